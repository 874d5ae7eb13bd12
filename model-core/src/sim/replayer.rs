//! A system that is fed a log, as a model.

use rayon::prelude::*;

use super::measure::{Kept, measure};
use super::served::resolution_of;
use super::{Durations, Logged, MAX_POOL, REPLICATIONS, Replication, Settings, Streams, System, Tally};
use crate::{
    Error, Evaluation, Goal, Metric, ModelInfo, Query, QueueModel, Resources, Result, Sizing, sizing,
};

/// A log is run until about this many requests have been simulated, though no fewer than four times.
const ENOUGH_REQUESTS: usize = 1_000_000;
/// Requests between two looks at cancellation.
const SLICE: usize = 1 << 18;

/// A [`System`] whose [`RequestSource`](super::RequestSource) is a log, as a [`QueueModel`]: what those very requests would have
/// met, starting from an empty system.
///
/// Where the log leaves nothing to chance, the result is exact. Otherwise it is run up to 16 times, with the
/// patience, holds or retries drawn afresh, and the intervals cover that chance alone.
#[derive(Clone, Debug)]
pub struct Replayer<S> {
    system: S,
    log: Logged,
    settings: Settings,
}

impl<S: System> Replayer<S> {
    /// A replay of `system`, which must take its requests from `log`.
    pub fn new(system: S, log: Logged, settings: Settings) -> Self {
        Self { system, log, settings }
    }

    fn pass(&self, mut replica: Box<dyn Replication>, mut tally: Tally) -> Result<Tally> {
        let trace = &self.log.trace;
        for (requests, tally) in
            [(trace.lead_in(), &mut Tally::default()), (trace.measured().len(), &mut tally)]
        {
            for done in (0..requests).step_by(SLICE) {
                self.settings.cancel().check()?;
                replica.advance(SLICE.min(requests - done) as u64, tally);
            }
        }
        replica.finish(&mut tally);
        Ok(tally)
    }

    fn run(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let has_one_server = *self.system.info().servers.end() == 1;
        let resources = match resources.servers() {
            None if has_one_server => resources.with_servers(1),
            Some(servers @ 2..) if has_one_server => {
                return Err(Error::invalid("servers", servers, "this model has one server"));
            }
            _ => resources,
        };
        let experiment = self.system.experiment(resources)?;
        let unit = experiment.time_unit;
        let wait_over = query.wait_over().map_or(f64::INFINITY, |threshold| threshold / unit);
        let replica =
            |index| self.system.replica(resources, wait_over, Streams::new(self.settings.seed(), index));
        let mut tally = Tally::new(query.response_over().map(|threshold| threshold / unit));
        let first = replica(0)?;
        let mut tallies = if first.is_random() {
            let runs = (ENOUGH_REQUESTS / self.log.trace.jobs().len()).clamp(4, REPLICATIONS);
            (0..runs)
                .into_par_iter()
                .map(|index| self.pass(replica(index)?, tally.clone()))
                .collect::<Result<_>>()?
        } else {
            tally.kept = Some(Box::new(Kept::new(unit, resolution_of(&self.log.trace))));
            vec![self.pass(first, tally)?]
        };
        let metrics = Metric::ALL.iter().copied().filter(|&metric| experiment.reports(metric, query));
        let mut evaluation =
            measure(&mut tallies, metrics, experiment.servers as f64, unit, query, "replay")?;
        self.system.annotate(&tallies, &mut evaluation);
        evaluation.checked()
    }
}

impl<S: System> QueueModel for Replayer<S> {
    fn info(&self) -> ModelInfo {
        let mut info = self.system.info().assuming("only that the future is like this log");
        info.method = "replay";
        info.is_finite = true;
        info.service.take_if(|_| self.log.durations == Durations::Service);
        // With a place for every task at once, more could change nothing.
        let least = *info.servers.start();
        let enough = (self.log.trace.jobs().len() as u64).saturating_mul(least).min(MAX_POOL / 2);
        info.servers = least..=enough.max(least).min(*info.servers.end());
        info.most_room = enough;
        info
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        self.settings.install(|| self.run(resources, query))
    }

    /// A log ends, so one server with room for all of it blocks nothing. With only blocking limited, the servers
    /// must also keep up with the requests that are admitted.
    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let info = self.info();
        let sizing = sizing::least_resources(self, &info, goal)?;
        let is_free =
            goal.fixed().servers().is_none() && goal.prices().is_none() && goal.targets().len() == 1;
        let Some(blocked) = goal.ceiling(Metric::PBlock).filter(|_| is_free) else { return Ok(sizing) };
        let fewest = ((info.load * (1.0 - blocked)) as u64 + 1).min(*info.servers.end());
        if sizing.resources.servers() >= Some(fewest) {
            return Ok(sizing);
        }
        sizing::least_resources(self, &info, &goal.clone().with_fixed(goal.fixed().with_servers(fewest)))
    }
}
