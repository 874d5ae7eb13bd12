//! A flag for each key of each command, and back.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use qplan::options::{Arity, Key, Spelling};
use qplan::{Question, Registry, Result, Scenario};

use crate::{help, output};

pub const RUN: &str = "run";
const SCENARIO: &str = "scenario";
const OVERRIDES: &str = "overrides";

fn possible(spelling: &Spelling) -> PossibleValue {
    let value = PossibleValue::new(spelling.word).hide(spelling.is_alias);
    if spelling.help.is_empty() { value } else { value.help(spelling.help) }
}

fn flag(key: &Key) -> Arg {
    let mut arg = Arg::new(&key.name)
        .help(&key.help)
        .help_heading(key.heading)
        .required(key.is_required)
        .hide(key.is_hidden);
    if !key.is_positional {
        arg = arg.long(&key.name);
    }
    arg = match key.arity {
        Arity::Switch => return arg.action(ArgAction::SetTrue),
        Arity::Many => arg.action(ArgAction::Append),
        Arity::OneOr(word) => arg.num_args(0..=1).require_equals(true).default_missing_value(word),
        _ => arg,
    };
    arg = arg.value_name(key.placeholder);
    match &key.choices[..] {
        _ if key.is_path => arg.value_parser(value_parser!(PathBuf)),
        [] => arg,
        choices => arg.value_parser(PossibleValuesParser::new(choices.iter().map(possible))),
    }
}

fn subcommand(question: &Question, registry: &Registry) -> Command {
    Command::new(question.command())
        .about(question.summary())
        .after_help(help::examples(question))
        .allow_negative_numbers(true)
        .args(Scenario::new(question.clone()).keys(registry).iter().map(flag))
        .args(output::own_flags(question))
}

fn root(name: &str) -> Command {
    Command::new(name.to_owned()).subcommand_required(true).args(output::common_flags())
}

/// The whole command line, for a program of this name.
pub fn command(name: &str, registry: &Registry) -> Command {
    let file = Arg::new(SCENARIO).value_name("FILE").required(true).value_parser(value_parser!(PathBuf));
    let overrides = Arg::new(OVERRIDES)
        .value_name("FLAGS")
        .num_args(0..)
        .trailing_var_arg(true)
        .allow_hyphen_values(true)
        .value_parser(value_parser!(OsString));
    let run = Command::new(RUN).about("Run a scenario file").after_help(help::RUN).args([
        file.help("The scenario file"),
        overrides.help("Flags that add to the file's, or replace them"),
    ]);
    root(name)
        .version(env!("CARGO_PKG_VERSION"))
        .about("How much cloud capacity do I need, and how will it perform?")
        .after_help(help::ROOT)
        .arg_required_else_help(true)
        .subcommands(Question::all().iter().map(|question| subcommand(question, registry)))
        .subcommand(run)
}

/// Whether the word after this flag is its value.
fn takes_value(flag: &OsStr, keys: &[Key]) -> bool {
    let name = flag.to_str().and_then(|flag| flag.strip_prefix("--")).filter(|name| !name.contains('='));
    name.is_some_and(|name| {
        keys.iter().all(|key| key.name != name || matches!(key.arity, Arity::One | Arity::Many))
    })
}

/// Puts `--log` before each file that stands in the place of a model, or that follows another log. So
/// `qplan size access.log` works, and a shell's `--log access.log*` names them all.
pub fn with_each_log(words: impl IntoIterator<Item = OsString>, registry: &Registry) -> Vec<OsString> {
    let mut all: Vec<OsString> = Vec::new();
    // The keys of the command, if it puts a workload to a model.
    let mut keys = None;
    let mut has_command = false;
    for word in words {
        let text = word.to_string_lossy();
        let is_flag = text.starts_with('-') && text != "-";
        let follows_log = all.iter().nth_back(1).is_some_and(|flag| flag == "--log");
        let is_log = match (keys.as_deref(), all.last()) {
            _ if is_flag || !registry.is_log(&word) => false,
            (Some(keys), Some(before)) => !takes_value(before, keys),
            _ => follows_log && Path::new(&word).is_file(),
        };
        if !has_command
            && !all.is_empty()
            && let Ok(mut scenario) = Scenario::named(&text)
        {
            has_command = true;
            keys = scenario.question.workload().is_some().then(|| scenario.keys(registry));
        }
        all.extend(is_log.then(|| "--log".into()));
        all.push(word);
    }
    all
}

/// Gives the scenario each key whose flag was typed.
pub fn apply(matches: &ArgMatches, registry: &Registry, scenario: &mut Scenario) -> Result<()> {
    for key in scenario.keys(registry) {
        if matches.value_source(&key.name) == Some(ValueSource::CommandLine) {
            scenario.set(registry, &key.name, matches.get_raw(&key.name).into_iter().flatten())?;
        }
    }
    Ok(())
}

/// The file that `run` was given.
pub fn scenario_file(run: &ArgMatches) -> PathBuf {
    run.get_one(SCENARIO).cloned().unwrap_or_default()
}

/// The flags after a scenario file, read as those of its command. The file may give those that are required.
pub fn overrides(
    name: &str,
    run: &ArgMatches,
    question: &Question,
    registry: &Registry,
) -> Result<ArgMatches, clap::Error> {
    let command = root(name).subcommand(subcommand(question, registry).mut_args(|arg| arg.required(false)));
    let words = run.get_many::<OsString>(OVERRIDES).into_iter().flatten().cloned();
    let mut matches =
        command.try_get_matches_from([name.into(), question.command().into()].into_iter().chain(words))?;
    Ok(matches.remove_subcommand().map(|(_, own)| own).unwrap_or_default())
}
