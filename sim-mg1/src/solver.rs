use model_core::{Accuracy, Evaluation, ModelInfo, Query, QueueModel, Resources, Result};

use crate::{Queue, exact};

/// A [`Queue`] with its analytic method.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver(pub(crate) Queue);

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        self.0.info("exact", Accuracy::Exact).assuming("one server, Poisson arrivals")
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        exact::evaluate(&self.0, resources, query)
    }
}
