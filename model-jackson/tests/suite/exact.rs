//! The exact method against the product form summed term by term, and against 30-digit sums.

use approx::assert_relative_eq;
use model_core::conformance::{Case, broken_laws, violations};
use model_core::{Demand, Distribution, Error, Goal, Metric, Query, QueueModel, Resources, Result};
use model_jackson::{Network, ProductForm, shares};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn network(rate: f64, service: f64, hold: f64) -> Result<Network> {
    Network::new(Demand::markovian(rate, service)?).with_hold(Distribution::exponential(hold)?)
}

fn ln_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = terms.clone().fold(f64::MIN, f64::max);
    top + terms.map(|term| (term - top).exp()).sum::<f64>().ln()
}

/// Running sums of `step(1), step(2), …`, starting from 0.
fn running(n: usize, step: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..=n)
        .scan(0.0, |sum, i| {
            *sum += if i > 0 { step(i as f64) } else { 0.0 };
            Some(*sum)
        })
        .collect()
}

fn cumulative(ln_terms: &[f64]) -> Vec<f64> {
    ln_terms
        .iter()
        .scan(f64::MIN, |sum, &term| {
            *sum = ln_sum([*sum, term].into_iter());
            Some(*sum)
        })
        .collect()
}

/// Eqs. 3 to 6 and the Erlang mixture for P(wait > t), in logs.
fn term_by_term(a: f64, b: f64, k: usize, n: usize, t: f64) -> [f64; 5] {
    let w = running(n, |x| (a / x.min(k as f64)).ln());
    let p = running(n, |y| (b / y).ln());
    let f = cumulative(&p);
    let departures = cumulative(&running(n, |j| (k as f64 * t / j).ln()));
    let whole = ln_sum((0..=n).map(|x| w[x] + f[n - x]));
    let admitted = ln_sum((0..n).map(|x| w[x] + f[n - 1 - x]));
    [
        ln_sum((0..=n).map(|x| w[x] + p[n - x])) - whole,
        ln_sum((k..=n).map(|x| w[x] + f[n - x])) - whole,
        ln_sum((k..n).map(|x| w[x] + f[n - 1 - x])) - admitted,
        ln_sum((k + 1..=n).map(|x| ((x - k) as f64).ln() + w[x] + f[n - x])) - admitted - a.ln(),
        ln_sum((k..n).map(|x| w[x] + f[n - 1 - x] + departures[x - k])) - k as f64 * t - admitted,
    ]
    .map(f64::exp)
}

#[test]
fn matches_the_term_by_term_sums_in_every_regime() -> Result<()> {
    let metrics = [Metric::PBlock, Metric::PAllBusy, Metric::PWait, Metric::MeanWait, Metric::PWaitOver];
    for (k, n) in [(1, 1), (1, 2), (1, 90), (3, 5), (25, 26), (25, 700), (300, 330), (300, 1_500)] {
        for rho in [1e-9, 0.05, 0.6, 0.95, 0.9995, 1.0, 1.0 + 1e-12, 1.003, 1.2, 30.0] {
            for fill in [1e-12, 0.01, 0.5, 0.93, 1.0, 1.1, 3.0, 1e4] {
                let a = rho * k as f64;
                let b = fill * (n - k).max(1) as f64;
                let resources = Resources::new(k as u64).with_capacity(n as u64);
                let got = network(a, 1.0, b / a)?
                    .exact()
                    .evaluate_with(resources, &Query::ALL.with_wait_over(0.4)?)?;
                for (metric, want) in metrics.into_iter().zip(term_by_term(a, b, k, n, 0.4)) {
                    let got = got.value(metric)?;
                    assert!(
                        (got - want).abs() <= 1e-9 * want + 1e-290,
                        "{metric} {got} {want}: {a} {b} {k} {n}"
                    );
                }
            }
        }
    }
    Ok(())
}

#[test]
fn matches_30_digit_sums_up_to_a_billion_slots() -> Result<()> {
    // Arrival rate, K, N, p_block, p_wait and mean_wait, with 40 s of service and 40 minutes of hold.
    for (rate, k, n, want) in [
        (5.0, 300, 13_500, [2.95397220592919e-32, 2.7632522319779e-11, 1.10530089279116e-11]),
        (5e3, 200_447, 12_203_000, [0.00010140038118144, 0.204498091963287, 0.0171589800771588]),
        (4e5, 16_004_000, 976_027_000, [1.12661693828127e-5, 0.204178407866705, 0.00191522335835048]),
    ] {
        let got = network(rate, 40.0, 2_400.0)?.exact().evaluate(Resources::new(k).with_capacity(n))?;
        for (metric, want) in [Metric::PBlock, Metric::PWait, Metric::MeanWait].into_iter().zip(want) {
            assert_relative_eq!(got.value(metric)?, want, max_relative = 1e-10);
        }
    }
    Ok(())
}

#[test]
fn one_more_slot_obeys_the_mean_value_recursion_at_large_sizes() -> Result<()> {
    // x P_N(x) = a (1 − p_block) P_{N−1}(x − 1) ties the sums at N − 1 to those at N.
    for (a, b, k, n) in [
        (1e9, 3.0, 1_000_020_000, 1_000_020_010),
        (1e9, 1e9, 1_000_000_000, 2_000_000_000),
        (4e8, 1e5, 399_990_000, 400_100_000),
        (3e9, 9e9, 250_030_000, 1_000_000_000),
        (1e8, 1e8, 100_200_000, 200_300_000),
    ] {
        let at = |n| shares(a, b, Resources::new(k).with_capacity(n));
        assert_relative_eq!(at(n)?.p_wait, at(n - 1)?.p_all_busy, max_relative = 1e-9);
    }
    Ok(())
}

