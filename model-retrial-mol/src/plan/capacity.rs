//! The capacity that holds blocking to its target, at any pace of retries.
//!
//! Blocking lies between that of slow retries and that of instant ones, which are both quick to find. Where it lies,
//! on a log scale, changes slowly with the loads. So the chain on the orbit is solved for a few, and the rest
//! borrow from them.

use std::collections::HashMap;

use model_core::numeric::ceil_count;
use model_core::numeric::search::least_integer;
use model_core::{Budget, Cancel, Demand, Distribution, Error, MAX_COUNT, Metric, Query, Resources, Result};

use super::Loads;
use super::lattice::Lattice;
use super::step::too_large;
use crate::orbit::Orbit;
use crate::pace::instant_blocking;
use crate::{Retrial, aggregated, fixed_point};

/// Multiply-adds for one chain. A system that needs more is so large that instant retries cost it under 1%.
const WORK: f64 = 6e7;
/// Chains for each factor of e in the total load, in busy ÷ spare servers, and in the total ÷ the load in service.
const DENSITY: f64 = 2.5;
/// Blocking is taken to be at least this, so that its log is finite.
const LEAST_BLOCKING: f64 = 1e-300;

/// One steady system, with a mean service of 1.
struct Steady {
    model: Retrial,
    servers: u64,
    loads: Loads,
}

/// The logs of the blocking with slow and with instant retries.
struct Extremes {
    slow: f64,
    instant: f64,
    saturation: f64,
}

impl Steady {
    fn resources(&self, capacity: u64) -> Resources {
        Resources::new(self.servers).with_capacity(capacity)
    }

    /// There are none if the system is unstable.
    fn extremes(&self, capacity: u64) -> Result<Option<Extremes>> {
        let Loads { serving, held } = self.loads;
        let resources = self.resources(capacity);
        let saturation = serving / self.model.highest_rate(resources)?;
        if saturation > 1.0 - 1e-9 {
            return Ok(None);
        }
        let slow = fixed_point::solve(serving, held, resources, 1e-3)?.p_block.max(LEAST_BLOCKING).ln();
        let instant = instant_blocking(serving, held, resources, saturation)?.max(LEAST_BLOCKING).ln();
        Ok(Some(Extremes { slow, instant, saturation }))
    }

    /// Where the chain's blocking lies between the extremes, from 0 for slow retries to 1.
    fn pace(&self, capacity: u64, cancel: &Cancel) -> Result<f64> {
        let Some(Extremes { slow, instant, saturation }) = self.extremes(capacity)? else { return Ok(1.0) };
        let orbit = Orbit::new(&self.model, self.resources(capacity), saturation)?.roughly();
        match aggregated::evaluate(&orbit, &Query::only([]), Budget::new(WORK, cancel)) {
            Ok(chain) => {
                let ln_blocking = chain.value(Metric::PBlock)?.max(LEAST_BLOCKING).ln();
                Ok(((ln_blocking - slow) / (instant - slow).max(1e-9)).clamp(0.0, 1.0))
            }
            Err(Error::TooLarge { .. }) => Ok(1.0),
            Err(error) => Err(error),
        }
    }

    /// The capacity at which blocking is just `limit`, between whole numbers.
    fn capacity(&self, pace: f64, limit: f64, guess: f64) -> Result<f64> {
        let total = self.loads.serving + self.loads.held;
        let mut known: Vec<(u64, f64)> = Vec::new();
        let mut excess = |capacity: u64| -> Result<f64> {
            if let Some((_, excess)) = known.iter().find(|(own, _)| *own == capacity) {
                return Ok(*excess);
            }
            let ln_blocking = |own: Extremes| own.slow + pace * (own.instant - own.slow);
            let excess = self.extremes(capacity)?.map_or(f64::INFINITY, ln_blocking) - limit.ln();
            known.push((capacity, excess));
            Ok(excess)
        };
        let step = (total.sqrt() / 16.0) as u64;
        let found = least_integer(self.servers..=MAX_COUNT, guess as u64, step, &mut excess)?
            .ok_or_else(|| too_large(total))?;
        let under = excess(found)?;
        let over = if found > self.servers { excess(found - 1)? } else { f64::INFINITY };
        Ok(found as f64 + if over.is_finite() { under / (over - under) } else { -0.5 })
    }
}

pub(super) struct Capacities {
    limit: f64,
    /// The mean time to retry, in mean service times.
    retry: f64,
    cancel: Cancel,
    /// The slots beyond the total load, in its standard deviations.
    margins: Lattice,
    last_margin: f64,
    paces: HashMap<[i32; 3], f64>,
    last_pace: f64,
}

fn spread(loads: Loads) -> f64 {
    (loads.serving + loads.held + 1.0).sqrt()
}

impl Capacities {
    pub fn new(model: &Retrial, limit: f64, cancel: &Cancel) -> Self {
        Self {
            limit,
            retry: model.retry_rate().recip(),
            cancel: cancel.clone(),
            margins: Lattice::default(),
            last_margin: 2.0,
            paces: HashMap::new(),
            last_pace: 0.5,
        }
    }

    fn margin(&mut self, servers: u64, loads: Loads) -> Result<f64> {
        let total = loads.serving + loads.held;
        let mut model = Retrial::new(Demand::markovian(loads.serving, 1.0)?, self.retry.clamp(1e-12, 1e12))?;
        if loads.held > 0.0 {
            model = model
                .with_hold(Distribution::exponential((loads.held / loads.serving).clamp(1e-12, 1e12))?)?;
        }
        let steady = Steady { model, servers, loads };
        let mut capacity = total + self.last_margin * spread(loads);
        let place = [total, loads.serving / (servers as f64 - loads.serving), total / loads.serving];
        let key = place.map(|value| (DENSITY * value.ln()).round() as i32);
        if !self.paces.contains_key(&key) {
            // The pace depends a little on the capacity, so a large change is measured again.
            for _ in 0..3 {
                capacity = steady.capacity(self.last_pace, self.limit, capacity)?;
                let pace = steady.pace(capacity.ceil() as u64, &self.cancel)?;
                if (pace - std::mem::replace(&mut self.last_pace, pace)).abs() < 0.1 {
                    break;
                }
            }
            self.paces.insert(key, self.last_pace);
        }
        self.last_margin = (steady.capacity(self.paces[&key], self.limit, capacity)? - total) / spread(loads);
        Ok(self.last_margin)
    }

    /// For servers that can carry these loads.
    pub fn at(&mut self, servers: u64, loads: Loads) -> Result<u64> {
        let mut margins = std::mem::take(&mut self.margins);
        let margin = margins.at(servers, loads, |servers, loads| self.margin(servers, loads));
        self.margins = margins;
        Ok(ceil_count("capacity", loads.serving + loads.held + margin? * spread(loads))?.max(servers))
    }
}
