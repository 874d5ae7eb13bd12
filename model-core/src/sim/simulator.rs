//! A system as a model: one run for each evaluation, and a search over runs for a size.

use super::erased::{AnySystem, Start};
use super::race::{Effort, Race};
use super::run::{MAX_WARMUP, REPLICATIONS};
use super::settings::{DEFAULT_BUDGET, DEFAULT_PRECISION, Length};
use super::stopping::length_for;
use super::trial::{Aim, FIRST_LOOK, Trial};
use super::{MAX_POOL, Settings, System, estimate};
use crate::format::round;
use crate::{
    Bound, Error, Evaluation, Goal, Metric, ModelInfo, Query, QueueModel, Resources, Result, Sizing, Target,
    Unit, WarningCode, check,
};

/// What a simulation assumes.
pub(super) const ASSUMES: &str = "only that gaps and durations are independent draws";
/// The metrics whose precision ends a run.
const WATCHED: [Metric; 3] = [Metric::PWait, Metric::MeanWait, Metric::PBlock];
/// The largest population that a search may simulate.
const MAX_POPULATION: f64 = 1e5;
/// A run gets a head start if its warm-up from empty would take more customers than this.
const LONG_WARMUP: f64 = 4e8;
/// The most to spend, per replication, on a metric whose precision is out of reach.
const OUT_OF_REACH: f64 = 4e6;
/// The work of a search at the default precision, and at most, before its answer is run to that precision.
const SEARCH_WORK: f64 = 1.8e9;
const MOST_SEARCH_WORK: f64 = 2e11;
/// The work that a search of a given length may spend for each of those customers: several candidates' worth.
const WORK_PER_CUSTOMER: f64 = 400.0;
/// A target is too rare if the longest run would see fewer events than this at its limit.
const FEWEST_EVENTS: f64 = 20.0;

/// A [`System`] as a [`QueueModel`], whose evaluations carry 95% intervals.
///
/// Its details are `customers` measured in all, and `warmup` discarded from each replication.
#[derive(Clone, Debug)]
pub struct Simulator<S> {
    system: S,
    settings: Settings,
}

/// A [`Simulator`] of any system.
#[derive(Clone, Copy)]
pub(super) struct Runner<'a> {
    pub system: &'a dyn AnySystem,
    pub settings: &'a Settings,
}

/// A run does not watch tails, so the mean wait stands in for them.
fn watched(trial: &Trial, query: &Query) -> Vec<Metric> {
    let has_tail = query.wants_wait_tail() || query.wants_response_tail();
    let is_wanted = |metric: &Metric| query.wants(*metric) || *metric == Metric::MeanWait && has_tail;
    let metrics = trial.possible(WATCHED.into_iter().filter(is_wanted));
    if metrics.is_empty() { vec![Metric::MeanInSystem] } else { metrics }
}

pub(super) fn warn_if_marginal(sizing: &mut Sizing) {
    for target in &sizing.targets {
        let interval = sizing.evaluation.interval(target.metric());
        if interval.is_some_and(|interval| interval.low < interval.high && interval.contains(target.limit()))
        {
            let text = format!("{target} is met only within sampling error; a longer run may need more");
            sizing.evaluation.warn_as(WarningCode::Marginal, text);
        }
    }
}

fn too_rare(target: &Target, customers: f64) -> Error {
    let what = format!("{target} is too rare an event to judge in a run of {} customers", round(customers));
    Error::unsupported(what, "ask for more customers, or use a formula if the model has one")
}

impl<S: System> Simulator<S> {
    /// A simulator of `system`.
    pub fn new(system: S, settings: Settings) -> Self {
        Self { system, settings }
    }

    pub(super) fn runner(&self) -> Runner<'_> {
        Runner { system: &self.system, settings: &self.settings }
    }
}

