#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod cancel;
pub mod check;
mod class;
pub mod conformance;
mod demand;
mod distribution;
mod error;
mod evaluation;
pub mod format;
mod goal;
mod metric;
pub mod mmc;
mod model;
pub mod numeric;
mod phase_type;
mod prices;
mod query;
mod resources;
#[cfg(feature = "serde")]
mod serial;
#[cfg(feature = "sim")]
pub mod sim;
pub mod sizing;
pub mod study;
mod target;
mod ties;
mod trace;
pub mod units;
mod warning;

pub use cancel::{Budget, Cancel};
pub use class::{Class, Classed};
pub use demand::Demand;
pub use distribution::Distribution;
pub use error::{Error, Instability, Result};
pub use evaluation::{Accuracy, Detail, Evaluation, Interval, TailPoint};
pub use goal::Goal;
pub use metric::{Metric, Timing, Unit};
pub use model::{ModelInfo, QueueModel};
pub use phase_type::PhaseType;
pub use prices::{Costs, Prices};
pub use query::Query;
pub use resources::{MAX_COUNT, Resource, Resources, Room};
pub use sizing::Sizing;
pub use target::{Bound, PerRequest, Target};
pub use trace::{Job, Overlap, Tokens, Totals, Trace};
pub use warning::{Warning, WarningCode, Warnings};
