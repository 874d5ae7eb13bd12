//! One first-come-first-served pool of servers, with a capacity, abandonment and delay stages as options.
//!
//! A request's whole future is known when it arrives, so there are no departure events: each server and
//! each slot only records when it is next free.

mod general;
mod plain;

use general::General;
use plain::Plain;

use super::pool::TURNS;
use super::{
    Experiment, Logged, Pool, Replayer, Replication, RequestSource, Settings, Streams, System, Variates,
    felt_scv, fill_pools, memory, memory_of_stages, queue_relaxation, turnover,
};
use crate::{Demand, Distribution, Metric, ModelInfo, Resources, Result, check};

/// The work of an arrival in each of the two loops, apart from its draws and pools.
const PLAIN_WORK: f64 = 4.0;
const GENERAL_WORK: f64 = 14.0;

/// The [`System`] behind every model in which a request takes one server once.
#[derive(Clone, Debug)]
pub struct Station {
    info: ModelInfo,
    demand: Demand,
    patience: Option<Distribution>,
    holds: Vec<Distribution>,
    source: RequestSource,
}

impl Station {
    /// A station that takes the resources that `info` names.
    pub fn new(info: ModelInfo, demand: Demand) -> Self {
        Self { info, demand, patience: None, holds: Vec::new(), source: RequestSource::Renewal }
    }

    /// Makes requests give up once they have waited this long.
    #[must_use]
    pub fn with_patience(self, patience: Option<Distribution>) -> Self {
        Self { patience, ..self }
    }

    /// Makes served requests keep their slot through these stages.
    #[must_use]
    pub fn with_holds(self, holds: Vec<Distribution>) -> Self {
        Self { holds, ..self }
    }

    /// Feeds it the requests of a log.
    pub fn replay(mut self, log: Logged, settings: Settings) -> Replayer<Self> {
        // A log ends, so any number of servers gets through it.
        self.info.servers = 1..=*self.info.servers.end();
        Replayer::new(Self { source: RequestSource::Log(log.clone()), ..self }, log, settings)
    }

    /// An experiment on draws from the distributions, if the system is stable.
    fn steady(&self, resources: Resources, servers: u64) -> Result<Experiment> {
        let demand = &self.demand;
        let held = self.info.held_load;
        let rate = demand.arrival_rate();
        let utilization = demand.load() / servers as f64;
        let room = resources.capacity().map_or(f64::INFINITY, |capacity| {
            ((capacity - servers) as f64 - held / utilization.max(1.0)).max(0.0) + 3.0 * held.sqrt()
        });
        let is_unlimited = self.patience.is_none() && room.is_infinite();
        let never_waits = demand.never_waits_on(servers) && self.holds.is_empty();
        if is_unlimited && !never_waits {
            check::stable(demand.load(), servers)?;
        }
        let leaving =
            self.patience.as_ref().map_or(f64::INFINITY, |law| 2.0 * rate * memory(law, demand.load()));
        let queue = |scv: f64| {
            let most = if never_waits { 0.0 } else { leaving };
            queue_relaxation(utilization, demand.arrivals().scv().min(1e3) + scv, room).min(most)
        };
        let stages = || self.holds.iter().chain([demand.service()]);
        let queues = if self.is_plain(resources) { TURNS as f64 } else { 1.0 };
        let from_empty = rate * memory_of_stages(stages(), rate) + queue(demand.service().scv().min(1e12));
        let felt = felt_scv(demand.service(), servers as f64 - demand.load());

        let mut experiment = Experiment::new(demand, servers, queues * from_empty)?;
        experiment.settling = queues * (turnover(stages(), rate) + queue(felt));
        experiment.work = self.work(resources, servers);
        if is_unlimited {
            experiment.allow_stalls(demand.service(), demand.load(), servers as f64);
        }
        Ok(experiment)
    }

    fn work(&self, resources: Resources, servers: u64) -> f64 {
        let laws = [self.demand.arrivals(), self.demand.service()]
            .into_iter()
            .chain(&self.holds)
            .chain(&self.patience);
        let draws: f64 = laws.map(Variates::work).sum();
        if self.is_plain(resources) {
            PLAIN_WORK + draws + Pool::work(servers) / TURNS as f64
        } else {
            GENERAL_WORK + draws + Pool::work(servers) + resources.capacity().map_or(0.0, Pool::work)
        }
    }

    /// `head_start` has the streams for the requests that are already under way, if any are.
    fn start(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
        mut head_start: Option<Streams>,
    ) -> Result<Box<dyn Replication>> {
        let demand = &self.demand;
        let (count, capacity) = resources.checked(self.info.room)?;
        let carried =
            (count as f64 / demand.load()).min(capacity as f64 / (demand.load() + self.info.held_load));
        let mut pools = || -> Result<(Pool, Option<Pool>)> {
            let mut servers = Pool::new(count)?;
            let mut slots = resources.capacity().map(Pool::new).transpose()?;
            if let Some(streams) = &mut head_start {
                fill_pools(demand, &self.holds, carried.min(1.0), &mut servers, slots.as_mut(), streams)?;
            }
            Ok((servers, slots))
        };
        let gaps = self.source.gaps(demand, streams.stream())?;
        let work = self.source.work(demand.service(), &self.holds, &mut streams)?;
        if self.is_plain(resources) {
            let mut pool = || pools().map(|(servers, _)| servers);
            let servers = [pool()?, pool()?];
            return Ok(Box::new(Plain {
                gaps,
                services: work.services,
                servers,
                now: [0.0; TURNS],
                wait_over,
            }));
        }
        let variates = |law| Variates::new(law, demand.service().mean(), streams.stream());
        let patience = self.patience.as_ref().map(variates).transpose()?;
        let (servers, slots) = pools()?;
        Ok(Box::new(General { gaps, work, patience, servers, slots, now: 0.0, wait_over }))
    }

    fn is_plain(&self, resources: Resources) -> bool {
        self.source.log().is_none()
            && resources.capacity().is_none()
            && self.patience.is_none()
            && self.holds.is_empty()
    }
}

impl System for Station {
    fn info(&self) -> ModelInfo {
        self.info.clone()
    }

    fn peakedness(&self) -> f64 {
        self.demand.peakedness()
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        let (servers, capacity) = resources.checked(self.info.room)?;
        let mut experiment = match self.source {
            RequestSource::Renewal => self.steady(resources, servers)?,
            RequestSource::Log(_) => Experiment::on_log(&self.demand, servers),
        };
        experiment.omitted.retain(|&metric| !(metric == Metric::PAbandon && self.patience.is_some()));
        experiment.impossible.extend(resources.capacity().is_none().then_some(Metric::PBlock));
        if capacity == servers {
            experiment.forbid_waiting();
        }
        Ok(experiment)
    }

    fn replica(
        &self,
        resources: Resources,
        wait_over: f64,
        streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        self.start(resources, wait_over, streams, None)
    }

    fn replica_with_head_start(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        self.start(resources, wait_over, streams.split(), Some(streams))
    }
}
