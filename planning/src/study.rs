//! Policies run and tuned on one fleet and its traffic.

use std::ops::RangeInclusive;

use model_core::sim::Settings;
use model_core::{Error, Goal, Metric, Result, Trace};
use rayon::prelude::*;
use sim_engine::{Deployment, Observation, Pace, Policy};
use sim_fleet::{Fleet, MAX_REPLICAS, Outcome, Spec, Stress, Trials};

use crate::hindsight::servers_needed_on;
use crate::targets::check_durations;
use crate::{CHOSEN_ON, HeldOut, achieved};

/// How the reason ends when a goal cannot be met within the bounds of the fleet.
pub const AT_MOST_REPLICAS: &str = "the most replicas allowed limit it";

/// The runs in a typical tuning.
const RUNS_TO_TUNE: usize = 100;
/// The same on a log that is long enough for most settings to be ruled out on a part of it.
const RUNS_IF_SCREENED: usize = 25;
/// The seconds in a step of the hindsight schedule, unless that makes more steps than this.
const HINDSIGHT_STEP: f64 = 300.0;
const MOST_STEPS: f64 = 1e4;

/// It follows a fleet's floor, but removes a replica only once that is idle.
struct OnceIdle;

impl Policy for OnceIdle {
    fn pace(&self) -> Pace {
        Pace::EachEvent
    }

    fn decide(&mut self, _: &Observation) -> u64 {
        1
    }
}

/// One policy's result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The policy as it was given.
    pub asked: Spec,
    /// The same with any settings that were tuned.
    pub policy: Spec,
    /// What it achieves.
    pub outcome: Outcome,
    /// Whether that meets the goal.
    pub is_met: bool,
    /// Whether it also meets the goal under the study's stresses.
    pub has_headroom: bool,
}

/// A fleet and its traffic, on which policies are compared. Each request takes one server.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// The replicas.
    pub fleet: Fleet,
    /// One log, or several draws of the same traffic.
    pub traces: Vec<Trace>,
    /// Other conditions under which a policy must meet the goal. At first there are none.
    pub stresses: Vec<Stress>,
    /// What a policy must achieve.
    pub goal: Goal,
    /// How to run.
    pub settings: Settings,
}

impl Study {
    /// A study of these.
    ///
    /// # Errors
    /// [`Error::Missing`] without a trace.
    pub fn new(fleet: Fleet, traces: &[Trace], goal: Goal, settings: Settings) -> Result<Self> {
        if traces.is_empty() {
            return Err(Error::missing("traces", "a study needs requests"));
        }
        Ok(Self {
            fleet,
            traces: traces.iter().map(Trace::without_sizes).collect::<Result<_>>()?,
            stresses: Vec::new(),
            goal,
            settings,
        })
    }

