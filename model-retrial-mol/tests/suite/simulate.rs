//! The simulator against the exact chain, and schedules against their targets.

use model_core::conformance::{Case, disagreements, violations};
use model_core::sim::Settings;
use model_core::{Demand, Distribution, Goal, Metric, Query, QueueModel, Resources, Result};
use model_retrial_mol::Retrial;
use model_retrial_mol::plan::{Forecast, Limits, Planner, Profile, Rule, Schedule, Start};

fn retrial(f: f64) -> Result<Retrial> {
    Retrial::new(Demand::markovian(3.0 / f, f)?, f)?.with_hold(Distribution::exponential(2.0 * f)?)
}

fn settings() -> Result<Settings> {
    Settings::new(1).with_customers(3_000_000)
}

#[test]
fn agrees_with_the_exact_chain_and_conforms() -> Result<()> {
    let resources = Resources::new(5).with_capacity(13);
    let query = Query::ALL.with_wait_over(0.3)?;
    for model in [retrial(1.0)?, Retrial::new(Demand::markovian(4.6, 1.0)?, 0.01)?] {
        let exact = model.clone().exact().evaluate_with(resources, &query)?;
        let simulated = model.simulate(settings()?).evaluate_with(resources, &query)?;
        assert_eq!(simulated.metrics().count(), exact.metrics().count());
        assert_eq!(disagreements(&simulated, &exact), [""; 0]);
    }
    assert_eq!(
        violations(
            |f| Ok(retrial(f)?.simulate(settings()?)),
            &Case::new(3.0, 1.0, resources).with_hold(2.0)
        )?,
        [""; 0]
    );
    Ok(())
}

#[test]
fn a_repeated_level_changes_nothing() -> Result<()> {
    let exact = retrial(1.0)?.exact().evaluate(Resources::new(5).with_capacity(13))?;
    let limits = Limits::default().with_servers(5..=5)?.with_capacity(13..=13)?;
    for (start, step) in [(Start::Periodic, 0.1), (Start::Steady, 700.0)] {
        let forecast = Forecast::new(Profile::steps(100.0, &[3.0; 30])?, "1".parse()?, 1.0)?
            .with_hold("2".parse()?)?
            .with_start(start);
        let schedule = Planner::new(forecast)
            .with_step(step)?
            .with_limits(limits.clone())
            .plan(&Goal::new().max(Metric::PWait, 0.2)?)?;
        assert_eq!(disagreements(&schedule.verify(&settings()?)?.overall, &exact), [""; 0], "{start:?}");
    }
    Ok(())
}

#[test]
fn schedules_hold_their_target_at_small_and_large_loads() -> Result<()> {
    for (mean, rule, least) in [
        (3.0, Rule::FiniteSize, 0.12),
        (1_000.0, Rule::FiniteSize, 0.22),
        (1_000.0, Rule::Qed { eta: 2.0 }, 0.22),
    ] {
        let forecast = Forecast::new(Profile::sine(mean, mean / 2.0, 100.0)?, "1".parse()?, 100.0)?
            .with_hold("5".parse()?)?;
        let schedule = Planner::new(forecast)
            .with_rule(rule)
            .with_step(0.25)?
            .plan(&Goal::new().max(Metric::PWait, 0.25)?)?;
        let interval = schedule.verify(&Settings::new(1))?.overall.interval(Metric::PWait).unwrap();
        assert!(
            interval.half_width() <= 0.005 && interval.low <= 0.25 && interval.high >= least,
            "{mean} {rule:?}: {interval:?}"
        );
    }
    Ok(())
}

#[test]
fn zero_load_and_zero_servers_work() -> Result<()> {
    let forecast =
        Forecast::new(Profile::steps(500.0, &[0.0, 20.0, 0.0, 0.0, 20.0, 0.0, 0.0])?, "1".parse()?, 1.0)?;
    let planner = Planner::new(forecast);
    let goal = Goal::new().max(Metric::PWait, 0.2)?;
    let schedule = planner.plan(&goal)?;
    let verified = schedule.verify(&Settings::new(1))?;
    assert_eq!(schedule.rows()[3].servers, 0);
    assert!(
        model_retrial_mol::plan::Observed::METRICS
            .iter()
            .all(|&metric| verified.rows[3].get(metric).is_none())
    );
    // All the work that arrives is done, so utilization is that work over the server time.
    let utilization = 20_000.0 / 3_600.0 / schedule.server_hours().planned;
    let interval = verified.overall.interval(Metric::Utilization).unwrap();
    assert!(
        (interval.low - interval.half_width()..interval.high + interval.half_width()).contains(&utilization)
    );

    let starved =
        planner.with_limits(Limits::default().with_servers(0..=0)?).plan(&goal)?.verify(&Settings::new(1))?;
    assert!(starved.overall.warnings().iter().any(|warning| warning.contains("servers ran out")));
    Ok(())
}

#[test]
fn a_schedule_of_ones_own_is_verified() -> Result<()> {
    let forecast = Forecast::new(Profile::steps(500.0, &[8.0, 8.0])?, "1s".parse()?, 60.0)?;
    let goal = Goal::new().max(Metric::PWait, 0.1)?;
    let schedule = Schedule::new(forecast.clone(), 500.0, &[Resources::new(10); 2])?.with_goal(goal);
    let overall = schedule.verify(&Settings::new(1))?.overall;
    // Constant levels without a capacity are Erlang C.
    let p_wait = model_core::mmc::erlang_c(10, 8.0)?;
    assert!(overall.interval(Metric::PWait).is_some_and(|interval| interval.contains(p_wait)), "{overall}");
    assert!(overall.coded_warnings().has(model_core::WarningCode::TargetMissed));

    let refusal =
        |levels: &[Resources]| Schedule::new(forecast.clone(), 500.0, levels).unwrap_err().to_string();
    assert!(refusal(&[Resources::new(10)]).contains("has 2 steps"));
    assert!(
        refusal(&[Resources::new(10), Resources::new(10).with_capacity(20)])
            .contains("every step or in none")
    );
    Ok(())
}
