//! One module for each command.

mod class;
mod compare;
mod eval;
mod fit;
mod models;
mod plan;
mod replay;
mod size;
mod split;
mod sweep;

use clap::{CommandFactory, Subcommand};

use crate::failure::{Failure, Outcome};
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
    /// What a request log says about arrivals and durations, and which model suits it
    Fit(fit::Fit),
    /// What these very requests would have met on n servers; with --max, the least n
    Replay(replay::Replay),
    /// One workload through every model and method that can take it
    Compare(compare::Compare),
    /// One pool against sub-centres, for classes of batch requests
    Split(split::Split),
    /// A table or chart over one or two varying parameters
    Sweep(sweep::Sweep),
    /// Run a scenario file
    Run(crate::scenario::Run),
    /// Print a script that completes qplan's flags in a shell
    #[command(after_help = "Example:\n  qplan completions bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn run(&self) -> Outcome<Report> {
        match self {
            Self::Models => Ok(models::run()),
            Self::Eval(command) => command.run(),
            Self::Size(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Plan(command) => command.run(),
            Self::Fit(command) => command.run(),
            Self::Replay(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Split(command) => command.run(),
            Self::Sweep(command) => command.run(),
            Self::Run(_) => Err(Failure::usage("a scenario cannot run another")),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut crate::Cli::command(), "qplan", &mut script);
                Ok(Report { headline: String::from_utf8_lossy(&script).into_owned(), ..Report::default() })
            }
        }
    }
}
