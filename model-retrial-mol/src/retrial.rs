use model_core::{
    Accuracy, Demand, Distribution, Error, Instability, MAX_COUNT, ModelInfo, Resources, Result, Room, check,
};
use model_jackson::{Network, shares};

use crate::solver::{Method, SECOND, Solver};

/// A pool of servers with a limited capacity, whose blocked requests try again until they are admitted.
///
/// Without a hold it is M/M/s/n. With one it is the cloud network of `model-jackson`.
#[derive(Clone, Debug, PartialEq)]
pub struct Retrial {
    pub(crate) network: Network,
    pub(crate) mean_retry: f64,
}

impl Retrial {
    /// A blocked request tries again after an exponential time with mean `mean_retry` seconds.
    pub fn new(demand: Demand, mean_retry: f64) -> Result<Self> {
        let ratio = check::positive("retry", mean_retry)? / demand.service().mean();
        check::within("retry ÷ mean service", ratio, 1e-12..=1e12)?;
        Ok(Self { network: Network::new(demand), mean_retry })
    }

    /// Adds a delay stage after the service.
    pub fn with_hold(self, hold: Distribution) -> Result<Self> {
        check::within("hold ÷ mean service", hold.mean() / self.demand().service().mean(), 1e-12..=1e12)?;
        Ok(Self { network: self.network.with_hold(hold)?, ..self })
    }

    /// The exact chain where it takes under about a second, and otherwise the fixed point.
    pub fn auto(self) -> Solver {
        Solver { model: self, method: Method::Auto(SECOND) }
    }

    /// The Markov chain on the orbit, the servers and the hold, to a relative error of 10⁻⁸.
    ///
    /// The work is about (orbit levels) × (capacity + 1)⁴ with a hold, and 150 × levels × capacity without.
    /// Past 5 × 10¹⁰ it refuses at once. Its detail `orbit_levels` is where the orbit was cut.
    pub fn exact(self) -> Solver {
        Solver { model: self, method: Method::Exact }
    }

    /// The limit of slow retries, at the system's own size.
    pub fn fixed_point(self) -> Solver {
        Solver { model: self, method: Method::FixedPoint }
    }

    /// The paper's many-server limit. Its details are `alpha`, `beta` and `eta`.
    pub fn qed(self) -> Solver {
        Solver { model: self, method: Method::Qed }
    }

    /// A simulator, which takes any law of arrivals, service and hold.
    #[cfg(feature = "sim")]
    pub fn simulate(
        self,
        settings: model_core::sim::Settings,
    ) -> model_core::sim::Simulator<crate::Simulated> {
        model_core::sim::Simulator::new(crate::Simulated(self), settings)
    }

    /// The throughput of the system when it is kept full. It is stable only at lower arrival rates.
    pub fn highest_rate(&self, resources: Resources) -> Result<f64> {
        const FLOOD: f64 = 1e40;
        let (servers, _) = resources.checked(Room::Capacity)?;
        let busy = match self.hold_ratio() {
            0.0 => servers as f64,
            ratio => (FLOOD * shares(FLOOD, FLOOD * ratio, resources)?.p_admit).min(servers as f64),
        };
        Ok(busy / self.demand().service().mean())
    }

    pub(crate) fn demand(&self) -> &Demand {
        self.network.demand()
    }

    /// Mean hold ÷ mean service.
    pub(crate) fn hold_ratio(&self) -> f64 {
        self.network.mean_hold() / self.demand().service().mean()
    }

    /// The arrival rate as a share of the highest, which must be below 1.
    pub(crate) fn saturation(&self, resources: Resources) -> Result<f64> {
        let (arrival_rate, highest_rate) = (self.demand().arrival_rate(), self.highest_rate(resources)?);
        // Closer than this, rounding decides which side the rate is on.
        if arrival_rate >= highest_rate * (1.0 - 1e-13) {
            return Err(Error::Unstable(Instability::Rate { arrival_rate, highest_rate }));
        }
        Ok(arrival_rate / highest_rate)
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        let load = self.demand().load();
        let info = ModelInfo::new("retrial", method, accuracy).with_room(Room::Capacity);
        // Every request is admitted in the end, so no blocking target lightens the load.
        info.with_load(load, self.network.held_load())
            .with_servers((load as u64).min(MAX_COUNT - 1) + 1..=MAX_COUNT)
    }
}
