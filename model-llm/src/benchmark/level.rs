//! One run of a benchmark.

use model_core::{Accuracy, Distribution, Error, Evaluation, Metric, Query, Result, Timing, Tokens, check};

use crate::Lengths;
use crate::length::check_tokens;

/// A summary in which more than this share failed describes only the lucky requests.
const MOST_FAILED: f64 = 0.02;
/// Where each request is listed, those that succeeded are fitted unless more than this share failed.
const MOST_FAILED_IN_LIST: f64 = 0.5;
/// The same for those that were cut off.
const MOST_UNFINISHED: f64 = 0.5;

/// What one request met, in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Times {
    /// When it was sent.
    pub sent: f64,
    /// From then to its first token.
    pub first_token: f64,
    /// From then to its last.
    pub response: f64,
}

impl Times {
    /// One of these, if a request of such lengths has it.
    pub fn get(&self, timing: Timing, tokens: Tokens) -> Option<f64> {
        match timing {
            Timing::FirstToken => Some(self.first_token),
            Timing::PerToken => tokens.pace(self.first_token, self.response),
            Timing::Response => Some(self.response),
            _ => None,
        }
    }

    /// The means and those percentiles that `query` asks for, under the name of a `method`.
    pub fn measure(
        all: impl Iterator<Item = (Tokens, Self)> + Clone,
        method: &'static str,
        query: &Query,
    ) -> Evaluation {
        let mut evaluation = Evaluation::new(method, Accuracy::Exact);
        for &timing in Timing::ALL.iter().filter(|timing| timing.metrics().any(|metric| query.wants(metric)))
        {
            let mut values: Vec<f64> =
                all.clone().filter_map(|(tokens, times)| times.get(timing, tokens)).collect();
            evaluation.set_observed_timing(timing, query, &mut values);
        }
        evaluation
    }
}

/// One request of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    /// Its lengths.
    pub tokens: Tokens,
    /// What it met. Of one that failed, only the time that it was sent counts.
    pub times: Times,
    /// Whether it failed. It then still loads the replica, but is not fitted.
    pub has_failed: bool,
}

/// How the requests of a run were sent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// Requests a second, or `None` if each was sent as soon as a client was free.
    pub rate: Option<f64>,
    /// The shape of the gaps between them. It is Poisson if this is `None`.
    pub arrivals: Option<Distribution>,
    /// How many were to be sent.
    pub requests: u64,
    /// The most that were under way at once, if that was limited.
    pub clients: Option<u64>,
    /// The seconds after which the run was stopped, and any unfinished requests were dropped.
    pub cut_after: Option<f64>,
}

impl Load {
    /// So many requests at this rate, or all at once.
    pub fn new(rate: Option<f64>, requests: u64) -> Self {
        Self { rate, arrivals: None, requests, clients: None, cut_after: None }
    }

    fn checked(self) -> Result<Self> {
        self.rate.map(|rate| check::within("rate", rate, 1e-6..=1e7)).transpose()?;
        self.cut_after.map(|seconds| check::positive("duration", seconds)).transpose()?;
        check::positive("number of requests", self.requests as f64)?;
        check::positive("clients", self.clients.unwrap_or(1) as f64)?;
        Ok(self)
    }
}

/// One run: its load, its lengths, and what was measured.
#[derive(Clone, Debug)]
pub struct Level {
    name: String,
    load: Load,
    lengths: Lengths,
    measured: Evaluation,
    pub(crate) records: Vec<Record>,
    pub(crate) has_times: bool,
    pub(crate) has_only_means: bool,
    failed: u64,
    unfinished: u64,
}

impl Level {
    /// A run of which only a summary is known. `measured` has any means and percentiles of the time to the first token,
    /// the time per output token and the response time.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for a rate, a count or a time that is not above 0, or a time over a day.
    pub fn summary(
        name: impl Into<String>,
        load: Load,
        lengths: Lengths,
        measured: Evaluation,
    ) -> Result<Self> {
        for (metric, value) in measured.metrics() {
            check::within(metric.name(), check::positive(metric.name(), value)?, 1e-7..=86_400.0)?;
        }
        Ok(Self {
            name: name.into(),
            load: load.checked()?,
            lengths,
            measured,
            records: Vec::new(),
            has_times: false,
            has_only_means: false,
            failed: 0,
            unfinished: 0,
        })
    }

