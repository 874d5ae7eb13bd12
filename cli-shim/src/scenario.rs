//! Scenario files: a command's flags as versioned TOML.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ErrorKind};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, CommandFactory};
use toml::{Spanned, Value};
use workload::Source;

use crate::Cli;
use crate::failure::{Failure, Outcome, in_file};

const VERSION: i64 = 1;
/// Keys that name an input file. They are relative to the scenario, so the two can move together.
const PATHS: [&str; 2] = ["log", "series"];
/// Where results go is not part of a decision, and a file from elsewhere should not choose what is overwritten.
const OUTPUTS: [&str; 4] = ["format", "plot", "output", "save"];

const EXAMPLES: &str = "\
Write one by adding --save FILE.toml to any command.

Examples:
  qplan run examples/cloud.toml
  qplan run examples/cloud.toml --arrival-rate 45/min --format json";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    /// The scenario file
    pub file: PathBuf,
    /// Flags that add to the file's, or replace them
    #[arg(trailing_var_arg = true, allow_hyphen_values = true, value_name = "FLAGS")]
    flags: Vec<OsString>,
}

fn key(arg: &Arg) -> &str {
    arg.get_long().unwrap_or(arg.get_id().as_str())
}

fn stored(command: &clap::Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|arg| !OUTPUTS.contains(&key(arg)) && key(arg) != "help")
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

impl Run {
    /// The command line that the file stands for, parsed.
    pub fn expand(&self) -> Outcome<ArgMatches> {
        let source = Source::new(&self.file);
        let text = source.text(1 << 20).map_err(in_file(&source))?;
        let fault = |at: usize, cause: &str| {
            let line = 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
            Failure::usage(format!("{source}: line {line}: {cause}"))
        };
        let mut entries: BTreeMap<Spanned<String>, Value> = toml::from_str(&text)
            .map_err(|error| fault(error.span().map_or(0, |span| span.start), error.message()))?;
        match entries.remove_entry("version") {
            Some((_, Value::Integer(VERSION))) => {}
            Some((name, other)) => {
                return Err(fault(
                    name.span().start,
                    &format!("version {other} is not known; this qplan reads `version = {VERSION}`"),
                ));
            }
            None => return Err(fault(0, &format!("the file must say `version = {VERSION}`"))),
        }
        let (root, (place, name)) = (
            Cli::command(),
            entries.remove_entry("command").ok_or_else(|| fault(0, "the file must name its `command`"))?,
        );
        let command = name.as_str().filter(|name| *name != "run").and_then(|name| root.find_subcommand(name));
        let command = command.ok_or_else(|| {
            fault(place.span().start, &format!("{name} is not a command that a scenario can hold"))
        })?;

        let (mut words, mut positional) =
            (vec![OsString::from("qplan"), command.get_name().into()], Vec::new());
        let mut places = BTreeMap::new();
        for (name, value) in &entries {
            let (at, name) = (name.span().start, name.get_ref().replace('_', "-"));
            let arg = stored(command).find(|arg| key(arg) == name).ok_or_else(|| {
                fault(
                    at,
                    &format!(
                        "unknown key {name:?}; {} takes {}",
                        command.get_name(),
                        stored(command).map(key).collect::<Vec<_>>().join(", ")
                    ),
                )
            })?;
            if self
                .flags
                .iter()
                .any(|flag| flag.to_string_lossy().split('=').next() == Some(&format!("--{name}")))
            {
                continue;
            }
            for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                let text = match (value, arg.get_action().takes_values()) {
                    (Value::Boolean(given), false) => {
                        words.extend(given.then(|| format!("--{name}").into()));
                        continue;
                    }
                    (Value::String(path), true) if PATHS.contains(&name.as_str()) && path != "-" => {
                        folder(&self.file).join(path).display().to_string()
                    }
                    (Value::String(text), true) => text.clone(),
                    (Value::Integer(_) | Value::Float(_), true) => value.to_string(),
                    (_, true) => {
                        return Err(fault(at, &format!("{name} must be text, a number, or a list of them")));
                    }
                    (_, false) => return Err(fault(at, &format!("{name} must be true or false"))),
                };
                if arg.is_positional() {
                    positional.push(text.into())
                } else {
                    words.push(format!("--{name}={text}").into())
                }
            }
            places.insert(name, at);
        }
        let line = words.into_iter().chain(self.flags.iter().cloned()).chain(["--".into()]).chain(positional);
        root.clone().try_get_matches_from(line).map_err(|error| {
            let blamed = error
                .get(ContextKind::InvalidArg)
                .map(|arg| arg.to_string().to_lowercase())
                .unwrap_or_default();
            let blamed =
                blamed.split([' ', '[', '=']).next().unwrap_or_default().trim_matches(['-', '<', '>']);
            let message = error.to_string();
            let message = message.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            match places.get(blamed).filter(|_| error.kind() != ErrorKind::MissingRequiredArgument) {
                Some(&at) => fault(at, message),
                None => Failure::usage(format!("{source}: {}", message.trim_end())),
            }
        })
    }
}

/// Writes the flags that were given as a scenario.
pub fn save(path: &Path, matches: &ArgMatches) -> Outcome<()> {
    let root = Cli::command();
    let Some((command, matches)) =
        matches.subcommand().and_then(|(name, matches)| Some((root.find_subcommand(name)?, matches)))
    else {
        return Ok(());
    };
    let mut text = format!("version = {VERSION}\ncommand = \"{}\"\n", command.get_name());
    for arg in stored(command)
        .filter(|arg| matches.value_source(arg.get_id().as_str()) == Some(ValueSource::CommandLine))
    {
        let mut values = Vec::new();
        for raw in matches.get_raw(arg.get_id().as_str()).into_iter().flatten() {
            let mut value = PathBuf::from(raw);
            if PATHS.contains(&key(arg)) && raw != "-" {
                crate::files::check_distinct(Some(path), Some(&value))?;
                let (file, here) = (
                    std::path::absolute(&value).unwrap_or(value),
                    std::path::absolute(path).unwrap_or_default(),
                );
                value = file.strip_prefix(folder(&here)).unwrap_or(&file).to_owned();
            }
            values.push(Value::from(value.to_string_lossy().as_ref()));
        }
        let value = match arg.get_action() {
            ArgAction::SetTrue => Value::Boolean(true),
            ArgAction::Append => Value::Array(values),
            _ => values.pop().unwrap_or(Value::from("")),
        };
        text += &format!("{} = {value}\n", key(arg));
    }
    crate::files::write(path, text.as_bytes())
}
