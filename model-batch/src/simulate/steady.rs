//! Whether the simulated centre has a steady state, how soon it gets there, and at what cost.

use std::sync::PoisonError;

use model_core::sim::{Experiment, Pool, Streams, Variates, felt_scv, memory, queue_relaxation, turnover};
use model_core::{Resources, Result};

use super::Simulated;
use crate::{Centre, Release, saturation};

/// The work of a batch apart from its draws, and of each turn in the pool apart from the pool's own.
const WORK: f64 = 40.0;
const WORK_PER_TASK: f64 = 3.0;
/// A queue is long if it holds more than this many of the largest batch.
const LONG_QUEUE: usize = 200;

impl Simulated {
    /// The batches that leave in a mean service time when the queue never empties.
    fn highest_rate(&self, servers: usize) -> Result<f64> {
        /// Tasks to start, for a result within about 0.1% for service with a cv of 1.
        const TASKS: f64 = 2e6;
        let centre = &self.whole;
        if let Some(rate) = saturation::exactly(centre, servers) {
            return Ok(rate);
        }
        // Far from the limit, it only sets the warm-up.
        if centre.demand.load() < saturation::at_least(centre, servers) {
            return Ok(centre.batch.usable(servers) / centre.batch.mean());
        }
        let known = || self.highest_rates.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&rate) = known().get(&servers) {
            return Ok(rate);
        }
        let run = self.start(Resources::new(servers as u64), f64::INFINITY, Streams::new(0, 0))?;
        let batches = (TASKS / centre.batch.mean()).max(1e3).ceil();
        let rate = run.busy_when_saturated(batches as u64, servers) / centre.batch.mean();
        known().insert(servers, rate);
        Ok(rate)
    }

    /// An experiment on draws from the distributions, if the system is stable.
    pub(super) fn steady(&self, servers: usize, buffer: usize) -> Result<Experiment> {
        let centre = &self.whole;
        let demand = &centre.demand;
        let mean = centre.batch.mean();
        let is_unlimited = buffer as u64 == Centre::UNLIMITED;
        // Only a long queue settles at a pace that its true limit decides.
        let highest = if buffer > LONG_QUEUE * centre.batch.max() as usize {
            self.highest_rate(servers)?
        } else {
            centre.batch.usable(servers) / mean
        };
        if is_unlimited {
            centre.check_rate(highest)?;
        }
        let clumping = centre.batch.clumping() / mean - 1.0;
        let room = if is_unlimited { f64::INFINITY } else { buffer as f64 / mean };
        let queue = |scv: f64| {
            queue_relaxation(demand.load() / highest, demand.arrivals().scv().min(1e3) + scv + clumping, room)
        };
        let from_empty = demand.arrival_rate() * memory(demand.service(), centre.load())
            + queue(demand.service().scv().min(1e12));
        let mut experiment = Experiment::new(demand, servers as u64, from_empty)?;
        let is_shared = centre.release == Release::Together;
        if self.classes.len() == 1 {
            let felt = felt_scv(demand.service(), highest - demand.load());
            experiment.settling = turnover([demand.service()], demand.arrival_rate()) + queue(felt);
        }
        let draws = Variates::work(demand.arrivals())
            + Variates::work(demand.service()) * if is_shared { 1.0 } else { mean };
        experiment.work = WORK + draws + (1.3 * mean - 0.3) * (WORK_PER_TASK + Pool::work(servers as u64));
        if is_unlimited {
            let width = if is_shared { centre.batch.clumping() } else { 1.0 };
            let spare = (highest - demand.load()) * mean;
            experiment.allow_stalls(demand.service(), centre.load() / width, (centre.load() + spare) / width);
        }
        Ok(experiment)
    }
}
