//! One question put to many models, or to one model at many points.
//!
//! With the `sim` feature, a sweep runs in parallel on rayon.

use crate::{Accuracy, Evaluation, Goal, Metric, ModelInfo, Query, QueueModel, Resources, Result, Room};

/// What to ask of a model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Question {
    /// Its performance with these resources.
    Evaluate(Resources, Query),
    /// The resources that meet this goal.
    Size(Goal),
}

/// The resources, given or found, and the performance with them.
pub type Answer = Result<(Resources, Evaluation)>;

impl Question {
    /// The metrics that its answer reports.
    pub fn query(&self) -> Query {
        match self {
            Self::Evaluate(_, query) => *query,
            Self::Size(goal) => goal.report_query(),
        }
    }

    /// Asks one model.
    ///
    /// # Errors
    /// As [`QueueModel::evaluate`] or [`QueueModel::dimension`].
    pub fn ask(&self, model: &(impl QueueModel + ?Sized)) -> Answer {
        match self {
            Self::Evaluate(resources, query) => Ok((*resources, model.evaluate_with(*resources, query)?)),
            Self::Size(goal) => model.dimension(goal).map(|sizing| (sizing.resources, sizing.evaluation)),
        }
    }

    /// The same question without the resources that a model with this `room` does not take.
    fn suited_to(&self, room: Room) -> Self {
        match self {
            Self::Evaluate(resources, query) => Self::Evaluate(resources.suited_to(room), *query),
            Self::Size(goal) => Self::Size(goal.clone().with_fixed(goal.fixed().suited_to(room))),
        }
    }
}

/// Several models' answers to one question.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// Each model and its answer, in order. One that cannot answer has its error.
    pub entries: Vec<(ModelInfo, Answer)>,
}

impl Comparison {
    /// Asks every model, leaving out for each the resources that it does not take.
    pub fn new(models: &[Box<dyn QueueModel>], question: &Question) -> Self {
        let ask = |model: &dyn QueueModel| (model.info(), question.suited_to(model.info().room).ask(model));
        Self { entries: models.iter().map(|model| ask(model.as_ref())).collect() }
    }

    /// The answer of the first simulator that gave one. The others are measured against it.
    pub fn reference(&self) -> Option<&(Resources, Evaluation)> {
        self.entries
            .iter()
            .filter(|(info, _)| info.accuracy == Accuracy::Simulation)
            .find_map(|(_, answer)| answer.as_ref().ok())
    }

    /// How far a value of `metric` is above the reference, as a share of the reference.
    pub fn distance(&self, evaluation: &Evaluation, metric: Metric) -> Option<f64> {
        let (_, reference) = self.reference()?;
        Some(evaluation.get(metric)? / reference.get(metric)? - 1.0).filter(|distance| distance.is_finite())
    }
}

/// The answer at each point, in order. A point that fails, as an unstable one does, has its error.
pub fn sweep<P: Sync, M: QueueModel>(
    points: &[P],
    build: impl Fn(&P) -> Result<(M, Question)> + Sync,
) -> Vec<Answer> {
    #[cfg(feature = "sim")]
    use rayon::prelude::*;
    #[cfg(feature = "sim")]
    let points = points.par_iter();
    #[cfg(not(feature = "sim"))]
    let points = points.iter();
    points.map(|point| build(point).and_then(|(model, question)| question.ask(&model))).collect()
}
