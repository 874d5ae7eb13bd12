use super::{Queue, exact, qed};
use crate::{Accuracy, Evaluation, ModelInfo, Query, QueueModel, Resources, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Exact,
    Qed,
}

/// A [`Queue`] with one of its analytic methods.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver {
    pub(super) queue: Queue,
    pub(super) method: Method,
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        match self.method {
            Method::Exact => {
                self.queue.info("exact", Accuracy::Exact).assuming("Poisson arrivals, exponential service")
            }
            Method::Qed => self
                .queue
                .info("qed", Accuracy::Asymptotic)
                .assuming("Poisson arrivals, exponential service, many servers"),
        }
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        match self.method {
            Method::Exact => exact::evaluate(&self.queue, resources, query),
            Method::Qed => qed::evaluate(&self.queue, resources, query),
        }
    }
}
