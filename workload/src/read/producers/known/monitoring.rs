//! Traces and metrics.

use super::{MS, NS, US, columns, laid_out};
use crate::read::producers::Measure::{Counts, MeanOf, PerSecond};
use crate::read::producers::Moment::{End, Start};
use crate::read::producers::Test::Is;
use crate::read::producers::rules::Effect::Only;
use crate::read::producers::rules::Rule;
use crate::read::producers::{Layout, Producer, Signature};

const fn statistics(names: &'static [&'static str]) -> Producer {
    Producer { times: &[("Timestamp", Start)], ..columns("CloudWatch statistics", names) }
}

const STATISTICS: Producer = Producer {
    values: &[("SampleCount", Counts)],
    ..statistics(&["Timestamp", "Unit", "SampleCount", "Average"])
};

const RATES: Rule = Rule("Unit", Is(&["Count/Second"]), Only(OTHER_UNITS));
const COUNTS: Rule = Rule("Unit", Is(&["Count", "None"]), Only(OTHER_UNITS));
const OTHER_UNITS: &str = "points in other units";

pub static PRODUCERS: &[Producer] = &[
    Producer {
        times: &[("startTimeUnixNano", Start)],
        time_unit: Some(NS),
        ends: &["endTimeUnixNano"],
        is_of_spans: true,
        ..columns("OTLP spans", &["startTimeUnixNano", "endTimeUnixNano"])
    },
    Producer {
        times: &[("startTime", Start)],
        time_unit: Some(US),
        durations: &[("duration", US)],
        is_of_spans: true,
        ..columns("Jaeger spans", &["spanID", "operationName", "startTime", "duration"])
    },
    Producer {
        times: &[("timestamp", Start)],
        time_unit: Some(US),
        durations: &[("duration", US)],
        is_of_spans: true,
        ..columns(
            "Zipkin spans",
            &["traceId", "id", "timestamp", "duration", "localEndpoint.serviceName|parentId"],
        )
    },
    // The samples of a latency are the requests, and their average is the duration.
    Producer {
        durations: &[("Average", 1.0)],
        rules: &[Rule("Unit", Is(&["Seconds"]), Only(OTHER_UNITS))],
        ..STATISTICS
    },
    Producer {
        durations: &[("Average", MS)],
        rules: &[Rule("Unit", Is(&["Milliseconds"]), Only(OTHER_UNITS))],
        ..STATISTICS
    },
    Producer {
        values: &[("Average", PerSecond)],
        rules: &[RATES],
        ..statistics(&["Timestamp", "Unit", "Average"])
    },
    Producer {
        values: &[("Sum", PerSecond), ("Maximum", PerSecond)],
        rules: &[RATES],
        doubt: Some(
            "the unit is Count/Second, so these are rates; if a period has several samples, export their Average",
        ),
        ..statistics(&["Timestamp", "Unit", "Sum|Maximum"])
    },
    Producer { values: &[("Sum", Counts)], rules: &[COUNTS], ..statistics(&["Timestamp", "Unit", "Sum"]) },
    Producer { values: &[("Average", MeanOf("SampleCount"))], rules: &[COUNTS], ..STATISTICS },
    Producer {
        values: &[("SampleCount", Counts)],
        rules: &[COUNTS],
        doubt: Some(
            "SampleCount counts the points that were sent, and each may stand for many requests; export their Sum",
        ),
        ..statistics(&["Timestamp", "Unit", "SampleCount"])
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
