//! Fitting values to a chart: handy units, ranges, and fewer points.

use std::ops::Range;

/// A unit of time in which `seconds` is a handy number.
pub fn time_unit(seconds: f64) -> (f64, &'static str) {
    match seconds {
        400_000.0.. => (86_400.0, "days"),
        10_000.0.. => (3_600.0, "hours"),
        300.0.. => (60.0, "minutes"),
        0.5.. => (1.0, "seconds"),
        _ => (1e-3, "milliseconds"),
    }
}

/// The least and the greatest value, apart from NaN. If there are none, the least is above the greatest.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)))
}

/// The values that the two ends of a heat map's colours stand for.
pub fn heat_range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = extent(values);
    let high = high.max(0.0);
    if high > low { low..high } else { 0.0..high.max(1.0) }
}

/// About `most` points of a longer curve: the extremes of each stretch, so that no peak is lost.
pub fn thin(points: &[(f64, f64)], most: usize) -> Vec<(f64, f64)> {
    if points.len() <= most {
        return points.to_vec();
    }
    let extremes = |chunk: &[(f64, f64)]| {
        let by_height = |x: &&(f64, f64), y: &&(f64, f64)| x.1.total_cmp(&y.1);
        let present = || chunk.iter().filter(|point| !point.1.is_nan());
        let mut ends =
            [present().min_by(by_height), present().max_by(by_height)].map(|end| *end.unwrap_or(&chunk[0]));
        ends.sort_by(|x, y| x.0.total_cmp(&y.0));
        ends
    };
    points.chunks(2 * points.len().div_ceil(most)).flat_map(extremes).collect()
}
