//! The exact and scaled methods against closed forms and a dense solve with no windows.

use approx::assert_relative_eq;
use model_core::conformance::{Case, broken_laws, violations};
use model_core::{Accuracy, Demand, Distribution, Error, Goal, Metric, Query, QueueModel, Resources, Result};
use model_ghn::Queue;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const PAPER: &str = "hyperexp:0.6@1,0.25@0.125,0.15@0.05";
const TWO: &str = "hyperexp:0.9@0.5,0.1@5.5";

fn queue(rate: f64, arrivals: &str, service: &str) -> Result<Queue> {
    Ok(Queue::new(Demand::new(rate, service.parse()?)?.with_arrivals(&Distribution::parse_shape(arrivals)?)))
}

#[test]
fn exact_matches_a_dense_solve() -> Result<()> {
    for (queue, servers, want) in [
        (queue(40.0, "exp", PAPER)?, 30, [0.309024459822107, 0.309024459822107, 0.0622857031789157]),
        (queue(26.0, "erlang:k=2", PAPER)?, 20, [0.284846715732336, 0.299791748893389, 0.0638729510961726]),
        (queue(380.0, "exp", TWO)?, 400, [0.241892195404373, 0.241892195404373, 0.0252905224281915]),
        (
            queue(2_450.0, "erlang:k=10", "1")?,
            2_500,
            [0.113224559586633, 0.115123370678664, 0.00125235133601043],
        ),
    ] {
        let got = queue.exact().evaluate_with(Resources::new(servers), &Query::only([]))?;
        for (metric, want) in [Metric::PWait, Metric::PAllBusy, Metric::MeanWait].into_iter().zip(want) {
            assert_relative_eq!(got.value(metric)?, want, max_relative = 2e-8);
        }
    }
    Ok(())
}

#[test]
fn one_server_has_the_pollaczek_khinchine_mean_even_in_heavy_traffic() -> Result<()> {
    for (service, scv) in [(TWO, 5.5), ("erlang:mean=1,k=3", 1.0 / 3.0)] {
        for rho in [1e-4, 0.5, 0.999_999] {
            let got = queue(rho, "exp", service)?.exact().evaluate(Resources::new(1))?;
            assert_relative_eq!(
                got.value(Metric::MeanWait)?,
                rho / (1.0 - rho) * (1.0 + scv) / 2.0,
                max_relative = 1e-7
            );
        }
    }
    Ok(())
}

#[test]
fn exponential_service_has_the_gi_m_n_tail() -> Result<()> {
    // The delay is exponential with rate nμ(1 − σ), where σ = A*(nμ(1 − σ)).
    for arrivals in ["erlang:k=4", "hyperexp:cv=3"] {
        let gaps = Distribution::parse_shape(arrivals)?.with_mean(1.0 / 16.0)?;
        let sigma = (0..5_000).try_fold(0.5, |sigma, _| gaps.transform(20.0 * (1.0 - sigma)))?;
        let got = queue(16.0, arrivals, "1")?
            .exact()
            .evaluate_with(Resources::new(20), &Query::ALL.with_wait_over(2.0)?)?;
        assert_relative_eq!(
            got.value(Metric::PWaitOver)? / got.value(Metric::PWait)?,
            (-40.0 * (1.0 - sigma)).exp(),
            max_relative = 1e-8
        );
    }
    Ok(())
}

#[test]
fn tiny_probabilities_keep_their_relative_accuracy() -> Result<()> {
    // Branches this alike are M/M/n, whose value is from a 30-digit sum.
    let got =
        queue(100.0, "exp", "hyperexp:0.5@0.999999,0.5@1.000001")?.exact().evaluate(Resources::new(250))?;
    assert_relative_eq!(got.value(Metric::PWait)?, 1.91784791104751e-36, max_relative = 1e-7);
    Ok(())
}

#[test]
fn scaled_is_within_two_percent_and_reaches_any_size() -> Result<()> {
    for load in [398.0, 380.0, 335.0] {
        let queue = queue(load, "exp", TWO)?;
        let query = Query::only([Metric::WaitP99]);
        let scaled = queue.clone().scaled().evaluate_with(Resources::new(400), &query)?;
        assert_eq!(scaled.method(), "scaled");
        for (metric, value) in queue.exact().evaluate_with(Resources::new(400), &query)?.metrics() {
            assert_relative_eq!(scaled.value(metric)?, value, max_relative = 0.02);
        }
    }
    let huge = queue(1e9 - 31_623.0, "exp", TWO)?;
    assert_eq!(huge.clone().auto().evaluate(Resources::new(1_000_000_000))?.method(), "scaled");
    assert!(huge.exact().evaluate(Resources::new(1_000_000_000)).unwrap_err().to_string().contains("scaled"));
    Ok(())
}

