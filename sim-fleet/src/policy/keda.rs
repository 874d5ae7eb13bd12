//! KEDA: an HPA between one replica and many, and a slower poll between none and one.

use super::behavior::Behavior;
use super::hpa::{Hpa, PERIOD, Signal};
use super::{Observation, Pace, Policy};
use crate::Spec;

pub struct Keda {
    hpa: Hpa,
    poll: f64,
    cooldown: f64,
    activation: f64,
    last_active: Option<f64>,
}

impl Keda {
    pub fn of(spec: &Spec) -> Self {
        Self {
            hpa: Hpa::new(Signal::Requests(spec.value("requests")), Behavior::of(spec)),
            poll: spec.value("poll").round(),
            cooldown: spec.value("cooldown"),
            activation: spec.value("activation"),
            last_active: None,
        }
    }
}

impl Policy for Keda {
    fn pace(&self) -> Pace {
        let period = [PERIOD, 5.0, 3.0].into_iter().find(|period| self.poll % period == 0.0).unwrap_or(1.0);
        Pace::Every { period, memory: self.cooldown.max(self.hpa.memory()) + self.poll }
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        let scaled = if seen.current() > 0 && seen.now % PERIOD == 0.0 {
            self.hpa.decide(seen)
        } else {
            seen.current()
        };
        if seen.now % self.poll != 0.0 {
            return scaled;
        } else if seen.inside as f64 > self.activation {
            self.last_active = Some(seen.now);
            return scaled.max(seen.fewest).max(1);
        }
        let has_cooled = self.last_active.is_none_or(|time| seen.now - time > self.cooldown);
        if has_cooled && seen.fewest == 0 { 0 } else { scaled }
    }
}

/// The first two values are those of KEDA's `scale_scaledobjects_test.go`.
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_leaves_zero_for_work_and_returns_strictly_after_the_cooldown() {
        let fresh = || Keda::of(&"keda:4".parse().unwrap());
        let seen = |now, ready, inside| {
            let mut seen = Observation::default();
            (seen.now, seen.ready, seen.inside) = (now, ready, inside);
            seen
        };
        let mut with_minimum = seen(30.0, 0, 1);
        with_minimum.fewest = 5;
        assert_eq!(fresh().decide(&seen(30.0, 10, 0)), 0);
        assert_eq!(fresh().decide(&with_minimum), 5);
        let mut keda = fresh();
        let steps = [seen(15.0, 0, 1), seen(30.0, 0, 1), seen(330.0, 1, 0), seen(360.0, 1, 0)];
        assert_eq!(steps.map(|seen| keda.decide(&seen)), [0, 1, 1, 0]);
    }
}
