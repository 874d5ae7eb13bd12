//! The runs by which settings are judged.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use model_core::numeric::search::least_passing;
use model_core::sim::{Average, Served, Settings};
use model_core::{Error, Goal, Metric, Query, Result, Trace};
use sim_engine::{Cutoff, Ending};

use super::screen::{Marks, Screen, Stretch};
use crate::{Fleet, Outcome, Spec};

/// So many times the replicas that the mean load needs are enough for most goals.
const AMPLE: u64 = 8;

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
    pub const WORST: Self = Self { shortfall: f64::INFINITY, replica_hours: f64::INFINITY };

    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.shortfall.total_cmp(&other.shortfall).then(self.replica_hours.total_cmp(&other.replica_hours))
    }

    /// What it costs, if it meets the goal.
    pub fn hours_if_met(self) -> Option<f64> {
        (self.shortfall == 0.0).then_some(self.replica_hours)
    }
}

/// What a policy achieved, and what the requests met.
type Run = (Outcome, Served);

/// What is found once, for all the policies that are tuned.
#[derive(Debug, Default)]
struct Shared {
    screen: OnceLock<Result<Screen>>,
    /// The least fixed fleet within each of these bounds.
    least_fixed: Mutex<Vec<(RangeInclusive<u64>, u64)>>,
}

