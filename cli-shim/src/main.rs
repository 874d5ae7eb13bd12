#![doc = include_str!("../README.md")]

mod catalog;
mod chart;
mod commands;
mod failure;
mod files;
mod flags;
mod report;
mod scenario;
mod system;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser};

use commands::Command;
use failure::{Failure, Outcome};
use report::Format;

const EXAMPLES: &str = "\
Examples:
  qplan models
  qplan fit examples/requests.csv
  qplan eval mmc --arrival-rate 200/h --service 3min --servers 14
  qplan size jackson --arrival-rate 30/min --service 40s --hold 40min --max p_wait=0.2 --max p_block=0.01

Exit status: 0 answered, 1 no answer exists or can be computed, 2 bad input.";

/// How much cloud capacity do I need, and how will it perform?
#[derive(Debug, Parser)]
#[command(name = "qplan", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How to print the result [default: table]
    #[arg(long, global = true, value_enum, overrides_with = "format", help_heading = "Output")]
    format: Option<Format>,
    /// Also keep these flags as a scenario, for `qplan run`
    #[arg(long, global = true, value_name = "FILE.toml", help_heading = "Output")]
    save: Option<PathBuf>,
}

fn parse(matches: &ArgMatches) -> Outcome<Cli> {
    Cli::from_arg_matches(matches).map_err(|error| Failure::usage(error.to_string()))
}

fn run(mut matches: ArgMatches) -> Outcome<()> {
    let mut cli = parse(&matches)?;
    if let Command::Run(scenario) = &cli.command {
        matches = scenario.expand()?;
        let inner = parse(&matches)?;
        cli = Cli {
            command: inner.command,
            format: inner.format.or(cli.format),
            save: inner.save.or(cli.save),
        };
    }
    let report = cli.command.run()?;
    if let Some(path) = &cli.save {
        scenario::save(path, &matches)?;
    }
    let mut out = io::BufWriter::new(io::stdout().lock());
    let printed = report.write(cli.format.unwrap_or_default(), &mut out).and_then(|()| out.flush());
    for warning in report.worded_warnings() {
        tell("warning", &warning);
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
    match run(Cli::command().get_matches()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            tell("error", &failure.to_string());
            ExitCode::from(failure.status())
        }
    }
}
