//! The number inside one replica, as a birth–death chain.

use model_core::numeric::ln_add;
use model_core::{
    Accuracy, Error, Evaluation, Instability, Metric, ModelInfo, Query, QueueModel, Resources, Result,
};
use sim_engine::{Paces, Routing};

use crate::Machine;

/// If a smaller share than this waits, the workers never run out, and the distribution of the work does not matter.
const NEVER: f64 = 1e-9;
/// The log of a weight that rounds to 0.
const LN_NOTHING: f64 = -750.0;

#[derive(Clone, Debug)]
pub struct Chain(pub Machine);

struct Occupancy {
    /// The share of the time with every worker busy.
    full: f64,
    /// The mean seconds in service, in units of a request's own.
    stretch: f64,
}

/// With n inside, the weight is that of n − 1 times a / (k s(k)), where k = min(n, N). Past N it is geometric.
fn occupancy(load: f64, workers: u64, utilization: f64, paces: &mut Paces) -> Occupancy {
    // Weights are over that of one request inside, so that a load of 0 has a limit.
    let ln_empty = paces.at(1).ln() - load.ln();
    let mut ln_weight = 0.0;
    let mut ln_occupied = f64::NEG_INFINITY;
    let mut ln_busy = f64::NEG_INFINITY;
    for inside in 1..=workers {
        let k = inside as f64;
        if inside > 1 {
            ln_weight += (load / (k * paces.at(inside as usize))).ln();
        }
        if inside == workers {
            ln_weight -= (-utilization).ln_1p();
        }
        ln_occupied = ln_add(ln_occupied, ln_weight);
        ln_busy = ln_add(ln_busy, ln_weight + k.ln());
        if ln_weight - ln_occupied < LN_NOTHING {
            break;
        }
    }
    let ln_over_empty = ln_add(0.0, ln_occupied - ln_empty);
    Occupancy {
        full: (ln_weight - ln_empty - ln_over_empty).exp(),
        stretch: (ln_busy - ln_over_empty).exp() / paces.at(1),
    }
}

impl QueueModel for Chain {
    fn info(&self) -> ModelInfo {
        let assumes = "Poisson arrivals, and exponential work unless the workers never run out";
        self.0.info("exact", Accuracy::Exact).assuming(assumes)
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let Machine { demand, cores, deployment } = &self.0;
        let (fleet, replicas) = deployment.replicas(resources)?;
        let workers = fleet.concurrency();
        let mean = demand.service().mean();
        let capacity = fleet.capacity();
        let load = demand.load() / replicas as f64;
        if load >= capacity {
            let highest_rate = replicas as f64 * capacity / mean;
            return Err(Error::Unstable(Instability::Rate {
                arrival_rate: demand.arrival_rate(),
                highest_rate,
            }));
        }
        if replicas > 1 && fleet.routing() != Routing::Random {
            let what = "the chain is of one replica, so it covers several only if they are chosen at random";
            return Err(Error::unsupported(what, "use the default method"));
        }
        let Occupancy { full, stretch } = occupancy(load, workers, load / capacity, &mut cores.paces());
        // While all the workers are busy, the queue is that of M/M/1 at their joint rate.
        let decay = (capacity - load) / mean;
        let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
        evaluation.set(Metric::PBlock, 0.0);
        evaluation.set(Metric::PWait, full);
        evaluation.set(Metric::PImmediate, 1.0 - full);
        evaluation.set_flow(demand.arrival_rate(), full / decay, stretch * mean, 0.0, replicas * workers);
        evaluation.set_wait_tail(query, |wait| Ok(-decay * wait))?;
        if capacity == workers as f64 {
            evaluation.set_response_tail_sparingly(query, demand.service(), |wait| Ok(-decay * wait))?;
        }
        if full < NEVER {
            demand.assume_poisson(&mut evaluation);
        } else {
            demand.assume_markovian(&mut evaluation);
        }
        evaluation.checked()
    }
}
