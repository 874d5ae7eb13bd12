//! The one rule behind every model's default method.

mod rare;
mod size;

use std::sync::Arc;

use super::erased::Start;
use super::run::REPLICATIONS;
use super::simulator::{ASSUMES, Runner};
use super::trial::{Aim, SETTLED, Trial};
use super::{BLOCK, Simulator, System, estimate};
use crate::format::format_error;
use crate::{
    Accuracy, Error, Evaluation, Goal, Metric, ModelInfo, Query, QueueModel, Resources, Result, Sizing,
    WarningCode,
};

/// The work for one answer, in the units of [`Experiment::work`](super::Experiment::work): one or two seconds on two cores.
const BUDGET: f64 = 1.8e9;
/// The half-width at which a simulation stops early.
const PRECISION: f64 = 0.02;
/// The half-width past which an estimate gets a warning.
const NOTABLE: f64 = 0.1;
/// The share of the budget after which an event that was never seen is given up, and that a warm-up may take.
const PATIENCE: f64 = 0.25;
/// The metrics that a simulation is run for, whatever is asked, so that the query does not change a value.
const WATCHED: [Metric; 4] = [Metric::PWait, Metric::MeanWait, Metric::PBlock, Metric::PAbandon];
/// Details that describe the system, and not how a formula solved it.
const KEPT_DETAILS: [&str; 2] = ["highest_rate", "tasks_distribution"];

/// A model's formulas where they can be trusted, and its simulator elsewhere.
///
/// 1. A formula answers if it is exact, or if its [`likely_error`](Evaluation::likely_error) is at most
///    [`Evaluation::SMALL_ERROR`].
/// 2. Otherwise the system is simulated, and a search starts from the formula's answer. One budget covers the whole
///    search. It counts work and not time, so the seed fixes the result.
/// 3. What does not fit the budget, or is too rare to see, comes from the formula, with its likely error.
///
/// Of the [`Settings`](super::Settings) it takes the seed, the threads and the effort.
///
/// ```
/// use model_core::sim::Settings;
/// use model_core::{Demand, Metric, QueueModel, Resources, mmc::Queue};
///
/// let best = |service: &str| {
///     Queue::new(Demand::new(0.5, service.parse()?)?).best(Settings::default()).evaluate(Resources::new(1))
/// };
/// assert_eq!(best("1s")?.method(), "exact");
/// // Pollaczek–Khinchine gives 0.5 s, which is half of Erlang C.
/// assert!((best("det:1s")?.value(Metric::MeanWait)? - 0.5).abs() < 0.02);
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Auto<S> {
    formula: Arc<dyn QueueModel>,
    guide: Option<Arc<dyn QueueModel>>,
    simulator: Simulator<S>,
}

/// An [`Auto`] of any system.
#[derive(Clone, Copy)]
struct Rule<'a> {
    formula: &'a dyn QueueModel,
    guide: Option<&'a dyn QueueModel>,
    simulator: Runner<'a>,
}

fn is_trusted(evaluation: &Evaluation) -> bool {
    evaluation.likely_error().is_some_and(|error| error <= Evaluation::SMALL_ERROR)
}

/// Whether an error is about the method, and not about the system or the question.
fn is_beyond_method(error: &Error) -> bool {
    matches!(error, Error::Unsupported { .. } | Error::TooLarge { .. } | Error::NotConverged { .. })
}

/// The half-width of a simulated metric as a share of its value, if it has both.
///
/// Unlike [`Ratio::precision`](super::Ratio::precision), it sees the interval as reported: cut off at 0, and widened
/// for a heavy tail.
fn reported_precision(evaluation: &Evaluation, metric: Metric) -> Option<f64> {
    let value = evaluation.get(metric).filter(|value| *value > 0.0)?;
    Some(evaluation.interval(metric)?.half_width() / value)
}

/// Gives a simulation what only the formula has: its details, and values for the events that were too rare to see.
fn fill_in(simulated: &mut Evaluation, formula: Option<&Evaluation>) {
    let rare = estimate::too_rare(simulated);
    for &metric in &rare {
        let bound = simulated.interval(metric).map_or(0.0, |interval| interval.high);
        if let Some(value) = formula.and_then(|formula| formula.get(metric)) {
            simulated.set(metric, value.min(bound));
        }
    }
    if !rare.is_empty() {
        let given = if formula.is_some() {
            "a formula's value, below the bound that the run gives"
        } else {
            "only a rough bound"
        };
        let text = format!("too rare to simulate: {}; each has {given}", estimate::names(&rare));
        simulated.warn_as(WarningCode::RareEvent, text);
    }
    for (name, detail) in formula.iter().flat_map(|formula| formula.details()) {
        if KEPT_DETAILS.contains(&name) {
            simulated.set_detail(name, detail.clone());
        }
    }
}

impl<S: System> Auto<S> {
    /// `formula` should take well under a second, and give each approximation its likely error.
    pub fn new(formula: impl QueueModel + 'static, simulator: Simulator<S>) -> Self {
        Self { formula: Arc::new(formula), guide: None, simulator }
    }

