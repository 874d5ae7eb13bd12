//! Laplace–Stieltjes transforms.

use num_complex::Complex64;

use super::shape::extremes;
use super::{Distribution, Shape};
use crate::numeric::quadrature::{integrate, kronrod_rule};
use crate::numeric::special::{complex_exp_remainder, complex_ln_remainder, exp_ratio};
use crate::{Result, check};

/// e⁻ˣ is negligible beyond this.
const DAMPED: f64 = 45.0;

impl Distribution {
    /// The Laplace–Stieltjes transform E\[e^(−sX)\] for s ≥ 0.
    ///
    /// # Errors
    /// [`InvalidParameter`](crate::Error::InvalidParameter) if s is negative or not finite, and
    /// [`NotConverged`](crate::Error::NotConverged) if a quadrature fails.
    pub fn transform(&self, s: f64) -> Result<f64> {
        let s = (check::non_negative("s", s)? * self.mean).min(f64::MAX / 4.0);
        Ok(match &self.shape {
            _ if s < 1e-17 => 1.0,
            Shape::Hyperexponential(branches) => branches.iter().map(|(w, mean)| w / (1.0 + s * mean)).sum(),
            Shape::Discrete(atoms) => atoms.iter().map(|(w, x)| w * (-s * x).exp()).sum(),
            Shape::Gamma(k) => (-k * (s / k).ln_1p()).exp(),
            Shape::Uniform(half) => uniform_transform(1.0 - half, 1.0 + half, s),
            Shape::Histogram(buckets) => buckets
                .iter()
                .map(|bucket| bucket.weight * uniform_transform(bucket.low, bucket.high, s))
                .sum(),
            shape @ (Shape::Lognormal(_) | Shape::Pareto(_) | Shape::Weibull(_)) => {
                let mut points: Vec<_> = shape.landmarks().iter().map(|x| (x * s).min(750.0)).collect();
                points.extend([1.0, 4.0, 16.0, 64.0, 750.0]);
                points.sort_by(f64::total_cmp);
                integrate(|y| (-y).exp() * shape.cdf(y / s), &points, 1e-300)?
            }
        })
    }

    /// How far left of 0 the real part of s may go in [`Self::transform_remainders`].
    pub fn transform_reach(&self) -> f64 {
        let reach = match &self.shape {
            Shape::Hyperexponential(branches) => {
                let (_, longest) = extremes(branches);
                longest.recip()
            }
            Shape::Gamma(k) => *k,
            Shape::Discrete(_) | Shape::Uniform(_) | Shape::Histogram(_) => f64::INFINITY,
            Shape::Lognormal(_) | Shape::Pareto(_) | Shape::Weibull(_) => 0.0,
        };
        reach / self.mean
    }

    /// E\[e^(−sX)\] − 1 + s E\[X\] as (real, imaginary), at s = `re` + ik·`spacing` for each k below `count`.
    ///
    /// Queueing formulas need the transform less its first two terms, and subtracting them would cancel.
    ///
    /// # Errors
    /// [`InvalidParameter`](crate::Error::InvalidParameter) if `re` is beyond [`Self::transform_reach`] or
    /// `spacing` is negative. [`TooLarge`](crate::Error::TooLarge) if a quadrature would span more than 10⁶
    /// waves.
    pub fn transform_remainders(&self, re: f64, spacing: f64, count: usize) -> Result<Vec<(f64, f64)>> {
        check::positive(
            "re + transform_reach",
            (check::finite("re", re)? + self.transform_reach()).min(1.0),
        )?;
        let re = re * self.mean;
        let spacing = check::non_negative("spacing", spacing)? * self.mean;
        let each = |f: &dyn Fn(Complex64) -> Complex64| {
            (0..count).map(|k| f(Complex64::new(re, k as f64 * spacing))).collect()
        };
        let values: Vec<Complex64> = match &self.shape {
            Shape::Hyperexponential(branches) => each(&|s| {
                branches.iter().map(|&(w, mean)| w * s * mean * (s * mean / (1.0 + s * mean))).sum()
            }),
            Shape::Discrete(atoms) => {
                each(&|s| atoms.iter().map(|&(w, x)| w * complex_exp_remainder(-s * x)).sum())
            }
            Shape::Gamma(k) => each(&|s| {
                let shortfall = k * complex_ln_remainder(s / k);
                complex_exp_remainder(shortfall - s) + shortfall
            }),
            Shape::Uniform(half) => each(&|s| uniform_remainder(*half, s)),
            Shape::Histogram(buckets) => each(&|s| {
                buckets
                    .iter()
                    .map(|bucket| bucket.weight * uniform_remainder(bucket.half(), s * bucket.mean()))
                    .sum()
            }),
            Shape::Pareto(law) => each(&|s| law.transform_remainder(s)),
            shape @ (Shape::Lognormal(_) | Shape::Weibull(_)) => {
                remainders_by_quadrature(shape, re, spacing, count)?
            }
        };
        Ok(values.into_iter().map(|value| (value.re, value.im)).collect())
    }
}

fn uniform_transform(low: f64, high: f64, s: f64) -> f64 {
    (-s * low).exp() * exp_ratio((-s * (high - low)).max(f64::MIN))
}

fn uniform_remainder(half: f64, s: Complex64) -> Complex64 {
    if s.norm() * half >= 0.5 {
        return ((-s * (1.0 - half)).exp() - (-s * (1.0 + half)).exp()) / (2.0 * s * half) - 1.0 + s;
    }
    let z = s * s * half * half;
    let terms = (1..8).rev().map(f64::from);
    let sinh_excess = terms.fold(Complex64::ZERO, |rest, j| z * (1.0 + rest) / (2.0 * j * (2.0 * j + 1.0)));
    complex_exp_remainder(-s) + (-s).exp() * sinh_excess
}

/// s ∫ (1 − e^(−sx)) P(X > x) dx. All the points share one set of nodes, and a recurrence turns the phase.
fn remainders_by_quadrature(shape: &Shape, re: f64, spacing: f64, count: usize) -> Result<Vec<Complex64>> {
    let points: Vec<_> = shape.landmarks().iter().map(|x| x.min(DAMPED / re)).collect();
    let end = points[points.len() - 1];
    let frequency = re + spacing * count as f64;
    check::at_most("the number of waves in a transform", end * frequency, 1e6, "simulate instead")?;
    let mut sums = vec![Complex64::ZERO; count];
    let mut add = |x: f64, weight: f64| {
        let complement = |z: Complex64| z - complex_exp_remainder(-z);
        let mut value = complement((re * x).into());
        let turn = complement(Complex64::new(0.0, spacing * x));
        for sum in &mut sums {
            *sum += weight * value;
            value += (1.0 - value) * turn;
        }
    };
    for span in points.windows(2) {
        let mut from = span[0];
        while from < span[1] {
            // No panel holds more than one wave, or more than a doubling of x.
            let to = span[1].min(from + 6.0 / frequency).min(if from > 0.0 { 2.0 * from } else { f64::MAX });
            for (t, weight) in kronrod_rule() {
                let x = from + t * (to - from);
                add(x, weight * (to - from) * shape.survival(x));
            }
            from = to;
        }
    }
    add(end, shape.excess(end));
    Ok(sums.iter().enumerate().map(|(k, sum)| Complex64::new(re, k as f64 * spacing) * sum).collect())
}
