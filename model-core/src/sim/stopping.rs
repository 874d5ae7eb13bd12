//! The one rule for how long to simulate. Lengths may be in any unit, such as customers or passes through a forecast.

/// The margin on the length that an interval's width calls for, since that width is itself an estimate.
const OVERSHOOT: f64 = 1.2;
/// The least and the most that a run grows between two looks. Each look is a chance to stop by luck, and a width
/// from a short run says little of a far longer one.
const LEAST_GROWTH: f64 = 1.25;
const MOST_GROWTH: f64 = 8.0;

/// The length at which a half-width that has `reached` so much after `length` will be the one that is `wanted`.
pub fn length_for(length: f64, reached: f64, wanted: f64) -> f64 {
    length * (reached / wanted).powi(2)
}

/// The length to run to next, unless `length` is all that is `needed` or the `most` that is allowed.
pub fn next_length(length: f64, needed: f64, most: f64) -> Option<f64> {
    let next = (OVERSHOOT * needed).max(LEAST_GROWTH * length).min(MOST_GROWTH * length);
    (length < needed.min(most.floor())).then(|| next.ceil().min(most.floor()))
}
