#![doc = include_str!("../README.md")]

mod ahead;
mod headroom;
mod hindsight;
mod holdout;
mod layouts;
mod requests;
mod retune;
mod study;
mod survive;
mod targets;

pub use ahead::{Ahead, Backtest, Outlook};
pub use headroom::Headroom;
pub use hindsight::{Hindsight, servers_needed};
pub use holdout::{CHOSEN_ON, HeldOut, SLACK, Size};
pub use layouts::{Layouts, Pool};
pub use requests::{Replayed, Requests, edges, levels};
pub use retune::Retuned;
pub use study::{AT_MOST_REPLICAS, Entry, Study};
pub use survive::{Loss, Surviving};
pub use targets::{achieved, missed_by};
pub use {model_core, model_retrial_mol, sim_fleet, workload};
