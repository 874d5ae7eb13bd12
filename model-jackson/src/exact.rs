use model_core::{Accuracy, Evaluation, ModelInfo, Query, QueueModel, Resources, Result};

use crate::{Network, shares};

/// The exact steady state of a [`Network`], for up to 10¹² servers and slots.
#[derive(Clone, Debug, PartialEq)]
pub struct Exact(pub(crate) Network);

impl QueueModel for Exact {
    fn info(&self) -> ModelInfo {
        self.0
            .info("exact", Accuracy::Exact)
            .assuming("Poisson arrivals, exponential service, blocked requests are lost")
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let (network, demand) = (&self.0, self.0.demand());
        let shares = shares(demand.load(), network.held_load(), resources)?;
        let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
        let throughput = demand.arrival_rate() * shares.p_admit;
        shares.record(&mut evaluation, query, throughput, demand.service().mean(), network.mean_hold())?;
        demand.assume_markovian(&mut evaluation);
        evaluation.checked()
    }
}
