//! Cobham's formulas (1954): the mean wait of a class is W₀ ÷ ((1 − σ above it) (1 − σ down to it)), where σ is a
//! utilization, and W₀ is the mean time until a server comes free.

use model_core::mmc::erlang_c;
use model_core::{Accuracy, Error, Evaluation, Metric, Result, check};

use crate::{Queue, Stream};

/// The share that wait, and W₀, where they are known exactly.
fn first_opening(queue: &Queue, servers: u64) -> Result<Option<(f64, f64)>> {
    let demands = || queue.streams.iter().map(Stream::demand);
    let load = queue.total().load();
    let mean = queue.total().service().mean();
    let is_alike = demands()
        .all(|own| own.service().is_exponential() && (own.service().mean() / mean - 1.0).abs() < 1e-12);
    if !queue.is_one_pool() {
        return Ok(None);
    }
    check::stable(load, servers)?;
    Ok(match servers {
        1 => Some((
            load,
            demands().map(|own| own.load() * own.service().mean() * (1.0 + own.service().scv()) / 2.0).sum(),
        )),
        _ if is_alike => {
            Some(erlang_c(servers, load)?).map(|p_wait| (p_wait, p_wait * mean / servers as f64))
        }
        _ => None,
    })
}

pub fn evaluate(queue: &Queue, servers: u64) -> Result<Evaluation> {
    let total = queue.total();
    let (p_wait, opening) = first_opening(queue, servers)?.ok_or_else(|| {
        let what =
            "Cobham's formulas need one server, or one pool and the same exponential distribution for every stream";
        Error::unsupported(what, "use the default method")
    })?;
    let scheduler = queue.deployment.scheduler();
    let spare_above = |rank: usize| {
        let above = queue.streams.iter().filter(|stream| scheduler.rank(&stream.class()) < rank);
        1.0 - above.map(|stream| stream.demand().load()).sum::<f64>() / servers as f64
    };
    let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
    let mut waiting = 0.0;
    for stream in &queue.streams {
        let demand = stream.demand();
        let rank = scheduler.rank(&stream.class());
        let wait = opening / (spare_above(rank) * spare_above(rank + 1));
        let mut own = Evaluation::new("exact", Accuracy::Exact);
        own.set(Metric::PWait, p_wait);
        own.set(Metric::PImmediate, 1.0 - p_wait);
        own.set(Metric::MeanWait, wait);
        own.set(Metric::MeanResponse, wait + demand.service().mean());
        own.set(Metric::Throughput, demand.arrival_rate());
        evaluation.classes_mut().push((stream.class(), own.checked()?));
        waiting += demand.arrival_rate() * wait;
    }
    evaluation.set_unlimited_queue(total, servers, p_wait, waiting / total.arrival_rate());
    scheduler.annotate(&mut evaluation);
    evaluation.checked()
}
