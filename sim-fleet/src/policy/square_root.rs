//! R + β√R servers, for an estimate R of the offered load one start-up time ahead.
//!
//! R is the arrival rate times the mean duration. Unlike utilization it does not saturate when the fleet is short, and
//! unlike the requests inside it does not overshoot with a backlog.

use super::hpa::PERIOD;
use super::window::Window;
use super::{Observation, Pace, Policy};
use crate::{Fleet, Spec};

/// The trend and the mean duration are averaged over this many windows.
const SLOW: f64 = 4.0;

pub struct SquareRoot {
    margin: f64,
    window: f64,
    lead: f64,
    down: Window,
    last: Observation,
    /// The arrival rate, and its change in a second.
    rate: f64,
    trend: f64,
    /// Recent work and completions, whose ratio is the mean duration.
    work: f64,
    completed: f64,
}

impl SquareRoot {
    pub fn of(spec: &Spec, fleet: &Fleet) -> Self {
        Self {
            margin: spec.value("margin"),
            window: spec.value("window"),
            lead: fleet.mean_startup(),
            down: Window::greatest(spec.value("down")),
            last: Observation::default(),
            rate: 0.0,
            trend: 0.0,
            work: 0.0,
            completed: 0.0,
        }
    }
}

impl Policy for SquareRoot {
    fn pace(&self) -> Pace {
        Pace::Every { period: PERIOD, memory: 10.0 * SLOW * self.window + self.down.seconds }
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        let last = std::mem::replace(&mut self.last, *seen);
        let elapsed = seen.now - last.now;
        // Until a window has passed, all that has been seen counts alike.
        let weight = |window: f64| f64::max(1.0 - (-elapsed / window).exp(), elapsed / seen.now);
        let arrivals = (seen.arrivals - last.arrivals) as f64;
        let change = weight(self.window) * (arrivals / elapsed - self.rate);
        self.rate += change;
        if seen.now > self.window {
            self.trend += weight(SLOW * self.window) * (change / elapsed - self.trend);
        }
        let completed = arrivals + last.inside as f64 - seen.inside as f64;
        let kept = if completed > 0.0 { (-PERIOD / (SLOW * self.window)).exp() } else { 1.0 };
        self.work = kept * self.work + seen.work - last.work;
        self.completed = kept * self.completed + completed;

        let ahead = self.rate + self.trend.max(0.0) * (self.lead + self.window);
        let load = ahead * self.work / self.completed.max(1.0);
        let wanted = ((load + self.margin * load.sqrt()) / seen.concurrency as f64).ceil() as u64;
        // A fleet that has only just begun to fill understates its load.
        let floor = if seen.now <= self.window { seen.current() } else { 1 };
        self.down.record(seen.now, wanted.max(floor).max(1))
    }
}
