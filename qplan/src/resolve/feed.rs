//! A log's requests, as the parameters would have them.

use std::sync::Arc;

use model_core::sim::{Durations, Logged};
use model_core::{Distribution, Error, Evaluation, Query, Result};
use model_llm::Lengths;
use workload::{Log, Source, Summary};

use crate::options::LlmOptions;
use crate::parameter::{ARRIVAL_RATE, ARRIVALS, HOLD, Parameters, SCALE, SERVICE};
use crate::registry::scale;

/// A log that has been read.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub source: Source,
    pub log: Log,
    pub summary: Arc<Summary>,
}

/// A log, with what it gave to the parameters. Where they have changed since, a replay follows them.
#[derive(Clone, Debug)]
pub(crate) struct Feed {
    pub found: Found,
    /// The distribution of its gaps, unless another was given.
    pub(super) gaps: Option<Distribution>,
    /// What its durations stand for, and their distribution.
    pub(super) durations: Option<(Durations, Distribution)>,
    /// Whether its sizes are the batches.
    pub has_sizes: bool,
    /// Those of its requests, if they are for a language model.
    pub lengths: Option<Lengths>,
}

impl Feed {
    /// How many times the log's own traffic the parameters ask for.
    pub fn factor(&self, parameters: &Parameters) -> Result<f64> {
        let own = self.found.summary.arrival_rate();
        let rate = parameters.get(&ARRIVAL_RATE).copied().unwrap_or(own);
        Ok(rate / own * scale(parameters.get(&SCALE).copied())?)
    }

    /// Whether the arrivals are the log's, though they may be scaled.
    pub fn has_own_arrivals(&self, parameters: &Parameters) -> bool {
        self.gaps.is_some() && parameters.get(&ARRIVAL_RATE) == Some(&self.found.summary.arrival_rate())
    }

    /// What the durations stand for, and how far they are stretched. A distribution of another shape replaces them.
    pub fn durations(&self, parameters: &Parameters) -> (Durations, f64) {
        let kept = self.durations.as_ref().and_then(|(role, fitted)| {
            let law = match role {
                Durations::Service => parameters.get(&SERVICE)?,
                _ => parameters.all(&HOLD).last()?,
            };
            (law.unit() == fitted.unit()).then(|| (*role, law.mean() / fitted.mean()))
        });
        kept.unwrap_or((Durations::Unused, 1.0))
    }

    /// The requests to replay.
    pub fn requests(&self, parameters: &Parameters) -> Result<Logged> {
        if let Some(shape) = parameters.get(&ARRIVALS).filter(|shape| Some(*shape) != self.gaps.as_ref()) {
            let reason = "a replay keeps the log's own times; use --method simulation";
            return Err(Error::invalid(ARRIVALS.name(), shape.to_string(), reason));
        }
        let log = self.found.log.scaled(self.factor(parameters)?).map_err(workload::Error::into_model)?;
        let (durations, stretch) = self.durations(parameters);
        let trace = if durations == Durations::Unused { log.arrivals() } else { log.trace() };
        let mut trace = trace.map_err(workload::Error::into_model)?;
        if stretch != 1.0 {
            trace = trace.with_durations(|job| stretch * job.duration)?;
        }
        if let Some(logged) = &self.lengths {
            let llm = LlmOptions::of(parameters);
            trace = llm.gpu()?.timed(&llm.lengths()?.give_to(&trace, Some(logged), 0)?)?;
        }
        let mut requests = Logged::new(trace);
        requests.durations = durations;
        requests.has_sizes = self.has_sizes;
        Ok(requests)
    }

    /// What the real system gave, if the log says and its traffic is unchanged.
    pub fn observed(&self, parameters: &Parameters, query: &Query) -> Option<Evaluation> {
        let has_own_work = match &self.lengths {
            Some(logged) => LlmOptions::of(parameters).lengths().as_ref() == Ok(logged),
            None => self.durations(parameters) == (Durations::Service, 1.0),
        };
        let is_unchanged = self.factor(parameters) == Ok(1.0) && has_own_work;
        self.found.log.observed(query).filter(|_| is_unchanged)
    }
}
