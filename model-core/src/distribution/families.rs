//! The constructor of each family, with the range of its parameters.

use super::pareto::Pareto;
use super::shape::extremes;
use super::weibull::Weibull;
use super::{Distribution, Shape};
use crate::{Error, Result, check};

const MAX_BRANCHES: usize = 10_000;

/// Checks `(weight, value)` pairs, and returns their mean and the pairs scaled to a mean of 1.
fn mixture(pairs: &[(f64, f64)]) -> Result<(f64, Vec<(f64, f64)>)> {
    check::within("number of branches", pairs.len() as f64, 1.0..=MAX_BRANCHES as f64)?;
    let mut total = 0.0;
    for &(weight, value) in pairs {
        total += check::non_negative("weight", weight)?;
        check::non_negative("value", value)?;
    }
    check::unit_sum(total)?;
    let mean = check::positive("mean", pairs.iter().map(|(weight, value)| weight / total * value).sum())?;
    let possible = pairs.iter().filter(|(weight, _)| *weight > 0.0);
    let mut scaled: Vec<_> = possible.map(|(weight, value)| (weight / total, value / mean)).collect();
    scaled.sort_by(|(_, x), (_, y)| x.total_cmp(y));
    scaled.dedup_by(|(weight, value), (kept_weight, kept_value)| {
        let is_repeat = *value == *kept_value;
        if is_repeat {
            *kept_weight += *weight;
        }
        is_repeat
    });
    let (_, largest) = extremes(&scaled);
    check::within("largest value ÷ mean", largest, 0.0..=1e30)?;
    Ok((mean, scaled))
}

impl Distribution {
    /// The memoryless distribution.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the value is finite and above 0.
    pub fn exponential(mean: f64) -> Result<Self> {
        Self::new(mean, Shape::Hyperexponential(vec![(1.0, 1.0)]))
    }

    /// Always the same value.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the value is finite and above 0.
    pub fn deterministic(value: f64) -> Result<Self> {
        Self::new(value, Shape::Discrete(vec![(1.0, 1.0)]))
    }

    /// The sum of 1 to 10⁸ equal exponential stages.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the mean is finite and above 0, and the stages are in that range.
    pub fn erlang(mean: f64, stages: u32) -> Result<Self> {
        match check::within("k", f64::from(stages), 1.0..=1e8)? {
            1.0 => Self::exponential(mean),
            k => Self::new(mean, Shape::Gamma(k)),
        }
    }

    /// The gamma distribution with a coefficient of variation of 0 (constant), or from 10⁻⁴ to 1,000.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the mean is finite and above 0, and `cv` is in that range.
    pub fn gamma(mean: f64, cv: f64) -> Result<Self> {
        if cv == 0.0 {
            return Self::deterministic(mean);
        }
        let k = check::within("cv", cv, 1e-4..=1e3)?.powi(-2);
        if (k / k.round() - 1.0).abs() < 1e-11 {
            Self::erlang(mean, k.round() as u32)
        } else {
            Self::new(mean, Shape::Gamma(k))
        }
    }

    /// The lognormal distribution with a coefficient of variation of 0 (constant), or from 10⁻⁴ to 1,000.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the mean is finite and above 0, and `cv` is in that range.
    pub fn lognormal(mean: f64, cv: f64) -> Result<Self> {
        if cv == 0.0 {
            return Self::deterministic(mean);
        }
        Self::new(mean, Shape::Lognormal(check::within("cv", cv, 1e-4..=1e3)?.powi(2).ln_1p().sqrt()))
    }

    /// Equally likely anywhere from `min` to `max`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless 0 ≤ `min` ≤ `max`, with `max` finite and above 0.
    pub fn uniform(min: f64, max: f64) -> Result<Self> {
        let min = check::non_negative("min", min)?;
        let max = check::positive("max", max)?;
        if max < min {
            return Err(Error::invalid("max", max, format!("must be at least min, which is {min}")));
        }
        if max == min {
            return Self::deterministic(min);
        }
        let mean = min.midpoint(max);
        Self::new(mean, Shape::Uniform((max - min) / 2.0 / mean))
    }

    /// A density proportional to x^(−shape − 1) from `min` to `max`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `shape` is from 10⁻³ to 1,000, `min` is above 0, and `max` ÷ `min`
    /// is from 1.001 to 10³⁰.
    pub fn pareto(shape: f64, min: f64, max: f64) -> Result<Self> {
        let index = check::within("shape", shape, 1e-3..=1e3)?;
        let ratio = check::positive("max", max)? / check::positive("min", min)?;
        let law = Pareto::new(index, check::within("max ÷ min", ratio, 1.001..=1e30)?);
        Self::new(min / law.min, Shape::Pareto(law))
    }

