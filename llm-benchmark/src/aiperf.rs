//! AIPerf's summary of a run. Its records of single requests are read as a log.

use model_core::units::parse_unit;
use model_core::{Distribution, Timing};
use model_llm::{Benchmark, Lengths, Level, Load};
use serde_json::Value;

use crate::Result;
use crate::json::{Measured, count, left_out, length, number, of_level, part};

fn statistic(metric: &Value, name: &str) -> Option<f64> {
    metric[if name == "mean" { "avg" } else { name }].as_f64()
}

/// Early versions have one `loadgen`, and later ones a list of phases.
fn load(config: &Value, requests: u64) -> Result<Option<Load>> {
    let phases = config["phases"].as_array().into_iter().flatten();
    let measured: Vec<&Value> =
        phases.filter(|phase| phase["kind"] != "warmup" && phase["name"] != "warmup").collect();
    let settings = match measured[..] {
        [] => &config["loadgen"],
        [only] => only,
        _ => return Ok(None),
    };
    let mut load = Load::new(number(settings, "/rate|/request_rate"), requests);
    load.clients = count(settings, "/concurrency");
    let shape = number(settings, "/smoothness").unwrap_or(1.0);
    load.arrivals = match part(settings, "/type|/request_rate_mode").as_str() {
        Some("constant") => Some(Distribution::deterministic(1.0)?),
        Some("gamma") => Some(Distribution::gamma(1.0, shape.sqrt().recip())?),
        _ => None,
    };
    Ok((load.rate.is_some() || load.clients.is_some()).then_some(load))
}

pub fn read(run: &Value, name: &str) -> Result<Benchmark> {
    let Some(succeeded) = count(run, "/request_count/avg") else {
        return Ok(left_out(name, "every request failed"));
    };
    let failed = count(run, "/error_request_count/avg").unwrap_or(0);
    let Some(load) = load(&run["input_config"], succeeded.saturating_add(failed))? else {
        return Ok(left_out(
            name,
            "it states no single rate or concurrency, so give its profile_export.jsonl",
        ));
    };
    let mut measured = Measured::new();
    let metrics = [
        (Timing::FirstToken, "time_to_first_token"),
        (Timing::PerToken, "inter_token_latency"),
        (Timing::Response, "request_latency"),
    ];
    for (timing, metric) in metrics {
        let unit = parse_unit("unit", run[metric]["unit"].as_str().unwrap_or("ms"))?;
        measured.add(timing, |name| Some(unit * statistic(&run[metric], name)?));
    }
    let lengths = Lengths {
        input: length(|name| statistic(&run["input_sequence_length"], name))?,
        output: length(|name| statistic(&run["output_sequence_length"], name))?,
    };
    Ok(of_level(Level::summary(name, load, lengths, measured.0)?.with_failures(failed, 0)))
}
