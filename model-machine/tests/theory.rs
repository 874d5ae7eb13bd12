//! The three routes against closed forms and against each other, and sizing against trying every size.

use approx::assert_relative_eq;
use model_machine::model_core::conformance::{self, Case};
use model_machine::model_core::sim::{Settings, Streams, Variates};
use model_machine::model_core::{
    Accuracy, Demand, Error, Goal, Job, Metric, Prices, QueueModel, Resources, Result, Trace, WarningCode,
    mmc,
};
use model_machine::{Cores, Machine, Routing, Shortage, fewest_cores};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn machine(rate: f64, service: &str, cores: f64, share: f64) -> Result<Machine> {
    Ok(Machine::new(Demand::new(rate, service.parse()?)?, Cores::new(cores, share)?))
}

fn settings() -> Result<Settings> {
    Settings::new(3).with_customers(400_000)
}

fn log(rate: f64, service: &str, requests: usize) -> Result<Trace> {
    let mut streams = Streams::new(5, 0);
    let mut gaps = Variates::new(&"1".parse()?, rate, streams.stream())?;
    let mut work = Variates::new(&service.parse()?, 1.0, streams.stream())?;
    let mut now = 0.0;
    let job = |_| {
        now += gaps.draw();
        Job::new(now, work.draw())
    };
    Trace::new((0..requests).map(job).collect::<Vec<_>>())
}

#[test]
fn workers_with_a_core_each_are_erlang_c() -> Result<()> {
    let found = machine(8.0, "1", 10.0, 1.0)?.exact().evaluate(Resources::new(10))?;
    let expected = mmc::Queue::new(Demand::markovian(8.0, 1.0)?).exact().evaluate(Resources::new(10))?;
    for metric in
        [Metric::PWait, Metric::MeanWait, Metric::WaitP99, Metric::ResponseP95, Metric::MeanInSystem]
    {
        assert_relative_eq!(found.value(metric)?, expected.value(metric)?, max_relative = 1e-6);
    }
    Ok(())
}

/// In the product form the delay takes its own time, and the cores are M/M/c whatever the distribution.
#[test]
fn with_workers_to_spare_any_law_has_the_product_form() -> Result<()> {
    let found =
        machine(110.0, "lognormal:mean=100ms,cv=3", 2.0, 0.15)?.exact().evaluate(Resources::new(1_000))?;
    let at_cores = mmc::Queue::new(Demand::markovian(110.0, 0.015)?).exact().evaluate(Resources::new(2))?;
    assert_eq!(found.accuracy(), Accuracy::Exact);
    assert_relative_eq!(
        found.value(Metric::MeanResponse)?,
        0.085 + at_cores.value(Metric::MeanResponse)?,
        max_relative = 1e-10
    );
    assert_relative_eq!(found.value(Metric::CpuUtilization)?, 0.825, max_relative = 1e-12);
    Ok(())
}

#[test]
fn an_idle_machine_stretches_only_by_a_fraction_of_a_core() -> Result<()> {
    let found = machine(0.0, "1", 0.5, 0.2)?.exact().evaluate(Resources::new(3))?;
    assert_relative_eq!(found.value(Metric::MeanResponse)?, 0.8 + 0.2 / 0.5, max_relative = 1e-12);
    Ok(())
}

#[test]
fn the_simulator_agrees_with_the_chain() -> Result<()> {
    let one = machine(45.0, "100ms", 1.0, 0.15)?;
    let several = machine(60.0, "100ms", 0.5, 0.15)?.in_replicas(4, Routing::Random)?;
    for (machine, workers) in [(one, 8), (several, 12)] {
        let exact = machine.clone().exact().evaluate(Resources::new(workers))?;
        let simulated = machine.simulate(settings()?).evaluate(Resources::new(workers))?;
        assert_eq!(conformance::disagreements(&simulated, &exact), [""; 0]);
    }
    Ok(())
}

/// Each of 16 logs is a replication, so their spread judges their mean.
#[test]
fn a_long_replay_agrees_with_the_chain() -> Result<()> {
    let machine = machine(45.0, "100ms", 1.0, 0.15)?;
    let exact = machine.clone().exact().evaluate(Resources::new(8))?.value(Metric::MeanResponse)?;
    let whole = log(45.0, "100ms", 320_000)?;
    let mean = |part: &[Job]| {
        let replay = machine.clone().replay(Trace::new(part.to_vec())?, Settings::default());
        replay.evaluate(Resources::new(8))?.value(Metric::MeanResponse)
    };
    let means = whole.jobs().chunks(20_000).map(mean).collect::<Result<Vec<_>>>()?;
    let found = means.iter().sum::<f64>() / 16.0;
    let error = (means.iter().map(|own| (own - found).powi(2)).sum::<f64>() / 15.0 / 16.0).sqrt();
    assert!((found - exact).abs() < 3.0 * error, "{found} ± {error} for {exact}");
    Ok(())
}

