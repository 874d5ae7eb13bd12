//! When each request of a trace started and ended.

mod metrics;

use std::ops::Range;

use crate::ties::Resolution;
use crate::{Job, Timing, Trace};

/// What one request met.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stay {
    place: u32,
    /// Seconds from its arrival, or 0 unless it is for a language model.
    first_token: f32,
    /// Seconds from its arrival to its start.
    pub wait: f64,
    /// Seconds from its start to its end, which need not be its duration in the trace.
    pub service: f64,
}

impl Stay {
    /// That of a request that starts on arrival and takes its own duration.
    #[inline]
    pub fn at_rest(place: usize, job: &Job) -> Self {
        Self { place: place as u32, first_token: 0.0, wait: 0.0, service: job.duration }
    }

    /// Its place among the measured requests.
    #[inline]
    pub fn place(&self) -> usize {
        self.place as usize
    }

    /// One of its times, if the request has such a time.
    #[inline]
    pub fn time(&self, timing: Timing, job: &Job) -> Option<f64> {
        match timing {
            Timing::Wait => Some(self.wait),
            Timing::Response => Some(self.wait + self.service),
            Timing::FirstToken => (job.tokens().output > 0).then_some(self.first_token.into()),
            Timing::PerToken => job.tokens().pace(self.first_token.into(), self.wait + self.service),
        }
    }
}

/// When each measured request of a trace started and ended. Every loop that replays one gives this.
///
/// It holds only those that did not start on arrival and take their own duration, in 24 bytes each.
#[derive(Clone, Debug)]
pub struct Served {
    trace: Trace,
    resolution: Resolution,
    changed: Vec<Stay>,
    waited: usize,
    stranded: usize,
    has_tokens: bool,
}

pub(super) fn resolution_of(trace: &Trace) -> Resolution {
    Resolution::of(trace.jobs().last().map_or(0.0, |job| job.arrival))
}

impl Served {
    /// These requests, if none waits.
    pub fn new(trace: &Trace) -> Self {
        Self {
            resolution: resolution_of(trace),
            trace: trace.clone(),
            changed: Vec::new(),
            waited: 0,
            stranded: 0,
            has_tokens: false,
        }
    }

    /// Records, at most once, what the request at this place among all the trace's met.
    ///
    /// # Panics
    /// If the trace has no request at such a place.
    #[inline]
    pub fn record(&mut self, place: usize, wait: f64, service: f64) {
        let duration = self.trace.jobs()[place].duration;
        if wait > 0.0 || service != duration {
            self.push(place, wait, service, 0.0);
        }
    }

    /// As [`Self::record`], for a request whose first token came so many seconds after it arrived.
    #[inline]
    pub fn record_tokens(&mut self, place: usize, wait: f64, service: f64, first_token: f64) {
        self.has_tokens = true;
        self.push(place, wait, service, first_token as f32);
    }

    #[inline]
    fn push(&mut self, place: usize, wait: f64, service: f64, first_token: f32) {
        if let Some(place) = place.checked_sub(self.trace.lead_in()) {
            let wait = self.resolution.round(wait);
            self.waited += usize::from(wait > 0.0);
            self.changed.push(Stay { place: place as u32, first_token, wait, service });
        }
    }

    /// What the first `share` of the measured requests met, while the rest kept coming.
    #[must_use]
    pub fn first_part(mut self, share: f64) -> Self {
        if let Some((first, _)) = self.trace.split(share).filter(|_| self.stranded == 0) {
            self.changed.retain(|stay| stay.place() < first.measured().len());
            self.waited = self.changed.iter().filter(|stay| stay.wait > 0.0).count();
            self.trace = first;
        }
        self
    }

    /// Records last that the requests at these places never start. They wait until `end`, or until all others have ended.
    ///
    /// # Panics
    /// If the trace has no request at such a place.
    pub fn strand(&mut self, places: &[usize], end: f64) {
        let first = self.changed.len();
        places.iter().for_each(|&place| self.record(place, f64::MIN_POSITIVE, 0.0));
        self.stranded = self.changed.len() - first;
        if self.stranded > 0 {
            let end = self.span().end.max(end);
            for stay in &mut self.changed[first..] {
                stay.wait = stay.wait.max(end - self.trace.measured()[stay.place()].arrival);
            }
        }
    }

    /// The requests.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// How many waited.
    pub fn waited(&self) -> usize {
        self.waited
    }

    /// Those that waited or took another time than their own, in no order.
    pub fn changed(&self) -> &[Stay] {
        &self.changed
    }

    /// What each measured request met, in order of arrival.
    pub fn stays(&self) -> impl Iterator<Item = (&Job, Stay)> {
        let jobs = self.trace.measured();
        let mut found = vec![u32::MAX; jobs.len()];
        self.changed.iter().zip(0..).for_each(|(stay, index)| found[stay.place()] = index);
        jobs.iter().zip(found).enumerate().map(|(place, (job, index))| {
            let as_logged = Stay::at_rest(place, job);
            (job, self.changed.get(index as usize).copied().unwrap_or(as_logged))
        })
    }

    /// From the first measured arrival to the last end.
    pub fn span(&self) -> Range<f64> {
        let jobs = self.trace.measured();
        let end_of = |job: &Job, stay: &Stay| job.arrival + stay.wait + stay.service;
        let [_, totals] = self.trace.totals();
        let mut end = totals.end;
        for stay in &self.changed {
            let job = &jobs[stay.place()];
            if stay.service < job.duration && job.end() >= totals.end {
                // The end that the trace knows may have been this one's.
                end = self.stays().map(|(job, stay)| end_of(job, &stay)).fold(0.0, f64::max);
                break;
            }
            end = end.max(end_of(job, stay));
        }
        jobs[0].arrival..end
    }
}
