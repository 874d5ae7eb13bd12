//! Where the chains cut the orbit.

use model_core::{Resources, Result};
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

/// What is known of the orbit before any chain is solved.
pub(crate) struct Orbit {
    /// The steady state if retries were slow, roughly.
    pub slow: Shares,
    /// The mean orbit in that state. The true one is no smaller.
    pub centre: f64,
    saturation: f64,
    /// The share of the full depth, in logs, to which tails are followed.
    pub depth: f64,
}

impl Orbit {
    pub fn new(model: &Retrial, resources: Resources, saturation: f64) -> Result<Self> {
        let load = model.demand().load();
        let slow = fixed_point::solve(load, model.network.held_load(), resources, 1e-3)?;
        Ok(Self {
            slow,
            centre: load * slow.p_block / slow.p_admit / model.retry_rate(),
            saturation,
            depth: 1.0,
        })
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
}
