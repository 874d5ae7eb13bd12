use model_core::{Accuracy, Evaluation, ModelInfo, Query, QueueModel, Resources, Result};

use crate::{Network, exact, qed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Exact,
    Qed,
}

/// A [`Network`] with one of its analytic methods.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver {
    pub(crate) network: Network,
    pub(crate) method: Method,
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        match self.method {
            Method::Exact => self
                .network
                .info("exact", Accuracy::Exact)
                .assuming("Poisson arrivals, exponential service, blocked requests are lost"),
            Method::Qed => self
                .network
                .info("qed", Accuracy::Asymptotic)
                .assuming("as exact, with many servers and square-root margins"),
        }
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        match self.method {
            Method::Exact => exact::evaluate(&self.network, resources, query),
            Method::Qed => qed::evaluate(&self.network, resources, query),
        }
    }
}
