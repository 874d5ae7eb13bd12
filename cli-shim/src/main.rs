#![doc = include_str!("../README.md")]

mod catalog;
mod chart;
mod commands;
mod failure;
mod files;
mod flags;
mod report;
mod simulation;
mod system;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use failure::{Failure, Outcome};
use report::Format;

const EXAMPLES: &str = "\
Examples:
  qplan models
  qplan eval mmc --arrival-rate 200/h --service 3min --servers 14
  qplan size jackson --arrival-rate 30/min --service 40s --hold 40min --max p_wait=0.2 --max p_block=0.01

Exit status: 0 answered, 1 no answer exists or can be computed, 2 bad input.";

/// How much cloud capacity do I need, and how will it perform?
#[derive(Debug, Parser)]
#[command(name = "qplan", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How to print the result
    #[arg(
        long,
        global = true,
        value_enum,
        default_value_t,
        overrides_with = "format",
        help_heading = "Output"
    )]
    format: Format,
}

fn run(cli: &Cli) -> Outcome<()> {
    let report = cli.command.run()?;
    let mut out = io::BufWriter::new(io::stdout().lock());
    let printed = report.write(cli.format, &mut out).and_then(|()| out.flush());
    for warning in &report.warnings {
        tell("warning", warning);
    }
    match printed {
        // The reader has all it wants, as with `| head`.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        other => other.map_err(|error| Failure::Write("standard output".into(), error)),
    }
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

fn main() -> ExitCode {
    match run(&Cli::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            tell("error", &failure.to_string());
            ExitCode::from(failure.status())
        }
    }
}
