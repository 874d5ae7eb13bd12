use approx::assert_relative_eq;
use model_llm::model_core::conformance::disagreements;
use model_llm::model_core::sim::Settings;
use model_llm::model_core::{Accuracy, Error, Evaluation, Goal, Metric, QueueModel, Resources, Tokens};
use model_llm::sim_engine::{Observation, Pace, Policy};
use model_llm::{Limit, Replicas, Routing, Traffic};

use crate::{gpu, lengths, requests};

/// With one sequence it is M/D/1, whose mean wait is ρS ÷ 2(1 − ρ) (Pollaczek and Khinchine).
#[test]
fn one_sequence_is_a_single_server() {
    let gpu = gpu("step=10ms,token=100us").with_max_sequences(1).unwrap();
    let service = gpu.seconds_alone(Tokens { input: 100, output: 20 });
    let traffic = Traffic::new(0.7 / service, lengths("100", "20")).unwrap();
    let settings = Settings::new(3).with_customers(400_000).unwrap();
    let simulated =
        Replicas::new(gpu).simulate(traffic, settings).unwrap().evaluate(Resources::new(1)).unwrap();
    let wait = 0.7 * service / (2.0 * 0.3);
    let mut exact = Evaluation::new("", Accuracy::Exact);
    exact.set(Metric::MeanWait, wait);
    exact.set(Metric::PWait, 0.7);
    exact.set(Metric::MeanTtft, wait + 0.02);
    exact.set(Metric::MeanResponse, wait + service);
    assert_eq!(disagreements(&simulated, &exact), [""; 0]);
    assert_relative_eq!(simulated.value(Metric::Utilization).unwrap(), 0.7, max_relative = 1e-6);
}

/// A request adds 20 µs × (50 + 399) + 10 ns × 399 × (50 + 200) to the steps, so T = 10 ms ÷ (1 − rate × that).
#[test]
fn many_small_requests_reach_the_fluid_limit() {
    let replicas = Replicas::new(gpu("step=10ms,token=20us,context=10ns").with_max_sequences(4_096).unwrap());
    let traffic = Traffic::new(50.0, lengths("50", "400")).unwrap().with_arrivals(&"det:1".parse().unwrap());
    let limit = 0.01 / (1.0 - 50.0 * (2e-5 * 449.0 + 1e-8 * 399.0 * 250.0));
    let pace =
        |model: &dyn QueueModel| model.evaluate(Resources::new(1)).unwrap().value(Metric::MeanTpot).unwrap();
    assert_relative_eq!(pace(&replicas.fluid(traffic.clone())), limit, max_relative = 1e-12);
    // Even gaps and fixed lengths leave nothing to chance, and one request in 400 of the batch to rounding.
    assert_relative_eq!(
        pace(&replicas.simulate(traffic, Settings::default()).unwrap()),
        limit,
        max_relative = 2.5e-3
    );
}

#[test]
fn saturation_names_its_limit_and_has_the_fluid_rate() {
    let lengths = lengths("1000", "uniform:min=100,max=300");
    let plain = gpu("step=15ms,token=70us,context=150ns");
    let cases = [
        (plain.with_max_sequences(16).unwrap(), Limit::Sequences),
        (plain.with_kv_tokens(40_000).unwrap(), Limit::Cache),
        (plain.with_max_sequences(4_096).unwrap(), Limit::Compute),
    ];
    for (gpu, limit) in cases {
        let saturation = gpu.saturation(&lengths).unwrap();
        assert_eq!(saturation.limit, limit);
        // The fluid limit has no evictions, whose work is done twice.
        let least = if limit == Limit::Cache { 0.85 } else { 0.98 };
        assert!((least..1.01).contains(&(saturation.rate / gpu.fluid_rate(&lengths))), "{saturation:?}");
        let traffic = Traffic::new(2.02 * saturation.rate, lengths.clone()).unwrap();
        let model = Replicas::new(gpu).simulate(traffic, Settings::default()).unwrap();
        assert!(matches!(model.evaluate(Resources::new(2)), Err(Error::Unstable(_))));
    }
}

#[test]
fn sizing_gives_the_fewest_replicas_or_says_that_none_will_do() {
    let traffic = Traffic::new(60.0, lengths("lognormal:mean=800,cv=1", "exp:150")).unwrap();
    let model = Replicas::new(gpu("step=15ms,token=70us,context=150ns"))
        .simulate(traffic, Settings::default())
        .unwrap();
    let goal = Goal::new().max(Metric::TpotP95, 0.04).unwrap();
    let servers = model.dimension(&goal).unwrap().resources.servers().unwrap();
    let pace = |servers| model.evaluate(Resources::new(servers)).unwrap().value(Metric::TpotP95).unwrap();
    assert!(pace(servers) <= 0.04 && pace(servers - 1) > 0.04);
    let refusal = model.dimension(&Goal::new().max(Metric::TpotP95, 0.01).unwrap()).unwrap_err();
    assert!(refusal.to_string().contains("a replica to itself"), "{refusal}");
}

/// It fails unless those who wait are all but the two whose prompts fit the cache.
struct Counting;

impl Policy for Counting {
    fn pace(&self) -> Pace {
        Pace::Every { period: 1.0, memory: 0.0 }
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        assert_eq!(seen.waiting, seen.inside.saturating_sub(2), "{seen:?}");
        1
    }
}

#[test]
fn a_policy_sees_those_that_the_cache_holds_back() {
    let gpu = gpu("step=97ms,token=0s").with_kv_tokens(2_500).unwrap();
    let trace = gpu.timed(&requests(10, 1e4, &lengths("1000", "50"), 1)).unwrap();
    let fleet = gpu.fleet(Routing::LeastLoaded, &trace).unwrap().with_bounds(1, 1).unwrap();
    let outcome =
        fleet.run(|| Box::new(Counting), &[trace], &Default::default(), &Settings::default()).unwrap();
    assert!(outcome.seconds > 24.0);
    assert_eq!(outcome.evaluation.get(Metric::PWait), Some(0.8));
}
