//! The many-server limits, with β = (servers − load)/√load.

use super::{Queue, relative_patience};
use crate::numeric::ln_add;
use crate::numeric::root::find_root;
use crate::numeric::special::{exp_ratio, exp_remainder, ln_mills_ratio, positive_normal_moments};
use crate::{
    Accuracy, Demand, Error, Evaluation, Metric, Query, Resources, Result, Room, WarningCode, check,
};

/// The error of taking patience to be exponential: the median on 34 random questions.
const PATIENCE_ERROR: f64 = 0.3;

/// The Halfin–Whitt function 1/(1 + βΦ(β)/φ(β)): the limit of Erlang C, for β ≥ 0.
///
/// # Errors
/// [`Error::InvalidParameter`] if β is negative or not finite.
pub fn halfin_whitt(beta: f64) -> Result<f64> {
    let beta = check::non_negative("beta", beta)?;
    Ok((-ln_add(0.0, beta.ln() + ln_mills_ratio(beta))).exp())
}

/// ψ, the inverse of [`halfin_whitt`]: the β at which a share `p_wait` of requests wait.
///
/// ```
/// use model_core::mmc::{halfin_whitt, halfin_whitt_inverse};
///
/// assert!((halfin_whitt(halfin_whitt_inverse(0.2)?)? - 0.2).abs() < 1e-14);
/// # Ok::<(), model_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidParameter`] unless `p_wait` is above 0 and below 1.
pub fn halfin_whitt_inverse(p_wait: f64) -> Result<f64> {
    let alpha = check::open_probability("p_wait", p_wait)?;
    let ln_odds = (-alpha).ln_1p() - alpha.ln();
    let miss = |ln_beta: f64| Ok(ln_beta + ln_mills_ratio(ln_beta.exp()) - ln_odds);
    let high = (2.0 + 2.0 * ln_odds.max(0.0)).ln() / 2.0;
    Ok(find_root("ψ", miss, ln_odds.min(0.0) - 2.0, high, 1e-15)?.exp())
}

/// The limits of a system with a capacity as its load a grows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// g, the limit of `p_wait`.
    pub p_wait: f64,
    /// f, the limit of √a · `p_block`.
    pub scaled_block: f64,
    /// The limit of √a · `mean_wait` ÷ mean service.
    pub scaled_wait: f64,
}

impl Limit {
    /// From g, f and the scaled wait.
    pub fn new(p_wait: f64, scaled_block: f64, scaled_wait: f64) -> Self {
        Self { p_wait, scaled_block, scaled_wait }
    }

    /// A result from these limits. Blocked requests are lost, unless they `retry` until admitted.
    pub fn evaluation(&self, demand: &Demand, mean_hold: f64, servers: u64, retry: bool) -> Evaluation {
        let root = demand.load().sqrt();
        let mean_service = demand.service().mean();
        let p_block = (self.scaled_block / root).min(1.0);
        let mut evaluation = Evaluation::new("qed", Accuracy::Asymptotic);
        evaluation.set(Metric::PBlock, p_block);
        evaluation.set(Metric::PWait, self.p_wait);
        evaluation.set(Metric::PAllBusy, self.p_wait);
        evaluation.set(Metric::PImmediate, (1.0 - p_block) * (1.0 - self.p_wait));
        let admitted = if retry { 1.0 } else { (1.0 - p_block).min(servers as f64 / demand.load()) };
        let mean_wait = self.scaled_wait / root * mean_service;
        evaluation.set_flow(demand.arrival_rate() * admitted, mean_wait, mean_service, mean_hold, servers);
        evaluation
    }

    /// β, refusing loads at which the limit has no meaning.
    ///
    /// # Errors
    /// [`Error::Unsupported`] for a load outside 10⁻⁶ to 10¹⁵.
    pub fn beta(load: f64, servers: u64) -> Result<f64> {
        if !(1e-6..=1e15).contains(&load) {
            return Err(Error::unsupported(
                "the qed limit needs a load from 1e-6 to 1e15",
                "use the exact method",
            ));
        }
        Ok((servers as f64 - load) / load.sqrt())
    }

    /// Warns where a limit was not measured to be close.
    pub fn note_range(evaluation: &mut Evaluation, load: f64, margins: &[f64]) {
        if load < 100.0 || margins.iter().any(|margin| margin.abs() > 2.0) {
            evaluation.warn_as(
                WarningCode::Unmeasured,
                "the qed limit was measured for loads of 100 or more with margins within 2 standard deviations; \
                 this system is outside that range, so prefer the default method",
            );
        }
    }
}

