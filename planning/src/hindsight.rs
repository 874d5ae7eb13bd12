//! The schedule that a log needed.

use model_core::numeric::search::least_passing;
use model_core::sim::Streams;
use model_core::{Accuracy, Error, Goal, Metric, Resources, Result, Target, Trace, WarningCode};
use model_retrial_mol::plan::{Forecast, Schedule};
use workload::{Deployment, Levels, Needs};

use crate::requests::{Draw, blank};
use crate::targets::{check_durations, waiting_targets};
use crate::{Requests, edges};

/// A log that leaves times to chance is planned on this many draws. [`Requests::follow`] takes a further one.
const DRAWS: usize = 4;
/// The most that a step is given, as a factor on what would leave none waiting at full speed.
const MOST_FACTOR: f64 = 16.0;

/// The schedule that a log needed. It fits that log's very bursts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hindsight {
    /// Its levels.
    pub schedule: Schedule,
    /// The share of every step's arrivals that would find a free server, if nothing waited.
    pub quantile: f64,
    /// Exact, unless some times were drawn.
    pub accuracy: Accuracy,
}

impl Hindsight {
    /// In steps of so many seconds over the `forecast`, whose distributions give the times that the log lacks.
    ///
    /// # Errors
    /// As [`servers_needed`].
    pub fn new(
        requests: &Requests,
        forecast: &Forecast,
        step: f64,
        has_capacity: bool,
        goal: &Goal,
        seed: u64,
    ) -> Result<Self> {
        let blank = blank(forecast, step)?;
        let edges = edges(&blank);
        let is_random = requests.is_random(forecast)?;
        let draw = |index| requests.draw(forecast, Streams::new(seed, index));
        let draws = (1..=if is_random { DRAWS } else { 1 }).map(draw).collect::<Result<Vec<_>>>()?;
        let (quantile, servers) = servers(&draws, &edges, goal)?;
        let levels = if has_capacity {
            with_capacities(&draws, &edges, &servers, goal)?
        } else {
            servers.into_iter().map(Resources::new).collect()
        };
        let accuracy = if is_random { Accuracy::Simulation } else { Accuracy::Exact };
        Ok(Self { schedule: blank.with_levels(&levels)?.with_goal(goal.clone()), quantile, accuracy })
    }
}

/// The first of the targets that the draw misses under these levels.
fn missed(draw: &Draw, levels: &Levels, goal: &Goal) -> Result<Option<Target>> {
    goal.cancel().check()?;
    let targets = waiting_targets(goal)?;
    let fits = levels.most_ready() >= draw.replay.trace().largest().into();
    let overall = fits.then(|| draw.replay.evaluate_under(levels, &goal.search_query()?)).transpose()?;
    let Some(overall) = overall.filter(|own| !own.coded_warnings().has(WarningCode::Stranded)) else {
        return Ok(Some(targets[0].0));
    };
    for (target, _) in targets {
        if !target.is_met(&overall)? {
            return Ok(Some(target));
        }
    }
    Ok(None)
}

/// What the steps of these draws needed. It refuses a target that they miss even when nothing waits.
pub(crate) fn needs(draws: &[Draw], edges: &[f64], goal: &Goal) -> Result<Needs> {
    waiting_targets(goal)?;
    let traces: Vec<_> = draws.iter().map(|draw| draw.replay.trace().clone()).collect();
    let needs = Needs::new(&traces, edges);
    traces.iter().try_for_each(|trace| check_durations(std::slice::from_ref(trace), goal))?;
    Ok(needs)
}

/// The least quantile of every step's [`Needs`] with which all the draws meet the targets, and its servers.
///
/// Shared cores and replicas can need more than the highest quantile, so their ranks go on past it, as a factor.
fn servers(draws: &[Draw], edges: &[f64], goal: &Goal) -> Result<(f64, Vec<u64>)> {
    let needs = needs(draws, edges, goal)?;
    let deployment = draws[0].replay.deployment();
    let is_plain = *deployment == Deployment::default();
    let top = 4 * needs.resolution() as u64;
    let quantile = |rank: u64| (rank as f64 / top as f64).min(1.0);
    let servers = |rank: u64| -> Vec<u64> {
        let factor = MOST_FACTOR.powf(rank.saturating_sub(top) as f64 / top as f64);
        let least = if is_plain { 0 } else { deployment.step() };
        needs
            .at(quantile(rank))
            .into_iter()
            .map(|need| deployment.servers_for(factor * need as f64).max(least))
            .collect()
    };
    let first_missed = |rank| {
        let levels = Levels::between(edges, servers(rank))?;
        draws.iter().find_map(|draw| missed(draw, &levels, goal).transpose()).transpose()
    };
    let passes = |rank| Ok(first_missed(rank)?.is_none());
    let last = if is_plain { top } else { 2 * top };
    let found = least_passing(0..=last, top - top / 16, (top / 32).max(1), passes)?;
    if found.is_none()
        && !is_plain
        && let Some(target) = first_missed(last)?
    {
        return Err(Error::infeasible(
            target,
            "no schedule of servers meets it with these cores and this routing",
        ));
    }
    let found = found.unwrap_or(last);
    Ok((quantile(found), servers(found)))
}

/// Adds to each step's servers the capacity that all its arrivals would have found room in, or all but the share that
/// may be blocked. Those are still counted as waiting.
fn with_capacities(draws: &[Draw], edges: &[f64], servers: &[u64], goal: &Goal) -> Result<Vec<Resources>> {
    let levels = Levels::between(edges, servers.iter().copied())?;
    let kept = 1.0 - goal.ceiling(Metric::PBlock).unwrap_or(0.0);
    let mut capacities = servers.to_vec();
    for draw in draws {
        let served = draw.replay.serve_under(&levels)?;
        for (capacity, mut inside) in capacities.iter_mut().zip(draw.inside(&levels, &served)) {
            inside.sort_unstable();
            let rank = (kept * inside.len() as f64).ceil() as usize;
            *capacity = inside.get(rank.saturating_sub(1)).map_or(*capacity, |found| *found.max(capacity));
        }
    }
    Ok(servers
        .iter()
        .zip(capacities)
        .map(|(&servers, capacity)| Resources::new(servers).with_capacity(capacity))
        .collect())
}

/// The servers between each two `edges` with which these requests meet the goal.
///
/// # Errors
/// [`Missing`](model_core::Error::Missing) or [`Unsupported`](model_core::Error::Unsupported) unless the targets limit waiting or response times,
/// [`Infeasible`](model_core::Error::Infeasible) if the durations alone miss one, and
/// [`Cancelled`](model_core::Error::Cancelled).
pub fn servers_needed(trace: &Trace, edges: &[f64], goal: &Goal) -> Result<Levels> {
    servers_needed_on(&Deployment::default(), trace, edges, goal)
}

pub(crate) fn servers_needed_on(
    deployment: &Deployment,
    trace: &Trace,
    edges: &[f64],
    goal: &Goal,
) -> Result<Levels> {
    let (_, servers) = servers(&[Draw::of(trace, deployment)?], edges, goal)?;
    Levels::between(edges, servers)
}
