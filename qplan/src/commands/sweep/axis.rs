//! A name and the values that it takes.

use std::fmt;
use std::str::FromStr;

use model_core::units::{parse_duration, parse_number, parse_rate};
use model_core::{Error, MAX_COUNT, Result, Unit, check};

use crate::options::syntax::{VALUE, parse_count};
use crate::parameter::Dimension;

pub const MAX_POINTS: usize = 100_000;
/// A range of whole numbers takes every one of them, up to this many.
const EVERY_WHOLE_NUMBER: f64 = 200.0;
/// The points in any other range.
const USUAL_POINTS: f64 = 21.0;

#[derive(Clone, Debug, PartialEq)]
enum Values {
    List(Vec<f64>),
    Range { from: f64, to: f64, points: Option<u64>, is_logarithmic: bool },
}

/// What a sweep varies. It parses from `NAME=FROM..TO[:COUNT][:log]` or `NAME=A,B,C`.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// With underscores.
    pub(super) name: String,
    values: Values,
    /// The unit that the values were written in, if any.
    unit: Option<Unit>,
}

/// A value in any unit, and that unit unless the number was bare.
fn parse_value(text: &str) -> Result<(f64, Option<Unit>)> {
    let text = text.trim();
    if text.contains('/') || text.parse::<f64>().is_err() && parse_rate(VALUE, text).is_ok() {
        Ok((parse_rate(VALUE, text)?, Some(Unit::PerSecond)))
    } else if text.ends_with(char::is_alphabetic) {
        Ok((parse_duration(VALUE, text)?, Some(Unit::Seconds)))
    } else {
        Ok((parse_number(VALUE, &text.replace('_', ""))?, text.ends_with('%').then_some(Unit::Count)))
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |reason: String| Error::invalid(VALUE, text, reason);
        let (name, rest) = text
            .split_once('=')
            .ok_or_else(|| refuse("expected NAME=FROM..TO[:COUNT][:log] or NAME=A,B,C".into()))?;
        let mut units = Vec::new();
        let mut value = |text| {
            let (value, unit) = parse_value(text)?;
            // Zero is the same in every unit.
            units.extend((value != 0.0 || unit.is_some()).then_some(unit));
            Ok::<_, Error>(value)
        };
        let values = match rest.split_once("..") {
            None => Values::List(rest.split(',').map(value).collect::<Result<_>>()?),
            Some((from, rest)) => {
                let (rest, is_logarithmic) =
                    rest.strip_suffix(":log").map_or((rest, false), |rest| (rest, true));
                let (to, points) =
                    rest.split_once(':').map_or((rest, None), |(to, points)| (to, Some(points)));
                let points = points.map(parse_count).transpose()?;
                let range = Values::Range { from: value(from)?, to: value(to)?, points, is_logarithmic };
                if units.contains(&None) && units.iter().any(Option::is_some) {
                    return Err(refuse(format!("only one of {from} and {to} has a unit; give it to both")));
                }
                range
            }
        };
        let unit = units.iter().flatten().next().copied();
        if units.iter().flatten().any(|other| Some(*other) != unit) {
            return Err(refuse("the values are of different kinds".into()));
        }
        Ok(Self { name: name.trim().replace('-', "_"), values, unit })
    }
}

/// Values are written as bare numbers: seconds, or per second.
impl fmt::Display for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}=", self.name.replace('_', "-"))?;
        match &self.values {
            Values::List(values) => {
                f.write_str(&values.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
            }
            Values::Range { from, to, points, is_logarithmic } => {
                let points = points.map_or(String::new(), |points| format!(":{points}"));
                write!(f, "{from}..{to}{points}{}", if *is_logarithmic { ":log" } else { "" })
            }
        }
    }
}

impl Axis {
    /// An axis through these values, in seconds or per second where they have a unit.
    pub fn new(name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        Self { name: name.replace('-', "_"), values: Values::List(values.into_iter().collect()), unit: None }
    }

    /// Its values, if they suit the dimension.
    pub(super) fn values(&self, dimension: &Dimension) -> Result<Vec<f64>> {
        let refuse = |reason: &str| Error::invalid("vary", self.to_string(), reason);
        let suits = |value: &f64| match dimension.unit {
            _ if dimension.is_whole => value.fract() == 0.0 && (0.0..=MAX_COUNT as f64).contains(value),
            Unit::Count => value.is_finite(),
            _ => value.is_finite() && *value >= 0.0,
        };
        let given = match &self.values {
            Values::List(values) => values.clone(),
            Values::Range { from, to, .. } => vec![*from, *to],
        };
        if given.is_empty()
            || !given.iter().all(suits)
            || self.unit.is_some_and(|unit| unit != dimension.unit)
        {
            return Err(refuse(match dimension.unit {
                _ if dimension.is_whole => "expected whole numbers up to 10^12",
                Unit::Seconds => "expected durations such as 40s, 125ms or 10min",
                Unit::PerSecond => "expected rates such as 0.5, 30/min or 200/h",
                _ => "expected plain numbers",
            }));
        }
        let Values::Range { from, to, points, is_logarithmic } = self.values else { return Ok(given) };
        if is_logarithmic && from.min(to) <= 0.0 {
            return Err(refuse("a log range must be above 0"));
        }
        let every = (to - from).abs() + 1.0;
        let usual =
            if dimension.is_whole && every <= EVERY_WHOLE_NUMBER { every.max(2.0) } else { USUAL_POINTS };
        let steps =
            check::within("count", points.map_or(usual, |points| points as f64), 2.0..=MAX_POINTS as f64)?
                - 1.0;
        let at = |share: f64| {
            if is_logarithmic { from.powf(1.0 - share) * to.powf(share) } else { from + (to - from) * share }
        };
        // Twelve digits keep 0.3 from being printed as 0.30000000000000004.
        let tidy =
            |x: f64| if dimension.is_whole { x.round() } else { format!("{x:.11e}").parse().unwrap_or(x) };
        let mut values: Vec<f64> =
            (0..=steps as u32).map(|index| tidy(at(f64::from(index) / steps))).collect();
        values.dedup();
        Ok(values)
    }
}
