//! Load tests, and requests to language models.

use super::{MS, NS, columns, lines};
use crate::read::producers::Measure::{PerSecond, Totals};
use crate::read::producers::Moment::{End, Start};
use crate::read::producers::Test::{Is, StartsWith, SubResult};
use crate::read::producers::rules::Effect::{Only, Signs, Skipped, Suspect};
use crate::read::producers::rules::Rule;
use crate::read::producers::{Producer, Signature};

const fn benchmark(name: &'static str, names: &'static [&'static str]) -> Producer {
    Producer { is_benchmark: true, ..columns(name, names) }
}

const SUB_RESULTS: Rule =
    Rule("label", SubResult, Suspect("sub-results, such as redirects, which their sample sums"));

const JMETER: Producer = Producer {
    rules: &[SUB_RESULTS],
    times: &[("timeStamp", Start)],
    durations: &[("elapsed", MS), ("Latency", MS), ("Connect", MS)],
    is_load_test: true,
    ..columns("JMeter", &["timeStamp", "elapsed", "label|responseCode|threadName"])
};

pub static PRODUCERS: &[Producer] = &[
    // A JMeter transaction sums up other rows, unless it is all that was saved.
    Producer {
        rules: &[
            Rule(
                "responseMessage",
                StartsWith(&["Number of samples in transaction"]),
                Skipped("transactions"),
            ),
            SUB_RESULTS,
        ],
        ..JMETER
    },
    JMETER,
    Producer {
        times: &[("timestamp", End)],
        durations: &[("metric_value", MS)],
        cuts_times: true,
        rules: &[Rule("metric_name", Is(&["http_req_duration"]), Only("rows of other metrics"))],
        is_load_test: true,
        ..columns("k6", &["metric_name", "timestamp", "metric_value"])
    },
    Producer {
        times: &[("data.time", End)],
        durations: &[("data.value", MS)],
        rules: &[
            Rule("metric", Is(&["http_req_duration"]), Only("rows of other metrics")),
            Rule("type", Is(&["Point"]), Only("declarations")),
        ],
        is_load_test: true,
        ..columns("k6", &["type", "metric", "data.time", "data.value"])
    },
    Producer {
        times: &[("Timestamp", End)],
        // Its own rate is an average that lags by seconds.
        values: &[("Total Request Count", Totals), ("Requests/s", PerSecond)],
        rules: &[Rule("Name", Is(&["Aggregated"]), Only("rows of single routes"))],
        ..columns("Locust history", &["Timestamp", "User Count", "Requests/s"])
    },
    Producer {
        times: &[("start", Start)],
        time_unit: Some(MS),
        ends: &["end"],
        is_load_test: true,
        ..lines(
            "Gatling",
            concat!(
                r"^REQUEST\t(?:[^\t]*\t)*?(?<name>[^\t]*)\t(?<start>\d{13})\t(?<end>\d{13})\t(?<status>OK|KO)",
                r"|^(?:RUN|USER|GROUP|ERROR|ASSERTION)\t",
            ),
        )
    },
    Producer {
        times: &[("timestamp", End)],
        durations: &[("latency", NS)],
        is_load_test: true,
        signature: Signature::Exactly(&["timestamp", "latency", "error", "status"]),
        rules: &[Rule("status", Is(&["OK", "Unavailable", "DeadlineExceeded"]), Signs)],
        ..columns("ghz", &[])
    },
    // Language models.
    Producer {
        times: &[("launch_time", Start)],
        time_unit: Some(1.0),
        ends: &["finish_time"],
        ..columns("LMBenchmark", &["launch_time", "finish_time", "ttft", "prompt_tokens"])
    },
    // Its `arrival_time` is on another clock than the rest.
    Producer {
        times: &[("queued_ts", Start)],
        time_unit: Some(1.0),
        ends: &["last_token_ts"],
        ..columns("vLLM's request times", &["queued_ts", "first_token_ts", "last_token_ts"])
    },
    Producer {
        times: &[("metadata.request_start_ns", Start)],
        durations: &[("metrics.request_latency.value", MS)],
        rules: &[Rule("metadata.benchmark_phase", Is(&["warmup"]), Skipped("requests of the warm-up"))],
        ..columns("AIPerf", &["metadata.request_start_ns"])
    },
    Producer {
        name: "Mooncake trace",
        signature: Signature::Exactly(&["timestamp", "input_length", "output_length"]),
        time_unit: Some(MS),
        doubt: Some(
            "the columns are those of a Mooncake trace, so its times were taken as milliseconds; if they are not, set `time_unit`",
        ),
        ..Producer::UNKNOWN
    },
    // A request lasts until its first token, and then for the sum of its gaps.
    Producer {
        times: &[("start_times", Start)],
        time_unit: Some(1.0),
        durations: &[("ttfts", 1.0)],
        adjustment: Some(("itls", 1.0)),
        ..columns("vLLM's detailed result", &["start_times", "ttfts", "itls"])
    },
    benchmark("vLLM or SGLang", &["ttfts", "input_lens"]),
    benchmark("vLLM or SGLang", &["completed", "total_input_tokens", "mean_ttft_ms|median_ttft_ms"]),
    benchmark("GuideLLM", &["config.strategy.type_|args.strategy.type_"]),
    benchmark("inference-perf", &["load_summary.count"]),
    benchmark("AIPerf", &["time_to_first_token.avg|request_latency.avg", "request_count.avg"]),
    benchmark("a table of rates", &["rate", "input_tokens", "output_tokens", "arrivals|duration_s|clients"]),
];
