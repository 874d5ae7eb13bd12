//! A forecast cut into steps, each with the loads that it must be sized for.

use model_core::numeric::ceil_count;
use model_core::{Error, MAX_COUNT, Result};

use super::profile::check_steps;
use super::{Forecast, Loads, Start};

/// The nodes of the two-point Gauss rule on [0, 1].
const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

/// A step is flat if its loads move by less than this many standard deviations.
const FLAT: f64 = 1e-3;
/// The pieces of a sinusoid that are sampled as one, since it is smooth across them.
const SINE_GROUP: usize = 64;
/// The most standard deviations of margin that are carried to the next step. A load near 0 would give any number.
const MOST_MARGIN: f64 = 40.0;

pub(super) fn too_large(load: f64) -> Error {
    Error::too_large("the load", load, MAX_COUNT as f64, "check the units of the forecast")
}

/// The spare servers in standard deviations of the load, from which the next step's search starts.
pub(super) fn margin_of(servers: u64, load: f64) -> f64 {
    ((servers as f64 - 0.5 - load) / load.sqrt()).min(MOST_MARGIN)
}

/// The servers and capacity of one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Staffing {
    pub servers: u64,
    pub capacity: u64,
}

/// One node of a quadrature over a step's arrivals.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    /// Its share of the step's arrivals.
    pub weight: f64,
    /// R₁ there.
    pub load: f64,
}

/// What one step must be sized for.
#[derive(Debug, Default)]
pub(super) struct Step {
    pub start: f64,
    pub end: f64,
    pub arrival_rate: f64,
    /// Empty if nothing arrives.
    pub nodes: Vec<Node>,
    /// The loads that arrivals see on average; the average over time if there are none.
    pub typical: Loads,
    /// The loads when their total is highest.
    pub peak: Loads,
}

impl Step {
    /// Whether one load stands for all of it.
    pub fn is_flat(&self) -> bool {
        self.nodes.len() == 1 && self.typical == self.peak
    }
}

/// A weighted mean of loads.
#[derive(Default)]
struct Average {
    weight: f64,
    sum: Loads,
}

impl Average {
    fn add(&mut self, weight: f64, loads: Loads) {
        self.weight += weight;
        self.sum.serving += weight * loads.serving;
        self.sum.held += weight * loads.held;
    }

    fn mean(&self) -> Loads {
        Loads { serving: self.sum.serving / self.weight, held: self.sum.held / self.weight }
    }
}

/// Equal steps that cover a forecast, though the last may be shorter.
pub(super) struct Steps<'a> {
    forecast: &'a Forecast,
    pub length: f64,
    pub count: usize,
}

impl<'a> Steps<'a> {
    /// A periodic forecast shortens the steps to divide its period.
    pub fn new(forecast: &'a Forecast, length: f64) -> Result<Self> {
        let horizon = forecast.profile.horizon();
        let length = length.min(horizon);
        let count = check_steps((horizon / length - 1e-6).ceil())?;
        let length = if forecast.start == Start::Periodic { horizon / count as f64 } else { length };
        Ok(Self { forecast, length, count })
    }

    /// The rate and the loads of a step within one constant piece, if the loads have settled to that rate.
    fn if_flat(&self, start: f64, end: f64, loads: &impl Fn(f64) -> Loads) -> Option<(f64, Loads)> {
        let profile = &self.forecast.profile;
        let inside = 1e-6 * (end - start);
        let (piece, _) = profile.locate(start + inside);
        let [rate, last] = profile.pieces[piece];
        let (service, hold) = self.forecast.means();
        let [_, before] = profile.pieces[piece.saturating_sub(1)];
        let is_near = |load: f64, settled: f64| (load - settled).powi(2) <= FLAT * FLAT * settled.max(1e-3);
        let (last_piece, _) = profile.locate(end - inside);
        if rate != last || !is_near(before * service, rate * service) || last_piece != piece {
            return None;
        }
        // The holds may lag behind a slow drift, but only a part of that lag is made up within one step.
        let first = loads(start + inside);
        let lag = |load: f64, mean: f64| (load - rate * mean) * ((end - start) / (service + hold)).min(1.0);
        let moves_little = |load: f64, mean: f64| is_near(load + lag(load, mean), load);
        (moves_little(first.serving, service)
            && moves_little(first.held, hold)
            && is_near(first.serving, rate * service))
        .then_some((rate, first))
    }

    /// Fills `step` with the one at `index`, given the `loads` at any time.
    pub fn sample(&self, index: usize, loads: &impl Fn(f64) -> Loads, step: &mut Step) -> Result<()> {
        let profile = &self.forecast.profile;
        let service = self.forecast.service().mean();
        let start = index as f64 * self.length;
        let end = if index + 1 == self.count { profile.horizon() } else { (index + 1) as f64 * self.length };

        step.start = start;
        step.end = end;
        step.nodes.clear();
        if let Some((rate, loads)) = self.if_flat(start, end, loads) {
            ceil_count("the load", loads.serving + loads.held)?;
            step.nodes.extend((rate > 0.0).then_some(Node { weight: 1.0, load: loads.serving }));
            step.arrival_rate = rate;
            step.typical = loads;
            step.peak = loads;
            return Ok(());
        }
        step.arrival_rate = (profile.arrivals(end) - profile.arrivals(start)).max(0.0) / (end - start);
        let mut by_arrivals = Average::default();
        let mut by_time = Average::default();
        let mut peak = Loads::default();
        let mut visit = |time: f64| {
            let loads = loads(time);
            peak = if loads.serving + loads.held > peak.serving + peak.held { loads } else { peak };
            loads
        };
        let group = if profile.sine.is_some() { SINE_GROUP } else { 1 };
        for (_, from, to) in profile.segments(start, end, group) {
            // R₁ moves within a few service times of a jump in the rate, so the nodes crowd there.
            let edges = [from, to.min(from + 1.5 * service), to.min(from + 5.0 * service), to];
            for span in edges.windows(2).filter(|span| span[1] > span[0]) {
                let length = span[1] - span[0];
                for time in GAUSS.map(|x| span[0] + x * length) {
                    let loads = visit(time);
                    let arrivals = length * profile.rate(time);
                    step.nodes.push(Node { weight: arrivals, load: loads.serving });
                    by_arrivals.add(arrivals, loads);
                    by_time.add(length, loads);
                }
            }
            // Just inside the ends, where a jump in the rate still belongs to this step.
            for x in [1e-6, 1.0 - 1e-6] {
                visit(from + x * (to - from));
            }
        }
        ceil_count("the load", peak.serving + peak.held)?;
        step.nodes.retain(|node| node.weight > 0.0);
        step.nodes.iter_mut().for_each(|node| node.weight /= by_arrivals.weight);
        step.typical = if step.nodes.is_empty() { by_time.mean() } else { by_arrivals.mean() };
        step.peak = peak;
        Ok(())
    }
}
