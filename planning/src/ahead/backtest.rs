//! The procedure, tried on the history itself.

use std::ops::RangeInclusive;

use model_core::{Evaluation, Goal, Metric};
use model_retrial_mol::plan::Limits;

use super::procedure::{Planned, Procedure};

/// The most times that the back-test sets its margin afresh.
const SEGMENTS: usize = 24;

/// What the procedure achieved on the periods after the first three, each planned from what came before it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Backtest {
    /// The metrics over all of them.
    pub evaluation: Evaluation,
    /// How many there were.
    pub periods: usize,
    /// The servers that it kept on average.
    pub mean_servers: f64,
}

pub(super) fn backtest(
    procedure: &mut Procedure,
    limits: &Limits,
    goal: &Goal,
) -> model_core::Result<Backtest> {
    let horizon = procedure.horizon;
    let buckets = procedure.rolling.first() + 2 * horizon..procedure.history.demands().len();
    let periods = buckets.len() / horizon;
    let length = horizon * periods.div_ceil(SEGMENTS);
    let mut all = Planned::default();
    for origin in buckets.clone().step_by(length) {
        let Planned { servers, capacities } = procedure.plan(origin..buckets.end.min(origin + length))?;
        let within =
            |range: RangeInclusive<u64>| move |level: u64| level.clamp(*range.start(), *range.end()).max(1);
        all.servers.extend(servers.into_iter().map(within(limits.servers())));
        all.capacities.extend(capacities.into_iter().map(within(limits.capacity())));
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
