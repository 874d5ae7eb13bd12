//! Steps whose load does not change within them.
//!
//! Their levels rise with that one load, so two loads with the same levels settle all those between. A long stretch
//! that drifts slowly then needs a solve only near each threshold.

use model_core::Result;

use super::Loads;
use super::step::{Node, Staffing, Step};

/// The first look ahead, as a share of the load.
const FIRST_REACH: f64 = 1e-4;
/// Loads are taken to be split alike if their ratios agree to this share.
const ALIKE: f64 = 1e-5;

struct Known {
    from: f64,
    to: f64,
    /// The load in the holds ÷ that in service.
    ratio: f64,
    levels: Staffing,
}

#[derive(Default)]
pub(super) struct Plateau {
    known: Option<Known>,
    reach: f64,
}

impl Plateau {
    /// The levels of a flat step, for which `solve` is called only if they are not known.
    pub fn levels(
        &mut self,
        step: &Step,
        mut solve: impl FnMut(&Step) -> Result<Staffing>,
    ) -> Result<Staffing> {
        let Loads { serving, held } = step.typical;
        let ratio = held / serving;
        let alike = self.known.as_ref().filter(|known| (ratio - known.ratio).abs() <= ALIKE * ratio);
        if let Some(known) = alike.filter(|known| (known.from..=known.to).contains(&serving)) {
            return Ok(known.levels);
        }
        let levels = solve(step)?;
        let mut known = Known { from: serving, to: serving, ratio, levels };
        if let Some(last) = alike {
            let drift = if serving > last.to { serving - last.to } else { serving - last.from };
            let reach = self.reach.max(2.0 * drift.abs() / serving).min(0.5);
            let further = serving * (1.0 + reach.copysign(drift));
            let loads = Loads { serving: further, held: further * ratio };
            let ahead = Step {
                nodes: vec![Node { weight: 1.0, load: further }],
                typical: loads,
                peak: loads,
                ..*step
            };
            if solve(&ahead)? == levels {
                known.from = serving.min(further);
                known.to = serving.max(further);
                self.reach = 2.0 * reach;
            } else {
                self.reach = reach / 4.0;
            }
        } else {
            self.reach = FIRST_REACH;
        }
        self.known = Some(known);
        Ok(levels)
    }
}
