//! The commands and their keys, from which the package makes its functions.

use pyo3::prelude::*;
use qplan::options::{self, Arity};
use qplan::{Question, Registry, Scenario};

/// What a key's values stand for.
#[pyclass(frozen, eq, hash, module = "qplan._native", rename_all = "SCREAMING_SNAKE_CASE")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Switch,
    File,
    Text,
    Number,
    Duration,
    Rate,
    Pair,
    Listing,
    Settings,
}

/// One key of a command.
#[pyclass(frozen, get_all, module = "qplan._native")]
#[derive(Clone, Debug)]
pub struct Key {
    name: String,
    help: String,
    kind: Kind,
    /// What stands between its settings.
    separator: Option<char>,
    /// Its value when it is only switched on.
    alone: Option<&'static str>,
    choices: Vec<&'static str>,
    takes_many: bool,
    is_positional: bool,
    is_required: bool,
    is_hidden: bool,
}

impl From<options::Key> for Key {
    fn from(key: options::Key) -> Self {
        let kind = match key.kind {
            _ if key.arity == Arity::Switch => Kind::Switch,
            _ if key.is_path => Kind::File,
            options::Kind::Number => Kind::Number,
            options::Kind::Duration => Kind::Duration,
            options::Kind::Rate => Kind::Rate,
            options::Kind::Pair => Kind::Pair,
            options::Kind::Listing => Kind::Listing,
            options::Kind::Settings(_) => Kind::Settings,
            _ => Kind::Text,
        };
        Self {
            name: key.name,
            help: key.help,
            kind,
            separator: if let options::Kind::Settings(separator) = key.kind { Some(separator) } else { None },
            alone: if let Arity::OneOr(word) = key.arity { Some(word) } else { None },
            choices: key.choices.iter().map(|spelling| spelling.word).collect(),
            takes_many: key.arity == Arity::Many,
            is_positional: key.is_positional,
            is_required: key.is_required,
            is_hidden: key.is_hidden,
        }
    }
}

/// One command.
#[pyclass(frozen, get_all, module = "qplan._native")]
#[derive(Debug)]
pub struct Command {
    name: &'static str,
    summary: &'static str,
    keys: Vec<Key>,
    has_chart: bool,
    has_output: bool,
}

/// Every command that a scenario can hold.
#[pyfunction]
pub fn commands() -> Vec<Command> {
    let registry = Registry::new();
    let describe = |question: Question| Command {
        name: question.command(),
        summary: question.summary(),
        has_chart: question.has_chart(),
        has_output: question.has_output(),
        keys: Scenario::new(question).keys(&registry).into_iter().map(Key::from).collect(),
    };
    Question::all().into_iter().map(describe).collect()
}
