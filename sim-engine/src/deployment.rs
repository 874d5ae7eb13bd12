//! What a number of servers stands for.

use model_core::sim::{Served, Settings};
use model_core::{
    Accuracy, Demand, Error, Evaluation, MAX_COUNT, ModelInfo, Query, Resources, Result, Room, Trace,
    WarningCode,
};

use crate::choice::ReplayLoop;
use crate::fast::in_turn;
use crate::{Cores, Discipline, Fixed, Fleet, MAX_REPLICAS, Routing, Scheduler, Servers};

/// How any number of servers is arranged. By default they are behind one queue, at a fixed speed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Deployment {
    /// They are all one replica, so more of them bring no more cores.
    OneReplica(Discipline),
    /// They come in replicas of this shape, and each request takes one. Those that fill no replica are not used.
    Replicas(Fleet),
}

impl Default for Deployment {
    fn default() -> Self {
        Self::OneReplica(Discipline::default())
    }
}

impl From<Fleet> for Deployment {
    fn from(fleet: Fleet) -> Self {
        Self::Replicas(fleet)
    }
}

impl Deployment {
    /// Replicas of so many servers, or without that one replica. Each has these `cores`, if they are given.
    ///
    /// # Errors
    /// As [`Fleet::new`].
    pub fn new(concurrency: Option<u64>, routing: Routing, cores: Option<Cores>) -> Result<Self> {
        let discipline =
            cores.map_or_else(Discipline::default, |cores| Discipline::default().with_cores(cores));
        Ok(match concurrency {
            Some(servers) => Fleet::new(servers)?.with_routing(routing).with_discipline(discipline).into(),
            None => Self::OneReplica(discipline),
        })
    }

    /// Sets who goes next in each of its queues.
    #[must_use]
    pub fn with_scheduler(self, scheduler: Scheduler) -> Self {
        match self {
            Self::OneReplica(discipline) => Self::OneReplica(discipline.with_scheduler(scheduler)),
            Self::Replicas(fleet) => fleet.with_scheduler(scheduler).into(),
        }
    }

    /// Who goes next.
    pub fn scheduler(&self) -> &Scheduler {
        self.discipline().scheduler()
    }

    /// The seconds of work that these servers can do in a second.
    ///
    /// # Errors
    /// As [`Self::replicas`].
    pub fn capacity(&self, resources: Resources) -> Result<f64> {
        let (fleet, replicas) = self.replicas(resources)?;
        Ok(replicas as f64 * fleet.capacity())
    }

    pub(crate) fn discipline(&self) -> &Discipline {
        match self {
            Self::OneReplica(discipline) => discipline,
            Self::Replicas(fleet) => &fleet.discipline,
        }
    }

    /// The cores of a replica, if its requests share them.
    pub fn cores(&self) -> Option<Cores> {
        self.discipline().cores()
    }

    /// Whether its replicas [batch](Discipline::with_batching) their requests.
    pub fn batches(&self) -> bool {
        self.discipline().batching().is_some()
    }

    /// Whether any number of servers share the same cores.
    pub fn has_fixed_cores(&self) -> bool {
        matches!(self, Self::OneReplica(_)) && self.cores().is_some()
    }

    /// The most servers that could matter to requests that hold so many in all.
    pub fn most_servers(&self, held: u64) -> u64 {
        match self {
            Self::OneReplica(_) => held.min(MAX_COUNT),
            Self::Replicas(fleet) => held.min(MAX_REPLICAS) * fleet.servers_each(),
        }
    }

    /// The servers that come together.
    pub fn step(&self) -> u64 {
        match self {
            Self::OneReplica(_) => 1,
            Self::Replicas(fleet) => fleet.servers_each(),
        }
    }

    /// The servers that do the work of so many that never slow each other, as far as any number can.
    pub fn servers_for(&self, unslowed: f64) -> u64 {
        match self {
            Self::OneReplica(_) => unslowed.ceil() as u64,
            Self::Replicas(fleet) => {
                ((unslowed / fleet.capacity()).ceil() as u64).saturating_mul(self.step())
            }
        }
    }

    /// Whether two replays of the same requests can differ.
    pub fn is_random(&self) -> bool {
        matches!(self, Self::Replicas(fleet) if fleet.is_random())
    }

    /// Where sizing should look for this demand, among up to `most` steps.
    pub fn info(&self, method: &'static str, accuracy: Accuracy, demand: &Demand, most: u64) -> ModelInfo {
        let step = self.step();
        let slowing = match self {
            Self::OneReplica(_) => 1.0,
            Self::Replicas(fleet) => step as f64 / fleet.capacity(),
        };
        let mut info = ModelInfo::new("fleet", method, accuracy)
            .with_load(slowing * demand.load(), 0.0)
            .with_servers(step..=step.saturating_mul(most))
            .with_server_step(step);
        info.shares_cores = self.has_fixed_cores();
        info
    }

