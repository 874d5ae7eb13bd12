//! A distribution from two figures that a dashboard shows.

use super::Distribution;
use crate::format::format_duration;
use crate::numeric::root::find_root;
use crate::units::{Fields, parse_duration};
use crate::{Error, Result, check};

const NAME: &str = "distribution";
/// The coefficients of variation that are tried: from the least to the most, in so many equal ratios.
const LEAST_CV: f64 = 0.01;
const MOST_CV: f64 = 100.0;
const RUNGS: u32 = 160;

/// Makes the member of a family that has this mean and this coefficient of variation.
pub(super) type Family = fn(f64, f64) -> Result<Distribution>;

/// The probability that `p50`, `median`, `p99.9` or `p999` stands for.
fn probability(key: &str) -> Option<f64> {
    let digits = if key == "median" { "50" } else { key.strip_prefix('p')? };
    let percent: f64 =
        match digits.strip_prefix("99").filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
            Some(decimals) => format!("99.{decimals}").parse().ok()?,
            None => digits.parse().ok()?,
        };
    (percent > 0.0 && percent < 100.0).then_some(percent / 100.0)
}

/// The keys of the percentiles in a list of `key=value`.
pub(super) fn keys(text: &str) -> Vec<&str> {
    let keys = text.split(',').filter_map(|item| Some(item.split_once('=')?.0.trim()));
    keys.filter(|key| probability(key).is_some()).collect()
}

/// A figure that is known: a percentile, or without a probability the mean.
#[derive(Clone, Copy)]
struct Figure {
    probability: Option<f64>,
    seconds: f64,
}

impl Figure {
    fn of(self, distribution: &Distribution) -> Result<f64> {
        self.probability.map_or(Ok(distribution.mean()), |probability| distribution.quantile(probability))
    }

    /// This shape, stretched to have it.
    fn stretch(self, shape: &Distribution) -> Result<Distribution> {
        shape.with_mean(shape.mean() * self.seconds / self.of(shape)?)
    }
}

/// The least coefficient of variation at which the two figures have their ratio.
///
/// A high percentile rises against the mean and then falls again, so there can be a second, extreme one.
fn least_cv(family: Family, first: Figure, second: Figure) -> Result<Option<f64>> {
    let miss = |ln_cv: f64| {
        let shape = family(1.0, ln_cv.exp().clamp(LEAST_CV, MOST_CV))?;
        let ratio = second.of(&shape)?.max(f64::MIN_POSITIVE) / first.of(&shape)?.max(f64::MIN_POSITIVE);
        Ok(ratio.ln() - (second.seconds / first.seconds).ln())
    };
    let rung = |number: u32| LEAST_CV.ln() + (MOST_CV / LEAST_CV).ln() * f64::from(number) / f64::from(RUNGS);
    let starts_above = miss(rung(0))? > 0.0;
    for number in 1..=RUNGS {
        if (miss(rung(number))? > 0.0) != starts_above {
            let root = find_root("the spread", miss, rung(number - 1), rung(number), 1e-13)?;
            return Ok(Some(root.exp().clamp(LEAST_CV, MOST_CV)));
        }
    }
    Ok(None)
}

/// The member of a family that has both figures in `text`, of which at least one is a percentile.
pub(super) fn matching(name: &str, family: Family, text: &str) -> Result<Distribution> {
    let keys = [&["mean", "cv"][..], &keys(text)].concat();
    let fields = Fields::parse(NAME, text, &keys)?;
    let mut figures = Vec::new();
    for (key, value) in
        keys.iter().filter(|key| **key != "cv").filter_map(|key| Some((key, fields.get(key)?)))
    {
        let seconds = check::positive("percentile or mean", parse_duration("percentile or mean", value)?)?;
        figures.push(Figure { probability: probability(key), seconds });
    }
    figures.sort_by(|x, y| x.probability.unwrap_or(0.0).total_cmp(&y.probability.unwrap_or(0.0)));
    let refuse = |reason: String| Err(Error::invalid(NAME, text, reason));
    match (&figures[..], fields.get("cv")) {
        ([only], Some(_)) => only.stretch(&family(1.0, fields.number("cv")?)?),
        ([first, second], None) if first.probability == second.probability => {
            refuse("both are the same percentile".into())
        }
        ([first, second], None) if first.probability.is_some() && second.seconds < first.seconds => {
            refuse("the higher percentile cannot be the shorter".into())
        }
        ([first, second], None) if first.probability.is_some() && second.seconds == first.seconds => {
            Distribution::deterministic(first.seconds)
        }
        ([first, second], None) => match least_cv(family, *first, *second)? {
            Some(cv) => first.stretch(&family(1.0, cv)?),
            None => refuse(format!(
                "no {name} distribution with a cv from {LEAST_CV} to {MOST_CV} has both {} and {}; check them, or try \
                 another pair or family",
                format_duration(first.seconds),
                format_duration(second.seconds)
            )),
        },
        _ => refuse(
            "give exactly two of the mean, the cv and the percentiles, such as p50=20ms,p99=400ms".into(),
        ),
    }
}
