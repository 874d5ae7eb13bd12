//! Durations in the forms that logs use.

use model_core::check;
use model_core::units::{parse_duration, parse_unit};

use super::{DecimalMark, Row, Table, parse_number, simplify, text_of};
use crate::seconds::{DAY, HOUR};

/// The seconds in a unit that the option `name` gives, if it gives one.
pub(crate) fn check_unit(name: &'static str, unit: Option<f64>) -> model_core::Result<Option<f64>> {
    unit.map(|unit| check::within(name, unit, 1e-12..=1e9)).transpose()
}

/// A column's simplified name without its unit, and that unit in seconds: `Latency (ms)` is `latency` in 0.001.
fn split_unit(name: &str) -> (String, Option<f64>) {
    let trimmed = name.trim_end_matches([')', ']', ' ']);
    let camel =
        || trimmed.rfind(char::is_uppercase).filter(|&at| at > 0 && trimmed.ends_with(char::is_lowercase));
    let split = trimmed.rfind(['_', ' ', '(', '[', '.', '-']).or_else(camel).map(|at| trimmed.split_at(at));
    let unit = split.and_then(|(stem, suffix)| {
        let seconds = match simplify(suffix).as_str() {
            "millis" | "msec" | "milliseconds" => 1e-3,
            "micros" | "usec" | "microseconds" => 1e-6,
            "nanos" | "nanoseconds" => 1e-9,
            "secs" => 1.0,
            "mins" => 60.0,
            "utc" => return Some((simplify(stem), None)),
            word if word.starts_with(char::is_alphabetic) => parse_unit("unit", word).ok()?,
            _ => return None,
        };
        Some((simplify(stem), Some(seconds)))
    });
    unit.unwrap_or_else(|| (simplify(name), None))
}

/// The seconds in the unit that ends a column's name, if one does.
pub(crate) fn unit_in_name(name: &str) -> Option<f64> {
    let (_, unit) = split_unit(name);
    unit
}

/// A column's simplified name, less any unit.
pub(super) fn without_unit(name: &str) -> String {
    let (stem, _) = split_unit(name);
    stem
}

/// Seconds in `MM:SS`, `HH:MM:SS` or `D-HH:MM:SS`, as Slurm writes them, in .NET's `D.HH:MM:SS`, or in pandas's
/// `D days HH:MM:SS`.
pub(crate) fn parse_elapsed(text: &str) -> Option<f64> {
    let dotted = || {
        text.split_once('.').filter(|(days, clock)| !days.contains(':') && clock.matches(':').count() == 2)
    };
    let (days, clock) = text
        .split_once(" days ")
        .or_else(|| text.split_once('-'))
        .or_else(dotted)
        .map_or((None, text), |(days, clock)| (Some(days), clock));
    let parts: Vec<f64> = clock
        .split(':')
        .map(|part| part.replace(',', ".").parse().ok().filter(|x: &f64| (0.0..1e15).contains(x)))
        .collect::<Option<_>>()?;
    let seconds = match (days, &parts[..]) {
        (_, [hours, minutes, seconds]) => hours * HOUR + minutes * 60.0 + seconds,
        (Some(_), [hours, minutes]) => hours * HOUR + minutes * 60.0,
        (None, [minutes, seconds]) => minutes * 60.0 + seconds,
        _ => return None,
    };
    Some(seconds + DAY * days.map_or(Some(0.0), |days| days.parse::<i32>().ok().map(f64::from))?)
}

/// The seconds in the unit that a file gives a column: in a field beside it, by its producer, or in its name.
pub(crate) fn stated_unit(table: &Table, column: usize) -> Option<f64> {
    let name = &table.columns[column];
    let beside = || {
        let units = table.find(&format!("{}.unit", name.strip_suffix(".value")?))?;
        parse_unit("unit", &text_of(table.sampled(units).next()?.1)).ok()
    };
    beside().or(table.producer.duration_unit(table, column)).or(unit_in_name(name))
}

/// Reads a column of durations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub column: usize,
    pub unit: f64,
    /// Whether it holds plain numbers that were taken as seconds for want of any unit.
    pub is_assumed: bool,
    /// Whether a cell runs on through other timings, the longest of which is the duration.
    pub lists_timings: bool,
    mark: DecimalMark,
}

impl Span {
    /// The unit is the one that is given, or else the one that the file states.
    pub fn new(table: &Table, column: usize, unit: Option<f64>, mark: DecimalMark) -> Self {
        let unit = unit.or(stated_unit(table, column));
        let is_assumed = unit.is_none() && table.is_mostly(column, |cell| parse_number(cell, mark).is_some());
        let lists_timings = table.producer.lists_timings && table.producer.duration(table) == Some(column);
        Self { column, unit: unit.unwrap_or(1.0), is_assumed, lists_timings, mark }
    }

    pub fn read(&self, row: &Row) -> Option<f64> {
        let cell = row.cell(self.column);
        if self.lists_timings {
            let is_timing = |word: &&[u8]| (5..=10).contains(&word.len()) && word[word.len() - 4] == b'.';
            let timings = cell.split(|byte| b"\", ".contains(byte)).filter(is_timing);
            return Some(
                self.unit
                    * timings.filter_map(|word| parse_number(word, DecimalMark::Point)).reduce(f64::max)?,
            );
        }
        let written = || {
            let text = text_of(cell);
            let with_unit = || {
                let number = text.trim_end_matches(char::is_alphabetic);
                let unit = parse_duration("unit", &format!("1{}", &text[number.len()..])).ok()?;
                Some(parse_number(number.trim().as_bytes(), self.mark)? * unit)
            };
            // As in ISO 8601's PT1M30S.
            let iso = || {
                text.parse::<jiff::Span>()
                    .ok()?
                    .total((jiff::Unit::Second, jiff::SpanRelativeTo::days_are_24_hours()))
                    .ok()
            };

            parse_elapsed(&text).or_else(with_unit).or_else(|| text.starts_with('P').then(iso)?)
        };
        parse_number(cell, self.mark)
            .map(|value| value * self.unit)
            .or_else(written)
            .filter(|x| x.abs() < 1e18)
    }
}
