//! The most load that given resources can carry.

use super::{if_stable, no_targets, shortfall, wants_servers, worst_margin};
use crate::numeric::root::find_rising_root;
use crate::{Accuracy, Bound, Error, Evaluation, Goal, Metric, QueueModel, Result, Target, check};

/// How far from its start the search looks, as the log of a factor.
const REACH: f64 = 60.0;

/// The highest arrival rate or longest service that meets a goal.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct LoadLimit {
    /// The value found. It meets the goal, and is within a part in 10⁹ of one that does not. For a simulation
    /// or a log, that is about a part in 1,000.
    pub value: f64,
    /// Every metric at that value.
    pub evaluation: Evaluation,
}

/// The largest x, searched from `start`, for which `build(x)` meets the goal with the goal's fixed resources.
///
/// x is anything that raises the load, such as the arrival rate or the mean service time.
///
/// ```
/// use model_core::{Demand, Goal, Metric, Resources, mmc::Queue, sizing::highest_load};
///
/// let goal = Goal::new().max(Metric::PWait, 0.8)?.with_fixed(Resources::new(1));
/// let limit = highest_load(|rate| Ok(Queue::new(Demand::markovian(rate, 0.5)?).exact()), 1.0, &goal)?;
/// assert!((limit.value - 1.6).abs() < 1e-8);
/// # Ok::<(), model_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::Missing`] without a target that more load would break. [`Error::Infeasible`] if no load meets the
/// goal, or every load does. [`Error::Cancelled`], and any error from `build` or its model other than
/// instability.
pub fn highest_load<M: QueueModel>(
    build: impl Fn(f64) -> Result<M>,
    start: f64,
    goal: &Goal,
) -> Result<LoadLimit> {
    let start = check::positive("start", start)?;
    let resources = goal.fixed();
    let query = goal.search_query()?;
    let is_ceiling = |target: &&Target| match target.metric() {
        Metric::Throughput => target.bound() == Bound::Max,
        _ => wants_servers(target),
    };
    let ceilings: Vec<&Target> = goal.targets().iter().filter(is_ceiling).collect();
    let first = **ceilings.first().ok_or_else(no_targets)?;
    // The noise of a simulation or a log makes finer steps pointless.
    let model = build(start)?;
    let info = model.info();
    let is_noisy = info.accuracy == Accuracy::Simulation
        || info.is_finite
        || model.evaluate_with(resources, &query).is_ok_and(|first| first.accuracy() == Accuracy::Simulation);
    let tolerance = if is_noisy { 1e-3 } else { 1e-10 };

    let mut best = None::<f64>;
    let mut any_failed = false;
    let margin = |ln_factor: f64| {
        goal.cancel().check()?;
        let x = start * ln_factor.exp();
        let evaluation = if_stable(build(x)?.evaluate_with(resources, &query))?;
        let margin = worst_margin(evaluation.as_ref(), ceilings.iter().copied())?;
        if margin > 0.0 {
            any_failed = true;
            return Ok(margin.min(50.0));
        }
        best = Some(best.map_or(x, |best| best.max(x)));
        // A margin of exactly 0 can be a plateau, whose far end is wanted.
        Ok(margin.clamp(-50.0, -1e-14))
    };
    let search = find_rising_root("the highest load", margin, 0.0, 0.05, -REACH..=REACH, tolerance);
    let value = match (search, best) {
        (Ok(_), Some(value)) => value,
        (Err(Error::NotConverged { .. }), Some(_)) if !any_failed => {
            let reason = "every load meets it, because the excess is turned away; limit p_block too";
            return Err(Error::infeasible(format_args!("a highest load for {first}"), reason));
        }
        (Err(Error::NotConverged { .. }), None) if any_failed => start * (-REACH).exp(),
        (search, _) => return Err(search.err().unwrap_or_else(|| Error::not_converged("the highest load"))),
    };
    let evaluation = build(value)?.evaluate_with(resources, &goal.report_query())?;
    match goal.missed(&evaluation)? {
        None => Ok(LoadLimit { value, evaluation }),
        Some(target) if best.is_none() => Err(shortfall(&target, &evaluation, "even with almost no load")),
        Some(target) => {
            Err(shortfall(&target, &evaluation, "at the highest load that the other targets allow"))
        }
    }
}
