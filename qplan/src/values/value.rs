//! One cell: readable in a table, and exact in JSON and CSV.

use std::fmt;

use model_core::format::round;
use model_core::{Distribution, Interval, Metric, Resource, Resources, Unit};

/// One value in a report. It displays for people, and is exact in JSON and CSV.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// There is none.
    Absent,
    /// Text.
    Text(String),
    /// A whole number.
    Count(u64),
    /// A plain number.
    Number(f64),
    /// A share from 0 to 1.
    Share(f64),
    /// A share by which something is more or less.
    Change(f64),
    /// A time, in seconds.
    Seconds(f64),
    /// Events per second.
    Rate(f64),
    /// The distribution of a time.
    Law(Distribution),
    /// Several values.
    List(Vec<Value>),
}

impl Value {
    pub(crate) fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub(crate) fn metric(metric: Metric, value: Option<f64>) -> Self {
        value.map_or(Self::Absent, |value| match metric.unit() {
            Unit::Share => Self::Share(value),
            Unit::Seconds => Self::Seconds(value),
            Unit::PerSecond => Self::Rate(value),
            _ => Self::Number(value),
        })
    }

    /// The count of each of these resources.
    pub(crate) fn counts(of: &[Resource], resources: Resources) -> impl Iterator<Item = Self> {
        of.iter().map(move |&resource| resources.get(resource).map_or(Self::Absent, Self::Count))
    }

    /// A metric's value, and the two ends of its interval.
    pub(crate) fn with_interval(metric: Metric, value: Option<f64>, interval: Option<Interval>) -> [Self; 3] {
        [value, interval.map(|i| i.low), interval.map(|i| i.high)].map(|value| Self::metric(metric, value))
    }

    pub(crate) fn list<T>(items: impl IntoIterator<Item = T>, kind: impl Fn(T) -> Self) -> Self {
        Self::List(items.into_iter().map(kind).collect())
    }

    /// The number, if it is one of any kind.
    pub fn number(&self) -> Option<f64> {
        self.json().as_f64()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        match self {
            Self::Absent => serde_json::Value::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Count(count) => (*count).into(),
            Self::Number(x) | Self::Share(x) | Self::Change(x) | Self::Seconds(x) | Self::Rate(x) => {
                (*x).into()
            }
            Self::Law(law) => law.to_string().into(),
            Self::List(values) => values.iter().map(Self::json).collect(),
        }
    }

    pub(crate) fn csv(&self) -> String {
        match (self, self.json()) {
            (Self::List(values), _) => values.iter().map(Self::csv).collect::<Vec<_>>().join(" "),
            (_, serde_json::Value::Null) => String::new(),
            // A spreadsheet would run these as formulas.
            (_, serde_json::Value::String(text)) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                format!("'{text}")
            }
            (_, serde_json::Value::String(text)) => text,
            (_, number) => number.to_string(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => f.write_str("–"),
            // Control characters from a user's file could drive the terminal.
            Self::Text(text) => f.write_str(&text.replace(char::is_control, " ")),
            Self::Count(count) => count.fmt(f),
            Self::Number(x) => f.write_str(&round(*x)),
            Self::Share(x) => f.write_str(&Unit::Share.format(*x)),
            Self::Change(x) if x.abs() > 10.0 => write!(f, "×{}", round(1.0 + x)),
            Self::Change(x) => write!(f, "{:+.1}%", 100.0 * x),
            Self::Seconds(x) => f.write_str(&Unit::Seconds.format(*x)),
            Self::Rate(x) => f.write_str(&Unit::PerSecond.format(*x)),
            Self::Law(law) => write!(f, "{law:.4}"),
            Self::List(values) if values.len() > 12 => {
                write!(f, "{} values (see --format json)", values.len())
            }
            Self::List(values) => {
                f.write_str(&values.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}
