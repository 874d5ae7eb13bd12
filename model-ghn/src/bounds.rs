//! Bounds on (1 − ρ)√n for a delay probability α: Proposition 1 and its corollaries.
//!
//! The paper multiplies ψ by zᵢ = 1 + (c² − 1)Pᵢ/2. The variance scales by zᵢ, so √zᵢ is right.

use model_core::mmc::halfin_whitt;
use model_core::numeric::ln_add;
use model_core::numeric::root::find_rising_root;
use model_core::numeric::special::ln_mills_ratio;
use model_core::{Demand, Error, Result, check};

use crate::{pooled_bound, psi};

/// One branch of the service distribution, as a queue of its own (the paper's artificial system).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// Its share Pᵢ of the requests.
    pub share: f64,
    /// Its mean service time.
    pub mean_service: f64,
    /// The coefficient of variation of the gaps that it sees (Lemma 2).
    pub arrival_cv: f64,
    /// Its servers under the upper bound, before rounding (eq. 24).
    pub servers: f64,
}

/// The bounds for one demand and delay probability.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// L.
    pub lower: f64,
    /// U.
    pub upper: f64,
    /// Corollary 6, which shares α out among the branches in the best way.
    pub upper_optimised: f64,
    /// Û of Corollary 4, for Poisson arrivals only.
    pub upper_poisson: Option<f64>,
    /// Corollary 8, for Poisson arrivals, at most 8 branches and α from 10⁻¹² to 0.99.
    pub upper_poisson_optimised: Option<f64>,
    /// r₁ = ψ(α/k)/ψ(α). U/L is r₁r₂.
    pub r1: f64,
    /// r₂, the sum of the branches' weights ÷ the largest.
    pub r2: f64,
    /// The branches, shortest first.
    pub branches: Vec<Branch>,
}

/// The log of minus the slope of the Halfin–Whitt function.
fn ln_steepness(beta: f64) -> f64 {
    let ln_mills = ln_mills_ratio(beta);
    ln_add(ln_mills + (beta * beta).ln_1p(), beta.ln()) - 2.0 * ln_add(0.0, beta.ln() + ln_mills)
}

/// At the optimum, each branch's weight is the same multiple of the slope at its ψ.
fn best_split(weights: &[f64], alpha: f64) -> Result<f64> {
    let margin = |ln_slope: f64| {
        if ln_slope >= ln_steepness(0.0) {
            return Ok(0.0);
        }
        find_rising_root("ψ", |beta| Ok(ln_slope - ln_steepness(beta)), 1.0, 1.0, 0.0..=1e3, 1e-14)
    };
    let margins = |ln_multiple: f64| {
        weights.iter().map(|weight| margin(weight.ln() + ln_multiple)).collect::<Result<Vec<_>>>()
    };
    let excess = |x| Ok(margins(x)?.into_iter().map(halfin_whitt).sum::<Result<f64>>()?.ln() - alpha.ln());
    let best = margins(find_rising_root("Corollary 6", excess, alpha.ln(), 1.0, -900.0..=200.0, 1e-13)?)?;
    Ok(best.iter().zip(weights).map(|(margin, weight)| margin * weight).sum())
}

impl Bounds {
    /// For exponential or hyperexponential service, and `p_wait` from 10⁻²⁰⁰ up to 1.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `p_wait` is from 10⁻²⁰⁰ to below 1, and [`Error::Unsupported`]
    /// unless service is hyperexponential.
    pub fn new(demand: &Demand, p_wait: f64) -> Result<Self> {
        let alpha = check::within("p_wait", check::open_probability("p_wait", p_wait)?, 1e-200..=1.0)?;
        let service = demand.service();
        let c2 = demand.arrivals().scv();
        let branches = service
            .branches()
            .ok_or_else(|| Error::unsupported("the bounds need hyperexponential service", "fit one first"))?;
        let k = branches.len() as f64;
        let plain: Vec<f64> =
            branches.iter().map(|(share, mean)| (share * (mean / service.mean())).sqrt()).collect();
        let weights: Vec<f64> = branches
            .iter()
            .zip(&plain)
            .map(|((share, _), w)| (1.0 + (c2 - 1.0) * share / 2.0).sqrt() * w)
            .collect();
        let sum = weights.iter().sum::<f64>();
        let largest = weights.iter().copied().fold(0.0, f64::max);
        let psi_lower = psi(alpha)?;
        let psi_upper = psi(alpha / k)?;
        let is_poisson = demand.arrivals().is_exponential();
        let branch = |((&(share, mean_service), w), weight): ((&(f64, f64), &f64), &f64)| Branch {
            share,
            mean_service,
            arrival_cv: (1.0 + (c2 - 1.0) * share).max(0.0).sqrt(),
            servers: demand.load() * w * w + psi_upper * weight * demand.load().sqrt(),
        };
        let can_pool = is_poisson && k <= 8.0 && (1e-12..=0.99).contains(&alpha);
        Ok(Self {
            lower: psi_lower * largest,
            upper: psi_upper * sum,
            upper_optimised: best_split(&weights, alpha)?,
            upper_poisson: is_poisson
                .then(|| psi(-((-alpha).ln_1p() / k).exp_m1()))
                .transpose()?
                .map(|psi| psi * sum),
            upper_poisson_optimised: can_pool.then(|| pooled_bound::minimise(&plain, alpha)).transpose()?,
            r1: psi_upper / psi_lower,
            r2: sum / largest,
            branches: branches.iter().zip(&plain).zip(&weights).map(branch).collect(),
        })
    }

    /// The least of the upper bounds.
    pub fn tightest(&self) -> f64 {
        [self.upper_poisson, self.upper_poisson_optimised]
            .into_iter()
            .flatten()
            .fold(self.upper.min(self.upper_optimised), f64::min)
    }
}
