use model_core::sim::{Settings, Simulator, System};
use model_core::{
    Accuracy, Demand, Error, Evaluation, Goal, ModelInfo, Query, QueueModel, Resources, Result, Sizing,
    Trace, check, mmc, sizing,
};

use crate::choice::FleetLoop;
use crate::{Deployment, Fleet, MAX_REPLICAS, Steady};

#[derive(Clone, Debug)]
enum Requests {
    Steady(Box<Steady>),
    Logged(Trace),
}

/// A fixed fleet behind a load balancer, or any other [`Deployment`], as a [`QueueModel`]. Servers that do not fill a
/// replica are not used, and get a warning. Each request takes one server.
#[derive(Clone, Debug)]
pub struct Balanced {
    deployment: Deployment,
    requests: Requests,
    settings: Settings,
    info: ModelInfo,
}

impl Balanced {
    /// The fleet under a steady demand, with the warm-up, intervals and guards of any [`Simulator`].
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for a rate of 0.
    pub fn simulate(fleet: Fleet, demand: &Demand, settings: Settings) -> Result<Self> {
        check::positive("arrival_rate", demand.arrival_rate())?;
        let deployment = Deployment::from(fleet);
        let system = Steady::new(deployment.clone(), demand.clone());
        Ok(Self { info: system.info(), deployment, requests: Requests::Steady(Box::new(system)), settings })
    }

    /// The fleet under the requests of a log, whose load is that of `demand`.
    pub fn replay(fleet: Fleet, demand: &Demand, trace: Trace, settings: Settings) -> Self {
        Self::replay_on(fleet.into(), demand, trace, settings)
    }

    /// The same for any deployment.
    pub fn replay_on(deployment: Deployment, demand: &Demand, trace: Trace, settings: Settings) -> Self {
        let accuracy = if deployment.is_random() { Accuracy::Simulation } else { Accuracy::Exact };
        let most = (trace.jobs().len() as u64).min(MAX_REPLICAS);
        let mut info = deployment.info("replay", accuracy, demand, most);
        info.is_finite = true;
        info.has_classes = true;
        // Sizes of 1 cannot make a trace invalid.
        let trace = trace.without_sizes().unwrap_or(trace);
        Self { deployment, requests: Requests::Logged(trace), settings, info }
    }

    fn simulator(&self, system: &Steady) -> Simulator<Steady> {
        Simulator::new(system.clone(), self.settings.clone())
    }

    /// Servers that share a queue have formulas, which reach what is too rare or too slow to simulate.
    fn by_formula(&self, demand: &Demand, goal: &Goal) -> Result<Sizing> {
        let best = mmc::Queue::new(demand.clone()).best(self.settings.clone());
        let least = best.dimension(goal)?.resources.servers().unwrap_or(1);
        let whole = Resources::new(least.next_multiple_of(self.deployment.step()));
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
            Requests::Steady(system) => self.simulator(system).evaluate_with(resources, query)?,
            Requests::Logged(trace) => self.deployment.replay(resources, trace, query, &self.settings)?,
        };
        self.deployment.describe(resources, &mut evaluation)?;
        Ok(evaluation)
    }

    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let has_formula = |demand| {
            let Deployment::Replicas(fleet) = &self.deployment else { return false };
            FleetLoop::of(fleet, demand, 1) == FleetLoop::OneQueue && goal.fixed() == Resources::default()
        };
        let mut sizing = match &self.requests {
            Requests::Logged(_) => sizing::least_resources(self, &self.info, goal)?,
            Requests::Steady(system) => match self.simulator(system).dimension(goal) {
                Err(refusal @ Error::Unsupported { .. }) if has_formula(&system.demand) => self
                    .by_formula(&system.demand, goal)
                    .map_err(|error| if error == Error::Cancelled { error } else { refusal })?,
                found => found?,
            },
        };
        let asked = if goal.fixed().servers().is_some() { goal.fixed() } else { sizing.resources };
        self.deployment.describe(asked, &mut sizing.evaluation)?;
        Ok(sizing)
    }
}
