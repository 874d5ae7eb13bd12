//! The default rule, against exact results for the distributions that its formulas do not cover.

use model_core::conformance::disagreements;
use model_core::mmc::{Queue, erlang_c};
use model_core::sim::Settings;
use model_core::{
    Accuracy, Demand, Distribution, Error, Goal, Metric, Query, QueueModel, Resources, Result, WarningCode,
};

fn queue(load: f64, service: &str) -> Result<Queue> {
    Ok(Queue::new(Demand::new(load, service.parse()?)?))
}

fn brief() -> Result<Settings> {
    Settings::new(1).with_effort(0.5)
}

#[test]
fn an_exact_formula_is_not_simulated() -> Result<()> {
    // Erlang B holds for any distribution of service.
    let loss =
        queue(8.0, "lognormal:mean=1,cv=3")?.best(brief()?).evaluate(Resources::new(10).with_capacity(10))?;
    assert_eq!((loss.method(), loss.accuracy()), ("exact", Accuracy::Exact));
    Ok(())
}

#[test]
fn other_laws_are_simulated_and_give_pollaczek_khinchine() -> Result<()> {
    for (law, scv) in [("det:1", 0.0), ("gamma:mean=1,cv=3", 9.0), ("weibull:mean=1,cv=2", 4.0)] {
        let run = queue(0.6, law)?.best(brief()?).evaluate(Resources::new(1))?;
        let error = run.value(Metric::MeanWait)? - 0.6 / 0.4 * (1.0 + scv) / 2.0;
        assert!(error.abs() < 2.0 * run.interval(Metric::MeanWait).unwrap().half_width(), "{law}: {error}");
    }
    Ok(())
}

#[test]
fn a_simulated_size_neither_misses_nor_buys_too_much() -> Result<()> {
    for (load, metric, limit) in
        [(4.0, Metric::MeanWait, 0.05), (40.0, Metric::PWait, 0.1), (900.0, Metric::PWait, 0.05)]
    {
        let goal = Goal::new().max(metric, limit)?;
        let exact = queue(load, "1")?.exact();
        let least = exact.dimension(&goal)?.resources.servers().unwrap() as f64;
        let sizing = queue(load, "1")?.simulate(Settings::new(1)).dimension(&goal)?;
        assert!(exact.evaluate(sizing.resources)?.value(metric)? < 1.2 * limit, "{}", sizing.resources);
        assert!(sizing.resources.servers().unwrap() as f64 <= (1.02 * least).ceil(), "{}", sizing.resources);
    }
    Ok(())
}

#[test]
fn servers_and_room_are_sized_together_for_a_long_tail() -> Result<()> {
    let queue = queue(200.0, "lognormal:mean=1,cv=2")?;
    let goal = Goal::new().max(Metric::WaitP95, 0.2)?.max(Metric::PBlock, 0.005)?;
    let sizing = queue.clone().best(Settings::new(1)).dimension(&goal)?;
    let judge = queue.simulate(Settings::new(99).with_customers(20_000_000)?);
    let meets = |resources, factor: f64| -> Result<bool> {
        let run = judge.evaluate(resources)?;
        Ok(goal
            .targets()
            .iter()
            .all(|target| run.interval(target.metric()).unwrap().low <= factor * target.limit()))
    };
    let fewer = sizing.resources.servers().unwrap() - 6;
    assert!(
        meets(sizing.resources, 1.2)? && !meets(sizing.resources.with_servers(fewer), 1.0)?,
        "{}",
        sizing.resources
    );
    Ok(())
}

#[test]
fn a_target_on_blocking_alone_ends_where_runs_can_settle() -> Result<()> {
    let goal = Goal::new().max(Metric::PBlock, 1e-3)?;
    let sizing = queue(500.0, "lognormal:mean=1,cv=2")?.best(Settings::new(1)).dimension(&goal)?;
    // No fewer than 500 can carry the load.
    assert!((500..=520).contains(&sizing.resources.servers().unwrap()), "{}", sizing.resources);
    assert!(sizing.evaluation.coded_warnings().has(WarningCode::SearchLimited));
    Ok(())
}

#[test]
fn the_seed_fixes_a_size_on_any_number_of_threads() -> Result<()> {
    let goal = Goal::new().max(Metric::MeanWait, 0.05)?;
    let size = |threads| queue(30.0, "det:1")?.best(brief()?.with_threads(threads)?).dimension(&goal);
    assert_eq!(size(1)?, size(3)?);
    Ok(())
}

#[test]
fn a_target_too_rare_to_see_is_carried_on_with_its_likely_error() -> Result<()> {
    let goal = Goal::new().max(Metric::PWait, 1e-9)?;
    let demand = Demand::markovian(0.3, 1.0)?.with_arrivals(&Distribution::parse_shape("erlang:k=2")?);
    let sizing = Queue::new(demand).best(brief()?).dimension(&goal)?;
    assert!(sizing.evaluation.likely_error().is_some_and(|error| error > 0.2));
    // Regular gaps need no more than Poisson ones.
    assert!(erlang_c(sizing.resources.servers().unwrap() - 1, 0.3)? > 1e-9);

    let refusal = queue(10.0, "1")?.simulate(Settings::new(1)).dimension(&goal).unwrap_err();
    assert!(refusal.to_string().contains("too rare"), "{refusal}");
    Ok(())
}

#[test]
fn a_run_that_cannot_settle_never_reports_more_than_its_servers_can_do() -> Result<()> {
    let overloaded = queue(3.0, "1")?.simulate(Settings::new(1).with_customers(1_000_000)?);
    let run = overloaded.evaluate(Resources::new(2).with_capacity(20_000))?;
    assert!(
        (run.value(Metric::Throughput)? - 2.0).abs()
            < 2.0 * run.interval(Metric::Throughput).unwrap().half_width()
    );
    let endless = overloaded.evaluate(Resources::new(2).with_capacity(100_000_000));
    assert!(matches!(endless, Err(Error::TooLarge { .. })), "{endless:?}");
    Ok(())
}

#[test]
fn any_law_of_patience_agrees_with_its_simulation() -> Result<()> {
    let query = Query::ALL.with_wait_over(0.1)?;
    for patience in ["det:0.4", "lognormal:mean=0.5,cv=2", "discrete:0.5@0.05,0.5@2"] {
        for resources in [Resources::new(10), Resources::new(10).with_capacity(14)] {
            let queue = queue(11.0, "1")?.with_patience(patience.parse()?);
            let exact = queue.clone().exact().evaluate_with(resources, &query)?;
            assert_eq!(exact.accuracy(), Accuracy::Exact);
            let run = queue
                .simulate(Settings::new(2).with_customers(2_000_000)?)
                .evaluate_with(resources, &query)?;
            assert_eq!(disagreements(&run, &exact), [""; 0], "{patience}, {resources}");
        }
    }
    Ok(())
}
