//! Durations, rates and numbers as people write them.

use crate::format::hint;
pub use crate::format::{format_duration, round, round_apart, significant};
use crate::{Error, Result, check};

const UNITS: [(&[&str], f64); 8] = [
    (&["ns"], 1e-9),
    (&["us", "µs"], 1e-6),
    (&["ms"], 1e-3),
    (&["s", "sec", "second", "seconds"], 1.0),
    (&["min", "minute", "minutes"], 60.0),
    (&["h", "hr", "hour", "hours"], 3_600.0),
    (&["d", "day", "days"], 86_400.0),
    (&["w", "week", "weeks"], 604_800.0),
];

/// Words for rates, each with its unit of time.
const RATES: [(&str, &str); 5] = [("rps", "s"), ("qps", "s"), ("req/s", "s"), ("rpm", "min"), ("rph", "h")];

fn unit_seconds(unit: &str) -> Option<f64> {
    UNITS
        .iter()
        .find(|(names, _)| names.iter().any(|n| n.eq_ignore_ascii_case(unit)))
        .map(|&(_, seconds)| seconds)
}

/// Seconds in `40`, `40s`, `125ms`, `10min`, `2h` or `1d`. `name` is the parameter to blame.
///
/// # Errors
/// [`Error::InvalidParameter`] for any other form, or a value that is negative or not finite.
pub fn parse_duration(name: &'static str, text: &str) -> Result<f64> {
    let text = text.trim();
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let factor = if unit.is_empty() { Some(1.0) } else { unit_seconds(unit) };
    match (number.trim().parse::<f64>(), factor) {
        // Dividing rounds once, so 25ms is the number nearest to 0.025.
        (Ok(value), Some(factor)) if factor < 1.0 => {
            check::non_negative(name, value / factor.recip().round())
        }
        (Ok(value), Some(factor)) => check::non_negative(name, value * factor),
        _ => Err(Error::invalid(name, text, "expected a duration such as 40, 40s, 125ms, 10min, 2h or 1d")),
    }
}

/// Seconds in a unit (`ms`) or in a multiple of one (`25ms`).
///
/// # Errors
/// [`Error::InvalidParameter`] for any other form, or a value that is not above 0.
pub fn parse_unit(name: &'static str, text: &str) -> Result<f64> {
    check::positive(name, unit_seconds(text.trim()).map_or_else(|| parse_duration(name, text), Ok)?)
}

/// Events per second in `0.5`, `100rps`, `30/min`, `200/h` or `90/5min`.
///
/// # Errors
/// [`Error::InvalidParameter`] for any other form, or a value that is negative or not finite.
pub fn parse_rate(name: &'static str, text: &str) -> Result<f64> {
    let lower = text.trim().to_ascii_lowercase();
    let by_word = RATES.iter().find_map(|(word, unit)| Some((lower.strip_suffix(word)?, *unit)));
    let (count, unit) = by_word.or(text.split_once('/')).unwrap_or((text, "s"));
    match (count.trim().parse::<f64>(), parse_unit(name, unit)) {
        (Ok(count), Ok(seconds)) => check::non_negative(name, count / seconds),
        _ => Err(Error::invalid(name, text, "expected a rate such as 100rps, 30/min or 200/h")),
    }
}

/// The `key=value` pairs of a list such as `mean=1,cv=2`.
#[derive(Debug)]
pub struct Fields<'a> {
    name: &'static str,
    text: &'a str,
    pairs: Vec<(&'a str, &'a str)>,
}

impl<'a> Fields<'a> {
    /// Splits `text`, refusing keys that are repeated or not among `keys`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`], naming `name`, for such a key or an item that is not `key=value`.
    pub fn parse(name: &'static str, text: &'a str, keys: &[&str]) -> Result<Self> {
        Self::parse_separated(name, text, &[','], keys)
    }

    /// As [`Self::parse`], with other separators, for values that hold commas.
    ///
    /// # Errors
    /// As [`Self::parse`].
    pub fn parse_separated(
        name: &'static str,
        text: &'a str,
        separators: &[char],
        keys: &[&str],
    ) -> Result<Self> {
        let mut fields = Self { name, text, pairs: Vec::new() };
        for item in text.split(separators).filter(|item| !item.trim().is_empty()) {
            let pair = item.split_once('=').map(|(key, value)| (key.trim(), value.trim()));
            match pair {
                Some((key, _)) if fields.get(key).is_some() => {
                    return Err(Error::invalid(name, text, format!("{key} is given twice")));
                }
                Some((key, value)) if keys.contains(&key) => fields.pairs.push((key, value)),
                _ => {
                    let nearest = pair.map_or(String::new(), |(key, _)| hint(key, keys));
                    let reason =
                        format!("{item:?} is not KEY=VALUE with a key among {}{nearest}", keys.join(", "));
                    return Err(Error::invalid(name, text, reason));
                }
            }
        }
        Ok(fields)
    }

    /// The text of a field, if it was given.
    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.pairs.iter().find(|(own, _)| *own == key).map(|&(_, value)| value)
    }

    /// The text of a field that must be given.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it was not.
    pub fn text(&self, key: &str) -> Result<&'a str> {
        self.get(key).ok_or_else(|| Error::invalid(self.name, self.text, format!("{key}= is missing")))
    }

    /// A plain number that must be given.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it was not, or cannot be read.
    pub fn number(&self, key: &'static str) -> Result<f64> {
        parse_number(key, self.text(key)?)
    }

    /// A duration that must be given.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it was not, or cannot be read.
    pub fn duration(&self, key: &'static str) -> Result<f64> {
        parse_duration(key, self.text(key)?)
    }
}

/// A finite number, or a percentage such as `1%`.
///
/// # Errors
/// [`Error::InvalidParameter`] for anything else.
pub fn parse_number(name: &'static str, text: &str) -> Result<f64> {
    let (number, divisor) = text.trim().strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let value: f64 = number.trim().parse().map_err(|_| Error::invalid(name, text, "expected a number"))?;
    check::finite(name, value / divisor)
}
