#[cfg(feature = "sim")]
use model_core::sim::{Auto, Logged, Replayer, Settings, Simulator, Station};
use model_core::{Accuracy, Demand, MAX_COUNT, ModelInfo};

use crate::Solver;
use crate::solver::Method;

/// n servers and one unlimited first-come-first-served queue, with any distributions of gaps and service.
///
/// It is GI/G/n, solved as the chain PH/PH/n. In heavy traffic, with a load R and squared coefficients of variation
/// c²ₐ and c²ₛ, those who wait do so for
///
/// ```text
/// E[wait | wait > 0] → (c²ₐ + c²ₛ) / 2 · E[S] / (n − R)
/// ```
///
/// ```
/// use model_ghn::Queue;
/// use model_ghn::model_core::{Demand, Metric, QueueModel, Resources};
///
/// // On one server it is Pollaczek–Khinchine: (1 + 3²)/2 times the wait of exponential service.
/// let model = Queue::new(Demand::new(0.5, "hyperexp:mean=1,cv=3".parse()?)?).exact();
/// assert!((model.evaluate(Resources::new(1))?.value(Metric::MeanWait)? - 5.0).abs() < 1e-6);
/// # Ok::<(), model_ghn::model_core::Error>(())
/// ```
///
/// From Y. Zheng, N. B. Shroff and P. Sinha, "Heavy traffic limits for GI/H/n queues: theory and application".
#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    pub(crate) demand: Demand,
}

impl Queue {
    /// A queue for this demand.
    pub fn new(demand: Demand) -> Self {
        Self { demand }
    }

    /// A formula where it is exact or known to be close, and otherwise a short simulation: the command's default.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn best(self, settings: Settings) -> Auto<Station> {
        let solver = |method| Solver::new(self.clone(), method).with_cancel(settings.cancel().clone());
        let auto = Auto::new(solver(Method::Thrifty), self.clone().simulate(settings.clone()));
        if self.demand.is_markovian() { auto } else { auto.with_guide(solver(Method::StandIn)) }
    }

    /// Whether both distributions are made of exponential phases, so that a chain needs no fit.
    pub(crate) fn has_own_phases(&self) -> bool {
        [self.demand.arrivals(), self.demand.service()]
            .iter()
            .all(|law| law.branches().is_some() || law.stages().is_some())
    }

    /// The best formula: `exact` where it takes under about a second, and otherwise `scaled`.
    pub fn auto(self) -> Solver {
        Solver::new(self, Method::Auto)
    }

    /// As [`auto`](Self::auto), within about a tenth of that time for distributions that must be fitted.
    pub fn quick(self) -> Solver {
        Solver::new(self, Method::Thrifty)
    }

    /// The Markov chain, to a relative error of 10⁻⁷ for Erlang or hyperexponential distributions. With Poisson
    /// arrivals it is also exact for constant service, and on one server. Other distributions are fitted.
    ///
    /// Past 2,500 phases in a level, or 10¹² floating-point operations, it refuses at once. Its details are
    /// `phases`, and `cut`, the probability on the edge of the states that were kept.
    pub fn exact(self) -> Solver {
        Solver::new(self, Method::Exact)
    }

    /// Extrapolation from small exact solves, at any size. Its detail `solved_servers` is the largest solved.
    pub fn scaled(self) -> Solver {
        Solver::new(self, Method::Scaled)
    }

    /// The Halfin–Whitt function at β/√z, with β = (n − R)/√n and z the [`peakedness`](crate::peakedness), and
    /// eq. 64 for the delay. That is the limit for exponential service, and an approximation otherwise.
    pub fn qed(self) -> Solver {
        Solver::new(self, Method::Qed)
    }

    /// A GI/G/n simulator.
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
        Station::new(self.info("simulation", Accuracy::Simulation), self.demand)
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        let load = self.demand.load();
        let whole = (load as u64).min(MAX_COUNT - 1);
        let fewest = if whole > 0 && self.demand.never_waits_on(whole) { whole } else { whole + 1 };
        ModelInfo::new("ghn", method, accuracy)
            .with_service(self.demand.service())
            .with_load(load, 0.0)
            .with_servers(fewest..=MAX_COUNT)
    }
}
