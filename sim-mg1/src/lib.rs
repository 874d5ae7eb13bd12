#![doc = include_str!("../README.md")]

mod exact;
mod queue;
#[cfg(feature = "sim")]
mod simulate;
mod waiting;

pub use exact::Exact;
pub use model_core;
pub use queue::Queue;
#[cfg(feature = "sim")]
pub use simulate::Lindley;
pub use waiting::{Tail, WaitingTime};
