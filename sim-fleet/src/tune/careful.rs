//! Settings that an operator could deploy: round, few changes, and away from the edge of those that pass.

use model_core::Result;
use model_core::numeric::search::least_passing;
use rayon::prelude::*;

use super::ladder::{self, Steps};
use super::trials::Trials;
use crate::Spec;
use crate::policy::Signal;

/// The seconds for which replicas are kept after they were last needed.
const WINDOWS: [f64; 7] = [60.0, 120.0, 300.0, 600.0, 900.0, 1_800.0, 3_600.0];
/// A longer window than this share of the traffic cannot be judged on it.
const LONGEST_WINDOW: f64 = 0.25;
/// Settings are away from the edge if they also pass with a target this many times higher or lower.
const NEAR: f64 = 1.1;
/// Each setting that is changed must save this share.
const WORTH_A_CHANGE: f64 = 0.02;
/// The lowest target that is tried, as a share of the one that keeps a replica full.
const LOWEST: f64 = 0.05;

/// What a manifest lets tuning change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leeway {
    /// The values that its target can have.
    pub target: Steps,
    /// Whether it has no place for a scale-down window.
    pub keeps_window: bool,
    /// Whether KEDA's cooldown must stay, since requests fail while there is no replica.
    pub keeps_cooldown: bool,
    /// Whether its target may only be lowered, since how high the metric can go is not known.
    pub never_raises: bool,
}

/// Settings that pass, with their cost as it is ranked, and the place of their target on the ladder.
struct Candidate {
    policy: Spec,
    cost: f64,
    rung: usize,
}

impl Spec {
    fn with_target_times(&self, factor: f64) -> Self {
        self.clone().with_target(factor * self.target())
    }

    /// The same, keeping replicas for so many seconds. KEDA drops to zero after its cooldown, whatever the window.
    fn with_window(&self, seconds: f64, leeway: Leeway) -> Self {
        let mut policy = self.clone().with("down", seconds);
        if self.can_sleep() && !leeway.keeps_cooldown {
            policy = policy.with("cooldown", seconds);
        }
        // An HPA has a window of its own only within a `behavior`.
        if seconds != self.value("down") && self.takes("behavior") {
            policy = policy.with_word("behavior", "given");
        }
        policy
    }

    fn with_half_windows(&self) -> Self {
        self.clone().with("down", self.value("down") / 2.0).with("cooldown", self.value("cooldown") / 2.0)
    }
}

struct Search<'a> {
    trials: &'a Trials<'a>,
    today: &'a Spec,
    /// The round targets, in ascending order.
    targets: Vec<f64>,
}

impl Search<'_> {
    fn candidate(&self, policy: Spec, rung: usize) -> Result<Option<Candidate>> {
        let changes = policy.differences(self.today).filter(|name| *name != "behavior").count();
        let cost =
            self.trials.hours_if_met(&policy)?.map(|hours| hours * (1.0 + WORTH_A_CHANGE * changes as f64));
        Ok(cost.map(|cost| Candidate { policy, cost, rung }))
    }

    /// The highest of the targets below this rung that passes.
    fn below(&self, policy: &Spec, rung: usize) -> Result<Option<Candidate>> {
        let found =
            (0..rung).rev().map(|rung| self.candidate(policy.clone().with_target(self.targets[rung]), rung));
        found.filter_map(Result::transpose).next().transpose()
    }

    /// For one window, the highest target that would still pass a little higher, and today's if that is lower.
    fn candidates(&self, policy: &Spec) -> Result<Vec<Candidate>> {
        let Some(top) = self.targets.len().checked_sub(1) else { return Ok(Vec::new()) };
        let steps_down = least_passing(0..=top as u64, top as u64 / 4, 2, |steps| {
            let bolder = policy.clone().with_target(NEAR * self.targets[top - steps as usize]);
            Ok(self.trials.hours_if_met(&bolder)?.is_some())
        })?;
        let Some(highest) = steps_down.map(|steps| top - steps as usize) else { return Ok(Vec::new()) };
        let mut candidates = Vec::from_iter(self.below(policy, highest + 1)?);
        if policy.target() < self.targets[highest] {
            // With no rung to go down to, it is dropped if it is on an edge.
            candidates.extend(self.candidate(policy.clone(), 0)?);
        }
        Ok(candidates)
    }

    fn run(&self, leeway: Leeway) -> Result<Option<Spec>> {
        let Self { trials, today, .. } = *self;
        let mut windows = vec![today.clone()];
        let longest = (LONGEST_WINDOW * trials.span()).max(today.value("down"));
        let allowed = WINDOWS.iter().filter(|window| !leeway.keeps_window && **window <= longest);
        for policy in allowed.map(|window| today.with_window(*window, leeway)) {
            windows.extend(policy.differences(today).next().is_some().then(|| policy.clone()));
        }
        let found = windows.par_iter().map(|policy| self.candidates(policy)).collect::<Result<Vec<_>>>()?;
        let mut candidates: Vec<Candidate> = found.into_iter().flatten().collect();
        loop {
            let cheapest =
                (0..candidates.len()).min_by(|&x, &y| candidates[x].cost.total_cmp(&candidates[y].cost));
            let Some(Candidate { policy, rung, .. }) = cheapest.map(|place| candidates.remove(place)) else {
                return Ok(None);
            };
            if trials.is_clear_of_the_edge(&policy, leeway)? {
                return Ok(Some(policy));
            }
            candidates.extend(self.below(&policy, rung)?);
        }
    }
}

