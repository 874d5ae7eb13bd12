//! What a policy achieved.

use model_core::sim::{Ratio, Settings, Streams};
use model_core::{Accuracy, Evaluation, Job, Metric, Query, Result, Trace};

use crate::engine::{Engine, Run};
use crate::{Fleet, Policy};

/// The runs of a fleet whose start-ups or routing are random.
pub(crate) const RUNS: usize = 8;

/// The fleet at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    /// Seconds from the first arrival.
    pub time: f64,
    /// The replicas that are starting or ready.
    pub ordered: u64,
    /// Those that are ready.
    pub ready: u64,
    /// The requests that have arrived so far.
    pub arrivals: u64,
    /// The seconds that requests have spent waiting or in service so far.
    pub inside_time: f64,
}

/// What a policy achieved on a trace, from its first measured request until the last ends. Where there are several
/// runs, the figures are their means.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The waits and response times, and the share of the paid servers' time that was busy.
    pub evaluation: Evaluation,
    /// The hours of all replicas, from being ordered until they were gone.
    pub replica_hours: f64,
    /// The seconds that it ran.
    pub seconds: f64,
    /// The most replicas that were starting or ready, in any run.
    pub peak_replicas: u64,
    /// The requests that found none ready, or that had to start their own.
    pub cold_starts: f64,
    /// The times that the number of replicas was changed.
    pub scaling_actions: f64,
    /// A few hundred moments of the first run, if [`Fleet::with_timeline`] asked for them.
    pub timeline: Vec<Moment>,
    /// Each request's wait in that run, if it did.
    pub waits: Vec<f64>,
}

fn measure(run: &Run, trace: &Trace, fleet: &Fleet, query: &Query) -> Evaluation {
    let mut waits = run.waits[trace.lead_in()..].to_vec();
    let jobs = trace.measured();
    let count = jobs.len() as f64;
    let mut evaluation = Evaluation::new("fleet", Accuracy::Exact);
    let mean_wait = evaluation.set_observed_waiting(jobs.len(), &waits) / count;
    evaluation
        .set(Metric::MeanResponse, mean_wait + jobs.iter().map(|job| job.duration).sum::<f64>() / count);
    if run.seconds > 0.0 {
        evaluation.set(Metric::MeanQueue, mean_wait * count / run.seconds);
        evaluation.set(Metric::Throughput, count / run.seconds);
    }
    if run.replica_seconds > 0.0 {
        evaluation.set(
            Metric::Utilization,
            (run.busy_seconds / run.replica_seconds / f64::from(fleet.concurrency)).min(1.0),
        );
    }
    let responding: &[Job] = if query.wants_response_tail() { jobs } else { &[] };
    let mut responses: Vec<f64> =
        responding.iter().zip(&waits).map(|(job, wait)| wait + job.duration).collect();
    evaluation.set_observed_tails(query, &mut waits, &mut responses);
    evaluation
}

/// The mean of each metric, with its 95% interval.
fn pooled(runs: &[Evaluation]) -> Evaluation {
    let mut evaluation = Evaluation::new("fleet", Accuracy::Simulation);
    for (metric, _) in runs[0].metrics() {
        let parts = runs.iter().filter_map(|run| Some((run.get(metric)?, 1.0)));
        let mean = parts.clone().map(|(value, _)| value).sum::<f64>() / runs.len() as f64;
        if let Some(ratio) = Ratio::estimate(parts).filter(|_| mean > 0.0) {
            ratio.record(&mut evaluation, metric, 1.0);
        }
        evaluation.set(metric, mean);
    }
    evaluation
}

impl Fleet {
    /// Sends the requests through the fleet, under a fresh policy for each run. Each takes one server. The `traces`
    /// are one log, or several draws of the same traffic.
    ///
    /// # Errors
    /// [`Unsupported`](model_core::Error::Unsupported) if the policy leaves requests with no replica,
    /// [`TooLarge`](model_core::Error::TooLarge) past 10⁸ of its ticks, and [`Cancelled`](model_core::Error::Cancelled).
    pub fn run(
        &self,
        policy: impl Fn() -> Box<dyn Policy>,
        traces: &[Trace],
        query: &Query,
        settings: &Settings,
    ) -> Result<Outcome> {
        let mut runs = Vec::new();
        let mut evaluations = Vec::new();
        let first =
            traces.first().ok_or_else(|| model_core::Error::missing("traces", "a run needs requests"))?;
        let count = if traces.len() == 1 && self.is_random() { RUNS } else { traces.len() };
        let task = settings.begin((count * first.jobs().len()) as f64);
        for index in 0..count {
            let trace = traces.get(index).unwrap_or(first);
            let mut policy = policy();
            let engine = Engine::new(self, trace, policy.as_mut(), Streams::new(settings.seed(), index))?;
            let mut run = engine.run(settings.cancel())?;
            task.advance(trace.jobs().len() as u64);
            evaluations.push(measure(&run, trace, self, query));
            if index > 0 || !self.keeps_timeline {
                run.waits = Vec::new();
            }
            runs.push(run);
        }
        let mean = |value: fn(&Run) -> f64| runs.iter().map(value).sum::<f64>() / runs.len() as f64;
        let evaluation = if runs.len() > 1 { pooled(&evaluations) } else { evaluations.swap_remove(0) };
        Ok(Outcome {
            evaluation: evaluation.checked()?,
            replica_hours: mean(|run| run.replica_seconds) / 3_600.0,
            seconds: mean(|run| run.seconds),
            peak_replicas: runs.iter().map(|run| run.peak).max().unwrap_or(0),
            cold_starts: mean(|run| run.cold_starts as f64),
            scaling_actions: mean(|run| run.actions as f64),
            timeline: std::mem::take(&mut runs[0].timeline),
            waits: std::mem::take(&mut runs[0].waits),
        })
    }
}
