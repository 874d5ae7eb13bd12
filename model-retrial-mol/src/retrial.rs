#[cfg(feature = "sim")]
use model_core::sim::{Auto, Logged, Replayer, RequestSource, Settings, Simulator};
use model_core::{
    Accuracy, Demand, Distribution, Error, Evaluation, Instability, MAX_COUNT, ModelInfo, Query, Resources,
    Result, Room, check,
};
use model_jackson::{Network, Shares, shares};

use crate::solver::{Method, SECOND, Solver};

/// A pool of servers with a limited capacity, whose blocked requests try again until they are admitted.
///
/// Without a hold it is M/M/s/n. With one it is the cloud network of `model-jackson`.
///
/// Slow retries look like further Poisson arrivals. Attempts then come at the rate Λ that admits the offered
/// rate λ:
///
/// ```text
/// Λ (1 − p_block(Λ)) = λ
/// ```
///
/// Faster retries block more than that, and need the chain on the orbit, which [`auto`](Self::auto) prefers.
///
/// ```
/// use model_retrial_mol::Retrial;
/// use model_retrial_mol::model_core::{Demand, Metric, QueueModel, Resources};
///
/// // With one server and no queue, a first attempt fails whenever the server is busy.
/// let model = Retrial::new(Demand::markovian(0.5, 1.0)?, 10.0)?.auto();
/// let performance = model.evaluate(Resources::new(1).with_capacity(1))?;
/// assert!((performance.value(Metric::PBlock)? - 0.5).abs() < 1e-7);
/// # Ok::<(), model_retrial_mol::model_core::Error>(())
/// ```
///
/// From J. S. H. van Leeuwaarden, B. W. J. Mathijsen and F. Sloothaak, "Cloud provisioning in the QED regime".
#[derive(Clone, Debug, PartialEq)]
pub struct Retrial {
    pub(crate) network: Network,
    pub(crate) mean_retry: f64,
}

impl Retrial {
    /// A blocked request tries again after an exponential time with mean `mean_retry` seconds.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `mean_retry` is within a factor of 10¹² of the mean service.
    pub fn new(demand: Demand, mean_retry: f64) -> Result<Self> {
        let ratio = check::positive("retry", mean_retry)? / demand.service().mean();
        check::within("retry ÷ mean service", ratio, 1e-12..=1e12)?;
        Ok(Self { network: Network::new(demand), mean_retry })
    }

    /// Adds a delay stage after the service.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless its mean is within a factor of 10¹² of the mean service.
    pub fn with_hold(self, hold: Distribution) -> Result<Self> {
        check::within("hold ÷ mean service", hold.mean() / self.demand().service().mean(), 1e-12..=1e12)?;
        Ok(Self { network: self.network.with_hold(hold)?, ..self })
    }

    /// A formula where it is exact or known to be close, and otherwise a short simulation: the command's default.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn best(self, settings: Settings) -> Auto<crate::Simulated> {
        /// Requests inside, on average.
        const MANY: f64 = 3e4;

