//! Replicas of a language model.

use approx::assert_relative_eq;

use crate::{assert_refused, json, json_from, number, run, warning};

const SWEEP: &str = "--benchmark examples/llm-sweep.csv --max-sequences 256";
const TARGETS: &str = "--max ttft_p95=500ms --max tpot_p95=40ms";
/// The replica on which `generate_llm` ran that sweep.
const TRUTH: &str = "--engine step=14ms,token=60us,context=140ns,hidden=4ms,delay=12ms --kv-tokens 90000";

#[test]
fn a_lone_request_takes_the_sum_of_its_steps() {
    let log = "time,prompt_tokens,completion_tokens\n0,1000,11\n100,1000,11\n";
    let report = json_from("eval --engine step=10ms,token=100us --log - --servers 1", log);
    // By hand: the prompt takes 10 ms + 1000 × 0.1 ms, and each later token 10 ms + 0.1 ms.
    // A first token is kept in single precision.
    assert_relative_eq!(number(&report["metrics"]["mean_ttft"]), 0.11, max_relative = 1e-6);
    assert_relative_eq!(number(&report["metrics"]["mean_tpot"]), 0.0101, max_relative = 1e-6);
    assert_eq!(report["model"], "llm");
}

#[test]
fn a_fitted_replica_carries_what_the_true_one_does() {
    let lengths = "--input-tokens uniform:min=600,max=1400 --output-tokens uniform:min=100,max=300";
    let solve = |replica: &str| json(&format!("size {replica} {lengths} {TARGETS} --solve arrival-rate"));
    let [fitted, truth] = [SWEEP, TRUTH].map(solve);
    let rate = |report: &serde_json::Value| number(&report["inputs"]["arrival_rate"]);
    assert_relative_eq!(rate(&fitted), rate(&truth), max_relative = 0.03);
    assert_eq!(fitted["levels"].as_array().unwrap().len(), 6);
    assert_eq!(fitted["details"]["saturated_by"], "cache");
    assert!(fitted["warnings"].as_array().unwrap().is_empty(), "{fitted:#}");
}

#[test]
fn the_fitted_coefficients_can_be_given_back() {
    let question = "--log examples/llm-traffic.csv --servers 2";
    let fitted = json(&format!("eval {SWEEP} {question}"));
    let engine = fitted["inputs"]["engine"].as_str().unwrap();
    let given =
        json(&format!("eval --engine {engine} --kv-tokens {} {question}", fitted["inputs"]["kv_tokens"]));
    assert_eq!(given["metrics"], fitted["metrics"]);
}

#[test]
fn a_log_gets_the_fewest_replicas_with_a_range_and_a_hold_out() {
    let question = format!("{TRUTH} --log examples/llm-traffic.csv --scale 3");
    let report = json(&format!("size {question} {TARGETS}"));
    let replicas = number(&report["resources"]["servers"]);
    assert!(number(&report["intervals"]["servers"][1]) >= replicas && report["holdout"]["held"] == true);
    let fewer = json(&format!("eval {question} --servers {}", replicas - 1.0));
    assert!(number(&fewer["metrics"]["tpot_p95"]) > 0.04 || number(&fewer["metrics"]["ttft_p95"]) > 0.5);
}

#[test]
fn a_fixed_policy_gives_what_a_fixed_fleet_does() {
    let fleet = json(&format!("eval {TRUTH} --log examples/llm-traffic.csv --servers 2"));
    let scaled = json(&format!("autoscale examples/llm-traffic.csv {TRUTH} --policy fixed:2"));
    for metric in ["mean_ttft", "tpot_p95"] {
        assert_relative_eq!(
            number(&scaled["metrics"][metric]),
            number(&fleet["metrics"][metric]),
            max_relative = 0.02
        );
    }
}

#[test]
fn a_plan_meets_its_targets_on_the_log() {
    let report = json(&format!("plan examples/llm-traffic.csv {TRUTH} --step 2min {TARGETS}"));
    assert!(report["schedule"].as_array().unwrap().iter().all(|row| number(&row["servers"]) >= 1.0));
    assert!(number(&report["verification"]["tpot_p95"]) <= 0.04, "{report:#}");
}

#[test]
fn lengths_beyond_the_benchmark_name_the_run_that_would_settle_them() {
    let report = json(&format!("size {SWEEP} --arrival-rate 5 --input-tokens 8000 {TARGETS}"));
    assert!(warning(&report, "beyond_benchmark").unwrap().contains("--random-input-len 8000"));
}

#[test]
fn requests_that_no_cache_could_hold_get_a_warning() {
    let report =
        json(&format!("eval {TRUTH} --input-tokens 95000 --output-tokens 9 --arrival-rate 0.01 --servers 1"));
    assert!(warning(&report, "unmeasured").unwrap().starts_with("100% of the requests"));
}

#[test]
fn the_page_has_the_chart_of_the_benchmark_and_the_times_of_tokens() {
    let page = run(&format!("eval {SWEEP} --arrival-rate 4 --servers 1 --format html")).out;
    assert!(page.contains("<svg") && page.contains("<dt>p95 time to the first token</dt>"));
}

#[test]
fn what_does_not_go_together_is_refused() {
    assert_refused("eval --engine step=15,token=70 --input-tokens 9 --output-tokens 9", 2, "step=15ms");
    assert_refused("size llm --arrival-rate 3 --max ttft_p95=1s", 2, "--benchmark");
    assert_refused("size --arrival-rate 3 --service 1 --max ttft_p95=1s", 2, "--benchmark");
    assert_refused(&format!("eval {TRUTH} --arrival-rate 3 --servers 1"), 2, "--input-tokens");
    assert_refused(&format!("eval {SWEEP} --arrival-rate 3 --servers 1 --cores 2"), 2, "--cores");
    assert_refused("eval --benchmark examples/llm-traffic.csv --arrival-rate 3 --servers 1", 2, "--log");
    assert_refused(&format!("eval {SWEEP} --arrival-rate 30 --servers 1"), 1, "30");
}
