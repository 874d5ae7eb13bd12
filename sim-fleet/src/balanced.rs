use model_core::sim::Settings;
use model_core::{
    Accuracy, Demand, Error, Evaluation, ModelInfo, Query, QueueModel, Resources, Result, Room, Trace,
};

use crate::policy::Fixed;
use crate::{Fleet, MAX_REPLICAS, steady_draws};

/// Requests in a simulation unless the settings say, and for each unit of load.
const USUAL: f64 = 1e6;
const PER_LOAD: f64 = 2_000.0;

/// A fixed fleet behind a load balancer, as a [`QueueModel`]. Servers that do not fill a replica are not used.
#[derive(Clone, Debug)]
pub struct Balanced {
    fleet: Fleet,
    traces: Vec<Trace>,
    settings: Settings,
    info: ModelInfo,
}

impl Balanced {
    fn new(fleet: Fleet, traces: Vec<Trace>, settings: Settings, info: ModelInfo) -> Self {
        let servers = fleet.concurrency();
        let info = info.with_servers(servers..=servers * (traces[0].jobs().len() as u64).min(MAX_REPLICAS));
        Self { fleet, traces, settings, info }
    }

    /// The fleet under a steady demand, for the settings' number of customers or else a million or more.
    ///
    /// # Errors
    /// As [`steady_draws`].
    pub fn simulate(fleet: Fleet, demand: &Demand, settings: Settings) -> Result<Self> {
        let requests = settings.customers().unwrap_or(USUAL.max(PER_LOAD * demand.load()) as u64);
        let info = ModelInfo::new("fleet", "simulation", Accuracy::Simulation)
            .with_load(demand.load(), 0.0)
            .with_service(demand.service());
        Ok(Self::new(fleet, steady_draws(demand, requests, settings.seed())?, settings, info))
    }

    /// The fleet under the requests of a log, whose load is that of `demand`.
    pub fn replay(fleet: Fleet, demand: &Demand, trace: Trace, settings: Settings) -> Self {
        let accuracy = if fleet.is_random() { Accuracy::Simulation } else { Accuracy::Exact };
        let mut info = ModelInfo::new("fleet", "replay", accuracy).with_load(demand.load(), 0.0);
        info.is_finite = true;
        Self::new(fleet, vec![trace], settings, info)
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
        let (servers, _) = resources.checked(Room::Unlimited)?;
        let concurrency = self.fleet.concurrency();
        if servers < concurrency {
            return Err(Error::invalid("servers", servers, format!("one replica has {concurrency}")));
        }
        let replicas = servers / concurrency;
        if !self.info.is_finite {
            // Called only for its refusal of a load that the servers cannot carry.
            model_core::mmc::erlang_c(replicas * concurrency, self.info.load)?;
        }
        let fleet = self.fleet.clone().with_bounds(replicas, replicas)?;
        let found = fleet.run(|| Box::new(Fixed), &self.traces, query, &self.settings)?.evaluation;
        let mut evaluation = Evaluation::new(self.info.method, found.accuracy());
        found.metrics().for_each(|(metric, value)| evaluation.set(metric, value));
        found.intervals().for_each(|(metric, interval)| evaluation.set_interval(metric, interval));
        evaluation.set_detail("replicas", replicas as f64);
        Ok(evaluation)
    }
}
