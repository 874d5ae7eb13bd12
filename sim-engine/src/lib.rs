#![doc = include_str!("../README.md")]

mod balanced;
mod calendar;
mod choice;
mod cores;
mod deployment;
mod discipline;
mod engine;
mod fast;
mod fleet;
mod inside;
mod levels;
mod order;
mod outcome;
mod policy;
mod run;
mod servers;
mod sharing;
mod steady;
mod timeline;

pub use balanced::Balanced;
pub use cores::{Cores, Paces};
pub use deployment::Deployment;
pub use discipline::Discipline;
pub use fast::occupancy;
pub use fleet::{Fleet, MAX_REPLICAS, Routing};
pub use inside::{Agenda, FixedSpeed, Inside, Streamed, Ticket};
pub use levels::{Level, Levels};
pub use model_core;
pub use model_core::sim::{Served, Stay};
pub use order::{FirstCome, Order, Request, Rule, Scheduler};
pub use outcome::{Cutoff, Ending, Outcome};
pub use policy::{Fixed, Observation, Pace, Policy};
pub use run::RUNS;
pub use servers::Servers;
pub use steady::Steady;
pub use timeline::{Moment, Rescale};
