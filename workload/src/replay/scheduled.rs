//! A log against levels that change.

use model_core::{Evaluation, Job, Query, Result, WarningCode};

use super::engine::{self, Change, Running, TIE};
use super::{Replay, delays, measure};
use crate::Levels;

/// What the requests that arrived in one step met.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StepResult {
    /// How many there were.
    pub requests: u64,
    /// The share that waited, if there were any.
    pub p_wait: Option<f64>,
    /// Their mean wait in seconds, if there were any.
    pub mean_wait: Option<f64>,
    /// Busy time ÷ scheduled time, up to 1, if there were servers. It counts work that removed servers finish.
    pub utilization: Option<f64>,
}

/// A log's requests under a schedule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scheduled {
    /// The metrics over the whole log.
    pub overall: Evaluation,
    /// One entry for each step.
    pub steps: Vec<StepResult>,
    /// Each request's wait, in seconds.
    pub waits: Vec<f64>,
}

/// The server time in each step between the `edges`, of jobs that start at these times.
pub(super) fn time_in_steps<'a>(starts: impl Iterator<Item = (f64, &'a Job)>, edges: &[f64]) -> Vec<f64> {
    let steps = edges.len() - 1;
    let mut time = vec![0.0; steps];
    // Servers that come into use, less those that are freed, within each step.
    let mut net = vec![0.0; steps];
    for (start, job) in starts {
        for (moment, servers) in [(start, f64::from(job.size)), (start + job.duration, -f64::from(job.size))]
        {
            let moment = moment.clamp(edges[0], edges[steps]);
            let step = edges[1..steps].partition_point(|edge| *edge <= moment);
            time[step] += servers * (edges[step + 1] - moment);
            net[step] += servers;
        }
    }
    let mut in_use = 0.0;
    for ((time, net), span) in time.iter_mut().zip(net).zip(edges.windows(2)) {
        *time = f64::max(*time + in_use * (span[1] - span[0]), 0.0);
        in_use += net;
    }
    time
}

impl Replay {
    /// What the requests would have met under these levels, whose time 0 is that of the trace.
    ///
    /// Added servers take waiting requests at once, and removed ones finish their work. The first level also holds
    /// before the schedule, and the last after it. A request that no later level can take counts as waiting to the end.
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) if no level has enough servers for the largest request.
    pub fn follow(&self, levels: &Levels, query: &Query) -> Result<Scheduled> {
        let steps = levels.steps();
        self.check_fits("peak of the schedule", steps.iter().map(|step| step.ready).max().unwrap_or(0))?;
        let changes: Vec<Change> =
            steps.iter().map(|step| Change { time: step.start, servers: step.ready }).collect();
        let jobs = self.trace.measured();
        let mut waits = engine::waits(self.trace.jobs(), &changes).split_off(self.trace.lead_in());
        let edges = levels.edges();
        let served = || jobs.iter().zip(&waits).filter(|(_, wait)| wait.is_finite());
        let busy = time_in_steps(served().map(|(job, wait)| (job.arrival + wait, job)), &edges);
        let last_arrival = jobs[jobs.len() - 1].arrival;
        let end = served().map(|(job, wait)| job.arrival + wait + job.duration).fold(last_arrival, f64::max);
        let mut stranded = 0;
        for (job, wait) in jobs.iter().zip(&mut waits).filter(|(_, wait)| wait.is_infinite()) {
            *wait = (end.max(edges[steps.len()]) - job.arrival).max(f64::MIN_POSITIVE);
            stranded += 1;
        }

        let mut results = vec![StepResult::default(); steps.len()];
        for (job, &wait) in jobs.iter().zip(&waits) {
            let result = &mut results[levels.place(job.arrival)];
            result.requests += 1;
            *result.p_wait.get_or_insert(0.0) += f64::from(wait > 0.0);
            *result.mean_wait.get_or_insert(0.0) += wait;
        }
        for ((result, step), busy) in results.iter_mut().zip(steps).zip(busy) {
            let requests = result.requests as f64;
            result.p_wait.iter_mut().chain(&mut result.mean_wait).for_each(|sum| *sum /= requests);
            result.utilization = (step.servers > 0).then(|| (busy / step.server_seconds()).min(1.0));
        }
        let mut overall = measure::evaluation(
            jobs,
            &self.totals,
            &delays::among(&waits),
            levels.server_seconds(jobs[0].arrival, end),
            query,
        )?;
        self.add_warnings(&mut overall);
        if stranded > 0 {
            let text = format!(
                "{stranded} requests never start, since no later level has the servers; they count as waiting to the end"
            );
            overall.warn_as(WarningCode::Stranded, text);
        }
        Ok(Scheduled { overall, steps: results, waits })
    }

    /// For each request, how many are inside once it has arrived, given its wait and its time in any holds.
    pub fn inside<'a>(
        &'a self,
        waits: &'a [f64],
        holds: impl IntoIterator<Item = f64> + 'a,
    ) -> impl Iterator<Item = u64> + 'a {
        let mut inside = Running::default();
        self.trace.measured().iter().zip(waits).zip(holds).map(move |((job, wait), hold)| {
            inside.release_until(job.arrival * (1.0 + TIE));
            inside.add(job.arrival + wait + job.duration + hold, 1);
            inside.used
        })
    }
}
