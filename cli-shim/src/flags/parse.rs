//! Parsers for clap, which puts the flag and its text in front of the reason.

use std::str::FromStr;

use model_core::units::{parse_duration, parse_number, parse_rate, parse_unit};
use model_core::{Bound, Distribution, Error, MAX_COUNT, Target};

pub fn reason(error: Error) -> String {
    match error {
        Error::InvalidParameter { name: "value", reason, .. } => reason,
        other => other.to_string(),
    }
}

pub fn duration(text: &str) -> Result<f64, String> {
    parse_duration("value", text).map_err(reason)
}

pub fn rate(text: &str) -> Result<f64, String> {
    parse_rate("value", text).map_err(reason)
}

pub fn unit(text: &str) -> Result<f64, String> {
    parse_unit("value", text).map_err(reason)
}

pub fn number(text: &str) -> Result<f64, String> {
    parse_number("value", text).map_err(reason)
}

pub fn count(text: &str) -> Result<u64, String> {
    match number(&text.replace('_', "")) {
        Ok(count) if count.fract() == 0.0 && (0.0..=MAX_COUNT as f64).contains(&count) => Ok(count as u64),
        _ => Err("expected a whole number up to 10^12, such as 25 or 2e6".into()),
    }
}

pub fn value<T: FromStr<Err = Error>>(text: &str) -> Result<T, String> {
    text.parse().map_err(reason)
}

pub fn shape(text: &str) -> Result<Distribution, String> {
    Distribution::parse_shape(text).map_err(reason)
}

pub fn ceiling(text: &str) -> Result<Target, String> {
    Target::parse(Bound::Max, text).map_err(reason)
}

pub fn floor(text: &str) -> Result<Target, String> {
    Target::parse(Bound::Min, text).map_err(reason)
}
