//! Loops for queues in order of arrival, which need none of the engine's routing and scaling.

pub mod in_turn;
pub mod one_machine;
pub mod skipping;

use model_core::sim::delay;

use crate::calendar::Calendar;

/// For each stay from a start to an end with so many servers, in order of their starts, the servers then in use.
/// Times must not be negative.
pub fn occupancy(stays: impl Iterator<Item = (f64, f64, u32)>) -> impl Iterator<Item = u64> {
    let mut ends = Calendar::default();
    let mut used = 0;
    stays.map(move |(start, end, size)| {
        while delay(start, ends.next()) == 0.0
            && let Some(freed) = ends.pop()
        {
            used -= freed;
        }
        ends.add(end, size.into());
        used += u64::from(size);
        used
    })
}
