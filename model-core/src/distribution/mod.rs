mod delayed;
mod families;
pub(crate) mod histogram;
mod pareto;
mod parse;
mod percentiles;
mod shape;
mod transform;
mod weibull;

pub(crate) use shape::Shape;

use crate::{Error, Result, check};

/// The distribution of a duration, in seconds. Its mean is positive and finite. So are all its moments, except for a
/// Pareto distribution without an upper end.
///
/// | Family | Text | Squared coefficient of variation |
/// | --- | --- | --- |
/// | [Exponential](Self::exponential) | `40s`, `exp:40s` | 1 |
/// | [Constant](Self::deterministic) | `det:40s` | 0 |
/// | [Erlang](Self::erlang) | `erlang:mean=1,k=4` | 1/k |
/// | [Gamma](Self::gamma), [lognormal](Self::lognormal) | `gamma:mean=1,cv=1.4`, `lognormal:mean=1,cv=2` | cv² |
/// | [Weibull](Self::weibull) | `weibull:mean=1,cv=2`, `weibull:shape=0.7,scale=10s` | cv² |
/// | [Uniform](Self::uniform) | `uniform:min=0,max=1` | Up to ⅓ |
/// | [Bounded Pareto](Self::pareto) | `pareto:shape=1.5,min=10min,max=7d` | Any |
/// | [Pareto](Self::unbounded_pareto) | `pareto:shape=2.2,min=1`, `pareto:shape=2.2,mean=1` | Infinite up to a shape of 2 |
/// | [Hyperexponential](Self::hyperexponential) | `hyperexp:mean=1,cv=3`, `hyperexp:0.6@1,0.4@125ms` | 1 or more |
/// | [Discrete](Self::discrete) | `discrete:0.9@0.3,0.1@2` | Any |
/// | [Histogram](Self::histogram) | `histogram:100ms=900,500ms=990,+Inf=1000,mean=90ms` | Any |
///
/// A gamma, lognormal or Weibull distribution may be given by any two of its mean, its cv and its percentiles, as in
/// `lognormal:p50=20ms,p99=400ms`. Where two distributions have both, the less variable is taken.
///
/// It parses from that text and displays as it. A `std::time::Duration` converts to the exponential distribution.
///
/// ```
/// use model_core::Distribution;
///
/// let law: Distribution = "hyperexp:0.6@1,0.4@125ms".parse()?;
/// assert!((law.mean() - 0.65).abs() < 1e-15);
/// assert!("gamma:mean=1".parse::<Distribution>().is_err());
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution {
    mean: f64,
    pub(crate) shape: Shape,
}

impl Distribution {
    fn new(mean: f64, shape: Shape) -> Result<Self> {
        Ok(Self { mean: check::positive("mean", mean)?, shape })
    }

    /// The same shape, stretched to another mean.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the value is finite and above 0.
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        Self::new(mean, self.shape.clone())
    }

    /// The same shape with a mean of 1.
    #[must_use]
    pub fn unit(&self) -> Self {
        Self { mean: 1.0, shape: self.shape.clone() }
    }

    /// E\[X\].
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The squared coefficient of variation: variance ÷ mean².
    pub fn scv(&self) -> f64 {
        self.shape.variance()
    }

    /// The same, for a formula that cannot do without it.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if it is infinite.
    pub fn finite_scv(&self) -> Result<f64> {
        Some(self.scv()).filter(|scv| scv.is_finite()).ok_or_else(|| {
            Error::unsupported(
                format!("the variance of {self:.4} is infinite, and this method needs it"),
                "give the distribution a max, or simulate",
            )
        })
    }

    /// The coefficient of variation: standard deviation ÷ mean.
    pub fn cv(&self) -> f64 {
        self.scv().sqrt()
    }

    /// E\[Xᵏ\]. Take it from [`unit`](Self::unit) where it could overflow.
    pub fn moment(&self, order: u8) -> f64 {
        self.shape.moment(order.into()) * self.mean.powi(order.into())
    }

    /// P(X ≤ t).
    pub fn cdf(&self, t: f64) -> f64 {
        if t < 0.0 { 0.0 } else { self.shape.cdf(t / self.mean) }
    }

    /// P(X > t), accurate when it is tiny.
    pub fn survival(&self, t: f64) -> f64 {
        if t < 0.0 { 1.0 } else { self.shape.survival(t / self.mean) }
    }

    /// E\[max(X − t, 0)\], the integral of the survival function from t on.
    pub fn excess(&self, t: f64) -> f64 {
        match t / self.mean {
            ..=0.0 => self.mean - t,
            f64::INFINITY => 0.0,
            x => self.mean * self.shape.excess(x).max(0.0),
        }
    }

    /// E\[min(X, t)\] for t ≥ 0, the integral of the survival function up to t.
    pub fn limited_mean(&self, t: f64) -> f64 {
        match t / self.mean {
            ..=0.0 => t,
            f64::INFINITY => self.mean,
            x => self.mean * self.shape.limited_mean(x),
        }
    }

    /// The least t with P(X ≤ t) ≥ `probability`, which must be above 0 and below 1.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for any other probability.
    pub fn quantile(&self, probability: f64) -> Result<f64> {
        Ok(self.mean * self.shape.quantile(check::open_probability("probability", probability)?)?)
    }

    /// Ascending times from 0 to where the distribution ends or its tail stops mattering. They include every kink and
    /// change of scale, so they suit [`integrate`](crate::numeric::quadrature::integrate).
    pub fn landmarks(&self) -> Vec<f64> {
        self.shape.landmarks().into_iter().map(|x| x * self.mean).collect()
    }

    /// Whether this is the exponential distribution.
    pub fn is_exponential(&self) -> bool {
        matches!(&self.shape, Shape::Hyperexponential(branches) if branches.len() == 1)
    }

    /// Whether it always has the same value.
    pub fn is_constant(&self) -> bool {
        matches!(&self.shape, Shape::Discrete(atoms) if atoms.len() == 1)
    }

    /// The `(weight, mean)` pairs of an exponential or hyperexponential distribution, shortest first.
    pub fn branches(&self) -> Option<Vec<(f64, f64)>> {
        let Shape::Hyperexponential(branches) = &self.shape else { return None };
        Some(branches.iter().map(|&(weight, mean)| (weight, mean * self.mean)).collect())
    }

    /// The number of stages of an exponential or Erlang distribution.
    pub fn stages(&self) -> Option<u32> {
        match self.shape {
            Shape::Gamma(k) if k.fract() == 0.0 => Some(k as u32),
            _ => self.is_exponential().then_some(1),
        }
    }
}
