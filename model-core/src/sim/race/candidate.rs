//! One candidate of a race: how long it runs, and what the search is told of it.

use super::unrunnable::too_few;
use super::{Entry, Race, State, work_of};
use crate::sim::Experiment;
use crate::sim::erased::Start;
use crate::sim::run::REPLICATIONS;
use crate::sim::trial::{SETTLED, Trial};
use crate::sim::verdict::{Verdict, scale};
use crate::{Bound, Evaluation, ModelInfo, Query, QueueModel, Resources, Result};

/// The work of starting a candidate, and of each request in its head start.
const START_WORK: f64 = 4e6;
const FILL_WORK: f64 = 60.0;
/// The most candidates whose runs are kept to go on with.
const MOST_KEPT: usize = 16;
/// How far past its limit a cautious search lets an interval reach.
const LEEWAY: f64 = 0.1;
/// The relaxation times that a candidate may run, whatever the round's cap. Before that, it says little of itself.
const LEAST_RELAXATIONS: f64 = 2.0;
/// How steeply runs shorten once a round has gone past the budget: at twice the budget, to an eighth.
const OVERRUN_POWER: i32 = 3;

impl<'a> Race<'a> {
    /// The candidate's run, new or as it was left. There is none if it would not settle within the budget.
    pub(super) fn take(&self, state: &mut State<'a>, resources: Resources) -> Result<Option<Trial<'a>>> {
        if let Some(place) = state.entries.iter().position(|entry| entry.resources == resources) {
            return Ok(Some(state.entries.remove(place).trial));
        }
        let experiment = self.system.experiment(resources)?;
        if self.is_overloaded(&experiment) {
            return Err(too_few());
        }
        if !self.settles(&experiment) {
            return Ok(None);
        }
        let most_warmup = self.most_warmup(&experiment);
        let is_given = self.settings.warmup.is_some();
        let start = if is_given { Start::Empty } else { Start::Ahead };
        let query = self.goal.report_query();
        let mut trial = Trial::new(self.system, self.settings, resources, experiment, &query, start)?;
        if !is_given {
            trial.limit_warmup(most_warmup.ceil() as u64);
        }
        trial.grow(0)?;
        state.spent +=
            START_WORK + FILL_WORK * self.spacing.population * REPLICATIONS as f64 + work_of(&trial);
        Ok(Some(trial))
    }

    fn needs_more(&self, trial: &Trial) -> Result<bool> {
        let evaluation = trial.evaluation(&self.applied.search_query()?)?;
        let verdict = |target| Verdict::of(target, &evaluation, self.effort.precision);
        let verdicts: Vec<Verdict> = self.applied.targets().iter().map(verdict).collect();
        let is_sure = trial.is_warm() && trial.measured() as f64 >= trial.experiment.relaxation;
        // Costs are compared with each other, so their runs must be equally long.
        let is_open = !is_sure || verdicts.contains(&Verdict::Open) || self.goal.prices().is_some();
        let has_ended = trial.is_warm() && trial.measured() >= self.effort.longest;
        Ok(is_open && !has_ended && !verdicts.contains(&Verdict::Missed))
    }

    /// The evaluation with a value for every target: the one that the search should act on.
    pub(super) fn judged(&self, trial: &Trial, query: &Query) -> Result<Evaluation> {
        let mut evaluation = trial.evaluation(query)?;
        for target in self.applied.targets() {
            let metric = target.metric();
            let Some(interval) = evaluation.interval(metric) else {
                if trial.has_endless_waits() && evaluation.get(metric).is_none() {
                    evaluation.set(metric, f64::MAX);
                }
                continue;
            };
            let value = evaluation.get(metric).unwrap_or_else(|| trial.average(metric));
            let (reach, worse) = match target.bound() {
                Bound::Max => (interval.high - value, 1.0),
                Bound::Min => (value - interval.low, -1.0),
            };
            // The estimate is made worse by as much as its interval reaches past the leeway, but by no more than
            // the share 1 − e^(−most_caution) of the target's scale.
            let is_cautious = self.effort.is_cautious && value > 0.0;
            let most_caution = if is_cautious { self.spacing.most_caution(target) } else { 0.0 };
            let most_share = -(-most_caution).exp_m1();
            let caution = (reach - LEEWAY * scale(target)).min(most_share * scale(target)).max(0.0);
            evaluation.set(metric, value + worse * caution);
        }
        Ok(evaluation)
    }

    /// The most customers per replication that a candidate may reach in this round:
    ///
    /// ```text
    /// max(what the round's cap pays for, LEAST_RELAXATIONS relaxation times) / max(spent / budget, 1)^OVERRUN_POWER
    /// ```
    fn most_length(&self, state: &State<'a>, experiment: &Experiment) -> u64 {
        let allowed =
            experiment.length_within(state.cap).max(LEAST_RELAXATIONS * SETTLED * experiment.relaxation);
        let overrun = (state.spent / self.effort.work).max(1.0);
        (allowed / overrun.powi(OVERRUN_POWER)) as u64
    }
}

impl QueueModel for Race<'_> {
    fn info(&self) -> ModelInfo {
        self.info.clone()
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let resources = self.spacing.round_down(resources);
        let mut state = self.state();
        let Some(mut trial) = self.take(&mut state, resources)? else {
            state.too_slow.push(resources);
            return self.in_place_of_run(resources);
        };
        let most = self.most_length(&state, &trial.experiment);
        let before = work_of(&trial);
        while self.needs_more(&trial)? {
            if trial.length() >= most {
                state.open.retain(|(own, _)| *own != resources);
                state.open.push((resources, work_of(&trial)));
                break;
            }
            let end = (trial.length() - trial.measured()).saturating_add(self.effort.longest);
            trial.grow(if trial.is_warm() { most.min(end) } else { most })?;
        }
        state.spent += work_of(&trial) - before;
        let evaluation = if self.keeps_filling(&trial) { Err(too_few()) } else { self.judged(&trial, query) };
        state.entries.push(Entry { resources, trial });
        if state.entries.len() > MOST_KEPT {
            state.entries.remove(0);
        }
        evaluation
    }
}
