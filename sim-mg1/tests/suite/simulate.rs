//! Lindley's recursion against the formulas.

use model_core::conformance::{Case, disagreements, violations};
use model_core::sim::Settings;
use model_core::{Demand, Distribution, Error, Metric, Query, QueueModel, Resources, Result};
use sim_mg1::Queue;

#[test]
fn agrees_with_the_formulas_for_every_family() -> Result<()> {
    let query = Query::ALL.with_wait_over(0.5)?;
    for law in [
        "0.5",
        "det:0.5",
        "uniform:min=0,max=1",
        "discrete:0.9@0.3,0.1@2",
        "lognormal:mean=0.5,cv=1.5",
        "pareto:shape=1.5,min=0.2,max=20",
    ] {
        let queue = Queue::new(Demand::new(1.5, law.parse()?)?);
        let exact = queue.clone().exact().evaluate_with(Resources::default(), &query)?;
        let simulated = queue
            .simulate(Settings::new(1).with_customers(8_000_000)?)
            .evaluate_with(Resources::default(), &query)?;
        assert_eq!(disagreements(&simulated, &exact), [""; 0], "{law}");
    }
    Ok(())
}

#[test]
fn renewal_arrivals_match_the_gi_m_1_root() -> Result<()> {
    // σ = A*(μ(1 − σ)) is the share that waits.
    let gaps = Distribution::deterministic(1.25)?;
    let sigma = (0..500).try_fold(0.5, |sigma, _| gaps.transform(1.0 - sigma))?;
    let queue = Queue::new(Demand::markovian(0.8, 1.0)?.with_arrivals(&gaps));
    assert!(matches!(queue.clone().exact().evaluate(Resources::default()), Err(Error::Unsupported { .. })));
    let simulated = queue.simulate(Settings::new(1)).evaluate(Resources::default())?;
    assert!(simulated.interval(Metric::PWait).unwrap().contains(sigma));
    assert!(simulated.interval(Metric::MeanWait).unwrap().contains(sigma / (1.0 - sigma)));
    Ok(())
}

#[test]
fn intervals_cover_the_truth_95_times_in_100() -> Result<()> {
    const RUNS: u64 = 400;
    for (rho, settings) in
        [(0.5, (|s: Settings| s.with_customers(100_000)) as fn(_) -> _), (0.95, |s| s.with_precision(0.05))]
    {
        let queue = Queue::new(Demand::markovian(rho, 1.0)?);
        let exact = queue.clone().exact().evaluate(Resources::default())?;
        let metrics = [Metric::PWait, Metric::MeanWait, Metric::WaitP90];
        let mut covered = [0; 3];
        for seed in 0..RUNS {
            let run = queue
                .clone()
                .simulate(settings(Settings::new(seed))?)
                .evaluate_with(Resources::default(), &Query::only(metrics))?;
            for (count, metric) in covered.iter_mut().zip(metrics) {
                *count += u64::from(run.interval(metric).unwrap().contains(exact.value(metric)?));
            }
        }
        // 380 ± 13 is three binomial standard deviations. Percentile intervals are widened to whole bins.
        println!("load {rho}: {covered:?} of {RUNS}");
        assert!(
            covered.iter().all(|&count| count >= 367) && covered[..2].iter().all(|&count| count <= 393),
            "{covered:?}"
        );
    }
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let build = |f: f64| Ok(Queue::new(Demand::markovian(1.6 / f, 0.5 * f)?).simulate(Settings::new(1)));
    assert_eq!(violations(build, &Case::new(1.6, 0.5, Resources::new(1)))?, [""; 0]);
    Ok(())
}

/// The truth is Pollaczek–Khinchine.
#[test]
fn intervals_cover_the_truth_under_heavy_tails() -> Result<()> {
    const RUNS: u64 = 200;
    for law in ["lognormal:mean=1,cv=4", "pareto:shape=2.2,mean=1"] {
        let service: Distribution = law.parse()?;
        let truth = 0.7 / 0.3 * (1.0 + service.scv()) / 2.0;
        let queue = Queue::new(Demand::new(0.7, service)?);
        let mut covered = 0;
        for seed in 0..RUNS {
            let model = queue.clone().simulate(Settings::new(seed).with_customers(500_000)?);
            let run = model.evaluate_with(Resources::default(), &Query::only([]))?;
            covered += u64::from(run.interval(Metric::MeanWait).unwrap().contains(truth));
        }
        // 181 is three binomial standard deviations below 95%.
        println!("{law}: {covered} of {RUNS}");
        assert!(covered >= 181, "{law}: {covered}");
    }
    Ok(())
}
