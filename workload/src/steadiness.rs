//! The time over which a log's rate is steady.

use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;
use std::hint::select_unpredictable;
use std::ops::Range;

use model_core::Job;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Widths are tried from this share of the log upwards, each √2 times the last.
const NARROWEST: f64 = 1e-7;
/// On a longer log, they are tried in these strides, each time round the best so far.
const SHORT: usize = 100_000;
const STRIDES: [usize; 3] = [6, 2, 1];
/// The widths that are scored in one pass. Each step of a merge waits for the last, so several go side by side.
const LANES: usize = 4;

/// Ascending times, and then one that is infinite, so that a merge needs no test for the end.
struct Merged(Vec<f64>);

impl Merged {
    fn new(times: impl IntoIterator<Item = f64>) -> Self {
        Self(times.into_iter().chain([f64::INFINITY]).collect())
    }

    fn times(&self) -> &[f64] {
        &self.0[..self.0.len() - 1]
    }

    /// For each shift, the pairs in which one of these times `is_before` one of the `points` plus that shift.
    fn pairs(
        &self,
        points: &Self,
        shifts: [f64; LANES],
        is_before: impl Fn(f64, f64) -> bool,
    ) -> [usize; LANES] {
        let mut passed = [0; LANES];
        let mut pairs = [0; LANES];
        for step in 0..self.times().len() + points.times().len() {
            for lane in 0..LANES {
                let passes = is_before(self.0[passed[lane]], points.0[step - passed[lane]] + shifts[lane]);
                pairs[lane] += select_unpredictable(passes, 0, passed[lane]);
                passed[lane] += usize::from(passes);
            }
        }
        pairs
    }

    /// For each width, the integral over the `range` of the squared count of these times within that width.
    fn squares(&self, range: &Range<f64>, widths: [f64; LANES]) -> [f64; LANES] {
        let least = |x: f64, y: f64| if x < y { x } else { y };
        let mut entered = [0; LANES];
        let mut last = [range.start; LANES];
        let mut squares = [0.0; LANES];
        // The count changes where a time enters or leaves the window.
        for step in 0..2 * self.times().len() {
            for lane in 0..LANES {
                let left = step - entered[lane];
                let enters = self.0[entered[lane]] - widths[lane];
                let leaves = self.0[left] + widths[lane];
                let next = least(least(enters, leaves), range.end);
                let next = if next > last[lane] { next } else { last[lane] };
                let count = (entered[lane] as i64 - left as i64) as f64;
                squares[lane] += count * count * (next - last[lane]);
                last[lane] = next;
                entered[lane] += usize::from(enters < leaves);
            }
        }
        squares
    }

    /// The squared error, less a constant, of predicting the rate of `tested` over the `range` by counting these times
    /// within each width.
    fn errors(&self, tested: &Self, range: &Range<f64>, widths: [f64; LANES]) -> [f64; LANES] {
        let squares = self.squares(range, widths);
        let within = self.pairs(tested, widths, |time, end| time <= end);
        let before = self.pairs(tested, widths.map(|width| -width), |time, start| time < start);
        std::array::from_fn(|lane| {
            let width = widths[lane];
            squares[lane] / (4.0 * width * width) - (within[lane] - before[lane]) as f64 / width
        })
    }
}

/// The best of the widths, or 0 if there are none.
fn least_error(widths: &[f64], strides: &[usize], errors: impl Fn([f64; LANES]) -> [f64; LANES]) -> f64 {
    let mut scored: BTreeMap<usize, f64> = BTreeMap::new();
    let mut best = 0;
    let mut reach = widths.len();
    for &stride in strides {
        let is_next = |place: &usize| place.abs_diff(best) < reach && !scored.contains_key(place);
        let places: Vec<usize> = (0..widths.len()).step_by(stride).filter(is_next).collect();
        for some in places.chunks(LANES) {
            let found = errors(std::array::from_fn(|lane| widths[some[lane % some.len()]]));
            scored.extend(some.iter().copied().zip(found));
        }
        best = scored.iter().min_by(|(_, x), (_, y)| x.total_cmp(y)).map_or(0, |(place, _)| *place);
        reach = stride;
    }
    widths.get(best).copied().unwrap_or(0.0)
}

/// The reach of the moving average that wins a cross-validation between two random halves of the arrivals.
///
/// It is no less than the shortest gap, since times that were rounded tie without being a burst.
pub fn steady_width(jobs: &[Job]) -> f64 {
    let span = jobs.last().map_or(0.0, |job| job.arrival);
    let gaps = jobs.windows(2).map(|pair| pair[1].arrival - pair[0].arrival).filter(|gap| *gap > 0.0);
    let narrowest = gaps.fold(span, f64::min).max(NARROWEST * span);
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    let (known, tested): (Vec<f64>, Vec<f64>) =
        jobs.iter().map(|job| job.arrival).partition(|_| generator.random());
    let known = Merged::new(known);
    let tested = Merged::new(tested);
    let best_from = |least: f64, known: &Merged, range: Range<f64>| {
        let widths = std::iter::successors(Some(least), |width| Some(width * SQRT_2));
        let widths: Vec<f64> = widths.take_while(|width| *width < span).collect();
        let strides: &[usize] = if jobs.len() > SHORT { &STRIDES } else { &[1] };
        least_error(&widths, strides, |some| known.errors(&tested, &range, some))
    };
    let width = best_from(narrowest, &known, -span..2.0 * span);
    // The two ends pass for changes of the rate, which keep even a steady one λ to a width of √(3 span / λ).
    let times = known.times();
    let by_ends = span * (3.0 / times.len() as f64).sqrt();
    if width == 0.0 || width < by_ends / 4.0 {
        return width;
    }
    // They may have decided, so wider ones are tried on a log that is mirrored at its ends.
    let before = times.iter().rev().map(|time| -time);
    let after = times.iter().rev().map(|time| 2.0 * span - time);
    best_from(width, &Merged::new(before.chain(times.iter().copied()).chain(after)), 0.0..span)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_errors_are_those_of_a_sum_over_all_pairs() {
        let known = [0.0, 1.0, 1.0, 2.5, 7.0, 7.25];
        let tested = [0.5, 1.0, 3.0, 9.0];
        let widths = [0.25, 0.5, 2.0, 20.0];
        let found = Merged::new(known).errors(&Merged::new(tested), &(-30.0..40.0), widths);
        for (width, found) in widths.into_iter().zip(found) {
            let distances = |others: &[f64]| -> Vec<f64> {
                known.iter().flat_map(|time| others.iter().map(move |other| (time - other).abs())).collect()
            };
            let overlap: f64 =
                distances(&known).iter().map(|distance| (2.0 * width - distance).max(0.0)).sum();
            let near = distances(&tested).iter().filter(|distance| **distance <= width).count() as f64;
            assert!((found - (overlap / (4.0 * width * width) - near / width)).abs() < 1e-12, "{width}");
        }
    }
}
