//! Search over whole numbers with few evaluations.

use std::ops::{ControlFlow, RangeInclusive};

use crate::Result;

/// The least n in `range` whose `margin` is zero or less, or `None` if even the last fails.
///
/// The margin must change sign once, from positive to not. Where it is also smooth, secant steps find the
/// change in four or five evaluations; infinite margins fall back on doubling `step` and bisecting.
///
/// # Errors
/// The first error from `margin`.
pub fn least_integer(
    range: RangeInclusive<u64>,
    start: u64,
    step: u64,
    mut margin: impl FnMut(u64) -> Result<f64>,
) -> Result<Option<u64>> {
    least_integer_or_stop(range, start, step, |n| margin(n).map(ControlFlow::Continue))
}

/// As [`least_integer`], for a test that only passes or fails.
///
/// # Errors
/// The first error from `passes`.
pub fn least_passing(
    range: RangeInclusive<u64>,
    start: u64,
    step: u64,
    mut passes: impl FnMut(u64) -> Result<bool>,
) -> Result<Option<u64>> {
    least_integer(range, start, step, |n| Ok(if passes(n)? { f64::NEG_INFINITY } else { f64::INFINITY }))
}

/// The n in `range` with the highest `score`, which must rise and then fall. Among equals it stays near `start`.
///
/// # Errors
/// The first error from `score`.
pub fn highest_between(
    range: RangeInclusive<u64>,
    start: u64,
    mut score: impl FnMut(u64) -> Result<f64>,
) -> Result<u64> {
    // Nothing outside low..=high can be best.
    let (mut low, mut high) = range.into_inner();
    let mut best = start.min(high).max(low);
    let mut top = score(best)?;
    while low < high {
        let next = if best - low > high - best { low.midpoint(best) } else { high.midpoint(best + 1) };
        let value = score(next)?;
        match (value > top, next < best) {
            (true, true) => high = best - 1,
            (true, false) => low = best + 1,
            (false, true) => low = next + 1,
            (false, false) => high = next - 1,
        }
        if value > top {
            best = next;
            top = value;
        }
    }
    Ok(best)
}

/// As [`least_integer`], but `margin` may break off the search, whose answer is then that n.
pub(crate) fn least_integer_or_stop(
    range: RangeInclusive<u64>,
    start: u64,
    step: u64,
    mut margin: impl FnMut(u64) -> Result<ControlFlow<(), f64>>,
) -> Result<Option<u64>> {
    // The answer lies in low..=high, where a high past the range stands for none.
    let first = *range.start();
    let end = range.end().saturating_add(1);
    let mut low = first;
    let mut high = end;
    let mut next = start;
    let mut step = step.max(1);
    let mut previous = None::<(f64, f64)>;
    let mut rounds = 0;
    let mut earlier_width = u64::MAX;
    while low < high {
        let n = next.clamp(low, high - 1);
        let ControlFlow::Continue(y) = margin(n)? else { return Ok(Some(n)) };
        if y <= 0.0 {
            high = n;
        } else {
            low = n + 1;
        }
        let secant = previous
            .replace((n as f64, y))
            .map(|(x0, y0)| (y - y0) / (n as f64 - x0))
            .filter(|slope| *slope < 0.0 && slope.is_finite())
            .map(|slope| (n as f64 - y / slope).ceil() as u64);
        rounds += 1;
        if low > first && high < end {
            let stalled =
                rounds % 3 == 0 && high - low > std::mem::replace(&mut earlier_width, high - low) / 4;
            next =
                secant.filter(|guess| !stalled && (low..=high).contains(guess)).unwrap_or(low.midpoint(high));
        } else {
            let least = if rounds > 4 { step / 16 } else { 0 };
            let distance =
                secant.map_or(step, |guess| guess.abs_diff(n).clamp(least, step.saturating_mul(8)));
            next = if y <= 0.0 { n.saturating_sub(distance) } else { n.saturating_add(distance) };
            step = step.saturating_mul(2);
        }
    }
    Ok((high < end).then_some(high))
}
