//! The exact steady state of M/G/1.

use model_core::format::round;
use model_core::{
    Accuracy, Evaluation, Metric, ModelInfo, Query, QueueModel, Resources, Result, WarningCode,
};

use crate::waiting::Precision;
use crate::{Queue, WaitingTime};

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
        let demand = &self.0.demand;
        let rho = self.0.utilization(resources)?;
        if let Some(exact) = Evaluation::if_never_waiting(demand, 1, query) {
            return exact;
        }
        let waiting = WaitingTime::new(demand)?;
        let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
        evaluation.set_unlimited_queue(demand, 1, rho, waiting.mean());
        evaluation.set(Metric::PAllBusy, rho);
        evaluation.set_wait_tail(query, |t| Ok((waiting.tail(t)?.probability / rho).ln()))?;
        let rough = |t| Ok((waiting.tail_within(t, Precision::Rough)?.probability / rho).ln());
        evaluation.set_response_tail_sparingly(query, demand.service(), rough)?;
        let at_threshold = query.wait_over().map(|t| waiting.tail(t)).transpose()?;
        if let Some(tail) = at_threshold.filter(|tail| tail.error > 1e-4 * tail.probability) {
            evaluation.warn_as(
                WarningCode::Imprecise,
                format!("p_wait_over is so small that it is known only to ±{}", round(tail.error)),
            );
        }
        evaluation.checked()
    }
}
