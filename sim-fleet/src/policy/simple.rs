//! The policies that remember nothing.

use super::{Observation, Pace, Policy};

/// A pool of CI runners, with so many to spare.
pub struct Pool(pub u64);

impl Policy for Pool {
    fn pace(&self) -> Pace {
        Pace::EachEvent
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        self.0 + seen.inside.div_ceil(seen.concurrency)
    }
}

/// A function platform, which keeps an idle replica for so many seconds.
pub struct KeepAlive(pub f64);

impl Policy for KeepAlive {
    fn pace(&self) -> Pace {
        Pace::OnDemand { keep_alive: self.0 }
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        seen.current()
    }
}
