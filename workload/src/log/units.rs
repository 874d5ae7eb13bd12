//! What the first rows show of a column of durations: its unit, and what it spans.

use super::moments::{NEARLY_ALL, gaps, sampled, share};
use crate::read::{Clock, Span, Stamp, Table};

/// The units that are tried, largest first.
const UNITS: [f64; 6] = [3_600.0, 60.0, 1.0, 1e-3, 1e-6, 1e-9];
/// So many lines must be out of order for their order to tell anything.
const TELLING: usize = 5;

/// The seconds by which times like these may have been rounded.
fn rounding(times: &[Option<Stamp>]) -> f64 {
    if times.iter().flatten().all(|time| time.is_whole()) { 1.0 } else { 2e-3 }
}

/// The unit in which the durations fill the time between two columns. Where requests wait after the first, they fill
/// it only in some rows, and overrun it in none.
pub(super) fn by_ends(table: &Table, span: Span, from: &Clock, to: &Clock) -> Option<f64> {
    let [starts, ends] = [from, to].map(|clock| sampled(table, clock));
    let slack = rounding(&starts).max(rounding(&ends));
    let pair = |(place, row)| {
        Some((span.read(row)? / span.unit, *gaps(&starts[place..=place], &ends[place..=place]).first()?))
    };
    let pairs: Vec<(f64, f64)> = (0..starts.len()).zip(&table.sample).filter_map(pair).collect();
    let fits = |unit: &f64| {
        let is_within = |(number, whole): &(f64, f64)| (number - 1.0).max(0.0) * unit <= 1.05 * whole + slack;
        let fills =
            |(number, whole): &(f64, f64)| *whole > 2.0 * slack && (number * unit / whole - 1.0).abs() < 0.25;
        share(&pairs, is_within) >= NEARLY_ALL && share(&pairs, fills) > 0.1
    };
    UNITS.into_iter().find(fits)
}

/// The lines whose time, plus their duration times `factor`, is before that of the line above.
fn out_of_order(table: &Table, times: &[Option<Stamp>], span: Span, factor: f64) -> usize {
    let moved = times
        .iter()
        .zip(&table.sample)
        .filter_map(|(time, row)| Some(time.as_ref()?.plus(factor * span.read(row)?)));
    let moved: Vec<Stamp> = moved.collect();
    let slack = if factor == 0.0 { 0.0 } else { rounding(times) };
    moved.windows(2).filter(|pair| pair[1].since(pair[0]) < -slack).count()
}

/// The factor on the durations that puts the lines in the order of their ends, if their times are starts that are out
/// of order. A program writes a line when its request ends.
fn by_order_among(table: &Table, span: Span, clock: &Clock, factors: &[f64]) -> Option<f64> {
    let times = sampled(table, clock);
    let unsorted = out_of_order(table, &times, span, 0.0);
    let sorting: Vec<f64> = factors
        .iter()
        .copied()
        .filter(|factor| 20 * out_of_order(table, &times, span, *factor) < unsorted)
        .collect();
    sorting.first().copied().filter(|_| unsorted >= TELLING && sorting.len() == 1)
}

/// The unit that the order of the lines shows.
pub(super) fn by_order(table: &Table, span: Span, clock: &Clock) -> Option<f64> {
    by_order_among(table, span, clock, &UNITS)
}

/// Whether the order of the lines shows that their times are starts.
pub(super) fn are_starts(table: &Table, span: Span, clock: &Clock) -> bool {
    by_order_among(table, span, clock, &[1.0]).is_some()
}

/// Whether the durations run from the arrival to the end, though requests wait for their start.
pub(super) fn runs_from_arrival(table: &Table, span: Span, clocks: [&Clock; 3]) -> bool {
    let [arrivals, starts, ends] = clocks.map(|clock| sampled(table, clock));
    let slack = 2.0 * rounding(&ends);
    let parts = |(place, row): (usize, _)| {
        let arrival: Stamp = arrivals[place]?;
        Some((starts[place]?.since(arrival), ends[place]?.since(arrival) - span.read(row)?))
    };
    let all = (0..arrivals.len()).zip(&table.sample).filter_map(parts);
    let waited: Vec<(f64, f64)> = all.filter(|(wait, _)| *wait > 2.0 * slack).collect();
    share(&waited, |(_, rest)| rest.abs() <= slack) >= NEARLY_ALL
}
