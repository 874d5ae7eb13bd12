//! Answers from a log itself.

use approx::assert_relative_eq;
use serde_json::json as value;

use crate::{assert_refused, json, json_from, number, warning};

const WEEK: &str = "--log examples/week.csv";

#[test]
fn without_a_model_the_flags_choose_one() {
    let steady = "--arrival-rate 2 --service 1";
    let cases = [
        (format!("size {steady} --max response_p99=6"), "mmc", "exact"),
        (format!("size {steady} --patience 3 --max p_abandon=0.01"), "mmc", "exact"),
        (format!("size {steady} --arrivals det --max p_block=0.01"), "mmc", "simulation"),
        (format!("eval {steady} --arrivals erlang:k=2 --servers 4"), "ghn", "exact"),
        ("eval --arrival-rate 0.5 --service det:1 --servers 1".to_owned(), "mg1", "exact"),
        (format!("size {steady} --hold 9 --max p_wait=0.1"), "jackson", "exact"),
        (
            format!("eval {steady} --hold 9 --retry 60 --servers 4 --capacity 30 --method qed"),
            "retrial",
            "qed",
        ),
        (format!("eval {steady} --batch 2 --servers 8 --buffer 4 --method exact"), "batch", "exact"),
        (format!("size {steady} --class zwt"), "ghn", "class"),
        (format!("eval {WEEK} --servers 9"), "replay", "replay"),
        (format!("eval {WEEK} --servers 9 --patience 1min"), "mmc", "replay"),
        (format!("eval {WEEK} --servers 9 --capacity 30 --hold 5min"), "jackson", "replay"),
    ];
    for (line, model, method) in cases {
        let report = json(&line);
        assert_eq!((&report["model"], &report["method"]), (&value!(model), &value!(method)), "{line}");
        assert!(report["details"]["chosen_because"].is_string());
    }
    assert_eq!(
        json(&format!("sweep {steady} --servers 4 --capacity 30 --vary hold=1,2"))["model"],
        "jackson"
    );
    assert_refused(
        &format!("eval {steady} --batch 2 --patience 1"),
        2,
        "no model takes --batch with --patience",
    );
    assert_refused(&format!("eval mmc {steady} --servers 3 --method replay"), 2, "--log is missing");
    assert_refused(&format!("eval ghn {WEEK} --servers 9 --method replay --arrivals det"), 2, "own times");
    assert_refused(&format!("size {WEEK} --max response_p99=1min"), 1, "service");
}

#[test]
fn every_simulator_replays_a_plain_log_as_replay_does() {
    let plain = json("replay examples/week.csv --servers 8 --response-over 10min");
    let models = ["mmc", "ghn", "batch --buffer 1e5", "retrial --retry 60 --capacity 1e5"];
    for model in models {
        let report = json(&format!("eval {model} {WEEK} --servers 8 --response-over 10min --method replay"));
        // Retries are left to chance, so their runs keep a histogram and not every time.
        let percentiles = if model.starts_with("retrial") { &[][..] } else { &["wait_p99", "response_p999"] };
        for metric in ["p_wait", "mean_wait", "p_response_over"].iter().chain(percentiles) {
            let [own, expected] = [&report, &plain].map(|report| number(&report["metrics"][metric]));
            assert!((own / expected - 1.0).abs() < 1e-9, "{model} {metric}: {own}, {expected}");
        }
    }
}

/// Worked by hand: three requests of 10 s come at 0, 1 and 2 s, and one at 30 s.
#[test]
fn patience_capacity_and_holds_meet_the_logged_requests() {
    let metric = |flags: &str, name: &str| {
        number(
            &json_from(
                &format!("eval --log - --servers 1 {flags}"),
                "time,duration\n0,10\n1,10\n2,10\n30,10\n",
            )["metrics"][name],
        )
    };
    assert_relative_eq!(metric("", "mean_wait"), (9.0 + 18.0) / 4.0);
    assert_relative_eq!(metric("--capacity 2", "p_block"), 0.25);
    assert_relative_eq!(metric("--patience det:12", "p_abandon"), 0.25);
    assert_relative_eq!(metric("--capacity 2 --hold det:100", "p_block"), 0.5);
    assert_relative_eq!(metric("--service det:2", "mean_wait"), (1.0 + 2.0) / 4.0);
}