    /// P(X > x) = (`min`/x)^`shape` from `min` on. Its moments of order `shape` and above are infinite.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `shape` is from 1.1 to 1,000 and `min` is above 0.
    pub fn unbounded_pareto(shape: f64, min: f64) -> Result<Self> {
        if shape < 1.1 {
            return Err(Error::invalid(
                "shape",
                shape,
                "without max it must be at least 1.1, since at 1 the mean is infinite",
            ));
        }
        let law = Pareto::new(check::within("shape", shape, 1.1..=1e3)?, f64::INFINITY);
        Self::new(check::positive("min", min)? / law.min, Shape::Pareto(law))
    }

    /// The Weibull distribution with a coefficient of variation of 0 (constant), or from 0.01 to 100.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the mean is finite and above 0, and `cv` is in that range.
    pub fn weibull(mean: f64, cv: f64) -> Result<Self> {
        match cv {
            0.0 => Self::deterministic(mean),
            1.0 => Self::exponential(mean),
            _ => Self::new(mean, Shape::Weibull(Weibull::new(check::within("cv", cv, 0.01..=100.0)?)?)),
        }
    }

    /// A mixture of exponentials, as `(weight, mean)` pairs whose weights add up to 1 within 10⁻⁶.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for more than 10⁴ branches, a mean that is not above 0, or weights that
    /// are negative or do not add up to 1.
    pub fn hyperexponential(branches: &[(f64, f64)]) -> Result<Self> {
        let (mean, branches) = mixture(branches)?;
        let (shortest, _) = extremes(&branches);
        if !(shortest >= 1e-30) {
            return Err(Error::invalid("branch mean", shortest * mean, "must be above 0"));
        }
        if branches.len() == 1 {
            Self::exponential(mean)
        } else {
            Self::new(mean, Shape::Hyperexponential(branches))
        }
    }

    /// Two exponential branches that bring equal load, with a coefficient of variation from 1 to 1,000.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the mean is finite and above 0, and `cv` is in that range.
    pub fn balanced_hyperexponential(mean: f64, cv: f64) -> Result<Self> {
        let scv = check::within("cv", cv, 1.0..=1e3)?.powi(2);
        let rare = 1.0 / (scv + 1.0) / (1.0 + ((scv - 1.0) / (scv + 1.0)).sqrt());
        Self::hyperexponential(&[(rare, 0.5 / rare), (1.0 - rare, 0.5 / (1.0 - rare))])?.with_mean(mean)
    }

    /// [`Self::hyperexponential_by_moments`] with the moments of this distribution.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless this distribution's cv is above 1, and as [`Self::finite_scv`].
    pub fn matching_hyperexponential(&self) -> Result<Self> {
        // Past this, the third moment only makes the long branch rarer than anything that counts.
        let third = if self.shape.moment(3).is_finite() {
            self.shape.moment(3)
        } else {
            1e6 * (1.0 + self.scv()).powi(2)
        };
        Self::hyperexponential_by_moments(self.mean, self.finite_scv()?.sqrt(), third)
    }

    /// Two exponential branches with this mean, a cv above 1, and a third moment of `third` × mean³.
    /// A third moment too small for any such mixture is raised until it fits.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `cv` is above 1 and at most 10⁶, and the other two are above 0.
    pub fn hyperexponential_by_moments(mean: f64, cv: f64, third: f64) -> Result<Self> {
        let second = (1.0 + check::within("cv", cv, 1.000_001..=1e6)?.powi(2)) / 2.0;
        let third = (check::positive("third", third)? / 6.0).max(second * (second + 0.02 * (second - 1.0)));
        // The branch means are the roots of x² − sum·x + product.
        let sum = (third - second) / (second - 1.0);
        let product = (third - second * second) / (second - 1.0);
        let long = sum / 2.0 + (sum * sum / 4.0 - product).sqrt();
        let short = product / long;
        let rare = (second - 1.0) / ((long - 1.0) * (long - short));
        Self::hyperexponential(&[(1.0 - rare, short), (rare, long)])?.with_mean(mean)
    }

    /// A few values, as `(weight, value)` pairs whose weights add up to 1 within 10⁻⁶.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for more than 10⁴ values, a negative one, a mean of 0, or weights that are
    /// negative or do not add up to 1.
    pub fn discrete(atoms: &[(f64, f64)]) -> Result<Self> {
        let (mean, atoms) = mixture(atoms)?;
        if atoms.len() == 1 { Self::deterministic(mean) } else { Self::new(mean, Shape::Discrete(atoms)) }
    }
}
