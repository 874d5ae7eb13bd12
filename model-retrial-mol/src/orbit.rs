//! What the chains on the orbit share: their system, where they cut it, and their error.

use model_core::{Evaluation, Resources, Result, Room};
use model_jackson::Shares;

use crate::{Retrial, fixed_point};

/// The first cut is this many standard deviations above the mean orbit, where a normal tail is 10⁻¹⁵.
const SPREAD: f64 = 8.0;
/// It is further by this many mean lengths of the geometric tail, which leave 5 × 10⁻¹², and by a few levels.
const TAIL_LENGTHS: f64 = 26.0;
const SPARE_LEVELS: f64 = 4.0;
/// The share of the mean orbit that may lie beyond the cut.
const TOLERANCE: f64 = 1e-9;
/// The factor by which a cut that was too low is raised.
const GROWTH: f64 = 1.6;
/// The depth that leaves three digits of the nine in [`TOLERANCE`].
const ROUGH_DEPTH: f64 = 0.35;

/// The error against the exact chain, for each unit of the log by which the pace of retries raises blocking, and
/// the most that was seen. That for a hold of another distribution is an estimate.
const ERROR_PER_SPEEDING: f64 = 0.4;
const MOST_ERROR: f64 = 0.12;
const MOST_ERROR_FOR_ANY_HOLD: f64 = 0.3;

/// A system, and what is known of its orbit before any chain is solved.
#[derive(Clone, Copy)]
pub(crate) struct Orbit<'a> {
    pub model: &'a Retrial,
    pub servers: u64,
    pub capacity: u64,
    /// The steady state if retries were slow, roughly.
    pub slow: Shares,
    /// The mean orbit in that state. The true one is no smaller.
    pub centre: f64,
    saturation: f64,
    /// The share of the full depth, in logs, to which tails are followed.
    pub depth: f64,
}

impl<'a> Orbit<'a> {
    pub fn new(model: &'a Retrial, resources: Resources, saturation: f64) -> Result<Self> {
        let (servers, capacity) = resources.checked(Room::Capacity)?;
        let load = model.demand().load();
        let slow = fixed_point::solve(load, model.network.held_load(), resources, 1e-3)?;
        let centre = load * slow.p_block / slow.p_admit / model.retry_rate();
        Ok(Self { model, servers, capacity, slow, centre, saturation, depth: 1.0 })
    }

    /// Follows tails only far enough for three digits, which takes a sixth of the work.
    pub fn roughly(self) -> Self {
        Self { depth: ROUGH_DEPTH, ..self }
    }

    /// The level to try first. The tail ends up geometric in the saturation.
    pub fn first_top(&self) -> f64 {
        let Self { centre, saturation, depth, .. } = *self;
        SPARE_LEVELS + centre + SPREAD * (depth * centre / (1.0 - saturation)).sqrt()
            - depth * TAIL_LENGTHS / saturation.ln()
    }

    /// Raises the cut until what lies beyond it is negligible. Returns the sums and that level.
    ///
    /// `solve(top)` gives the time at that level and the orbit integrated over all time, and then its sums.
    pub fn cut<T>(&self, mut solve: impl FnMut(f64) -> Result<(f64, f64, T)>) -> Result<(T, f64)> {
        let mut top = self.first_top();
        loop {
            let (at_top, orbit, sums) = solve(top)?;
            if !(at_top * top > TOLERANCE.powf(self.depth) * (1.0 - self.saturation) * orbit) {
                return Ok((sums, top));
            }
            top *= GROWTH;
        }
    }

    /// Records the metrics that follow from the mean wait, in seconds, and the retries for each request.
    pub fn record_flow(&self, evaluation: &mut Evaluation, mean_wait: f64, retries: f64) {
        let Self { model, servers, .. } = *self;
        let rate = model.demand().arrival_rate();
        let mean_service = model.demand().service().mean();
        evaluation.set_flow(rate, mean_wait, mean_service, model.network.mean_hold(), servers);
        evaluation.set_retries(rate, retries, model.mean_retry);
    }

    /// The error of a chain that simplifies the holds and finds this blocking. With slow retries there is none.
    pub fn likely_error(&self, p_block: f64) -> f64 {
        let speeding = (p_block / self.slow.p_block).ln().max(0.0);
        let most = if self.model.has_one_exponential_hold() { MOST_ERROR } else { MOST_ERROR_FOR_ANY_HOLD };
        (ERROR_PER_SPEEDING * speeding).min(most)
    }
}
