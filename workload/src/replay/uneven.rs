//! Sizing where requests overtake each other, so that one more server can make the waits longer.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use model_core::numeric::search::least_integer;
use model_core::{Goal, ModelInfo, Query, QueueModel, Resources, Result};
use rayon::prelude::*;
use sim_engine::Scheduler;

use super::Replay;

/// On real logs, the first size to pass was up to 3.9% below the one from which all pass.
const REACH: f64 = 0.05;
/// The requests that may be replayed to look at the sizes within that reach, and the fewest and most sizes.
const BUDGET: usize = 600_000;
const LOOKS: RangeInclusive<usize> = 3..=64;

struct Search<'a> {
    replay: &'a Replay,
    goal: &'a Goal,
    query: Query,
    /// The worst margin of the targets, by replicas, or by servers if they come singly.
    margins: HashMap<u64, f64>,
}

impl Search<'_> {
    fn measure(&self, units: u64) -> Result<f64> {
        self.goal.cancel().check()?;
        let resources = Resources::new(units * self.replay.deployment.step());
        self.goal.margin(&self.replay.evaluate_with(resources, &self.query)?)
    }

    fn least(&mut self, range: RangeInclusive<u64>, start: u64, step: u64) -> Result<Option<u64>> {
        least_integer(range, start, step, |units| {
            let margin = self.margins.get(&units).copied().map_or_else(|| self.measure(units), Ok)?;
            Ok(*self.margins.entry(units).or_insert(margin))
        })
    }

    /// The largest size within reach above `least` that is seen to miss. Most misses are near, and so are most looks.
    fn highest_miss(&mut self, least: u64, most: u64) -> Result<Option<u64>> {
        let reach = 1 + (REACH * least as f64) as u64;
        let looks = (BUDGET / self.replay.trace.jobs().len()).clamp(*LOOKS.start(), *LOOKS.end()) as u64;
        let above = least + 1..=(least + reach).min(most);
        let size = |look: u64| least + look.max((reach as f64).powf(look as f64 / (looks + 1) as f64) as u64);
        let is_new = |units: &u64| above.contains(units) && !self.margins.contains_key(units);
        let sizes: Vec<u64> = (1..=looks).map(size).filter(is_new).collect();
        let margins =
            sizes.par_iter().map(|units| Ok((*units, self.measure(*units)?))).collect::<Result<Vec<_>>>()?;
        self.margins.extend(margins);
        Ok(above.rev().find(|units| self.margins.get(units).is_some_and(|margin| *margin > 0.0)))
    }
}

impl Replay {
    /// The least of a `range` of servers from which the larger ones meet the targets too, searched from `start`.
    pub(super) fn passing_from(
        &self,
        goal: &Goal,
        range: RangeInclusive<u64>,
        start: u64,
    ) -> Result<Option<u64>> {
        let step = self.deployment.step();
        let most = range.end() / step;
        let start = start / step;
        let mut search = Search { replay: self, goal, query: goal.search_query()?, margins: HashMap::new() };
        let mut found = search.least(range.start().div_ceil(step)..=most, start, (start / 16).max(1))?;
        while let Some(least) = found
            && let Some(miss) = search.highest_miss(least, most)?
        {
            found = if miss < most { search.least(miss + 1..=most, miss + 1, 1)? } else { None };
        }
        Ok(found.map(|units| units * step))
    }

    /// That size, if requests overtake and the goal is the fewest servers for some limits on waits or response times.
    pub(super) fn if_uneven(&self, goal: &Goal, info: &ModelInfo) -> Result<Option<u64>> {
        let query = goal.search_query()?;
        let waiting = goal.targets().iter().copied().filter(|target| target.per_request(&query).is_some());
        let waiting = goal.clone().with_targets(waiting);
        let is_least =
            goal.fixed().servers().is_none() && goal.prices().is_none() && !waiting.targets().is_empty();
        if !is_least || *self.deployment.scheduler() == Scheduler::default() || info.shares_cores {
            return Ok(None);
        }
        self.passing_from(&waiting, info.servers.clone(), self.deployment.servers_for(1.3 * info.load))
    }
}
