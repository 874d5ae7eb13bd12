//! The procedure, tried on the history itself.

use model_core::{Evaluation, Goal, MAX_COUNT, Metric};

use super::procedure::{Planned, Procedure};
use crate::commands::LimitOptions;

/// The most times that the back-test sets its margin afresh.
const SEGMENTS: usize = 24;

/// What the procedure achieved on the periods after the first three, each planned from what came before it.
pub struct Backtest {
    pub evaluation: Evaluation,
    pub periods: usize,
    pub mean_servers: f64,
}

pub fn backtest(
    procedure: &mut Procedure,
    limits: &LimitOptions,
    goal: &Goal,
) -> model_core::Result<Backtest> {
    let horizon = procedure.horizon;
    let buckets = procedure.rolling.first() + 2 * horizon..procedure.history.demands().len();
    let periods = buckets.len() / horizon;
    let length = horizon * periods.div_ceil(SEGMENTS);
    let mut all = Planned::default();
    for origin in buckets.clone().step_by(length) {
        let Planned { servers, capacities } = procedure.plan(origin..buckets.end.min(origin + length))?;
        let within = |least: Option<u64>, most: Option<u64>| {
            move |level: u64| level.clamp(least.unwrap_or(0), most.unwrap_or(MAX_COUNT)).max(1)
        };
        all.servers.extend(servers.into_iter().map(within(limits.min_servers, limits.max_servers)));
        all.capacities.extend(capacities.into_iter().map(within(limits.min_capacity, limits.max_capacity)));
    }
    let mut evaluation = procedure.history.evaluation(buckets.clone(), &all.servers, &goal.report_query())?;
    if procedure.room.is_some() {
        let shares = procedure.history.blocking(buckets, &all.servers, &all.capacities)?;
        let blocked: f64 = shares.iter().map(|own| own.requests * own.share).sum();
        evaluation.set(Metric::PBlock, blocked / shares.iter().map(|own| own.requests).sum::<f64>());
    }
    let mean_servers =
        all.servers.iter().map(|&servers| servers as f64).sum::<f64>() / all.servers.len() as f64;
    Ok(Backtest { evaluation, periods, mean_servers })
}
