#[cfg(feature = "sim")]
use model_core::sim::{Auto, Logged, Replayer, Settings, Simulator, Station};
use model_core::{Accuracy, Demand, Error, ModelInfo, Resources, Result, Room, check};

use crate::Solver;

/// One server with an unlimited first-come-first-served queue.
///
/// It is M/G/1, or G/G/1 when simulated. At a load ρ below 1, a share ρ of requests wait, and by Pollaczek and
/// Khinchine
///
/// ```text
/// E[wait] = ρ / (1 − ρ) · (1 + cv²) / 2 · E[S]
/// ```
///
/// ```
/// use sim_mg1::Queue;
/// use sim_mg1::model_core::{Demand, Metric, QueueModel, Resources};
///
/// let performance = Queue::new(Demand::new(0.25, "det:2s".parse()?)?).exact().evaluate(Resources::new(1))?;
/// assert_eq!(performance.value(Metric::MeanWait)?, 1.0);
/// # Ok::<(), sim_mg1::model_core::Error>(())
/// ```
///
/// The study is F.-C. Enache, "Stochastic processes and queueing theory used in cloud computer performance
/// simulations".
#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    pub(crate) demand: Demand,
}

impl Queue {
    /// A queue for this demand.
    pub fn new(demand: Demand) -> Self {
        Self { demand }
    }

    /// The formulas where they apply, and otherwise a short simulation: the command's default.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn best(self, settings: Settings) -> Auto<crate::Simulated> {
        Auto::new(self.clone().exact(), self.simulate(settings))
    }

    /// The formulas, which need Poisson arrivals.
    pub fn exact(self) -> Solver {
        Solver(self)
    }

    /// Lindley's recursion, which takes any renewal arrivals.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn simulate(self, settings: Settings) -> Simulator<crate::Simulated> {
        Simulator::new(crate::Simulated(self), settings)
    }

    /// One server, fed the requests of a log.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn replay(self, log: Logged, settings: Settings) -> Replayer<Station> {
        Station::new(self.info("simulation", Accuracy::Simulation), self.demand).replay(log, settings)
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        ModelInfo::new("mg1", method, accuracy)
            .with_service(self.demand.service())
            .with_load(self.demand.load(), 0.0)
            .with_servers(1..=1)
    }

    /// The utilization, after checking that the resources are one server or nothing.
    pub(crate) fn utilization(&self, resources: Resources) -> Result<f64> {
        let servers = resources.servers().unwrap_or(1);
        resources.with_servers(servers).checked(Room::Unlimited)?;
        match servers {
            1 if self.demand.never_waits_on(1) => Ok(self.demand.load().min(1.0)),
            1 => check::stable(self.demand.load(), 1),
            _ => Err(Error::invalid("servers", servers, "mg1 has one server; ghn takes more")),
        }
    }
}
