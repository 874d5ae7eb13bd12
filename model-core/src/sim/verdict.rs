//! What a simulation so far says about a target.

use super::histogram::BIN_WIDTH;
use crate::{Bound, Evaluation, Interval, Metric, Target, Unit};

/// Half-widths between an estimate and its limit that settle a miss, and a pass. A search looks many times, and
/// short runs of bursty events come out too low more often than too high.
const TO_MISS: f64 = 1.7;
const TO_PASS: f64 = 3.0;
/// A bound on an event that was hardly seen counts as this many times itself, since events come in bursts.
const BURST: f64 = 30.0;

/// Where a metric stands beside its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is clearly on the wrong side.
    Missed,
    /// It is clearly on the right side.
    Met,
    /// It is too near to tell, and known as precisely as was asked.
    Level,
    /// A longer run would say more.
    Open,
}

/// What the error of a target's metric is measured against: the part of the limit that resources can change.
pub(super) fn scale(target: &Target) -> f64 {
    // Most of a response is the service itself.
    const OF_A_RESPONSE: f64 = 0.2;
    match target.metric() {
        Metric::PResponseOver => target.limit(),
        metric if metric.is_response() => OF_A_RESPONSE * target.limit(),
        metric if metric.unit() == Unit::Share => target.limit().min(1.0 - target.limit()),
        _ => target.limit(),
    }
}

impl Verdict {
    /// `precision` is the half-width, as a share of the limit, at which to stop.
    pub fn of(target: &Target, evaluation: &Evaluation, precision: f64) -> Self {
        let metric = target.metric();
        let Some(Interval { low, high }) = evaluation.interval(metric) else {
            return if target.is_met(evaluation) == Ok(true) { Self::Met } else { Self::Missed };
        };
        let Some(value) = evaluation.get(metric) else {
            return match target.bound() {
                _ if BURST * high > target.limit() => Self::Open,
                Bound::Max => Self::Met,
                Bound::Min => Self::Missed,
            };
        };
        let (slack, worse, better) = match target.bound() {
            Bound::Max => (target.limit() - value, high - value, value - low),
            Bound::Min => (value - target.limit(), value - low, high - value),
        };
        // An interval that is cut off at 0 is as wide below as above.
        let better = if low == 0.0 { better.max(worse) } else { better };
        // A percentile's interval spans whole bins of its histogram.
        let bins = if metric.share_beyond().is_some() { BIN_WIDTH * value } else { 0.0 };
        if slack >= TO_PASS * worse {
            Self::Met
        } else if -slack > TO_MISS * better {
            Self::Missed
        } else if worse.min(better) <= precision * scale(target) + bins {
            Self::Level
        } else {
            Self::Open
        }
    }
}
