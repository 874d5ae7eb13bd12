//! Offered loads against closed forms and Runge–Kutta steps, and the rules and limits of a schedule.

use approx::assert_relative_eq;
use model_core::{Demand, Goal, Metric, QueueModel, Result};
use model_retrial_mol::Retrial;
use model_retrial_mol::plan::{Forecast, Limits, OfferedLoad, Planner, Profile, Row, Rule, Start};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn forecast(profile: Profile, service: &str, hold: &str) -> Result<Forecast> {
    Forecast::new(profile, service.parse()?, 100.0)?.with_hold(hold.parse()?)
}

fn goal() -> Result<Goal> {
    Goal::new().max(Metric::PWait, 0.2)
}

#[test]
fn closed_forms_and_the_convolution_solve_the_differential_equations() -> Result<()> {
    let rates = [3.0, 9.0, 0.0, 5.0, 3.0];
    for profile in
        [Profile::steps(4.0, &rates)?, Profile::linear(5.0, &rates)?, Profile::sine(5.0, 4.0, 20.0)?]
    {
        for (hold, start) in
            [(1.0, Start::Empty), (1.0, Start::Periodic), (7.0, Start::Periodic), (0.3, Start::Steady)]
        {
            let exact = forecast(profile.clone(), "1", &hold.to_string())?.with_start(start);
            // A gamma distribution this close to the exponential takes the general route.
            let general =
                forecast(profile.clone(), "1", &format!("gamma:mean={hold},cv=1.0000001"))?.with_start(start);
            let exact = OfferedLoad::new(&exact);
            let general = OfferedLoad::new(&general);
            let mut state =
                if start == Start::Steady { [profile.rate(0.0), profile.rate(0.0) * hold] } else { [0.0; 2] };
            let h = 1e-3;
            let periods = if start == Start::Periodic { 9 } else { 1 };
            for step in 0..20_000 * periods {
                let t = f64::from(step % 20_000) * h;
                if step >= 20_000 * (periods - 1) && step % 700 == 0 {
                    assert_relative_eq!(exact.at(t).serving, state[0], epsilon = 1e-5);
                    assert_relative_eq!(exact.at(t).held, state[1], epsilon = 1e-4);
                    assert_relative_eq!(general.at(t).serving, state[0], epsilon = 9e-3);
                    assert_relative_eq!(general.at(t).held, state[1], epsilon = 9e-3 * hold);
                }
                let slope = |r: [f64; 2]| [profile.rate(t + h / 2.0) - r[0], r[0] - r[1] / hold];
                let middle = slope([0, 1].map(|i| state[i] + h / 2.0 * slope(state)[i]));
                state = [0, 1].map(|i| state[i] + h * middle[i]);
            }
        }
    }
    Ok(())
}

#[test]
fn constant_durations_count_the_arrivals_in_a_window() -> Result<()> {
    let profile = Profile::from_fn(|t| t * t, 30.0, 3_000)?;
    let forecast = forecast(profile, "det:2", "det:3")?.with_hold("det:4".parse()?)?;
    let loads = OfferedLoad::new(&forecast).at(20.0);
    assert_relative_eq!(loads.serving, (8_000.0 - 5_832.0) / 3.0, max_relative = 1e-6);
    assert_relative_eq!(loads.held, (5_832.0 - 1_331.0) / 3.0, max_relative = 1e-6);
    Ok(())
}

#[test]
fn a_flat_forecast_gets_the_stationary_answer() -> Result<()> {
    for rate in [3.0, 100.0, 2_000.0] {
        let row = Planner::new(forecast(Profile::steps(50.0, &[rate])?, "1", "5")?).plan(&goal()?)?.rows()[0];
        let model = Retrial::new(Demand::markovian(rate, 1.0)?, 100.0)?.with_hold("5".parse()?)?.aggregated();
        let stationary = model.dimension(&goal()?)?.resources;
        assert!(row.servers.abs_diff(stationary.servers().unwrap()) <= 1, "{row:?} against {stationary}");
        assert!(row.capacity.abs_diff(stationary.capacity().unwrap()) <= 1, "{row:?} against {stationary}");
    }
    Ok(())
}

#[test]
fn without_a_hold_the_published_rule_is_eqs_11_and_12() -> Result<()> {
    let forecast = Forecast::new(Profile::steps(1.0, &[400.0])?, "1".parse()?, 100.0)?;
    let schedule = Planner::new(forecast).with_rule(Rule::Qed { eta: 2.0 }).plan(&goal()?)?;
    let servers = (400.0 + 20.0 * schedule.notes().detail("beta").unwrap()).ceil();
    assert_eq!(
        (schedule.rows()[0].servers, schedule.rows()[0].capacity),
        (servers as u64, (servers + 2.0 * servers.sqrt()).ceil() as u64)
    );
    Ok(())
}

#[test]
fn limits_start_servers_early_and_stop_them_late() -> Result<()> {
    let rates = [0.0, 0.0, 0.0, 50.0, 0.0, 0.0, 0.0, 0.0];
    let planner = Planner::new(Forecast::new(Profile::steps(100.0, &rates)?, "1".parse()?, 100.0)?);
    let column = |limits: Limits, level: fn(&Row) -> u64| -> Result<Vec<u64>> {
        Ok(planner.clone().with_limits(limits).plan(&goal()?)?.rows().iter().map(level).collect())
    };
    let free = column(Limits::default(), |row| row.servers)?;
    let n = free[3];
    assert_eq!(free, [0, 0, 0, n, 1, 0, 0, 0]);
    let slow = Limits::default().with_lead_time(150.0)?.with_scale_down_delay(100.0)?;
    assert_eq!(column(slow.clone(), |row| row.servers)?, [0, n, n, n, n, 1, 0, 0]);
    assert_eq!(column(slow, |row| row.ready_servers)?, [0, 0, 0, n, n, 1, 0, 0]);
    let bounded = planner.with_limits(Limits::default().with_servers(2..=40)?).plan(&goal()?)?;
    assert!(bounded.notes().warnings().iter().any(|warning| warning.starts_with("1 of 8 steps")));
    let hours = bounded.server_hours();
    assert_eq!((hours.planned, hours.at_peak), ((7.0 * 2.0 + 40.0) / 36.0, 8.0 * 40.0 / 36.0));
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn extreme_forecasts_give_a_schedule_or_a_clear_error(
        rates in prop::collection::vec(prop::sample::select(vec![0.0, 1e-300, 1e-6, 1.0, 3e4, 1e9, 1e300]), 0..5),
        width in prop::sample::select(vec![1e-6, 1.0, 1e7]),
        hold in prop::sample::select(vec!["1e-9", "1", "det:1e5"]),
        rule in prop::sample::select(vec![Rule::FiniteSize, Rule::PiecewiseStationary, Rule::Qed { eta: 1.0 }]),
        start in prop::sample::select(vec![Start::Empty, Start::Steady, Start::Periodic]),
    ) {
        let plan = || Planner::new(forecast(Profile::steps(width, &rates)?, "1", hold)?.with_start(start)).with_rule(rule).plan(&goal()?);
        match plan() {
            Ok(schedule) => for (row, rate) in schedule.rows().iter().zip(&rates) {
                prop_assert!(row.capacity >= row.servers && (row.servers > 0 || *rate == 0.0) && row.loads.held.is_finite());
            },
            Err(error) => prop_assert!(!matches!(error, model_core::Error::NotConverged { .. }), "{}", error),
        }
    }
}
