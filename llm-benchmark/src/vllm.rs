//! `vllm bench serve`, and SGLang's `bench_serving`, which grew from it.

use model_core::{Distribution, Timing, Tokens};
use model_llm::{Benchmark, Length, Lengths, Level, Load, Prefill, Record, Times};
use serde_json::Value;

use crate::json::{Measured, count, lacks, left_out, number, of_level, part};
use crate::{Error, Result};

/// Gaps are gamma, with the burstiness as their shape. An infinite one was written as no number.
fn arrivals(run: &Value) -> Result<Option<Distribution>> {
    let Some(burstiness) = run.get("burstiness") else { return Ok(None) };
    let shape = burstiness.as_f64().filter(|shape| *shape < 1e6);
    Ok(Some(shape.map_or_else(
        || Distribution::deterministic(1.0),
        |shape| Distribution::gamma(1.0, shape.sqrt().recip()),
    )?))
}

/// Each request, if the run was saved in detail. One that failed has no output, and need not have an error.
fn records(run: &Value) -> Result<Option<Vec<Record>>> {
    let list = |name: &str| run[name].as_array();
    let (Some(ttfts), Some(inputs), Some(outputs), Some(itls)) =
        (list("ttfts"), list("input_lens"), list("output_lens"), list("itls"))
    else {
        return Ok(None);
    };
    if [inputs, outputs, itls].into_iter().chain(list("start_times")).any(|own| own.len() != ttfts.len()) {
        return Err(Error::Content("its lists of requests have different lengths".into()));
    }
    let record = |place: usize| {
        let tokens = |list: &[Value]| list[place].as_f64().unwrap_or(0.0) as u32;
        let first_token = ttfts[place].as_f64().unwrap_or(0.0);
        // These are gaps between chunks, which may hold several tokens, so only their sum is used.
        let decoding: f64 = itls[place].as_array().into_iter().flatten().filter_map(Value::as_f64).sum();
        Record {
            tokens: Tokens { input: tokens(inputs), output: tokens(outputs) },
            times: Times {
                sent: run["start_times"][place].as_f64().unwrap_or(0.0),
                first_token,
                response: first_token + decoding,
            },
            has_failed: run["errors"][place].as_str().is_some_and(|error| !error.is_empty()),
        }
    };
    Ok(Some((0..ttfts.len()).map(record).collect()))
}

/// SGLang draws a random length evenly from a share of its limit up to that. It writes these keys for any data set.
fn random_length(run: &Value, limit: &str, mean: f64) -> Option<Length> {
    let is_random = run["dataset_name"].as_str()?.starts_with("random");
    let ratio =
        number(run, "/random_range_ratio").filter(|ratio| is_random && (0.0..=1.0).contains(ratio))?;
    let limit = number(run, limit)?;
    let drawn = if ratio == 1.0 {
        Length::fixed(limit)
    } else {
        Distribution::uniform(ratio * limit, limit).and_then(Length::new)
    };
    drawn.and_then(|drawn| drawn.with_mean(mean)).ok()
}

fn summary(run: &Value, name: &str, load: Load, completed: u64) -> Result<Level> {
    let mut measured = Measured::new();
    let names = [
        (Timing::FirstToken, "ttft"),
        (Timing::PerToken, "tpot"),
        (Timing::Response, "e2el"),
        (Timing::Response, "e2e_latency"),
    ];
    for (timing, own) in names {
        measured.add(timing, |statistic| Some(run[format!("{statistic}_{own}_ms")].as_f64()? / 1e3));
    }
    let mean = |total: &str| {
        Ok::<_, Error>(count(run, total).ok_or_else(|| lacks(&total[1..]))? as f64 / completed as f64)
    };
    let (input, output) = (mean("/total_input_tokens")?, mean("/total_output_tokens")?);
    let failed = load.requests - completed;
    let level = match random_length(run, "/random_input_len", input).zip(random_length(
        run,
        "/random_output_len",
        output,
    )) {
        Some((input, output)) => Level::summary(name, load, Lengths { input, output }, measured.0)?,
        None => {
            let lengths = Lengths { input: Length::fixed(input)?, output: Length::fixed(output)? };
            Level::summary(name, load, lengths, measured.0)?.with_only_mean_lengths()
        }
    };
    Ok(level.with_failures(failed, 0))
}

/// About how many requests failed, where only those that completed are given, as in SGLang's summary. They show as a
/// run that lasted far longer than those would take to be sent and answered.
fn unreported(run: &Value, completed: u64) -> u64 {
    let sent = || {
        let rate = number(run, "/request_rate").filter(|_| count(run, "/max_concurrency").is_none())?;
        let slowest = 4.0 * number(run, "/mean_e2e_latency_ms")? / 1e3;
        Some(rate * (number(run, "/duration")? - slowest))
    };
    let completed = completed as f64;
    sent().map(|sent| sent - completed).filter(|lost| *lost > 4.0 * completed.sqrt()).unwrap_or(0.0) as u64
}

pub fn read(run: &Value, name: &str) -> Result<Benchmark> {
    let Some(completed) = count(run, "/completed") else { return Ok(left_out(name, "every request failed")) };
    let sent = count(run, "/num_prompts")
        .unwrap_or(0)
        .max(completed.saturating_add(count(run, "/failed").unwrap_or(0)));
    // An infinite rate is written as "inf", or as no number.
    let mut load = Load::new(number(run, "/request_rate"), sent);
    load.arrivals = arrivals(run)?;
    load.clients = count(run, "/max_concurrency");
    let has_other_times = !run["ramp_up_strategy"].is_null() || run["request_rate"] == "trace";
    let level = match records(run)? {
        Some(records) if run["start_times"].is_array() => Level::logged(name, load.clients, records)?,
        _ if has_other_times => {
            return Ok(left_out(name, "its rate was not steady, and it lacks each request's start"));
        }
        Some(records) => Level::listed(name, load, records)?,
        None => summary(run, name, load, completed)?,
    };

    let lost =
        if run["num_prompts"].is_null() && run["errors"].is_null() { unreported(run, completed) } else { 0 };
    let failed = lost.saturating_sub(level.failed());
    let unfinished = level.unfinished();
    let mut benchmark = of_level(if lost > 0 { level.with_failures(failed, unfinished) } else { level });
    benchmark.model = run["model_id"].as_str().map(String::from);
    let server = &run["server_info"];
    let known = &mut benchmark.known;
    known.kv_tokens = count(server, "/max_total_num_tokens");
    known.step_tokens = count(server, "/chunked_prefill_size");
    known.max_sequences =
        count(server, "/internal_states/0/effective_max_running_requests_per_dp|/max_running_requests");
    if part(run, "/backend|/endpoint_type").as_str().is_some_and(|backend| backend.starts_with("sglang")) {
        known.prefill =
            Some(if server["enable_mixed_chunk"] == true { Prefill::Mixed } else { Prefill::Apart });
    }
    Ok(benchmark)
}
