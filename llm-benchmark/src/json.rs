//! What the readers of JSON share.

use model_core::{Accuracy, Evaluation, Metric, Timing, WarningCode};
use model_llm::{Benchmark, Length, Level};
use serde_json::Value;

use crate::{Error, Result};

/// The number at the first of some pointers, such as `/a/b|/c`, that has one.
pub fn number(value: &Value, pointers: &str) -> Option<f64> {
    pointers.split('|').find_map(|pointer| value.pointer(pointer)?.as_f64())
}

/// The same for a whole number above 0.
pub fn count(value: &Value, pointers: &str) -> Option<u64> {
    number(value, pointers).filter(|number| *number >= 1.0).map(|number| number as u64)
}

/// The value at the first of some pointers that has one, or null.
pub fn part<'a>(value: &'a Value, pointers: &str) -> &'a Value {
    pointers
        .split('|')
        .find_map(|pointer| value.pointer(pointer).filter(|own| !own.is_null()))
        .unwrap_or(&Value::Null)
}

pub fn lacks(field: &str) -> Error {
    Error::Content(format!("the field {field} is missing, or is not above 0"))
}

/// A benchmark of one level.
pub fn of_level(level: Level) -> Benchmark {
    Benchmark::new(vec![level])
}

/// A benchmark without the run of this name, which says why.
pub fn left_out(name: &str, cause: &str) -> Benchmark {
    let mut benchmark = Benchmark::default();
    benchmark.warnings.add(WarningCode::FailedRequests, format!("the run {name} was left out: {cause}"));
    benchmark
}

/// What was measured, in the making.
pub struct Measured(pub Evaluation);

impl Measured {
    pub fn new() -> Self {
        Self(Evaluation::new("measured", Accuracy::Exact))
    }

    /// Adds one time. `seconds` is asked for `mean`, `median`, `p50`, `p90` and so on. What is not above 0 is left out.
    pub fn add(&mut self, timing: Timing, seconds: impl Fn(&str) -> Option<f64>) {
        for metric in timing.metrics().filter(|metric| *metric != Metric::ResponseP999) {
            let value = match metric.name().split_once("_p") {
                Some((_, "50")) => seconds("median").or_else(|| seconds("p50")),
                Some((_, digits)) => seconds(&format!("p{digits}")),
                None => seconds("mean"),
            };
            value
                .into_iter()
                .filter(|seconds| *seconds > 0.0)
                .for_each(|seconds| self.0.set(metric, seconds));
        }
    }
}

/// The distribution of a length, from whichever of its statistics `tokens` gives.
pub fn length(tokens: impl Fn(&str) -> Option<f64>) -> Result<Length> {
    const SHARES: [(&str, f64); 14] = [
        ("min", 0.0),
        ("p1", 0.01),
        ("p01", 0.01),
        ("p5", 0.05),
        ("p05", 0.05),
        ("p10", 0.1),
        ("p25", 0.25),
        ("median", 0.5),
        ("p50", 0.5),
        ("p75", 0.75),
        ("p90", 0.9),
        ("p95", 0.95),
        ("p99", 0.99),
        ("max", 1.0),
    ];
    let mean =
        tokens("mean").filter(|mean| *mean >= 1.0).ok_or_else(|| lacks("for the mean number of tokens"))?;
    let mut points: Vec<(f64, f64)> =
        SHARES.iter().filter_map(|(name, share)| Some((*share, tokens(name)?))).collect();
    points.dedup_by_key(|(share, _)| *share);
    let is_whole = points.len() > 2 && points[0].0 == 0.0 && points[points.len() - 1].0 == 1.0;
    Ok(if is_whole { Length::of_percentiles(&points, mean)? } else { Length::fixed(mean)? })
}
