#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod batch_size;
mod centre;
mod closure;
mod clumps;
mod composition;
mod embedded;
mod kaufman_roberts;
mod outcome;
mod saturation;
#[cfg(feature = "sim")]
mod simulate;
mod solver;
mod split;
mod stages;

pub use batch_size::BatchSize;
pub use centre::{Admission, Centre, Release};
pub use model_core;
#[cfg(feature = "sim")]
pub use simulate::Simulated;
pub use solver::Solver;
pub use split::{Layout, Split, SubCentre, Winner};
