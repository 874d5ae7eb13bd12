//! A log with a row for each request, which has the time of its first token.

use model_core::{Cancel, WarningCode};
use model_llm::{Benchmark, Level, Record, Times};
use workload::{LogOptions, LogReader};

use crate::json::of_level;
use crate::{Error, Result, Source};

/// The columns that it must have: one of each of these sets of roles, and a usual name for it.
const NEEDED: [(&[&str], &str); 4] = [
    (&["input_col"], "input_tokens"),
    (&["output_col"], "output_tokens"),
    (&["first_token_col"], "ttft"),
    (&["duration_col", "end_col"], "latency"),
];

pub fn read(source: &Source, name: &str, cancel: &Cancel) -> Result<Benchmark> {
    let mut options = LogOptions::default();
    options.reads_tokens = true;
    options.cancel = cancel.clone();
    // The options that would settle a log are not those of a benchmark.
    let unsettled = |error| match error {
        Error::Ambiguous { cause, .. } => {
            Error::Content(format!("it is neither a table of rates nor a log of requests: {cause}"))
        }
        other => other,
    };
    let mut reader = LogReader::open(source, &options).map_err(unsettled)?;
    let columns = reader.columns();
    let is_lacking = |(roles, _): &&(&[&str], &str)| !columns.iter().any(|(role, _)| roles.contains(role));
    let lacking: Vec<&str> = NEEDED.iter().filter(is_lacking).map(|(_, name)| *name).collect();
    if !lacking.is_empty() {
        return Err(Error::Content(format!(
            "a log that measures a replica needs a column such as {}; if this is traffic, give it as `log`",
            lacking.join(", and one such as ")
        )));
    }
    let mut records = Vec::new();
    for request in &mut reader {
        let request = request?;
        let times = Times {
            sent: request.arrival,
            first_token: request.first_token.unwrap_or(0.0),
            response: request.duration.unwrap_or(0.0),
        };
        records.push(Record {
            tokens: request.tokens.unwrap_or_default(),
            times,
            has_failed: request.has_failed,
        });
    }
    let level = Level::logged(name, None, records)?;
    let mut benchmark = of_level(level.with_failures(reader.rows_without_tokens(), 0));
    benchmark.warnings = reader.doubts();
    if columns.iter().all(|(role, _)| *role != "producer") {
        let unit = columns.iter().find(|(role, _)| *role == "first_token_col").map_or("", |(_, own)| own);
        let text = format!(
            "{name} was taken to be the log of one replica, with its first tokens in {unit:?}; if several replicas \
             served it, keep the rows of one"
        );
        benchmark.warnings.add(WarningCode::Assumed, text);
    }
    Ok(benchmark)
}
