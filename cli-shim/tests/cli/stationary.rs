//! `eval`, `size` and `simulate`.

use std::process::{Command, Stdio};

use approx::assert_relative_eq;

use crate::{assert_refused, json, json_from, run};

const NETWORK: &str = "jackson --arrival-rate 30/min --service 40s --hold 10min --hold 30min";

#[test]
fn json_and_csv_carry_the_same_full_precision() {
    let line = format!("eval {NETWORK} --servers 25 --capacity 1260 --wait-over 10s");
    let answer = json(&line);
    assert_eq!([&answer["model"], &answer["method"], &answer["accuracy"]], ["jackson", "exact", "exact"]);
    // By a 30-digit product-form sum.
    assert_relative_eq!(
        answer["metrics"]["p_wait_over"].as_f64().unwrap(),
        0.0531953988321768,
        max_relative = 1e-11
    );
    let csv = run(&format!("{line} --format csv")).out;
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let column = reader.headers().unwrap().iter().position(|name| name == "p_wait_over").unwrap();
    assert_relative_eq!(
        reader.records().next().unwrap().unwrap()[column].parse::<f64>().unwrap(),
        0.0531953988321768,
        max_relative = 1e-11
    );
}

#[test]
fn sizing_says_when_it_chose_the_blocking_target() {
    let answer = json(&format!("size {NETWORK} --max p_wait=20%"));
    // By exhaustive search.
    assert_eq!([&answer["resources"]["servers"], &answer["resources"]["capacity"]], [25, 1_250]);
    assert!(answer["warnings"][0].as_str().unwrap().contains("p_block=0.01"));
}

#[test]
fn a_log_supplies_the_rate_and_the_hold() {
    let log = "time,duration\n0,2300\n1,2500\n4,2400\n";
    let answer = json_from(
        "size jackson --method exact --log - --service 40s --max p_wait=0.2 --max p_block=0.01",
        log,
    );
    assert_eq!([&answer["resources"]["servers"], &answer["resources"]["capacity"]], [25, 1_250]);
}

#[test]
fn solves_for_the_load() {
    // M/D/1 at load ½ waits half a service time on average.
    let rate = json("size mg1 --service det:2s --max mean_wait=1s");
    assert_relative_eq!(rate["inputs"]["arrival_rate"].as_f64().unwrap(), 0.25, max_relative = 1e-8);
    let service = json("size mg1 --solve service --arrival-rate 0.25 --service det:1 --max mean_wait=1s");
    assert_relative_eq!(service["inputs"]["mean_service"].as_f64().unwrap(), 2.0, max_relative = 1e-8);
}

#[test]
fn a_simulation_has_intervals_and_ignores_the_thread_count() {
    let line = "simulate mmc --arrival-rate 1 --service 1 --servers 2 --customers 2e5 --seed 5";
    let answer = json(&format!("{line} --threads 1"));
    assert_eq!(answer, json(&format!("{line} --threads 4")));
    let interval = &answer["intervals"]["p_wait"];
    assert!((interval[0].as_f64()..interval[1].as_f64()).contains(&Some(1.0 / 3.0)), "{interval}");
}

#[test]
fn refusals_name_the_cause_and_set_the_status() {
    let mmc = "mmc --arrival-rate 12 --service 1";
    assert_refused(&format!("eval {mmc} --servers 10"), 1, "at least 13 servers");
    assert_refused(&format!("simulate {mmc} --servers 10"), 1, "unstable");
    assert_refused(&format!("size {mmc} --max p_block=0"), 1, "p_block");
    assert_refused(&format!("eval {mmc}"), 2, "--servers is missing");
    assert_refused(&format!("eval {mmc} --servers 13 --capacity 4"), 2, "--capacity 4");
    assert_refused(&format!("eval {mmc} --servers -3"), 2, "whole number");
    assert_refused(&format!("eval {mmc} --servers 13 --hold 4"), 2, "use jackson");
    assert_refused(&format!("eval {mmc} --servers 13 --method guess"), 2, "exact, qed");
    assert_refused(&format!("size {mmc} --max p_wait_over=0.1"), 2, "--wait-over");
    assert_refused("eval mmc --arrival-rate NaN --service 1 --servers 1", 2, "--arrival-rate");
    assert_refused(
        "eval mmc --log examples/requests.csv --duration-col Latency",
        2,
        "timestamp, duration_ms",
    );
    assert_refused("eval mmc --log nowhere.csv", 2, "nowhere.csv");
}

#[test]
fn a_closed_pipe_is_not_a_failure() {
    for format in ["table", "json", "csv"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_qplan"));
        let output =
            command.args(["models", "--format", format]).stdout(Stdio::from(writer)).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[test]
fn regular_requests_of_one_length_can_fill_their_servers() {
    for command in ["eval", "eval mg1", "simulate ghn"] {
        let report =
            crate::json(&format!("{command} --arrival-rate 1 --arrivals det --service det:1 --servers 1"));
        approx::assert_relative_eq!(
            crate::number(&report["metrics"]["mean_response"]),
            1.0,
            max_relative = 1e-9
        );
    }
    let sized = crate::json("size --arrival-rate 4 --arrivals det --service det:0.75 --max p_wait=0.01");
    assert_eq!(sized["resources"]["servers"], 3);
}
