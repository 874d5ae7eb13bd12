use model_core::{Accuracy, Demand, MAX_COUNT, ModelInfo};

use crate::methods::Method;
use crate::{Qed, Solver};

/// n servers and one unlimited first-come-first-served queue, with any laws of gaps and service.
#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    pub(crate) demand: Demand,
}

impl Queue {
    /// A queue for this demand.
    pub fn new(demand: Demand) -> Self {
        Self { demand }
    }

    /// `exact` where it takes under about a second, and otherwise `scaled`.
    pub fn auto(self) -> Solver {
        Solver { queue: self, method: Method::Auto }
    }

    /// The Markov chain, to a relative error of 10⁻⁷ for Erlang or hyperexponential laws. Others are fitted.
    pub fn exact(self) -> Solver {
        Solver { queue: self, method: Method::Exact }
    }

    /// Extrapolation from small exact solves, at any size.
    pub fn scaled(self) -> Solver {
        Solver { queue: self, method: Method::Scaled }
    }

    /// The Halfin–Whitt function, adjusted for peakedness.
    pub fn qed(self) -> Qed {
        Qed(self)
    }

    /// A GI/G/n simulator.
    #[cfg(feature = "sim")]
    pub fn simulate(
        self,
        settings: model_core::sim::Settings,
    ) -> model_core::sim::Simulator<model_core::sim::Station> {
        let station =
            model_core::sim::Station::new(self.info("simulation", Accuracy::Simulation), self.demand);
        model_core::sim::Simulator::new(station, settings)
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        let load = self.demand.load();
        ModelInfo::new("ghn", method, accuracy)
            .with_load(load, 0.0)
            .with_servers((load as u64).min(MAX_COUNT - 1) + 1..=MAX_COUNT)
    }
}
