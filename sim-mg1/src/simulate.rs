//! Lindley's recursion, W′ = max(0, W + X − A).
//!
//! Each step needs the one before, so one queue cannot use vector instructions. A replication is therefore
//! several independent queues, one in each lane.

use model_core::sim::{
    BLOCK, Experiment, LANES, Replication, Streams, System, Tally, Variates, felt_scv, queue_relaxation,
    vectorized,
};
use model_core::{Accuracy, Metric, ModelInfo, Resources, Result};

use crate::Queue;

/// A wait this short, in mean service times, is a tie broken by rounding.
const TIE: f64 = 1e-11;

/// The work of an arrival, apart from its draws.
const WORK: f64 = 2.0;

/// The simulated G/G/1 queue (feature `sim`).
#[derive(Clone, Debug)]
pub struct Simulated(pub(crate) Queue);

impl System for Simulated {
    fn info(&self) -> ModelInfo {
        self.0.info("simulation", Accuracy::Simulation)
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        let demand = &self.0.demand;
        let rho = self.0.utilization(resources)?;
        let relaxation = |scv: f64| {
            LANES as f64 * queue_relaxation(rho, demand.arrivals().scv().min(1e3) + scv, f64::INFINITY)
        };
        let mut experiment = Experiment::new(demand, 1, relaxation(demand.service().scv()))?;
        experiment.settling = relaxation(felt_scv(demand.service(), 1.0 - rho));
        experiment.work = WORK + Variates::work(demand.arrivals()) + Variates::work(demand.service());
        experiment.allow_stalls(demand.service(), rho, 1.0);
        experiment.impossible.push(Metric::PBlock);
        Ok(experiment)
    }

    fn replica(&self, _: Resources, wait_over: f64, mut streams: Streams) -> Result<Box<dyn Replication>> {
        let demand = &self.0.demand;
        Ok(Box::new(Lindley {
            gaps: Variates::new(demand.arrivals(), demand.load(), streams.stream())?,
            services: Variates::new(demand.service(), demand.service().mean(), streams.stream())?,
            work: [0.0; LANES],
            wait_over: wait_over + TIE,
        }))
    }
}

struct Lindley {
    gaps: Variates,
    services: Variates,
    /// The work in each queue just after its last arrival.
    work: [f64; LANES],
    wait_over: f64,
}

impl Lindley {
    #[inline(always)]
    fn run(&mut self, blocks: u64, tally: &mut Tally) {
        // The first row is the work carried over, so that the recursion is one flat loop.
        let mut work = [0.0; BLOCK + LANES];
        let mut waits = [0.0; BLOCK];
        work[BLOCK..].copy_from_slice(&self.work);
        for _ in 0..blocks {
            let gaps = self.gaps.draw_block();
            let services = self.services.draw_block();
            work.copy_within(BLOCK.., 0);
            for index in 0..BLOCK {
                let left = work[index] - gaps[index];
                waits[index] = if left > TIE { left } else { 0.0 };
                work[index + LANES] = waits[index] + services[index];
            }
            tally.add_block(gaps, services, &waits, services, self.wait_over);
        }
        self.work.copy_from_slice(&work[BLOCK..]);
    }
}

impl Replication for Lindley {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        vectorized(
            #[inline(always)]
            || self.run(arrivals.div_ceil(BLOCK as u64), tally),
        );
    }
}
