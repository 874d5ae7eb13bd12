//! `plan`.

use std::fs;

use crate::{assert_refused, json, json_from, number, run_in, scratch, warning};

const SYSTEM: &str = "--service 40s --hold 40min --retry 1min --max p_wait=0.2";

#[test]
fn states_its_reading_and_counts_missing_buckets() {
    let series =
        "time,value\n2026-01-05 08:00,600\n2026-01-05 08:05,900\n2026-01-05 08:15,300\n2026-01-05 08:20,0\n";
    let counts = json_from(&format!("plan - {SYSTEM}"), series);
    assert_eq!(counts["inputs"]["reading"], "counts per 5min");
    assert_eq!(
        (&counts["schedule"][2]["time"], &counts["schedule"][2]["arrival_rate"]),
        (&"2026-01-05T08:10:00".into(), &2.0.into())
    );
    assert!(counts["warnings"][0].as_str().unwrap().starts_with("1 missing"));
    let rates = json_from(&format!("plan - --rates=min {SYSTEM}"), series);
    assert_eq!(
        (&rates["inputs"]["reading"], &rates["schedule"][0]["arrival_rate"]),
        (&"rates per 60s".into(), &10.0.into())
    );
}

#[test]
fn a_verified_plan_meets_its_target() {
    let plan = json(&format!("plan examples/forecast.csv {SYSTEM} --verify"));
    let [low, high] = [0, 1].map(|end| plan["intervals"]["p_wait"][end].as_f64().unwrap());
    assert!(low <= 0.2 && high > 0.15 && high - low <= 0.01, "{low} to {high}");
    assert!(plan["verification"]["p_wait"].is_f64() && plan["schedule"][40]["p_wait_high"].is_f64());
}

#[test]
fn takes_a_log_in_place_of_a_series() {
    let plan = json("plan examples/requests.csv --retry 10s --max p_wait=0.2 --step 10min");
    assert_eq!(
        (&plan["inputs"]["reading"], &plan["inputs"]["steps"]),
        (&"a request log, counted per 10min".into(), &6.into())
    );
}

#[test]
fn writes_whole_files_and_spares_the_input() {
    let folder = scratch();
    let plan =
        |flags: &str| run_in(folder.path(), &format!("plan examples/forecast.csv {SYSTEM} {flags}"), "");
    assert_eq!(plan("--output out.csv --plot out.svg").status, 0);
    assert_eq!(fs::read_to_string(folder.path().join("out.csv")).unwrap(), plan("--format csv").out);
    assert!(fs::read_to_string(folder.path().join("out.svg")).unwrap().trim_end().ends_with("</svg>"));
    assert!(plan("--output examples/forecast.csv").err.contains("is the input"));
    assert!(plan("--plot nowhere/out.svg").err.contains("cannot write nowhere/out.svg"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn refuses_what_it_cannot_plan() {
    let sine = "plan --sine mean=10,amplitude=5,period=1d";
    assert_refused(&format!("{sine} {SYSTEM} --step 1ms"), 1, "longer steps");
    assert_refused(&format!("{sine} {SYSTEM} --min-servers 9 --max-servers 3"), 2, "9..=3");
    assert_refused(&format!("{sine} {SYSTEM} --min utilization=0.9"), 1, "utilization");
    assert_refused(&format!("plan --sine mean=1,amplitude=5,period=1d {SYSTEM}"), 2, "amplitude 5");
}

#[test]
fn a_capped_plan_still_says_what_is_needed() {
    let plan = |limit: &str| crate::run(&format!("plan examples/forecast.csv {SYSTEM} {limit}")).out;
    let free = plan("");
    let capped = plan("--max-servers 20");
    let need = free.split_once('.').unwrap().0;
    assert!(capped.starts_with(&format!("{need}; your limits make that 20 servers")), "{capped}");
}

/// A series of these counts, a minute apart.
fn minutes(counts: impl IntoIterator<Item = u32>) -> String {
    let rows = counts
        .into_iter()
        .enumerate()
        .map(|(minute, count)| format!("2026-01-05 {:02}:{:02},{count}\n", minute / 60, minute % 60));
    format!("time,requests\n{}", rows.collect::<String>())
}

/// Its interval must reach below the limit, and not lie far below it.
#[track_caller]
fn assert_just_meets(plan: &serde_json::Value, metric: &str, limit: f64) {
    let [low, high] = [0, 1].map(|end| number(&plan["intervals"][metric][end]));
    assert!(low <= 1.05 * limit && high > 0.1 * limit, "{metric}: {low} to {high}");
}

#[test]
fn blocking_is_met_at_any_pace_of_retries_on_flat_load_and_spikes() {
    let flat = minutes([600; 120]);
    let spiky = minutes((0..120).map(|minute| if minute % 30 < 27 { 300 } else { 1_500 }));
    for series in [flat, spiky] {
        for retry in ["0.2s", "5s", "10min"] {
            let question = format!(
                "plan - --service 2s --hold 20s --retry {retry} --max p_wait=0.2 --max p_block=0.01 --verify"
            );
            let plan = json_from(&question, &series);
            assert_just_meets(&plan, "p_block", 0.01);
            assert_just_meets(&plan, "p_wait", 0.2);
            assert_eq!(warning(&plan, "fast_retries"), None);
        }
    }
}

#[test]
fn patience_gives_the_steady_size_on_flat_load_and_is_verified() {
    let system = "--service 5s --patience det:2s --max p_abandon=0.02";
    let plan = json_from(&format!("plan - {system} --no-capacity --verify"), &minutes([600; 60]));
    assert_eq!(plan["resources"], json(&format!("size mmc --arrival-rate 10 {system}"))["resources"]);
    assert_just_meets(&plan, "p_abandon", 0.02);
}

/// Three minutes at a load of 40 on 20 servers leave an hour of work. Ten spare servers clear it in six minutes.
#[test]
fn the_steps_that_miss_include_those_behind_a_backlog() {
    let series = minutes((0..40).map(|minute| if (10..13).contains(&minute) { 2_400 } else { 600 }));
    let plan = json_from(
        "plan - --service 1s --no-capacity --max p_wait=0.2 --max-servers 20 --min-servers 20 --verify",
        &series,
    );
    let missed =
        plan["schedule"].as_array().unwrap().iter().filter(|row| row["p_wait"].as_f64() > Some(0.2)).count();
    let said = plan["warnings"].to_string();
    assert!(missed == 9 && said.contains("9 of 40"), "{missed}: {said}");
}
