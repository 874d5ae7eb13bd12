//! The limit against independent quadrature of it, and against the exact sums at a large size.

use approx::assert_relative_eq;
use model_core::{Demand, Metric, Query, QueueModel, Resources, Result};
use model_jackson::{Margins, Network, QedLimit};

fn network(rate: f64) -> Result<Network> {
    Network::new(Demand::markovian(rate, 40.0)?).with_hold("10min".parse()?)?.with_hold("30min".parse()?)
}

#[test]
fn matches_multiprecision_quadrature() -> Result<()> {
    for (k, n, want) in [
        (4_063, 244_424, [0.205456360592264, 0.000717752543253932, 0.122285523155651]),
        (4_000, 244_424, [0.87828630455196, 0.00156154257958395, 3.64647734281505]),
        (3_950, 243_700, [0.999999968457673, 0.012500000300143, 26.7000008117377]),
        (4_316, 246_121, [3.02926811986218e-7, 8.01057668067152e-8, 3.83446228455964e-8]),
    ] {
        let got = network(100.0)?.qed().evaluate(Resources::new(k).with_capacity(n))?;
        for (metric, want) in [Metric::PWait, Metric::PBlock, Metric::MeanWait].into_iter().zip(want) {
            assert_relative_eq!(got.value(metric)?, want, max_relative = 1e-10);
        }
    }
    Ok(())
}

#[test]
fn is_the_limit_of_the_exact_sums_for_margins_of_any_sign() -> Result<()> {
    let network = network(1e8)?;
    let query = Query::ALL.with_wait_over(3e-4)?;
    for (alpha, beta) in
        [-3.0, -0.01, 0.0, 0.02, 1.0, 4.0].into_iter().flat_map(|x| [-30.0, -2.0, 0.0, 3.0].map(|y| (x, y)))
    {
        let resources = Margins { alpha, beta }.resources(&network)?;
        let exact = network.clone().exact().evaluate_with(resources, &query)?;
        for (metric, value) in network.clone().qed().evaluate_with(resources, &query)?.metrics() {
            // The limit gives p_immediate as 1 − p_wait, which cannot resolve less than 10⁻¹⁶.
            assert_relative_eq!(value, exact.value(metric)?, max_relative = 0.01, epsilon = 1e-15);
        }
    }
    Ok(())
}

#[test]
fn deep_overload_turns_away_the_excess() -> Result<()> {
    assert_relative_eq!(QedLimit::new(-1e6, 5.0, 0.01)?.limit()?.scaled_block, 1e6, max_relative = 1e-9);
    Ok(())
}

#[test]
fn margins_from_targets_give_those_targets() -> Result<()> {
    let network = network(1e6)?;
    for (p_wait, p_block) in [(0.2, 1e-5), (0.9, 1e-3), (0.001, 1e-9)] {
        let resources = Margins::for_targets(&network, p_wait, p_block)?.resources(&network)?;
        let exact = network.clone().exact().evaluate(resources)?;
        assert_relative_eq!(exact.value(Metric::PWait)?, p_wait, max_relative = 0.01);
        assert_relative_eq!(exact.value(Metric::PBlock)?, p_block, max_relative = 0.01);
    }
    Ok(())
}
