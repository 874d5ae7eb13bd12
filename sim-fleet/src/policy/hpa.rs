//! Kubernetes' horizontal pod autoscaler.

use std::ops::RangeInclusive;

use super::behavior::Behavior;
use super::signal::Gauge;
use super::{Observation, Pace, Policy};
use crate::Spec;

pub const PERIOD: f64 = 15.0;

/// The pods of a workload, as a metric of each pod finds them. Values are in percent, or in thousandths.
#[derive(Clone, Copy, Debug, Default)]
struct Pods {
    ready: f64,
    /// The sum of the ready ones' values.
    total: f64,
    unready: f64,
    /// Those without a sample.
    missing: f64,
}

impl Pods {
    fn proposal(self, target: f64, current: u64, close: &RangeInclusive<f64>) -> u64 {
        let ratio = |total: f64, pods: f64| (total / pods + 1e-9).floor() / target;
        let measured = ratio(self.total, self.ready);
        if self.missing == 0.0 && (self.unready == 0.0 || measured <= 1.0) {
            return if close.contains(&measured) { current } else { (measured * self.ready).ceil() as u64 };
        }
        // The pods that say nothing count against the change: as idle when growing, and as full when shrinking.
        let is_growing = measured > 1.0;
        let pods = self.ready + self.missing + if is_growing { self.unready } else { 0.0 };
        let filled =
            ratio(self.total + if is_growing { 0.0 } else { self.missing * target.max(100.0) }, pods);
        let proposal = (filled * pods).ceil() as u64;
        if close.contains(&filled) || (filled > 1.0) != is_growing || (proposal > current) != is_growing {
            current
        } else {
            proposal
        }
    }
}

/// The proposal for a total from outside the pods, with a target for each.
fn external(total: f64, target: f64, current: u64, close: &RangeInclusive<f64>) -> u64 {
    if close.contains(&(total / (target * current as f64))) {
        current
    } else {
        (total / target).ceil() as u64
    }
}

/// An HPA, apart from what it measures.
pub struct Scaler {
    target: f64,
    /// Whether a total is compared with the target as it is, and not shared among the replicas.
    is_of_total: bool,
    behavior: Behavior,
    has_begun: bool,
}

impl Scaler {
    pub fn of(spec: &Spec) -> Self {
        Self {
            target: spec.target(),
            is_of_total: spec.word("target-type") == "value",
            behavior: Behavior::of(spec),
            has_begun: false,
        }
    }

    pub fn memory(&self) -> f64 {
        self.behavior.memory() + PERIOD
    }

    /// Acts on a proposal, if the metric gave one.
    fn act(&mut self, seen: &Observation, proposal: Option<u64>) -> u64 {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.behavior.record(seen.now, seen.current());
        }
        proposal.map_or(seen.current(), |proposal| self.behavior.apply(seen, proposal))
    }

    /// The replicas for a total from outside the pods.
    pub fn for_total(&mut self, seen: &Observation, total: f64) -> u64 {
        let close = &self.behavior.close;
        let proposal = match total / self.target {
            _ if !self.is_of_total => external(total, self.target, seen.current(), close),
            ratio if close.contains(&ratio) => seen.current(),
            ratio => (ratio * seen.ready as f64).ceil() as u64,
        };
        self.act(seen, Some(proposal))
    }
}

/// An HPA on the CPU that the ready replicas used since the last tick.
pub struct OnCpu {
    scaler: Scaler,
    last: Observation,
}

impl OnCpu {
    pub fn of(spec: &Spec) -> Self {
        Self { scaler: Scaler::of(spec), last: Observation::default() }
    }
}

impl Policy for OnCpu {
    fn pace(&self) -> Pace {
        Pace::Every { period: PERIOD, memory: self.scaler.memory() }
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        let last = std::mem::replace(&mut self.last, *seen);
        let has_samples = seen.ready > 0 && seen.ready_time > last.ready_time;
        let proposal = has_samples.then(|| {
            let share =
                (seen.cpu_time - last.cpu_time) / (seen.ready_time - last.ready_time) / seen.cpu_request;
            let ready = seen.ready as f64;
            let pods =
                Pods { ready, total: 100.0 * share * ready, unready: seen.starting as f64, missing: 0.0 };
            let percent = (1e8 * self.scaler.target).round() / 1e6;
            pods.proposal(percent, seen.current(), &self.scaler.behavior.close)
        });
        self.scaler.act(seen, proposal)
    }
}

/// An HPA on a count or a rate of requests.
pub struct OnRequests {
    scaler: Scaler,
    gauge: Gauge,
}

impl OnRequests {
    pub fn of(spec: &Spec) -> Self {
        Self { scaler: Scaler::of(spec), gauge: Gauge::of(spec, PERIOD) }
    }
}

impl Policy for OnRequests {
    fn pace(&self) -> Pace {
        Pace::Every { period: PERIOD, memory: self.scaler.memory() + self.gauge.memory() }
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        self.scaler.for_total(seen, self.gauge.read(seen))
    }
}

/// The expected values are those of Kubernetes' `replica_calculator_test.go`.
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn proposals_are_those_of_kubernetes() {
        let close = 0.9..=1.1;
        let cases: [(f64, &[f64], [u64; 2], u64); 8] = [
            (30.0, &[30.0, 50.0, 70.0], [0, 0], 5),
            (30.0, &[50.0, 70.0], [1, 0], 4),
            (30.0, &[40.0], [2, 0], 3),
            (50.0, &[10.0], [4, 0], 1),
            (100.0, &[40.0, 9.5], [0, 2], 3),
            (50.0, &[200.0], [1, 1], 4),
            (15e3, &[50e3, 10e3, 30e3], [0, 0], 6),
            (20e3, &[20e3, 21e3, 21e3], [0, 0], 3),
        ];
        for (target, values, [unready, missing], expected) in cases {
            let pods = Pods {
                ready: values.len() as f64,
                total: values.iter().sum(),
                unready: unready as f64,
                missing: missing as f64,
            };
            assert_eq!(
                pods.proposal(target, values.len() as u64 + unready + missing, &close),
                expected,
                "{values:?}"
            );
        }
        assert_eq!([external(8.6, 2.15, 3, &close), external(8.6, 2.867, 5, &close)], [4, 3]);
    }
}
