use model_core::mmc::{Limit, Queue};
use model_core::{Accuracy, Evaluation, ModelInfo, Query, QueueModel, Resources, Result, Room};

use crate::{Margins, Network, QedLimit};

/// The many-server limit of a [`Network`], scaled back to its size.
///
/// Its details are the paper's `alpha` and `beta` (eq. 7), and `eta` = (N − K − b)/√b.
#[derive(Clone, Debug, PartialEq)]
pub struct Qed(pub(crate) Network);

impl QueueModel for Qed {
    fn info(&self) -> ModelInfo {
        self.0
            .info("qed", Accuracy::Asymptotic)
            .assuming("as exact, with many servers and square-root margins")
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let (servers, capacity) = resources.checked(Room::Capacity)?;
        let (network, demand) = (&self.0, self.0.demand());
        if network.holds().is_empty() {
            return Queue::new(demand.clone()).qed().evaluate_with(resources, query);
        }
        let (a, b) = (demand.load(), network.held_load());
        let (beta, eta) = (Limit::beta(a, servers)?, ((capacity - servers) as f64 - b) / b.sqrt());
        let limit = QedLimit::new(beta, eta, a / b)?;
        let mut evaluation = limit.limit()?.evaluation(demand, network.mean_hold(), servers, false);
        evaluation
            .set_wait_tail(query, |t| Ok(limit.ln_wait_tail(t / demand.service().mean() * a.sqrt())))?;
        let margins = Margins::of(network, resources)?;
        evaluation.set_detail("alpha", margins.alpha);
        evaluation.set_detail("beta", margins.beta);
        evaluation.set_detail("eta", eta);
        Limit::note_range(&mut evaluation, a.min(b), &[beta, eta]);
        demand.assume_markovian(&mut evaluation);
        evaluation.checked()
    }
}