impl Runner<'_> {
    fn info(&self) -> ModelInfo {
        let mut info = self.system.info().assuming(ASSUMES);
        info.most_room = info.most_room.min(MAX_POOL / 2);
        info.servers = *info.servers.start()..=(*info.servers.end()).min(MAX_POOL / 2);
        info
    }

    fn evaluate(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        self.settings.install(|| self.run(resources, query))
    }

    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        self.settings.install(|| self.search(goal))
    }

    /// Brings a run that is warm to the length that the settings ask for.
    fn complete(&self, trial: &mut Trial, query: &Query) -> Result<()> {
        loop {
            match self.settings.length {
                Length::Customers(customers) => {
                    trial
                        .measure(customers.div_ceil(REPLICATIONS as u64).saturating_sub(trial.measured()))?;
                }
                Length::Precision(precision, budget) => {
                    let allowance = if budget == DEFAULT_BUDGET { trial.experiment.allowance } else { 1.0 };
                    let most = allowance * budget as f64 / REPLICATIONS as f64;
                    let first = trial.first_look().min(most).max(FIRST_LOOK);
                    trial.measure((first as u64).saturating_sub(trial.measured()))?;
                    let patience = (most / 8.0).min(OUT_OF_REACH);
                    let watched = watched(trial, query);
                    trial.measure_to(&Aim { watched, precision, most, reach: 2.0 * most, patience })?;
                }
            }
            if !trial.is_filling() {
                return Ok(());
            }
            if self.settings.warmup.is_some() || !trial.lengthen_warmup()? {
                let what = "the run never settled: it took in more work than its servers can do";
                return Err(Error::unsupported(what, "give it a longer warm-up, or a shorter queue"));
            }
        }
    }

    fn warn(&self, trial: &Trial, query: &Query, evaluation: &mut Evaluation) {
        let rare = estimate::too_rare(evaluation);
        if !rare.is_empty() {
            let text = format!(
                "too rare to estimate in this run: {}; only a rough upper bound is given, so run longer or use a formula",
                estimate::names(&rare)
            );
            evaluation.warn_as(WarningCode::RareEvent, text);
        }
        let Length::Precision(precision, _) = self.settings.length else { return };
        for metric in watched(trial, query) {
            let reached = trial.ratio(metric).and_then(|ratio| ratio.precision());
            if let Some(reached) =
                reached.filter(|reached| *reached > precision && evaluation.get(metric).is_some())
            {
                let reached = round(100.0 * reached);
                let precision = round(100.0 * precision);
                let text =
                    format!("{metric} is known to ±{reached}%, not ±{precision}%; ask for more customers");
                evaluation.warn_as(WarningCode::Imprecise, text);
            }
        }
    }

    fn run(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let settings = self.settings;
        let experiment = self.system.experiment(resources)?;
        let is_automatic = settings.warmup.is_none();
        let is_long = experiment.relaxation * REPLICATIONS as f64 > experiment.allowance * LONG_WARMUP;
        let start = if is_automatic && is_long { Start::Ahead } else { Start::Empty };
        if start == Start::Ahead {
            let advice = "the system settles too slowly to simulate; set the warm-up yourself, or use a formula if the model has one";
            check::at_most(
                "the warm-up in customers",
                experiment.settling * REPLICATIONS as f64,
                experiment.allowance * MAX_WARMUP,
                advice,
            )?;
        }
        let mut trial = Trial::new(self.system, settings, resources, experiment, query, start)?;
        if is_automatic {
            trial.warm_up_until_level()?
        } else {
            trial.finish_warmup()?
        }
        self.complete(&mut trial, query)?;
        let mut evaluation = trial.evaluation(query)?;
        self.warn(&trial, query, &mut evaluation);
        Ok(evaluation)
    }

    /// Its description, unless it is too large to search.
    pub(super) fn searchable(&self) -> Result<ModelInfo> {
        let info = self.info();
        check::at_most(
            "the simulated load",
            info.load + info.held_load,
            MAX_POPULATION,
            "size with a formula",
        )?;
        Ok(info)
    }

    fn search(&self, goal: &Goal) -> Result<Sizing> {
        let info = self.searchable()?;
        let (work, precision, customers) = match self.settings.length {
            Length::Customers(customers) => {
                ((WORK_PER_CUSTOMER * customers as f64).max(SEARCH_WORK), 0.0, customers)
            }
            Length::Precision(precision, customers) => {
                let work = length_for(SEARCH_WORK, DEFAULT_PRECISION, precision);
                (work.clamp(SEARCH_WORK, MOST_SEARCH_WORK), precision, customers)
            }
        };
        let is_rare = |target: &&Target| {
            let is_ceiling_on_share = target.bound() == Bound::Max && target.metric().unit() == Unit::Share;
            is_ceiling_on_share && target.limit() > 0.0 && target.limit() * (customers as f64) < FEWEST_EVENTS
        };
        if let Some(target) = goal.targets().iter().find(is_rare) {
            return Err(too_rare(target, customers as f64));
        }
        let effort =
            Effort { work, precision, longest: customers.div_ceil(REPLICATIONS as u64), is_cautious: false };
        let query = crate::sizing::applied_goal(&info, goal)?.search_query()?;
        let _search = self.settings.begin(self.settings.customers_per_run());
        let mut sizing = Race::new(self.system, self.settings, info, goal, effort)?.run(
            None,
            |trial, _| self.complete(trial, &query),
            |trial, evaluation| self.warn(trial, &query, evaluation),
        )?;
        if let Some(target) =
            sizing.targets.iter().find(|target| target.is_met(&sizing.evaluation) != Ok(true))
        {
            return Err(too_rare(target, sizing.evaluation.detail("customers").unwrap_or(0.0)));
        }
        warn_if_marginal(&mut sizing);
        Ok(sizing)
    }
}

impl<S: System> QueueModel for Simulator<S> {
    fn info(&self) -> ModelInfo {
        self.runner().info()
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        self.runner().evaluate(resources, query)
    }

    /// Every candidate meets the same requests, and is dropped once its interval is clear of a target.
    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        self.runner().dimension(goal)
    }
}
