//! How much more traffic a machine can take.

use std::ops::RangeInclusive;

use model_core::numeric::search::least_integer;
use model_core::sizing::if_stable;
use model_core::{Goal, QueueModel, Resources, Result};
use workload::{Deployment, Error, Log, Replay};

/// The factors that are tried, each 1% more than the last.
const STEP: f64 = 1.01;
/// The steps from the guess to the factor that is tried next.
const STRIDE: u64 = 1;
/// A longer log is abridged to so many requests.
const ENOUGH: usize = 30_000;

/// The most traffic that a machine can take, as a factor on today's.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Headroom {
    /// It misses a target with the least traffic that was tried.
    None,
    /// This factor, to about 1%. Below 1, it misses a target as it is.
    Factor(f64),
    /// It meets them all with the most traffic that was tried.
    Ample,
}

impl Headroom {
    /// That of so many servers for the goal's targets, from a tenth of the log's traffic to ten times it. The log's
    /// durations must be each request's own work.
    ///
    /// # Errors
    /// As [`Log::scaled`], [`Replay::of`] and [`QueueModel::evaluate`].
    pub fn of(log: &Log, deployment: &Deployment, servers: u64, goal: &Goal) -> Result<Self> {
        let log = log.abridged(ENOUGH);
        let summary = log.summary().map_err(Error::into_model)?;
        let load = summary.arrival_rate() * summary.mean_service().unwrap_or(0.0);
        let resources = Resources::new(servers);
        let replay = |factor| {
            log.scaled(factor)
                .and_then(|log| Replay::of(&log))
                .map_err(Error::into_model)?
                .on(deployment.clone())
        };
        Self::between(
            0.1..=10.0,
            1.0,
            deployment.capacity(resources)? / load,
            replay,
            &goal.clone().with_fixed(resources),
        )
    }

    /// That of the goal's fixed resources, among these `factors` round 1, for the model that `build` makes of each.
    /// The search starts from a `guess`.
    ///
    /// No factor passes from `saturation` up. A log ends, so a backlog that would grow for ever can look harmless in it.
    ///
    /// # Errors
    /// Any from `build` or from its model, other than instability.
    pub fn between<M: QueueModel>(
        factors: RangeInclusive<f64>,
        guess: f64,
        saturation: f64,
        build: impl Fn(f64) -> Result<M>,
        goal: &Goal,
    ) -> Result<Self> {
        let query = goal.search_query()?;
        let steps_to = |factor: f64| (factor / factors.start()).log(STEP).round() as u64;
        let today = steps_to(1.0);
        let factor = |step: u64| STEP.powf(step as f64 - today as f64);
        // It is above 0 while the targets are met.
        let slack = |step: u64| {
            goal.cancel().check()?;
            if factor(step) >= saturation {
                return Ok(f64::NEG_INFINITY);
            }
            let evaluation = if_stable(build(factor(step))?.evaluate_with(goal.fixed(), &query))?;
            let margin = evaluation.map_or(Ok(f64::INFINITY), |evaluation| goal.margin(&evaluation))?;
            Ok(if margin == 0.0 { f64::MIN_POSITIVE } else { -margin })
        };
        Ok(match least_integer(0..=steps_to(*factors.end()), steps_to(guess), STRIDE, slack)? {
            None => Self::Ample,
            Some(0) => Self::None,
            Some(step) => Self::Factor(factor(step - 1)),
        })
    }
}
