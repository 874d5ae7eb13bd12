//! The simulation kit: samplers, reproducibility, intervals and sizing.

use std::sync::{Arc, Mutex};

use model_core::conformance::{Case, disagreements, violations};
use model_core::mmc::Queue;
use model_core::sim::{Pool, Settings, Streams, Variates};
use model_core::{Cancel, Demand, Distribution, Error, Goal, Metric, Query, QueueModel, Resources, Result};

fn queue(load: f64) -> Result<Queue> {
    Ok(Queue::new(Demand::markovian(load, 1.0)?))
}

fn customers(seed: u64, count: u64) -> Result<Settings> {
    Settings::new(seed).with_customers(count)
}

/// The Kolmogorov–Smirnov statistic, which a true sampler keeps under 1.95 in 999 runs of 1,000.
fn distance(mut variates: Variates, law: &Distribution) -> f64 {
    let mut draws: Vec<f64> = (0..200_000).map(|_| variates.draw()).collect();
    draws.sort_by(f64::total_cmp);
    let n = draws.len() as f64;
    let gap = |x: &f64| (draws.partition_point(|y| y <= x) as f64 / n - law.cdf(x * (1.0 + 1e-12))).abs();
    draws.iter().step_by(50).map(gap).fold(0.0, f64::max) * n.sqrt()
}

#[test]
fn every_sampler_follows_its_law() -> Result<()> {
    let many_atoms =
        format!("discrete:{}", (1..=20).map(|x| format!("0.05@{x}")).collect::<Vec<_>>().join(","));
    let mut streams = Streams::new(1, 0);
    for text in [
        "3",
        "det:2",
        "erlang:mean=2,k=3",
        "erlang:mean=2,k=9",
        "gamma:mean=1,cv=1.4",
        "lognormal:mean=1,cv=2",
        "uniform:min=1,max=4",
        "pareto:shape=1.5,min=1,max=1000",
        "pareto:shape=2.2,min=1",
        "weibull:mean=1,cv=2",
        "weibull:shape=3,scale=2",
        "hyperexp:0.6@1,0.3@0.1,0.1@9",
        "discrete:0.9@0.3,0.1@2",
        &many_atoms,
    ] {
        let law: Distribution = text.parse()?;
        assert!(distance(Variates::new(&law, 1.0, streams.stream())?, &law) < 1.95, "{text}");
    }
    assert!(distance(Variates::from_quantile(|p| -(1.0 - p).ln(), streams.stream()), &"1".parse()?) < 1.95);
    Ok(())
}

#[test]
fn a_seed_fixes_the_result_on_any_number_of_threads() -> Result<()> {
    let run = |seed, threads| {
        queue(8.0)?
            .simulate(Settings::new(seed).with_precision(0.03)?.with_threads(threads)?)
            .evaluate(Resources::new(10))
    };
    assert_eq!(run(1, 1)?, run(1, 3)?);
    assert_ne!(run(1, 1)?, run(2, 1)?);
    let mean_wait = run(1, 2)?.interval(Metric::MeanWait).unwrap();
    assert!(mean_wait.half_width() <= 0.03 * mean_wait.high);
    Ok(())
}

#[test]
fn agrees_with_the_erlang_family() -> Result<()> {
    let query = Query::ALL.with_wait_over(0.2)?;
    let patience = Distribution::exponential(2.0)?;
    for (queue, resources) in [
        (queue(90.0)?, Resources::new(100)),
        (queue(12.0)?, Resources::new(10).with_capacity(25)),
        (queue(8.0)?, Resources::new(10).with_capacity(10)),
        (queue(12.0)?.with_patience(patience.clone()), Resources::new(10)),
        (queue(12.0)?.with_patience(patience), Resources::new(10).with_capacity(16)),
    ] {
        let exact = queue.clone().exact().evaluate_with(resources, &query)?;
        let simulated = queue.simulate(customers(1, 4_000_000)?).evaluate_with(resources, &query)?;
        assert_eq!(simulated.metrics().count(), exact.metrics().count());
        assert_eq!(disagreements(&simulated, &exact), [""; 0], "{resources}");
    }
    Ok(())
}

#[test]
fn intervals_cover_erlang_c_at_load_095() -> Result<()> {
    let queue = queue(19.0)?;
    let resources = Resources::new(20);
    let truth = queue.clone().exact().evaluate(resources)?.value(Metric::MeanWait)?;
    let mut covered = 0;
    for seed in 0..200 {
        let run =
            queue.clone().simulate(customers(seed, 1_000_000)?).evaluate_with(resources, &Query::only([]))?;
        covered += u32::from(run.interval(Metric::MeanWait).unwrap().contains(truth));
    }
    // 190 ± 9 is three binomial standard deviations.
    println!("{covered} of 200");
    assert!((181..=199).contains(&covered), "{covered}");
    Ok(())
}

