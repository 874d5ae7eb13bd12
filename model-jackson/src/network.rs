#[cfg(feature = "sim")]
use model_core::sim::{Auto, Logged, Replayer, Settings, Simulator, Station};
use model_core::{Accuracy, Demand, Distribution, ModelInfo, Result, Room};

use crate::solver::{Method, Solver};

/// A pool of servers followed by delay stages. A request takes one slot of the capacity from its arrival
/// to the end of its last stage, and is turned away if none is free.
///
/// With K servers, N slots, a load a and a held load b, the probability of x requests at the servers and y in
/// the stages has the product form
///
/// ```text
/// π(x, y) ∝ aˣ / (min(x, K)! K^max(x − K, 0)) · bʸ/y!        for x + y ≤ N
/// ```
///
/// That is exact for Poisson arrivals, exponential service and any distribution of hold.
///
/// ```
/// use model_jackson::Network;
/// use model_jackson::model_core::{Demand, Metric, QueueModel, Resources};
///
/// let network = Network::new(Demand::markovian(0.5, 40.0)?).with_hold("det:40min".parse()?)?;
/// let performance = network.exact().evaluate(Resources::new(25).with_capacity(1_260))?;
/// assert!((performance.value(Metric::PBlock)? - 0.006_932_5).abs() < 1e-7);
/// # Ok::<(), model_jackson::model_core::Error>(())
/// ```
///
/// From J. Tan, H. Feng, X. Meng and L. Zhang, "Heavy-traffic analysis of cloud provisioning", 24th International
/// Teletraffic Congress, 2012.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    demand: Demand,
    holds: Vec<Distribution>,
}

impl Network {
    /// A network with no delay stage yet, which is M/M/c/K.
    pub fn new(demand: Demand) -> Self {
        Self { demand, holds: Vec::new() }
    }

    /// Adds a delay stage. The formulas depend on its mean alone, whatever its distribution.
    ///
    /// # Errors
    /// [`TooLarge`](model_core::Error::TooLarge) for a held load above 10³⁰⁰.
    pub fn with_hold(mut self, hold: Distribution) -> Result<Self> {
        self.holds.push(hold);
        Demand::check_load(self.held_load())?;
        Ok(self)
    }

    /// The requests offered to the servers.
    pub fn demand(&self) -> &Demand {
        &self.demand
    }

    /// The delay stages, in order.
    pub fn holds(&self) -> &[Distribution] {
        &self.holds
    }

    /// The mean time in all delay stages together.
    pub fn mean_hold(&self) -> f64 {
        self.holds.iter().fold(0.0, |sum, hold| sum + hold.mean())
    }

    /// Arrival rate × mean hold: the requests that would be in the delay stages if none were blocked.
    pub fn held_load(&self) -> f64 {
        self.demand.arrival_rate() * self.mean_hold()
    }

    /// The product form where it is exact, and otherwise a short simulation: the command's default.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn best(self, settings: Settings) -> Auto<Station> {
        let auto = Auto::new(self.clone().exact(), self.clone().simulate(settings));
        if self.demand.is_markovian() { auto } else { auto.with_guide(self.exact()) }
    }

    /// The product form (eqs. 1 to 6), for up to 10¹² servers and slots.
    pub fn exact(self) -> Solver {
        Solver { network: self, method: Method::Exact }
    }

    /// The many-server limit (Theorem 1, corrected).
    ///
    /// Its details are the paper's `alpha` and `beta` (eq. 7), and `eta` = (N − K − b)/√b.
    pub fn qed(self) -> Solver {
        Solver { network: self, method: Method::Qed }
    }

    /// A simulator, which takes any distribution of arrivals, service and hold.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn simulate(self, settings: Settings) -> Simulator<Station> {
        Simulator::new(self.station(), settings)
    }

    /// The same simulator, fed the requests of a log.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn replay(self, log: Logged, settings: Settings) -> Replayer<Station> {
        self.station().replay(log, settings)
    }

    #[cfg(feature = "sim")]
    fn station(self) -> Station {
        Station::new(self.info("simulation", Accuracy::Simulation), self.demand).with_holds(self.holds)
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        ModelInfo::new("jackson", method, accuracy)
            .with_room(Room::Capacity)
            .with_service(self.demand.service())
            .with_load(self.demand.load(), self.held_load())
    }
}
