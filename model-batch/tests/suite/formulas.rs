//! The analytic methods against closed forms and an independent simulation.

use approx::assert_relative_eq;
use model_batch::{Admission, Centre, Release, Split};
use model_core::conformance::{Case, broken_laws, violations};
use model_core::{Demand, Error, Goal, Metric, Query, QueueModel, Resources, Result, mmc};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn centre(rate: f64, batch: &str, service: &str) -> Result<Centre> {
    Ok(Centre::new(Demand::new(rate, service.parse()?)?, batch.parse()?))
}

fn resources(servers: u64, buffer: u64) -> Resources {
    Resources::new(servers).with_buffer(buffer)
}

fn case(rate: f64, resources: Resources) -> Case {
    let mut case = Case::new(rate, 1.0, resources);
    case.tasks = None;
    case
}

#[test]
fn single_exponential_tasks_are_m_m_c_k() -> Result<()> {
    for (rate, servers, buffer) in [(18.0, 20, 30), (30.0, 20, 5), (9_900.0, 10_000, 300)] {
        let query = Query::ALL.with_wait_over(0.01)?;
        let got = centre(rate, "1", "1")?.closure().evaluate_with(resources(servers, buffer), &query)?;
        let want = mmc::Queue::new(Demand::markovian(rate, 1.0)?)
            .exact()
            .evaluate_with(Resources::new(servers).with_capacity(servers + buffer), &query)?;
        for (metric, want) in want.metrics() {
            assert_relative_eq!(got.value(metric)?, want, max_relative = 1e-9);
        }
    }
    // The response of M/M/1 is exponential.
    let got = centre(0.5, "1", "1")?.auto().evaluate(resources(1, 200))?;
    assert_relative_eq!(got.value(Metric::ResponseP99)?, 2.0 * 100f64.ln(), max_relative = 1e-6);
    for (name, want) in [("response_sd", 2.0), ("response_skewness", 2.0), ("response_kurtosis", 6.0)] {
        assert_relative_eq!(got.detail(name).unwrap(), want, max_relative = 1e-9);
    }
    Ok(())
}

#[test]
fn closure_meets_its_goals_against_an_independent_simulation() -> Result<()> {
    // Mean waits from 4 × 10⁷ simulated batches.
    for (service, want, goal) in [
        ("gamma:mean=1,cv=0.5", 0.0182615, 0.15),
        ("1", 0.0146889, 0.03),
        ("gamma:mean=1,cv=1.4", 0.0125304, 0.15),
    ] {
        let got =
            centre(51.99763592, "geometric:mean=4,max=9", service)?.auto().evaluate(resources(200, 100))?;
        assert_relative_eq!(got.value(Metric::MeanWait)?, want, max_relative = goal);
    }
    Ok(())
}

#[test]
fn embedded_is_exact_for_exponential_tasks_with_no_buffer() -> Result<()> {
    let centre = centre(5.0, "geometric:mean=3,max=7", "1")?;
    let embedded = centre.clone().embedded().evaluate(resources(16, 0))?;
    let exact = centre.exact().evaluate(resources(16, 0))?;
    assert_relative_eq!(embedded.value(Metric::PBlock)?, exact.value(Metric::PBlock)?, max_relative = 1e-9);
    Ok(())
}

#[test]
fn kaufman_roberts_matches_the_product_form_and_erlang_b() -> Result<()> {
    let together =
        |rate, batch| Ok::<_, Error>(centre(rate, batch, "det:1")?.with_release(Release::Together).auto());
    // Loads 2 and 1 of sizes 1 and 2 on 5 servers: q = 1, 2, 3, 10/3, 19/6, 13/5.
    let got =
        together(3.0, "discrete:0.6666666666666666@1,0.3333333333333333@2")?.evaluate(resources(5, 0))?;
    assert_relative_eq!(got.value(Metric::PBlock)?, (2.6 + 19.0 / 18.0) / 15.1, max_relative = 1e-12);
    for load in [10.0, 249_000.0, 1e7] {
        let got = together(load, "4")?.evaluate(resources(1_000_003, 0))?;
        assert_relative_eq!(got.value(Metric::PBlock)?, mmc::erlang_b(250_000, load)?, max_relative = 1e-9);
    }
    Ok(())
}

