//! The rule for one step when requests give up: M/M/n+G, averaged over the step's arrivals.

use std::collections::HashMap;

use model_core::mmc::{Queue, erlang_c};
use model_core::numeric::search::least_integer;
use model_core::{Demand, Distribution, Evaluation, MAX_COUNT, Metric, Query, QueueModel, Resources, Result};

use super::Row;
use super::ceiling::{Aim, Ceiling, Measure};
use super::step::{Staffing, Step, margin_of, too_large};

/// Loads are rounded up to this many points in a standard deviation, so that steps can share their solves.
const GRID: f64 = 40.0;

pub(super) struct Impatient {
    aim: Aim,
    /// In mean service times.
    patience: Distribution,
    service: Distribution,
    /// For servers and a point of the grid, the value of each ceiling.
    values: HashMap<(u64, u64), Vec<f64>>,
    last_margin: f64,
}

impl Impatient {
    pub fn new(aim: Aim, service: &Distribution, patience: &Distribution) -> Result<Self> {
        let patience = patience.with_mean(patience.mean() / service.mean())?;
        Ok(Self { aim, patience, service: service.unit(), values: HashMap::new(), last_margin: 1.0 })
    }

    fn evaluate(&self, servers: u64, load: f64, query: &Query) -> Result<Evaluation> {
        let queue = Queue::new(Demand::new(load, self.service.clone())?).with_patience(self.patience.clone());
        queue.exact().evaluate_with(Resources::new(servers), query)
    }

    fn value(&self, ceiling: &Ceiling, servers: u64, load: f64) -> Result<f64> {
        let none = Query::only([]);
        let (metric, query) = match ceiling.measure {
            Measure::MeanWait => (Metric::MeanWait, none),
            Measure::Abandoning => (Metric::PAbandon, none),
            Measure::WaitOver(threshold) => (Metric::PWaitOver, none.with_wait_over(threshold)?),
            Measure::ResponseOver { threshold, .. } => {
                (Metric::PResponseOver, none.with_response_over(threshold)?)
            }
        };
        self.evaluate(servers, load, &query)?.value(metric)
    }

    /// The log of the worst ceiling's strain.
    fn excess(&mut self, step: &Step, servers: u64) -> Result<f64> {
        let mut sums = vec![0.0; self.aim.ceilings.len()];
        for node in &step.nodes {
            // The square root of a Poisson count has a standard deviation of a half.
            let point = (2.0 * GRID * node.load.sqrt()).ceil();
            let key = (servers, point as u64);
            if !self.values.contains_key(&key) {
                let load = (point / (2.0 * GRID)).powi(2);
                let values = self.aim.ceilings.iter().map(|ceiling| self.value(ceiling, servers, load));
                self.values.insert(key, values.collect::<Result<_>>()?);
            }
            sums.iter_mut().zip(&self.values[&key]).for_each(|(sum, value)| *sum += node.weight * value);
        }
        Ok(self
            .aim
            .ceilings
            .iter()
            .zip(sums)
            .map(|(ceiling, sum)| ceiling.strain(sum))
            .fold(0.0, f64::max)
            .ln())
    }

    /// Waiting is then one more stage of the stay, and retries are taken to be instant, which errs on the safe side.
    fn capacity(&self, step: &Step, servers: u64, blocking: f64) -> Result<u64> {
        let peak = self.evaluate(servers, step.peak.serving, &Query::only([]))?;
        let total =
            peak.value(Metric::MeanInSystem)? + step.peak.held * (1.0 - peak.value(Metric::PAbandon)?);
        let excess = |capacity| Ok((erlang_c(capacity, total)? / blocking).ln());
        let guess = (total + 2.0 * total.sqrt()) as u64;
        least_integer(servers.max(total as u64 + 1)..=MAX_COUNT, guess, 1, excess)?
            .ok_or_else(|| too_large(total))
    }

    pub fn levels(&mut self, step: &Step) -> Result<Staffing> {
        let load = step.typical.serving;
        let guess = (load + self.last_margin * load.sqrt()).ceil() as u64;
        let servers = least_integer(1..=MAX_COUNT, guess, 1, |servers| self.excess(step, servers))?
            .ok_or_else(|| too_large(load))?;
        self.last_margin = margin_of(servers, load);
        let capacity = self
            .aim
            .blocking
            .map_or(Ok(Row::UNLIMITED), |blocking| self.capacity(step, servers, blocking))?;
        Ok(Staffing { servers, capacity })
    }
}
