//! One module for each command.

mod class;
mod eval;
mod models;
mod plan;
mod size;
mod split;

use clap::Subcommand;

use crate::failure::Outcome;
use crate::report::Report;

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Which models and methods exist, and when to use each
    #[command(after_help = "Example:\n  qplan models --format json")]
    Models,
    /// Performance with these resources
    Eval(eval::Eval),
    /// The least resources that meet the targets
    Size(size::Size),
    /// The same system by simulation, with 95% intervals
    Simulate(eval::Simulate),
    /// Servers and capacity over time, for a load forecast
    Plan(plan::Plan),
    /// One pool against sub-centres, for classes of batch requests
    Split(split::Split),
}

impl Command {
    pub fn run(&self) -> Outcome<Report> {
        match self {
            Self::Models => Ok(models::run()),
            Self::Eval(command) => command.run(),
            Self::Size(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Plan(command) => command.run(),
            Self::Split(command) => command.run(),
        }
    }
}
