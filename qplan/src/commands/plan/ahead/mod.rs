//! `plan --ahead`: a schedule for what follows a history, and a back-test of how it was made.

mod backtest;
mod history;
mod margin;
mod outlook;
mod procedure;

use model_core::format::format_duration;
use model_core::sim::{Settings, Streams};
use model_core::sizing::DEFAULT_BLOCKING;
use model_core::{Accuracy, Goal, Metric, Resources, WarningCode, check};
use model_retrial_mol::plan::{Profile, Row, Schedule, Stepwise};
use workload::{Cycle, Rolling};

use super::Plan;
use super::forecast::Load;
use super::requests::edges;
use crate::report::{Report, Value};
use crate::{Error, Result, evidence};
use backtest::{Backtest, backtest};
use history::{Counts, History, Logged};
pub use outlook::Outlook;
use procedure::{Planned, Procedure, Room};

/// The horizons of history needed: one to forecast from, two to set a margin on, and one to test it.
const LEAST_HISTORY: usize = 4;
/// The back-test has missed a target once it is this many times over.
const SLACK: f64 = 1.25;

/// The bucket that a log is counted in unasked. It divides a day, so that cycles can be found.
pub fn usual_step(ahead: f64) -> f64 {
    [3_600.0, 900.0, 300.0, 60.0, 10.0]
        .into_iter()
        .find(|step| 12.0 * step <= ahead)
        .unwrap_or(ahead.min(1.0))
}

/// The buckets in a horizon, if the history is long enough for it.
fn horizon(ahead: f64, bucket: f64, buckets: usize) -> Result<usize> {
    let horizon = (ahead / bucket - 1e-6).ceil().max(1.0);
    let least = LEAST_HISTORY as f64 * horizon;
    if least > buckets as f64 {
        let reason = format!(
            "that needs at least {} of history, to forecast from and to test on, and the file has {}",
            format_duration(least * bucket),
            format_duration(buckets as f64 * bucket)
        );
        return Err(Error::invalid("ahead", format_duration(ahead), reason));
    }
    Ok(horizon as usize)
}

/// The buckets in a step.
fn step(given: Option<f64>, bucket: f64, horizon: usize) -> Result<usize> {
    let step = check::positive("step", given.unwrap_or(bucket))?;
    let buckets = (step / bucket).round();
    if (step / bucket - buckets).abs() > 1e-6 || buckets < 1.0 {
        let reason = format!(
            "with --ahead it must be whole buckets of the history, which are {}",
            format_duration(bucket)
        );
        return Err(Error::invalid("step", format_duration(step), reason));
    }
    Ok((buckets as usize).min(horizon))
}

/// The forecasts for a capacity. Beyond the servers it must hold the held load, and a queue of about √load.
fn room(rows: &[Row], bucket: f64, horizon: usize, goal: &Goal) -> model_core::Result<Option<Room>> {
    let Some(blocking) = goal.ceiling(Metric::PBlock) else { return Ok(None) };
    let rooms: Vec<f64> =
        rows.iter().map(|row| row.loads.held + (row.loads.held + row.loads.serving).sqrt()).collect();
    Ok(Some(Room {
        rolling: Rolling::new(&rooms, bucket, horizon)?,
        blocking: check::positive("p_block", blocking)?,
        margin: 1.0,
    }))
}

