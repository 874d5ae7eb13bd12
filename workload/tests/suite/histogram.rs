//! Prometheus' text. Expected percentiles are by hand, with the interpolation that `histogram_quantile` documents.

use workload::{Histogram, Result, Source};

const TWO_HANDLERS: &str = r#"
# TYPE request_seconds histogram
request_seconds_bucket{handler="/a",le="0.1"} 50
request_seconds_bucket{handler="/a",le="0.5"} 100
request_seconds_bucket{handler="/a",le="+Inf"} 100
request_seconds_bucket{le="0.1",handler="/b, \"x\"}"} 300 1700000000000
request_seconds_bucket{le="5e-1",handler="/b, \"x\"}"} 300 # {trace_id="7"} 0.05
request_seconds_bucket{le="+Inf",handler="/b, \"x\"}",} 300
response_bytes_bucket{le="+Inf"} 7
pause_seconds{quantile="0.5"} 3
pause_seconds_sum 12
"#;

fn read(text: &str, selector: &str) -> Result<Histogram> {
    Histogram::read(&Source::Named("metrics".into(), text.as_bytes().into()), &selector.parse()?, None)
}

#[test]
fn series_are_added_up_unless_labels_choose_some() {
    for (selector, requests, p95) in
        [("", 400.0, 0.34), (r#"{handler="/a"}"#, 100.0, 0.46), (r#"{handler!="/a"}"#, 300.0, 0.095)]
    {
        let histogram = read(TWO_HANDLERS, selector).unwrap();
        assert_eq!((histogram.name.as_str(), histogram.requests), ("request_seconds", requests));
        assert!((histogram.durations.quantile(0.95).unwrap() - p95).abs() < 1e-12);
    }
    assert_eq!(read(TWO_HANDLERS, r#"request_seconds{handler="/b, \"x\"}"}"#).unwrap().requests, 300.0);
}

#[test]
fn the_sum_sets_the_mean_and_every_bucket_keeps_its_count() {
    // The last sum is more than the buckets hold unless some durations lie far beyond them.
    for sum in [3_000.0, 6_000.0, 90_000.0] {
        let text = format!(
            "t_ms_bucket{{le=\"50\"}} 80\nt_ms_bucket{{le=\"200\"}} 98\nt_ms_bucket{{le=\"+Inf\"}} 100\nt_ms_sum {sum}"
        );
        let durations = read(&text, "").unwrap().durations;
        assert!((durations.mean() - sum / 1e5).abs() < 1e-12);
        assert!((durations.cdf(0.05) - 0.8).abs() < 1e-12 && (durations.cdf(0.2) - 0.98).abs() < 1e-12);
    }
}

#[test]
fn what_is_no_whole_histogram_is_refused_with_its_cause() {
    let whole = "t_seconds_bucket{le=\"1\"} 6\nt_seconds_bucket{le=\"+Inf\"} 6\n";
    for (text, cause) in [
        ("up 1".to_owned(), "no histogram"),
        (whole.replace("+Inf", "2"), "cut short"),
        (whole.repeat(2), "listed twice"),
        (whole.replace("_seconds", ""), "no unit"),
        (whole.replacen('6', "7", 1), "cannot be below 7"),
        (whole.replacen('6', "5", 1), "t_seconds_sum is needed"),
        (whole.replace('6', "0"), "no requests"),
        (whole.replacen('6', "six", 1), "line 1"),
        (format!("{whole}t_seconds_sum 60"), "allow a mean from"),
        (format!("{whole}{}", whole.replace("t_seconds", "u_duration")), "t_seconds, u_duration"),
    ] {
        let error = read(&text, "").unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn one_time_out_does_not_take_the_blame_for_a_bucket_that_leans() {
    // All but one take 240 ms, and that one takes 10.5 s.
    let text = r#"{"t.request_seconds_bucket","a.b"="c",le="0.1"} 0
        {"t.request_seconds_bucket","a.b"="c",le="0.25"} 99999
        {"t.request_seconds_bucket","a.b"="c",le="10"} 99999
        {"t.request_seconds_bucket","a.b"="c",le="+Inf"} 100000
        {"t.request_seconds_sum","a.b"="c"} 24010.26"#;
    let histogram = read(text, "").unwrap();
    assert!(histogram.durations.scv() < 0.1 && histogram.work_beyond < 1e-3, "{histogram:?}");
    assert!(read(text, r#"{"a.b"="d"}"#).unwrap_err().to_string().ends_with(r#"Did you mean a.b="c"?"#));
}
