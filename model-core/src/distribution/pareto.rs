//! The Pareto distribution, with or without an upper end.

use num_complex::Complex64;

use crate::numeric::special::{exp_ratio, exponential_integral};

/// Below this |sx| the transform is summed as a power series, which these terms take to full precision.
const SERIES_REACH: f64 = 3.0;
const SERIES_TERMS: u32 = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pareto {
    pub index: f64,
    pub min: f64,
    /// ln(max/min), which may be infinite.
    pub span: f64,
}

impl Pareto {
    pub fn new(index: f64, ratio: f64) -> Self {
        let law = Self { index, min: 1.0, span: ratio.ln() };
        Self { min: law.partial_moment(1, 0.0).recip(), ..law }
    }

    pub fn max(&self) -> f64 {
        self.min * self.span.exp()
    }

    /// The upper end, or without one a point past which nothing is drawn.
    pub fn end(&self) -> f64 {
        if self.span.is_finite() {
            self.max()
        } else {
            self.min * (45.0 / (self.index - 1.0)).min(69.0).exp()
        }
    }

    pub fn position(&self, x: f64) -> f64 {
        (x / self.min).ln().clamp(0.0, self.span)
    }

    /// The share of an untruncated distribution that lies below this position.
    pub fn below(&self, position: f64) -> f64 {
        -(-self.index * position).exp_m1()
    }

    /// E[Xᵏ; X > x].
    pub fn partial_moment(&self, k: i32, x: f64) -> f64 {
        let from = self.position(x);
        let power = f64::from(k) - self.index;
        let integral = match self.span {
            f64::INFINITY if power >= 0.0 => f64::INFINITY,
            f64::INFINITY => (power * from).exp() / -power,
            span => (power * from).exp() * (span - from) * exp_ratio(power * (span - from)),
        };
        self.min.powi(k) * self.index * integral / self.below(self.span)
    }

    pub fn quantile(&self, p: f64) -> f64 {
        self.min * (-(-p * self.below(self.span)).ln_1p() / self.index).exp()
    }

    /// E[X; X ≤ x].
    pub fn mean_below(&self, x: f64) -> f64 {
        let to = self.position(x);
        self.min * self.index * to * exp_ratio((1.0 - self.index) * to) / self.below(self.span)
    }

    /// E[e^(−sX) − 1 + sX] for Re s > 0.
    pub fn transform_remainder(&self, s: Complex64) -> Complex64 {
        let alpha = self.index;
        let factor = alpha / self.below(self.span);
        let split = self.position(SERIES_REACH / s.norm());
        let x = self.min * split.exp();
        let mut sum = Complex64::ZERO;
        if split > 0.0 {
            let mut power = -s * x;
            for j in (2..=SERIES_TERMS).map(f64::from) {
                power *= -s * x / j;
                // E[(X/x)ʲ; X ≤ x], in a form that cannot overflow.
                sum += power
                    * factor
                    * split
                    * (-j.min(alpha) * split).exp()
                    * exp_ratio(-(j - alpha).abs() * split);
            }
        }
        if split < self.span {
            let beyond = |position: f64| {
                factor
                    * (-alpha * position).exp()
                    * exponential_integral(alpha + 1.0, s * self.min * position.exp())
            };
            let cut_off = if self.span.is_finite() { beyond(self.span) } else { Complex64::ZERO };
            sum += beyond(split) - cut_off - self.partial_moment(0, x) + s * self.partial_moment(1, x);
        }
        sum
    }
}
