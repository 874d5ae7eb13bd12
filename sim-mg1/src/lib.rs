#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod queue;
#[cfg(feature = "sim")]
mod simulate;
mod solver;
mod waiting;

pub use model_core;
pub use queue::Queue;
#[cfg(feature = "sim")]
pub use simulate::Simulated;
pub use solver::Solver;
pub use waiting::{Tail, WaitingTime};
