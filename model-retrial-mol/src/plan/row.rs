use super::Loads;
use super::step::{Staffing, Step};

/// One step of a [`Schedule`](super::Schedule).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Seconds from the start of the forecast.
    pub start: f64,
    /// Seconds from the start of the forecast to the end of this step.
    pub end: f64,
    /// The mean arrival rate.
    pub arrival_rate: f64,
    /// R₁ as arrivals see it on average, and R₂ when the total load peaks.
    pub loads: Loads,
    /// Servers to have running, including those that are still starting.
    pub servers: u64,
    /// Those of them that can take work.
    pub ready_servers: u64,
    /// The most requests to admit, or [`Row::UNLIMITED`].
    pub capacity: u64,
}

impl Row {
    /// The capacity of every row in a schedule that turns nothing away.
    pub const UNLIMITED: u64 = u64::MAX;

    pub(super) fn new(step: &Step, Staffing { servers, capacity }: Staffing) -> Self {
        Self {
            start: step.start,
            end: step.end,
            arrival_rate: step.arrival_rate,
            loads: Loads { serving: step.typical.serving, held: step.peak.held },
            servers,
            ready_servers: servers,
            capacity,
        }
    }

    /// The capacity, if there is one.
    pub fn limit(&self) -> Option<u64> {
        (self.capacity != Self::UNLIMITED).then_some(self.capacity)
    }
}
