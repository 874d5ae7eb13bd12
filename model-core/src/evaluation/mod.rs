mod assumed;
mod build;
mod display;
mod later;
mod observed;
mod tails;

use std::fmt;
use std::time::Duration;

pub(crate) use tails::Waiting;

use crate::{Class, Error, Metric, Result, Unit, Warnings};

const LIKELY_ERROR: &str = "likely_error";

/// How far a result can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Accuracy {
    /// The model's true value, up to a stated numerical error.
    Exact,
    /// A value whose error was measured over a stated range.
    Approximation,
    /// A limit that becomes true as the system grows.
    Asymptotic,
    /// An estimate with a 95% confidence interval.
    Simulation,
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "exact",
            Self::Approximation => "approximation",
            Self::Asymptotic => "asymptotic",
            Self::Simulation => "simulation",
        })
    }
}

/// A 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Interval {
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Interval {
    /// Whether `value` lies inside, ends included.
    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Half the distance between the ends.
    pub fn half_width(&self) -> f64 {
        (self.high - self.low) / 2.0
    }
}

/// One point of the distribution of the wait.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct TailPoint {
    /// A wait, in seconds.
    pub wait: f64,
    /// The share of admitted requests that wait longer.
    pub share: f64,
    /// That share's 95% interval, if it was simulated.
    pub interval: Option<Interval>,
}

impl TailPoint {
    /// A point from its fields.
    pub fn new(wait: f64, share: f64, interval: Option<Interval>) -> Self {
        Self { wait, share, interval }
    }
}

/// The waits at which a curve has its points.
fn curve_places(longest: f64) -> impl Iterator<Item = f64> {
    (0..=60).map(move |step| longest * f64::from(step) / 60.0)
}

/// A quantity that belongs to one method, such as a paper's α.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(untagged))]
#[non_exhaustive]
pub enum Detail {
    /// One value.
    Number(f64),
    /// A value for each branch, size or state.
    Series(Vec<f64>),
}

impl From<f64> for Detail {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<Vec<f64>> for Detail {
    fn from(values: Vec<f64>) -> Self {
        Self::Series(values)
    }
}

/// The performance of one system. What the method cannot give is absent, never zero or NaN.
///
/// It displays as a short table.
///
/// ```
/// use std::time::Duration;
///
/// use model_core::{Accuracy, Demand, Metric, QueueModel, Resources, mmc::Queue};
///
/// let evaluation = Queue::new(Demand::markovian(0.5, 1.0)?).exact().evaluate(Resources::new(1))?;
/// assert_eq!(evaluation.accuracy(), Accuracy::Exact);
/// assert_eq!(evaluation.duration(Metric::MeanWait), Some(Duration::from_secs(1)));
/// assert_eq!(evaluation.get(Metric::MeanOrbit), None);
/// assert!(evaluation.to_string().lines().any(|line| line.starts_with("p_wait") && line.ends_with("50%")));
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Evaluation {
    method: &'static str,
    accuracy: Accuracy,
    values: [Option<f64>; Metric::COUNT],
    later: Option<later::Later>,
    intervals: Vec<(Metric, Interval)>,
    details: Vec<(&'static str, Detail)>,
    warnings: Warnings,
    wait_curve: Vec<TailPoint>,
    classes: Vec<(Class, Self)>,
}

/// Reading a result.
impl Evaluation {
    /// The method that answered, which matters when the model chose it.
    pub fn method(&self) -> &'static str {
        self.method
    }

    /// How far this result can be trusted.
    pub fn accuracy(&self) -> Accuracy {
        self.accuracy
    }

    /// A metric's value, if the method gives it.
    pub fn get(&self, metric: Metric) -> Option<f64> {
        self.values[metric as usize].or_else(|| self.later.as_ref()?.get(metric))
    }

    /// A metric's value, or an error that says the method does not give it.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if it is absent.
    pub fn value(&self, metric: Metric) -> Result<f64> {
        self.get(metric).ok_or_else(|| {
            let what = format!("the {} method gives no {metric} for this system", self.method);
            Error::unsupported(what, "choose another metric or method")
        })
    }

    /// The value of a metric that is a time, if the method gives it and a `Duration` can hold it.
    pub fn duration(&self, metric: Metric) -> Option<Duration> {
        let seconds = self.get(metric).filter(|_| metric.unit() == Unit::Seconds)?;
        Duration::try_from_secs_f64(seconds).ok()
    }

    /// Every metric that is present.
    pub fn metrics(&self) -> impl Iterator<Item = (Metric, f64)> + '_ {
        Metric::ALL.iter().filter_map(|&metric| Some((metric, self.get(metric)?)))
    }

    /// A simulated metric's interval. An event too rare to estimate has an interval and no value.
    pub fn interval(&self, metric: Metric) -> Option<Interval> {
        self.intervals.iter().find(|(own, _)| *own == metric).map(|&(_, interval)| interval)
    }

    /// Every metric that has an interval.
    pub fn intervals(&self) -> impl Iterator<Item = (Metric, Interval)> + '_ {
        Metric::ALL.iter().filter_map(|&metric| Some((metric, self.interval(metric)?)))
    }

    /// The method's own quantities.
    pub fn details(&self) -> impl Iterator<Item = (&'static str, &Detail)> {
        self.details.iter().map(|(name, detail)| (*name, detail))
    }

    /// One of the method's own quantities, if it is a single number.
    pub fn detail(&self, name: &str) -> Option<f64> {
        self.details().find_map(|entry| match entry {
            (key, Detail::Number(value)) if key == name => Some(*value),
            _ => None,
        })
    }

    /// The share by which waiting and blocking are likely to be off: 0 if the result is exact, and `None` if it was
    /// simulated or nobody has measured it. It is also the detail `likely_error`.
    pub fn likely_error(&self) -> Option<f64> {
        if self.accuracy == Accuracy::Exact { Some(0.0) } else { self.detail(LIKELY_ERROR) }
    }

    /// The distribution of the wait, if the query asked for it, the method gives it, and anything waits.
    pub fn wait_curve(&self) -> &[TailPoint] {
        &self.wait_curve
    }

    /// What each class met, if the requests have classes: by priority, and then the largest first. One that had no
    /// requests has no metrics.
    pub fn classes(&self) -> &[(Class, Self)] {
        &self.classes
    }

    /// What a reader should know before relying on the result.
    pub fn warnings(&self) -> &[String] {
        self.warnings.texts()
    }

    /// The [`warnings`](Self::warnings), each with a code that a program can test.
    pub fn coded_warnings(&self) -> &Warnings {
        &self.warnings
    }
}
