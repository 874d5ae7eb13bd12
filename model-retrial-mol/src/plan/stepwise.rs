//! Levels judged step by step, quickly enough to try many margins on a long history.

use std::collections::HashMap;
use std::f64::consts::PI;

use model_core::mmc::erlang_c;
use model_core::numeric::search::least_integer;
use model_core::{
    Accuracy, Distribution, Error, Evaluation, Goal, MAX_COUNT, Metric, Query, Resources, Result, check,
};
use model_jackson::shares;

use super::Loads;
use super::ceiling::Ceiling;
use super::step::too_large;

/// Loads and delays are looked up on a grid with this many points to a factor of e.
const GRID: f64 = 400.0;

fn grid_point(value: f64) -> (i32, f64) {
    let index = (GRID * value.max(1e-9).ln()).ceil();
    (index as i32, (index / GRID).exp())
}

/// What the requests of one step meet.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Met {
    /// The share that wait.
    pub p_wait: f64,
    /// The mean wait of those who do, in mean service times.
    delay: f64,
    /// The requests that overload has left waiting by the end of the step.
    backlog: f64,
}

/// Erlang C for each step of a history, with what overload leaves behind carried into the next.
///
/// A step is too short for a queue near saturation to reach its steady length, so its wait is capped at the mean of
/// a random walk over the step. Work beyond the servers piles up as a fluid, and all who come before it has drained
/// wait. A capacity never shortens a wait here, so it cannot hide one.
#[derive(Clone, Debug)]
pub struct Stepwise {
    service: Distribution,
    /// A step, in mean service times.
    length: f64,
    ceilings: Vec<Ceiling>,
    /// The servers for a load, and the tails of a ceiling for a delay, by point of the grid.
    servers: HashMap<i32, u64>,
    tails: HashMap<(usize, i32), f64>,
}

impl Stepwise {
    /// For steps of this many seconds, and the targets of `goal` on waiting and response times.
    ///
    /// # Errors
    /// As [`Planner::plan`](super::Planner::plan) for the targets, and [`Error::InvalidParameter`] unless the step
    /// is above 0.
    pub fn new(service: &Distribution, step: f64, goal: &Goal) -> Result<Self> {
        service.finite_scv()?;
        Ok(Self {
            service: service.clone(),
            length: check::positive("step", step)? / service.mean(),
            ceilings: Ceiling::all(goal, service, false)?,
            servers: HashMap::new(),
            tails: HashMap::new(),
        })
    }

    fn variability(&self) -> f64 {
        (1.0 + self.service.scv()) / 2.0
    }

    /// The fewest servers that meet the targets at a steady `load`, which is first rounded up by at most 0.25%.
    ///
    /// # Errors
    /// [`Error::TooLarge`] past 10¹² servers.
    pub fn servers(&mut self, load: f64) -> Result<u64> {
        let (point, load) = grid_point(load);
        if let Some(&servers) = self.servers.get(&point) {
            return Ok(servers);
        }
        let margin = |servers: u64| {
            let delay = self.variability() / (servers as f64 - load);
            let p_wait = erlang_c(servers, load)?;
            let mut worst: f64 = 0.0;
            for ceiling in &self.ceilings {
                worst = worst.max(ceiling.value(p_wait, delay)? / ceiling.limit);
            }
            Ok(worst.ln())
        };
        let fewest = (load as u64).saturating_add(1);
        let found = least_integer(fewest..=MAX_COUNT, (load + load.sqrt()) as u64, 1, margin)?;
        Ok(*self.servers.entry(point).or_insert(found.ok_or_else(|| too_large(load))?))
    }

    /// What each step's requests meet, given its load and its servers.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for a step with no servers, or a load that is negative or not finite.
    pub fn judge(&self, steps: impl IntoIterator<Item = (f64, u64)>) -> Result<Vec<Met>> {
        let mut backlog = 0.0;
        let judge = |(load, servers): (f64, u64)| {
            let n = servers as f64;
            let spare = n - load;
            let wandering = 4.0 / 3.0 * (self.variability() * self.length / (PI * n)).sqrt();
            let (steady, delay) = match erlang_c(servers, load) {
                Err(Error::Unstable(_)) => (1.0, wandering),
                p_wait => (p_wait?, (self.variability() / spare).min(wandering)),
            };
            let before = backlog;
            backlog = f64::max(before - spare * self.length, 0.0);
            let draining = if spare > 0.0 { (before / (spare * self.length)).min(1.0) } else { 1.0 };
            let p_wait = draining + (1.0 - draining) * steady;
            let behind = draining * before.midpoint(backlog) / n;
            Ok(Met { p_wait, delay: if p_wait > 0.0 { delay + behind / p_wait } else { delay }, backlog })
        };
        steps.into_iter().map(judge).collect()
    }

    /// For each target, a step's value as a share of its limit.
    ///
    /// # Errors
    /// [`Error::NotConverged`] if a convolution fails.
    pub fn shares_of_limits(&mut self, met: &Met) -> Result<Vec<f64>> {
        let (point, delay) = grid_point(met.delay);
        let mut shares = Vec::with_capacity(self.ceilings.len());
        for (index, ceiling) in self.ceilings.iter().enumerate() {
            let value = if ceiling.is_response() {
                let delayed = match self.tails.get(&(index, point)) {
                    Some(&tail) => tail,
                    None => *self.tails.entry((index, point)).or_insert(ceiling.value(1.0, delay)?),
                };
                met.p_wait * delayed + (1.0 - met.p_wait) * ceiling.floor()
            } else {
                ceiling.value(met.p_wait, met.delay)?
            };
            shares.push(value / ceiling.limit);
        }
        Ok(shares)
    }

    /// The share of a step's requests that find no room, when its backlog takes up slots too.
    ///
    /// # Errors
    /// As [`model_jackson::shares`].
    pub fn blocking(met: &Met, loads: Loads, servers: u64, capacity: u64) -> Result<f64> {
        let left = capacity.saturating_sub(met.backlog as u64);
        let (serving, capacity) =
            if left > servers { (loads.serving.min(servers as f64), left) } else { (loads.serving, servers) };
        Ok(shares(serving, loads.held, Resources::new(servers).with_capacity(capacity))?.p_block)
    }

    /// The metrics over these steps together, each weighted by its requests.
    ///
    /// # Errors
    /// [`Error::NotConverged`] if there are no requests, or a percentile cannot be found.
    pub fn evaluation(&self, steps: &[(f64, Met)], query: &Query) -> Result<Evaluation> {
        let unit = self.service.mean();
        let total: f64 = steps.iter().map(|(requests, _)| requests).sum();
        let average = |value: &dyn Fn(&Met) -> f64| {
            steps.iter().map(|(requests, met)| requests * value(met)).sum::<f64>() / total
        };
        let p_wait = average(&|met| met.p_wait);
        let mean_wait = unit * average(&|met| met.p_wait * met.delay);
        let mut evaluation = Evaluation::new("stepwise", Accuracy::Approximation);
        evaluation.set(Metric::PWait, p_wait);
        evaluation.set(Metric::MeanWait, mean_wait);
        evaluation.set(Metric::MeanResponse, mean_wait + unit);
        let ln_tail = |t: f64| Ok((average(&|met| met.p_wait * (-t / unit / met.delay).exp()) / p_wait).ln());
        evaluation.set_tails(query, &self.service, ln_tail)?;
        evaluation.checked()
    }
}
