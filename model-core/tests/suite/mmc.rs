//! The Erlang family against birth–death sums written out here, and against 30-digit values of them.

use approx::assert_relative_eq;
use model_core::conformance::{Case, broken_laws, violations};
use model_core::mmc::{Queue, bounded_limit, erlang_b, erlang_c, halfin_whitt, halfin_whitt_inverse};
use model_core::{Accuracy, Demand, Distribution, Error, Goal, Metric, Query, QueueModel, Resources, Result};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn queue(rate: f64, service: f64, patience: Option<f64>) -> Result<Queue> {
    let queue = Queue::new(Demand::markovian(rate, service)?);
    Ok(match patience {
        Some(mean) => queue.with_patience(Distribution::exponential(mean)?),
        None => queue,
    })
}

/// p_block, p_wait, mean_queue and P(wait > t), by the chain and by uniformising a tagged request's position.
fn birth_death(a: f64, k: usize, n: usize, gamma: f64, t: f64) -> [f64; 4] {
    let leave = |x: usize| x.min(k) as f64 + gamma * x.saturating_sub(k) as f64;
    let mut ln_weight = vec![0.0];
    (1..=n).for_each(|x| ln_weight.push(ln_weight[x - 1] + (a / leave(x)).ln()));
    let top = ln_weight.iter().copied().fold(0.0, f64::max);
    let p: Vec<f64> = ln_weight.iter().map(|w| (w - top).exp()).collect();
    let total = p.iter().sum::<f64>();
    let admitted = p[..n].iter().sum::<f64>();
    let mut ahead = p[k..n].to_vec();
    let rate = leave(n);
    let mut ln_steps = -rate * t;
    let mut tail = 0.0;
    for step in 1..(3.0 * rate * t) as usize + 60 {
        tail += ln_steps.exp() * ahead.iter().sum::<f64>();
        ln_steps += (rate * t / step as f64).ln();
        for j in 0..ahead.len() {
            let inflow = ahead.get(j + 1).map_or(0.0, |mass| mass * leave(k + j + 1));
            ahead[j] += (inflow - ahead[j] * leave(k + j)) / rate;
        }
    }
    let queue: f64 = p[k..].iter().enumerate().map(|(j, mass)| j as f64 * mass).sum();
    [
        p[n] / total,
        p[k..n].iter().sum::<f64>() / admitted,
        queue / total,
        tail / admitted * (-gamma * t).exp(),
    ]
}

#[test]
fn finite_queues_match_the_chain() -> Result<()> {
    for (k, n) in [(1, 1), (1, 2), (1, 40), (5, 7), (20, 60), (150, 400)] {
        for rho in [0.01, 0.5, 0.97, 0.9999, 1.0, 1.0 + 1e-9, 1.002, 1.3, 40.0] {
            for patience in [None, Some(0.05), Some(2.0), Some(3e4)] {
                let a = rho * k as f64;
                let t = 0.3;
                let resources = Resources::new(k as u64).with_capacity(n as u64);
                let got = queue(a, 1.0, patience)?
                    .exact()
                    .evaluate_with(resources, &Query::ALL.with_wait_over(t)?)?;
                let want = birth_death(a, k, n, patience.map_or(0.0, f64::recip), t);
                for (metric, want) in [Metric::PBlock, Metric::PWait, Metric::MeanQueue, Metric::PWaitOver]
                    .into_iter()
                    .zip(want)
                {
                    let got = got.value(metric)?;
                    assert!(
                        (got - want).abs() <= 1e-9 * want + 1e-290,
                        "{metric} {got} {want}: {a} {k} {n} {patience:?}"
                    );
                }
            }
        }
    }
    Ok(())
}

#[test]
fn erlang_a_without_a_capacity_matches_a_long_chain() -> Result<()> {
    for (a, k, patience) in [(10.0, 14, 5.0 / 3.0), (30.0, 10, 4.0), (100.0, 100, 0.1)] {
        let got = queue(a, 1.0, Some(patience))?
            .exact()
            .evaluate_with(Resources::new(k), &Query::ALL.with_wait_over(0.2)?)?;
        let want = birth_death(a, k as usize, 600, patience.recip(), 0.2);
        assert_relative_eq!(got.value(Metric::PWait)?, want[1], max_relative = 1e-10);
        assert_relative_eq!(got.value(Metric::PAbandon)?, want[2] / patience / a, max_relative = 1e-10);
        assert_relative_eq!(got.value(Metric::PWaitOver)?, want[3], max_relative = 1e-9);
    }
    Ok(())
}