#[test]
fn constant_gaps_are_extrapolated_and_labelled() -> Result<()> {
    // D/M/1 waits with probability σ = exp(−(1 − σ)/ρ).
    let sigma = (0..500).fold(0.5, |sigma: f64, _| ((sigma - 1.0) / 0.8).exp());
    let got = queue(0.8, "det", "1")?.auto().evaluate(Resources::new(1))?;
    assert_eq!(got.accuracy(), Accuracy::Approximation);
    assert_relative_eq!(got.value(Metric::PWait)?, sigma, max_relative = 2e-3);
    assert_eq!(queue(0.8, "det", "det:1")?.auto().evaluate(Resources::new(1))?.value(Metric::PWait)?, 0.0);
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let case = Case::new(18.0, 1.0, Resources::new(22)).with_goal(Goal::new().max(Metric::PWait, 0.05)?);
    let build = |f: f64| queue(18.0 / f, "erlang:k=2", &format!("hyperexp:mean={f},cv=2"));
    assert_eq!(violations(|f| Ok(build(f)?.exact()), &case)?, [""; 0]);
    assert_eq!(violations(|f| Ok(build(f)?.scaled()), &case)?, [""; 0]);
    assert_eq!(violations(|f| Ok(build(f)?.qed()), &case)?, [""; 0]);
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 30, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn extremes_give_lawful_answers_or_clear_errors(
        rho in prop::sample::select(vec![0.0, 1e-200, 1e-3, 0.7, 0.999_99, 1.0 - 1e-14, 1.0, f64::NAN]),
        servers in prop::sample::select(vec![0, 1, 5, 1_000_000_000]),
        arrivals in prop::sample::select(vec!["exp", "det", "hyperexp:cv=1000", "lognormal:cv=5"]),
        service in prop::sample::select(vec!["1", "det:1", "hyperexp:mean=1,cv=1000", "lognormal:mean=1,cv=30", "hyperexp:0.5@1e-20,0.5@2"]),
    ) {
        let rate = rho * servers as f64;
let resources = Resources::new(servers);
        match queue(rate, arrivals, service).and_then(|queue| queue.auto().evaluate(resources)) {
            Ok(evaluation) => prop_assert_eq!(broken_laws(&evaluation, &Case::new(rate, 1.0, resources)), [""; 0]),
            Err(error) => prop_assert!(!matches!(error, Error::NotConverged { .. }), "{}", error),
        }
    }
}

#[test]
fn a_cancelled_solve_gives_no_cruder_answer() -> Result<()> {
    let cancel = model_core::Cancel::new();
    cancel.cancel();
    let model = Queue::new(Demand::new(90.0, "hyperexp:mean=1,cv=3".parse()?)?).auto().with_cancel(cancel);
    assert_eq!(model.evaluate(Resources::new(100)), Err(model_core::Error::Cancelled));
    Ok(())
}

/// Looked at once a service time, the queue becomes max(0, queue + arrivals − servers).
#[test]
fn constant_service_matches_its_iterated_chain() -> Result<()> {
    for (load, servers) in [(0.7_f64, 1), (4.0, 5), (16.0, 20)] {
        let poisson: Vec<f64> = (0..80)
            .scan((-load).exp(), |mass, k| Some(std::mem::replace(mass, *mass * load / f64::from(k + 1))))
            .collect();
        let mut waiting = vec![0.0; 120];
        waiting[0] = 1.0;
        for _ in 0..1_500 {
            let mut next = vec![0.0; 120];
            for (length, mass) in waiting.iter().enumerate() {
                for (arrivals, share) in poisson.iter().enumerate() {
                    next[(length + arrivals).saturating_sub(servers).min(119)] += mass * share;
                }
            }
            waiting = next;
        }
        let mean: f64 = waiting.iter().enumerate().map(|(length, mass)| length as f64 * mass).sum();
        let got = queue(load, "exp", "det:1")?.exact().evaluate(Resources::new(servers as u64))?;
        assert_eq!(got.accuracy(), Accuracy::Exact);
        assert_relative_eq!(got.value(Metric::MeanQueue)?, mean, max_relative = 1e-8);
    }
    Ok(())
}

#[test]
fn scaled_falls_with_servers_where_it_cannot_extrapolate() -> Result<()> {
    let model = queue(1_000.0, "hyperexp:cv=3", "erlang:mean=1,k=3")?.scaled();
    let at = |servers| model.evaluate_with(Resources::new(servers), &Query::only([]));
    let shares = (1_030..=1_270)
        .step_by(40)
        .map(|servers| at(servers)?.value(Metric::PWait))
        .collect::<Result<Vec<_>>>()?;
    assert!(shares.is_sorted_by(|more, less| more > less), "{shares:?}");
    // A simulation gives 0.040 at 1,150 servers.
    assert!((shares[3] / 0.040 - 1.0).abs() < at(1_150)?.likely_error().unwrap().min(0.15), "{shares:?}");
    Ok(())
}
