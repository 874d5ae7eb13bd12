//! Laplace–Stieltjes transforms.

use num_complex::Complex64;

use super::{Distribution, Shape};
use crate::numeric::quadrature::integrate;
use crate::numeric::special::{complex_exp_remainder, complex_ln_remainder, exp_ratio};
use crate::{Result, check};

/// e⁻ˣ is negligible beyond this.
const DAMPED: f64 = 45.0;

impl Distribution {
    /// The Laplace–Stieltjes transform E\[e^(−sX)\] for s ≥ 0.
    pub fn transform(&self, s: f64) -> Result<f64> {
        let s = (check::non_negative("s", s)? * self.mean).min(f64::MAX / 4.0);
        Ok(match &self.shape {
            _ if s < 1e-17 => 1.0,
            Shape::Hyperexponential(branches) => branches.iter().map(|(w, mean)| w / (1.0 + s * mean)).sum(),
            Shape::Discrete(atoms) => atoms.iter().map(|(w, x)| w * (-s * x).exp()).sum(),
            Shape::Gamma(k) => (-k * (s / k).ln_1p()).exp(),
            Shape::Uniform(half) => (-s * (1.0 - half)).exp() * exp_ratio(-2.0 * s * half),
            shape @ (Shape::Lognormal(_) | Shape::Pareto(_)) => {
                let mut points: Vec<_> = shape.landmarks().iter().map(|x| (x * s).min(750.0)).collect();
                points.extend([1.0, 4.0, 16.0, 64.0, 750.0]);
                points.sort_by(f64::total_cmp);
                integrate(|y| (-y).exp() * shape.cdf(y / s), &points, 1e-300)?
            }
        })
    }

    /// How far left of 0 the real part of s may go in [`transform_remainder`](Self::transform_remainder).
    pub fn transform_reach(&self) -> f64 {
        let reach = match &self.shape {
            Shape::Hyperexponential(branches) => branches[branches.len() - 1].1.recip(),
            Shape::Gamma(k) => *k,
            Shape::Discrete(_) | Shape::Uniform(_) => f64::INFINITY,
            Shape::Lognormal(_) | Shape::Pareto(_) => 0.0,
        };
        reach / self.mean
    }

    /// E\[e^(−sX)\] − 1 + s E\[X\] at s = `re` + i·`im`, as its real and imaginary parts.
    ///
    /// Queueing formulas need the transform less its first two terms, and subtracting them would cancel.
    pub fn transform_remainder(&self, re: f64, im: f64) -> Result<(f64, f64)> {
        let s = Complex64::new(check::finite("re", re)?, check::finite("im", im)?) * self.mean;
        check::positive("re + transform_reach", (re + self.transform_reach()).min(1.0))?;
        let value = match &self.shape {
            Shape::Hyperexponential(branches) => {
                branches.iter().map(|&(w, mean)| w * s * mean * (s * mean / (1.0 + s * mean))).sum()
            }
            Shape::Discrete(atoms) => atoms.iter().map(|&(w, x)| w * complex_exp_remainder(-s * x)).sum(),
            Shape::Gamma(k) => {
                let shortfall = k * complex_ln_remainder(s / k);
                complex_exp_remainder(shortfall - s) + shortfall
            }
            Shape::Uniform(half) if s.norm() * half < 0.5 => {
                let z = s * s * half * half;
                let sinh_excess = (1..8)
                    .rev()
                    .map(f64::from)
                    .fold(Complex64::ZERO, |rest, j| z * (1.0 + rest) / (2.0 * j * (2.0 * j + 1.0)));
                complex_exp_remainder(-s) + (-s).exp() * sinh_excess
            }
            Shape::Uniform(half) => {
                ((-s * (1.0 - half)).exp() - (-s * (1.0 + half)).exp()) / (2.0 * s * half) - 1.0 + s
            }
            shape @ (Shape::Lognormal(_) | Shape::Pareto(_)) => remainder_by_quadrature(shape, s)?,
        };
        Ok((value.re, value.im))
    }
}

/// s ∫ (1 − e^(−sx)) P(X > x) dx.
fn remainder_by_quadrature(shape: &Shape, s: Complex64) -> Result<Complex64> {
    let mut points: Vec<_> = shape.landmarks().iter().map(|x| x.min(DAMPED / s.re)).collect();
    let end = points[points.len() - 1];
    // One panel for each half wave, so that no rule is fooled by the oscillation.
    let waves =
        check::at_most("the number of waves in a transform", end * s.norm() / 3.0, 1e6, "simulate instead")?;
    points.extend((1..waves as u32).map(|wave| end * f64::from(wave) / waves));
    points.sort_by(f64::total_cmp);
    let integrand = |x: f64| (s * x - complex_exp_remainder(-s * x)) * shape.survival(x);
    let floor = 1e-11 * s.norm().min(1.0);
    let re = integrate(|x| integrand(x).re, &points, floor)?;
    let im = integrate(|x| integrand(x).im, &points, floor)?;
    Ok(s * (Complex64::new(re, im) + shape.excess(end) * (1.0 - (-s * end).exp())))
}
