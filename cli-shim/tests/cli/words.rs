//! Questions as people put them, and answers that lead with the decision.

use approx::assert_relative_eq;
use assert_cmd::Command;
use serde_json::Value;

use crate::{assert_refused, json, json_from, number, root, run};

/// Ten servers' worth of exponential requests.
const CALLS: &str = "mmc --arrival-rate 200/h --service 3min";

/// The share that waits, by Erlang's recursion.
fn erlang_c(servers: u64, load: f64) -> f64 {
    let blocked = (1..=servers).fold(1.0, |last, n| load * last / (n as f64 + load * last));
    blocked / (1.0 - load / servers as f64 * (1.0 - blocked))
}

fn servers(report: &Value) -> u64 {
    report["resources"]["servers"].as_u64().unwrap()
}

fn at_80_columns(line: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_qplan"));
    let output =
        command.current_dir(root()).env("COLUMNS", "80").args(shlex::split(line).unwrap()).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn short_forms_mean_the_same_as_the_long_ones() {
    let long = json("size --log examples/requests.csv --max response_p95=1min");
    assert_eq!(json("size examples/requests.csv --max p95=1min"), long);
    assert_eq!(json("size --max p95=1min examples/requests.csv"), long);
    let pool = "eval --service 10ms --servers 4";
    assert_eq!(
        json(&format!("{pool} --arrival-rate 100rps --cores 1500m")),
        json(&format!("{pool} --arrival-rate 100/s --cores 1.5"))
    );
}

#[test]
fn a_histogram_is_the_service_time() {
    let text = "t_seconds_bucket{le=\"1\"} 40\nt_seconds_bucket{le=\"+Inf\"} 40\nt_seconds_sum 20\n";
    let report = json_from("eval mg1 --arrival-rate 1 --histogram -", text);
    // Pollaczek and Khinchine, for durations that are uniform from 0 to 1.
    assert_relative_eq!(number(&report["metrics"]["mean_wait"]), 1.0 / 3.0, max_relative = 1e-9);
    let both = "eval --arrival-rate 1 --servers 2 --histogram examples/metrics.txt --service 1";
    assert_refused(both, 2, "--service");
}

#[test]
fn spares_are_added_to_what_meets_the_target() {
    let size = |loss: &str| json(&format!("size {CALLS} --max p_wait=6% --survive {loss}"));
    assert!(erlang_c(16, 10.0) < 0.06 && erlang_c(15, 10.0) > 0.06);
    // A third of 24 is 8 when rounded up, and so is a third of 23.
    for (loss, all) in [("0", 16), ("1", 17), ("33%", 24), ("1/3", 24)] {
        let report = size(loss);
        assert_eq!(servers(&report), all);
        assert_relative_eq!(number(&report["metrics"]["p_wait"]), erlang_c(16, 10.0), max_relative = 1e-9);
    }
    assert_refused(&format!("eval {CALLS} --servers 11 --survive 1"), 1, "at least 12 servers");
    assert_refused(&format!("eval {CALLS} --servers 12 --survive 12"), 2, "none would be left");
    assert_refused(&format!("size {CALLS} --max p_wait=6% --survive 100%"), 2, "up to 99%");
}

#[test]
fn a_lost_replica_takes_all_its_servers() {
    let line = "size examples/requests.csv --concurrency 4 --max p95=1min";
    let plain = json(line);
    let spared = json(&format!("{line} --survive 1"));
    assert_eq!(servers(&spared), servers(&plain) + 4);
    assert_eq!(spared["metrics"], plain["metrics"]);
    assert!(run(line).out.starts_with(&format!("You need {} replicas of 4.\n", servers(&plain) / 4)));
}

#[test]
fn without_a_target_each_size_is_shown_from_the_first_that_keeps_up() {
    let report = json(&format!("size {CALLS}"));
    let rows = report["sizes"].as_array().unwrap();
    assert_eq!(rows[0]["servers"], 11);
    for row in rows {
        let expected = erlang_c(row["servers"].as_u64().unwrap(), 10.0);
        assert_relative_eq!(number(&row["p_wait"]), expected, max_relative = 1e-9);
    }
    assert!(number(&rows[rows.len() - 1]["p_wait"]) < 0.002);
    assert!(run(&format!("size {CALLS} --servers 5")).out.contains("no row for your 5 servers"));
    assert_eq!(json("size mg1 --arrival-rate 1 --service 0.5")["sizes"][0]["utilization"], 0.5);
    assert_refused("size --arrival-rate 100 --service 100ms --cores 2 --cpu-share 50%", 1, "unstable");
}

#[test]
fn the_answer_says_what_one_fewer_gives_and_how_much_more_it_takes() {
    let details = &json(&format!("size {CALLS} --max p_wait=10%"))["details"];
    assert_relative_eq!(number(&details["one_fewer_p_wait"]), erlang_c(15, 10.0), max_relative = 1e-9);
    let load = 10.0 * number(&details["highest_scale"]);
    assert!(erlang_c(16, load) <= 0.1 && erlang_c(16, 1.02 * load) > 0.1, "{load}");

    let log = "examples/week.csv --max p_wait=5%";
    let report = json(&format!("size {log}"));
    let p_wait =
        |flags: String| number(&json(&format!("eval examples/week.csv {flags}"))["metrics"]["p_wait"]);
    let fewer = p_wait(format!("--servers {}", servers(&report) - 1));
    assert_eq!(number(&report["details"]["one_fewer_p_wait"]), fewer);
    assert!(
        p_wait(format!("--servers {} --scale {}", servers(&report), report["details"]["highest_scale"]))
            <= 0.05
    );
}

#[test]
fn a_slip_is_met_with_the_nearest_word() {
    assert_refused(&format!("size {CALLS} --max respnse_p95=1"), 2, "Did you mean response_p95");
    assert_refused(&format!("size {CALLS} --max p95=1h --routing round-robbin"), 2, "round-robin");
    assert_refused(&format!("eval {CALLS} --servers 12 --method exakt"), 2, "Did you mean exact");
    assert_refused("fit examples/requests.csv --time-col timestmp", 2, "Did you mean timestamp");
}

#[test]
fn the_few_metrics_that_matter_are_shown_unless_all_are_asked_for() {
    let line = format!("size {CALLS} --max p95=10min");
    let shows = |flags: &str| run(&format!("{line} {flags}")).out.contains("mean_in_system");
    assert!(!shows("") && shows("--all-metrics") && shows("--format csv") && shows("--format json"));
}

#[test]
fn answers_and_help_fit_a_terminal_of_80_columns() {
    for line in [
        "--help",
        "size --help",
        "autoscale --help",
        "models",
        "size examples/access.log --max p95=300ms --all-metrics",
        "size examples/requests.csv",
        "fit examples/week.csv",
        "replay examples/week.csv --schedule examples/shifts.csv",
        "autoscale examples/render.log --concurrency 2 --startup 45s --max p_wait=5%",
        "compare --arrival-rate 8 --service gamma:mean=1,cv=2 --servers 10 --customers 1e5",
        "sweep mmc --arrival-rate 10 --service 1 --vary servers=9..12",
    ] {
        let text = at_80_columns(line);
        let wide = text.lines().find(|own| own.chars().count() > 80);
        assert!(!text.is_empty() && wide.is_none(), "{line}: {wide:?}");
    }
}
