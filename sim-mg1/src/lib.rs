#![doc = include_str!("../README.md")]

mod exact;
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
