//! The simulated system, in units of the mean service time.

use std::cell::Cell;

use model_core::sim::{
    Experiment, Need, Pool, Replication, RequestSource, Streams, System, Tally, Variates, delay, felt_scv,
    fill_pools, memory_of_stages, queue_relaxation, turnover,
};
use model_core::{Accuracy, MAX_COUNT, Metric, ModelInfo, Resources, Result, Room};

use crate::Retrial;
use crate::engine::Engine;
use crate::orbit::Orbit;

/// The work of an arrival, apart from its draws and pools.
const WORK: f64 = 18.0;
/// The orbit's relaxation times that a warm-up lasts, which leave e⁻⁶ of its start.
const RELAXATIONS: f64 = 6.0;

/// The simulated [`Retrial`] (feature `sim`).
#[derive(Clone, Debug)]
pub struct Simulated {
    pub(crate) model: Retrial,
    pub(crate) source: RequestSource,
}

/// An experiment on draws from the distributions, if the system is stable.
fn steady(model: &Retrial, resources: Resources) -> Result<Experiment> {
    let (servers, capacity) = resources.checked(Room::Capacity)?;
    let demand = model.demand();
    let rate = demand.arrival_rate();
    let saturation = model.saturation(model.highest_rate(resources)?)?;
    // The orbit relaxes at the retry rate, times the share of extra attempts that succeed.
    let slow = Orbit::new(model, resources, saturation)?.slow;
    let stuck = slow.p_block / (1.0 - saturation) + slow.p_block / slow.p_admit;
    let orbit = if slow.p_block > 1e-10 { RELAXATIONS * model.mean_retry * (1.0 + stuck) } else { 0.0 };
    let queue =
        |scv: f64| queue_relaxation(saturation, demand.arrivals().scv().min(1e3) + scv, f64::INFINITY);
    let from_empty = rate * (memory_of_stages(model.stages(), rate) + orbit) + queue(demand.service().scv());
    let mut experiment = Experiment::new(demand, servers, from_empty)?;
    let felt = felt_scv(demand.service(), servers as f64 - demand.load());
    experiment.settling = turnover(model.stages(), rate) + rate * orbit + queue(felt);
    let draws: f64 = model.stages().chain([demand.arrivals()]).map(Variates::work).sum();
    experiment.work = WORK + draws + Pool::work(servers) + Pool::work(capacity);
    Ok(experiment)
}

impl System for Simulated {
    fn info(&self) -> ModelInfo {
        let info = self.model.info("simulation", Accuracy::Simulation);
        // A log ends, so any number of servers gets through it.
        if self.source.log().is_some() { info.with_servers(1..=MAX_COUNT) } else { info }
    }

    fn peakedness(&self) -> f64 {
        self.model.demand().peakedness()
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        let demand = self.model.demand();
        let (servers, capacity) = resources.checked(Room::Capacity)?;
        let mut experiment = match self.source.log() {
            Some(_) => Experiment::on_log(demand, servers),
            None => steady(&self.model, resources)?,
        };
        experiment.omitted = vec![Metric::PAbandon];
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
        Ok(Box::new(self.start(resources, wait_over, streams)?))
    }

    fn replica_with_head_start(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        let mut run = self.start(resources, wait_over, streams.split())?;
        let holds = self.model.network.holds();
        fill_pools(
            self.model.demand(),
            holds,
            1.0,
            &mut run.servers,
            run.engine.slots.as_mut(),
            &mut streams,
        )?;
        Ok(Box::new(run))
    }
}

impl Simulated {
    fn start(&self, resources: Resources, wait_over: f64, mut streams: Streams) -> Result<Running> {
        let (servers, capacity) = resources.checked(Room::Capacity)?;
        Ok(Running {
            gaps: self.source.gaps(self.model.demand(), streams.stream())?,
            engine: Engine::new(&self.model, &self.source, Some(capacity), &mut streams)?,
            servers: Pool::new(servers)?,
            retry_rate: self.model.retry_rate(),
            wait_over,
        })
    }
}

struct Running {
    gaps: Variates,
    engine: Engine,
    servers: Pool,
    retry_rate: f64,
    wait_over: f64,
}

/// Gives a request that is admitted `now` the first free server, and returns its wait.
#[inline(always)]
fn book(servers: &mut Pool, now: f64, need: Need, wait_over: f64, tally: &mut Tally) -> f64 {
    let wait = delay(now, servers.earliest());
    tally.all_busy += delay(now + wait, servers.occupy(now + wait + need.service));
    tally.held += need.hold;
    tally.admit(wait, need.service, wait_over);
    wait
}

impl Running {
    fn count_time(&mut self, began: f64, tally: &mut Tally) {
        let area = std::mem::take(&mut self.engine.orbit_area);
        tally.elapsed += self.engine.now - began;
        tally.orbit += area;
        tally.retries += area * self.retry_rate;
    }
}

impl Replication for Running {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        let Self { gaps, engine, servers, wait_over, .. } = self;
        let began = engine.now;
        let mut blocked = 0;
        let mut immediate = 0;
        let prompt = Cell::new(false);
        let mut start = |now: f64, need: Need| {
            let wait = book(servers, now, need, *wait_over, tally);
            prompt.set(wait == 0.0);
            now + wait + need.service + need.hold
        };
        for _ in 0..arrivals {
            engine.retry_until(engine.now + gaps.draw(), &mut start);
            if engine.arrive(&mut start) {
                immediate += u64::from(prompt.get());
            } else {
                blocked += 1;
            }
        }
        tally.arrivals += arrivals;
        tally.blocked += blocked;
        tally.immediate += immediate;
        self.count_time(began, tally);
    }

    fn finish(&mut self, tally: &mut Tally) {
        let Self { engine, servers, wait_over, .. } = self;
        let began = engine.now;
        engine.retry_until(f64::INFINITY, &mut |now, need| {
            now + book(servers, now, need, *wait_over, tally) + need.service + need.hold
        });
        engine.now = engine.slots.iter().map(Pool::latest).fold(began, f64::max);
        self.count_time(began, tally);
    }
}
