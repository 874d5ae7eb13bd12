//! The formulas of each family, at a mean of 1 so that no time unit can overflow them.

use super::histogram::{self, Bucket, mixed};
use super::pareto::Pareto;
use super::weibull::Weibull;
use crate::Result;
use crate::numeric::poisson::ln_mass;
use crate::numeric::root::find_root;
use crate::numeric::special::{
    gamma_lower, gamma_quantile, gamma_upper, ln_gamma, ln_normal_density, normal_cdf, normal_quantile,
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    /// (weight, mean), ascending by mean.
    Hyperexponential(Vec<(f64, f64)>),
    /// (weight, value), ascending by value.
    Discrete(Vec<(f64, f64)>),
    /// The shape k.
    Gamma(f64),
    /// The standard deviation σ of the log.
    Lognormal(f64),
    /// Half the range.
    Uniform(f64),
    /// Ascending, and none without width.
    Histogram(Vec<Bucket>),
    Pareto(Pareto),
    Weibull(Weibull),
}

fn weighted(pairs: &[(f64, f64)], f: impl Fn(f64) -> f64) -> f64 {
    pairs.iter().map(|&(weight, x)| weight * f(x)).sum()
}

/// The first and the last value of pairs that ascend by value.
pub(super) fn extremes(pairs: &[(f64, f64)]) -> (f64, f64) {
    let (_, first) = pairs[0];
    let (_, last) = pairs[pairs.len() - 1];
    (first, last)
}

impl Shape {
    pub fn moment(&self, k: i32) -> f64 {
        let n = f64::from(k);
        match self {
            Self::Hyperexponential(branches) => {
                (1..=k).map(f64::from).product::<f64>() * weighted(branches, |mean| mean.powi(k))
            }
            Self::Discrete(atoms) => weighted(atoms, |x| x.powi(k)),
            Self::Gamma(shape) => (0..k).map(|i| 1.0 + f64::from(i) / shape).product(),
            Self::Lognormal(sigma) => (n * (n - 1.0) * sigma * sigma / 2.0).exp(),
            Self::Uniform(half) => {
                (0..=k).map(|i| (1.0 - half).powi(i) * (1.0 + half).powi(k - i)).sum::<f64>() / (n + 1.0)
            }
            Self::Histogram(buckets) => mixed(buckets, |shape, mean| shape.moment(k) * mean.powi(k)),
            Self::Pareto(law) => law.partial_moment(k, 0.0),
            Self::Weibull(law) => law.moment(n),
        }
    }

    pub fn variance(&self) -> f64 {
        match self {
            Self::Discrete(atoms) => weighted(atoms, |x| (x - 1.0).powi(2)),
            Self::Gamma(shape) => shape.recip(),
            Self::Lognormal(sigma) => (sigma * sigma).exp_m1(),
            Self::Uniform(half) => half * half / 3.0,
            Self::Weibull(law) => law.cv * law.cv,
            Self::Hyperexponential(_) | Self::Histogram(_) | Self::Pareto(_) => {
                (self.moment(2) - 1.0).max(0.0)
            }
        }
    }

    pub fn cdf(&self, x: f64) -> f64 {
        match self {
            Self::Hyperexponential(branches) => weighted(branches, |mean| -(-x / mean).exp_m1()).min(1.0),
            Self::Discrete(atoms) => weighted(atoms, |value| f64::from(value <= x)).min(1.0),
            Self::Gamma(k) => gamma_lower(*k, k * x),
            Self::Lognormal(sigma) => normal_cdf(x.ln() / sigma + sigma / 2.0),
            Self::Uniform(half) => (0.5 + (x - 1.0) / half / 2.0).clamp(0.0, 1.0),
            Self::Histogram(buckets) => mixed(buckets, |shape, mean| shape.cdf(x / mean)).min(1.0),
            Self::Pareto(law) => law.below(law.position(x)) / law.below(law.span),
            Self::Weibull(law) => -(-law.hazard(x)).exp_m1(),
        }
    }

    pub fn survival(&self, x: f64) -> f64 {
        match self {
            Self::Hyperexponential(branches) => weighted(branches, |mean| (-x / mean).exp()).min(1.0),
            Self::Discrete(atoms) => weighted(atoms, |value| f64::from(value > x)).min(1.0),
            Self::Gamma(k) => gamma_upper(*k, k * x),
            Self::Lognormal(sigma) => normal_cdf(-x.ln() / sigma - sigma / 2.0),
            Self::Uniform(_) => self.cdf(2.0 - x),
            Self::Histogram(buckets) => mixed(buckets, |shape, mean| shape.survival(x / mean)).min(1.0),
            Self::Pareto(law) => law.partial_moment(0, x).min(1.0),
            Self::Weibull(law) => (-law.hazard(x)).exp(),
        }
    }

    /// The density at x > 0 of a distribution without atoms.
    pub fn density(&self, x: f64) -> f64 {
        match self {
            Self::Hyperexponential(branches) => weighted(branches, |mean| (-x / mean).exp() / mean),
            Self::Discrete(_) => 0.0,
            // As a Poisson mass, a large shape cancels nothing.
            Self::Gamma(k) if *k >= 2.0 => k * ln_mass(k - 1.0, k * x).exp(),
            Self::Gamma(k) => (k * (k * x).ln() - k * x - ln_gamma(*k)).exp() / x,
            Self::Lognormal(sigma) => ln_normal_density(x.ln() / sigma + sigma / 2.0).exp() / (sigma * x),
            Self::Uniform(half) => f64::from((x - 1.0).abs() <= *half) / (2.0 * half),
            Self::Histogram(buckets) => mixed(buckets, |shape, mean| shape.density(x / mean) / mean),
            Self::Weibull(law) => law.density(x),
            Self::Pareto(law) if !(law.min..=law.max()).contains(&x) => 0.0,
            Self::Pareto(law) => law.index * (-law.index * law.position(x)).exp() / (x * law.below(law.span)),
        }
    }

