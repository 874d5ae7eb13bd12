//! The replications of one run: advancing them together, and warming them up.

use rayon::prelude::*;

use super::{Ratio, Replication, Tally, Task};
use crate::{Cancel, Result};

/// Independent replications in every run.
pub const REPLICATIONS: usize = 16;

/// The most customers that an automatic warm-up may take, over all replications.
pub(super) const MAX_WARMUP: f64 = 4e9;
/// Customers per replication between two looks at progress and cancellation. It is a whole number of
/// blocks, so that it does not change a result.
const SLICE: u64 = 1 << 18;

pub(super) struct Run<'a> {
    pub replicas: Vec<Box<dyn Replication>>,
    pub task: Task,
    pub cancel: &'a Cancel,
    /// The threshold for a response, in mean service times.
    pub response_over: Option<f64>,
    /// Customers per replication so far, warm-up included.
    pub done: u64,
}

impl Run<'_> {
    pub fn advance(&mut self, tallies: &mut [Tally], arrivals: u64) -> Result<()> {
        let planned = self.done + arrivals;
        while self.done < planned {
            self.cancel.check()?;
            let slice = SLICE.min(planned - self.done);
            let jobs = self.replicas.par_iter_mut().zip(&mut *tallies).with_max_len(1);
            jobs.for_each(|(replica, tally)| replica.advance(slice, tally));
            self.done += slice;
            self.task.advance(slice * self.replicas.len() as u64);
        }
        Ok(())
    }

    pub fn measure(&mut self, arrivals: u64) -> Result<Vec<Tally>> {
        let mut tallies = vec![Tally::new(self.response_over); self.replicas.len()];
        self.advance(&mut tallies, arrivals)?;
        Ok(tallies)
    }

    /// Runs for the expected relaxation, then for longer while the number in the system is still rising.
    /// Returns whether it stopped rising.
    pub fn warm_up(&mut self, relaxation: u64) -> Result<bool> {
        let level = |tally: &Tally| (tally.queued + tally.busy + tally.held + tally.orbit) / tally.elapsed;
        let is_rising = |growth: Ratio| growth.interval.low - growth.interval.half_width() / 2.0 > 1.000_1;
        self.measure(relaxation / 2)?;
        let mut before = self.measure(relaxation / 4)?;
        for doubling in 0..8 {
            let after = self.measure((relaxation / 4) << doubling)?;
            let levels = after.iter().zip(&before).map(|(after, before)| (level(after), level(before)));
            if !Ratio::estimate(levels).is_some_and(is_rising) {
                return Ok(true);
            }
            if 2.0 * (self.done * REPLICATIONS as u64) as f64 > MAX_WARMUP {
                break;
            }
            before = after;
        }
        Ok(false)
    }
}