#[test]
fn patience_equal_to_service_makes_the_count_poisson_at_any_size() -> Result<()> {
    // M/M/∞ with mean n: E[(X − n)⁺] = n p(n), and p(n) = (1 − 1/12n)/√(2πn) by Stirling.
    let n = 1e10;
    let got = queue(n, 1.0, Some(1.0))?.exact().evaluate(Resources::new(n as u64))?;
    let mass = (1.0 - 1.0 / (12.0 * n)) / (std::f64::consts::TAU * n).sqrt();
    assert_relative_eq!(got.value(Metric::MeanQueue)?, n * mass, max_relative = 1e-10);
    assert_relative_eq!(got.value(Metric::PWait)?, 0.5 + mass / 3.0, max_relative = 1e-10);
    Ok(())
}

#[test]
fn erlang_formulas_match_30_digit_sums_and_the_recurrence() -> Result<()> {
    assert_relative_eq!(erlang_c(144, 143.0)?, 0.901283301371241, max_relative = 1e-12);
    assert_relative_eq!(erlang_c(250, 100.0)?, 1.91784791104751e-36, max_relative = 1e-12);
    assert_relative_eq!(erlang_c(1_000_000_000, 999_968_000.0)?, 0.218665791220763, max_relative = 1e-12);
    assert_relative_eq!(erlang_b(100_000_000, 1e8)?, 7.97842121077325e-5, max_relative = 1e-12);
    for load in [0.3, 7.0, 55.0, 900.0, 40_000.0] {
        let mut blocking = 1.0;
        for servers in 1..45_000 {
            blocking = load * blocking / (servers as f64 + load * blocking);
            assert_relative_eq!(erlang_b(servers, load)?, blocking, max_relative = 1e-11, epsilon = 1e-290);
        }
    }
    Ok(())
}

#[test]
fn percentiles_invert_the_tail() -> Result<()> {
    for (patience, resources) in [
        (None, Resources::new(11)),
        (None, Resources::new(9).with_capacity(30)),
        (Some(3.0), Resources::new(9)),
    ] {
        let model = queue(10.0, 1.0, patience)?.exact();
        let percentiles = model.evaluate(resources)?;
        for &(metric, beyond) in Metric::WAIT_PERCENTILES {
            let tail = model
                .evaluate_with(resources, &Query::only([]).with_wait_over(percentiles.value(metric)?)?)?;
            assert_relative_eq!(tail.value(Metric::PWaitOver)?, beyond, max_relative = 1e-9);
        }
    }
    Ok(())
}

#[test]
fn limits_are_reached_by_the_exact_formulas() -> Result<()> {
    let a = 1e10;
    let query = Query::ALL.with_wait_over(4e-6)?;
    for (beta, eta, patience) in [
        (1.0, None, None),
        (0.0, Some(1.0), None),
        (-1.5, Some(2.0), None),
        (0.7, Some(0.8), None),
        (-0.5, None, Some(3.0)),
    ] {
        let servers = (a + beta * 1e5) as u64;
        let resources = eta.map_or(Resources::new(servers), |eta: f64| {
            Resources::new(servers).with_capacity(servers + (eta * 1e5) as u64)
        });
        let exact = queue(a, 1.0, patience)?.exact().evaluate_with(resources, &query)?;
        for (metric, value) in queue(a, 1.0, patience)?.qed().evaluate_with(resources, &query)?.metrics() {
            assert_relative_eq!(value, exact.value(metric)?, max_relative = 5e-3);
        }
    }
    assert_relative_eq!(bounded_limit(1.0, 1e3)?.p_wait, halfin_whitt(1.0)?, max_relative = 1e-14);
    for p_wait in [1e-300, 1e-9, 0.005, 0.5, 1.0 - 1e-12] {
        assert_relative_eq!(halfin_whitt(halfin_whitt_inverse(p_wait)?)?, p_wait, max_relative = 1e-11);
    }
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let goal = Goal::new().max(Metric::PWait, 0.1)?;
    for (patience, resources) in [
        (None, Resources::new(130)),
        (None, Resources::new(110).with_capacity(140)),
        (Some(5.0), Resources::new(110)),
    ] {
        let case = Case::new(60.0, 2.0, resources).with_goal(goal.clone());
        let build = |f: f64| queue(60.0 / f, 2.0 * f, patience.map(|mean| mean * f));
        assert_eq!(violations(|f| Ok(build(f)?.exact()), &case)?, [""; 0]);
        assert_eq!(violations(|f| Ok(build(f)?.qed()), &case)?, [""; 0]);
    }
    Ok(())
}

