//! What an operator can and cannot do with a schedule.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use model_core::{Error, MAX_COUNT, Result, check};

use super::Row;

/// Bounds on a schedule's levels, and on how quickly they change.
#[derive(Clone, Debug, PartialEq)]
pub struct Limits {
    servers: RangeInclusive<u64>,
    capacity: RangeInclusive<u64>,
    lead_time: f64,
    scale_down_delay: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { servers: 0..=MAX_COUNT, capacity: 0..=MAX_COUNT, lead_time: 0.0, scale_down_delay: 0.0 }
    }
}

fn ordered(name: &'static str, range: RangeInclusive<u64>) -> Result<RangeInclusive<u64>> {
    if range.is_empty() || *range.end() > MAX_COUNT {
        return Err(Error::invalid(name, range, "the least must not exceed the most, nor the most 10^12"));
    }
    Ok(range)
}

/// The largest of each level and the `back` before it, wrapping round if `periodic`.
fn trailing_max(levels: &[u64], back: usize, periodic: bool) -> Vec<u64> {
    let back = back.min(levels.len() - 1);
    let lead_in = if periodic { &levels[levels.len() - back..] } else { &[] };
    let mut window = VecDeque::<(usize, u64)>::new();
    let maxima = lead_in.iter().chain(levels).enumerate().map(|(index, &level)| {
        while window.pop_back_if(|(_, last)| *last <= level).is_some() {}
        window.push_back((index, level));
        window.pop_front_if(|(first, _)| *first + back < index);
        let (_, most) = window[0];
        most
    });
    maxima.collect::<Vec<_>>().split_off(lead_in.len())
}

impl Limits {
    /// Keeps the servers within this range.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the range is empty or goes past 10¹².
    pub fn with_servers(self, servers: RangeInclusive<u64>) -> Result<Self> {
        Ok(Self { servers: ordered("range of servers", servers)?, ..self })
    }

    /// Keeps the capacity within this range.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the range is empty or goes past 10¹².
    pub fn with_capacity(self, capacity: RangeInclusive<u64>) -> Result<Self> {
        Ok(Self { capacity: ordered("range of capacity", capacity)?, ..self })
    }

    /// A server must be started this many seconds, rounded up to whole steps, before it can take work.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it is negative or not finite.
    pub fn with_lead_time(self, seconds: f64) -> Result<Self> {
        Ok(Self { lead_time: check::non_negative("lead_time", seconds)?, ..self })
    }

    /// A level is kept for this many seconds, rounded up to whole steps, after it was last needed.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it is negative or not finite.
    pub fn with_scale_down_delay(self, seconds: f64) -> Result<Self> {
        Ok(Self { scale_down_delay: check::non_negative("scale_down_delay", seconds)?, ..self })
    }

    /// The range of the servers.
    pub fn servers(&self) -> RangeInclusive<u64> {
        self.servers.clone()
    }

    /// The range of the capacity.
    pub fn capacity(&self) -> RangeInclusive<u64> {
        self.capacity.clone()
    }

    /// Turns the levels that are needed into the levels to run. Returns which rows get less than they need, if
    /// any can.
    pub(super) fn apply(&self, rows: &mut [Row], step: f64, periodic: bool) -> Vec<bool> {
        if *self == Self::default() && rows.iter().all(|row| row.capacity >= row.servers) {
            return Vec::new();
        }
        let steps = |seconds: f64| (seconds / step - 1e-9).ceil() as usize;
        let column = |level: &dyn Fn(&Row) -> u64| {
            trailing_max(&rows.iter().map(level).collect::<Vec<_>>(), steps(self.scale_down_delay), periodic)
        };
        let mut wanted = column(&|row| row.servers.clamp(*self.servers.start(), *self.servers.end()));
        let capacity = column(&|row| row.capacity);
        wanted.reverse();
        let mut running = trailing_max(&wanted, steps(self.lead_time), periodic);
        running.reverse();
        // A server is ready once it has run for the whole lead time: a trailing minimum.
        let flipped: Vec<u64> = running.iter().map(|level| !level).collect();
        let ready = trailing_max(&flipped, steps(self.lead_time), periodic);
        let mut short = Vec::with_capacity(rows.len());
        for (index, row) in rows.iter_mut().enumerate() {
            short.push(row.servers > *self.servers.end() || row.limit() > Some(*self.capacity.end()));
            row.servers = running[index];
            row.ready_servers = !ready[index];
            if row.limit().is_some() {
                row.capacity = capacity[index]
                    .max(row.ready_servers)
                    .clamp(*self.capacity.start(), *self.capacity.end());
            }
        }
        short
    }
}
