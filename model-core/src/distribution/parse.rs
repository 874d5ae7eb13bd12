//! The text form of a distribution.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use super::percentiles::{self, Family};
use super::weibull::Weibull;
use super::{Distribution, Shape};
use crate::format::{hint, significant};
use crate::units::{Fields, parse_duration, parse_number};
use crate::{Error, Result, check};

const NAME: &str = "distribution";
const FAMILIES: [&str; 11] = [
    "exp",
    "det",
    "erlang",
    "gamma",
    "lognormal",
    "weibull",
    "uniform",
    "pareto",
    "hyperexp",
    "discrete",
    "histogram",
];

impl Distribution {
    /// Reads a shape whose mean may be left out, such as `det`, `erlang:k=2` or `hyperexp:cv=3`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the text names no distribution, or a parameter is missing or out of range.
    pub fn parse_shape(text: &str) -> Result<Self> {
        Ok(parse(text, Some(1.0))?.unit())
    }

    /// Text that parses back to this very distribution where any does, and otherwise to within rounding.
    pub fn to_exact_string(&self) -> String {
        let balanced = format!("hyperexp:mean={}s,cv={}", self.mean, significant(self.cv(), 12));
        let mut texts = [self.to_string(), balanced, format!("{self:.15}")].into_iter();
        texts.find(|text| text.parse().as_ref() == Ok(self)).unwrap_or_else(|| format!("{self:.17}"))
    }
}

/// The exponential distribution with this mean, as for the text `40s`.
impl TryFrom<Duration> for Distribution {
    type Error = Error;

    fn try_from(mean: Duration) -> Result<Self> {
        Self::exponential(mean.as_secs_f64())
    }
}

impl FromStr for Distribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(text, None)
    }
}

fn pairs(text: &str) -> Result<Vec<(f64, f64)>> {
    let pair = |item: &str| {
        let (weight, value) =
            item.split_once('@').ok_or_else(|| Error::invalid(NAME, item, "expected WEIGHT@DURATION"))?;
        Ok((parse_number("weight", weight)?, parse_duration("value", value)?))
    };
    text.split(',').map(pair).collect()
}

/// Reads `100ms=900,+Inf=1000,mean=40ms`, in any order.
fn histogram(text: &str) -> Result<Distribution> {
    let mut counts = Vec::new();
    let mut mean = None;
    for item in text.split(',') {
        let malformed =
            || Error::invalid(NAME, item, "expected BOUND=COUNT, as in histogram:100ms=900,500ms=1000");
        let (bound, value) = item.split_once('=').ok_or_else(malformed)?;
        match bound.trim().to_ascii_lowercase().as_str() {
            "mean" => mean = Some(parse_duration("mean", value)?),
            "inf" | "+inf" => counts.push((f64::INFINITY, parse_number("count", value)?)),
            _ => counts.push((parse_duration("bound", bound)?, parse_number("count", value)?)),
        }
    }
    counts.sort_by(|(x, _), (y, _)| x.total_cmp(y));
    Distribution::histogram(&counts, mean)
}