#[test]
fn the_default_keeps_exact_means_and_simulates_the_tail() -> Result<()> {
    let found = machine(40.0, "20ms", 1.0, 1.0)?
        .best(Settings::default().with_effort(0.1)?)
        .evaluate(Resources::new(500))?;
    assert_relative_eq!(found.value(Metric::MeanResponse)?, 0.1, max_relative = 1e-10);
    assert!(found.interval(Metric::ResponseP95).is_some() && found.warnings().is_empty(), "{found}");
    Ok(())
}

/// Little's law at the servers is left out, since it takes the service time not to stretch.
#[test]
fn it_conforms() -> Result<()> {
    let mut case = Case::new(45.0, 0.1, Resources::new(8)).with_goal(Goal::new().max(Metric::PWait, 0.1)?);
    case.tasks = None;
    let build = |factor: f64| {
        Ok(Machine::new(Demand::markovian(45.0 / factor, 0.1 * factor)?, Cores::new(1.0, 0.15)?))
    };
    assert_eq!(conformance::violations(|factor| Ok(build(factor)?.exact()), &case)?, [""; 0]);
    case.goal = None;
    assert_eq!(conformance::violations(|factor| Ok(build(factor)?.simulate(settings()?)), &case)?, [""; 0]);
    Ok(())
}

/// Constant work on one core takes 3 times its own in order of arrival, and 5 times when shared.
#[test]
fn more_workers_can_make_things_worse() -> Result<()> {
    let replay = machine(0.8, "det:1", 1.0, 1.0)?.replay(log(0.8, "det:1", 20_000)?, Settings::default());
    let goal = Goal::new().max(Metric::MeanResponse, 4.0)?;
    assert_eq!(replay.dimension(&goal)?.resources.servers(), Some(1));
    assert!(goal.missed(&replay.evaluate(Resources::new(100))?)?.is_some());
    let refusal = replay.dimension(&Goal::new().max(Metric::MeanResponse, 2.0)?).unwrap_err().to_string();
    assert!(refusal.contains("at best, with 1 server;") && refusal.contains("cores"), "{refusal}");
    Ok(())
}

#[test]
fn too_few_cores_are_named() -> Result<()> {
    let full = machine(100.0, "100ms", 1.0, 0.15)?;
    let refusal = full.clone().exact().dimension(&Goal::new().max(Metric::MeanResponse, 9.0)?).unwrap_err();
    assert!(refusal.to_string().contains("keep 1.5 cores busy"), "{refusal}");
    assert!(matches!(full.clone().exact().evaluate(Resources::new(99)), Err(Error::Unstable(_))));
    let replayed =
        full.replay(log(100.0, "100ms", 500)?, Settings::default()).evaluate(Resources::new(99))?;
    assert!(replayed.coded_warnings().has(WarningCode::ShortOfCores));
    Ok(())
}

#[test]
fn the_shortage_is_what_more_of_would_help() -> Result<()> {
    for (workers, cores, expected) in [
        (6, 8.0, Shortage::Workers),
        (60, 1.0, Shortage::Cores),
        (7, 1.0, Shortage::Both),
        (60, 8.0, Shortage::Neither),
    ] {
        let evaluation = machine(50.0, "100ms", cores, 0.15)?.exact().evaluate(Resources::new(workers))?;
        assert_eq!(Shortage::of(&evaluation, 0.1, workers, Some(Cores::new(cores, 0.15)?)), Some(expected));
    }
    Ok(())
}

#[test]
fn the_cheapest_cores_and_workers_are_those_of_trying_all() -> Result<()> {
    let prices: Prices = "core=1/s,server=0.05/s,wait=3/s".parse()?;
    let goal = Goal::new().max(Metric::MeanResponse, 0.2)?.with_prices(prices);
    let build = |cores| Ok(machine(120.0, "100ms", cores, 0.3)?.exact());
    let mut cheapest = (f64::INFINITY, 0, 0);
    for cores in 1..12 {
        for workers in 1..80 {
            let Ok(evaluation) = build(cores as f64)?.evaluate(Resources::new(workers)) else { continue };
            let cost = prices.costs(Resources::new(workers), &evaluation)?.total();
            if goal.missed(&evaluation)?.is_none() && cost < cheapest.0 {
                cheapest = (cost, cores, workers);
            }
        }
    }
    let found = fewest_cores(build, 1.0, &goal)?;
    assert_eq!((found.cores, found.sizing.resources.servers()), (cheapest.1, Some(cheapest.2)));
    Ok(())
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn sizing_finds_the_fewest_workers_that_trying_all_does(
        share in 0.1..1.0_f64,
        utilization in 0.3..0.9_f64,
        cv in 0.1..2.0_f64,
        limit in 1.1..3.0_f64,
    ) {
        let rate = 2.0 * utilization / share;
        let service = format!("lognormal:mean=1,cv={cv}");
        let replay = machine(rate, &service, 2.0, share)?.replay(log(rate, &service, 2_000)?, Settings::default());
        let goal = Goal::new().max(Metric::MeanResponse, limit)?;
        let passes = |workers: &u64| replay.evaluate(Resources::new(*workers)).and_then(|own| goal.missed(&own)) == Ok(None);
        let found = replay.dimension(&goal).ok().and_then(|sizing| sizing.resources.servers());
        prop_assert_eq!(found, (1..120).find(passes));
    }
}
