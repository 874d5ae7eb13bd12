//! The default rule for one step.
//!
//! Waiting is Erlang C averaged over the step's arrivals. With slow retries a finite capacity trims the queue, and
//! the retry fixed point at the step's typical load measures by how much.

use std::collections::HashMap;

use model_core::mmc::erlang_c;
use model_core::numeric::search::least_integer;
use model_core::{Cancel, MAX_COUNT, Resources, Result};

use super::capacity::Capacities;
use super::ceiling::{Aim, Ceiling, Measure};
use super::erlang_table::ErlangTable;
use super::step::{Node, Staffing, Step, margin_of, too_large};
use super::{Forecast, Loads, Row};
use crate::fixed_point;
use crate::pace::Pace;

/// Steps share a relief if their margins, in standard deviations, agree to one part in this.
const RELIEF_GRID: f64 = 16.0;
/// It is measured at one size, so only a modest relief is carried to others.
const MOST_RELIEF: f64 = 0.6;

pub(super) struct FiniteSize {
    ceilings: Vec<Ceiling>,
    table: ErlangTable,
    /// For each ceiling, the metric with the capacity ÷ the metric without.
    reliefs: Vec<f64>,
    known_reliefs: HashMap<[i64; 4], Option<Vec<f64>>>,
    /// Whether the fixed point can be trusted on waiting.
    trusts_relief: bool,
    capacities: Option<Capacities>,
    /// The last step's margin, in standard deviations. It starts the search of the next.
    server_margin: f64,
}

/// The most load that a passing overload is counted as. The stationary queue would be infinite.
fn bearable(load: f64, typical: f64, servers: u64) -> f64 {
    load.min(typical.max(servers as f64 - 0.25 * (servers as f64).sqrt()))
}

impl FiniteSize {
    pub fn new(aim: Aim, forecast: &Forecast, cancel: &Cancel) -> Self {
        Self {
            reliefs: vec![1.0; aim.ceilings.len()],
            known_reliefs: HashMap::new(),
            table: ErlangTable::default(),
            trusts_relief: Pace::of(&forecast.model, 0.0) == Pace::Slow,
            capacities: aim.blocking.map(|limit| Capacities::new(&forecast.model, limit, cancel)),
            ceilings: aim.ceilings,
            server_margin: 1.0,
        }
    }

    fn servers(&mut self, step: &Step, guess: f64) -> Result<u64> {
        let typical = step.typical.serving;
        let found = least_integer(typical as u64 + 1..=MAX_COUNT, guess.ceil() as u64, 1, |servers| {
            let curve = self.table.curve(servers);
            let mut worst: f64 = 0.0;
            for (ceiling, relief) in self.ceilings.iter().zip(&self.reliefs) {
                let mut value = 0.0;
                for &Node { weight, load } in &step.nodes {
                    let load = if ceiling.measure == Measure::MeanWait {
                        bearable(load, typical, servers)
                    } else {
                        load
                    };
                    let spare = servers as f64 - load;
                    value += weight
                        * if spare > 0.0 { ceiling.value(curve.p_wait(load)?, spare.recip())? } else { 1.0 };
                }
                worst = worst.max(relief * ceiling.strain(value));
            }
            Ok(worst.ln())
        })?;
        found.ok_or_else(|| too_large(typical))
    }

    fn capacity(&mut self, step: &Step, servers: u64) -> Result<u64> {
        let Some(capacities) = &mut self.capacities else { return Ok(Row::UNLIMITED) };
        let carried = bearable(step.peak.serving, step.typical.serving, servers);
        let backlog = (step.peak.serving - carried).ceil() as u64;
        Ok(capacities.at(servers, Loads { serving: carried, ..step.peak })? + backlog)
    }

    /// Each ceiling's relief from the fixed point at these levels, if there is one.
    fn measure_reliefs(&self, Loads { serving, held }: Loads, levels: Staffing) -> Result<Option<Vec<f64>>> {
        let p_wait = erlang_c(levels.servers, serving)?;
        // The typical loads can be split so differently from the peak that they have no fixed point.
        let resources = Resources::new(levels.servers).with_capacity(levels.capacity);
        let limited = fixed_point::solve(serving, held, resources, 0.03);
        let Some(limited) = limited.ok().filter(|_| p_wait > 1e-200) else { return Ok(None) };
        let relief = |ceiling: &Ceiling| {
            let value = match ceiling.measure {
                Measure::MeanWait => limited.wait,
                Measure::WaitOver(0.0) => limited.p_wait,
                Measure::WaitOver(threshold) => limited.p_wait * limited.ln_wait_tail(threshold).exp(),
                _ => return Ok(1.0),
            };
            let relief = value / ceiling.value(p_wait, (levels.servers as f64 - serving).recip())?;
            Ok(if relief < 1.0 { relief.max(MOST_RELIEF) } else { 1.0 })
        };
        self.ceilings.iter().map(relief).collect::<Result<_>>().map(Some)
    }

    /// Sets the reliefs for these levels. Returns false if there are none.
    fn relieve(&mut self, loads: Loads, levels: Staffing) -> Result<bool> {
        let total = loads.serving + loads.held;
        let place = [
            loads.serving.ln() / 4.0,
            total.ln() / 4.0,
            (levels.servers as f64 - loads.serving) / loads.serving.sqrt(),
            (levels.capacity as f64 - total) / total.sqrt(),
        ];
        let key = place.map(|value| (RELIEF_GRID * value).round() as i64);
        if !self.known_reliefs.contains_key(&key) {
            self.known_reliefs.insert(key, self.measure_reliefs(loads, levels)?);
        }
        let Some(reliefs) = &self.known_reliefs[&key] else { return Ok(false) };
        self.reliefs.clone_from(reliefs);
        Ok(true)
    }

    pub fn levels(&mut self, step: &Step) -> Result<Staffing> {
        let serving = step.typical.serving;
        self.reliefs.fill(1.0);
        let servers = self.servers(step, serving + self.server_margin * serving.sqrt())?;
        self.server_margin = margin_of(servers, serving);
        let mut levels = Staffing { servers, capacity: self.capacity(step, servers)? };
        // Fewer servers need more capacity, which gives less relief, so a large change is checked again.
        for _ in 0..3 {
            if !(self.trusts_relief && self.capacities.is_some() && self.relieve(step.typical, levels)?) {
                break;
            }
            let servers = self.servers(step, levels.servers as f64)?;
            let change = servers.abs_diff(levels.servers);
            if change > 0 {
                levels = Staffing { servers, capacity: self.capacity(step, servers)? };
            }
            if change <= 1 {
                break;
            }
        }
        Ok(levels)
    }
}
