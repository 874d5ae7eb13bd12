#![doc = include_str!("../README.md")]

mod auto;
mod exact;
mod fixed_point;
mod orbit_chain;
pub mod plan;
mod qed;
mod retrial;
mod scaling;
#[cfg(feature = "sim")]
mod simulate;

pub use auto::Auto;
pub use exact::Exact;
pub use fixed_point::FixedPoint;
pub use model_core;
pub use qed::Qed;
pub use retrial::Retrial;
pub use scaling::{Hedge, Scaling};
#[cfg(feature = "sim")]
pub use simulate::Simulated;
