//! Logarithms and exponentials of a whole block, in loops that vectorise.

use super::Block;

/// Replaces each normal x > 0 by `factor` × ln x, to 10⁻¹⁵. It has no branch or table, so it is vectorised.
///
/// The terms of the series are paired up (Estrin's scheme), or the processor would wait on one long chain of steps.
#[inline(always)]
pub fn scaled_ln(block: &mut Block, factor: f64) {
    const FRACTION: u64 = (1 << 52) - 1;
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    // x = 2ᵉ m with m between √½ and √2; then ln m = 2 atanh s.
    let low = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let terms = [1.0, 3.0, 5.0, 7.0, 9.0, 11.0, 13.0, 15.0, 17.0].map(|odd| 2.0 / odd * factor);
    for x in block {
        let bits = x.to_bits() + (1f64.to_bits() - low);
        let e = f64::from_bits(bits >> 52 | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1_023.0);
        let m = f64::from_bits((bits & FRACTION) + low);
        let s = (m - 1.0) / (m + 1.0);
        let z = s * s;
        let z2 = z * z;
        let pair = |first: usize| z.mul_add(terms[first + 1], terms[first]);
        let early = z2.mul_add(pair(2), pair(0));
        let late = z2.mul_add(z2.mul_add(terms[8], pair(6)), pair(4));
        *x = s.mul_add((z2 * z2).mul_add(late, early), e * (factor * std::f64::consts::LN_2));
    }
}

/// Replaces each x by `factor` × eˣ, to 10⁻¹⁵. Beyond ±700 it is taken as that.
#[inline(always)]
pub fn scaled_exp(block: &mut Block, factor: f64) {
    // Adding this leaves the nearest whole number in the last bits.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    // What rounding drops from ln 2.
    const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
    let mut terms = [factor; 14];
    (1..terms.len()).for_each(|order| terms[order] = terms[order - 1] / order as f64);
    for x in block {
        let within = x.clamp(-700.0, 700.0);
        let rounded = within.mul_add(std::f64::consts::LOG2_E, ROUNDER);
        let k = rounded - ROUNDER;
        let r = k.mul_add(-LN_2_REST, k.mul_add(-std::f64::consts::LN_2, within));
        let r2 = r * r;
        let pair = |first: usize| r.mul_add(terms[first + 1], terms[first]);
        let quad = |first: usize| r2.mul_add(pair(first + 2), pair(first));
        let r4 = r2 * r2;
        let series = r4.mul_add(r4.mul_add(r4.mul_add(pair(12), quad(8)), quad(4)), quad(0));
        *x = series * f64::from_bits(rounded.to_bits().wrapping_add(1_023) << 52);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::BLOCK;

    #[test]
    fn the_vector_logarithm_matches_the_standard_one() {
        let points: Vec<f64> = (1..200_000)
            .map(|i| (f64::from(i) / 2e5).powi(3))
            .chain([f64::EPSILON / 2.0, 1.0 - f64::EPSILON / 2.0])
            .collect();
        for points in points.chunks(BLOCK) {
            let mut block = [1.0; BLOCK];
            block[..points.len()].copy_from_slice(points);
            scaled_ln(&mut block, -3.0);
            for (got, x) in block.iter().zip(points) {
                approx::assert_relative_eq!(*got, -3.0 * x.ln(), max_relative = 2e-15);
            }
        }
    }

    #[test]
    fn the_vector_exponential_matches_the_standard_one() {
        for scale in [1e-3, 0.37, 5.3] {
            let points: Block = std::array::from_fn(|index| scale * (index as f64 - 128.0));
            let mut block = points;
            scaled_exp(&mut block, 3.0);
            for (got, x) in block.iter().zip(points) {
                approx::assert_relative_eq!(*got, 3.0 * x.exp(), max_relative = 1e-15, epsilon = 0.0);
            }
        }
    }
}
