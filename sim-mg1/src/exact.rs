use model_core::units::round;
use model_core::{Accuracy, Evaluation, Metric, ModelInfo, Query, QueueModel, Resources, Result};

use crate::{Queue, WaitingTime};

/// The exact steady state of M/G/1.
#[derive(Clone, Debug, PartialEq)]
pub struct Exact(pub(crate) Queue);

impl QueueModel for Exact {
    fn info(&self) -> ModelInfo {
        self.0.info("exact", Accuracy::Exact).assuming("one server, Poisson arrivals")
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let rho = self.0.utilization(resources)?;
        let waiting = WaitingTime::new(&self.0.demand)?;
        let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
        evaluation.set_unlimited_queue(&self.0.demand, 1, rho, waiting.mean());
        evaluation.set(Metric::PAllBusy, rho);
        evaluation.set_wait_tail(query, |t| Ok((waiting.tail(t)?.probability / rho).ln()))?;
        let doubt = query.wait_over().map(|t| waiting.tail(t)).transpose()?;
        if let Some(tail) = doubt.filter(|tail| tail.error > 1e-4 * tail.probability) {
            evaluation
                .warn(format!("p_wait_over is so small that it is known only to ±{}", round(tail.error)));
        }
        evaluation.checked()
    }
}
