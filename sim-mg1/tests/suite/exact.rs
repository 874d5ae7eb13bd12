//! The waiting-time distribution against closed forms.

use approx::assert_relative_eq;
use model_core::conformance::{Case, broken_laws, violations};
use model_core::numeric::quadrature::integrate;
use model_core::{Demand, Distribution, Error, Goal, Metric, Query, QueueModel, Resources, Result};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sim_mg1::{Queue, WaitingTime};

fn waiting(rate: f64, law: &str) -> Result<WaitingTime> {
    WaitingTime::new(&Demand::new(rate, law.parse()?)?)
}

#[test]
fn exponential_service_has_an_exponential_tail_however_small() -> Result<()> {
    for rho in [1e-6, 0.3, 0.8, 0.999_999] {
        for decays in [1e-9, 0.01, 1.0, 11.5, 30.0, 600.0] {
            let tail = waiting(rho, "1")?.tail(decays / (1.0 - rho))?;
            assert_relative_eq!(tail.probability, rho * (-decays).exp(), max_relative = 1e-8);
        }
    }
    Ok(())
}

#[test]
fn constant_service_matches_erlangs_sum_at_and_between_the_kinks() -> Result<()> {
    for rho in [0.3, 0.8, 0.97] {
        for t in [0.2, 0.999, 1.0, 1.001, 2.0, 2.5, 3.0, 6.0] {
            let term = |k: i32| {
                let x = rho * (f64::from(k) - t);
                (-x).exp() * x.powi(k) / (1..=k).map(f64::from).product::<f64>()
            };
            let want = 1.0 - (1.0 - rho) * (0..=t as i32).map(term).sum::<f64>();
            assert_relative_eq!(waiting(rho, "det:1")?.tail(t)?.probability, want, max_relative = 1e-7);
        }
    }
    Ok(())
}

#[test]
fn the_tail_integrates_to_the_pollaczek_khinchine_mean() -> Result<()> {
    for law in [
        "gamma:mean=1,cv=1.4",
        "lognormal:mean=1,cv=0.7",
        "pareto:shape=1.5,min=0.5,max=30",
        "hyperexp:mean=1,cv=3",
    ] {
        let law = waiting(0.6, law)?;
        let points = [0.0, 0.5, 2.0, 8.0, 30.0, 100.0, 400.0, 1_000.0];
        let area = integrate(|t| law.tail(t).unwrap().probability, &points, 1e-5)?;
        assert_relative_eq!(area, law.mean(), max_relative = 1e-6);
    }
    // By 30-digit Laplace inversion.
    assert_relative_eq!(
        waiting(0.7, "gamma:mean=1,cv=1.4")?.tail(5.0)?.probability,
        0.252_307,
        max_relative = 3e-6
    );
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let case = Case::new(1.6, 0.5, Resources::new(1)).with_goal(Goal::new().max(Metric::PWait, 0.9)?);
    let build = |f: f64| Ok(Queue::new(Demand::new(1.6 / f, Distribution::uniform(0.0, f)?)?).exact());
    assert_eq!(violations(build, &case)?, [""; 0]);
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn extremes_give_lawful_answers_or_clear_errors(
        rho in prop::sample::select(vec![0.0, 1e-300, 1e-5, 0.02, 0.5, 0.99, 1.0 - 1e-12, 1.0, f64::NAN]),
        mean in prop::sample::select(vec![1e-200, 1.0, 1e200]),
        threshold in prop::sample::select(vec![0.0, 1e-300, 1e-8, 1.0, 77.0, 1e9, 1e100]),
        law in prop::sample::select(vec![
            "det", "gamma:cv=1e-4", "gamma:cv=30", "lognormal:cv=0.01", "lognormal:cv=100", "uniform", "hyperexp:cv=1000",
            "discrete:0.5@0,0.499999@1,0.000001@1e6", "pareto:shape=1.1,min=1,max=1e12",
        ]),
    ) {
        let result = Demand::new(rho / mean, Distribution::parse_shape(law)?.with_mean(mean)?).and_then(|demand| {
            Queue::new(demand).exact().evaluate_with(Resources::new(1), &Query::ALL.with_wait_over(threshold * mean)?)
        });
        match result {
            Ok(_) if rho < 1e-99 => {}
            Ok(evaluation) => prop_assert_eq!(broken_laws(&evaluation, &Case::new(rho / mean, mean, Resources::new(1))), [""; 0]),
            Err(error) => prop_assert!(!matches!(error, Error::NotConverged { .. }), "{}", error),
        }
    }
}