    /// The runs by which it judges settings.
    ///
    /// # Errors
    /// As [`Trials::new`].
    pub fn trials(&self) -> Result<Trials<'_>> {
        Ok(Trials::new(&self.fleet, &self.traces, &self.goal, &self.settings)?.with_stresses(&self.stresses))
    }

    /// The same study on other requests, with no stresses.
    pub(crate) fn on(&self, traces: &[Trace]) -> Self {
        Self { traces: traces.to_vec(), stresses: Vec::new(), ..self.clone() }
    }

    /// The same study under one stress alone.
    ///
    /// # Errors
    /// As [`Fleet::with_metric_lag`].
    pub fn under(&self, stress: &Stress) -> Result<Self> {
        Ok(Self { fleet: self.fleet.clone().with_metric_lag(stress.metric_lag)?, ..self.on(&stress.traces) })
    }

    /// Runs a policy that is complete, and tunes one that is not.
    ///
    /// # Errors
    /// As [`Spec::tune`].
    pub fn entry(&self, asked: &Spec) -> Result<Entry> {
        self.entry_by(&self.trials(), asked)
    }

    /// A study without a target has no trials, and needs none for a policy that is complete.
    fn entry_by(&self, trials: &Result<Trials>, asked: &Spec) -> Result<Entry> {
        let policy = if asked.is_complete() { asked.clone() } else { trials.clone()?.cheapest(asked)? };
        let outcome = policy.run(&self.fleet, &self.traces, &self.goal.report_query(), &self.settings)?;
        let is_met = self.goal.missed(&outcome.evaluation)?.is_none();
        let is_stressed = !self.stresses.is_empty() && !self.goal.targets().is_empty();
        let has_headroom = is_met && (!is_stressed || trials.clone()?.hours_if_met(&policy)?.is_some());
        Ok(Entry { asked: asked.clone(), policy, outcome, is_met, has_headroom })
    }

    /// Runs each policy that is complete, and tunes the others.
    ///
    /// # Errors
    /// As [`Spec::tune`], and [`Error::Infeasible`] if some are tuned and none meets the goal.
    pub fn entries(&self, asked: &[Spec]) -> Result<Vec<Entry>> {
        let is_tuning = !asked.iter().all(Spec::is_complete);
        if is_tuning {
            check_durations(&self.traces, &self.goal)?;
        }
        let trials = self.trials();
        let entries = asked.par_iter().with_max_len(1).map(|policy| self.entry_by(&trials, policy));
        let entries =
            self.settings.install(|| entries.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>())?;
        match self.best(entries.iter()) {
            Some(closest) if is_tuning && !closest.has_headroom => Err(self.unreachable(closest)?),
            _ => Ok(entries),
        }
    }

    /// About how many requests will be simulated, for the progress.
    pub fn expected_work(&self, asked: &[Spec]) -> f64 {
        let requests: usize = self.traces.iter().map(|trace| trace.jobs().len()).sum();
        let tuned = asked.iter().filter(|policy| !policy.is_complete()).count();
        let is_screened = tuned > 0 && self.trials().is_ok_and(|trials| trials.is_screened());
        let runs = if is_screened { RUNS_IF_SCREENED } else { RUNS_TO_TUNE };
        (requests * (asked.len() + runs * (tuned + tuned.min(1)))) as f64
    }

    /// A schedule made from the very requests that it serves, if the targets allow one.
    pub fn hindsight(&self) -> Option<Entry> {
        let traces = self.traces.get(..1)?;
        let end = traces[0].jobs().last()?.arrival;
        let step = (end / MOST_STEPS).max(HINDSIGHT_STEP);
        let edges: Vec<f64> = (0..=(end / step) as usize + 1).map(|edge| edge as f64 * step).collect();
        let deployment = match self.fleet.cores() {
            _ if self.fleet.batches() => self.fleet.clone().without_startup().into(),
            Some(cores) => {
                Deployment::new(Some(self.fleet.concurrency()), self.fleet.routing(), Some(cores)).ok()?
            }
            None => Deployment::default(),
        };
        let levels = servers_needed_on(&deployment, &traces[0], &edges, &self.goal).ok()?;
        let fleet = self.fleet.clone().with_schedule(&levels);
        let at_once = Self { fleet: fleet.clone(), ..self.on(traces) }.entry(&Spec::fixed(1)).ok()?;
        // A replica that is removed while it holds a long request is paid for all the same.
        let outcome =
            fleet.run(|| Box::new(OnceIdle), traces, &self.goal.report_query(), &self.settings).ok()?;
        let is_met = self.goal.missed(&outcome.evaluation).ok()?.is_none();
        let once_idle = Entry { outcome, is_met, has_headroom: is_met, ..at_once.clone() };
        self.best([&at_once, &once_idle].into_iter()).cloned()
    }

    /// The cheapest that meets the targets, or else the one that comes closest.
    pub fn best<'a>(&self, entries: impl Iterator<Item = &'a Entry>) -> Option<&'a Entry> {
        let margin = |entry: &Entry| {
            let margins = self
                .goal
                .targets()
                .iter()
                .filter_map(|target| Some(target.margin(target.value(&entry.outcome.evaluation)?)));
            margins.fold(0.0, f64::max)
        };
        // Costs that only rounding parts are a tie, which goes to the earlier and simpler policy.
        let cost = |entry: &Entry| entry.outcome.replica_hours as f32;
        entries.min_by(|x, y| {
            margin(x)
                .total_cmp(&margin(y))
                .then(y.has_headroom.cmp(&x.has_headroom))
                .then(cost(x).total_cmp(&cost(y)))
        })
    }

    /// The fewest and the most replicas to deploy an entry with. If nothing bounds them, the most is twice its peak.
    pub fn bounds_for(&self, entry: &Entry) -> RangeInclusive<u64> {
        let bounds = self.fleet.bounds();
        let fewest = u64::max(entry.policy.value("min") as u64, *bounds.start());
        let most = self.most_for(&entry.policy);
        fewest..=if most == MAX_REPLICAS { 2 * entry.outcome.peak_replicas.max(1) } else { most }
    }

    pub(crate) fn most_for(&self, policy: &Spec) -> u64 {
        let own = if policy.takes("max") { policy.value("max") as u64 } else { u64::MAX };
        own.min(*self.fleet.bounds().end())
    }

    /// The error for targets that no settings meet, with what came closest and what limits it.
    pub(crate) fn unreachable(&self, closest: &Entry) -> Result<Error> {
        let mut worst = closest.clone();
        for stress in self.stresses.iter().filter(|_| closest.is_met) {
            worst =
                Some(self.under(stress)?.entry(&closest.policy)?).filter(|own| !own.is_met).unwrap_or(worst);
        }
        let target = self.goal.missed(&worst.outcome.evaluation)?.unwrap_or(self.goal.targets()[0]);
        let limit = if target.metric() == Metric::Utilization {
            "the bounds, and the room that a fleet needs to grow, limit it"
        } else if worst.outcome.peak_replicas >= self.most_for(&closest.policy) {
            AT_MOST_REPLICAS
        } else {
            "the start-up time, the routing or a setting that you gave limits it"
        };
        let reason = format!(
            "the closest is {}, with {}{}; {limit}",
            closest.policy,
            achieved(&[target], &worst.outcome.evaluation),
            if closest.is_met { " once the headroom and the lag are added" } else { "" }
        );
        Ok(Error::infeasible(target, reason))
    }

    /// Lets `choose` see the first part of the traffic, and judges its settings on the rest.
    pub(crate) fn hold_out_with(
        &self,
        choose: impl FnOnce(&Self) -> Result<Spec>,
    ) -> Result<Option<HeldOut<Spec>>> {
        let first_part = |trace: &Trace| trace.split(CHOSEN_ON).map_or(trace.clone(), |(first, _)| first);
        let stressed =
            |stress: &Stress| Stress::new(stress.traces.iter().map(first_part).collect(), stress.metric_lag);
        HeldOut::new(&self.traces, self.goal.targets(), |first, rest| {
            let policy =
                choose(&Self { stresses: self.stresses.iter().map(stressed).collect(), ..self.on(first) })?;
            let evaluation = self.on(rest).entry(&policy)?.outcome.evaluation;
            Ok((policy, evaluation))
        })
    }

    /// Tunes on the first part of the traffic, and judges those settings on the rest.
    ///
    /// # Errors
    /// As [`Spec::tune`].
    pub fn hold_out(&self, asked: &Spec) -> Result<Option<HeldOut<Spec>>> {
        self.hold_out_with(|first| first.trials()?.cheapest(asked))
    }
}