/// A fleet, its traffic and a goal, on which settings are tried.
#[derive(Clone, Debug)]
pub struct Trials<'a> {
    pub(super) fleet: &'a Fleet,
    traces: &'a [Trace],
    stresses: &'a [Stress],
    pub(super) goal: &'a Goal,
    pub(super) settings: &'a Settings,
    mean_duration: f64,
    shared: Arc<Shared>,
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
            shared: Arc::default(),
        })
    }

    /// Settings must also hold under each of these. Their cost is still that on the traffic itself.
    #[must_use]
    pub fn with_stresses(self, stresses: &'a [Stress]) -> Self {
        Self { stresses, shared: Arc::default(), ..self }
    }

    pub(super) fn mean_duration(&self) -> f64 {
        self.mean_duration
    }

    /// The seconds that the traffic lasts.
    pub(super) fn span(&self) -> f64 {
        self.traces[0].span() + self.mean_duration
    }

    /// Several draws of one traffic are short, and have no stretches.
    pub(super) fn screen(&self) -> Result<&Screen> {
        let found = self.shared.screen.get_or_init(|| match self.traces {
            [trace] => Screen::of(trace, self.fleet.mean_startup()),
            _ => Ok(Screen::default()),
        });
        found.as_ref().map_err(Error::clone)
    }

    /// Whether the log is so long that [tuning](Self::cheapest) first tries settings on stretches of it.
    pub fn is_screened(&self) -> bool {
        self.screen().is_ok_and(|screen| !screen.is_empty())
    }

    /// There is no result if the run passes the cutoff.
    fn run(
        &self,
        policy: &Spec,
        fleet: &Fleet,
        traces: &[Trace],
        cutoff: Cutoff,
        query: &Query,
    ) -> Result<Option<Run>> {
        let fleet = policy.bounded(fleet)?;
        match fleet.run_within(cutoff, || policy.build(&fleet), traces, query, self.settings) {
            Ok(Ending::Finished(outcome, served)) => Ok(Some((*outcome, served))),
            // Settings that leave requests without a replica are bad settings, and no reason to stop.
            Ok(_) | Err(Error::Unsupported { .. }) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn marks(&self, (outcome, served): &Run) -> Result<Marks> {
        let averages = Average::all_of(self.goal, served.trace())?;
        let excesses = averages.iter().map(|average| average.excess(served)).collect();
        Ok(Marks { cost: outcome.replica_hours, excesses })
    }

    /// A policy has none if it leaves requests without a replica.
    pub(super) fn marks_on(&self, policy: &Spec, stretch: &Stretch) -> Result<Option<Marks>> {
        let traces = std::slice::from_ref(&stretch.trace);
        let run = self.run(policy, self.fleet, traces, Cutoff::NONE, &Query::only([]))?;
        run.map(|run| self.marks(&run)).transpose()
    }

    /// With hours `to_beat`, the run is given up once it is dearer or must miss the goal.
    fn judge(
        &self,
        policy: &Spec,
        fleet: &Fleet,
        traces: &[Trace],
        to_beat: Option<f64>,
    ) -> Result<(Score, Option<Run>)> {
        // One run among several may be worse than their mean.
        let slack = if traces.len() > 1 || fleet.is_random() { 0.05 } else { 1e-9 };
        let p_wait = self.goal.ceiling(Metric::PWait).unwrap_or(1.0);
        let cutoff = to_beat.map_or(Cutoff::NONE, |hours| {
            Cutoff::new(3_600.0 * hours * (1.0 + slack), p_wait * (1.0 + 10.0 * slack))
        });
        let Some(run) = self.run(policy, fleet, traces, cutoff, &self.goal.search_query()?)? else {
            return Ok((Score::WORST, None));
        };
        let (outcome, _) = &run;
        let mut shortfall = 0.0_f64;
        for target in self.goal.targets() {
            if !target.is_met(&outcome.evaluation)? {
                let distance = (target.achieved(&outcome.evaluation)? - target.limit()).abs();
                shortfall = shortfall.max(distance / if target.limit() > 0.0 { target.limit() } else { 1.0 });
            }
        }
        Ok((Score { shortfall, replica_hours: outcome.replica_hours }, Some(run)))
    }

    /// The `score` on the traffic, with the worst shortfall there or under a stress.
    fn stressed(&self, mut score: Score, policy: &Spec, to_beat: Option<f64>) -> Result<Score> {
        for stress in self.stresses {
            if to_beat.is_some_and(|hours| score.shortfall > 0.0 || score.replica_hours > hours) {
                break;
            }
            let fleet = self.fleet.clone().with_metric_lag(stress.metric_lag)?;
            let (stressed, _) = self.judge(policy, &fleet, &stress.traces, to_beat.map(|_| f64::INFINITY))?;
            score.shortfall = score.shortfall.max(stressed.shortfall);
        }
        Ok(score)
    }

    pub(super) fn score(&self, policy: &Spec, to_beat: Option<f64>) -> Result<Score> {
        let (score, _) = self.judge(policy, self.fleet, self.traces, to_beat)?;
        self.stressed(score, policy, to_beat)
    }

    /// The same from a run that is never given up, with its marks.
    pub(super) fn marked_score(&self, policy: &Spec, to_beat: Option<f64>) -> Result<(Score, Option<Marks>)> {
        let (score, run) = self.judge(policy, self.fleet, self.traces, None)?;
        Ok((self.stressed(score, policy, to_beat)?, run.map(|run| self.marks(&run)).transpose()?))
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
        let bounds = self.fleet.bounds();
        let mut known = self.shared.least_fixed.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, replicas)) = known.iter().find(|(within, _)| *within == bounds) {
            return Ok(*replicas);
        }
        let replicas = self.find_least_fixed()?;
        known.push((bounds, replicas));
        Ok(replicas)
    }

    fn find_least_fixed(&self) -> Result<u64> {
        let jobs = self.traces[0].jobs();
        let bounds = self.fleet.bounds();
        let fewest = (*bounds.start()).max(1);
        let most = (jobs.len() as u64).clamp(fewest, *bounds.end());
        let load = (jobs.len() as f64 * self.mean_duration / self.span() / self.fleet.capacity()) as u64;
        // A million replicas are slow to run. Where more only help, a few that pass show as much.
        let helps = Average::all_of(self.goal, &self.traces[0])?.len() == self.goal.targets().len();
        let passes = |replicas| Ok::<_, Error>(self.hours_if_met(&Spec::fixed(replicas))?.is_some());
        let shortfall = |replicas| Ok::<_, Error>(self.score(&Spec::fixed(replicas), None)?.shortfall);
        let ample = (AMPLE * (load + 2)).clamp(fewest, most);
        let best = if helps && passes(ample)? { 0.0 } else { shortfall(most)? };
        let is_as_good =
            |replicas| if best == 0.0 { passes(replicas) } else { Ok(shortfall(replicas)? <= best) };
        Ok(least_passing(fewest..=most, load, (load / 4).max(1), is_as_good)?.unwrap_or(most))
    }
}