#[test]
fn a_rare_event_has_a_bound_and_no_value() -> Result<()> {
    let run = queue(10.0)?.simulate(customers(1, 100_000)?).evaluate(Resources::new(40))?;
    assert_eq!(run.get(Metric::PWait), None);
    assert!(run.interval(Metric::PWait).is_some_and(|bound| bound.high > 1e-5 && bound.high < 1e-4));
    assert!(run.warnings()[0].contains("too rare"));
    Ok(())
}

#[test]
fn hopeless_runs_are_refused_before_they_start() -> Result<()> {
    let run = |load, servers| queue(load)?.simulate(Settings::default()).evaluate(Resources::new(servers));
    assert!(matches!(run(10.0, 10), Err(Error::Unstable(_))));
    assert!(matches!(run(9.999_99, 10), Err(Error::TooLarge { .. })));
    assert!(matches!(run(10.0, 1 << 39), Err(Error::TooLarge { .. })));
    assert!(matches!(run(0.0, 10), Err(Error::InvalidParameter { .. })));
    Ok(())
}

#[test]
fn common_random_numbers_make_waits_fall_with_every_server() -> Result<()> {
    let simulator = queue(900.0)?.simulate(customers(1, 20_000)?.with_warmup(10_000)?);
    let waits =
        (905..925).map(|servers| simulator.evaluate(Resources::new(servers))?.value(Metric::MeanWait));
    assert!(waits.collect::<Result<Vec<_>>>()?.is_sorted_by(|more, less| more > less));
    Ok(())
}

#[test]
fn conforms_and_sizes_like_the_formula() -> Result<()> {
    let goal = Goal::new().max(Metric::PWait, 0.15)?;
    let build = |f: f64| Ok(Queue::new(Demand::markovian(20.0 / f, f)?).simulate(customers(1, 1_000_000)?));
    assert_eq!(
        violations(build, &Case::new(20.0, 1.0, Resources::new(24)).with_goal(goal.clone()))?,
        [""; 0]
    );
    assert_eq!(build(1.0)?.dimension(&goal)?.resources, queue(20.0)?.exact().dimension(&goal)?.resources);
    Ok(())
}

#[test]
fn withdrawn_units_finish_their_work() -> Result<()> {
    let mut pool = Pool::new(3)?;
    assert_eq!([5.0, 7.0, 9.0].map(|time| pool.occupy(time)), [0.0, 0.0, 5.0]);
    // With three busy and one allowed, nothing starts until all three have ended.
    pool.set_withdrawn(2, 1.0);
    assert_eq!(pool.earliest(), 9.0);
    pool.set_withdrawn(3, 2.0);
    assert_eq!(pool.earliest(), f64::INFINITY);
    pool.set_withdrawn(1, 6.0);
    assert_eq!(pool.earliest(), 7.0);
    pool.set_withdrawn(0, 6.0);
    assert_eq!(pool.earliest(), 6.0);
    Ok(())
}

#[test]
fn progress_only_goes_forward_during_sizing() -> Result<()> {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&reports);
    let record = move |done, planned| log.lock().unwrap().push((done, planned));
    let settings = Settings::new(1).with_customers(200_000)?.with_progress(record);
    Queue::new(Demand::markovian(8.0, 1.0)?)
        .simulate(settings)
        .dimension(&Goal::new().max(Metric::PWait, 0.2)?)?;

    let reports = reports.lock().unwrap();
    let shares: Vec<f64> = reports.iter().map(|&(done, planned)| done as f64 / planned as f64).collect();
    assert!(reports.len() > 3 && reports.is_sorted_by_key(|report| report.0), "{reports:?}");
    assert!(shares.is_sorted(), "{shares:?}");
    assert_eq!(shares.iter().position(|share| *share == 1.0), Some(shares.len() - 1));
    Ok(())
}

#[test]
fn a_run_stops_when_it_is_cancelled() -> Result<()> {
    let cancel = Cancel::new();
    let settings = Settings::new(1).with_customers(1_000_000_000_000)?.with_cancel(cancel.clone());
    let settings = settings.with_progress(move |done, _| {
        if done > 1_000_000 {
            cancel.cancel();
        }
    });
    let run = Queue::new(Demand::markovian(8.0, 1.0)?).simulate(settings).evaluate(Resources::new(10));
    assert_eq!(run, Err(Error::Cancelled));
    Ok(())
}
