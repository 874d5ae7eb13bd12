//! The fewest cores, or the cheapest.

use std::collections::HashMap;

use model_core::numeric::search::least_passing;
use model_core::sizing::{NO_HELP, ONLY_SHARED};
use model_core::{Error, Goal, QueueModel, Result, Sizing};

/// The most cores in a replica that are tried.
const MOST: u64 = 4_096;
/// Once so many further cores in a row have saved nothing, more will not.
const PATIENCE: u64 = 3;

/// Whole cores for each replica, with the servers that go with them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoreSizing {
    /// The cores.
    pub cores: u64,
    /// The servers, given or found, and the performance.
    pub sizing: Sizing,
}

/// The fewest whole cores with which `build(cores)` can meet the goal; with prices, the cheapest. The search begins at
/// `start`, such as the number that the requests keep busy.
///
/// # Errors
/// As [`QueueModel::dimension`] with 4,096 cores, and any error from `build`.
pub fn fewest_cores<M: QueueModel>(
    build: impl Fn(f64) -> Result<M>,
    start: f64,
    goal: &Goal,
) -> Result<CoreSizing> {
    let mut known = HashMap::new();
    let mut size = |cores: u64| -> Result<Sizing> {
        known.entry(cores).or_insert_with(|| build(cores as f64)?.dimension(goal)).clone()
    };
    let found = least_passing(1..=MOST, start.ceil() as u64, 1, |cores| match size(cores) {
        Ok(_) => Ok(true),
        Err(Error::Infeasible { .. } | Error::Unstable(_) | Error::Unsupported { .. }) => Ok(false),
        Err(error) => Err(error),
    })?;
    let fewest = found.unwrap_or(MOST);
    if let (None, Err(Error::Infeasible { target, reason, .. })) = (found, size(fewest))
        && let Some(best) = reason.strip_suffix(ONLY_SHARED)
    {
        return Err(Error::infeasible(target, format!("{best} on any number of cores; {NO_HELP}")));
    }
    let mut best = CoreSizing { cores: fewest, sizing: size(fewest)? };
    let Some(prices) = goal.prices() else { return Ok(best) };
    let cost =
        |sizing: &Sizing| prices.costs(sizing.resources, &sizing.evaluation).map(|costs| costs.total());
    // The cost of one replica falls and then rises. That of several ripples, since they come whole.
    let patience = if best.sizing.evaluation.detail("replicas").is_some() { PATIENCE } else { 1 };
    let mut cores = fewest + 1;
    while cores <= MOST.min(best.cores + patience) {
        let sizing = size(cores)?;
        if cost(&sizing)? < cost(&best.sizing)? {
            best = CoreSizing { cores, sizing };
        }
        cores += 1;
    }
    Ok(best)
}
