//! A fixed fleet under a steady demand, as a system of the simulation kit.

use model_core::sim::{
    Experiment, Ratio, Replication, Station, Streams, System, Tally, Variates, felt_scv, memory,
    queue_relaxation,
};
use model_core::{
    Accuracy, Cancel, Demand, Distribution, Error, Evaluation, Instability, Job, Metric, ModelInfo,
    Resources, Result, check,
};

use crate::choice::FleetLoop;
use crate::engine::{Engine, Seats};
use crate::{Deployment, Fixed, Fleet, MAX_REPLICAS, Request, Routing};

/// The work of a request in the engine, apart from its draws. Its runs are shortened to last as long as a fast loop's.
const WORK: f64 = 110.0;
const ALLOWANCE: f64 = 0.05;
/// The least variation that a gamma distribution can have.
const LEAST_CV: f64 = 1e-4;
/// The most replicas in each of the engine's 16 replications.
const MOST_IN_ENGINE: u64 = 100_000;

/// A [`Deployment`] under a steady demand, as a [`System`] for the simulation kit.
#[derive(Clone, Debug)]
pub struct Steady {
    deployment: Deployment,
    pub(crate) demand: Demand,
    info: ModelInfo,
}

/// One queue, and how many like it make up the fleet.
struct Queues {
    station: Station,
    servers: Resources,
    count: u64,
}

impl Steady {
    /// The deployment under this demand.
    pub fn new(deployment: Deployment, demand: Demand) -> Self {
        let is_in_engine = matches!(
            &deployment,
            Deployment::Replicas(fleet) if FleetLoop::of(fleet, &demand, MOST_IN_ENGINE) == FleetLoop::Engine
        );
        let most = if is_in_engine { MOST_IN_ENGINE } else { MAX_REPLICAS };
        let mut info = deployment.info("simulation", Accuracy::Simulation, &demand, most);
        info.service = deployment.discipline().is_plain().then(|| demand.service().clone());
        Self { deployment, demand, info }
    }

    /// The fleet as queues that a fast loop can run, if it is that.
    fn queues(&self, fleet: &Fleet, replicas: u64) -> Result<Option<Queues>> {
        let count = match FleetLoop::of(fleet, &self.demand, replicas) {
            FleetLoop::OneQueue => 1,
            FleetLoop::OneReplica => replicas,
            FleetLoop::Engine => return Ok(None),
        };
        let mut demand = self.demand.with_arrival_rate(self.demand.arrival_rate() / count as f64)?;
        if count > 1 {
            // A replica's gap is the sum of `count` of the fleet's, or at random of a geometric number with that mean.
            let of_number = if fleet.routing == Routing::Random { (count - 1) as f64 } else { 0.0 };
            let cv = ((self.demand.arrivals().scv() + of_number) / count as f64).sqrt();
            demand = demand.with_arrivals(&Distribution::gamma(1.0, if cv < LEAST_CV { 0.0 } else { cv })?);
        }
        let servers = Resources::new(replicas / count * fleet.concurrency());
        Ok(Some(Queues { station: Station::new(self.info.clone(), demand), servers, count }))
    }

    fn in_engine(&self, fleet: &Fleet, replicas: u64) -> Result<Experiment> {
        let advice = "simulate a part of the fleet, with its share of the load";
        check::at_most("the number of simulated replicas", replicas as f64, MOST_IN_ENGINE as f64, advice)?;
        let service = self.demand.service();
        let load = self.demand.load();
        // Servers that share cores count for as many as would do the same work unslowed.
        let concurrency = fleet.capacity();
        let servers = replicas as f64 * concurrency;
        let utilization = load / servers;
        let is_blind = matches!(fleet.routing, Routing::RoundRobin | Routing::Random);
        let queues = if is_blind { replicas as f64 } else { 1.0 };
        let relaxation = |service_scv: f64| {
            let variability = self.demand.arrivals().scv().min(1e3) + service_scv;
            // Two choices even out the replicas in about 1 ÷ (1 − ρ) service times.
            let evening = if fleet.routing == Routing::TwoChoices { load / (1.0 - utilization) } else { 0.0 };
            self.demand.arrival_rate() * memory(service, load)
                + queues * queue_relaxation(utilization, variability, f64::INFINITY)
                + variability * evening
        };
        let mut experiment =
            Experiment::new(&self.demand, servers as u64, relaxation(service.scv().min(1e12)))?;
        experiment.settling = relaxation(felt_scv(service, (servers - load) / queues));
        experiment.work = WORK + Variates::work(self.demand.arrivals()) + Variates::work(service);
        experiment.allowance = ALLOWANCE;
        if is_blind || fleet.routing == Routing::Shared || servers - load <= concurrency {
            experiment.allow_stalls(service, load / queues, servers / queues);
        } else {
            // Few are sent to a slow replica, so it stalls only once long requests hold every one of its servers.
            experiment.allow_stalls(service, (load / replicas as f64).min(0.99), concurrency);
        }
        Ok(experiment)
    }