#[test]
fn marginals_are_sums_of_states() -> Result<()> {
    for rate in [0.8, 1.0, 9.0] {
        let network = network(rate, 2.0, 3.0)?.with_hold("det:5".parse()?)?;
        let resources = Resources::new(2).with_capacity(12);
        let form = ProductForm::new(&network, resources)?;
        let mut sums = [[0.0; 40]; 3];
        for (x, y, z) in (0..13).flat_map(|x| (0..13).flat_map(move |y| (0..13).map(move |z| (x, y, z)))) {
            for (sum, index) in sums.iter_mut().zip([x, y + z, x + y + z]) {
                sum[index as usize] += form.state(x, &[y, z])?;
            }
        }
        assert_relative_eq!(sums[0].iter().sum::<f64>(), 1.0, max_relative = 1e-12);
        assert_relative_eq!(
            form.state(3, &[2, 1])? / form.state(0, &[0, 0])?,
            45.0 * rate.powi(6),
            max_relative = 1e-12
        );
        for n in 0..14 {
            let got = [form.at_servers(n)?, form.held(n)?, form.in_system(n)?];
            for (got, sum) in got.into_iter().zip(&sums) {
                assert_relative_eq!(got, sum[n as usize], max_relative = 1e-11);
            }
        }
    }
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let goal = Goal::new().max(Metric::PWait, 0.05)?.max(Metric::PBlock, 0.001)?;
    let case =
        Case::new(5.0, 40.0, Resources::new(214).with_capacity(12_300)).with_hold(2_400.0).with_goal(goal);
    let build = |f: f64| network(5.0 / f, 40.0 * f, 2_400.0 * f);
    assert_eq!(violations(|f| Ok(build(f)?.exact()), &case)?, [""; 0]);
    assert_eq!(violations(|f| Ok(build(f)?.qed()), &case)?, [""; 0]);
    Ok(())
}

#[test]
fn joint_sizing_matches_exhaustive_search() -> Result<()> {
    let blocking = |limit| Goal::new().max(Metric::PBlock, limit);
    let goals = [
        blocking(0.01)?.max(Metric::PWait, 0.2)?,
        blocking(0.2)?.max(Metric::MeanWait, 0.05)?,
        blocking(0.1)?,
        blocking(0.001)?.max(Metric::WaitP99, 0.5)?.max(Metric::PAllBusy, 0.4)?,
        blocking(0.3)?.min(Metric::PImmediate, 0.97)?,
        blocking(0.5)?.min(Metric::Utilization, 0.5)?.max(Metric::PWait, 0.3)?,
    ];
    for (rate, hold) in [(0.7, 3.0), (6.3, 0.2), (6.3, 9.0), (14.5, 2.0)] {
        let model = network(rate, 1.0, hold)?.exact();
        for goal in &goals {
            for fixed in [Resources::default(), Resources::new(9), Resources::default().with_capacity(70)] {
                let meets = |r: &Resources| {
                    model.evaluate_with(*r, &goal.search_query().unwrap()).and_then(|e| goal.missed(&e))
                        == Ok(None)
                };
                let grid = (1..=70).flat_map(|k| (k..220).map(move |n| Resources::new(k).with_capacity(n)));
                let want =
                    grid.filter(|r| fixed.iter().all(|given| r.iter().any(|own| own == given))).find(meets);
                let got = model.dimension(&goal.clone().with_fixed(fixed));
                assert!(got.is_ok() || matches!(got, Err(Error::Infeasible { .. })), "{got:?}");
                assert_eq!(got.ok().map(|sizing| sizing.resources), want, "{rate} {hold} {goal:?} {fixed}");
            }
        }
    }
    Ok(())
}

fn extreme() -> impl Strategy<Value = f64> {
    let special = vec![0.0, -1.0, 1e-300, 1e300, f64::NAN, f64::INFINITY, 1.0, 1e9];
    prop_oneof![1 => prop::sample::select(special), 3 => (-9.0..12.0).prop_map(|e: f64| 10f64.powf(e))]
}

fn lawful(rate: f64, service: f64, hold: f64, resources: Resources, qed: bool) -> Result<(), TestCaseError> {
    let query = Query::ALL.with_wait_over(1.0)?;
    let result = network(rate, service, hold).and_then(|network| {
        if qed {
            network.qed().evaluate_with(resources, &query)
        } else {
            network.exact().evaluate_with(resources, &query)
        }
    });
    match result {
        Ok(_) if rate * service < 1e-280 || rate < 1e-200 => {}
        Ok(evaluation) => {
            prop_assert_eq!(
                broken_laws(&evaluation, &Case::new(rate, service, resources).with_hold(hold)),
                [""; 0]
            );
        }
        Err(error) => prop_assert!(!matches!(error, Error::NotConverged { .. }), "{}", error),
    }
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 6_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn extremes_give_lawful_answers_or_clear_errors(
        rate in extreme(), service in extreme(), hold in extreme(), servers in extreme(), room in extreme(), qed: bool,
    ) {
        lawful(rate, service, hold, Resources::new(servers as u64).with_capacity((servers + room) as u64), qed)?;
    }

    #[test]
    fn balanced_systems_of_any_size_are_lawful(a in -1.0..11.5f64, b in -3.0..11.5f64, beta in -9.0..9.0f64, eta in -9.0..9.0f64, qed: bool) {
        let a = 10f64.powf(a);
let b = 10f64.powf(b);
        let servers = (a + beta * a.sqrt()).max(1.0) as u64;
        lawful(a, 1.0, b / a, Resources::new(servers).with_capacity(servers + (b + eta * b.sqrt()) as u64), qed)?;
    }
}
