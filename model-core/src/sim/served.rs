//! When each request of a trace started and ended.

use std::ops::Range;

use super::Tally;
use super::measure::{Kept, measure};
use crate::ties::Resolution;
use crate::{Accuracy, Class, Evaluation, Job, Metric, Query, Result, Timing, Trace, WarningCode};

/// Durations that are sampled to find the long responses. A shorter log is taken whole.
const SAMPLE: usize = 20_000;

/// The shares and means of requests that are all admitted, and never give up.
const MEANS: [Metric; 8] = [
    Metric::PWait,
    Metric::PImmediate,
    Metric::MeanWait,
    Metric::MeanResponse,
    Metric::MeanQueue,
    Metric::MeanInSystem,
    Metric::Throughput,
    Metric::Utilization,
];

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

    /// The responses of `least` seconds or more.
    fn responses(&self, least: f64) -> Vec<f64> {
        let jobs = self.trace.measured();
        let mut is_changed = vec![false; jobs.len()];
        self.changed.iter().for_each(|stay| is_changed[stay.place()] = true);
        let as_logged =
            jobs.iter().zip(is_changed).filter(|(job, is_changed)| job.duration >= least && !is_changed);
        let changed = self.changed.iter().map(|stay| stay.wait + stay.service).filter(|time| *time >= least);
        as_logged.map(|(job, _)| job.duration).chain(changed).collect()
    }

    /// The responses that the query's percentiles and threshold depend on, and a few more.
    fn long_responses(&self, query: &Query) -> Vec<f64> {
        let jobs = self.trace.measured();
        let share = query.among(Metric::RESPONSE_PERCENTILES).next().map_or(0.0, |(_, share)| share);
        let mut sample: Vec<f64> =
            jobs.iter().step_by((jobs.len() / SAMPLE).max(1)).map(|job| job.duration).collect();
        // A margin for the error of the sample. If it proves too small, all the responses are taken.
        let place = (((1.05 * share + 0.005) * sample.len() as f64) as usize).min(sample.len() - 1);
        let (_, &mut least, _) = sample.select_nth_unstable_by(place, |x, y| y.total_cmp(x));
        let found = self.responses(least.min(query.response_over().unwrap_or(f64::INFINITY)));
        if found.len() as f64 > share * jobs.len() as f64 + 1.0 { found } else { self.responses(0.0) }
    }

    fn tally(&self, span: &Range<f64>, query: &Query) -> Tally {
        let jobs = self.trace.measured();
        let [_, totals] = self.trace.totals();
        let mut tally = Tally {
            elapsed: span.end - span.start,
            arrivals: jobs.len() as u64,
            admitted: jobs.len() as u64,
            waited: self.waited as u64,
            immediate: (jobs.len() - self.waited) as u64,
            service: totals.duration,
            busy: totals.work,
            ..Tally::default()
        };
        let mut kept = Kept::new(1.0, self.resolution);
        for stay in &self.changed {
            let job = &jobs[stay.place()];
            tally.wait += stay.wait;
            tally.queued += stay.wait * f64::from(job.size);
            tally.service += stay.service - job.duration;
            tally.busy += (stay.service - job.duration) * f64::from(job.size);
            if stay.wait > 0.0 {
                kept.waits.push(stay.wait);
            }
        }
        if query.wants_response_tail() {
            kept.responses = self.long_responses(query);
        }
        Tally { kept: Some(Box::new(kept)), ..tally }
    }

    /// Adds the times of the tokens, for one class or for all.
    fn measure_tokens(&self, class: Option<usize>, query: &Query, evaluation: &mut Evaluation) {
        let jobs = self.trace.measured();
        for timing in [Timing::FirstToken, Timing::PerToken] {
            if self.has_tokens && timing.metrics().any(|metric| query.wants(metric)) {
                let stays = self.changed.iter().map(|stay| (&jobs[stay.place()], stay));
                let own = stays.filter(|(job, _)| class.is_none_or(|class| job.class() == class));
                let mut times: Vec<f64> = own.filter_map(|(job, stay)| stay.time(timing, job)).collect();
                evaluation.set_observed_timing(timing, query, &mut times);
            }
        }
    }

    /// The metrics of each class, over so many seconds.
    fn by_class(
        &self,
        method: &'static str,
        elapsed: f64,
        query: &Query,
    ) -> Result<Vec<(Class, Evaluation)>> {
        let classes = self.trace.classes();
        let mut times = vec![(Vec::new(), Vec::new()); classes.len()];
        for (job, stay) in (!classes.is_empty()).then(|| self.stays()).into_iter().flatten() {
            let (waits, responses) = &mut times[job.class()];
            waits.extend((stay.wait > 0.0).then_some(stay.wait));
            responses.push(stay.wait + stay.service);
        }
        let of_class = |(class, (mut waits, mut responses)): (&Class, (Vec<f64>, Vec<f64>))| {
            let mut own = Evaluation::new(method, Accuracy::Exact);
            let count = responses.len();
            if count > 0 {
                own.set_observed_waiting(count, &waits);
                own.set(Metric::MeanResponse, responses.iter().sum::<f64>() / count as f64);
                own.set_observed_waits(query, count, &mut waits);
                own.set_observed_responses(query, count, &mut responses);
            }
            if count > 0 && elapsed > 0.0 {
                own.set(Metric::Throughput, count as f64 / elapsed);
            }
            own.set_detail("requests", count as f64);
            Ok((*class, own.checked()?))
        };
        classes.iter().zip(times).map(of_class).collect()
    }

    /// Their metrics under the name of a `method`, given the seconds of all the servers that were paid for.
    ///
    /// # Errors
    /// As [`Evaluation::checked`].
    pub fn measure(&self, method: &'static str, server_seconds: f64, query: &Query) -> Result<Evaluation> {
        self.measure_with(method, |_| server_seconds, query)
    }

    /// As [`Self::measure`], where the seconds that were paid for depend on the [`span`](Self::span).
    ///
    /// # Errors
    /// As [`Evaluation::checked`].
    pub fn measure_with(
        &self,
        method: &'static str,
        server_seconds: impl FnOnce(Range<f64>) -> f64,
        query: &Query,
    ) -> Result<Evaluation> {
        let span = self.span();
        let tally = self.tally(&span, query);
        let servers = server_seconds(span) / tally.elapsed;
        let classes = self.by_class(method, tally.elapsed, query)?;
        let metrics = MEANS.into_iter().filter(|metric| *metric != Metric::Utilization || servers > 0.0);
        let mut evaluation = measure(&mut [tally], metrics, servers, 1.0, query, method)?;
        *evaluation.classes_mut() = classes;
        self.measure_tokens(None, query, &mut evaluation);
        for (place, (_, own)) in evaluation.classes_mut().iter_mut().enumerate() {
            self.measure_tokens(Some(place), query, own);
        }
        if self.stranded > 0 {
            let completed = 1.0 - self.stranded as f64 / self.trace.measured().len() as f64;
            if let Some(rate) = evaluation.get(Metric::Throughput) {
                evaluation.set(Metric::Throughput, completed * rate);
            }
            let text = format!(
                "{} requests never start, since no later level has the servers; they count as waiting to the end",
                self.stranded
            );
            evaluation.warn_as(WarningCode::Stranded, text);
        }
        evaluation.checked()
    }
}