    fn start(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
        is_ahead: bool,
    ) -> Result<Box<dyn Replication>> {
        let (fleet, replicas) = self.deployment.replicas(resources)?;
        if let Some(Queues { station, servers, count }) = self.queues(&fleet, replicas)? {
            let start = if is_ahead { Station::replica_with_head_start } else { Station::replica };
            return Ok(Box::new(OneOf { queue: start(&station, servers, wait_over, streams)?, count }));
        }
        let fleet = fleet.with_floor(Vec::new())?.with_bounds(replicas, replicas)?;
        let time_unit = self.demand.service().mean();
        Ok(Box::new(Running {
            gaps: Variates::new(
                &self.demand.arrivals().unit(),
                self.demand.arrival_rate(),
                streams.stream(),
            )?,
            durations: Variates::new(self.demand.service(), 1.0, streams.stream())?,
            engine: Engine::new(
                Seats::new(&fleet.discipline),
                fleet,
                Box::new(Fixed),
                0.0,
                replicas,
                streams,
                &Cancel::new(),
            )?,
            arrived: 0,
            time_unit,
            wait_over,
        }))
    }
}

impl System for Steady {
    fn info(&self) -> ModelInfo {
        self.info.clone()
    }

    fn peakedness(&self) -> f64 {
        self.demand.peakedness()
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        let (fleet, replicas) = self.deployment.replicas(resources)?;
        let servers = replicas * fleet.servers_each();
        let capacity = replicas as f64 * fleet.capacity();
        if self.demand.load() >= capacity && (fleet.concurrency() > 1 || fleet.cores().is_some()) {
            // The count of servers that would do is not whole replicas, or there is none.
            let highest_rate = capacity / self.demand.service().mean();
            return Err(Error::Unstable(Instability::Rate {
                arrival_rate: self.demand.arrival_rate(),
                highest_rate,
            }));
        }
        check::stable(self.demand.load(), servers)?;
        let mut experiment = match self.queues(&fleet, replicas)? {
            Some(queues) => queues.station.experiment(queues.servers)?,
            None => self.in_engine(&fleet, replicas)?,
        };
        experiment.servers = servers;
        experiment.omitted.extend([Metric::PBlock, Metric::PAllBusy]);
        Ok(experiment)
    }

    fn replica(
        &self,
        resources: Resources,
        wait_over: f64,
        streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        self.start(resources, wait_over, streams, false)
    }

    fn replica_with_head_start(
        &self,
        resources: Resources,
        wait_over: f64,
        streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        self.start(resources, wait_over, streams, true)
    }

    /// The longest wait in a replication, which grows with its length.
    fn annotate(&self, tallies: &[Tally], evaluation: &mut Evaluation) {
        let longest = tallies.iter().map(|tally| (tally.waits.percentile(0.0)[1], 1.0));
        Ratio::record_finite(longest, Metric::MaxWait, self.demand.service().mean(), evaluation);
    }
}

/// One queue among `count` that are alike. Together they would serve its requests in that share of the time.
struct OneOf {
    queue: Box<dyn Replication>,
    count: u64,
}

impl Replication for OneOf {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        let before = std::mem::take(&mut tally.elapsed);
        self.queue.advance(arrivals, tally);
        tally.elapsed = before + tally.elapsed / self.count as f64;
    }
}

/// The engine, whose seams all take seconds.
struct Running {
    engine: Engine<Fixed>,
    gaps: Variates,
    durations: Variates,
    arrived: usize,
    time_unit: f64,
    wait_over: f64,
}

impl Replication for Running {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        let began = self.engine.now();
        let waited = tally.waited;
        let per_second = self.time_unit.recip();
        for number in self.arrived..self.arrived + arrivals as usize {
            let job = Job::new(self.engine.now() + self.gaps.draw(), self.durations.draw());
            // Only ticks can fail, and this run has none.
            self.engine.arrive(Request { number, job }).ok();
            self.engine.take_ended(|ended| {
                tally.admit(ended.wait * per_second, ended.service * per_second, self.wait_over);
            });
        }
        self.arrived += arrivals as usize;
        tally.elapsed += (self.engine.now() - began) * per_second;
        tally.arrivals += arrivals;
        tally.immediate += arrivals.saturating_sub(tally.waited - waited);
    }
}
