//! GuideLLM's `benchmarks.json`.

use model_core::{Distribution, Timing};
use model_llm::{Benchmark, Lengths, Level, Load};
use serde_json::Value;

use crate::Result;
use crate::json::{Measured, count, lacks, left_out, length, number, of_level, part};

/// The most requests under way in versions up to 0.3, unless a run states another limit.
const OLD_LIMIT: u64 = 512;

/// A statistic of the requests that succeeded.
fn statistic(run: &Value, metric: &str, name: &str) -> Option<f64> {
    let all = &run["metrics"][metric]["successful"];
    // A clock that ran backwards for one request spoils the mean, and leaves the percentiles.
    let is_spoilt = name == "mean" && number(all, "/min").is_some_and(|least| least < 0.0);
    all[name].as_f64().or(all["percentiles"][name].as_f64()).filter(|_| !is_spoilt)
}

fn load(run: &Value, strategy: &Value, requests: u64) -> Result<Option<Load>> {
    let mut load = Load::new(None, requests);
    let limit = count(strategy, "/max_concurrency").or(run.get("args").map(|_| OLD_LIMIT));
    match strategy["type_"].as_str().unwrap_or_default() {
        "synchronous" => load.clients = Some(1),
        "concurrent" => load.clients = Some(count(strategy, "/streams").ok_or_else(|| lacks("streams"))?),
        "throughput" => load.clients = limit.or(count(run, "/metrics/request_concurrency/total/max")),
        kind @ ("constant" | "poisson") => {
            load.rate = Some(number(strategy, "/rate").ok_or_else(|| lacks("rate"))?);
            load.arrivals = (kind == "constant").then(|| Distribution::deterministic(1.0)).transpose()?;
            load.clients = limit;
        }
        _ => return Ok(None),
    }
    Ok(Some(load))
}

fn read_run(run: &Value, name: &str) -> Result<Benchmark> {
    let totals = part(run, "/metrics/request_totals|/request_totals");
    let [successful, errored, incomplete] =
        ["/successful", "/errored", "/incomplete"].map(|key| count(totals, key).unwrap_or(0));
    if successful == 0 {
        return Ok(left_out(
            name,
            &format!("none of its requests succeeded; {errored} failed and {incomplete} were cut off"),
        ));
    }
    let strategy = part(run, "/config/strategy|/args/strategy");
    let Some(mut load) = load(run, strategy, successful.saturating_add(errored).saturating_add(incomplete))?
    else {
        return Ok(left_out(name, &format!("its strategy {} is not known", strategy["type_"])));
    };
    load.cut_after = number(run, "/duration").filter(|seconds| incomplete > 0 && *seconds > 0.0);

    // Its own time per output token is divided by another count, and in later versions holds the time to the first.
    let mut measured = Measured::new();
    let metrics = [
        (Timing::FirstToken, "time_to_first_token_ms", 1e-3),
        (Timing::PerToken, "inter_token_latency_ms", 1e-3),
        (Timing::Response, "request_latency", 1.0),
    ];
    for (timing, metric, unit) in metrics {
        measured.add(timing, |name| Some(unit * statistic(run, metric, name)?));
    }
    let lengths = Lengths {
        input: length(|name| statistic(run, "prompt_token_count", name))?,
        output: length(|name| statistic(run, "output_token_count", name))?,
    };
    Ok(of_level(Level::summary(name, load, lengths, measured.0)?.with_failures(errored, incomplete)))
}

pub fn read(report: &Value, name: &str) -> Result<Benchmark> {
    let mut benchmark = Benchmark::default();
    for (place, run) in report["benchmarks"].as_array().into_iter().flatten().enumerate() {
        benchmark.extend(read_run(run, &format!("{name} #{}", place + 1))?);
    }
    Ok(benchmark)
}
