//! A fixed fleet as a model, with the simulation kit's guards.

use sim_engine::model_core::conformance::{self, Case};
use sim_engine::model_core::mmc::erlang_c;
use sim_engine::model_core::sim::Settings;
use sim_engine::model_core::{Demand, Error, Goal, Metric, QueueModel, Resources, Result, WarningCode};
use sim_engine::{Balanced, Fleet, Routing};

const ROUTINGS: [Routing; 5] =
    [Routing::Shared, Routing::RoundRobin, Routing::Random, Routing::LeastLoaded, Routing::TwoChoices];

fn short() -> Result<Settings> {
    Settings::default().with_customers(200_000)
}

fn fleet(routing: Routing, concurrency: u64, demand: &Demand, settings: Settings) -> Result<Balanced> {
    Balanced::simulate(Fleet::new(concurrency)?.with_routing(routing), demand, settings)
}

#[test]
fn every_routing_conforms() -> Result<()> {
    let case = Case::new(6.0, 1.0, Resources::new(10)).with_goal(Goal::new().max(Metric::PWait, 0.25)?);
    for routing in ROUTINGS {
        let build = |factor: f64| fleet(routing, 2, &Demand::markovian(6.0 / factor, factor)?, short()?);
        assert_eq!(conformance::violations(build, &case)?, [""; 0], "{routing:?}");
    }
    Ok(())
}

/// At random, each of n replicas is its own Erlang C queue.
#[test]
fn a_size_is_whole_replicas_and_the_least() -> Result<()> {
    assert!(erlang_c(4, 9.0 / 5.0)? > 0.12 && erlang_c(4, 9.0 / 6.0)? < 0.09);
    let model = fleet(Routing::Random, 4, &Demand::markovian(9.0, 1.0)?, short()?)?;
    assert_eq!(model.dimension(&Goal::new().max(Metric::PWait, 0.1)?)?.resources, Resources::new(24));
    Ok(())
}

#[test]
fn a_target_too_rare_to_see_gets_a_formula_or_a_refusal() -> Result<()> {
    let demand = Demand::markovian(10.0, 1.0)?;
    let goal = Goal::new().max(Metric::PWait, 1e-9)?;
    assert!(erlang_c(34, 10.0)? > 1e-9 && erlang_c(35, 10.0)? < 1e-9);
    for (concurrency, servers) in [(1, 35), (4, 36)] {
        let sizing = fleet(Routing::Shared, concurrency, &demand, Settings::default())?.dimension(&goal)?;
        assert_eq!(sizing.resources, Resources::new(servers));
    }
    let refused = fleet(Routing::LeastLoaded, 1, &demand, Settings::default())?.dimension(&goal);
    assert!(matches!(refused, Err(Error::Unsupported { .. })));
    Ok(())
}

#[test]
fn what_cannot_settle_or_has_no_mean_says_so() -> Result<()> {
    let crowded = fleet(Routing::LeastLoaded, 4, &Demand::markovian(99.9, 1.0)?, Settings::default())?;
    assert!(matches!(crowded.evaluate(Resources::new(100)), Err(Error::TooLarge { .. })));
    // With one server to a replica, a request can wait out one whose remainder has no mean.
    let heavy = Demand::new(0.5, "pareto:shape=1.5,mean=1".parse()?)?;
    for routing in &ROUTINGS[1..] {
        let evaluation =
            fleet(*routing, 1, &heavy, short()?.with_warmup(1_000)?)?.evaluate(Resources::new(4))?;
        assert!(evaluation.get(Metric::MeanWait).is_none(), "{routing:?}");
        assert!(evaluation.coded_warnings().has(WarningCode::HeavyTail));
    }
    Ok(())
}

#[test]
fn the_warmup_and_the_precision_are_heeded() -> Result<()> {
    let settings = Settings::default().with_precision(0.02)?.with_warmup(5_000)?;
    let evaluation = fleet(Routing::LeastLoaded, 2, &Demand::markovian(6.0, 1.0)?, settings)?
        .evaluate(Resources::new(8))?;
    assert_eq!(evaluation.detail("warmup"), Some(5_000.0));
    assert!(
        evaluation.interval(Metric::MeanWait).unwrap().half_width()
            <= 0.02 * evaluation.value(Metric::MeanWait)?
    );
    Ok(())
}
