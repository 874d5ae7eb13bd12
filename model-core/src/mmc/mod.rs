//! The baseline: Erlang B, C and A, and M/M/c/K.
//!
//! | Capacity | Patience | System |
//! | --- | --- | --- |
//! | none | none | Erlang C |
//! | equal to the servers | any | Erlang B |
//! | larger | none | M/M/c/K |
//! | none, or larger | given | Erlang A, or M/M/c+G for a patience that is not exponential |

mod abandonment;
pub mod bounded;
mod erlang;
mod exact;
mod patience;
mod qed;
mod solver;

pub use bounded::Shares;
pub use erlang::{erlang_b, erlang_c};
pub use qed::{Limit, bounded_limit, halfin_whitt, halfin_whitt_inverse};
pub use solver::Solver;

#[cfg(feature = "sim")]
use crate::sim::{Auto, Logged, Replayer, Settings, Simulator, Station};
use crate::{Accuracy, Demand, Distribution, ModelInfo, Result, Room, check};
use solver::Method;

/// One pool of servers with one first-come-first-served queue.
///
/// It is M/M/c, M/M/c/K or M/M/c+G. With c servers and a load a, the shares that are lost without a queue and that
/// wait with an unlimited one are
///
/// ```text
/// B = (aᶜ/c!) / Σₖ₌₀ᶜ aᵏ/k!        C = cB / (c − a + aB)        P(wait > t) = C exp(−(c − a) t / E[S])
/// ```
///
/// The formulas assume Poisson arrivals and exponential service. Given other distributions, they use the
/// means, and the result is labelled an approximation.
///
/// ```
/// use model_core::{Demand, Metric, QueueModel, Resources, mmc::Queue};
///
/// // 200 calls an hour of 3 minutes each, from callers who wait 2 minutes on average before they hang up.
/// let queue = Queue::new(Demand::markovian(200.0 / 3_600.0, 180.0)?).with_patience("2min".parse()?);
/// let performance = queue.exact().evaluate(Resources::new(12).with_capacity(20))?;
/// assert!((performance.value(Metric::PAbandon)? - 0.061).abs() < 1e-3);
/// # Ok::<(), model_core::Error>(())
/// ```
///
/// The limits are from S. Halfin and W. Whitt, "Heavy-traffic limits for queues with many exponential servers",
/// Operations Research 29(3), 1981; and O. Garnett, A. Mandelbaum and M. Reiman, "Designing a call center with
/// impatient customers", Manufacturing & Service Operations Management 4(3), 2002.
#[derive(Clone, Debug, PartialEq)]
pub struct Queue {
    demand: Demand,
    patience: Option<Distribution>,
}

impl Queue {
    /// A queue whose requests wait as long as it takes.
    pub fn new(demand: Demand) -> Self {
        Self { demand, patience: None }
    }

    /// Makes a request give up once it has waited this long.
    #[must_use]
    pub fn with_patience(self, patience: Distribution) -> Self {
        Self { patience: Some(patience), ..self }
    }

    /// The formulas where they are exact, and otherwise a short simulation: the command's default.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn best(self, settings: Settings) -> Auto<Station> {
        let auto = Auto::new(self.clone().exact(), self.clone().simulate(settings));
        if self.demand.is_markovian() { auto } else { auto.with_guide(self.exact()) }
    }

    /// The exact formulas, for up to 10¹² servers and slots.
    pub fn exact(self) -> Solver {
        Solver { queue: self, method: Method::Exact }
    }

    /// The many-server limits: Halfin–Whitt, its form with a capacity, or Garnett's with abandonment.
    pub fn qed(self) -> Solver {
        Solver { queue: self, method: Method::Qed }
    }

    /// A simulator, which takes any distribution of arrivals, service and patience.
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
        Station::new(self.info("simulation", Accuracy::Simulation), self.demand).with_patience(self.patience)
    }

    fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        ModelInfo::new("mmc", method, accuracy)
            .with_room(Room::OptionalCapacity)
            .with_service(self.demand.service())
            .with_load(self.demand.load(), 0.0)
    }
}

/// A mean patience in mean service times, within the range that the formulas can take.
fn relative_patience(patience: f64, demand: &Demand) -> Result<f64> {
    check::within("patience ÷ mean service", patience / demand.service().mean(), 1e-15..=1e15)
}
