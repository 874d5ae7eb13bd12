//! Sums of smooth terms over long ranges of integers, at a cost that does not grow with the range.

use crate::{Error, Result};

const STEPS: usize = 32;
const TOLERANCE: f64 = 1e-11;
const MAX_PANELS: usize = 2_000;

/// Σ term(d) over the integers from −`left` to `right`, which may be infinite.
///
/// The terms must be log-concave and largest within a few `width`s of 0. Long stretches are sampled at a
/// stride, and Richardson's extrapolation takes the trapezoid sums at that stride to a stride of 1.
///
/// # Errors
/// [`Error::NotConverged`] if the terms are too rough to sum within 2,000 stretches.
pub fn sum_log_concave(term: impl Fn(f64) -> f64, left: f64, right: f64, width: f64) -> Result<f64> {
    let centre = term(0.0);
    let mut total = centre;
    for (sign, length) in [(-1.0, left), (1.0, right)] {
        let mut done = 0.0;
        let mut last = centre;
        let mut stride = (width / 16.0).floor().max(1.0);
        let mut panels = 0..MAX_PANELS;
        while done < length {
            panels.next().ok_or_else(|| Error::not_converged("a long sum"))?;
            stride = stride.min(((length - done) / STEPS as f64).floor()).max(1.0);
            let steps = STEPS.min((length - done) as usize);
            let mut values = [last; STEPS + 1];
            for (step, value) in values.iter_mut().enumerate().take(steps + 1).skip(1) {
                *value = term(sign * (done + step as f64 * stride));
            }
            let (sum, error) = if stride == 1.0 {
                (values[1..=steps].iter().sum(), 0.0)
            } else {
                extrapolate(&values, stride)
            };
            let allowed = TOLERANCE * (total + sum);
            if !(error <= allowed) {
                stride = (stride / 2.0).floor();
                continue;
            }
            total += sum;
            done += steps as f64 * stride;
            last = values[steps];
            // By log-concavity the rest is below a geometric series with the last ratio.
            let fall = 1.0 - last / values[steps - 1];
            if last == 0.0 || last * stride <= 1e-17 * total * fall {
                break;
            }
            if error <= 1e-3 * allowed {
                stride *= 2.0;
            }
        }
    }
    Ok(total)
}

/// The sum of the terms after the first, from every `stride`-th, and an estimate of its error.
fn extrapolate(values: &[f64; STEPS + 1], stride: f64) -> (f64, f64) {
    const LEVELS: usize = STEPS.ilog2() as usize + 1;
    let ends = (values[0] + values[STEPS]) / 2.0;
    let spacing = |level: usize| stride * (1 << level) as f64;
    let mut table: [f64; LEVELS] =
        std::array::from_fn(|level| spacing(level) * (values.iter().step_by(1 << level).sum::<f64>() - ends));
    let mut change = 0.0;
    for order in 1..LEVELS {
        for level in 0..LEVELS - order {
            let fine = spacing(level).powi(2);
            let coarse = spacing(level + order).powi(2);
            change = (table[level] - table[level + 1]) * (fine - 1.0) / (coarse - fine);
            table[level] += change;
        }
    }
    // The last correction is scaled down by the coarsest spacing; undo some of that, to be safe.
    (table[0] + (values[STEPS] - values[0]) / 2.0, 16.0 * change.abs())
}
