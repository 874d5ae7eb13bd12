//! The Poisson distribution at any size, in logs so that nothing underflows. Counts are whole `f64` values.

use super::special::{ATANH_REMAINDER, LN_SQRT_2PI, exp_remainder, gamma_upper, ln_gamma};
use super::{ln_quotient, polynomial};

/// ln x! minus Stirling's formula, for x ≥ 1.
fn stirling_error(x: f64) -> f64 {
    const SERIES: [f64; 5] = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
    if x < 16.0 {
        return ln_gamma(x + 1.0) - (x + 0.5) * x.ln() + x - LN_SQRT_2PI;
    }
    let inverse = x.recip();
    inverse * polynomial(&SERIES, inverse * inverse)
}

/// x ln(x/mean) − gap, where gap = x − mean is passed in because the caller may know it more exactly.
fn deviance(x: f64, mean: f64, gap: f64) -> f64 {
    let v = gap / (x + mean);
    if v.abs() < 0.1 {
        v * (gap + 2.0 * x * v * v * polynomial(&ATANH_REMAINDER, v * v))
    } else {
        x * ln_quotient(x, mean) - gap
    }
}

/// ln P(Y = count), by the saddle-point form: a difference of log-gammas would cancel.
pub fn ln_mass(count: f64, mean: f64) -> f64 {
    if count == 0.0 {
        -mean
    } else if count < 0.0 || mean == 0.0 || mean == f64::INFINITY {
        f64::NEG_INFINITY
    } else {
        -deviance(count, mean, count - mean) - stirling_error(count) - 0.5 * count.ln() - LN_SQRT_2PI
    }
}

/// ln(Γ(y + d) / (Γ(y) yᵈ)) for y ≥ 1 and y + d ≥ 1, accurate however large y is.
pub(crate) fn ln_rising_excess(y: f64, d: f64) -> f64 {
    let x = (y + d).max(1.0);
    deviance(x, y, d) - 0.5 * ln_quotient(x, y) + stirling_error(x) - stirling_error(y)
}

/// The counts outside which each tail holds less than e⁻⁴⁵.
pub fn window(mean: f64) -> (f64, f64) {
    let spread = 9.5 * mean.sqrt();
    let high = mean + spread + 15.0;
    let high = if mean < 0.1 { high.min(-45.0 / mean.ln()) } else { high };
    ((mean - spread).ceil().max(0.0), high.floor())
}

/// A Poisson variable Y given Y ≤ limit, with the gap k = limit − Y.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Truncated {
    /// ln P(Y ≤ limit).
    pub ln_cdf: f64,
    /// ln(P(Y ≤ limit) / P(Y = limit)), which is −ln of Erlang B.
    pub ln_ratio: f64,
    /// E\[k\].
    pub gap: f64,
    /// E\[k(k − 1)\].
    pub gap_pairs: f64,
}

/// Levels of a continued fraction that give full precision z ≥ 4 standard deviations out.
fn depth(z: f64) -> u32 {
    (8.0 + (60.0 + 400.0 / z) / z) as u32
}

impl Truncated {
    /// Takes about the same time at any size.
    pub fn new(limit: f64, mean: f64) -> Self {
        let m = limit;
        let c = mean;
        let ln_mass = ln_mass(m, c);
        if m == 0.0 || c == f64::INFINITY {
            return Self { ln_cdf: ln_mass, ln_ratio: 0.0, gap: 0.0, gap_pairs: 0.0 };
        }
        let z = (c - m) / m.sqrt();
        if z > 4.0 || (z > 0.0 && m < 40.0) {
            // Ratios of successive factorial moments of k. Every term is positive, so nothing cancels.
            let levels = if z > 4.0 { depth(z).min(m as u32) } else { m as u32 };
            let mut gap = 0.0;
            let mut next = 0.0;
            for r in (1..=levels).rev().map(f64::from) {
                next = gap;
                gap = r * (m - r + 1.0) / (c - m + 2.0 * r + next);
            }
            let ln_ratio = ((m - gap) / (c - m + gap)).ln_1p();
            return Self { ln_cdf: ln_mass + ln_ratio, ln_ratio, gap, gap_pairs: gap * next };
        }
        let ln_cdf = if -z * m.sqrt() <= 4.0 * c.sqrt() {
            gamma_upper(m + 1.0, c).ln()
        } else if ln_mass < -60.0 {
            0.0
        } else {
            // The library's power series needs thousands of terms here; this fraction needs tens.
            let excess = m + 1.0 - c;
            let levels = (1..=depth(excess / c.sqrt())).rev().map(f64::from);
            let rest = levels.fold(0.0, |rest, r| r * c / (excess + r + rest));
            (-ln_mass.exp() * c / (excess + rest)).ln_1p()
        };
        let ln_ratio = ln_cdf - ln_mass;
        let gap = m - c + c * (-ln_ratio).exp();
        Self { ln_cdf, ln_ratio, gap, gap_pairs: m - (c - m + 2.0) * gap }
    }
}

/// ln Σₖ P(Y = limit − k) e^(−decay·k), and the distribution of k under those weights.
pub fn discounted_cdf(limit: f64, mean: f64, decay: f64) -> (f64, Truncated) {
    // Discounting the gap is the same as raising the mean.
    let raised = if mean == 0.0 { 0.0 } else { mean * decay.exp() };
    let law = Truncated::new(limit, raised);
    let ln_sum = if limit <= raised {
        ln_mass(limit, mean) + law.ln_ratio
    } else {
        law.ln_cdf - (limit - raised) * decay - raised * exp_remainder(-decay)
    };
    (ln_sum, law)
}

/// The log of the sum of [`discounted_cdf`] alone.
#[inline]
pub fn ln_discounted_cdf(limit: f64, mean: f64, decay: f64) -> f64 {
    let (ln_sum, _) = discounted_cdf(limit, mean, decay);
    ln_sum
}
