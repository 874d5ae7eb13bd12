//! The wait of a request that needs a random number of departures from a Poisson stream.

use super::poisson::ln_mass;

/// A mixture of Erlang distributions with one rate.
#[derive(Clone, Debug, PartialEq)]
pub struct ErlangMixture {
    /// The probability of needing 1, 2, 3, … departures.
    shares: Vec<f64>,
    /// The probability of needing more than 0, 1, 2, ….
    beyond: Vec<f64>,
}

/// Σ weights[n] P(Poisson(mean) = n), outward from the largest mass.
fn poisson_average(weights: &[f64], mean: f64) -> f64 {
    let Some(last) = weights.len().checked_sub(1) else { return 0.0 };
    let centre = (mean as usize).min(last);
    let peak = ln_mass(centre as f64, mean).exp();
    let falling = (0..centre).rev().scan(peak, |mass, n| {
        *mass *= (n + 1) as f64 / mean;
        (*mass > 1e-300).then(|| *mass * weights[n])
    });
    let rising = (centre + 1..=last).scan(peak, |mass, n| {
        *mass *= mean / n as f64;
        (*mass > 1e-300).then(|| *mass * weights[n])
    });
    peak * weights[centre] + falling.chain(rising).sum::<f64>()
}

impl ErlangMixture {
    /// `weights[j]` is in proportion to the chance of needing j + 1 departures. Time is in mean gaps
    /// between departures.
    pub fn new(weights: &[f64]) -> Self {
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let shares: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let mut beyond = shares.clone();
        (1..beyond.len()).rev().for_each(|n| beyond[n - 1] += beyond[n]);
        Self { shares, beyond }
    }

    /// E\[Wᵏ\].
    pub fn moment(&self, order: u8) -> f64 {
        let rising = |j: usize| (1..=order).map(|i| j as f64 + f64::from(i)).product::<f64>();
        self.shares.iter().enumerate().fold(0.0, |sum, (j, share)| sum + share * rising(j))
    }

    /// P(W > t).
    pub fn tail(&self, t: f64) -> f64 {
        poisson_average(&self.beyond, t)
    }

    /// The density at t.
    pub fn density(&self, t: f64) -> f64 {
        poisson_average(&self.shares, t)
    }
}