impl Trials<'_> {
    /// The longest wait that every target allows.
    fn allowed_wait(&self) -> Result<f64> {
        let query = self.goal.search_query()?;
        let targets = self.goal.targets().iter().filter_map(|target| target.per_request(&query));
        let allowed = targets.filter_map(|own| own.allowed_wait(self.mean_duration()));
        Ok(allowed.reduce(f64::min).unwrap_or(0.0).max(0.0))
    }

    /// The highest target under which a fleet keeps up with any load, and not just with the one that was logged.
    fn highest_target(&self, today: &Spec) -> Result<f64> {
        let full = today.full_target(self.fleet, self.mean_duration());
        // A target beyond a full replica is a standing queue, which must be worked off in the time allowed.
        let queue = self.fleet.capacity() * self.allowed_wait()? / self.mean_duration();
        let mut highest = match today.signal() {
            Some(Signal::Inside) => full + today.factor() * queue,
            Some(Signal::Waiting) => today.factor() * queue.max(1.0),
            _ => full / NEAR,
        };
        if today.name() == "knative" {
            let limit =
                if today.signal() == Some(Signal::Inside) { today.value("limit") } else { f64::INFINITY };
            highest /= today.value("utilization");
            // A target above the limit acts as the limit does.
            highest = if highest < limit { highest } else { limit.max(today.target()) };
        }
        Ok(highest)
    }

    /// Whether a policy would grow with any load, and keep the queue short enough for the goal once it has.
    ///
    /// # Errors
    /// As [`Goal::search_query`](model_core::Goal::search_query).
    pub fn keeps_up(&self, policy: &Spec) -> Result<bool> {
        Ok(policy.can_grow(self.fleet, self.mean_duration())
            && policy.target() <= self.highest_target(policy)?)
    }

    /// The round targets that keep up.
    fn targets_for(&self, today: &Spec, leeway: Leeway) -> Result<Vec<f64>> {
        let steps = leeway.target;
        let highest =
            self.highest_target(today)?.min(if leeway.never_raises { today.target() } else { f64::INFINITY });
        let range = (LOWEST * today.full_target(self.fleet, self.mean_duration())).min(highest)..=highest;
        let mut targets = match (steps, today.signal()) {
            (Steps::None, _) => vec![today.target()],
            (_, Some(Signal::Cpu)) => ladder::shares(range),
            _ => ladder::counts(range, steps),
        };
        targets.retain(|target| {
            today.signal() != Some(Signal::Inside) || !today.takes("limit") || *target <= today.value("limit")
        });
        targets.retain(|target| {
            today.clone().with_target(NEAR * target).can_grow(self.fleet, self.mean_duration())
        });
        Ok(targets)
    }

    /// Today's settings with the highest round target that would keep up.
    ///
    /// # Errors
    /// As [`Self::keeps_up`].
    pub fn boldest(&self, today: &Spec, leeway: Leeway) -> Result<Spec> {
        let target = self.targets_for(today, leeway)?.pop();
        Ok(today.clone().with_target(target.unwrap_or(today.target())))
    }

    /// Whether a policy still passes with its target a tenth higher or lower, and with half its windows.
    ///
    /// # Errors
    /// As [`Spec::tune`].
    pub fn is_clear_of_the_edge(&self, policy: &Spec, leeway: Leeway) -> Result<bool> {
        let mut near = vec![policy.with_target_times(NEAR), policy.with_target_times(1.0 / NEAR)];
        near.extend((!leeway.keeps_window).then(|| policy.with_half_windows()));
        let hours = near.par_iter().map(|policy| self.hours_if_met(policy)).collect::<Result<Vec<_>>>()?;
        Ok(hours.iter().all(Option::is_some))
    }

    /// Today's settings with a round target and window, [clear of the edge](Self::is_clear_of_the_edge) of those
    /// that meet the goal, and the cheapest of such. Its bounds stay. It is kept as it is if it meets the goal,
    /// [keeps up](Self::keeps_up), and no change would save 2%. There are none unless it [has a signal](Spec::signal).
    ///
    /// # Errors
    /// As [`Spec::tune`].
    pub fn careful(&self, today: &Spec, leeway: Leeway) -> Result<Option<Spec>> {
        if today.signal().is_none() {
            return Ok(None);
        }
        let search = Search { trials: self, today, targets: self.targets_for(today, leeway)? };
        let found = self.settings.install(|| search.run(leeway))?;
        let kept = self.keeps_up(today)?.then(|| today.clone());
        let mut both = Vec::new();
        for policy in [kept, found].into_iter().flatten() {
            both.extend(search.candidate(policy, 0)?);
        }
        Ok(both.into_iter().min_by(|x, y| x.cost.total_cmp(&y.cost)).map(|best| best.policy))
    }
}
