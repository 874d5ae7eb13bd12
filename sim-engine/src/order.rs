//! The seam for who goes next.

use std::collections::VecDeque;

use model_core::Job;

/// A request within a run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// How many arrived before it. In a replay, that is its place in the trace.
    pub number: usize,
    /// What it needs, and when it arrived by the run's clock.
    pub job: Job,
}

impl Request {
    /// Whether so many free servers are enough for it.
    #[inline]
    pub fn fits(&self, free: u64) -> bool {
        u64::from(self.job.size) <= free
    }
}

/// The requests in one queue, and which of them goes next. One that finds the queue empty and enough servers free
/// starts without it.
pub trait Order: Send {
    /// Adds a request that must wait.
    fn push(&mut self, request: Request);

    /// Takes out the request that starts now, which must [fit](Request::fits). It is asked again until it gives none.
    ///
    /// With `u64::MAX` servers free it must give one if it has any, since that is how a queue is emptied.
    fn pop(&mut self, now: f64, free: u64) -> Option<Request>;
}

/// In order of arrival, with none overtaking.
#[derive(Debug, Default)]
pub struct FirstCome(VecDeque<Request>);

impl Order for FirstCome {
    fn push(&mut self, request: Request) {
        self.0.push_back(request);
    }

    fn pop(&mut self, _: f64, free: u64) -> Option<Request> {
        self.0.pop_front_if(|request| request.fits(free))
    }
}
