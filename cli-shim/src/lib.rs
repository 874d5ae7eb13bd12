#![doc = include_str!("../README.md")]

mod flags;
mod help;
mod output;
mod progress;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap_complete::Shell;
pub use qplan;
use qplan::{Error, Question, Registry, Report, Scenario};

use output::Output;

const NO_ANSWER: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Why the command ends without an answer.
#[derive(Debug, thiserror::Error)]
enum Stop {
    /// Bad flags, or a request for help.
    #[error(transparent)]
    Flags(#[from] clap::Error),
    #[error(transparent)]
    Question(#[from] Error),
}

/// Runs the command on this process's arguments, with the models of `registry`.
pub fn main(registry: &Registry) -> ExitCode {
    ExitCode::from(run(registry, std::env::args_os()))
}

/// Runs the command on these arguments, the first of which is the program's name, and returns its exit status.
pub fn run(registry: &Registry, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    match answer(registry, flags::with_each_log(arguments.into_iter().map(Into::into), registry)) {
        Ok(()) => 0,
        Err(Stop::Flags(error)) => {
            let _ = error.print();
            if error.use_stderr() { BAD_INPUT } else { 0 }
        }
        Err(Stop::Question(error)) => {
            output::tell("error", &error.to_string());
            if error.is_bad_input() { BAD_INPUT } else { NO_ANSWER }
        }
    }
}

fn answer(registry: &Registry, arguments: Vec<OsString>) -> Result<(), Stop> {
    let program = arguments.first().and_then(|path| Path::new(path).file_stem()?.to_str()).unwrap_or("qplan");
    let mut matches = flags::command(program, registry).try_get_matches_from(&arguments)?;
    let (command, mut typed) = matches.remove_subcommand().unwrap_or_default();
    let mut output = Output::default();
    output.take(&typed);
    let mut scenario;
    if command == flags::RUN {
        let file = flags::scenario_file(&typed);
        scenario = Scenario::load(registry, &file)?;
        typed = flags::overrides(program, &typed, &scenario.question, registry)?;
        output.take(&typed);
        output.files.spare(&file)?;
    } else {
        scenario = Scenario::named(&command)?;
    }
    flags::apply(&typed, registry, &mut scenario)?;
    output.files.check(&scenario)?;

    let report = if let Question::Completions(asked) = &scenario.question {
        completions(program, asked.shell.as_deref().unwrap_or_default(), registry)?
    } else {
        let controls = output.files.controls(output.format);
        progress::with_bar(|progress| {
            let answer = registry.run_with(&scenario, &controls.with_progress(progress));
            answer.inspect(|report| output.files.prepare(output.format, report))
        })?
    };
    Ok(output.deliver(&scenario, report)?)
}

fn completions(program: &str, shell: &str, registry: &Registry) -> Result<Report, Error> {
    let unknown = |_| {
        Error::usage(format!(
            "there are no completions for {shell:?}; use bash, elvish, fish, powershell or zsh"
        ))
    };
    let mut script = Vec::new();
    clap_complete::generate(
        shell.parse::<Shell>().map_err(unknown)?,
        &mut flags::command(program, registry),
        program,
        &mut script,
    );
    let mut report = Report::default();
    report.headline = String::from_utf8_lossy(&script).into_owned();
    Ok(report)
}
