//! The table of producers. The first that fits a file is taken.

use super::Measure::{Counts, PerSecond, Totals};
use super::Moment::{End, Start};
use super::rules::Effect::{NeverRan, Only, Skipped, Unfinished, Usually};
use super::rules::Rule;
use super::rules::Test::{Absent, Is, SlurmStep, StartsWith};
use super::{Layout, Producer, Signature};

const MS: f64 = 1e-3;
const US: f64 = 1e-6;

const fn lines(name: &'static str, pattern: &'static str) -> Producer {
    laid_out(name, Layout::Lines(pattern))
}

const fn laid_out(name: &'static str, layout: Layout) -> Producer {
    Producer { name, signature: Signature::Layout(layout), ..Producer::UNKNOWN }
}

const fn columns(name: &'static str, columns: &'static [&'static str]) -> Producer {
    Producer { name, signature: Signature::Columns(columns), ..Producer::UNKNOWN }
}

const fn benchmark(name: &'static str, names: &'static [&'static str]) -> Producer {
    Producer { is_benchmark: true, ..columns(name, names) }
}

/// The common log format, perhaps after a virtual host, and then `$rest`.
macro_rules! access_log {
    ($rest:literal) => {
        concat!(
            r"^(?:(?<host>\S+) )??(?<client>\S+) \S+ (?<user>[^\[]+) \[(?<time>\d[^\]]+)\] ",
            r#""(?<method>[^ "\\]*) ?(?<path>[^ "\\]*)(?:[^"\\]|\\.)*" (?<status>\d{3}|-) (?<bytes>\d+|-)"#,
            r#"(?: "(?:[^"\\]|\\.)*" "(?<agent>(?:[^"\\]|\\.)*)")?"#,
            $rest
        )
    };
}

const JMETER: Producer = Producer {
    times: &[("timeStamp", Start)],
    durations: &[("elapsed", MS), ("Latency", MS), ("Connect", MS)],
    is_load_test: true,
    ..columns("JMeter", &["timeStamp", "elapsed", "label|responseCode|threadName"])
};

const OTLP: Producer = Producer {
    times: &[("startTimeUnixNano", Start)],
    time_unit: Some(1e-9),
    ends: &["endTimeUnixNano"],
    ..columns("OTLP spans", &["startTimeUnixNano", "endTimeUnixNano"])
};

const JAEGER: Producer = Producer {
    times: &[("startTime", Start)],
    time_unit: Some(US),
    durations: &[("duration", US)],
    ..columns("Jaeger spans", &["spanID", "operationName", "startTime", "duration"])
};

const STATISTICS: Producer = Producer {
    times: &[("Timestamp", Start)],
    values: &[("SampleCount", Counts)],
    ..columns("CloudWatch statistics", &["Timestamp", "Unit", "SampleCount", "Average"])
};

/// The rule that tells steps from jobs, and then those on a job's state.
const fn sacct_rules(steps: Rule) -> [Rule; 6] {
    [
        steps,
        Rule("State", StartsWith(&["RUNNING", "SUSPENDED"]), Unfinished),
        Rule("End", Is(&["Unknown"]), Unfinished),
        Rule("State", StartsWith(&["PENDING", "CANCEL"]), NeverRan),
        Rule("Start", Is(&["Unknown", "None"]), NeverRan),
        Rule("State", Absent, NeverRan),
    ]
}

pub static PRODUCERS: &[Producer] = &[
    // Web servers and proxies. nginx writes its line when a request ends, and Apache notes when it began.
    Producer {
        times: &[("time", End)],
        durations: &[("request_time", 1.0)],
        cuts_times: true,
        ..lines(
            "nginx",
            access_log!(r#"(?:.*? "?(?:rt|request_time|reqtime)[=:] ?"?(?<request_time>\d+\.\d+))?"#),
        )
    },
    Producer {
        times: &[("time", End)],
        durations: &[("request_time", 1.0)],
        cuts_times: true,
        // Timings of the upstream may stand beside it, and are parts of it.
        lists_timings: true,
        ..lines(
            "nginx",
            access_log!(r#"(?:(?: \S+| "[^"]*")*? "?(?<request_time>\d{1,6}\.\d{3}(?:[", ].*)?$))?"#),
        )
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("taken", US)],
        cuts_times: true,
        doubt: Some(
            "the number that ends each line was taken as Apache's %D, in microseconds; if it is not, set `duration_unit`",
        ),
        ..lines("Apache", access_log!(r#"(?:(?: "[^"]*")* (?<taken>\d+)$)?"#))
    },
    Producer {
        times: &[("time", Start)],
        cuts_times: true,
        ..lines("nginx or Apache", access_log!(r"(?:.*[ /](?<last>[^ /]+)$)?"))
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("Ta", MS), ("Tr", MS)],
        queued: Some("Tw"),
        replica: Some("server"),
        ..lines(
            "HAProxy",
            concat!(
                r"(?<client>\S+):\d+ \[(?<time>\d[^\]]+)\] (?<frontend>\S+) (?<backend>[^/ ]+)/(?<server>\S+) ",
                r"(?:-?\d+/)?(?<Tw>-?\d+)/-?\d+/(?:(?<Tr>-?\d+)/)?\+?(?<Ta>-?\d+) (?<status>-?\d+)",
            ),
        )
    },
    Producer {
        times: &[("request_creation_time", Start), ("time", End)],
        durations: &[("target_processing_time", 1.0)],
        replica: Some("target"),
        ..lines(
            "AWS Application Load Balancer",
            concat!(
                r"^(?<type>[a-z0-9]+) (?<time>\d{4}-\S+Z) (?<elb>\S+) (?<client>\S+) (?<target>\S+) \S+ ",
                r#"(?:-1|(?<target_processing_time>[\d.]+)) \S+ (?<status>\S+) \S+ \d+ \d+ "(?<method>\S+) (?<url>\S+)"#,
                r"(?:.* (?<request_creation_time>\d{4}-\d\d-\d\dT[\d:.]+Z)(?: |$))?",
            ),
        )
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("backend_processing_time", 1.0)],
        replica: Some("backend"),
        ..lines(
            "AWS Classic Load Balancer",
            concat!(
                r"^(?<time>\d{4}-\S+Z) (?<elb>\S+) (?<client>\S+:\d+) (?<backend>\S+) \S+ ",
                r#"(?:-1|(?<backend_processing_time>[\d.]+)) \S+ (?<status>\S+) \S+ \d+ \d+ "(?<method>\S+) (?<url>\S+)"#,
            ),
        )
    },
    Producer {
        times: &[("start_time", Start)],
        durations: &[("duration", MS)],
        ..lines(
            "Envoy",
            concat!(
                r#"^\[(?<start_time>\d{4}-[^\]]+)\] "(?<method>\S+) (?<path>\S+) [^"]*" (?<status>\d+) \S+ "#,
                // Istio adds three fields here.
                r#"(?:\S+ \S+ "[^"]*" )?\d+ \d+ (?<duration>\d+) "#,
            ),
        )
    },
    Producer {
        times: &[("start_time", Start)],
        durations: &[("duration", MS), ("upstream_service_time", MS)],
        ..columns("Envoy", &["start_time", "duration", "response_flags|upstream_cluster|upstream_host"])
    },
    Producer {
        times: &[("ts", End)],
        durations: &[("duration", 1.0)],
        rules: &[Rule("logger", StartsWith(&["http.log.access"]), Only)],
        ..columns("Caddy", &["ts", "duration", "request.method", "request.uri"])
    },
    Producer {
        times: &[("time", End)],
        durations: &[("time-taken", 1.0)],
        cuts_times: true,
        ..columns("CloudFront", &["date", "time", "x-edge-location"])
    },
    Producer {
        times: &[("time", End)],
        durations: &[("time-taken", MS)],
        cuts_times: true,
        ..columns("IIS", &["date", "time", "cs-method|cs-uri-stem|sc-status"])
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("reqtime_microsec", US)],
        cuts_times: true,
        ..columns("Apache, with labels", &["time", "reqtime_microsec"])
    },
    Producer {
        times: &[("msec", End), ("time_iso8601|time_local|time|timestamp|@timestamp", End)],
        durations: &[("request_time|reqtime", 1.0), ("upstream_response_time|apptime", 1.0)],
        cuts_times: true,
        ..columns(
            "nginx, with labels",
            &[
                "request_time|reqtime",
                "msec|time_iso8601|time_local|time|timestamp|@timestamp",
                "remote_addr|body_bytes_sent|req|reqtime|time_iso8601|time_local|upstream_addr|upstream_response_time",
            ],
        )
    },
    Producer {
        times: &[("msec", End)],
        durations: &[("request_time|reqtime", 1.0), ("upstream_response_time|apptime", 1.0)],
        ..columns("nginx, with labels", &["msec", "request_time|reqtime|upstream_response_time|apptime"])
    },
    // Load tests. A JMeter transaction sums up other rows, unless it is all that was saved.
    Producer {
        rules: &[Rule("responseMessage", StartsWith(&["Number of samples in transaction"]), Skipped)],
        ..JMETER
    },
    JMETER,
    Producer {
        times: &[("timestamp", End)],
        durations: &[("metric_value", MS)],
        cuts_times: true,
        rules: &[Rule("metric_name", Is(&["http_req_duration"]), Only)],
        is_load_test: true,
        ..columns("k6", &["metric_name", "timestamp", "metric_value"])
    },
    Producer {
        times: &[("data.time", End)],
        durations: &[("data.value", MS)],
        rules: &[Rule("metric", Is(&["http_req_duration"]), Only), Rule("type", Is(&["Point"]), Only)],
        is_load_test: true,
        ..columns("k6", &["type", "metric", "data.time", "data.value"])
    },
    Producer {
        times: &[("Timestamp", End)],
        // Its own rate is an average that lags by seconds.
        values: &[("Total Request Count", Totals), ("Requests/s", PerSecond)],
        rules: &[Rule("Name", Is(&["Aggregated"]), Only)],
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
        rules: &[Rule("metadata.benchmark_phase", Is(&["warmup"]), Skipped)],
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
    benchmark("vLLM or SGLang", &["completed", "total_input_tokens", "mean_ttft_ms|median_ttft_ms"]),
    benchmark("GuideLLM", &["config.strategy.type_|args.strategy.type_"]),
    benchmark("inference-perf", &["load_summary.count"]),
    benchmark("AIPerf", &["time_to_first_token.avg|request_latency.avg", "request_count.avg"]),
    benchmark("a table of rates", &["rate", "input_tokens", "output_tokens", "arrivals|duration_s|clients"]),
    // Jobs.
    Producer {
        rules: &[Rule("conclusion", Is(&["skipped"]), Skipped)],
        ..columns("GitHub Actions jobs", &["started_at", "completed_at", "run_id|workflow_name|runner_name"])
    },
    Producer {
        durations: &[("duration", 1.0)],
        rules: &[
            Rule("status", Is(&["skipped", "manual", "created"]), Skipped),
            Rule("status", Is(&["running"]), Unfinished),
        ],
        ..columns("GitLab jobs", &["started_at", "finished_at", "stage", "ref|queued_duration"])
    },
    Producer {
        durations: &[("ElapsedRaw", 1.0)],
        rules: &sacct_rules(Rule("JobID|JobIDRaw", SlurmStep, Skipped)),
        ..columns("Slurm sacct", &["JobID|JobIDRaw", "Submit|Elapsed|ElapsedRaw|NNodes|AllocCPUS|State"])
    },
    // Without ids, only the two steps that every job has can be told.
    Producer {
        durations: &[("ElapsedRaw", 1.0)],
        rules: &sacct_rules(Rule("JobName", Is(&["batch", "extern"]), Skipped)),
        ..columns("Slurm sacct", &["JobName", "Submit", "Elapsed|ElapsedRaw|NNodes|AllocCPUS"])
    },
    Producer {
        name: "Slurm sacct, without a header",
        signature: Signature::Headless(b'|'),
        rules: &[Rule("1", SlurmStep, Skipped), Rule("State", Absent, NeverRan)],
        ..Producer::UNKNOWN
    },
    Producer {
        times: &[("submit_time", Start)],
        time_unit: Some(1.0),
        durations: &[("run_time", 1.0)],
        rules: &[Rule("status", Is(&["5"]), NeverRan)],
        ..laid_out("Standard Workload Format", Layout::WorkloadFormat)
    },
    // Traces. A request is a span without a parent or, where all have one, a span of the kind "server".
    Producer { name: "OTLP root spans", rules: &[Rule("parentSpanId", Is(&[""]), Usually)], ..OTLP },
    Producer {
        name: "OTLP server spans",
        rules: &[Rule("kind", Is(&["2", "SPAN_KIND_SERVER"]), Usually)],
        ..OTLP
    },
    OTLP,
    Producer { name: "Jaeger root spans", rules: &[Rule("references", Is(&[""]), Usually)], ..JAEGER },
    JAEGER,
    // Monitoring. The samples of a latency are the requests, and their average is the duration.
    Producer { durations: &[("Average", 1.0)], rules: &[Rule("Unit", Is(&["Seconds"]), Only)], ..STATISTICS },
    Producer {
        durations: &[("Average", MS)],
        rules: &[Rule("Unit", Is(&["Milliseconds"]), Only)],
        ..STATISTICS
    },
    Producer {
        times: &[("Timestamp", Start)],
        values: &[("Sum", Counts), ("SampleCount", Counts)],
        rules: &[Rule("Unit", StartsWith(&["Count", "None"]), Only)],
        ..columns("CloudWatch statistics", &["Timestamp", "Unit", "Sum|SampleCount"])
    },
    Producer {
        values: &[("Value", Counts)],
        has_several_series: true,
        ..laid_out("CloudWatch metric data", Layout::MetricData)
    },
    // rate() and increase() look back from the time that they are given for.
    Producer {
        times: &[("timestamp", End)],
        time_unit: Some(1.0),
        values: &[("value", Counts)],
        has_several_series: true,
        ..laid_out("Prometheus", Layout::Prometheus)
    },
    Producer {
        name: "Grafana, or a table like its CSV",
        signature: Signature::Wide("Time"),
        ..Producer::UNKNOWN
    },
];
