//! The waiting time of M/G/1, a geometric sum of residual service times. Time is in mean service times.
//!
//! The first term of that sum is known exactly, and it carries the kinks that spoil transform inversion.
//! Only the smoother rest is inverted. Its exponential decay is divided out first, so that a tiny tail
//! keeps its relative accuracy.

use std::f64::consts::PI;

use model_core::numeric::CompensatedSum;
use model_core::numeric::root::find_rising_root;
use model_core::{Demand, Distribution, Error, Result, check};
use num_complex::Complex64;

/// The Fourier series aliases by e^(−DAMPING), and magnifies rounding by e^(DAMPING/2).
const DAMPING: f64 = 23.0;
/// Partial sums that Euler's binomial average spans.
const AVERAGED: usize = 16;

/// How far to take an inversion.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Precision {
    Full,
    /// Enough for a convolution, which needs hundreds of points and smooths their errors. Near a kink, the last
    /// digits take most of the work.
    Rough,
}

/// The distribution of the wait in M/G/1.
#[derive(Clone, Debug, PartialEq)]
pub struct WaitingTime {
    rho: f64,
    service: Distribution,
    mean_service: f64,
    /// The tail's rate of exponential decay, or 0 for a heavy tail.
    decay: f64,
}

/// P(wait > t).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tail {
    /// The probability.
    pub probability: f64,
    /// An estimate of its absolute error.
    pub error: f64,
}

impl WaitingTime {
    /// For Poisson arrivals at a load below 1.
    ///
    /// # Errors
    /// [`Error::Unsupported`] for other arrivals or a service of infinite variance, and
    /// [`Error::Unstable`] at a higher load.
    pub fn new(demand: &Demand) -> Result<Self> {
        if !demand.arrivals().is_exponential() {
            return Err(Error::unsupported(
                "the mg1 formulas need Poisson arrivals",
                "simulate it, or use ghn",
            ));
        }
        let rho = check::stable(demand.load(), 1)?;
        demand.service().finite_scv()?;
        let service = demand.service().unit();
        let mut law = Self { rho, service, mean_service: demand.service().mean(), decay: 0.0 };
        let longest = law.service.landmarks().last().copied().unwrap_or(1.0);
        let reach = (law.service.transform_reach() * (1.0 - 1e-6)).min(if law.is_bounded() {
            50.0 / longest
        } else {
            50.0
        });
        if reach > 0.0 {
            // The decay is where the denominator of the transform vanishes.
            let miss = |ln_s: f64| {
                let (remainder, _) = law.service.transform_remainders(-ln_s.exp(), 0.0, 1)?[0];
                Ok(rho * remainder / ln_s.exp() - (1.0 - rho))
            };
            let top = reach.ln();
            let root = if miss(top)? <= 0.0 {
                top
            } else {
                find_rising_root("the decay", miss, top, 1.0, -200.0..=top, 1e-12)?
            };
            law.decay = root.exp();
        }
        Ok(law)
    }

    fn is_bounded(&self) -> bool {
        self.service.transform_reach().is_infinite()
    }

    /// The Pollaczek–Khinchine mean, in seconds.
    pub fn mean(&self) -> f64 {
        self.rho / (1.0 - self.rho) * (1.0 + self.service.scv()) / 2.0 * self.mean_service
    }

    /// The transform of the tail less its known part, divided by ρ².
    fn rest(&self, s: Complex64, (re, im): (f64, f64)) -> f64 {
        // 1 − q is the transform of the residual service time.
        let q = Complex64::new(re, im).fdiv(s);
        let kept = if self.is_bounded() { 1.0 } else { 0.0 };
        (q.fdiv(s) * ((1.0 - q) / (1.0 - self.rho + self.rho * q) + kept)).re
    }

    /// P(wait > `seconds`).
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if `seconds` is negative or not finite, and [`Error::NotConverged`] or
    /// [`Error::TooLarge`] if the inversion cannot reach its accuracy.
    pub fn tail(&self, seconds: f64) -> Result<Tail> {
        self.tail_within(seconds, Precision::Full)
    }

    pub(crate) fn tail_within(&self, seconds: f64, precision: Precision) -> Result<Tail> {
        let rho = self.rho;
        let t = check::non_negative("t", seconds)? / self.mean_service;
        if t < 1e-14 {
            return Ok(Tail { probability: rho, error: 0.0 });
        }
        // A distribution without atoms has no kinks, and then the larger share leaves less to invert.
        let first = rho * self.service.excess(t) * if self.is_bounded() { 1.0 - rho } else { 1.0 };
        let scale = rho * rho * (-self.decay * t).exp();
        if t > 1e60 || scale == 0.0 {
            return Ok(Tail { probability: first, error: 0.0 });
        }
        let mut re = DAMPING / (2.0 * t) - self.decay;
        if re.abs() * t < 1e-6 {
            re = 1e-6 / t;
        }
        let factor = ((re + self.decay) * t).exp() / t;
        // Atoms leave ripples as fine as the service time, which take about 4t terms to see.
        let (mut terms, most) = match self.service.transform_reach() {
            0.0 => (32, 1_024),
            _ if self.is_bounded() => ((8.0 * t).clamp(128.0, 2_048.0) as usize, 16_384),
            _ => (32, 16_384),
        };
        loop {
            let mut sum = CompensatedSum::default();
            let mut partial_sums = Vec::new();
            for (k, remainder) in
                self.service.transform_remainders(re, PI / t, terms + AVERAGED)?.into_iter().enumerate()
            {
                let weight = if k == 0 { 0.5 } else { 1.0 - 2.0 * (k % 2) as f64 };
                sum.add(weight * factor * self.rest(Complex64::new(re, k as f64 * (PI / t)), remainder));
                partial_sums.push(sum.total());
            }
            let [previous, value] =
                [terms / 2, terms].map(|from| binomial_average(&partial_sums[from..from + AVERAGED]));
            let error = scale * (value - previous).abs();
            let probability = first + scale * value.max(0.0);
            let is_enough =
                precision == Precision::Rough && !self.is_bounded() && error <= 1e-5 * probability.max(1e-3);
            if is_enough {
                return Ok(Tail { probability: probability.min(rho), error });
            }
            if error <= 1e-9 * probability || error <= 1e-11 * scale || terms >= most {
                if !(error <= 1e-5 * rho) {
                    return Err(Error::not_converged("the tail of the wait"));
                }
                return Ok(Tail { probability: probability.min(rho), error: error + 1e-10 * scale });
            }
            terms *= 2;
        }
    }
}

fn binomial_average(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    while values.len() > 1 {
        values = values.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
    }
    values[0]
}