#[test]
fn refusals_say_what_would_work() -> Result<()> {
    let centre = centre(1.0, "geometric:mean=4,max=12", "1")?;
    for (model, resources, cause) in [
        (centre.clone().auto(), resources(8, 20), "batch of 12 tasks can never start on 8"),
        (centre.clone().with_release(Release::Together).auto(), resources(20, 20), "simulate"),
        (centre.clone().with_admission(Admission::Partial).auto(), resources(20, 20), "simulate"),
        (centre.clone().exact(), resources(20, 20), "simulate"),
        (centre.auto(), resources(20, 1_000_000_000), "too large"),
    ] {
        let message = model.evaluate(resources).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let build = |f: f64| centre(6.0 / f, "geometric:mean=2,max=4", &format!("gamma:mean={f},cv=1.3"));
    for fixed in [Resources::default(), Resources::new(18), Resources::default().with_buffer(12)] {
        let case = case(6.0, resources(14, 12))
            .with_goal(Goal::new().max(Metric::PBlock, 0.01)?.max(Metric::PWait, 0.3)?.with_fixed(fixed));
        assert_eq!(violations(|f| Ok(build(f)?.closure()), &case)?, [""; 0]);
        assert_eq!(violations(|f| Ok(build(f)?.embedded()), &case)?, [""; 0]);
    }
    Ok(())
}

#[test]
fn a_split_keeps_an_unlimited_queue() -> Result<()> {
    let classes = [centre(2.0, "1", "1")?, centre(2.0, "1", "1")?];
    let split = Split::best(&classes, Resources::new(8), Metric::PWait)?;
    let p_wait = split.divided.centres[0].evaluation.value(Metric::PWait)?;
    assert_relative_eq!(p_wait, mmc::erlang_c(4, 2.0)?, max_relative = 1e-6);
    Ok(())
}

#[test]
fn the_split_matches_exhaustive_search() -> Result<()> {
    let classes = [centre(20.0, "1", "1")?, centre(2.5, "8", "1")?];
    let split = Split::best(&classes, resources(56, 48), Metric::MeanWait)?;
    let wait = |class: usize, servers| {
        classes[class]
            .clone()
            .auto()
            .evaluate(resources(servers, 24))
            .unwrap()
            .value(Metric::MeanWait)
            .unwrap()
    };
    let best = (21..=35)
        .map(|small| (20.0 * wait(0, small) + 2.5 * wait(1, 56 - small)) / 22.5)
        .fold(f64::MAX, f64::min);
    assert_relative_eq!(split.divided.average(Metric::MeanWait)?.0, best, max_relative = 1e-12);
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn extremes_give_lawful_answers_or_clear_errors(
        rate in prop::sample::select(vec![0.0, 1e-250, 1e-7, 0.5, 3.0, 1e4, 1e300, f64::NAN]),
        batch in prop::sample::select(vec!["1", "4", "discrete:0.5@2,0.5@6", "discrete:0.999999999@1,1e-9@5", "1000000"]),
        service in prop::sample::select(vec!["1", "det:1", "lognormal:mean=1,cv=20", "hyperexp:mean=1,cv=3"]),
        servers in prop::sample::select(vec![0, 1, 6, 30, 1 << 39]), buffer in prop::sample::select(vec![0, 1, 5, 23, 1 << 39]), embedded: bool,
    ) {
        let resources = resources(servers, buffer);
        match centre(rate, batch, service).and_then(|centre| if embedded { centre.embedded() } else { centre.auto() }.evaluate(resources)) {
            Ok(evaluation) => prop_assert_eq!(broken_laws(&evaluation, &case(rate, resources)), [""; 0]),
            Err(error) => prop_assert!(!matches!(error, Error::NotConverged { .. }), "{}", error),
        }
    }
}

#[test]
fn closure_settles_for_very_variable_service_and_in_overload() -> Result<()> {
    for (rate, service, servers) in [(35.0, "gamma:mean=1,cv=7", 50), (100.0, "gamma:mean=1,cv=1.4", 50)] {
        let resources = Resources::new(servers).with_buffer(48);
        let evaluation = centre(rate, "1", service)?.closure().evaluate(resources)?;
        assert_eq!(broken_laws(&evaluation, &Case::new(rate, 1.0, resources)), [""; 0]);
    }
    Ok(())
}

#[test]
fn sizing_for_blocking_alone_does_not_climb_through_hopeless_buffers() -> Result<()> {
    let model = centre(10.0, "geometric:mean=3,max=7", "1")?.auto();
    let sizing = model.dimension(&Goal::new().max(Metric::PBlock, 0.01)?)?;
    let one_fewer = Resources::new(sizing.resources.servers().unwrap() - 1).with_buffer(2_000);
    assert!(model.evaluate(one_fewer)?.value(Metric::PBlock)? > 0.01);
    assert!(sizing.candidates < 40, "{}", sizing.candidates);
    Ok(())
}

#[test]
fn a_long_buffer_is_solved_alike_with_equal_rates_and_without() -> Result<()> {
    let solve =
        |service| centre(9.0, "discrete:0.5@1,0.5@3", service)?.closure().evaluate(resources(20, 300));
    // A gamma distribution this close to the exponential has two phases, so it takes the general route.
    let general = solve("gamma:mean=1,cv=1.000001")?;
    let equal = solve("1")?;
    for metric in [Metric::PBlock, Metric::PWait, Metric::MeanWait] {
        assert_relative_eq!(equal.value(metric)?, general.value(metric)?, max_relative = 1e-3, epsilon = 0.0);
    }
    Ok(())
}
