//! The runs by which settings are judged.

use std::cmp::Ordering;

use model_core::numeric::search::least_integer;
use model_core::sim::Settings;
use model_core::{Error, Goal, Metric, Result, Trace};
use sim_engine::{Cutoff, Ending};

use crate::{Fleet, Spec};

/// Other conditions under which settings must also meet the goal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stress {
    /// The requests, such as those of a busier day.
    pub traces: Vec<Trace>,
    /// The seconds by which the metrics are late.
    pub metric_lag: f64,
}

impl Stress {
    /// These requests, with metrics so many seconds late.
    pub fn new(traces: Vec<Trace>, metric_lag: f64) -> Self {
        Self { traces, metric_lag }
    }
}

/// Lower is better, and the shortfall counts first.
#[derive(Clone, Copy)]
pub(super) struct Score {
    /// How far the worst target is missed, as a share of its limit.
    shortfall: f64,
    replica_hours: f64,
}

impl Score {
    /// That of a run that was given up.
    const WORST: Self = Self { shortfall: f64::INFINITY, replica_hours: f64::INFINITY };

    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.shortfall.total_cmp(&other.shortfall).then(self.replica_hours.total_cmp(&other.replica_hours))
    }

    /// What it costs, if it meets the goal.
    pub fn hours_if_met(self) -> Option<f64> {
        (self.shortfall == 0.0).then_some(self.replica_hours)
    }
}

/// A fleet, its traffic and a goal, on which settings are tried.
#[derive(Clone, Copy, Debug)]
pub struct Trials<'a> {
    pub(super) fleet: &'a Fleet,
    traces: &'a [Trace],
    stresses: &'a [Stress],
    pub(super) goal: &'a Goal,
    pub(super) settings: &'a Settings,
    mean_duration: f64,
}

impl<'a> Trials<'a> {
    /// Trials on one log, or on several draws of the same traffic.
    ///
    /// # Errors
    /// [`Error::Missing`] without a target or a trace.
    pub fn new(
        fleet: &'a Fleet,
        traces: &'a [Trace],
        goal: &'a Goal,
        settings: &'a Settings,
    ) -> Result<Self> {
        if goal.targets().is_empty() {
            return Err(Error::missing("target", "tuning needs one"));
        }
        let first = traces.first().ok_or_else(|| Error::missing("traces", "tuning needs requests"))?;
        Ok(Self {
            fleet,
            traces,
            stresses: &[],
            goal,
            settings,
            mean_duration: first.mean_duration().max(1e-9),
        })
    }

    /// Settings must also hold under each of these. Their cost is still that on the traffic itself.
    #[must_use]
    pub fn with_stresses(self, stresses: &'a [Stress]) -> Self {
        Self { stresses, ..self }
    }

    pub(super) fn mean_duration(&self) -> f64 {
        self.mean_duration
    }

    /// The seconds that the traffic lasts.
    pub(super) fn span(&self) -> f64 {
        let jobs = self.traces[0].jobs();
        jobs[jobs.len() - 1].arrival - jobs[0].arrival + self.mean_duration
    }

    /// With hours `to_beat`, the run is given up once it is dearer or must miss the goal.
    fn run(&self, policy: &Spec, fleet: &Fleet, traces: &[Trace], to_beat: Option<f64>) -> Result<Score> {
        let fleet = policy.bounded(fleet)?;
        // One run among several may be worse than their mean.
        let slack = if traces.len() > 1 || fleet.is_random() { 0.05 } else { 1e-9 };
        let p_wait = self.goal.ceiling(Metric::PWait).unwrap_or(1.0);
        let cutoff = to_beat.map_or(Cutoff::NONE, |hours| {
            Cutoff::new(3_600.0 * hours * (1.0 + slack), p_wait * (1.0 + 10.0 * slack))
        });
        let query = self.goal.search_query()?;
        let outcome = match fleet.run_within(cutoff, || policy.build(&fleet), traces, &query, self.settings) {
            Ok(Ending::Finished(outcome)) => outcome,
            // Settings that leave requests without a replica are bad settings, and no reason to stop.
            Ok(_) | Err(Error::Unsupported { .. }) => return Ok(Score::WORST),
            Err(error) => return Err(error),
        };
        let mut shortfall = 0.0_f64;
        for target in self.goal.targets() {
            if !target.is_met(&outcome.evaluation)? {
                let distance = (target.achieved(&outcome.evaluation)? - target.limit()).abs();
                shortfall = shortfall.max(distance / if target.limit() > 0.0 { target.limit() } else { 1.0 });
            }
        }
        Ok(Score { shortfall, replica_hours: outcome.replica_hours })
    }

    /// The cost on the traffic, with the worst shortfall there or under a stress.
    pub(super) fn score(&self, policy: &Spec, to_beat: Option<f64>) -> Result<Score> {
        let mut score = self.run(policy, self.fleet, self.traces, to_beat)?;
        for stress in self.stresses {
            if to_beat.is_some() && score.shortfall > 0.0 {
                break;
            }
            let fleet = self.fleet.clone().with_metric_lag(stress.metric_lag)?;
            let stressed = self.run(policy, &fleet, &stress.traces, to_beat.map(|_| f64::INFINITY))?;
            score.shortfall = score.shortfall.max(stressed.shortfall);
        }
        Ok(score)
    }

    /// A policy's replica-hours, if it meets the goal on the traffic and under every stress.
    ///
    /// # Errors
    /// As [`Spec::tune`].
    pub fn hours_if_met(&self, policy: &Spec) -> Result<Option<f64>> {
        Ok(self.score(policy, Some(f64::INFINITY))?.hours_if_met())
    }

    /// The least fixed fleet that meets the goal, or else the size past which more would change nothing.
    ///
    /// # Errors
    /// As [`Spec::tune`].
    pub fn least_fixed(&self) -> Result<u64> {
        let jobs = self.traces[0].jobs();
        let bounds = self.fleet.bounds();
        let most = (jobs.len() as u64).clamp(*bounds.start(), *bounds.end());
        let load = jobs.len() as f64 * self.mean_duration / self.span() / self.fleet.capacity();
        let shortfall = |replicas: u64| Ok(self.score(&Spec::fixed(replicas), None)?.shortfall);
        let best = shortfall(most)?;
        let margin =
            |replicas| Ok(if shortfall(replicas)? <= best { f64::NEG_INFINITY } else { f64::INFINITY });
        let fewest = (*bounds.start()).max(1);
        Ok(least_integer(fewest..=most, load as u64, (load as u64 / 4).max(1), margin)?.unwrap_or(most))
    }
}
