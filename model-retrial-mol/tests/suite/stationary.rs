//! The stationary methods against independently computed values, and against each other.

use approx::assert_relative_eq;
use model_core::conformance::{Case, broken_laws, violations};
use model_core::mmc::erlang_c;
use model_core::{Demand, Distribution, Error, Goal, Metric, QueueModel, Resources, Result};
use model_retrial_mol::{Retrial, Scaling};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn retrial(rate: f64, service: f64, hold: Option<f64>, retry: f64) -> Result<Retrial> {
    let model = Retrial::new(Demand::markovian(rate, service)?, retry)?;
    hold.map(Distribution::exponential).transpose()?.into_iter().try_fold(model, Retrial::with_hold)
}

fn resources(servers: u64, capacity: u64) -> Resources {
    Resources::new(servers).with_capacity(capacity)
}

#[test]
fn exact_matches_a_sparse_solve_of_the_full_chain() -> Result<()> {
    for (model, resources, want) in [
        (
            retrial(3.0, 1.0, Some(2.0), 1.0)?,
            resources(5, 13),
            [0.185769315033561, 0.127781310427072, 0.768973888821578, 0.0658492605971434],
        ),
        (
            retrial(50.0, 1.0, None, 10.0)?,
            resources(55, 62),
            [0.306681115190705, 0.034227339810702, 18.0421341732891, 0.0211749182605448],
        ),
    ] {
        let got = model.auto().evaluate(resources)?;
        for (metric, want) in
            [Metric::PWait, Metric::PBlock, Metric::MeanOrbit, Metric::MeanWait].into_iter().zip(want)
        {
            assert_relative_eq!(got.value(metric)?, want, max_relative = 1e-8);
        }
    }
    Ok(())
}

#[test]
fn exact_matches_closed_forms_and_its_two_limits() -> Result<()> {
    // M/M/1/1 with retries has a mean orbit of ρ(ρ + λ/δ)/(1 − ρ).
    for (rho, retry) in [(0.5, 1.0), (0.99, 0.1), (0.9, 2_000.0)] {
        let got = retrial(rho, 1.0, None, retry)?.exact().evaluate(resources(1, 1))?;
        assert_relative_eq!(
            got.value(Metric::MeanOrbit)?,
            rho * (rho + rho * retry) / (1.0 - rho),
            max_relative = 1e-8
        );
    }
    let instant = retrial(8.0, 1.0, None, 1e-9)?.exact().evaluate(resources(10, 13))?;
    assert_relative_eq!(instant.value(Metric::PWait)?, erlang_c(10, 8.0)?, max_relative = 1e-6);
    let slow = retrial(3.0, 1.0, Some(2.0), 3_000.0)?;
    for (metric, value) in slow.clone().exact().evaluate(resources(5, 13))?.metrics() {
        assert_relative_eq!(
            slow.clone().fixed_point().evaluate(resources(5, 13))?.value(metric)?,
            value,
            max_relative = 2e-3
        );
    }
    Ok(())
}

#[test]
fn the_fixed_point_and_the_limit_match_30_digit_values() -> Result<()> {
    let model = retrial(1_000.0, 1.0, Some(5.0), 100.0)?;
    let resources = resources(1_016, 6_087);
    let fixed_point = model.clone().fixed_point().evaluate(resources)?;
    assert_eq!((fixed_point.method(), fixed_point.warnings().len()), ("fixed-point", 0));
    assert_relative_eq!(fixed_point.value(Metric::PWait)?, 0.467323940965067, max_relative = 1e-10);
    assert_relative_eq!(fixed_point.value(Metric::PBlock)?, 0.00929793291714239, max_relative = 1e-10);
    assert_relative_eq!(
        model.clone().qed().evaluate(resources)?.detail("alpha").unwrap(),
        0.296814033289916,
        max_relative = 1e-10
    );
    assert!(matches!(model.exact().evaluate(resources), Err(Error::TooLarge { .. })));
    let fast =
        retrial(1_000.0, 1.0, Some(0.1), 0.01)?.fixed_point().evaluate(self::resources(1_032, 1_142))?;
    assert!(fast.warnings()[0].contains("understates waiting"));
    Ok(())
}

#[test]
fn aggregated_follows_the_exact_chain_at_any_speed_of_retries() -> Result<()> {
    for (rate, hold, servers, capacity) in [(10.0, 2.0, 13, 40), (3.0, 2.0, 5, 13), (30.0, 0.1, 36, 44)] {
        for retry in [0.01, 1.0, 100.0] {
            let model = retrial(rate, 1.0, Some(hold), retry)?;
            let resources = resources(servers, capacity);
            let exact = model.clone().exact().evaluate(resources)?;
            let aggregated = model.aggregated().evaluate(resources)?;
            for metric in [Metric::PBlock, Metric::PWait, Metric::MeanWait, Metric::WaitP99] {
                let ratio = aggregated.value(metric)? / exact.value(metric)?;
                assert!((1.0..1.12).contains(&ratio), "{metric} is off by {ratio} at {rate}, {retry}");
            }
        }
    }
    Ok(())
}

