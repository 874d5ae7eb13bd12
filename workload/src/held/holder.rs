//! Taking the requests of a log into memory.

use std::sync::Arc;

use model_core::Job;

use super::{Largest, Log, Mark, Observed, classes, spread};
use crate::log::{MAX_HELD_ROWS, Reading, check_held};
use crate::summary::Gatherer;
use crate::{Request, Result};

/// A [`Log`] in the making.
#[derive(Default)]
pub(crate) struct Holder {
    /// A duration is NaN if the row has none, which keeps a job to 32 bytes.
    jobs: Vec<Job>,
    /// One for each job, or none if no row has any.
    marks: Vec<Mark>,
    /// The same for their classes.
    classes: Vec<u32>,
    requests: usize,
    largest: Largest,
    gatherer: Gatherer,
    observed: Observed,
}

impl Holder {
    #[inline(always)]
    pub fn add(&mut self, request: &Request) -> Result<()> {
        self.gatherer.add(request);
        self.requests += 1;
        if self.requests > MAX_HELD_ROWS {
            // A sorted log can still be summarised.
            self.jobs = Vec::new();
            self.marks = Vec::new();
            self.classes = Vec::new();
            return if self.gatherer.is_sorted() { Ok(()) } else { check_held(self.requests) };
        }
        if request.duration.is_some() && request.size > self.largest.size {
            self.largest = Largest { size: request.size, line: request.line };
        }
        // Adding 0 turns −0 into 0, so that the two tie.
        let arrival = request.arrival + 0.0;
        let job = Job::new(arrival, request.duration.unwrap_or(f64::NAN)).with_size(request.size);
        let job = request.tokens.map_or(job, |tokens| job.with_tokens(tokens));
        self.jobs.push(request.limit.map_or(job, |limit| job.with_limit(limit)));
        if let Some(class) = request.class {
            self.classes.push(class);
        }
        if let Some(mark) = Mark::of(request) {
            self.marks.resize(self.jobs.len() - 1, Mark::NONE);
            self.marks.push(mark);
        }
        if let Some((wait, duration)) = request.wait.zip(request.duration) {
            self.observed.waits.push(wait);
            self.observed.responses.push(wait + duration);
        }
        if let Some(first_token) = request.first_token.filter(|seconds| *seconds > 0.0 && !request.has_failed)
        {
            self.observed.add_streamed(job.tokens(), first_token, request.duration);
        }
        Ok(())
    }

    fn spread(&mut self, reading: &Reading) {
        if !reading.has_end_times {
            return spread::arrivals(&mut self.jobs);
        }
        let wait = |place: usize| self.marks.get(place).filter(|_| reading.has_waits_within)?.wait();
        // A duration that is NaN counts as 0.
        let took = |(place, job): (usize, &Job)| job.duration.max(0.0) + wait(place).unwrap_or(0.0);
        let took: Vec<f64> = self.jobs.iter().enumerate().map(took).collect();
        spread::ends(&mut self.jobs, &took);
    }

    fn sort(&mut self) {
        if self.marks.is_empty() {
            return self.jobs.sort_by(|x, y| x.arrival.total_cmp(&y.arrival));
        }
        let mut rows: Vec<(Job, Mark)> = self.jobs.drain(..).zip(self.marks.drain(..)).collect();
        rows.sort_by(|(x, _), (y, _)| x.arrival.total_cmp(&y.arrival));
        (self.jobs, self.marks) = rows.into_iter().unzip();
    }

    pub fn finish(mut self, mut reading: Reading) -> Log {
        classes::assign(&mut self.jobs, &self.classes, &mut reading);
        if !self.marks.is_empty() {
            self.marks.resize(self.jobs.len(), Mark::NONE);
        }
        if !self.gatherer.is_sorted() && !reading.has_cut_times {
            self.sort();
        }
        let mut first = self.jobs.first().map_or(0.0, |job| job.arrival);
        if reading.has_cut_times && !self.jobs.is_empty() {
            let mut whole: Vec<f64> = self.jobs.iter().map(|job| job.arrival).collect();
            whole.sort_unstable_by(f64::total_cmp);
            first = whole[0];
            self.spread(&reading);
            self.sort();
            self.gatherer.retime(&whole, &self.jobs, reading.is_too_coarse);
        }
        if first != 0.0 {
            self.jobs.iter_mut().for_each(|job| job.arrival -= first);
            reading.origin = reading.origin.map(|origin| origin.plus(first));
        }
        self.jobs.shrink_to_fit();
        Log {
            jobs: Arc::new(self.jobs),
            marks: Arc::new(self.marks),
            trace: Arc::default(),
            requests: self.requests,
            largest: self.largest,
            gatherer: self.gatherer,
            reading,
            observed: Arc::new(self.observed),
            steady_width: Arc::default(),
        }
    }
}
