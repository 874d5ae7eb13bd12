//! Knative's pod autoscaler.

use std::collections::VecDeque;

use super::window::Window;
use super::{Observation, Pace, Policy};
use crate::Spec;

const PERIOD: f64 = 2.0;
/// The seconds for which the activator must front a revision before its last pod goes.
const GRACE: f64 = 30.0;

/// A spell in which the pods are never reduced.
struct Panic {
    renewed: f64,
    /// The most pods wanted during it.
    most: u64,
}

/// From the two averages to a number of pods.
struct Decider {
    target: f64,
    stable_window: f64,
    panic_threshold: f64,
    /// The most that one tick may multiply and divide the ready pods by.
    up_rate: f64,
    down_rate: f64,
    /// The fewest pods for any traffic at all.
    activation: u64,
    panic: Option<Panic>,
    delay: Window,
}

impl Decider {
    fn wanted(&mut self, now: f64, ready: u64, stable: f64, recent: f64) -> u64 {
        let ready = ready.max(1) as f64;
        let pods = |average: f64| (average / self.target - 1e-9).ceil();
        let limited = |average| {
            let within =
                pods(average).clamp((ready / self.down_rate).floor(), (ready * self.up_rate).ceil()) as u64;
            if pods(average) > 0.0 { within.max(self.activation) } else { within }
        };
        let mut wanted = limited(stable);
        if pods(recent) / ready >= self.panic_threshold {
            self.panic =
                Some(Panic { renewed: now, most: self.panic.as_ref().map_or(0, |panic| panic.most) });
        }
        self.panic.take_if(|panic| now - panic.renewed > self.stable_window);
        if let Some(Panic { most, .. }) = &mut self.panic {
            *most = wanted.max(limited(recent)).max(*most);
            wanted = *most;
        }
        self.delay.record(now, wanted)
    }
}

pub struct Knative {
    decider: Decider,
    panic_window: f64,
    grace: f64,
    /// The total time inside at each recent tick.
    totals: VecDeque<(f64, f64)>,
    /// When it last left zero, and since when it has wanted to return.
    active_since: f64,
    inactive_since: Option<f64>,
}

impl Knative {
    pub fn of(spec: &Spec) -> Self {
        let decider = Decider {
            target: (spec.value("utilization") * spec.value("target").min(spec.value("limit"))).max(0.01),
            stable_window: spec.value("window"),
            panic_threshold: spec.value("panic-threshold"),
            up_rate: 1_000.0,
            down_rate: 2.0,
            activation: spec.value("activation") as u64,
            panic: None,
            delay: Window::greatest(spec.value("down")),
        };
        Self {
            panic_window: spec.value("panic-window") * decider.stable_window,
            grace: spec.value("retention").max(GRACE),
            decider,
            totals: [(0.0, 0.0)].into(),
            active_since: 0.0,
            inactive_since: None,
        }
    }

    /// The mean requests inside over a window, or over as much of it as has passed.
    fn average(&self, seen: &Observation, window: f64) -> f64 {
        let start = (seen.now - window).max(0.0);
        let place = self.totals.partition_point(|(time, _)| *time <= start).saturating_sub(1);
        let (time, total) = self.totals[place];
        // An earlier total is from before idle ticks that were skipped.
        (seen.inside_time - total) / (seen.now - time.max(start - PERIOD))
    }
}

impl Policy for Knative {
    fn pace(&self) -> Pace {
        Pace::Every {
            period: PERIOD,
            memory: 2.0 * self.decider.stable_window + self.decider.delay.seconds + self.grace,
        }
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        let window = self.decider.stable_window;
        if seen.now == PERIOD && seen.ready > 1 {
            self.decider.panic = Some(Panic { renewed: 0.0, most: seen.ready });
        }
        let wanted = self.decider.wanted(
            seen.now,
            seen.ready,
            self.average(seen, window),
            self.average(seen, self.panic_window),
        );
        self.totals.push_back((seen.now, seen.inside_time));
        while self.totals.get(1).is_some_and(|(time, _)| *time <= seen.now - window) {
            self.totals.pop_front();
        }
        if wanted > 0 || seen.inside > 0 || seen.now - self.active_since < window {
            self.inactive_since = None;
            return wanted.max(1);
        }
        u64::from(seen.current() > 0 && seen.now - *self.inactive_since.get_or_insert(seen.now) < self.grace)
    }

    fn wake(&mut self, seen: &Observation) -> u64 {
        self.active_since = seen.now;
        self.decider.activation
    }
}

/// The expected values are those of Knative's `autoscaler_test.go`.
#[cfg(test)]
mod tests {
    use super::*;

    fn decider(target: f64) -> Decider {
        Decider {
            target,
            up_rate: 10.0,
            down_rate: 10.0,
            ..Knative::of(&"knative:1".parse().unwrap()).decider
        }
    }

    fn replay<const N: usize>(mut decider: Decider, steps: [(f64, u64, f64, f64); N]) -> [u64; N] {
        steps.map(|(now, ready, stable, recent)| decider.wanted(now, ready, stable, recent))
    }

    #[test]
    fn rates_panic_and_delay_are_those_of_knative() {
        assert_eq!(replay(decider(10.0), [(0.0, 1, 1000.0, 1001.0), (0.0, 10, 1000.0, 1001.0)]), [10, 100]);
        assert_eq!(replay(Decider { down_rate: 1.1, ..decider(10.0) }, [(0.0, 100, 1.0, 1.0)]), [90]);
        let panic =
            [(0.0, 1, 100.0, 100.0), (0.0, 10, 100.0, 1000.0), (30.0, 10, 1.0, 1.0), (61.0, 10, 1.0, 1.0)];
        assert_eq!(replay(decider(10.0), panic), [10, 100, 100, 1]);
        assert_eq!(
            replay(decider(1.0), [(0.0, 10, 11.0, 25.0), (30.0, 40, 30.0, 41.0), (62.0, 55, 50.0, 56.0)]),
            [25, 41, 50]
        );
        assert_eq!(
            replay(Decider { activation: 2, ..decider(10.0) }, [(0.0, 1, 0.0, 0.0), (0.0, 1, 1.0, 0.0)]),
            [0, 2]
        );
        let delayed = Decider { delay: Window::greatest(300.0), panic_threshold: 100.0, ..decider(10.0) };
        assert_eq!(
            replay(delayed, [(2.0, 0, 40.0, 40.0), (300.0, 0, 0.0, 0.0), (302.0, 0, 0.0, 0.0)]),
            [4, 4, 0]
        );
    }
}
