//! Other logs that are made from one: with more or less traffic, shorter, or with other arrivals.

use std::sync::Arc;

use model_core::{Job, WarningCode, check};

use super::Log;
use crate::log::MAX_HELD_ROWS;
use crate::steadiness::steady_width;
use crate::summary::Gatherer;
use crate::{Request, Result, scale};

impl Log {
    /// The log as it would be with `factor` times the traffic, in the same shape over time.
    ///
    /// Below 1, requests are dropped at random. Above, each is copied with its duration and size, and every copy is
    /// moved at random within the time over which the log's rate is steady. Exact copies would make every chance
    /// cluster a burst, and copies moved further would flatten the real bursts. The same factor always gives the same
    /// log, and a larger one only adds to it.
    ///
    /// # Errors
    /// [`Model`](crate::Error::Model) for a factor that is not above 0, or that leaves fewer than two requests or more
    /// than [`MAX_HELD_ROWS`].
    pub fn scaled(&self, factor: f64) -> Result<Self> {
        if check::positive("scale", factor)? == 1.0 {
            return Ok(self.clone());
        }
        let jobs = self.jobs()?;
        check::at_most(
            "the number of scaled requests",
            factor * jobs.len() as f64,
            MAX_HELD_ROWS as f64,
            "use a part of the log",
        )?;
        let width = if factor > 1.0 { *self.steady_width.get_or_init(|| steady_width(jobs)) } else { 0.0 };
        let scaled = scale::copies(jobs, factor, width);
        if scaled.len() < 2 {
            return Err(model_core::Error::invalid(
                "factor on the log's traffic",
                factor,
                "it leaves fewer than two requests; use a longer log",
            )
            .into());
        }
        Ok(self.with_jobs(scaled))
    }

    /// Evenly spaced stretches of the log, joined end to end, with about `most` requests in all.
    #[must_use]
    pub fn abridged(&self, most: usize) -> Self {
        if self.jobs.len() <= most.max(scale::STRETCHES * 2) {
            return self.clone();
        }
        self.with_jobs(scale::stretches(&self.jobs, most))
    }

    /// The same durations in random order, arriving at the same rate as from users who do not wait for each other.
    /// A short log is used several times, so that the result is that of a steady state.
    ///
    /// # Errors
    /// As [`Self::trace`] and [`Self::summary`].
    pub fn with_open_arrivals(&self) -> Result<Self> {
        self.with_arrivals_at(self.summary()?.arrival_rate())
    }

    /// As [`Self::with_open_arrivals`], at so many requests a second.
    ///
    /// # Errors
    /// As [`Self::trace`], and [`Model`](crate::Error::Model) for a rate that is not above 0.
    pub fn with_arrivals_at(&self, rate: f64) -> Result<Self> {
        let rate = check::within("arrival_rate", rate, 1e-9..=1e12)?;
        let has_only_tokens = !self.has_durations() && self.jobs.iter().any(|job| job.tokens().output > 0);
        let requests = if has_only_tokens { self.arrivals() } else { self.trace() }?;
        let mut open = self.with_jobs(scale::poisson(requests.jobs(), rate));
        if self.is_at_once() {
            let text = format!(
                "the file has no arrival times, so its {} requests were repeated at random times",
                self.requests
            );
            open.reading.notes.add(WarningCode::ArrivalsAssumed, text);
        }
        open.reading.is_untimed = false;
        open.reading.has_cut_times = false;
        open.reading.is_too_coarse = false;
        Ok(open)
    }

    /// A log of other requests, in order of arrival, that was read as this one was.
    pub(crate) fn with_jobs(&self, jobs: Vec<Job>) -> Self {
        let mut gatherer = Gatherer::default();
        for job in &jobs {
            let duration = Some(job.duration).filter(|duration| !duration.is_nan());
            gatherer.add(&Request::new(0, job.arrival, duration, job.size));
        }
        Self {
            requests: jobs.len(),
            jobs: Arc::new(jobs),
            marks: Arc::default(),
            trace: Arc::default(),
            largest: self.largest,
            gatherer,
            reading: self.reading.clone(),
            observed: Arc::default(),
            steady_width: Arc::default(),
        }
    }
}
