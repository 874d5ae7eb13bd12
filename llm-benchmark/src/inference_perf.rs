//! The reports of inference-perf, whose times are in seconds.

use model_core::{Metric, Timing, Tokens};
use model_llm::{Benchmark, Length, Lengths, Level, Load, Record, Times};
use serde_json::Value;

use crate::json::{Measured, count, lacks, left_out, length, number, of_level, part};
use crate::{Error, Result};

/// A stage that sent at less than this share of its rate was held up by its workers.
const HELD_UP: f64 = 0.95;
/// Quartiles within this share of the median are one length, counted again by another tokenizer.
const RECOUNTED: f64 = 0.05;

fn output_length(statistics: &Value) -> Result<Length> {
    let [low, median, high] =
        ["/p25", "/median", "/p75"].map(|name| number(statistics, name).unwrap_or(f64::NAN));
    if median >= 1.0 && high - low <= RECOUNTED * median {
        return Ok(Length::fixed(median)?);
    }
    length(|name| statistics[name].as_f64())
}

fn load(summary: &Value, requests: u64, mean_response: f64) -> Result<Load> {
    if let Some(clients) = count(summary, "/concurrency") {
        // The rate of such a stage is only its number of requests.
        let mut load = Load::new(None, requests);
        load.clients = Some(clients);
        return Ok(load);
    }
    let pooled =
        || Error::Content("this report pools the stages; give each stage_N_lifecycle_metrics.json".into());
    let rate = number(summary, "/requested_rate").ok_or_else(pooled)?;
    // Both of its kinds of load, "constant" too, have exponential gaps.
    let mut load = Load::new(Some(rate), requests);
    // The report lacks the limit on workers, but once they are all busy Little's law gives it.
    let achieved = number(summary, "/achieved_rate").filter(|achieved| *achieved < HELD_UP * rate);
    let is_late = number(summary, "/schedule_delay/p90").is_none_or(|delay| delay > mean_response / 10.0);
    load.clients =
        achieved.filter(|_| is_late).map(|achieved| ((achieved * mean_response).round() as u64).max(1));
    Ok(load)
}

pub fn read_stage(stage: &Value, name: &str) -> Result<Benchmark> {
    let successes = &stage["successes"];
    let Some(succeeded) = count(successes, "/count") else {
        return Ok(left_out(name, "every request failed"));
    };
    let failed = count(stage, "/failures/count").unwrap_or(0);
    let input = part(successes, "/prompt_tokens|/prompt_len");
    let lengths = Lengths {
        input: length(|name| input[name].as_f64())?,
        output: output_length(part(successes, "/output_tokens|/output_len"))?,
    };

    let latency = &successes["latency"];
    let mut measured = Measured::new();
    measured.add(Timing::FirstToken, |name| latency["time_to_first_token"][name].as_f64());
    measured.add(Timing::Response, |name| latency["request_latency"][name].as_f64());
    let mean_response = measured.0.get(Metric::MeanResponse).ok_or_else(|| lacks("request_latency"))?;
    // Early versions count the blank lines of a stream as tokens, which halves their time per token. Its spread is right.
    let stated = |name: &str| latency["time_per_output_token"][name].as_f64();
    let derived =
        measured.0.get(Metric::MeanTtft).map(|first| (mean_response - first) / (lengths.output.mean() - 1.0));
    let factor = derived
        .zip(stated("mean"))
        .map(|(derived, stated)| derived / stated)
        .filter(|factor| factor.is_finite());
    let factor = factor.filter(|factor| *factor > 1.5).unwrap_or(1.0);
    measured.add(Timing::PerToken, |name| Some(factor * stated(name)?));

    let load = load(&stage["load_summary"], succeeded.saturating_add(failed), mean_response)?;
    Ok(of_level(Level::summary(name, load, lengths, measured.0)?.with_failures(failed, 0)))
}

pub fn read_requests(list: &Value, name: &str) -> Result<Benchmark> {
    let record = |request: &Value| {
        let info = &request["info"];
        let tokens = |pointers| count(info, pointers).unwrap_or(0).min(u32::MAX.into()) as u32;
        let sent = number(request, "/start_time")?;
        let stamps = part(info, "/output_token_times|/response_metrics/output_token_times").as_array();
        let since = |stamp: Option<&Value>| stamp.and_then(Value::as_f64).map_or(0.0, |stamp| stamp - sent);
        Some(Record {
            tokens: Tokens {
                input: tokens("/input_tokens|/request_metrics/text/input_tokens"),
                output: tokens("/output_tokens|/response_metrics/output_tokens"),
            },
            times: Times {
                sent,
                first_token: since(stamps.and_then(|all| all.first())),
                response: since(stamps.and_then(|all| all.last())),
            },
            has_failed: !request["error"].is_null(),
        })
    };
    let records = list.as_array().into_iter().flatten().map(record).collect::<Option<_>>();
    Ok(of_level(Level::logged(name, None, records.ok_or_else(|| lacks("start_time"))?)?))
}
