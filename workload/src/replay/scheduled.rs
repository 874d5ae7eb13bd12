//! A log against levels that change.

use model_core::{Evaluation, Query, Result};
use sim_engine::{Levels, Served, Servers, occupancy};

use super::Replay;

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
    /// When each started and ended.
    pub served: Served,
}

/// Finds the steps of times that mostly follow each other.
pub(super) struct Steps<'a> {
    edges: &'a [f64],
    last: usize,
}

impl<'a> Steps<'a> {
    pub fn between(edges: &'a [f64]) -> Self {
        Self { edges, last: 0 }
    }

    /// Before the first step it is the first, and after the last it is the last.
    #[inline]
    pub fn place(&mut self, time: f64) -> usize {
        if !(self.edges[self.last]..self.edges[self.last + 1]).contains(&time) {
            self.last = self.edges[1..self.edges.len() - 1].partition_point(|edge| *edge <= time);
        }
        self.last
    }
}

/// The server time in each step between the `edges`, of stays from a start to an end with so many servers.
pub(super) fn time_in_steps(spans: impl Iterator<Item = (f64, f64, u32)>, edges: &[f64]) -> Vec<f64> {
    let steps = edges.len() - 1;
    let mut time = vec![0.0; steps];
    // Servers that come into use, less those that are freed, within each step.
    let mut net = vec![0.0; steps];
    let mut found = Steps::between(edges);
    for (start, end, size) in spans {
        for (moment, servers) in [(start, f64::from(size)), (end, -f64::from(size))] {
            let moment = moment.clamp(edges[0], edges[steps]);
            let step = found.place(moment);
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
        let served = self.serve_under(levels)?;
        let edges = levels.edges();
        let mut found = Steps::between(&edges);
        let mut waits = Vec::with_capacity(self.requests());
        let mut results = vec![StepResult::default(); steps.len()];
        let spans = served.stays().map(|(job, stay)| {
            waits.push(stay.wait);
            let result = &mut results[found.place(job.arrival)];
            result.requests += 1;
            *result.p_wait.get_or_insert(0.0) += f64::from(stay.wait > 0.0);
            *result.mean_wait.get_or_insert(0.0) += stay.wait;
            (job.arrival + stay.wait, job.arrival + stay.wait + stay.service, job.size)
        });
        let busy = time_in_steps(spans, &edges);
        for ((result, step), busy) in results.iter_mut().zip(steps).zip(busy) {
            let requests = result.requests as f64;
            result.p_wait.iter_mut().chain(&mut result.mean_wait).for_each(|sum| *sum /= requests);
            result.utilization = (step.servers > 0).then(|| (busy / step.server_seconds()).min(1.0));
        }
        let overall = self.measure(Servers::Scheduled(levels), &served, query)?;
        Ok(Scheduled { overall, steps: results, waits, served })
    }

    /// Only [when each request started and ended](Scheduled::served) under these levels.
    ///
    /// # Errors
    /// As [`Self::follow`].
    pub fn serve_under(&self, levels: &Levels) -> Result<Served> {
        self.check_fits("peak of the schedule", levels.most_ready())?;
        self.serve(Servers::Scheduled(levels))
    }

    /// Only [the metrics over the whole log](Scheduled::overall).
    ///
    /// # Errors
    /// As [`Self::follow`].
    pub fn evaluate_under(&self, levels: &Levels, query: &Query) -> Result<Evaluation> {
        self.measure(Servers::Scheduled(levels), &self.serve_under(levels)?, query)
    }

    /// For each request, how many are inside once it has arrived, given its wait and its time in any holds.
    pub fn inside<'a>(
        &'a self,
        waits: &'a [f64],
        holds: impl IntoIterator<Item = f64> + 'a,
    ) -> impl Iterator<Item = u64> + 'a {
        let stays = self.trace.measured().iter().zip(waits).zip(holds);
        occupancy(stays.map(|((job, wait), hold)| (job.arrival, job.arrival + wait + job.duration + hold, 1)))
    }
}
