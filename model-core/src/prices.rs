use std::str::FromStr;

use crate::units::{Fields, parse_number, parse_rate};
use crate::{Error, Evaluation, Metric, Resources, Result, check};

/// What resources and poor service cost, in any one currency.
///
/// It parses from text such as `server=0.4/h,slot=0.01/h,wait=2/h,block=0.05`. What is left out is free.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Prices {
    pub(crate) server: f64,
    pub(crate) slot: f64,
    wait: f64,
    block: f64,
}

/// What a system costs per second.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// Of its servers.
    pub servers: f64,
    /// Of its capacity or buffer.
    pub slots: f64,
    /// Of the time that requests wait.
    pub waiting: f64,
    /// Of the requests that are turned away.
    pub blocking: f64,
}

impl Costs {
    /// All of them together.
    pub fn total(&self) -> f64 {
        self.servers + self.slots + self.waiting + self.blocking
    }
}

impl Prices {
    /// What [`Self::costs`] reads.
    pub(crate) const METRICS: [Metric; 5] =
        [Metric::MeanWait, Metric::PBlock, Metric::PAbandon, Metric::Throughput, Metric::MeanAttempts];
    /// Per second: a `server`, a `slot` of capacity or buffer, and one request's `wait`. Then per request that
    /// is blocked.
    pub fn new(server: f64, slot: f64, wait: f64, block: f64) -> Result<Self> {
        let price = |name, value| check::within(name, value, 0.0..=1e100);
        Ok(Self {
            server: price("server", server)?,
            slot: price("slot", slot)?,
            wait: price("wait", wait)?,
            block: price("block", block)?,
        })
    }

    /// The costs of these resources and this performance.
    pub fn costs(&self, resources: Resources, evaluation: &Evaluation) -> Result<Costs> {
        let share = |metric| evaluation.get(metric).unwrap_or(0.0);
        let (mut waiting, mut blocking) = (0.0, 0.0);
        if self.wait > 0.0 || self.block > 0.0 {
            let rest = |share: f64| (1.0 - share).max(f64::EPSILON);
            let admitted = evaluation.value(Metric::Throughput)? / rest(share(Metric::PAbandon));
            let all_get_in = evaluation.get(Metric::MeanAttempts).is_some();
            let arriving = if all_get_in { admitted } else { admitted / rest(share(Metric::PBlock)) };
            (waiting, blocking) = (admitted * share(Metric::MeanWait), arriving * share(Metric::PBlock));
        }
        let slots = resources.capacity().or(resources.buffer()).unwrap_or(0);
        Ok(Costs {
            servers: self.server * resources.servers().unwrap_or(1) as f64,
            slots: self.slot * slots as f64,
            waiting: self.wait * waiting,
            blocking: self.block * blocking,
        })
    }
}

impl FromStr for Prices {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let fields = Fields::parse("cost", text, &["server", "slot", "wait", "block"])?;
        let rate = |key| fields.get(key).map_or(Ok(0.0), |text| parse_rate(key, text));
        Self::new(
            rate("server")?,
            rate("slot")?,
            rate("wait")?,
            fields.get("block").map_or(Ok(0.0), |text| parse_number("block", text))?,
        )
    }
}
