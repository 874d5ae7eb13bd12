//! The cheapest settings that meet a goal. Results are not monotone in them, so a grid is tried before any descent.

use std::cmp::Ordering;

use model_core::numeric::search::least_integer;
use model_core::sim::Settings;
use model_core::{Error, Goal, Metric, Result, Trace};
use rayon::prelude::*;
use sim_engine::{Cutoff, Ending};

use crate::{Fleet, Form, Knob, Outcome, Spec};

/// The factors by which the descent moves a setting, and the most rounds with each.
const STRIDES: [f64; 2] = [1.15, 1.04];
const ROUNDS: usize = 6;
/// The settings that are tried side by side. It is fixed, so that the threads cannot change the result.
const BATCH: usize = 8;

/// The best settings that were found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuned {
    /// The policy with those settings.
    pub policy: Spec,
    /// What it achieves.
    pub outcome: Outcome,
    /// Whether it meets the goal. If not, it is what came closest.
    pub is_met: bool,
}

/// Lower is better, and the shortfall counts first.
#[derive(Clone, Copy)]
struct Score {
    /// How far the worst target is missed, as a share of its limit.
    shortfall: f64,
    replica_hours: f64,
}

impl Score {
    /// That of a run that was given up.
    const WORST: Self = Self { shortfall: f64::INFINITY, replica_hours: f64::INFINITY };

    fn total_cmp(&self, other: &Self) -> Ordering {
        self.shortfall.total_cmp(&other.shortfall).then(self.replica_hours.total_cmp(&other.replica_hours))
    }
}

struct Trial {
    policy: Spec,
    score: Score,
}

struct Search<'a> {
    fleet: Fleet,
    traces: &'a [Trace],
    goal: &'a Goal,
    settings: &'a Settings,
    tried: Vec<Trial>,
}

/// The nearest value that a manifest could hold.
fn rounded(knob: &Knob, value: f64, fleet: &Fleet) -> f64 {
    let value = match knob.form {
        Form::Replicas => value.round().min(*fleet.bounds().end() as f64),
        Form::Seconds => value.round(),
        _ => (100.0 * value).round() / 100.0,
    };
    value.clamp(*knob.range.start(), *knob.range.end())
}

fn with(policy: &Spec, place: usize, value: f64, fleet: &Fleet) -> Spec {
    let mut policy = policy.clone();
    policy.values[place] = Some(rounded(&policy.family.knobs[place], value, fleet));
    policy
}

