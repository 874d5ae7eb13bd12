#![doc = include_str!("../README.md")]

mod batch;
mod benchmark;
mod costs;
mod fit;
mod fluid;
mod gpu;
mod inside;
mod length;
mod lone;
mod saturation;
mod solver;
mod steady;

pub use benchmark::{Benchmark, Level, Load, Record, Times};
pub use costs::StepCosts;
pub use fit::{Beyond, Fit, Judged, Known, Stretch};
pub use gpu::{Gpu, Prefill};
pub use length::{Length, Lengths};
pub use model_core::Tokens;
pub use saturation::{Limit, Saturation};
pub use sim_engine::Routing;
pub use solver::{Replicas, Solver, Traffic};
pub use {model_core, sim_engine};