fn describe(outlook: &mut Outlook, cycle: Cycle, margin: f64, backtest: Backtest, report: &mut Report) {
    let Backtest { evaluation, periods, mean_servers } = backtest;
    let targets = outlook.schedule.targets();
    let basis = match cycle {
        Cycle::None => "finds no cycle".to_owned(),
        cycle => format!("follows the {} cycle", cycle.name()),
    };
    let met = evidence::achieved(targets, &evaluation);
    outlook.summary = format!(
        "The forecast {basis}, and has been off by {} on average. The schedule is for {} times it.\n\
         Plans made in this way for {periods} past {} gave {met}.",
        Value::Share(outlook.error()),
        Value::Number(margin),
        if periods == 1 { "period" } else { "periods" },
    );
    if let Some(target) = evidence::missed_by(SLACK, targets, &evaluation) {
        let text = format!(
            "the back-test gave {}, against the target {target}: the history holds surprises, or a limit that you set binds",
            evidence::achieved(&[target], &evaluation)
        );
        report.warnings.add(WarningCode::HoldoutMissed, text);
    }
    if margin > 1.5 && outlook.has_one_surprise() {
        let text = "one past surprise sets most of the margin; if it will not recur, give only the history since then";
        report.warnings.add(WarningCode::Drift, text);
    }
    if periods < LEAST_HISTORY {
        let text =
            format!("the back-test rests on only {periods} of the periods; a longer history would say more");
        report.warnings.add(WarningCode::ShortLog, text);
    }
    report.note(outlook.schedule.notes());
    report.method = Some("forecast");
    report.accuracy = Some(Accuracy::Approximation);
    report.inputs.push("history", Value::Seconds(outlook.history()));
    report.details.push("cycle", Value::text(cycle.name()));
    report.details.push("forecast_error", Value::Share(outlook.error()));
    report.details.push("margin", Value::Number(margin));
    report.details.push("backtest_periods", Value::Count(periods as u64));
    report.details.push("backtest_mean_servers", Value::Number(mean_servers));
    report.evidence.backtest = Some(evaluation);
}

pub fn plan(
    plan: &Plan,
    ahead: f64,
    load: &Load,
    goal: &Goal,
    settings: &Settings,
    report: &mut Report,
) -> Result<Outlook> {
    let series = load.series.as_ref().ok_or_else(|| Error::usage("--ahead needs a series or a log"))?;
    let bucket = series.bucket();
    let now = series.rates().len();
    let horizon = horizon(ahead, bucket, now)?;
    let step = step(plan.limits.step, bucket, horizon)?;
    let mut goal = goal.clone();
    if !plan.no_capacity && goal.ceiling(Metric::PBlock).is_none() {
        let text = format!("no blocking target was given, so p_block={DEFAULT_BLOCKING} was used");
        report.warnings.add(WarningCode::DefaultBlocking, text);
        goal = goal.max(Metric::PBlock, DEFAULT_BLOCKING)?;
    }

    let past = Schedule::new(load.forecast.clone(), bucket, &vec![Resources::new(0); now])?;
    let rates: Vec<f64> = past.rows().iter().map(|row| row.arrival_rate).collect();
    if rates[LEAST_HISTORY * horizon - horizon + now % horizon..].iter().all(|rate| *rate == 0.0) {
        return Err(Error::usage(
            "the later part of the history has no requests, so no plan can be tested on it",
        ));
    }
    let service = load.forecast.service();
    let history: Box<dyn History> = if let Some(requests) = &load.requests {
        report.model = Some("replay");
        report.warnings.extend(requests.warnings.iter());
        Box::new(Logged::new(
            requests.draw(&load.forecast, Streams::new(settings.seed(), 1))?,
            edges(&past),
            &goal,
        )?)
    } else {
        report.model = Some("retrial");
        Box::new(Counts::new(Stepwise::new(service, bucket, &goal)?, past.rows(), service.mean()))
    };
    let mut procedure = Procedure {
        rolling: Rolling::new(history.demands(), bucket, horizon)?,
        room: room(past.rows(), bucket, horizon, &goal)?,
        cancel: goal.cancel().clone(),
        margin: 1.0,
        history,
        horizon,
        step,
    };
    let backtest = backtest(&mut procedure, &plan.limits, &goal)?;
    let Planned { servers, capacities } = procedure.plan(now..now + horizon)?;
    let level = |place: usize| {
        let servers = Resources::new(servers[place]);
        capacities.get(place).map_or(servers, |&capacity| servers.with_capacity(capacity))
    };
    let levels: Vec<Resources> = (0..horizon).step_by(step).map(level).collect();

    let rolling = Rolling::new(&rates, bucket, horizon)?;
    let forecasts = rolling.best_before(now).values.clone();
    let forecast = load.forecast.clone().with_profile(Profile::steps(bucket, &forecasts[now..])?);
    let schedule = Schedule::new(forecast, step as f64 * bucket, &levels)?
        .with_goal(goal)
        .with_limits(&plan.limits.limits()?);
    let mut outlook =
        Outlook { schedule, summary: String::new(), bucket, rates, forecasts, first: rolling.first() };
    describe(&mut outlook, procedure.rolling.best_before(now).cycle, procedure.margin, backtest, report);
    Ok(outlook)
}