    /// The shape of the replicas that these servers make, and how many there are.
    ///
    /// # Errors
    /// As [`Resources::checked`], and [`Error::InvalidParameter`] for less than one replica, more than a million
    /// of them, or more than a million servers in one.
    pub fn replicas(&self, resources: Resources) -> Result<(Fleet, u64)> {
        match self {
            Self::Replicas(fleet) => Ok((fleet.clone(), fleet.replicas_in(resources)?)),
            Self::OneReplica(discipline) => {
                let (servers, _) = resources.checked(Room::Unlimited)?;
                let too_many = |_| Error::invalid("servers", servers, "one replica has at most 10^6");
                Ok((Fleet::new(servers).map_err(too_many)?.with_discipline(discipline.clone()), 1))
            }
        }
    }

    /// What the requests meet, starting from an empty system. A random routing is run once.
    ///
    /// # Errors
    /// As [`Servers::serve`] and [`Self::replicas`].
    pub fn serve(&self, servers: Servers, trace: &Trace, settings: &Settings) -> Result<Served> {
        let Self::Replicas(fleet) = self else {
            return servers.serve(trace, self.discipline(), settings.cancel());
        };
        let trace = trace.without_sizes()?;
        match servers {
            Servers::Fixed(servers) => {
                let replicas = fleet.replicas_in(Resources::new(servers))?;
                settings.cancel().check()?;
                match ReplayLoop::of(fleet, replicas) {
                    ReplayLoop::OneQueue => Servers::Fixed(replicas * fleet.concurrency()).serve(
                        &trace,
                        &fleet.discipline,
                        settings.cancel(),
                    ),
                    ReplayLoop::InTurn => Ok(in_turn::serve(&trace, replicas, fleet.concurrency())),
                    ReplayLoop::Engine => {
                        fleet.clone().with_bounds(replicas, replicas)?.serve(&trace, settings)
                    }
                }
            }
            Servers::Scheduled(levels) => {
                let fleet = fleet.clone().with_bounds(1, MAX_REPLICAS)?.with_initial(1)?;
                fleet.with_schedule(levels).serve(&trace, settings)
            }
        }
    }

    /// The metrics of what these servers have `served`.
    ///
    /// # Errors
    /// As [`Served::measure`].
    pub fn measure(&self, servers: Servers, served: &Served, query: &Query) -> Result<Evaluation> {
        let servers = match servers {
            Servers::Fixed(count) => Servers::Fixed(count - count % self.step()),
            scheduled => scheduled,
        };
        let mut evaluation = servers.measure(served, query)?;
        self.scheduler().annotate(&mut evaluation);
        if !self.discipline().has_fixed_speed() {
            let replicas = if matches!(self, Self::OneReplica(_)) { Servers::Fixed(1) } else { servers };
            let replica_seconds = replicas.server_seconds(served.span()) / self.step() as f64;
            self.discipline().set_usage(served.trace(), replica_seconds, &mut evaluation);
        }
        Ok(evaluation)
    }

    /// [`Self::serve`] and [`Self::measure`] in one, with several runs of a random routing.
    pub(crate) fn replay(
        &self,
        resources: Resources,
        trace: &Trace,
        query: &Query,
        settings: &Settings,
    ) -> Result<Evaluation> {
        let (servers, _) = resources.checked(Room::Unlimited)?;
        if let Self::Replicas(fleet) = self
            && let replicas = fleet.replicas_in(resources)?
            && ReplayLoop::of(fleet, replicas) == ReplayLoop::Engine
        {
            let fleet = fleet.clone().with_bounds(replicas, replicas)?;
            let outcome = fleet.run(|| Box::new(Fixed), std::slice::from_ref(trace), query, settings)?;
            return Ok(outcome.evaluation.with_method("replay"));
        }
        let servers = Servers::Fixed(servers);
        self.measure(servers, &self.serve(servers, trace, settings)?, query)
    }

    /// Adds the replicas and the cores that these servers make.
    ///
    /// # Errors
    /// As [`Self::replicas`].
    pub fn describe(&self, resources: Resources, evaluation: &mut Evaluation) -> Result<()> {
        let mut replicas = 1;
        if let Self::Replicas(fleet) = self {
            replicas = fleet.replicas_in(resources)?;
            let concurrency = fleet.servers_each();
            let used = replicas * concurrency;
            evaluation.set_detail("replicas", replicas as f64);
            if let Some(servers) = resources.servers().filter(|servers| *servers > used) {
                let text = format!(
                    "only {used} of the {servers} servers are used, since a replica has {concurrency}; the next size is {}",
                    used + concurrency
                );
                evaluation.warn_as(WarningCode::NoEffect, text);
            }
        }
        if let Some(cores) = self.cores() {
            evaluation.set_detail("total_cores", replicas as f64 * cores.count());
        }
        Ok(())
    }
}
