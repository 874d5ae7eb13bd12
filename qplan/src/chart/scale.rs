//! Fitting values to a chart: handy units, ranges, and fewer points.

use std::ops::Range;

use model_core::{Evaluation, Interval, Metric, Unit};

use super::{Quantity, Reading};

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

/// A metric's reading in each evaluation, in a unit that suits the values.
pub fn quantity<'a>(
    metric: Metric,
    evaluations: impl Iterator<Item = Option<&'a Evaluation>> + Clone,
) -> Quantity {
    let (label, factor) = match metric.unit() {
        Unit::Share => (format!("{metric} (%)"), 100.0),
        Unit::Seconds => {
            let values = evaluations.clone().filter_map(|evaluation| evaluation?.get(metric));
            let (unit, name) = time_unit(values.fold(0.0, f64::max));
            (format!("{metric} ({name})"), unit.recip())
        }
        Unit::PerSecond => (format!("{metric} (per second)"), 1.0),
        _ => (metric.to_string(), 1.0),
    };
    let read = |evaluation: &Evaluation| {
        let scaled = |ends: Interval| Interval { low: factor * ends.low, high: factor * ends.high };
        Some(Reading {
            value: factor * evaluation.get(metric)?,
            interval: evaluation.interval(metric).map(scaled),
        })
    };
    Quantity { label, readings: evaluations.map(|evaluation| read(evaluation?)).collect() }
}

/// The values that the two ends of a heat map's colours stand for.
pub fn heat_range(readings: &[Option<Reading>]) -> Range<f64> {
    let values = || readings.iter().flatten().map(|reading| reading.value);
    let low = values().fold(f64::MAX, f64::min);
    let high = values().fold(0.0, f64::max);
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