#[test]
fn other_service_laws_are_labelled_except_in_a_loss_system() -> Result<()> {
    let model = Queue::new(Demand::new(1.0, "det:2".parse()?)?).exact();
    assert_eq!(model.evaluate(Resources::new(3))?.accuracy(), Accuracy::Approximation);
    assert_eq!(model.evaluate(Resources::new(3).with_capacity(3))?.accuracy(), Accuracy::Exact);
    Ok(())
}

fn extreme() -> impl Strategy<Value = f64> {
    let special = vec![0.0, -1.0, 1e-300, 1e300, f64::NAN, f64::INFINITY, 1.0, 1e9, 5e-324];
    prop_oneof![prop::sample::select(special), (-14.0..14.0).prop_map(|e: f64| 10f64.powf(e))]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 6_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn extremes_give_lawful_answers_or_clear_errors(
        rate in extreme(), service in extreme(), patience in prop::option::of(extreme()),
        servers in extreme(), room in prop::option::of(extreme()), threshold in extreme(), qed: bool,
    ) {
        let resources = Resources::new(servers as u64);
        let resources = room.map_or(resources, |room| resources.with_capacity((servers + room) as u64));
        let result = queue(rate, service, patience).and_then(|queue| {
            let query = Query::ALL.with_wait_over(threshold).unwrap_or(Query::ALL);
            if qed { queue.qed().evaluate_with(resources, &query) } else { queue.exact().evaluate_with(resources, &query) }
        });
        match result {
            Ok(_) if rate * service < 1e-280 || rate < 1e-200 => {}
            Ok(evaluation) => prop_assert_eq!(broken_laws(&evaluation, &Case::new(rate, service, resources)), [""; 0]),
            Err(error) => prop_assert!(!matches!(error, Error::NotConverged { .. }), "{}", error),
        }
    }
}

/// Barrer's closed form for one server and a constant patience τ.
#[test]
fn a_constant_patience_gives_barrers_share_of_abandoning() -> Result<()> {
    for (rho, tau) in [(0.5_f64, 1.0_f64), (0.95, 20.0), (3.0, 0.2)] {
        let decay = (-(1.0 - rho) * tau).exp();
        let model = queue(rho, 1.0, None)?.with_patience(format!("det:{tau}").parse()?).exact();
        let got = model.evaluate(Resources::new(1))?.value(Metric::PAbandon)?;
        assert_relative_eq!(got, rho * (1.0 - rho) * decay / (1.0 - rho * rho * decay), max_relative = 1e-8);
    }
    Ok(())
}

#[test]
fn the_integrals_for_any_patience_give_erlang_a() -> Result<()> {
    for (load, resources) in [
        (9.0, Resources::new(10)),
        (14.0, Resources::new(10).with_capacity(16)),
        (1e6, Resources::new(999_000)),
    ] {
        let chain = queue(load, 1.0, Some(2.0))?.exact().evaluate(resources)?;
        // A gamma distribution this close to the exponential takes the general route.
        let general = queue(load, 1.0, None)?
            .with_patience("gamma:mean=2,cv=1.00000001".parse()?)
            .exact()
            .evaluate(resources)?;
        for metric in [Metric::PBlock, Metric::PWait, Metric::PAbandon, Metric::MeanWait, Metric::WaitP95] {
            assert_relative_eq!(general.value(metric)?, chain.value(metric)?, max_relative = 1e-5);
        }
    }
    Ok(())
}

#[test]
fn a_target_that_is_met_by_giving_up_is_warned_of() -> Result<()> {
    let model = queue(50.0, 1.0, Some(0.1))?.exact();
    let goal = Goal::new().max(Metric::WaitP95, 0.5)?;
    let warns = |goal: &Goal| -> Result<bool> {
        Ok(model.dimension(goal)?.evaluation.coded_warnings().has(model_core::WarningCode::MetByAbandoning))
    };
    assert!(warns(&goal)? && !warns(&goal.max(Metric::PAbandon, 0.1)?)?);
    Ok(())
}
