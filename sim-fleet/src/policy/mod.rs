//! The rules that scale a fleet.

mod behavior;
mod builtin;
mod hpa;
mod keda;
mod knative;
mod simple;
mod square_root;
mod window;

pub use builtin::FAMILIES;
pub use sim_engine::{Observation, Pace, Policy};