impl Search<'_> {
    fn score(&self, policy: &Spec) -> Result<Score> {
        let fleet = policy.bounded(&self.fleet)?;
        let query = self.goal.search_query()?;
        let cutoff = self.cutoff().unwrap_or(Cutoff::NONE);
        let ending = fleet.run_within(cutoff, || policy.build(&fleet), self.traces, &query, self.settings)?;
        let Ending::Finished(outcome) = ending else { return Ok(Score::WORST) };
        let mut shortfall = 0.0_f64;
        for target in self.goal.targets() {
            if !target.is_met(&outcome.evaluation)? {
                let distance = (target.achieved(&outcome.evaluation)? - target.limit()).abs();
                shortfall = shortfall.max(distance / if target.limit() > 0.0 { target.limit() } else { 1.0 });
            }
        }
        Ok(Score { shortfall, replica_hours: outcome.replica_hours })
    }

    /// The least fixed fleet that meets the goal, or else the size past which more would change nothing.
    fn least_fixed(&self) -> Result<f64> {
        let jobs = self.traces[0].jobs();
        let bounds = self.fleet.bounds();
        let most = (jobs.len() as u64).clamp(*bounds.start(), *bounds.end());
        let work: f64 = jobs.iter().map(|job| job.duration).sum();
        let load = work
            / (jobs[jobs.len() - 1].arrival - jobs[0].arrival + work / jobs.len() as f64)
            / self.fleet.concurrency() as f64;
        let shortfall = |replicas: u64| Ok(self.score(&Spec::fixed(replicas))?.shortfall);
        let best = shortfall(most)?;
        let margin =
            |replicas| Ok(if shortfall(replicas)? <= best { f64::NEG_INFINITY } else { f64::INFINITY });
        Ok(least_integer((*bounds.start()).max(1)..=most, load as u64, (load as u64 / 4).max(1), margin)?
            .unwrap_or(most) as f64)
    }

    /// There is none until some settings have met the goal. One run among several may be worse than their mean.
    fn cutoff(&self) -> Option<Cutoff> {
        let hours = self
            .tried
            .iter()
            .filter(|trial| trial.score.shortfall == 0.0)
            .map(|trial| trial.score.replica_hours)
            .reduce(f64::min)?;
        let slack = if self.traces.len() > 1 || self.fleet.is_random() { 0.05 } else { 1e-9 };
        let p_wait = self.goal.ceiling(Metric::PWait).unwrap_or(1.0);
        Some(Cutoff::new(3_600.0 * hours * (1.0 + slack), p_wait * (1.0 + 10.0 * slack)))
    }

    /// Tries those that are new, and returns the best so far.
    fn best_with(&mut self, policies: Vec<Spec>) -> Result<Spec> {
        let mut fresh: Vec<Spec> = Vec::new();
        for policy in policies {
            if !fresh.contains(&policy) && self.tried.iter().all(|trial| trial.policy != policy) {
                fresh.push(policy);
            }
        }
        for batch in fresh.chunks(BATCH) {
            let trials = batch
                .par_iter()
                .map(|policy| Ok(Trial { score: self.score(policy)?, policy: policy.clone() }));
            let trials = trials.collect::<Result<Vec<_>>>()?;
            self.tried.extend(trials);
        }
        let best = self.tried.iter().min_by(|x, y| x.score.total_cmp(&y.score));
        best.map(|trial| trial.policy.clone()).ok_or_else(|| Error::missing("policy", "there is none to try"))
    }

    fn run(&mut self, given: &Spec) -> Result<Spec> {
        let knobs = given.family.knobs;
        let free: Vec<usize> = (0..knobs.len())
            .filter(|&place| given.values[place].is_none() && !knobs[place].trials.is_empty())
            .collect();
        let fixed = self.least_fixed()?;
        let mut grid = vec![given.clone()];
        for &place in &free {
            let unit = match knobs[place].form {
                Form::Replicas => fixed,
                Form::Requests => self.fleet.concurrency() as f64,
                _ => 1.0,
            };
            let trials = |policy: &Spec| {
                knobs[place]
                    .trials
                    .iter()
                    .map(|trial| with(policy, place, trial * unit, &self.fleet))
                    .collect::<Vec<_>>()
            };
            grid = grid.iter().flat_map(trials).collect();
        }
        let mut best = self.best_with(grid)?;
        for stride in STRIDES {
            for _ in 0..ROUNDS {
                let moved = |policy: &Spec, place: usize| {
                    let value = policy.values[place].unwrap_or(0.0);
                    let least_step = if knobs[place].form == Form::Replicas { 1.0 } else { 0.01 };
                    let step = (value * (stride - 1.0)).max(least_step);
                    [value - step, value + step].map(|value| with(policy, place, value, &self.fleet))
                };
                let mut near: Vec<Spec> = free.iter().flat_map(|&place| moved(&best, place)).collect();
                // The cheapest settings lie along the edge of the goal, where a change in one needs a change in the first.
                near.extend(near.clone().iter().skip(2).flat_map(|policy| moved(policy, free[0])));
                let next = self.best_with(near)?;
                if std::mem::replace(&mut best, next) == best {
                    break;
                }
            }
        }
        Ok(best)
    }
}

impl Spec {
    /// The settings, beside those that it has, that meet `goal` on these requests with the fewest replica-hours.
    ///
    /// It is a search, so cheaper settings may exist.
    ///
    /// # Errors
    /// [`Error::Missing`] without a target, [`Error::Unsupported`] for one on a metric that a fleet does not give, and as
    /// [`Self::run`].
    pub fn tune(&self, fleet: &Fleet, traces: &[Trace], goal: &Goal, settings: &Settings) -> Result<Tuned> {
        if goal.targets().is_empty() {
            return Err(Error::missing("target", "tuning needs one"));
        }
        if traces.is_empty() {
            return Err(Error::missing("traces", "tuning needs requests"));
        }
        let mut search = Search { fleet: self.bounded(fleet)?, traces, goal, settings, tried: Vec::new() };
        let policy = settings.install(|| search.run(self))?;
        let outcome = policy.run(fleet, traces, &goal.report_query(), settings)?;
        Ok(Tuned { is_met: goal.missed(&outcome.evaluation)?.is_none(), policy, outcome })
    }
}
