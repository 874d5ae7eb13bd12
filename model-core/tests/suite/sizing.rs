//! Sizing of the baseline model.

use approx::assert_relative_eq;
use model_core::mmc::{Queue, Solver};
use model_core::sizing::highest_load;
use model_core::{Demand, Error, Goal, Metric, QueueModel, Resources, Result};

fn model(load: f64) -> Result<Solver> {
    Ok(Queue::new(Demand::markovian(load, 1.0)?).exact())
}

#[test]
fn needs_few_evaluations_at_any_size() -> Result<()> {
    for load in [0.2, 7.0, 500.0, 999_000.0, 9e11] {
        let sizing = model(load)?.dimension(&Goal::new().max(Metric::PWait, 0.2)?)?;
        assert!(sizing.candidates <= 5, "{} at {load}", sizing.candidates);
        let sizing = model(load)?.dimension(&Goal::new().max(Metric::MeanWait, 0.01)?)?;
        assert!(sizing.candidates <= 40, "{} at {load}", sizing.candidates);
    }
    Ok(())
}

#[test]
fn no_waiting_with_a_blocking_target_is_erlang_b() -> Result<()> {
    // Published Erlang B tables: 15 lines carry 8.108 erlangs at 1% loss.
    let goal = Goal::new().max(Metric::PBlock, 0.01)?;
    let resources = Resources::new(15).with_capacity(15);
    assert_eq!(model(8.108)?.dimension(&goal.clone().max(Metric::PWait, 0.0)?)?.resources, resources);
    assert_relative_eq!(
        highest_load(model, 1.0, &goal.with_fixed(resources))?.value,
        8.108,
        max_relative = 1e-4
    );
    Ok(())
}

#[test]
fn impossible_goals_name_their_target() -> Result<()> {
    let fixed = Resources::new(12);
    for (goal, named) in [
        (Goal::new().max(Metric::PWait, 0.0)?, "p_wait ≤ 0"),
        (Goal::new().max(Metric::MeanResponse, 0.5)?, "mean_response ≤ 500ms"),
        (Goal::new().max(Metric::PWait, 0.01)?.min(Metric::Utilization, 0.9)?, "utilization ≥ 0.9"),
        (Goal::new().max(Metric::PWait, 0.01)?.with_fixed(fixed), "p_wait ≤ 0.01"),
        (Goal::new().max(Metric::PBlock, 0.01)?.with_fixed(Resources::new(5)), "p_block ≤ 0.01"),
    ] {
        match model(10.0)?.dimension(&goal) {
            Err(Error::Infeasible { target, .. }) => assert_eq!(target, named),
            other => panic!("{named}: {other:?}"),
        }
    }
    let unbounded = Goal::new().max(Metric::MeanWait, 100.0)?.with_fixed(fixed.with_capacity(20));
    assert!(matches!(highest_load(model, 1.0, &unbounded), Err(Error::Infeasible { .. })));
    Ok(())
}
