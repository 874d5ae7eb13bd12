//! A smooth function of a step's loads, solved at the corners of a lattice and interpolated between them.
//!
//! A long plan meets nearly the same loads again and again, so it needs far fewer corners than it has steps.

use std::collections::HashMap;

use model_core::Result;

use super::Loads;

/// Up to this many servers every number is a corner, and beyond it they grow by this factor.
const EVERY: u64 = 24;
const GROWTH: f64 = 1.1;
/// Corners for each factor of e in busy ÷ spare servers, and in the total load ÷ the load in service.
const DENSITY: f64 = 8.0;
/// The least log of busy ÷ spare servers. A lighter load needs nothing more.
const LIGHTEST: f64 = -16.0;

#[derive(Default)]
pub(super) struct Lattice(HashMap<(u64, i32, i32), f64>);

/// The corners to either side, each with its weight.
fn sides(position: f64) -> [(i32, f64); 2] {
    let below = position.floor();
    [(below as i32, 1.0 - (position - below)), (below as i32 + 1, position - below)]
}

fn server_sides(servers: u64) -> [(u64, f64); 2] {
    if servers <= EVERY {
        return [(servers, 1.0), (servers, 0.0)];
    }
    let index = ((servers as f64 / EVERY as f64).ln() / GROWTH.ln()) as i32;
    let [below, above] = [index, index + 1].map(|index| (EVERY as f64 * GROWTH.powi(index)).round());
    let share = (servers as f64 - below) / (above - below);
    [(below as u64, 1.0 - share), (above as u64, share)]
}

impl Lattice {
    /// The value for servers that can carry these loads. `solve` gives it at a corner.
    pub fn at(
        &mut self,
        servers: u64,
        loads: Loads,
        mut solve: impl FnMut(u64, Loads) -> Result<f64>,
    ) -> Result<f64> {
        let ln_odds = (loads.serving / (servers as f64 - loads.serving)).ln().max(LIGHTEST);
        let serving = loads.serving.max(servers as f64 * LIGHTEST.exp());
        let mut sum = 0.0;
        for (servers, by_servers) in server_sides(servers) {
            for (odds, by_odds) in sides(DENSITY * ln_odds) {
                for (stretch, by_stretch) in sides(DENSITY * (loads.held / serving).ln_1p()) {
                    let weight = by_servers * by_odds * by_stretch;
                    if weight == 0.0 {
                        continue;
                    }
                    let value = match self.0.get(&(servers, odds, stretch)) {
                        Some(&value) => value,
                        None => {
                            let serving = servers as f64 / (1.0 + (-f64::from(odds) / DENSITY).exp());
                            let held = serving * (f64::from(stretch) / DENSITY).exp_m1();
                            let value = solve(servers, Loads { serving, held })?;
                            *self.0.entry((servers, odds, stretch)).or_insert(value)
                        }
                    };
                    sum += weight * value;
                }
            }
        }
        Ok(sum)
    }
}
