//! From the requests that waited to the metrics.

use model_core::{Accuracy, Evaluation, Job, Metric, Query, Result};

use super::delays::Delay;

/// Durations that are sampled to find the long responses. A shorter log is taken whole.
const SAMPLE: usize = 20_000;

/// What some requests come to if none waits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    pub duration: f64,
    /// Server time.
    pub work: f64,
    /// Servers, summed over the requests.
    pub size: u64,
    pub end: f64,
}

impl Totals {
    pub fn of(jobs: &[Job]) -> Self {
        jobs.iter().fold(Self::default(), |sum, job| Self {
            duration: sum.duration + job.duration,
            work: sum.work + job.duration * f64::from(job.size),
            size: sum.size + u64::from(job.size),
            end: if job.end() > sum.end { job.end() } else { sum.end },
        })
    }

    /// When the last of the jobs ends, with these delays.
    pub fn end_with(&self, jobs: &[Job], delays: &[Delay]) -> f64 {
        let ends =
            delays.iter().map(|delay| jobs[delay.place].arrival + delay.wait + jobs[delay.place].duration);
        ends.fold(self.end, f64::max)
    }
}

/// The responses of `least` seconds or more.
fn responses(jobs: &[Job], delays: &[Delay], least: f64) -> Vec<f64> {
    let mut found = Vec::new();
    let mut next = 0;
    for delay in delays {
        found.extend(jobs[next..delay.place].iter().map(|job| job.duration).filter(|time| *time >= least));
        found.extend(Some(delay.wait + jobs[delay.place].duration).filter(|time| *time >= least));
        next = delay.place + 1;
    }
    found.extend(jobs[next..].iter().map(|job| job.duration).filter(|time| *time >= least));
    found
}

/// The responses that the query's percentiles and threshold depend on, and a few more.
fn long_responses(jobs: &[Job], delays: &[Delay], query: &Query) -> Vec<f64> {
    let wanted = Metric::RESPONSE_PERCENTILES.iter().find(|(metric, _)| query.wants(*metric));
    let share = wanted.map_or(0.0, |(_, share)| *share);
    let mut sample: Vec<f64> =
        jobs.iter().step_by((jobs.len() / SAMPLE).max(1)).map(|job| job.duration).collect();
    // A margin for the error of the sample. If it proves too small, all the responses are taken.
    let place = (((1.05 * share + 0.005) * sample.len() as f64) as usize).min(sample.len() - 1);
    let (_, &mut least, _) = sample.select_nth_unstable_by(place, |x, y| y.total_cmp(x));
    let found = responses(jobs, delays, least.min(query.response_over().unwrap_or(f64::INFINITY)));
    if found.len() as f64 > share * jobs.len() as f64 + 1.0 { found } else { responses(jobs, delays, 0.0) }
}

/// The metrics of these `jobs`, with the server time that they had in all.
pub fn evaluation(
    jobs: &[Job],
    totals: &Totals,
    delays: &[Delay],
    server_seconds: f64,
    query: &Query,
) -> Result<Evaluation> {
    let count = jobs.len() as f64;
    let span = totals.end_with(jobs, delays) - jobs[0].arrival;
    let mut waits: Vec<f64> = delays.iter().map(|delay| delay.wait).collect();
    let queued: f64 = delays.iter().map(|delay| delay.wait * f64::from(jobs[delay.place].size)).sum();

    let mut evaluation = Evaluation::new("replay", Accuracy::Exact);
    let wait = evaluation.set_observed_waiting(jobs.len(), &waits);
    evaluation.set(Metric::MeanResponse, (wait + totals.duration) / count);
    if span > 0.0 {
        evaluation.set(Metric::MeanQueue, queued / span);
        evaluation.set(Metric::MeanInSystem, (queued + totals.work) / span);
        evaluation.set(Metric::Throughput, count / span);
    }
    if server_seconds > 0.0 {
        evaluation.set(Metric::Utilization, (totals.work / server_seconds).min(1.0));
    }
    evaluation.set_observed_waits(query, jobs.len(), &mut waits);
    if query.wants_response_tail() {
        evaluation.set_observed_responses(query, jobs.len(), &mut long_responses(jobs, delays, query));
    }
    evaluation.checked()
}
