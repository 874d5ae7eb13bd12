//! Special functions. No other module names the `special` and `xsf` crates.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use num_complex::Complex64;

use super::polynomial;

pub(crate) const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;

/// ln Γ(x) for x > 0.
pub fn ln_gamma(x: f64) -> f64 {
    special::Gamma::ln_gamma(x).0
}

/// ln φ(x), the log of the normal density.
pub fn ln_normal_density(x: f64) -> f64 {
    -0.5 * x * x - LN_SQRT_2PI
}

/// Φ(x), the normal distribution function.
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * special::Error::compl_error(-x * FRAC_1_SQRT_2)
}

/// Φ⁻¹(p).
pub fn normal_quantile(p: f64) -> f64 {
    xsf::ndtri(p)
}

/// ln(Φ(x)/φ(x)), finite far into both tails.
pub fn ln_mills_ratio(x: f64) -> f64 {
    if x < 0.0 {
        ((PI / 2.0).sqrt() * xsf::erfcx(-x * FRAC_1_SQRT_2)).ln()
    } else {
        normal_cdf(x).ln() - ln_normal_density(x)
    }
}

/// Φ(z)/φ(z) at z = `re` + i·`im`, as its real and imaginary parts.
pub fn complex_mills_ratio(re: f64, im: f64) -> (f64, f64) {
    let ratio = (PI / 2.0).sqrt() * xsf::erfcx(-Complex64::new(re, im) * FRAC_1_SQRT_2);
    (ratio.re, ratio.im)
}

/// E\[X\] and E\[X²\] of a normal variable with this centre and unit variance, given that it is positive.
pub fn positive_normal_moments(centre: f64) -> (f64, f64) {
    if centre < -4.0 {
        // The direct forms cancel here; Laplace's continued fraction does not.
        let ratio = (2..50).rev().fold(0.0, |rest, k| f64::from(k) / (rest - centre));
        let mean = (ratio - centre).recip();
        return (mean, mean * ratio);
    }
    let mean = centre + (-ln_mills_ratio(centre)).exp();
    (mean, 1.0 + centre * mean)
}

/// P(shape, x), the regularised lower incomplete gamma function.
pub fn gamma_lower(shape: f64, x: f64) -> f64 {
    xsf::gammainc(shape, x)
}

/// Q(shape, x) = 1 − P(shape, x).
pub fn gamma_upper(shape: f64, x: f64) -> f64 {
    xsf::gammaincc(shape, x)
}

/// The x with P(shape, x) = p.
pub fn gamma_quantile(shape: f64, p: f64) -> f64 {
    xsf::gammaincinv(shape, p)
}

/// The quantile of Student's t distribution.
pub fn student_quantile(degrees: f64, p: f64) -> f64 {
    xsf::stdtri(degrees, p)
}

/// (eˣ − 1)/x, which is 1 at 0.
pub fn exp_ratio(x: f64) -> f64 {
    xsf::exprel(x)
}

/// 1/2!, 1/3!, …: enough terms for |x| < ½.
const EXP_REMAINDER: [f64; 15] = {
    let mut terms = [0.5; 15];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / (k + 2) as f64;
        k += 1;
    }
    terms
};

/// eˣ − 1 − x, without cancellation near 0.
pub(crate) fn exp_remainder(x: f64) -> f64 {
    if x.abs() < 0.5 { x * x * polynomial(&EXP_REMAINDER, x) } else { x.exp_m1() - x }
}

/// [`exp_remainder`] of a complex number.
pub(crate) fn complex_exp_remainder(z: Complex64) -> Complex64 {
    if z.norm_sqr() < 0.25 { z * z * polynomial(&EXP_REMAINDER, z) } else { z.exp() - 1.0 - z }
}

/// 1/3, 1/5, …: the series of (atanh(v) − v)/v³ in v², for |v| < 0.1.
pub(crate) const ATANH_REMAINDER: [f64; 8] =
    [1.0 / 3.0, 1.0 / 5.0, 1.0 / 7.0, 1.0 / 9.0, 1.0 / 11.0, 1.0 / 13.0, 1.0 / 15.0, 1.0 / 17.0];

/// z − ln(1 + z), without cancellation near 0.
pub(crate) fn complex_ln_remainder(z: Complex64) -> Complex64 {
    let v = z / (z + 2.0);
    if v.norm_sqr() < 0.01 {
        z * v - 2.0 * v * v * v * polynomial(&ATANH_REMAINDER, v * v)
    } else {
        z - (z + 1.0).ln()
    }
}

/// Eₚ(z) = ∫₁^∞ e^(−zt) t^(−p) dt for Re z ≥ 0 and |z| ≥ 3, by its continued fraction.
pub(crate) fn exponential_integral(order: f64, z: Complex64) -> Complex64 {
    // The fraction converges slowest on the imaginary axis, where this depth leaves under 10⁻¹⁵.
    let depth = (8.0 + 240.0 / z.norm()) as u32;
    let level = |rest: Complex64, k: f64| (k * (order + k - 1.0)) / (z + order + 2.0 * k - rest);
    let rest = (1..=depth).rev().map(f64::from).fold(Complex64::ZERO, level);
    (-z).exp().fdiv(z + order - rest)
}
