use model_core::sim::{Settings, Simulator};
use model_core::{
    Accuracy, Demand, Error, Evaluation, Goal, ModelInfo, Query, QueueModel, Resources, Result, Sizing,
    Trace, WarningCode, check, mmc, sizing,
};

use crate::choice::FleetLoop;
use crate::steady::{MOST_IN_ENGINE, Steady};
use crate::{Fixed, Fleet, MAX_REPLICAS, Servers};

#[derive(Clone, Debug)]
enum Requests {
    Steady(Demand),
    Logged(Trace),
}

/// A fixed fleet behind a load balancer, as a [`QueueModel`]. Servers that do not fill a replica are not used, and get a
/// warning.
#[derive(Clone, Debug)]
pub struct Balanced {
    fleet: Fleet,
    requests: Requests,
    settings: Settings,
    info: ModelInfo,
}

impl Balanced {
    fn new(
        fleet: Fleet,
        requests: Requests,
        settings: Settings,
        info: ModelInfo,
        most_replicas: u64,
    ) -> Self {
        let servers = fleet.concurrency();
        let info = info.with_servers(servers..=servers * most_replicas).with_server_step(servers);
        Self { fleet, requests, settings, info }
    }

    /// The fleet under a steady demand, with the warm-up, intervals and guards of any [`Simulator`].
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for a rate of 0.
    pub fn simulate(fleet: Fleet, demand: &Demand, settings: Settings) -> Result<Self> {
        check::positive("arrival_rate", demand.arrival_rate())?;
        let mut info =
            ModelInfo::new("fleet", "simulation", Accuracy::Simulation).with_load(demand.load(), 0.0);
        info.service = fleet.discipline.is_plain().then(|| demand.service().clone());
        let is_in_engine = FleetLoop::of(&fleet, Some((demand, MOST_IN_ENGINE))) == FleetLoop::Engine;
        let most = if is_in_engine { MOST_IN_ENGINE } else { MAX_REPLICAS };
        Ok(Self::new(fleet, Requests::Steady(demand.clone()), settings, info, most))
    }

    /// The fleet under the requests of a log, whose load is that of `demand`.
    pub fn replay(fleet: Fleet, demand: &Demand, trace: Trace, settings: Settings) -> Self {
        let accuracy = if fleet.is_random() { Accuracy::Simulation } else { Accuracy::Exact };
        let mut info = ModelInfo::new("fleet", "replay", accuracy).with_load(demand.load(), 0.0);
        info.is_finite = true;
        let most = (trace.jobs().len() as u64).min(MAX_REPLICAS);
        Self::new(fleet, Requests::Logged(trace), settings, info, most)
    }

    fn simulator(&self, demand: &Demand) -> Simulator<Steady> {
        let system = Steady { fleet: self.fleet.clone(), demand: demand.clone(), info: self.info.clone() };
        Simulator::new(system, self.settings.clone())
    }

    fn replayed(&self, trace: &Trace, replicas: u64, query: &Query) -> Result<Evaluation> {
        if FleetLoop::of(&self.fleet, None) == FleetLoop::OneQueue {
            let servers = Servers::Fixed(replicas * self.fleet.concurrency());
            let served =
                servers.serve(&trace.without_sizes()?, &self.fleet.discipline, self.settings.cancel())?;
            return servers.measure(&served, query);
        }
        let fleet = self.fleet.clone().with_bounds(replicas, replicas)?;
        let outcome = fleet.run(|| Box::new(Fixed), std::slice::from_ref(trace), query, &self.settings)?;
        Ok(outcome.evaluation.with_method(self.info.method))
    }

    /// Adds the replicas that the servers make.
    fn describe(&self, resources: Resources, evaluation: &mut Evaluation) -> Result<()> {
        let replicas = self.fleet.replicas_in(resources)?;
        let concurrency = self.fleet.concurrency();
        let used = replicas * concurrency;
        evaluation.set_detail("replicas", replicas as f64);
        if let Some(servers) = resources.servers().filter(|servers| *servers > used) {
            let text = format!(
                "only {used} of the {servers} servers are used, since a replica has {concurrency}; the next size is {}",
                used + concurrency
            );
            evaluation.warn_as(WarningCode::NoEffect, text);
        }
        Ok(())
    }

    /// Servers that share a queue have formulas, which reach what is too rare or too slow to simulate.
    fn by_formula(&self, demand: &Demand, goal: &Goal) -> Result<Sizing> {
        let best = mmc::Queue::new(demand.clone()).best(self.settings.clone());
        let least = best.dimension(goal)?.resources.servers().unwrap_or(1);
        let whole = Resources::new(least.next_multiple_of(self.fleet.concurrency()));
        best.dimension(&goal.clone().with_fixed(whole))
    }
}

impl QueueModel for Balanced {
    fn info(&self) -> ModelInfo {
        self.info.clone()
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let mut evaluation = match &self.requests {
            Requests::Steady(demand) => self.simulator(demand).evaluate_with(resources, query)?,
            Requests::Logged(trace) => self.replayed(trace, self.fleet.replicas_in(resources)?, query)?,
        };
        self.describe(resources, &mut evaluation)?;
        Ok(evaluation)
    }

    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let has_formula =
            FleetLoop::of(&self.fleet, None) == FleetLoop::OneQueue && goal.fixed() == Resources::default();
        let mut sizing = match &self.requests {
            Requests::Logged(_) => sizing::least_resources(self, &self.info, goal)?,
            Requests::Steady(demand) => match self.simulator(demand).dimension(goal) {
                Err(refusal @ Error::Unsupported { .. }) if has_formula => self
                    .by_formula(demand, goal)
                    .map_err(|error| if error == Error::Cancelled { error } else { refusal })?,
                found => found?,
            },
        };
        let asked = if goal.fixed().servers().is_some() { goal.fixed() } else { sizing.resources };
        self.describe(asked, &mut sizing.evaluation)?;
        Ok(sizing)
    }
}