#[test]
fn a_model_says_when_the_log_disagrees() {
    let needed = json(&format!("size {WEEK} --max p_wait=0.01"));
    let servers = &needed["resources"]["servers"];
    let [low, high] = [0, 1].map(|end| number(&needed["intervals"]["servers"][end]));
    assert!(low < number(servers) && number(servers) < high);
    let model = json(&format!("size ghn {WEEK} --max p_wait=0.01"));
    assert_eq!(&model["replay"]["resources"]["servers"], servers);
    let replayed = json(&format!("replay examples/week.csv --servers {}", model["resources"]["servers"]));
    assert_eq!(model["replay"]["metrics"], replayed["metrics"]);
    assert!(warning(&model, "log_disagrees").unwrap().contains(&format!("needed {servers} servers")));
    assert_eq!(warning(&json("eval ghn --log examples/requests.csv --servers 22"), "log_disagrees"), None);
}

/// One request of 1.5 s comes each second, and in the last 30% of the rows three do.
#[test]
fn a_failed_hold_out_says_what_would_have_held() {
    let times = (0..700).chain((700..800).flat_map(|second| [second; 3]));
    let log: String = times.map(|second| format!("{second},1.5\n")).collect();
    let report = json_from("size --log - --max p_wait=0.01", &format!("time,duration\n{log}"));
    assert_eq!(
        (&report["holdout"]["resources"], &report["holdout"]["held"]),
        (&value!({"servers": 2}), &value!(false))
    );
    assert!(warning(&report, "holdout_missed").unwrap().contains("6 servers would have held"));
}

#[test]
fn wide_jobs_keep_their_longer_durations() {
    let rows: String =
        (0..400).map(|job| format!("{},{}\n", 10 * job, if job % 2 == 0 { "1,1" } else { "30,8" })).collect();
    let log = format!("time,duration,size\n{rows}");
    let report = json_from("eval batch --log - --size-col size --servers 24 --buffer 16", &log);
    assert_relative_eq!(number(&report["inputs"]["load"]), (1.0 + 240.0) / 20.0, max_relative = 0.01);
    let sized = json_from("size --log - --size-col size --max p_wait=0", &log);
    assert_eq!(sized["resources"]["servers"], 16);
}

#[test]
fn observed_waits_stand_beside_the_replayed_ones() {
    let report = json_from("replay - --servers 2", "submit,start,end\n0,0,10\n1,10,20\n2,20,30\n40,40,50\n");
    assert_eq!([&report["observed"]["mean_wait"], &report["metrics"]["mean_wait"]], [6.75, 2.0]);
}

#[test]
fn scale_multiplies_the_traffic_wherever_a_log_is_read() {
    let rate = |line: &str, field: &str| number(json(line).pointer(field).unwrap());
    let cases = [
        ("fit examples/week.csv", "/metrics/arrival_rate"),
        ("replay examples/week.csv --servers 99", "/metrics/throughput"),
        ("eval --log examples/week.csv --servers 99", "/metrics/throughput"),
        ("eval mmc --log examples/week.csv --servers 99", "/inputs/arrival_rate"),
        ("plan examples/week.csv --step 1d --max p_wait=0.1", "/schedule/2/arrival_rate"),
        ("plan examples/forecast.csv --service 1 --max p_wait=0.1", "/schedule/2/arrival_rate"),
    ];
    for (line, field) in cases {
        assert_relative_eq!(
            rate(&format!("{line} --scale 3"), field),
            3.0 * rate(line, field),
            max_relative = 0.01
        );
        assert_refused(&format!("{line} --scale 0"), 2, "--scale");
    }
    let swept = json(&format!("sweep {WEEK} --vary scale=1,3 --max p_wait=0.01"));
    let sized = json(&format!("size {WEEK} --scale 3 --max p_wait=0.01"));
    assert_eq!(swept["points"][1]["servers"], sized["resources"]["servers"]);
}

/// The log's load is 15.4, of which nine tenths must be served.
#[test]
fn a_blocking_target_alone_gets_servers_that_keep_up() {
    assert_eq!(json("size --log examples/requests.csv --max p_block=10%")["resources"]["servers"], 14);
}
