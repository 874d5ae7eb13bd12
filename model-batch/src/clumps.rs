//! A many-server limit in which tasks come in equal clumps. It is rough, takes every option, and starts searches.

use model_core::mmc::bounded_limit;
use model_core::{
    Accuracy, Demand, Evaluation, Metric, ModelInfo, Query, QueueModel, Resources, Result, WarningCode,
};

use crate::Centre;

/// Its likely error at the shares that people size for. This is an estimate, and not a measurement.
const ERROR: f64 = 2.0;

#[derive(Clone, Debug)]
pub(crate) struct Clumps {
    pub centre: Centre,
    /// The largest buffer of the method that it guides, if that has a limit.
    pub most_room: Option<u64>,
}

impl QueueModel for Clumps {
    fn info(&self) -> ModelInfo {
        let mut info = self.centre.info("clumps", Accuracy::Approximation);
        info.most_room = self.most_room.unwrap_or(info.most_room);
        info
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let centre = &self.centre;
        let (servers, buffer) = centre.check(resources)?;
        let service = centre.demand.service();
        let usable = centre.batch.usable(servers);
        let burst = centre.batch.mean() * (centre.demand.arrivals().scv().min(100.0) - 1.0) / 2.0;
        let clump = (centre.batch.clumping() + burst).max(0.5);
        let load = (centre.load() / clump).max(1e-9);
        let beta = (usable / clump - load) / load.sqrt();
        let limit = bounded_limit(beta, buffer as f64 / clump / (usable / clump).sqrt())?;
        let p_block = (limit.scaled_block / load.sqrt()).min(1.0).max(1.0 - usable / centre.load());
        let delay = limit.scaled_wait / limit.p_wait.max(1e-300) / load.sqrt() * service.mean();

        let mut evaluation = Evaluation::new("clumps", Accuracy::Approximation);
        evaluation.set(Metric::PBlock, p_block);
        evaluation.set(Metric::PWait, limit.p_wait);
        evaluation.set(Metric::PAllBusy, limit.p_wait);
        evaluation.set(Metric::PImmediate, (1.0 - p_block) * (1.0 - limit.p_wait));
        let tasks = Demand::check_load(centre.demand.arrival_rate() * centre.batch.mean())?;
        evaluation.set_flow(
            tasks * (1.0 - p_block),
            limit.p_wait * delay,
            service.mean(),
            0.0,
            servers as u64,
        );
        evaluation.set(Metric::Throughput, centre.demand.arrival_rate() * (1.0 - p_block));
        evaluation.set_exponential_tails(query, service, delay)?;
        evaluation.doubt(WarningCode::Inaccurate, "tasks are taken to come in equal clumps", ERROR);
        evaluation.checked()
    }
}
