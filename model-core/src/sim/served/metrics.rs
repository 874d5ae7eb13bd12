//! The metrics of the requests that were served.

use std::ops::Range;

use super::Served;
use crate::sim::Tally;
use crate::sim::measure::{Kept, measure};
use crate::{Accuracy, Class, Evaluation, Metric, Query, Result, Timing, WarningCode};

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

impl Served {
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
