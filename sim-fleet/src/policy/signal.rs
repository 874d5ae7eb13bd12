//! What an autoscaler measures.

use super::totals::Totals;
use super::{FAMILIES, Observation};
use crate::{Fleet, Spec};

/// What an autoscaler compares with its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Signal {
    /// The requests that are waiting or in service.
    Inside,
    /// Only those that are waiting.
    Waiting,
    /// Only those in service.
    Serving,
    /// The rate at which requests arrive.
    Rate,
    /// The rate at which they end, which stops rising once the fleet is full.
    Throughput,
    /// The CPU that is used, as a share of what is requested.
    Cpu,
}

impl Signal {
    const COUNTED: [Self; 5] = [Self::Inside, Self::Waiting, Self::Serving, Self::Rate, Self::Throughput];
    /// The values of the setting `signal`.
    pub(super) const WORDS: [&str; 5] = [
        Self::Inside.word(),
        Self::Waiting.word(),
        Self::Serving.word(),
        Self::Rate.word(),
        Self::Throughput.word(),
    ];

    /// Its name.
    pub const fn word(self) -> &'static str {
        match self {
            Self::Inside => "inside",
            Self::Waiting => "waiting",
            Self::Serving => "serving",
            Self::Rate => "rate",
            Self::Throughput => "throughput",
            Self::Cpu => "cpu",
        }
    }

    /// Whether it counts requests in a time.
    pub fn is_rate(self) -> bool {
        matches!(self, Self::Rate | Self::Throughput)
    }
}

impl Spec {
    /// What it measures, if it is one of `hpa`, `keda` and `knative`. Its first setting is then the target.
    pub fn signal(&self) -> Option<Signal> {
        let is_built_in = FAMILIES.iter().any(|family| std::ptr::eq(family, self.family));
        match self.family.knobs.first().filter(|_| is_built_in)?.name {
            "utilization" => Some(Signal::Cpu),
            _ => Signal::COUNTED.into_iter().find(|signal| signal.word() == self.word("signal")),
        }
    }

    /// How many times its signal the metric is.
    pub(crate) fn factor(&self) -> f64 {
        if self.takes("factor") { self.value("factor") } else { 1.0 }
    }

    /// Whether it may go down to no replica.
    pub fn can_sleep(&self) -> bool {
        self.takes("min") && self.value("min") == 0.0 || self.word("sleeps") == "yes"
    }

    /// The target that keeps a replica just full, for requests of this mean duration.
    pub(crate) fn full_target(&self, fleet: &Fleet, mean_duration: f64) -> f64 {
        match self.signal() {
            Some(Signal::Cpu) => fleet.most_utilization(),
            Some(Signal::Rate | Signal::Throughput) => self.factor() * fleet.capacity() / mean_duration,
            _ => self.factor() * fleet.concurrency() as f64,
        }
    }

    /// Whether a fleet grows once its replicas are full. Only a count that takes in the queue rises any further, and an
    /// HPA ignores a signal that is within its tolerance of the target.
    pub fn can_grow(&self, fleet: &Fleet, mean_duration: f64) -> bool {
        let full = self.full_target(fleet, mean_duration);
        let highest = match self.signal() {
            // Kubernetes rounds a utilization down to whole percents.
            Some(Signal::Cpu) => (100.0 * full + 1e-9).floor() / 100.0,
            Some(Signal::Serving | Signal::Rate | Signal::Throughput) => match self.word("target-type") {
                "value" => full * self.value("min").max(1.0),
                _ => full,
            },
            _ => f64::INFINITY,
        };
        let margin = if self.name() == "knative" {
            self.value("utilization")
        } else {
            1.0 + self.value("up-tolerance")
        };
        highest > margin * self.target() + 1e-12 && self.word("up-select") != "disabled"
    }
}

/// Reads a signal that counts requests, at each tick.
pub struct Gauge {
    signal: Signal,
    factor: f64,
    /// The seconds over which a rate is averaged.
    over: f64,
    totals: Totals,
}

impl Gauge {
    pub fn of(spec: &Spec, period: f64) -> Self {
        let signal = spec.signal().unwrap_or(Signal::Inside);
        let over = if signal.is_rate() { spec.value("over") } else { 0.0 };
        Self { signal, factor: spec.factor(), over, totals: Totals::new(over, period) }
    }

    /// The seconds for which a request that has gone still counts.
    pub fn memory(&self) -> f64 {
        self.over
    }

    pub fn read(&mut self, seen: &Observation) -> f64 {
        self.factor * self.signal_now(seen)
    }

    fn signal_now(&mut self, seen: &Observation) -> f64 {
        let total = match self.signal {
            Signal::Rate => seen.arrivals,
            Signal::Throughput => seen.arrivals - seen.inside,
            Signal::Waiting => return seen.waiting as f64,
            Signal::Serving => return (seen.inside - seen.waiting) as f64,
            Signal::Inside | Signal::Cpu => return seen.inside as f64,
        };
        self.totals.record(seen.now, total as f64);
        self.totals.mean(self.over, 0.0)
    }
}