fn parse(text: &str, default_mean: Option<f64>) -> Result<Distribution> {
    let (family, rest) = text.split_once(':').unwrap_or((text, ""));
    let fields = |keys| Fields::parse(NAME, rest, keys);
    let mean = |fields: &Fields| match (fields.get("mean"), default_mean) {
        (None, Some(mean)) => Ok(mean),
        _ => fields.duration("mean"),
    };
    let lone_mean = || match rest.trim() {
        rest if rest.is_empty() || rest.contains('=') => mean(&fields(&["mean"])?),
        rest => parse_duration("mean", rest),
    };
    let by_cv = |build: Family| {
        let fields = fields(&["mean", "cv"])?;
        build(mean(&fields)?, fields.number("cv")?)
    };
    let family = family.trim().to_ascii_lowercase();
    let by_any_two = |build: Family| {
        if percentiles::keys(rest).is_empty() {
            by_cv(build)
        } else {
            percentiles::matching(&family, build, rest)
        }
    };
    match family.as_str() {
        "exp" | "exponential" | "poisson" => Distribution::exponential(lone_mean()?),
        "det" | "deterministic" => Distribution::deterministic(lone_mean()?),
        "erlang" => {
            let fields = fields(&["mean", "k"])?;
            let k = fields.text("k")?;
            let stages =
                k.parse().map_err(|_| Error::invalid("k", k, "expected a whole number of stages"))?;
            Distribution::erlang(mean(&fields)?, stages)
        }
        "gamma" => by_any_two(Distribution::gamma),
        "lognormal" => by_any_two(Distribution::lognormal),
        "uniform" if rest.is_empty() && default_mean.is_some() => Distribution::uniform(0.0, 2.0),
        "uniform" => {
            let fields = fields(&["min", "max"])?;
            Distribution::uniform(fields.duration("min")?, fields.duration("max")?)
        }
        "weibull" if rest.contains("shape") => {
            let fields = fields(&["shape", "scale", "mean"])?;
            let shape = check::within("shape", fields.number("shape")?, 0.13..=100.0)?;
            let mean = match (fields.get("scale"), fields.get("mean")) {
                (Some(_), Some(_)) => return Err(Error::invalid(NAME, text, "give scale or mean, not both")),
                (Some(_), None) => Weibull::mean_of(shape, fields.duration("scale")?),
                (None, _) => mean(&fields)?,
            };
            Distribution::weibull(mean, if shape == 1.0 { 1.0 } else { Weibull::cv_of(shape) })
        }
        "weibull" => by_any_two(Distribution::weibull),
        "pareto" => {
            let fields = fields(&["shape", "min", "max", "mean"])?;
            let shape = fields.number("shape")?;
            match ["min", "max", "mean"].map(|key| fields.get(key).is_some()) {
                [_, true, false] => {
                    Distribution::pareto(shape, fields.duration("min")?, fields.duration("max")?)
                }
                [true, false, false] => Distribution::unbounded_pareto(shape, fields.duration("min")?),
                [false, false, _] => Distribution::unbounded_pareto(shape, 1.0)?.with_mean(mean(&fields)?),
                _ => Err(Error::invalid(
                    NAME,
                    text,
                    "give the shape with min and max, with min alone, or with mean alone",
                )),
            }
        }
        "hyperexp" if rest.contains('@') => Distribution::hyperexponential(&pairs(rest)?),
        "hyperexp" => by_cv(Distribution::balanced_hyperexponential),
        "discrete" => Distribution::discrete(&pairs(rest)?),
        "histogram" => histogram(rest),
        name if text.contains(':') || name.starts_with(char::is_alphabetic) => {
            let reason = format!(
                "expected a duration, or a family with its parameters, such as lognormal:p50=20ms,p99=400ms; the \
                 families are {}{}",
                FAMILIES.join(", "),
                hint(name, FAMILIES)
            );
            Err(Error::invalid(NAME, text, reason))
        }
        _ => Distribution::exponential(parse_duration("mean", text)?),
    }
}

/// A precision, as in `{:.4}`, sets the significant digits; the default is 12.
impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(12);
        let number = |x: f64| significant(x, digits);
        let time = |x: f64| format!("{}s", number(x * self.mean));
        // Weights keep enough digits to add up to 1 when read back.
        let list = |pairs: &[(f64, f64)]| {
            let items = pairs
                .iter()
                .map(|&(weight, x)| format!("{}@{}", significant(weight, digits.max(7)), time(x)));
            items.collect::<Vec<_>>().join(",")
        };
        let mean = time(1.0);
        let cv = number(self.cv());
        match &self.shape {
            Shape::Hyperexponential(_) if self.is_exponential() => write!(f, "exp:{mean}"),
            Shape::Hyperexponential(branches) => write!(f, "hyperexp:{}", list(branches)),
            Shape::Discrete(atoms) if atoms.len() == 1 => write!(f, "det:{mean}"),
            Shape::Discrete(atoms) => write!(f, "discrete:{}", list(atoms)),
            Shape::Gamma(k) if k.fract() == 0.0 => write!(f, "erlang:mean={mean},k={k}"),
            Shape::Gamma(_) => write!(f, "gamma:mean={mean},cv={cv}"),
            Shape::Lognormal(_) => write!(f, "lognormal:mean={mean},cv={cv}"),
            Shape::Uniform(half) => write!(f, "uniform:min={},max={}", time(1.0 - half), time(1.0 + half)),
            Shape::Histogram(buckets) => {
                let mut items = Vec::new();
                let mut below = 0.0;
                let mut reached = 0.0;
                for bucket in buckets {
                    if time(bucket.low) != time(reached) {
                        items.push(format!("{}={}", time(bucket.low), significant(below, digits.max(7))));
                    }
                    below += bucket.weight;
                    reached = bucket.high;
                    items.push(format!("{}={}", time(reached), significant(below, digits.max(7))));
                }
                write!(f, "histogram:{}", items.join(","))
            }
            Shape::Weibull(_) => write!(f, "weibull:mean={mean},cv={cv}"),
            Shape::Pareto(law) if law.span.is_infinite() => {
                write!(f, "pareto:shape={},min={}", number(law.index), time(law.min))
            }
            Shape::Pareto(law) => {
                write!(f, "pareto:shape={},min={},max={}", number(law.index), time(law.min), time(law.max()))
            }
        }
    }
}
