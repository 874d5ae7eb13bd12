//! A log's load over time, and where it missed its targets.

use std::ops::Range;

use model_core::{Goal, Result, Target};
use sim_engine::{Served, Servers};

use super::Replay;
use super::scheduled::{Steps, time_in_steps};

/// A stretch holds about so many requests or more, so that a share of them means something.
const FEWEST_REQUESTS: usize = 100;
const STRETCHES: Range<usize> = 8..240;

/// One of the equal parts of a log.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// Its start and its end, in the trace's seconds.
    pub time: Range<f64>,
    /// The requests that arrived in it.
    pub requests: u64,
    /// The mean number of servers that would be in use if nothing waited.
    pub load: f64,
    /// The most that any of its arrivals would then find in use, with its own.
    pub peak: u64,
    /// Whether its own requests missed a target on a time, or on a share that waits.
    pub has_missed: bool,
}

/// Marks the stretches whose requests miss this target.
fn mark_misses(stretches: &mut [Stretch], edges: &[f64], served: &Served, target: &Target, goal: &Goal) {
    let Some(own) = target.per_request(&goal.report_query()) else { return };
    let classes = served.trace().classes();
    let mut steps = Steps::between(edges);
    let mut excess = vec![0.0; stretches.len()];
    for (job, stay) in served.stays() {
        let counts = target.class().is_none_or(|class| classes.get(job.class()) == Some(&class));
        if let Some(time) = stay.time(own.timing, job).filter(|_| counts) {
            excess[steps.place(job.arrival)] += own.cost_of(time) - own.limit;
        }
    }
    for (stretch, excess) in stretches.iter_mut().zip(excess) {
        stretch.has_missed |= excess > 1e-9 * own.limit;
    }
}

impl Replay {
    /// The log on so many servers, in up to 240 stretches of equal length. There are none if it all arrives at once.
    ///
    /// # Errors
    /// As [`evaluate`](model_core::QueueModel::evaluate).
    pub fn course(&self, servers: u64, goal: &Goal) -> Result<Vec<Stretch>> {
        let jobs = self.trace.jobs();
        let count = (jobs.len() / FEWEST_REQUESTS).clamp(STRETCHES.start, STRETCHES.end);
        let length = self.trace.span() / count as f64;
        if length == 0.0 {
            return Ok(Vec::new());
        }
        let edges: Vec<f64> = (0..=count).map(|place| jobs[0].arrival + length * place as f64).collect();
        let busy = time_in_steps(jobs.iter().map(|job| (job.arrival, job.end(), job.size)), &edges);
        let stretch = |(ends, busy): (&[f64], f64)| Stretch {
            time: ends[0]..ends[1],
            requests: 0,
            load: busy / length,
            peak: 0,
            has_missed: false,
        };
        let mut stretches: Vec<Stretch> = edges.windows(2).zip(busy).map(stretch).collect();
        let mut steps = Steps::between(&edges);
        for (job, &in_use) in jobs.iter().zip(self.trace.in_use()) {
            let stretch = &mut stretches[steps.place(job.arrival)];
            stretch.requests += 1;
            stretch.peak = stretch.peak.max(in_use.into());
        }
        self.check_fits("servers", servers)?;
        let served = self.serve(Servers::Fixed(servers))?;
        goal.targets().iter().for_each(|target| mark_misses(&mut stretches, &edges, &served, target, goal));
        Ok(stretches)
    }
}
