#![doc = include_str!("../README.md")]

mod bounds;
mod class;
mod methods;
mod pooled_bound;
mod qbd;
mod qed;
mod queue;
mod ratios;

pub use bounds::{Bounds, Branch};
pub use class::{Class, ClassRule};
pub use methods::Solver;
pub use model_core;
pub use model_core::mmc::halfin_whitt_inverse as psi;
pub use qed::{Qed, heavy_traffic_tail, peakedness};
pub use queue::Queue;
