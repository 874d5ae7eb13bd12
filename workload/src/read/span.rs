//! Durations in the forms that logs use.

use model_core::check;
use model_core::units::parse_unit;

use super::{DecimalMark, Row, Table, first_present, names, parse_number, simplify, text_of};
use crate::seconds::{DAY, HOUR};

/// The seconds in a unit that the option `name` gives, if it gives one.
pub(crate) fn check_unit(name: &'static str, unit: Option<f64>) -> model_core::Result<Option<f64>> {
    unit.map(|unit| check::within(name, unit, 1e-12..=1e9)).transpose()
}

/// The seconds in a unit, in any of its usual spellings.
fn unit_of_word(word: &str) -> Option<f64> {
    match word.to_lowercase().as_str() {
        "millis" | "msec" | "msecs" | "millisecond" | "milliseconds" => Some(1e-3),
        "micros" | "usec" | "usecs" | "microsecond" | "microseconds" | "μs" => Some(1e-6),
        "nanos" | "nsec" | "nanosecond" | "nanoseconds" => Some(1e-9),
        "secs" => Some(1.0),
        "mins" => Some(60.0),
        "hrs" => Some(HOUR),
        word if word.chars().all(char::is_alphabetic) => parse_unit("unit", word).ok(),
        _ => None,
    }
}

/// Seconds in numbers that each have a unit, as in `250ms`, `3m 19s` or `1m2.5s`. Each unit must be below the last.
fn parse_with_units(mut text: &str, mark: DecimalMark) -> Option<f64> {
    let mut seconds = 0.0;
    let mut last = f64::INFINITY;
    while !text.is_empty() {
        // The `e` of an exponent is no unit.
        let is_unit = |(at, letter): &(usize, char)| {
            letter.is_alphabetic() && !(*letter == 'e' && text[at + 1..].starts_with(['-', '+']))
        };
        let (number, rest) = text.split_at(text.char_indices().find(is_unit)?.0);
        let (word, rest) = rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let unit = if word == "m" { 60.0 } else { unit_of_word(word)? };
        if unit >= std::mem::replace(&mut last, unit) {
            return None;
        }
        seconds += unit * parse_number(number.trim().as_bytes(), mark)?;
        text = rest.trim_start_matches([' ', ',']);
    }
    last.is_finite().then_some(seconds)
}

/// A column's simplified name without its unit, and that unit in seconds: `Latency (ms)` is `latency` in 0.001.
fn split_unit(name: &str) -> (String, Option<f64>) {
    let trimmed = name.trim_end_matches([')', ']', ' ']);
    let camel =
        || trimmed.rfind(char::is_uppercase).filter(|&at| at > 0 && trimmed.ends_with(char::is_lowercase));
    let split = trimmed.rfind(['_', ' ', '(', '[', '.', '-']).or_else(camel).map(|at| trimmed.split_at(at));
    let unit = split.and_then(|(stem, suffix)| match simplify(suffix).as_str() {
        "utc" => Some((simplify(stem), None)),
        word => Some((simplify(stem), Some(unit_of_word(word)?))),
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

/// The column that names the unit of each of these numbers, if one does.
fn units_beside(table: &Table, column: usize) -> Option<usize> {
    let name = &table.columns[column];
    let stem = name.strip_suffix(".value").unwrap_or(name);
    let plain =
        || table.find("unit|units|time_unit").filter(|_| table.guess(names::DURATION) == Some(column));
    let found = table.find(&format!("{stem}.unit|{stem}_unit|{stem}unit")).or_else(plain)?;
    table.is_mostly(found, |cell| unit_of_word(&text_of(cell)).is_some()).then_some(found)
}

/// The seconds in the unit that a file gives a column: in a field beside it, by its producer, or in its name.
pub(crate) fn stated_unit(table: &Table, column: usize) -> Option<f64> {
    let beside =
        || table.sampled(units_beside(table, column)?).find_map(|(_, cell)| unit_of_word(&text_of(cell)));
    beside().or(table.producer.duration_unit(table, column)).or(unit_in_name(&table.columns[column]))
}

/// How a duration is made from the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Makeup {
    One,
    /// The cell runs on through other timings, the longest of which is the duration.
    Timings,
    /// This column names the unit.
    WithUnit(usize),
    /// This column is added, times 1 or −1.
    Adjusted(usize, f64),
}

/// Reads a column of durations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub column: usize,
    pub unit: f64,
    /// Whether it holds plain numbers that were taken as seconds for want of any unit.
    pub is_assumed: bool,
    pub makeup: Makeup,
    mark: DecimalMark,
}

impl Span {
    /// The unit is the one that is given, or else the one that the file states.
    pub fn new(table: &Table, column: usize, given: Option<f64>, mark: DecimalMark) -> Self {
        let producer = table.producer;
        let is_its_own = producer.duration(table) == Some(column);
        let adjustment =
            producer.adjustment.and_then(|(name, sign)| Some(Makeup::Adjusted(table.find(name)?, sign)));
        let makeup = first_present([
            (is_its_own && producer.lists_timings).then_some(Makeup::Timings),
            adjustment.filter(|_| is_its_own),
            units_beside(table, column).filter(|_| given.is_none()).map(Makeup::WithUnit),
        ]);
        let unit = given.or(stated_unit(table, column));
        let is_assumed = unit.is_none() && table.is_mostly(column, |cell| parse_number(cell, mark).is_some());
        Self { column, unit: unit.unwrap_or(1.0), is_assumed, makeup: makeup.unwrap_or(Makeup::One), mark }
    }

    fn parse(&self, cell: &[u8], unit: f64) -> Option<f64> {
        let written = || {
            let text = text_of(cell);
            // As in ISO 8601's PT1M30S.
            let iso = || {
                let days = jiff::SpanRelativeTo::days_are_24_hours();
                text.parse::<jiff::Span>().ok()?.total((jiff::Unit::Second, days)).ok()
            };
            let with_units = || parse_with_units(&text, self.mark);
            parse_elapsed(&text).or_else(with_units).or_else(|| text.starts_with('P').then(iso)?)
        };
        parse_number(cell, self.mark).map(|value| value * unit).or_else(written).filter(|x| x.abs() < 1e18)
    }

    pub fn read(&self, row: &Row) -> Option<f64> {
        let cell = row.cell(self.column);
        match self.makeup {
            Makeup::One => self.parse(cell, self.unit),
            Makeup::Timings => {
                let is_timing = |word: &&[u8]| (5..=10).contains(&word.len()) && word[word.len() - 4] == b'.';
                let timings = cell.split(|byte| b"\", ".contains(byte)).filter(is_timing);
                let longest =
                    timings.filter_map(|word| parse_number(word, DecimalMark::Point)).reduce(f64::max);
                longest.map(|longest| self.unit * longest)
            }
            Makeup::WithUnit(units) => self.parse(cell, unit_of_word(&text_of(row.cell(units)))?),
            Makeup::Adjusted(other, sign) => {
                let more = self.parse(row.cell(other), self.unit).unwrap_or(0.0).max(0.0);
                Some(self.parse(cell, self.unit)? + sign * more)
            }
        }
    }
}
