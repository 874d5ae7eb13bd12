//! What each step of a log needed, in hindsight.

use model_core::Trace;
use sim_engine::occupancy;

use super::scheduled::{Steps, time_in_steps};

/// For each step of a log, the servers that its arrivals would have found in use if nothing ever waited.
///
/// Giving every step the same quantile of those is the modified offered load, with the load's measured distribution
/// in place of a Poisson one. At the quantile 1, nothing waits.
///
/// ```
/// use workload::Needs;
/// use workload::model_core::{Job, Trace};
///
/// let trace = Trace::new([0.0, 1.0, 2.0, 12.0].map(|time| Job::new(time, 5.0)).to_vec())?;
/// assert_eq!(Needs::new(&[trace], &[0.0, 10.0, 20.0]).at(1.0), [3, 1]);
/// # Ok::<(), workload::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Needs {
    /// Ascending, and counting each arrival's own servers.
    found: Vec<Vec<u64>>,
    /// The mean servers in use, for a step in which nothing arrives.
    carried: Vec<u64>,
}

impl Needs {
    /// For the steps between these ascending `edges`, over one or more versions of a log.
    pub fn new(traces: &[Trace], edges: &[f64]) -> Self {
        let steps = edges.len().saturating_sub(1);
        let mut found = vec![Vec::new(); steps];
        let mut carried = vec![0; steps];
        for jobs in traces.iter().map(Trace::jobs).filter(|_| steps > 0) {
            let spans = || jobs.iter().map(|job| (job.arrival, job.end(), job.size));
            let mut step = Steps::between(edges);
            for (job, servers) in jobs.iter().zip(occupancy(spans())) {
                found[step.place(job.arrival)].push(servers);
            }
            let busy = time_in_steps(spans(), edges);
            for ((carried, busy), span) in carried.iter_mut().zip(busy).zip(edges.windows(2)) {
                *carried = u64::max(*carried, (busy / (span[1] - span[0]) - 1e-6).ceil() as u64);
            }
        }
        found.iter_mut().for_each(|servers| servers.sort_unstable());
        Self { found, carried }
    }

    /// The most arrivals in any step. Quantiles that are closer than its reciprocal can give the same levels.
    pub fn resolution(&self) -> usize {
        self.found.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The servers with which this share of each step's arrivals would find room.
    pub fn at(&self, quantile: f64) -> Vec<u64> {
        let level = |(found, carried): (&Vec<u64>, &u64)| {
            let rank = (quantile.clamp(0.0, 1.0) * found.len() as f64).ceil() as usize;
            *found.get(rank.saturating_sub(1)).unwrap_or(carried)
        };
        self.found.iter().zip(&self.carried).map(level).collect()
    }
}
