//! A search for a size over simulated candidates, within one budget of work.
//!
//! Every candidate meets the same requests, and runs only until its interval is clear of the targets. The ordinary
//! search is repeated with ever longer runs, each time from its last answer, so nearly all the work goes to the two
//! or three candidates that decide it.

mod candidate;
mod spacing;
mod unrunnable;

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use spacing::Spacing;
use unrunnable::too_slow;

use super::Settings;
use super::erased::AnySystem;
use super::run::REPLICATIONS;
use super::trial::Trial;
use crate::sizing::applied_goal;
use crate::{Error, Evaluation, Goal, ModelInfo, Resources, Result, Sizing, WarningCode};

/// The share of the budget for each candidate in the first round, and the growth from round to round.
const FIRST_SHARE: f64 = 1.0 / 256.0;
const GROWTH: f64 = 4.0;
/// A round whose runs could grow by no more than this is not worth its work.
const LEAST_GROWTH: f64 = 1.3;
/// The share of the budget that is kept for the run of the answer.
const RESERVE: f64 = 0.15;
/// The most times that a longer run of the answer may send the search back, and then move the answer up.
const MOST_UPSETS: usize = 3;

/// What a search may spend, and what for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// In the units of [`Experiment::work`](super::Experiment::work).
    pub work: f64,
    /// The half-width, as a share of a limit, at which a candidate is known well enough.
    pub precision: f64,
    /// The most customers per replication to measure for one candidate.
    pub longest: u64,
    /// Whether close calls are settled on the safe side, where that is cheap.
    pub is_cautious: bool,
}

struct Entry<'a> {
    resources: Resources,
    trial: Trial<'a>,
}

struct State<'a> {
    /// The latest used is last.
    entries: Vec<Entry<'a>>,
    spent: f64,
    /// The work that a candidate may have had by the end of this round.
    cap: f64,
    /// The work done so far on each candidate of this round that needs more.
    open: Vec<(Resources, f64)>,
    too_slow: Vec<Resources>,
    /// The fewest servers that the last search tried, if fewer were too slow.
    floor: Option<u64>,
}

pub(super) struct Race<'a> {
    system: &'a dyn AnySystem,
    settings: &'a Settings,
    info: ModelInfo,
    goal: &'a Goal,
    /// The goal with any default target.
    applied: Goal,
    spacing: Spacing,
    effort: Effort,
    state: Mutex<State<'a>>,
}

impl fmt::Debug for Race<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Race").field("effort", &self.effort).finish_non_exhaustive()
    }
}

fn work_of(trial: &Trial) -> f64 {
    (trial.length() * REPLICATIONS as u64) as f64 * trial.experiment.work
}

impl<'a> Race<'a> {
    pub fn new(
        system: &'a dyn AnySystem,
        settings: &'a Settings,
        info: ModelInfo,
        goal: &'a Goal,
        effort: Effort,
    ) -> Result<Self> {
        let cap = FIRST_SHARE * effort.work;
        let state = State {
            entries: Vec::new(),
            spent: 0.0,
            cap,
            open: Vec::new(),
            too_slow: Vec::new(),
            floor: None,
        };
        Ok(Self {
            system,
            settings,
            applied: applied_goal(&info, goal)?,
            spacing: Spacing::new(&info, goal, system.peakedness()),
            info,
            goal,
            effort,
            state: Mutex::new(state),
        })
    }

    fn state(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Lengthens the runs of the next round, unless no candidate needs that or too little is left.
    fn next_round(&self) -> bool {
        let mut state = self.state();
        let banked: f64 = state.open.iter().map(|(_, work)| work).sum();
        // A round also tries a candidate or so that the last one did not.
        let affordable =
            ((1.0 - RESERVE) * self.effort.work - state.spent + banked) / (state.open.len() as f64 + 1.0);
        let is_worth_it = !state.open.is_empty() && affordable > LEAST_GROWTH * state.cap;
        if is_worth_it {
            state.cap = affordable.min(GROWTH * state.cap);
        }
        is_worth_it
    }

    /// The least resources. `polish` gives the answer's run its final length, given the work that is left. `amend`
    /// has the last word on its evaluation.
    pub fn run(
        &self,
        mut near: Option<Resources>,
        polish: impl Fn(&mut Trial, f64) -> Result<()>,
        amend: impl Fn(&Trial, &mut Evaluation),
    ) -> Result<Sizing> {
        let floor = near.and_then(|rough| self.least_that_settles(rough));
        let mut polished = Vec::new();
        let mut sizing = loop {
            let found = self.search(near, floor);
            near = found.as_ref().map_or(near, |sizing| Some(sizing.resources));
            if matches!(found, Ok(_) | Err(Error::Infeasible { .. })) && self.next_round() {
                continue;
            }
            let sizing = found?;
            let resources = self.spacing.round_down(sizing.resources);
            if polished.contains(&resources) {
                break sizing;
            }
            self.polish(resources, &polish)?;
            polished.push(resources);
            if polished.len() > MOST_UPSETS || self.effort.is_cautious && self.spacing.is_fine() {
                break sizing;
            }
        };
        let is_limited = self.is_limited(sizing.resources);
        let mut steps = 0;
        loop {
            let resources = self.spacing.round_down(sizing.resources);
            sizing.resources = resources;
            let trial = self.take(&mut self.state(), resources)?.ok_or_else(too_slow)?;
            let judged = self.judged(&trial, &self.applied.search_query()?)?;
            let next = self.spacing.step_up(resources, self.applied.targets(), &judged);
            match next.filter(|_| steps < MOST_UPSETS) {
                Some(next) => sizing.resources = next,
                None => {
                    self.report(&trial, is_limited, &mut sizing)?;
                    amend(&trial, &mut sizing.evaluation);
                    return Ok(sizing);
                }
            }
            self.polish(sizing.resources, &polish)?;
            steps += 1;
        }
    }

    fn polish(&self, resources: Resources, polish: impl Fn(&mut Trial, f64) -> Result<()>) -> Result<()> {
        let mut state = self.state();
        let mut trial = self.take(&mut state, resources)?.ok_or_else(too_slow)?;
        let before = work_of(&trial);
        trial.finish_warmup()?;
        trial.measure(if trial.measured() == 0 { trial.length() } else { 0 })?;
        polish(&mut trial, self.effort.work - state.spent)?;
        state.spent += work_of(&trial) - before;
        state.entries.push(Entry { resources, trial });
        Ok(())
    }

    /// Puts the plain estimates back in place of those that the search acted on.
    fn report(&self, trial: &Trial, is_limited: bool, sizing: &mut Sizing) -> Result<()> {
        let mut evaluation = trial.evaluation(&self.goal.report_query())?;
        let of_search = [WarningCode::DefaultBlocking, WarningCode::MetByAbandoning];
        for warning in sizing.evaluation.coded_warnings().iter().filter(|own| of_search.contains(&own.code)) {
            evaluation.warn_as(warning.code, warning.text);
        }
        if is_limited {
            let text = "fewer servers may do, but their queue would be too long to simulate";
            evaluation.warn_as(WarningCode::SearchLimited, text);
        }
        sizing.evaluation = evaluation;
        Ok(())
    }
}
