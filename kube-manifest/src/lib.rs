#![doc = include_str!("../README.md")]

mod cron;
mod error;
mod manifest;
mod read;
mod write;

pub use cron::cron_triggers;
pub use error::{Error, Result};
pub use manifest::Manifest;
pub use sim_fleet;