        let solver = |method| Solver::new(self.clone(), method).with_cancel(settings.cancel().clone());
        let suits = self.demand().is_markovian();
        let work = match suits {
            // A simulation of so many tells little, so the chain gets its time.
            _ if self.demand().load() * (1.0 + self.hold_ratio()) > MANY => SECOND,
            true => SECOND / 4.0,
            false => SECOND / 20.0,
        };
        let formula = solver(Method::Auto(work));
        let auto = Auto::new(formula, self.clone().simulate(settings.clone()));
        if suits && self.network.holds().is_empty() {
            auto
        } else {
            auto.with_guide(solver(Method::FixedPoint))
        }
    }

    /// The best formula: the first of `exact`, `aggregated` and `fixed_point` that takes under about a second.
    pub fn auto(self) -> Solver {
        Solver::new(self, Method::Auto(SECOND))
    }

    /// The Markov chain on the orbit, the servers and the hold, to a relative error of 10⁻⁸.
    ///
    /// With a hold, the work is about (orbit levels) × (capacity + 1)⁴, and past 5 × 10¹⁰ it refuses at once.
    /// Without one it is [`aggregated`](Self::aggregated). Its detail `orbit_levels` is where the orbit was cut.
    pub fn exact(self) -> Solver {
        Solver::new(self, Method::Exact)
    }

    /// The chain on the orbit and the number inside, for retries of any speed. It is exact without a hold.
    ///
    /// Its work grows in proportion to the capacity, and faster near the highest rate.
    pub fn aggregated(self) -> Solver {
        Solver::new(self, Method::Aggregated)
    }

    /// The limit of slow retries, at the system's own size.
    pub fn fixed_point(self) -> Solver {
        Solver::new(self, Method::FixedPoint)
    }

    /// The paper's many-server limit. Its details are `alpha`, `beta` and `eta`.
    pub fn qed(self) -> Solver {
        Solver::new(self, Method::Qed)
    }

    /// A simulator, which takes any distribution of arrivals, service and hold.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn simulate(self, settings: Settings) -> Simulator<crate::Simulated> {
        Simulator::new(crate::Simulated { model: self, source: RequestSource::Renewal }, settings)
    }

    /// The same simulator, fed the requests of a log.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn replay(self, log: Logged, settings: Settings) -> Replayer<crate::Simulated> {
        Replayer::new(
            crate::Simulated { model: self, source: RequestSource::Log(log.clone()) },
            log,
            settings,
        )
    }

    /// The throughput of the system when it is kept full. It is stable only at lower arrival rates.
    ///
    /// # Errors
    /// As [`Resources::checked`] for a model that needs a capacity.
    pub fn highest_rate(&self, resources: Resources) -> Result<f64> {
        let (busy, _) = self.kept_full(resources)?;
        Ok(busy / self.demand().service().mean())
    }

    /// The mean busy servers when every slot is refilled at once, and that steady state.
    pub(crate) fn kept_full(&self, resources: Resources) -> Result<(f64, Shares)> {
        /// A load so high that no slot is ever free.
        const FLOOD: f64 = 1e40;
        let (servers, _) = resources.checked(Room::Capacity)?;
        let servers = servers as f64;
        let ratio = self.hold_ratio();
        let shares = shares(FLOOD, FLOOD * ratio, resources)?;
        Ok((if ratio == 0.0 { servers } else { (FLOOD * shares.p_admit).min(servers) }, shares))
    }

    /// One request's retries per mean service time.
    pub(crate) fn retry_rate(&self) -> f64 {
        self.demand().service().mean() / self.mean_retry
    }

    pub(crate) fn demand(&self) -> &Demand {
        self.network.demand()
    }

    /// The distributions of the holds and of the service.
    pub(crate) fn stages(&self) -> impl Iterator<Item = &Distribution> {
        self.network.holds().iter().chain([self.demand().service()])
    }

    /// Mean hold ÷ mean service.
    pub(crate) fn hold_ratio(&self) -> f64 {
        self.network.mean_hold() / self.demand().service().mean()
    }

    /// Whether it has just the hold that the exact chain describes.
    pub(crate) fn has_one_exponential_hold(&self) -> bool {
        matches!(self.network.holds(), [hold] if hold.is_exponential())
    }

    /// Records the metrics of a steady state in which retries are slow, apart from those of the orbit.
    pub(crate) fn record(&self, shares: &Shares, evaluation: &mut Evaluation, query: &Query) -> Result<()> {
        let demand = self.demand();
        shares.record(evaluation, query, demand.arrival_rate(), demand.service(), self.network.mean_hold())
    }

    /// The arrival rate as a share of the highest, which must be below 1.
    pub(crate) fn saturation(&self, highest_rate: f64) -> Result<f64> {
        let arrival_rate = self.demand().arrival_rate();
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
        info.with_service(self.demand().service())
            .with_load(load, self.network.held_load())
            .with_servers((load as u64).min(MAX_COUNT - 1) + 1..=MAX_COUNT)
    }
}
