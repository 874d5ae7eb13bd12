//! One candidate of a race: how long it runs, and what the search is told of it.

use super::{Entry, Race, State, work_of};
use crate::sim::run::REPLICATIONS;
use crate::sim::trial::{SETTLED, Start, Trial};
use crate::sim::verdict::{Verdict, scale};
use crate::sim::{Experiment, System};
use crate::sizing::wants_room;
use crate::{
    Accuracy, Bound, Error, Evaluation, Instability, Metric, ModelInfo, Query, QueueModel, Resources, Result,
    Room,
};

/// The share of the budget that one candidate's warm-up may take.
const WARMUP_SHARE: f64 = 1.0 / 16.0;
/// The work of starting a candidate, and of each request in its head start.
const START_WORK: f64 = 4e6;
const FILL_WORK: f64 = 60.0;
/// The most candidates whose runs are kept to go on with.
const MOST_KEPT: usize = 16;
/// How far past its limit a cautious search lets an interval reach.
const LEEWAY: f64 = 0.1;

impl<'a, S: System> Race<'a, S> {
    fn most_warmup(&self, experiment: &Experiment) -> f64 {
        WARMUP_SHARE * self.effort.work / (experiment.work * REPLICATIONS as f64)
    }

    pub(super) fn settles(&self, experiment: &Experiment) -> bool {
        self.settings.warmup.is_some() || SETTLED * experiment.settling <= self.most_warmup(experiment)
    }

    /// Whether its servers cannot carry what it must admit. A long queue hides that until it is full.
    fn is_overloaded(&self, experiment: &Experiment) -> bool {
        let all_stay =
            experiment.omitted.iter().chain(&experiment.impossible).any(|metric| *metric == Metric::PAbandon);
        // The batches that are turned away are the large ones, so their share is not that of the load.
        let blocking =
            self.applied.ceiling(Metric::PBlock).filter(|_| all_stay && self.info.room != Room::Buffer);
        self.goal.fixed().servers().is_none()
            && blocking.is_some_and(|share| self.info.load * (1.0 - share) > experiment.servers as f64)
    }

    /// The candidate's run, new or as it was left. There is none if it would not settle within the budget.
    pub(super) fn take(
        &self,
        state: &mut State<'a, S>,
        resources: Resources,
    ) -> Result<Option<Trial<'a, S>>> {
        if let Some(place) = state.entries.iter().position(|entry| entry.resources == resources) {
            return Ok(Some(state.entries.remove(place).trial));
        }
        let experiment = self.system.experiment(resources)?;
        if self.is_overloaded(&experiment) {
            return Err(Error::Unstable(Instability::Limit));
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

    fn needs_more(&self, trial: &Trial<S>) -> Result<bool> {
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
    pub(super) fn judged(&self, trial: &Trial<S>, query: &Query) -> Result<Evaluation> {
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
            let reach = match target.bound() {
                Bound::Max => interval.high - value,
                Bound::Min => value - interval.low,
            };
            let most =
                if self.effort.is_cautious && value > 0.0 { self.spacing.most_caution(target) } else { 0.0 };
            let caution = (reach - LEEWAY * scale(target)).min(-(-most).exp_m1() * scale(target)).max(0.0);
            let value = if target.bound() == Bound::Max { value + caution } else { value - caution };
            evaluation.set(metric, value);
        }
        Ok(evaluation)
    }

    /// What settles too slowly has a long queue, and counts as having ample room and too few servers. If more room
    /// would cure it, it has a long orbit instead, and counts as unstable.
    fn sluggish(&self, resources: Resources) -> Result<Evaluation> {
        let ample = resources
            .capacity()
            .map(|capacity| resources.with_capacity(2 * capacity + self.spacing.population as u64));
        let lacks_room =
            ample.is_some_and(|ample| self.system.experiment(ample).is_ok_and(|own| self.settles(&own)));
        if lacks_room || self.goal.prices().is_some() {
            return Err(Error::Unstable(Instability::Limit));
        }
        let mut evaluation = Evaluation::new("simulation", Accuracy::Simulation);
        for target in self.applied.targets() {
            let is_low = wants_room(target) == (target.bound() == Bound::Max);
            evaluation.set(target.metric(), if is_low { 0.0 } else { f64::MAX });
        }
        Ok(evaluation)
    }
}

impl<S: System> QueueModel for Race<'_, S> {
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
            return self.sluggish(resources);
        };
        // Before a system has relaxed once, it says little of itself.
        let allowed = (state.cap / (trial.experiment.work * REPLICATIONS as f64))
            .max(2.0 * SETTLED * trial.experiment.relaxation);
        // A round that wanders past the budget ends on shorter runs.
        let overrun = (state.spent / self.effort.work).max(1.0);
        let most = (allowed / overrun.powi(3)) as u64;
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
        let needs_servers =
            trial.is_filling() && self.goal.fixed().servers().is_none() && self.settings.warmup.is_none();
        let evaluation =
            if needs_servers { Err(Error::Unstable(Instability::Limit)) } else { self.judged(&trial, query) };
        state.entries.push(Entry { resources, trial });
        if state.entries.len() > MOST_KEPT {
            state.entries.remove(0);
        }
        evaluation
    }
}
