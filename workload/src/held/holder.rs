//! Taking the requests of a log into memory.

use std::sync::Arc;

use model_core::Job;

use super::{Largest, Log, Observed};
use crate::log::{MAX_HELD_ROWS, Reading, check_held};
use crate::summary::Gatherer;
use crate::{Request, Result};

/// A [`Log`] in the making.
#[derive(Default)]
pub(crate) struct Holder {
    /// A duration is NaN if the row has none, which keeps a job to 24 bytes.
    jobs: Vec<Job>,
    requests: usize,
    largest: Largest,
    gatherer: Gatherer,
    observed: Observed,
}

impl Holder {
    #[inline]
    pub fn add(&mut self, request: &Request) -> Result<()> {
        self.gatherer.add(request);
        self.requests += 1;
        if self.requests > MAX_HELD_ROWS {
            // A sorted log can still be summarised.
            self.jobs = Vec::new();
            return if self.gatherer.is_sorted() { Ok(()) } else { check_held(self.requests) };
        }
        if request.duration.is_some() && request.size > self.largest.size {
            self.largest = Largest { size: request.size, line: request.line };
        }
        // Adding 0 turns −0 into 0, so that the two tie.
        let arrival = request.arrival + 0.0;
        self.jobs.push(Job::new(arrival, request.duration.unwrap_or(f64::NAN)).with_size(request.size));
        if let Some((wait, duration)) = request.wait.zip(request.duration) {
            self.observed.waits.push(wait);
            self.observed.responses.push(wait + duration);
        }
        Ok(())
    }

    pub fn finish(mut self, mut reading: Reading) -> Log {
        if !self.gatherer.is_sorted() {
            self.jobs.sort_by(|x, y| x.arrival.total_cmp(&y.arrival));
        }
        let first = self.jobs.first().map_or(0.0, |job| job.arrival);
        if first != 0.0 {
            self.jobs.iter_mut().for_each(|job| job.arrival -= first);
            reading.origin = reading.origin.map(|origin| origin.plus(first));
        }
        self.jobs.shrink_to_fit();
        Log {
            jobs: Arc::new(self.jobs),
            requests: self.requests,
            largest: self.largest,
            gatherer: self.gatherer,
            reading,
            observed: Arc::new(self.observed),
            steady_width: Arc::default(),
        }
    }
}
