//! The Weibull distribution, at a mean of 1.

use crate::Result;
use crate::numeric::root::find_root;
use crate::numeric::special::ln_gamma;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weibull {
    pub shape: f64,
    pub scale: f64,
    /// Kept as it was given, so that the distribution's text reads back as the same distribution.
    pub cv: f64,
}

impl Weibull {
    pub fn cv_of(shape: f64) -> f64 {
        (ln_gamma(1.0 + 2.0 / shape) - 2.0 * ln_gamma(1.0 + shape.recip())).exp_m1().sqrt()
    }

    pub fn mean_of(shape: f64, scale: f64) -> f64 {
        scale * ln_gamma(1.0 + shape.recip()).exp()
    }

    /// For a cv from 0.01 to 100.
    pub fn new(cv: f64) -> Result<Self> {
        let miss = |ln_shape: f64| Ok((Self::cv_of(ln_shape.exp()) / cv).ln());
        let shape = find_root("the shape of a Weibull distribution", miss, -3.0, 6.0, 1e-14)?.exp();
        Ok(Self { shape, scale: Self::mean_of(shape, 1.0).recip(), cv })
    }

    /// −ln P(X > x).
    pub fn hazard(&self, x: f64) -> f64 {
        (x / self.scale).powf(self.shape)
    }

    /// The x with this [`hazard`](Self::hazard).
    pub fn at_hazard(&self, hazard: f64) -> f64 {
        self.scale * hazard.powf(self.shape.recip())
    }

    pub fn density(&self, x: f64) -> f64 {
        let hazard = self.hazard(x).min(1e3);
        self.shape * hazard * (-hazard).exp() / x
    }

    pub fn moment(&self, order: f64) -> f64 {
        (order * self.scale.ln() + ln_gamma(1.0 + order / self.shape)).exp()
    }
}
