//! Evidence that is not circular. Replaying the recovered work on the logged machine returns the log whatever the
//! machine was, so the machine is fitted again on the log's quiet stretches, and made to predict its busy ones.

use model_core::sim::Settings;
use model_core::{Accuracy, Evaluation, Interval, Job, Metric, Query, Result, Trace};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sim_engine::{Deployment, Servers};

/// The equal times that a log is cut into, unless they would be shorter than so many mean durations.
const MOST_STRETCHES: f64 = 24.0;
const DURATIONS: f64 = 10.0;
const FEWEST_STRETCHES: usize = 6;
/// The prediction is drawn up to so many times, until it has this many requests.
const MOST_DRAWS: usize = 9;
const ENOUGH: usize = 200_000;
/// The most points of a curve, and the fewest requests behind each.
const POINTS: usize = 40;
const LEAST_IN_POINT: usize = 20;

/// A log's busier half, as it was and as predicted from its quieter half.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The 95th percentile of the logged durations, in seconds.
    pub logged: f64,
    /// The same as predicted: the median over several draws of the work.
    pub predicted: f64,
    /// The lowest and the highest of those draws.
    pub draws: Interval,
    /// The arrival rate of the busier half, over that of the quieter.
    pub traffic: f64,
}

impl Check {
    /// Whether the log is within a quarter of some draw.
    pub fn has_held(&self) -> bool {
        (self.draws.low / 1.25..=self.draws.high * 1.25).contains(&self.logged)
    }
}

/// A log's equal times, by whether more than usual arrived in them.
pub struct Halves {
    start: f64,
    length: f64,
    is_busy: Vec<bool>,
    traffic: f64,
}

impl Halves {
    /// It is `None` for a log that is too short. The arrivals decide, since slow stretches would have long work by choice.
    pub fn of(trace: &Trace) -> Option<Self> {
        let jobs = trace.jobs();
        let start = jobs[0].arrival;
        let span = trace.span();
        let count = (span / (DURATIONS * trace.mean_duration())).min(MOST_STRETCHES) as usize;
        if count < FEWEST_STRETCHES {
            return None;
        }
        let mut halves =
            Self { start, length: span / count as f64, is_busy: vec![false; count], traffic: 1.0 };
        let mut arrivals = vec![0.0_f64; count];
        jobs.iter().for_each(|job| arrivals[halves.place(job)] += 1.0);
        let mut used: Vec<usize> = (0..count).filter(|place| arrivals[*place] > 0.0).collect();
        used.sort_by(|x, y| arrivals[*x].total_cmp(&arrivals[*y]));
        let (quiet, busy) = used.split_at(used.len() / 2);
        busy.iter().for_each(|place| halves.is_busy[*place] = true);
        let mean =
            |places: &[usize]| places.iter().map(|place| arrivals[*place]).sum::<f64>() / places.len() as f64;
        halves.traffic = mean(busy) / mean(quiet);
        Some(halves)
    }

    fn place(&self, job: &Job) -> usize {
        (((job.arrival - self.start) / self.length) as usize).min(self.is_busy.len() - 1)
    }

    pub fn is_busy(&self, job: &Job) -> bool {
        self.is_busy[self.place(job)]
    }

    fn busy_p95(&self, trace: &Trace) -> Result<f64> {
        let mut times: Vec<f64> =
            trace.jobs().iter().filter(|job| self.is_busy(job)).map(|job| job.duration).collect();
        let mut evaluation = Evaluation::new("check", Accuracy::Exact);
        evaluation.set_observed_responses(&Query::only([Metric::ResponseP95]), times.len(), &mut times);
        evaluation.value(Metric::ResponseP95)
    }

    /// Replays the `logged` arrivals with draws from the quiet half's `work`. It also gives those replays as logs.
    pub fn check(
        &self,
        logged: &Trace,
        work: &[f64],
        deployment: &Deployment,
        servers: u64,
        settings: &Settings,
    ) -> Result<(Check, Vec<Trace>)> {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut replays = Vec::new();
        for _ in 0..(ENOUGH / logged.jobs().len()).clamp(1, MOST_DRAWS) {
            let drawn = logged.with_durations(|_| work[generator.random_range(0..work.len())])?;
            let served = deployment.serve(Servers::Fixed(servers), &drawn, settings)?;
            let as_logged = served.stays().map(|(job, stay)| Job::new(job.arrival, stay.wait + stay.service));
            replays.push(Trace::new(as_logged.collect::<Vec<_>>())?);
        }
        let mut draws = replays.iter().map(|replay| self.busy_p95(replay)).collect::<Result<Vec<_>>>()?;
        draws.sort_by(f64::total_cmp);
        let check = Check {
            logged: self.busy_p95(logged)?,
            predicted: draws[draws.len() / 2],
            draws: Interval { low: draws[0], high: draws[draws.len() - 1] },
            traffic: self.traffic,
        };
        Ok((check, replays))
    }
}

/// The mean duration against the number of others that a request found inside.
pub fn curve(traces: &[Trace]) -> Vec<(f64, f64)> {
    let found = || traces.iter().flat_map(|trace| trace.jobs().iter().zip(trace.in_use()));
    let most = found().map(|(_, in_use)| *in_use as usize).max().unwrap_or(1);
    let width = most.div_ceil(POINTS);
    let mut points = vec![(0, 0.0, 0.0); POINTS];
    for (job, in_use) in found() {
        let others = *in_use as usize - 1;
        let (count, inside, time) = &mut points[others / width];
        *count += 1;
        *inside += others as f64;
        *time += job.duration;
    }
    points.retain(|(count, ..)| *count >= LEAST_IN_POINT * traces.len().max(1));
    points.into_iter().map(|(count, inside, time)| (inside / count as f64, time / count as f64)).collect()
}
