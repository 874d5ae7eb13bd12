//! Distributions for a log's durations, ranked by how well they fit.

use model_core::Distribution;

use crate::Result;
use crate::moments::Moments;

/// A sample is thinned to half when it reaches this size.
const MAX_SAMPLE: usize = 40_000;

/// A distribution fitted to durations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The family and how it was fitted.
    pub name: &'static str,
    /// The distribution. Its mean is that of the durations.
    pub law: Distribution,
    /// The largest gap between its distribution function and the sample's (Kolmogorov–Smirnov).
    pub distance: f64,
}

/// An even sample of a stream, in bounded memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sample {
    pub values: Vec<f64>,
    seen: u64,
    /// Each value's draw, kept so that the sample can be thinned again.
    draws: Vec<u64>,
    halvings: u32,
}

impl Sample {
    #[inline]
    pub fn add(&mut self, value: f64) {
        // Multiples of the golden ratio spread evenly without keeping step with any cycle in the log.
        let draw = self.seen.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.seen += 1;
        if draw <= u64::MAX >> self.halvings {
            self.keep(value, draw);
        }
    }

    #[inline(never)]
    fn keep(&mut self, value: f64, draw: u64) {
        self.values.push(value);
        self.draws.push(draw);
        if self.values.len() >= MAX_SAMPLE {
            self.halvings += 1;
            let kept =
                self.draws.iter().zip(&self.values).filter(|(draw, _)| draw.leading_zeros() >= self.halvings);
            (self.draws, self.values) = kept.map(|(draw, value)| (*draw, *value)).unzip();
        }
    }
}

fn distance(law: &Distribution, sorted: &[f64]) -> f64 {
    let n = sorted.len() as f64;
    let mut below = 0.0;
    let gap = |ties: &[f64]| {
        let before = below;
        below += ties.len() as f64;
        (law.cdf(ties[0] * (1.0 - 1e-9)) - before / n)
            .abs()
            .max((law.cdf(ties[0] * (1.0 + 1e-9)) - below / n).abs())
    };
    sorted.chunk_by(|x, y| x == y).map(gap).fold(0.0, f64::max)
}

/// A mixture of exponentials by expectation–maximisation, started from equal slices of the sample.
fn mixture(sorted: &[f64], mean: f64, branches: usize) -> model_core::Result<Distribution> {
    // The means of narrow slices stand in for the sample, which keeps its tail and makes a round cheap.
    let average = |slice: &[f64]| {
        (
            slice.len() as f64 / sorted.len() as f64,
            (slice.iter().sum::<f64>() / slice.len() as f64 / mean).max(1e-6),
        )
    };
    let points: Vec<_> = sorted.chunks(sorted.len().div_ceil(2_000)).map(average).collect();
    let mut fit: Vec<_> = sorted.chunks(sorted.len().div_ceil(branches)).map(average).collect();
    let mut likelihood = f64::NEG_INFINITY;
    for _ in 0..1_000 {
        let mut next = vec![(0.0, 0.0); fit.len()];
        let mut total = 0.0;
        let terms: Vec<(f64, f64)> =
            fit.iter().map(|(weight, mean)| ((weight / mean).ln(), mean.recip())).collect();
        let mut densities = vec![0.0; fit.len()];
        for &(share, x) in &points {
            let top = terms.iter().map(|(height, rate)| height - x * rate).fold(f64::MIN, f64::max);
            for (density, (height, rate)) in densities.iter_mut().zip(&terms) {
                *density = (height - x * rate - top).exp();
            }
            let sum: f64 = densities.iter().sum();
            total += share * (top + sum.ln());
            for ((weight, load), density) in next.iter_mut().zip(&densities) {
                let part = share * density / sum;
                *weight += part;
                *load += part * x;
            }
        }
        fit = next
            .into_iter()
            .filter(|(weight, _)| *weight > 1e-12)
            .map(|(weight, load)| (weight, load / weight))
            .collect();
        if total - std::mem::replace(&mut likelihood, total) < 1e-8 {
            break;
        }
    }
    Distribution::hyperexponential(&fit)?.with_mean(mean)
}

/// Which distributions to fit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Laws {
    All,
    KeepingVariance,
}

/// The candidates, best first.
pub(crate) fn rank(sorted: &[f64], moments: &Moments, wanted: Laws) -> Result<Vec<Candidate>> {
    let mean = moments.mean;
    let cv = if moments.scv() < 1e-8 { 0.0 } else { moments.scv().sqrt().min(1e3) };
    let exceeds_exponential = cv > 1.001;
    let mut ranked = Vec::new();
    let mut add = |name, law| ranked.push(Candidate { name, distance: distance(&law, sorted), law });
    add(if cv == 0.0 { "constant" } else { "gamma" }, Distribution::gamma(mean, cv)?);
    if cv > 0.0 {
        add("lognormal", Distribution::lognormal(mean, cv)?);
    }
    if exceeds_exponential {
        let law = Distribution::hyperexponential_by_moments(mean, cv, moments.third())?;
        add("hyperexponential by moments", law);
    }
    if wanted == Laws::All {
        add("exponential", Distribution::exponential(mean)?);
        for (name, branches) in
            [("hyperexponential by EM, 2 branches", 2), ("hyperexponential by EM, 3 branches", 3)]
        {
            if exceeds_exponential && let Ok(law) = mixture(sorted, mean, branches) {
                add(name, law);
            }
        }
    }
    ranked.sort_by(|x, y| x.distance.total_cmp(&y.distance));
    Ok(ranked)
}