#[test]
fn the_default_sees_fast_retries_in_large_systems() -> Result<()> {
    // Van Leeuwaarden et al., Table 2, simulate 0.186. The fixed point gives 0.101.
    let bursty = retrial(1_000.0, 1.0, Some(0.1), 0.01)?.auto().evaluate(resources(1_032, 1_142))?;
    assert_relative_eq!(bursty.value(Metric::PWait)?, 0.186, epsilon = 0.003);
    // From a separate solve of the full chain. The fixed point gives 0.0099.
    let model = retrial(1_000.0, 1.0, None, 1.0)?;
    let saturated = resources(1_001, 1_219);
    assert_relative_eq!(
        model.clone().auto().evaluate(saturated)?.value(Metric::PBlock)?,
        0.3141,
        epsilon = 1e-4
    );
    assert!(model.fixed_point().evaluate(saturated)?.warnings()[0].contains("instant retries"));
    // Past the reach of both chains, it falls back on the fixed point and says so.
    let huge =
        retrial(1e9, 1.0, Some(0.1), 0.01)?.auto().evaluate(resources(1_000_032_000, 1_100_042_000))?;
    assert_eq!(huge.method(), "fixed-point");
    assert!(huge.warnings()[0].contains("optimistic"));
    Ok(())
}

#[test]
fn hedges_give_their_delay_probability() -> Result<()> {
    for scaling in [Scaling::Queue, Scaling::Cloud { theta: 0.2 }, Scaling::Cloud { theta: 10.0 }] {
        for (p_wait, eta) in [(0.25, 2.0), (0.01, 0.5), (0.8, 1.0)] {
            let hedge = scaling.hedge(p_wait, eta)?;
            assert_relative_eq!(
                scaling.limit_with_retries(hedge.beta, hedge.eta)?.p_wait,
                p_wait,
                max_relative = 1e-9
            );
        }
    }
    // By multiprecision quadrature.
    assert_relative_eq!(
        Scaling::Cloud { theta: 0.2 }.hedge(0.25, 2.0)?.beta,
        0.922097466092958,
        max_relative = 1e-10
    );
    Ok(())
}

#[test]
fn stability_is_the_throughput_of_the_full_network() -> Result<()> {
    // With one slot, requests pass one at a time.
    assert_relative_eq!(
        retrial(0.0, 1.0, Some(5.0), 1.0)?.highest_rate(resources(1, 1))?,
        1.0 / 6.0,
        max_relative = 1e-12
    );
    let refusal = retrial(10.0, 1.0, Some(5.0), 100.0)?.auto().evaluate(resources(13, 55)).unwrap_err();
    assert!(matches!(refusal, Error::Unstable(_)) && refusal.to_string().contains("9.13"), "{refusal}");
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let build = |rate: f64, f: f64| retrial(rate / f, f, Some(2.0 * f), 4.0 * f);
    for goal in [
        Goal::new().max(Metric::PWait, 0.2)?,
        Goal::new().max(Metric::PWait, 0.3)?.max(Metric::MeanOrbit, 2.0)?,
    ] {
        let small = Case::new(3.0, 1.0, resources(5, 13)).with_hold(2.0).with_goal(goal.clone());
        assert_eq!(violations(|f| Ok(build(3.0, f)?.exact()), &small)?, [""; 0]);
        let large = Case::new(900.0, 1.0, resources(930, 2_800)).with_hold(2.0).with_goal(goal);
        assert_eq!(violations(|f| Ok(build(900.0, f)?.auto()), &large)?, [""; 0]);
        assert_eq!(violations(|f| Ok(build(900.0, f)?.qed()), &large)?, [""; 0]);
    }
    Ok(())
}

fn extreme() -> impl Strategy<Value = f64> {
    let special = vec![0.0, -1.0, 1e-300, 1e300, f64::NAN, f64::INFINITY];
    prop_oneof![1 => prop::sample::select(special), 6 => (-11.0..11.0).prop_map(|e: f64| 10f64.powf(e))]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1_500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn extremes_give_lawful_answers_or_clear_errors(
        rate in extreme(), hold in prop::option::of(extreme()), retry in extreme(), method in 0..4,
        servers in prop::sample::select(vec![0, 1, 4, 1_000_000, 300_000_000_000]), room in prop::sample::select(vec![0, 1, 7, 1 << 39]),
    ) {
        let resources = resources(servers, servers + room);
        let result = retrial(rate, 1.0, hold, retry).and_then(|model| match method {
            0 if servers < 5 => model.auto().evaluate(resources),
3 if servers < 5 => model.aggregated().evaluate(resources),
            1 => model.qed().evaluate(resources),
            _ => model.fixed_point().evaluate(resources),
        });
        match result {
            Ok(evaluation) => prop_assert_eq!(broken_laws(&evaluation, &Case::new(rate, 1.0, resources).with_hold(hold.unwrap_or(0.0))), [""; 0]),
            Err(error) => prop_assert!(!matches!(error, Error::NotConverged { .. }), "{}", error),
        }
    }
}
