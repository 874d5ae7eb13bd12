//! Where a simulator's requests come from.

use super::{Stream, Streams, Variates};
use crate::{Demand, Distribution, Job, Result, Trace};

/// What the durations of a log stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Durations {
    /// The time at a server.
    Service,
    /// The last of the holds.
    LastHold,
    /// Nothing: only the times of arrival are used.
    Unused,
}

/// A log's own requests, for a simulator. What the log does not give is drawn from the model's distributions.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Logged {
    /// The requests.
    pub trace: Trace,
    /// What their durations stand for.
    pub durations: Durations,
    /// Whether a model of batches takes their sizes.
    pub has_sizes: bool,
}

impl Logged {
    /// Requests whose durations are their service, each with its own size.
    pub fn new(trace: Trace) -> Self {
        Self { trace, durations: Durations::Service, has_sizes: true }
    }

    /// The same use of other requests.
    #[must_use]
    pub fn with_trace(&self, trace: Trace) -> Self {
        Self { trace, ..*self }
    }

    /// One number from each request in turn.
    pub fn each(&self, value: impl Fn(&Job) -> f64 + Send + Sync + 'static, stream: Stream) -> Variates {
        let trace = self.trace.clone();
        Variates::from_sequence(move |index| trace.jobs().get(index).map_or(0.0, &value), stream)
    }
}

/// Where a simulator's requests come from. Times are in mean service times.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum RequestSource {
    /// Independent draws from the distributions.
    #[default]
    Renewal,
    /// A log.
    Log(Logged),
}

/// The service and the holds of one request after another.
#[derive(Clone, Debug)]
pub struct Work {
    pub(super) services: Variates,
    holds: Vec<Variates>,
}

/// What one request needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Need {
    /// Its time at a server.
    pub service: f64,
    /// Its time in all the holds.
    pub hold: f64,
}

impl Work {
    /// What the next request needs.
    #[inline(always)]
    pub fn draw(&mut self) -> Need {
        Need { service: self.services.draw(), hold: self.holds.iter_mut().map(Variates::draw).sum() }
    }

    /// Whether another seed would give other needs.
    pub fn is_random(&self) -> bool {
        self.holds.iter().chain([&self.services]).any(Variates::is_random)
    }
}

impl RequestSource {
    /// The log, if it is one.
    pub fn log(&self) -> Option<&Logged> {
        if let Self::Log(log) = self { Some(log) } else { None }
    }

    /// The gaps before one arrival after another.
    ///
    /// # Errors
    /// As [`Variates::new`].
    pub fn gaps(&self, demand: &Demand, stream: Stream) -> Result<Variates> {
        let Some(log) = self.log() else { return Variates::new(demand.arrivals(), demand.load(), stream) };
        let trace = log.trace.clone();
        let unit = demand.service().mean();
        let gap = move |index: usize| {
            // Differences of the converted times add up to those very times, so ties stay ties.
            let jobs = trace.jobs();
            let time = |index: usize| (jobs[index.min(jobs.len() - 1)].arrival - jobs[0].arrival) / unit;
            time(index) - time(index.saturating_sub(1))
        };
        Ok(Variates::from_sequence(gap, stream))
    }

    /// A stage's times: the log's if its durations stand for `role`, and otherwise draws from `law`.
    ///
    /// # Errors
    /// As [`Variates::new`].
    pub fn stage(
        &self,
        role: Durations,
        law: &Distribution,
        time_unit: f64,
        stream: Stream,
    ) -> Result<Variates> {
        match self.log().filter(|log| log.durations == role && role != Durations::Unused) {
            Some(log) => Ok(log.each(move |job| job.duration / time_unit, stream)),
            None => Variates::new(law, time_unit, stream),
        }
    }

    /// The service and holds of its requests.
    ///
    /// # Errors
    /// As [`Variates::new`].
    pub fn work(
        &self,
        service: &Distribution,
        holds: &[Distribution],
        streams: &mut Streams,
    ) -> Result<Work> {
        let unit = service.mean();
        let services = self.stage(Durations::Service, service, unit, streams.stream())?;
        let hold = |(index, law)| {
            let role = if index + 1 == holds.len() { Durations::LastHold } else { Durations::Unused };
            self.stage(role, law, unit, streams.stream())
        };
        Ok(Work { services, holds: holds.iter().enumerate().map(hold).collect::<Result<_>>()? })
    }
}
