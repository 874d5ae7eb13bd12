//! Where the chains cut the orbit.

use model_core::{Resources, Result};
use model_jackson::Shares;

use crate::{Retrial, fixed_point};

/// What is known of the orbit before any chain is solved.
pub(crate) struct Orbit {
    /// The steady state if retries were slow, roughly.
    pub slow: Shares,
    /// The mean orbit in that state. The true one is no smaller.
    pub centre: f64,
    saturation: f64,
}

impl Orbit {
    pub fn new(model: &Retrial, resources: Resources, saturation: f64) -> Result<Self> {
        let load = model.demand().load();
        let slow = fixed_point::solve(load, model.network.held_load(), resources, 1e-3)?;
        Ok(Self { slow, centre: load * slow.p_block / slow.p_admit / model.retry_rate(), saturation })
    }

    /// The level to try first. The tail ends up geometric in the saturation.
    pub fn first_top(&self) -> f64 {
        let Self { centre, saturation, .. } = *self;
        4.0 + centre + 8.0 * (centre / (1.0 - saturation)).sqrt() - 26.0 / saturation.ln()
    }

    /// Raises the cut until what lies beyond it is negligible. Returns the sums and that level.
    ///
    /// `solve(top)` gives the time at that level and the orbit integrated over all time, and then its sums.
    pub fn cut<T>(&self, mut solve: impl FnMut(f64) -> Result<(f64, f64, T)>) -> Result<(T, f64)> {
        let mut top = self.first_top();
        loop {
            let (at_top, orbit, sums) = solve(top)?;
            if !(at_top * top > 1e-9 * (1.0 - self.saturation) * orbit) {
                return Ok((sums, top));
            }
            top *= 1.6;
        }
    }
}