    pub fn excess(&self, x: f64) -> f64 {
        let mean_beyond = match self {
            Self::Hyperexponential(branches) => return weighted(branches, |mean| mean * (-x / mean).exp()),
            Self::Discrete(atoms) => return weighted(atoms, |value| (value - x).max(0.0)),
            Self::Uniform(half) => return (1.0 - half - x).max(0.0) + half * self.survival(x).powi(2),
            Self::Histogram(buckets) => return mixed(buckets, |shape, mean| mean * shape.excess(x / mean)),
            Self::Gamma(k) => gamma_upper(k + 1.0, k * x),
            Self::Lognormal(sigma) => normal_cdf(-x.ln() / sigma + sigma / 2.0),
            Self::Pareto(law) => law.partial_moment(1, x),
            Self::Weibull(law) => gamma_upper(1.0 + law.shape.recip(), law.hazard(x)),
        };
        mean_beyond - x * self.survival(x)
    }

    /// E[min(X, x)]. As 1 − excess it would cancel where x is small.
    pub fn limited_mean(&self, x: f64) -> f64 {
        let mean_below = match self {
            Self::Hyperexponential(branches) => {
                return weighted(branches, |mean| -mean * (-x / mean).exp_m1());
            }
            Self::Discrete(atoms) => return weighted(atoms, |value| value.min(x)),
            Self::Uniform(half) => return x.min(1.0 + half) - half * self.cdf(x).powi(2),
            Self::Histogram(buckets) => {
                return mixed(buckets, |shape, mean| mean * shape.limited_mean(x / mean));
            }
            Self::Gamma(k) => gamma_lower(k + 1.0, k * x),
            Self::Lognormal(sigma) => normal_cdf(x.ln() / sigma - sigma / 2.0),
            Self::Pareto(law) => law.mean_below(x),
            Self::Weibull(law) => gamma_lower(1.0 + law.shape.recip(), law.hazard(x)),
        };
        mean_below + x * self.survival(x)
    }

    pub fn quantile(&self, p: f64) -> Result<f64> {
        Ok(match self {
            Self::Hyperexponential(branches) => {
                let unit = -(-p).ln_1p();
                let (shortest, longest) = extremes(branches);
                let miss =
                    |x| if p < 0.5 { self.cdf(x) / p - 1.0 } else { 1.0 - self.survival(x) / (1.0 - p) };
                let low = shortest.ln() - 0.1;
                let high = longest.ln() + 0.1;
                unit * find_root("a quantile", |y| Ok(miss(unit * y.exp())), low, high, 1e-15)?.exp()
            }
            Self::Discrete(atoms) => {
                let mut below = 0.0;
                let reached = atoms.iter().find(|(weight, _)| {
                    below += weight;
                    below >= p
                });
                let &(_, value) = reached.unwrap_or(&atoms[atoms.len() - 1]);
                value
            }
            Self::Gamma(k) => gamma_quantile(*k, p) / k,
            Self::Lognormal(sigma) => (sigma * (normal_quantile(p) - sigma / 2.0)).exp(),
            Self::Uniform(half) => 1.0 - half + 2.0 * half * p,
            Self::Histogram(buckets) => histogram::quantile(buckets, p),
            Self::Pareto(law) => law.quantile(p),
            Self::Weibull(law) => law.at_hazard(-(-p).ln_1p()),
        })
    }

    pub fn landmarks(&self) -> Vec<f64> {
        let ladder = |from: f64, to: f64| {
            std::iter::successors(Some(from), |x| Some(x * 4.0)).take_while(move |x| *x < to).chain([to])
        };
        let mut points: Vec<f64> = match self {
            Self::Hyperexponential(branches) => {
                let (shortest, longest) = extremes(branches);
                ladder(shortest, 45.0 * longest).collect()
            }
            Self::Discrete(atoms) => atoms.iter().map(|&(_, value)| value).collect(),
            Self::Gamma(k) if *k > 100.0 => (-5..=7).map(|z| 1.0 + f64::from(2 * z) / k.sqrt()).collect(),
            Self::Gamma(k) => ladder(1.0 / 256.0, 1.0 + 10.0 / k.sqrt() + 45.0 / k).collect(),
            Self::Lognormal(sigma) => {
                let last = (9.0 + 2.0 * sigma).ceil() as i32;
                (-9..=last).map(|z| (sigma * (f64::from(z) - sigma / 2.0)).exp()).collect()
            }
            Self::Uniform(half) => vec![1.0 - half, 1.0 + half],
            Self::Histogram(buckets) => buckets.iter().flat_map(|bucket| [bucket.low, bucket.high]).collect(),
            Self::Pareto(law) => {
                ladder(law.min, law.end()).chain([0.9, 0.9999].map(|p| law.quantile(p))).collect()
            }
            Self::Weibull(law) => {
                ladder(1e-12, 45.0 + 6.0 / law.shape).map(|hazard| law.at_hazard(hazard)).collect()
            }
        };
        points.push(0.0);
        points.sort_by(f64::total_cmp);
        points.dedup();
        points
    }
}