    /// A run whose requests are listed in the order that they were sent, but without the times of that.
    ///
    /// # Errors
    /// As [`Self::summary`], and [`Error::Missing`] if none of them succeeded.
    pub fn listed(name: impl Into<String>, load: Load, mut records: Vec<Record>) -> Result<Self> {
        for Record { tokens, times, has_failed } in &mut records {
            *has_failed |=
                tokens.output == 0 || !(times.first_token > 0.0 && times.response >= times.first_token);
            *tokens = Tokens { input: tokens.input.max(1), output: tokens.output.max(1) };
            check_tokens(*tokens)?;
            check::finite("time of a request", times.sent)?;
        }
        let good = || records.iter().filter(|record| !record.has_failed);
        if good().next().is_none() {
            return Err(Error::missing("a request that succeeded", "every one failed, or has no times"));
        }
        let all = Times::measure(good().map(|record| (record.tokens, record.times)), "measured", &Query::ALL);
        let mut measured = Evaluation::new("measured", Accuracy::Exact);
        let is_kept = |(metric, value): &(Metric, f64)| *value > 0.0 && *metric != Metric::ResponseP999;
        all.metrics().filter(is_kept).for_each(|(metric, value)| measured.set(metric, value));
        let lengths = Lengths::of(good().map(|record| record.tokens))?;
        let load = Load { requests: records.len() as u64, ..load };
        let failed = (records.len() - good().count()) as u64;
        Ok(Self { failed, records, ..Self::summary(name, load, lengths, measured)? })
    }

    /// A run in which the time that each request was sent is known too.
    ///
    /// # Errors
    /// As [`Self::listed`].
    pub fn logged(name: impl Into<String>, clients: Option<u64>, mut records: Vec<Record>) -> Result<Self> {
        records.sort_by(|x, y| x.times.sent.total_cmp(&y.times.sent));
        let origin = records.first().map_or(0.0, |record| record.times.sent);
        records.iter_mut().for_each(|record| record.times.sent -= origin);
        let span = records.last().map_or(0.0, |record| record.times.sent);
        let rate = (span > 0.0).then(|| ((records.len() - 1) as f64 / span).clamp(1e-6, 1e7));
        let load = Load { clients, ..Load::new(rate, records.len() as u64) };
        Ok(Self { has_times: true, ..Self::listed(name, load, records)? })
    }

    /// Says that only the means of its lengths are known, so that the tails of its times are not fitted.
    #[must_use]
    pub fn with_only_mean_lengths(self) -> Self {
        Self { has_only_means: true, ..self }
    }

    /// Says how many more of its requests failed, and how many were unfinished when the run was stopped.
    #[must_use]
    pub fn with_failures(self, failed: u64, unfinished: u64) -> Self {
        Self { failed: self.failed.saturating_add(failed), unfinished, ..self }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How its requests were sent.
    pub fn load(&self) -> &Load {
        &self.load
    }

    /// Their lengths.
    pub fn lengths(&self) -> &Lengths {
        &self.lengths
    }

    /// What those that succeeded met.
    pub fn measured(&self) -> &Evaluation {
        &self.measured
    }

    /// How many failed.
    pub fn failed(&self) -> u64 {
        self.failed
    }

    /// How many were unfinished when the run was stopped.
    pub fn unfinished(&self) -> u64 {
        self.unfinished
    }

    /// The mean of a time, or else its median.
    pub fn typical(&self, timing: Timing) -> Option<(Metric, f64)> {
        timing.metrics().take(2).find_map(|metric| Some((metric, self.measured.get(metric)?)))
    }

    /// Its typical time per output token, which may have to be worked out from the response time.
    pub(crate) fn pace(&self) -> Option<f64> {
        let typical = |timing| self.typical(timing).map(|(_, seconds)| seconds);
        let derived = || {
            let decoding = typical(Timing::Response)? - typical(Timing::FirstToken).unwrap_or(0.0);
            Some(decoding / (self.lengths.output.mean() - 1.0)).filter(|pace| *pace > 0.0 && pace.is_finite())
        };
        typical(Timing::PerToken).or_else(derived)
    }

    /// Whether so few of its requests failed that the rest can be fitted.
    pub fn is_sound(&self) -> bool {
        let most = if self.records.is_empty() { MOST_FAILED } else { MOST_FAILED_IN_LIST };
        let requests = self.load.requests as f64;
        self.failed as f64 <= most * requests
            && self.unfinished as f64 <= MOST_UNFINISHED * requests
            && self.measured.metrics().next().is_some()
    }
}
