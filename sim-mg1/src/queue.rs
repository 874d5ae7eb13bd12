use model_core::{Accuracy, Demand, Error, ModelInfo, Resources, Result, Room, check};

use crate::Solver;

/// One server with an unlimited first-come-first-served queue.
#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    pub(crate) demand: Demand,
}

impl Queue {
    /// A queue for this demand.
    pub fn new(demand: Demand) -> Self {
        Self { demand }
    }

    /// The formulas, which need Poisson arrivals.
    pub fn exact(self) -> Solver {
        Solver(self)
    }

    /// Lindley's recursion, which takes any renewal arrivals.
    #[cfg(feature = "sim")]
    pub fn simulate(
        self,
        settings: model_core::sim::Settings,
    ) -> model_core::sim::Simulator<crate::Simulated> {
        model_core::sim::Simulator::new(crate::Simulated(self), settings)
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        ModelInfo::new("mg1", method, accuracy).with_load(self.demand.load(), 0.0).with_servers(1..=1)
    }

    /// The utilization, after checking that the resources are one server or nothing.
    pub(crate) fn utilization(&self, resources: Resources) -> Result<f64> {
        match resources.with_servers(resources.servers().unwrap_or(1)).checked(Room::Unlimited)?.0 {
            1 => check::stable(self.demand.load(), 1),
            servers => Err(Error::invalid("servers", servers, "mg1 has one server; ghn takes more")),
        }
    }
}
