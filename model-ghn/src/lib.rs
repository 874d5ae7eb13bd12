#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod bounds;
mod class;
mod constant;
mod exact;
mod fits;
mod pooled_bound;
mod qbd;
mod qed;
mod queue;
mod ratios;
mod scaled;
mod solver;
mod stand_in;
mod whole_law;

pub use bounds::{Bounds, Branch};
pub use class::{Class, ClassRule};
pub use model_core;
pub use model_core::mmc::halfin_whitt_inverse as psi;
pub use qed::{heavy_traffic_tail, peakedness};
pub use queue::Queue;
pub use solver::Solver;
