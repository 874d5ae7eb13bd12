use std::fmt;

use crate::format::{format_duration, significant};
use crate::ties::exceeds;
use crate::units::{parse_duration, parse_number, parse_rate};
use crate::{Class, Error, Evaluation, Metric, Query, Result, Timing, Unit, check};

/// Which side of its limit a metric must stay on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
pub enum Bound {
    /// At most the limit.
    Max,
    /// At least the limit.
    Min,
}

/// A limit on one metric, of all the requests or of one class.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    metric: Metric,
    bound: Bound,
    limit: f64,
    class: Option<Class>,
}

impl Target {
    /// A target whose limit is in the metric's range.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the limit is negative or not finite, or is a share above 1.
    pub fn new(metric: Metric, bound: Bound, limit: f64) -> Result<Self> {
        let limit = match metric.unit() {
            Unit::Share => check::within(metric.name(), limit, 0.0..=1.0)?,
            _ => check::non_negative(metric.name(), limit)?,
        };
        Ok(Self { metric, bound, limit, class: None })
    }

    /// The same limit for one class alone, or with `None` for all the requests.
    #[must_use]
    pub fn with_class(self, class: impl Into<Option<Class>>) -> Self {
        Self { class: class.into(), ..self }
    }

    /// The class that it is for, unless it is for all the requests.
    pub fn class(&self) -> Option<Class> {
        self.class
    }

    /// What it limits, as in `p_wait` or `wait_p95@mail`.
    pub fn name(&self) -> String {
        self.class.map_or(self.metric.to_string(), |class| format!("{}@{class}", self.metric))
    }

    /// The part of an evaluation that it is about.
    ///
    /// # Errors
    /// As [`Class::place_among`].
    pub fn part_of<'a>(&self, evaluation: &'a Evaluation) -> Result<&'a Evaluation> {
        let Some(class) = self.class else { return Ok(evaluation) };
        let classes = evaluation.classes();
        Ok(&classes[class.place_among(classes.iter().map(|(own, _)| *own))?].1)
    }

    /// The value of what it limits, if an evaluation has that.
    pub fn value(&self, evaluation: &Evaluation) -> Option<f64> {
        self.part_of(evaluation).ok()?.get(self.metric)
    }

    /// Reads `p_wait=0.1`, `p_wait=10%`, `wait_p99=250ms`, `throughput=30/min`, or for one class `wait_p95@mail=2s`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the text has another form, names no metric, or has a limit out of
    /// range.
    pub fn parse(bound: Bound, text: &str) -> Result<Self> {
        let (metric, limit) = text
            .rsplit_once('=')
            .ok_or_else(|| Error::invalid("target", text, "expected METRIC=VALUE, such as p_wait=0.1"))?;
        let (metric, class) =
            metric.split_once('@').map_or((metric, None), |(metric, class)| (metric, Some(class)));
        let metric: Metric = metric.parse()?;
        let parse = match metric.unit() {
            Unit::Seconds => parse_duration,
            Unit::PerSecond => parse_rate,
            Unit::Share | Unit::Count => parse_number,
        };
        Ok(Self::new(metric, bound, parse(metric.name(), limit)?)?.with_class(class.map(Class::new)))
    }

    /// The metric that is limited.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// Whether the limit is a ceiling or a floor.
    pub fn bound(&self) -> Bound {
        self.bound
    }

    /// The limit.
    pub fn limit(&self) -> f64 {
        self.limit
    }

    /// The same target with another limit.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn with_limit(&self, limit: f64) -> Result<Self> {
        Ok(Self::new(self.metric, self.bound, limit)?.with_class(self.class))
    }

    /// This ceiling as one on an average over requests, if it is one. `query` has any threshold.
    pub fn per_request(&self, query: &Query) -> Option<PerRequest> {
        let (threshold, limit) = match (self.bound, self.metric) {
            (Bound::Min, Metric::PImmediate) => (Some(0.0), 1.0 - self.limit),
            (Bound::Min, _) => return None,
            (_, Metric::PWait) => (Some(0.0), self.limit),
            (_, Metric::PWaitOver) => (Some(query.wait_over()?), self.limit),
            (_, Metric::PResponseOver) => (Some(query.response_over()?), self.limit),
            (_, Metric::MeanWait | Metric::MeanResponse | Metric::MeanTtft | Metric::MeanTpot) => {
                (None, self.limit)
            }
            (_, Metric::MaxWait) => (Some(self.limit), 0.0),
            (_, percentile) => (Some(self.limit), percentile.share_beyond()?),
        };
        let is_response = self.metric.is_response();
        let timing =
            self.metric.timing().unwrap_or(if is_response { Timing::Response } else { Timing::Wait });
        Some(PerRequest { is_response, timing, threshold, limit })
    }

    /// The log of the factor by which `value` misses the limit: zero or less when the target is met.
    pub fn margin(&self, value: f64) -> f64 {
        let (small, large) = if self.bound == Bound::Max { (value, self.limit) } else { (self.limit, value) };
        let margin = small.ln() - large.ln();
        if small <= large { margin.min(0.0) } else { margin.max(f64::MIN_POSITIVE) }
    }

    /// The metric's value, or for an event too rare to estimate, the less favourable end of its interval. A class
    /// that had no requests just meets its limit.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the evaluation lacks the metric, and as [`Self::part_of`].
    pub fn achieved(&self, evaluation: &Evaluation) -> Result<f64> {
        let evaluation = self.part_of(evaluation)?;
        match (evaluation.get(self.metric), evaluation.interval(self.metric)) {
            _ if self.class.is_some() && evaluation.metrics().next().is_none() => Ok(self.limit),
            (None, Some(interval)) => Ok(if self.bound == Bound::Max { interval.high } else { interval.low }),
            _ => evaluation.value(self.metric),
        }
    }

    /// Whether an evaluation meets this target.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the evaluation lacks the metric.
    pub fn is_met(&self, evaluation: &Evaluation) -> Result<bool> {
        Ok(self.margin(self.achieved(evaluation)?) <= 0.0)
    }
}

/// A [`Target`] as a ceiling on an average over requests. `wait_p99 ≤ 2s` is "at most 0.01 wait over 2 s".
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PerRequest {
    /// Whether it is about the response time, and not the wait.
    pub is_response: bool,
    /// The time that it is about.
    pub timing: Timing,
    /// The seconds past which a request counts, or `None` if the time itself is averaged.
    pub threshold: Option<f64>,
    /// The most that the average may be.
    pub limit: f64,
}

impl PerRequest {
    /// What one request adds to an average of waits or responses.
    #[inline]
    pub fn cost(&self, wait: f64, service: f64) -> f64 {
        self.cost_of(if self.is_response { wait + service } else { wait })
    }

    /// What a request adds whose [`timing`](Self::timing) is this.
    #[inline]
    pub fn cost_of(&self, time: f64) -> f64 {
        self.threshold.map_or(time, |threshold| f64::from(exceeds(time, threshold)))
    }

    /// About how long it lets a request of this duration wait, unless waiting does not count in it.
    pub fn allowed_wait(&self, duration: f64) -> Option<f64> {
        let allowed = self.threshold.unwrap_or(self.limit);
        match self.timing {
            Timing::Wait | Timing::FirstToken => Some(allowed),
            Timing::Response => Some(allowed - duration),
            Timing::PerToken => None,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.bound == Bound::Max { '≤' } else { '≥' };
        let limit = match self.metric.unit() {
            Unit::Seconds => format_duration(self.limit),
            _ => significant(self.limit, 10),
        };
        write!(f, "{} {sign} {limit}", self.name())
    }
}
