//! Each benchmark is of a replica that is known, on draws that the fit never sees.

use approx::assert_relative_eq;
use model_llm::model_core::sim::Settings;
use model_llm::model_core::{Cancel, Job, Metric, Query, QueueModel, Resources, Timing, WarningCode};
use model_llm::{Benchmark, Beyond, Fit, Gpu, Known, Lengths, Level, Load, Record, Replicas, Times, Traffic};

use crate::{gpu, lengths, requests};

const COSTS: &str = "step=14ms,token=60us,context=140ns,hidden=4ms,delay=12ms";

fn usual() -> Lengths {
    lengths("uniform:min=600,max=1400", "uniform:min=100,max=300")
}

fn records(gpu: &Gpu, rate: f64) -> Vec<Record> {
    let trace = requests((400.0 * rate) as usize, rate, &usual(), 77);
    let met = trace.jobs().iter().map(Job::tokens).zip(gpu.serve(trace.jobs(), Some(200)));
    met.map(|(tokens, times)| Record { tokens, times, has_failed: false }).collect()
}

fn level(gpu: &Gpu, rate: f64) -> Level {
    let records = records(gpu, rate);
    let mut load = Load::new(Some(rate), records.len() as u64);
    load.clients = Some(200);
    let measured = Times::measure(records.iter().map(|own| (own.tokens, own.times)), "", &Query::ALL);
    Level::summary(format!("at {rate}"), load, usual(), measured).unwrap()
}

fn fit(levels: Vec<Level>) -> Fit {
    Benchmark::new(levels).fit(Known::default(), &Cancel::new()).unwrap()
}

fn answer(gpu: Gpu, rate: f64) -> model_llm::model_core::Evaluation {
    let model =
        Replicas::new(gpu).simulate(Traffic::new(rate, usual()).unwrap(), Settings::default()).unwrap();
    model.evaluate(Resources::new(1)).unwrap()
}

/// The project's goal is 3% in the rate at which a time is reached.
fn assert_predicts(fit: &Fit, truth: Gpu, rate: f64) {
    let pace = |gpu, rate| answer(gpu, rate).value(Metric::TpotP95).unwrap();
    let predicted = pace(fit.gpu(), rate);
    assert!((pace(truth, 0.97 * rate)..pace(truth, 1.03 * rate)).contains(&predicted), "{:?}", fit.gpu());
}

#[test]
fn a_sweep_predicts_the_rates_between_its_levels_and_warns_past_them() {
    let truth = gpu(COSTS);
    let fit = fit([1.0, 3.0, 5.0, 6.5].map(|rate| level(&truth, rate)).to_vec());
    assert_predicts(&fit, truth, 5.8);
    assert!(fit.held_out_error(Timing::PerToken).unwrap() < 0.05 && fit.warnings().is_empty());
    assert_eq!(fit.beyond(&answer(fit.gpu(), 5.8), &usual()), []);
    assert_eq!(fit.beyond(&answer(fit.gpu(), 8.0), &usual()), [Beyond::Load]);
    let warnings = fit.warn_if_beyond(&answer(fit.gpu(), 2.0), &lengths("8000", "200")).unwrap();
    assert!(warnings[0].text.contains("--random-input-len 8000"), "{warnings:?}");
}

#[test]
fn a_log_gives_the_cache_or_the_sequences_that_it_ran_out_of() {
    let of = |truth: Gpu| fit(vec![Level::logged("log", None, records(&truth, 6.0)).unwrap()]).gpu();
    let cached = of(gpu(COSTS).with_kv_tokens(25_000).unwrap());
    assert_relative_eq!(cached.kv_tokens().unwrap() as f64, 25_000.0, max_relative = 0.03);
    let limited = of(gpu(COSTS).with_max_sequences(24).unwrap());
    assert_eq!((limited.max_sequences(), limited.kv_tokens()), (24, None));
}

#[test]
fn failed_requests_are_counted_and_not_fitted() {
    let truth = gpu(COSTS);
    let mut records = records(&truth, 5.0);
    for record in records.iter_mut().step_by(10) {
        *record = Record {
            times: Times { first_token: 60.0, response: 60.0, ..record.times },
            has_failed: true,
            ..*record
        };
    }
    // Only the quickest survived this level, and they would flatter the replica.
    let survivors =
        Level::summary("cut", Load::new(Some(30.0), 900), usual(), level(&truth, 1.0).measured().clone());
    let fit =
        fit(vec![Level::logged("log", None, records).unwrap(), survivors.unwrap().with_failures(700, 0)]);
    assert_predicts(&fit, truth, 5.0);
    let warning = fit.warnings().iter().find(|own| own.code == WarningCode::FailedRequests).unwrap();
    assert!(warning.text.starts_with("900 ") && warning.text.ends_with("cut"), "{warning}");
}

#[test]
fn levels_that_no_replica_could_give_are_refused() {
    let [quick, slow] = [gpu(COSTS), gpu("step=90ms,token=10us")];
    let levels = vec![level(&slow, 1.0), level(&quick, 2.0), level(&slow, 3.0), level(&quick, 4.0)];
    let refusal = Benchmark::new(levels).fit(Known::default(), &Cancel::new()).unwrap_err();
    assert!(refusal.to_string().contains("cannot be fitted"), "{refusal}");
}

#[test]
fn a_benchmark_that_was_never_light_or_has_a_wild_level_says_so() {
    let says = |levels, words: &str| fit(levels).warnings().texts().iter().any(|text| text.contains(words));
    let truth = gpu(COSTS);
    assert!(says(vec![level(&truth, 8.5), level(&truth, 9.5)], "lightest level"));
    let mut levels = [1.0, 2.0, 4.0, 5.0].map(|rate| level(&truth, rate)).to_vec();
    levels.push(level(&gpu("step=45ms,token=60us"), 3.0));
    assert!(says(levels, "at 3 has"));
}

#[test]
fn a_few_very_long_prompts_are_beyond_a_benchmark_with_the_same_mean() {
    let fit = fit([1.0, 3.0, 5.0].map(|rate| level(&gpu(COSTS), rate)).to_vec());
    let skewed = lengths("discrete:0.97@100,0.03@30000", "200");
    assert_eq!(fit.beyond(&answer(fit.gpu(), 2.0), &skewed), [Beyond::Lengths]);
}