    /// Starts a search from the answer of `guide`, which should take milliseconds. Give one where the formula is
    /// slow, or does not suit these distributions: its refusal of a goal is then not final.
    #[must_use]
    pub fn with_guide(self, guide: impl QueueModel + 'static) -> Self {
        Self { guide: Some(Arc::new(guide)), ..self }
    }

    fn rule(&self) -> Rule<'_> {
        Rule { formula: &*self.formula, guide: self.guide.as_deref(), simulator: self.simulator.runner() }
    }
}

impl Rule<'_> {
    /// The quickest model to search: the guide, or else the formula.
    fn quickest(&self) -> &dyn QueueModel {
        self.guide.unwrap_or(self.formula)
    }

    fn budget(&self) -> f64 {
        BUDGET * self.simulator.settings.effort
    }

    fn simulate(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let Runner { system, settings } = self.simulator;
        let experiment = system.experiment(resources)?;
        let most = experiment.length_within(self.budget());
        let advice = "the system settles too slowly for the default method; ask for a simulation";
        crate::check::at_most(
            "the warm-up in customers",
            SETTLED * experiment.settling,
            PATIENCE * most,
            advice,
        )?;
        let _task = settings.begin(most * REPLICATIONS as f64);
        let mut trial = Trial::new(system, settings, resources, experiment, query, Start::Ahead)?;
        trial.limit_warmup((PATIENCE * most).ceil() as u64);
        trial.finish_warmup()?;
        trial.measure(trial.first_look().min(most / 2.0).max(BLOCK as f64) as u64)?;
        lengthen(&mut trial, most)?;
        if trial.is_filling() {
            return Err(Error::unsupported(
                "the system did not settle within the default method's budget",
                "ask for a simulation",
            ));
        }
        trial.evaluation(query)
    }

    /// What the guide says, if there is one and it has an answer.
    fn guess(&self, resources: Resources, query: &Query) -> Option<Evaluation> {
        self.guide.as_ref()?.evaluate_with(resources, query).ok()
    }
}

fn contradicts(simulated: &Evaluation, formula: &Evaluation, metric: Metric) -> bool {
    simulated
        .interval(metric)
        .zip(formula.get(metric))
        .is_some_and(|(interval, value)| !interval.contains(value))
}

/// Runs until the watched metrics are precise, or to `most` customers per replication.
fn lengthen(trial: &mut Trial, most: f64) -> Result<()> {
    let warmup = (trial.length() - trial.measured()) as f64;
    trial.measure_to(&Aim {
        watched: trial.possible(WATCHED),
        precision: PRECISION,
        most: most - warmup,
        reach: f64::MAX,
        patience: PATIENCE * most - warmup,
    })
}

impl Rule<'_> {
    fn info(&self) -> ModelInfo {
        let mut info = self.formula.info().assuming(ASSUMES);
        info.method = "auto";
        info.accuracy = Accuracy::Exact;
        info
    }

    fn evaluate(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let formula = match self.formula.evaluate_with(resources, query) {
            Ok(evaluation) if is_trusted(&evaluation) => return Ok(evaluation),
            Err(error) if !is_beyond_method(&error) => return Err(error),
            other => other,
        };
        let mut simulated = match self.simulator.settings.install(|| self.simulate(resources, query)) {
            Ok(simulated) => simulated,
            Err(error @ (Error::Cancelled | Error::Unstable(_))) => return Err(error),
            Err(error) => return formula.or_else(|_| self.guess(resources, query).ok_or(error)),
        };
        let formula = formula.ok().or_else(|| self.guess(resources, query));
        let seen =
            WATCHED.iter().filter_map(|&metric| Some((metric, reported_precision(&simulated, metric)?)));
        let widest = seen.clone().max_by(|(_, x), (_, y)| x.total_cmp(y));
        let narrowest = seen.map(|(_, precision)| precision).reduce(f64::min).unwrap_or(f64::INFINITY);
        // A formula that is as close as the run, and that the run does not contradict, is smoother too.
        if let Some(formula) = &formula
            && formula.likely_error().is_some_and(|error| error < narrowest)
            && WATCHED.iter().all(|&metric| !contradicts(&simulated, formula, metric))
        {
            return Ok(formula.clone());
        }
        fill_in(&mut simulated, formula.as_ref());
        if let Some((metric, precision)) = widest.filter(|(_, precision)| *precision > NOTABLE) {
            let text = format!(
                "{metric} is known only to within {}; for a longer run, ask for a simulation",
                format_error(precision)
            );
            simulated.warn_as(WarningCode::Imprecise, text);
        }
        Ok(simulated)
    }
}

impl<S: System> QueueModel for Auto<S> {
    fn info(&self) -> ModelInfo {
        self.rule().info()
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        self.rule().evaluate(resources, query)
    }

    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        self.rule().size(goal)
    }
}