/// The limits of M/M/s/n with η = (n − s)/√s ≥ 0, for any real β (van Leeuwaarden et al., eqs. 3 and 4).
///
/// # Errors
/// [`Error::InvalidParameter`] if η is negative, or either margin is beyond 10⁵⁰.
pub fn bounded_limit(beta: f64, eta: f64) -> Result<Limit> {
    let beta = check::within("beta", beta, -1e50..=1e50)?;
    let eta = check::within("eta", eta, 0.0..=1e50)?;
    // Weights are relative to the heavier end of the queue, so none overflows.
    let x = beta.abs() * eta;
    let queue = eta * exp_ratio(-x);
    let from_heavy_end = if x < 1e-8 {
        0.5
    } else if x < 40.0 {
        exp_remainder(x) / (x * x.exp_m1())
    } else {
        x.recip()
    };
    let (ln_idle, ln_full, position) = if beta < 0.0 {
        (ln_mills_ratio(beta) - x, 0.0, 1.0 - from_heavy_end)
    } else {
        (ln_mills_ratio(beta), -x, from_heavy_end)
    };
    let ln_total = ln_add(ln_idle, queue.ln());
    let p_wait = (queue.ln() - ln_total).exp();
    Ok(Limit::new(p_wait, (ln_full - ln_total).exp(), p_wait * eta * position))
}

/// ln P(wait > u | wait > 0) in that limit, with u in units of mean service ÷ √a.
fn bounded_ln_tail(beta: f64, eta: f64, u: f64) -> f64 {
    let ln_queue = |length: f64| (length * exp_ratio(-beta.abs() * length)).ln();
    if u >= eta { f64::NEG_INFINITY } else { ln_queue(eta - u) - ln_queue(eta) - beta.max(0.0) * u }
}

pub(crate) fn evaluate(queue: &Queue, resources: Resources, query: &Query) -> Result<Evaluation> {
    let (servers, _) = resources.checked(Room::OptionalCapacity)?;
    let Queue { demand, patience } = queue;
    let beta = Limit::beta(demand.load(), servers)?;
    let time_unit = demand.service().mean() / demand.load().sqrt();
    let mut evaluation = match (patience, resources.capacity()) {
        (Some(_), Some(_)) => {
            return Err(Error::unsupported(
                "qed does not cover patience with a capacity",
                "use the exact method",
            ));
        }
        (Some(patience), None) => garnett(demand, patience.mean(), servers, beta)?,
        (None, Some(capacity)) => {
            let eta = (capacity - servers) as f64 / (servers as f64).sqrt();
            let mut evaluation = bounded_limit(beta, eta)?.evaluation(demand, 0.0, servers, false);
            evaluation
                .set_tails(query, demand.service(), |t| Ok(bounded_ln_tail(beta, eta, t / time_unit)))?;
            evaluation.set_detail("eta", eta);
            evaluation
        }
        (None, None) => {
            check::stable(demand.load(), servers)?;
            let p_wait = halfin_whitt(beta)?;
            let mut evaluation =
                Limit::new(p_wait, 0.0, p_wait / beta).evaluation(demand, 0.0, servers, false);
            evaluation.set_exponential_tails(query, demand.service(), time_unit / beta)?;
            evaluation
        }
    };
    evaluation.set_detail("beta", beta);
    Limit::note_range(&mut evaluation, demand.load(), &[beta]);
    demand.assume_markovian(&mut evaluation);
    if patience.as_ref().is_some_and(|patience| !patience.is_exponential()) {
        evaluation.doubt(
            WarningCode::LawReplaced,
            "patience is treated as exponential with the same mean",
            PATIENCE_ERROR,
        );
    }
    evaluation.checked()
}

/// With abandonment the scaled queue is a normal distribution cut at 0.
fn garnett(demand: &Demand, patience: f64, servers: u64, beta: f64) -> Result<Evaluation> {
    let mean_service = demand.service().mean();
    let spread = relative_patience(patience, demand)?.sqrt();
    let ln_odds = ln_mills_ratio(beta) - ln_mills_ratio(-beta * spread) - spread.ln();
    let p_wait = (-ln_add(0.0, ln_odds)).exp();
    let (length, _) = positive_normal_moments(-beta * spread);
    let queue = p_wait * spread * length;
    let p_abandon = (queue / demand.load().sqrt() / spread.powi(2)).min(1.0);
    let served = (1.0 - p_abandon).min(servers as f64 / demand.load());
    let mean_wait = p_abandon * patience;
    let busy = demand.load() * served;
    let mut evaluation = Limit::new(p_wait, 0.0, 0.0).evaluation(demand, 0.0, servers, false);
    evaluation.set_flow(demand.arrival_rate(), mean_wait, mean_service * served, 0.0, servers);
    evaluation.set(Metric::PAbandon, p_abandon);
    evaluation.set(Metric::Throughput, busy / mean_service);
    Ok(evaluation)
}
