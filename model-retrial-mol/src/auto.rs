use model_core::{Accuracy, Error, Evaluation, ModelInfo, Query, QueueModel, Resources, Result};

use crate::{Exact, FixedPoint, Retrial};

/// The best affordable method for a [`Retrial`]. Each result names the one that was used.
#[derive(Clone, Debug, PartialEq)]
pub struct Auto {
    model: Retrial,
    budget: f64,
}

impl Auto {
    /// The work that takes about a second.
    pub(crate) const BUDGET: f64 = 2e9;

    pub(crate) fn within(model: &Retrial, budget: f64) -> Self {
        Self { model: model.clone(), budget }
    }
}

impl QueueModel for Auto {
    fn info(&self) -> ModelInfo {
        self.model.info("auto", Accuracy::Exact).assuming("as exact where affordable, else as fixed-point")
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        match Exact::within(&self.model, resources, query, self.budget) {
            Err(Error::TooLarge { .. }) => FixedPoint(self.model.clone()).evaluate_with(resources, query),
            other => other,
        }
    }
}
