//! A question as data.

mod file;
mod question;
mod serial;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

pub use question::Question;

use crate::options::{Arity, Declared, Key, Options, Spelling, command_line};
use crate::{Error, Registry, Result};

/// A key's words as they were given, and as the field that took them would write them.
#[derive(Clone, Debug)]
struct Wording {
    given: Vec<OsString>,
    plain: Vec<OsString>,
}

/// A question, built from typed fields, from keys and their text, or from a file.
///
/// With serde it is a flat map of `version`, `command` and the keys, which in TOML is a scenario file. Plain
/// `Deserialize` knows the parameters of [`Registry::new`]; for your own, a `&Registry` is a `DeserializeSeed`.
///
/// ```
/// use qplan::commands::Eval;
/// use qplan::parameter::{ARRIVAL_RATE, SERVICE};
/// use qplan::{Registry, Scenario};
///
/// let mut eval = Eval::default();
/// eval.model = Some("mmc".into());
/// eval.subject.workload.parameters.set(&ARRIVAL_RATE, 8.0).set(&SERVICE, "1s".parse()?);
/// let mut scenario = Scenario::new(eval);
///
/// let registry = Registry::new();
/// scenario.set(&registry, "servers", ["10"])?;
/// assert!(scenario.to_toml().contains("servers = \"10\""));
/// assert_eq!(registry.run(&scenario)?.headline, "With 10 servers:");
/// # Ok::<(), qplan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scenario {
    /// What is asked.
    pub question: Question,
    /// A file keeps `30/min` as its author wrote it, for as long as the field has that value.
    wordings: BTreeMap<String, Wording>,
}

impl Scenario {
    /// A scenario that asks this.
    pub fn new(question: impl Into<Question>) -> Self {
        Self { question: question.into(), wordings: BTreeMap::new() }
    }

    /// The command of this name, with none of its keys given.
    ///
    /// # Errors
    /// [`Error::Usage`], listing the commands, if there is none.
    pub fn named(command: &str) -> Result<Self> {
        let found = Question::all().into_iter().find(|question| question.command() == command);
        found.map(Self::new).ok_or_else(|| {
            let names: Vec<_> = Question::all().iter().map(Question::command).collect();
            Error::usage(format!(
                "{command:?} is not a command that a scenario can hold; use {}",
                names.join(", ")
            ))
        })
    }

    fn declare(&mut self, registry: &Registry) {
        if let Some(workload) = self.question.workload() {
            workload.parameters.declare(registry.parameters());
        }
    }

    /// Every key of its command, the parameters of the registry's models included.
    pub fn keys(&self, registry: &Registry) -> Vec<Key> {
        self.clone().keys_where(registry, &|_| true)
    }

    fn keys_where(&mut self, registry: &Registry, is_wanted: &dyn Fn(Declared) -> bool) -> Vec<Key> {
        self.declare(registry);
        let refused = self.question.refused_keys();
        let mut keys = Vec::new();
        self.question.visit(&mut |declared, slot| {
            if !is_wanted(declared) {
                return;
            }
            let mut key = declared.key(slot);
            if key.form.names_a_model {
                let models = registry.models().iter();
                key.choices = models
                    .map(|model| Spelling { word: model.name(), help: model.use_when(), is_alias: false })
                    .collect();
            }
            key.is_hidden = refused.contains(&key.name.as_str());
            keys.push(key);
        });
        keys
    }

    /// The key of this name, which may have underscores for hyphens.
    pub(crate) fn key(&mut self, registry: &Registry, name: &str) -> Result<Key> {
        self.keys_where(registry, &|declared| declared.is(name)).pop().ok_or_else(|| Error::UnknownKey {
            key: name.replace('_', "-"),
            command: self.question.command(),
            known: self.keys(registry).into_iter().filter(|key| !key.is_hidden).map(|key| key.name).collect(),
        })
    }

    /// Gives a key the values that these words stand for, in place of any that it had. A switch takes `true`.
    /// A [file](Registry::is_log) that is given as the `model` becomes the `log`.
    ///
    /// # Errors
    /// [`Error::UnknownKey`], [`Error::Unreadable`] for a word that the key does not take, and [`Error::Usage`]
    /// for several words where it takes one. The scenario is then as it was.
    pub fn set(
        &mut self,
        registry: &Registry,
        key: &str,
        words: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Result<&mut Self> {
        let mut key = self.key(registry, key)?;
        let given: Vec<OsString> = words.into_iter().map(Into::into).collect();
        match given.first().filter(|_| key.form.names_a_model) {
            Some(word) if registry.is_log(word) => key = self.key(registry, "log")?,
            Some(name) => _ = registry.model(&name.to_string_lossy())?,
            None => {}
        }
        let plain = self.replace(&key, &given)?;
        self.wordings.insert(key.name, Wording { given, plain });
        Ok(self)
    }

    /// Sets a field that is there, and returns how it writes its new values.
    fn replace(&mut self, key: &Key, words: &[OsString]) -> Result<Vec<OsString>> {
        if key.arity != Arity::Many && words.len() > 1 {
            return Err(Error::usage(format!("{} takes one value, not {}", key.name, words.len())));
        }
        let mut plain = Ok(Vec::new());
        self.question.visit(&mut |own, slot| {
            if own.is(&key.name) {
                plain = slot.set(key, words).map(|()| slot.words());
            }
        });
        plain
    }

    /// The keys that have values, with the words for them.
    fn given(&self) -> Vec<(Key, Vec<OsString>)> {
        let as_written = |(key, words): (Key, Vec<OsString>)| match self.wordings.get(&key.name) {
            Some(wording) if wording.plain == words => (key, wording.given.clone()),
            _ => (key, words),
        };
        self.question.given().into_iter().map(as_written).collect()
    }

    /// The shell command that asks it.
    pub fn to_command(&self) -> String {
        command_line::write(self.question.command(), self.given())
    }

    /// The files that it reads.
    pub fn input_files(&self) -> Vec<PathBuf> {
        let paths = self.given().into_iter().filter(|(key, _)| key.is_path);
        paths.flat_map(|(_, words)| words).filter(|word| word != "-").map(PathBuf::from).collect()
    }
}
