//! Reaching the typed fields of a question by name.

use std::ffi::{OsStr, OsString};

use super::syntax::{Form, Kind, Spelling, Syntax};
use crate::{Error, Result};

/// How many values a key takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arity {
    /// None: it is on or off.
    Switch,
    /// One.
    One,
    /// One, which is this if the key is given alone.
    OneOr(&'static str),
    /// Any number.
    Many,
}

/// What a front end needs to offer one key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Key {
    /// Its name, with hyphens.
    pub name: String,
    /// What it means.
    pub help: String,
    /// The group that it is listed in, if any.
    pub heading: Option<&'static str>,
    /// What stands for its value in a line of usage.
    pub placeholder: &'static str,
    /// What its words stand for.
    pub kind: Kind,
    /// How many values it takes.
    pub arity: Arity,
    /// The words that it takes, if it takes no others.
    pub choices: Vec<Spelling>,
    /// Whether a command line gives it without its name.
    pub is_positional: bool,
    /// Whether the question cannot do without it.
    pub is_required: bool,
    /// Whether it names an input file.
    pub is_path: bool,
    /// Whether this command has it only to explain why it cannot be used.
    pub is_hidden: bool,
    pub(crate) form: Form,
}

/// A key as it was declared. Most that are passed on the way to one are never made into a [`Key`].
#[derive(Clone, Copy)]
pub(crate) struct Declared {
    /// That of its field.
    pub name: &'static str,
    pub help: &'static str,
    pub heading: &'static str,
    pub arity: Arity,
}

impl Declared {
    /// Whether it has this name, with hyphens or underscores.
    pub fn is(self, name: &str) -> bool {
        let own = self.name.strip_prefix("r#").unwrap_or(self.name);
        let is_alike = |(own, other): (u8, u8)| own == other || own == b'_' && other == b'-';
        own.len() == name.len() && own.bytes().zip(name.bytes()).all(is_alike)
    }

    pub fn key(self, slot: &dyn Slot) -> Key {
        let Self { name, help, heading, arity } = self;
        let form = slot.form();
        Key {
            name: name.trim_start_matches("r#").replace('_', "-"),
            help: help.trim().trim_end_matches('.').replace('`', ""),
            heading: Some(heading).filter(|heading| !heading.is_empty() && !form.is_positional),
            placeholder: form.placeholder,
            kind: form.kind,
            arity: form.alone.map_or(arity, Arity::OneOr),
            choices: slot.spellings(),
            is_positional: form.is_positional,
            is_required: form.is_required,
            is_path: form.is_path,
            is_hidden: false,
            form,
        }
    }
}

impl Key {
    fn unreadable(&self, word: &OsStr, reason: String) -> Error {
        Error::Unreadable { key: self.name.clone(), text: word.to_string_lossy().into_owned(), reason }
    }
}

/// A field of any type, as the words that stand for its values.
pub(crate) trait Slot {
    fn form(&self) -> Form;
    fn spellings(&self) -> Vec<Spelling>;
    fn words(&self) -> Vec<OsString>;

    /// Replaces its values. Nothing changes if any word cannot be read.
    fn set(&mut self, key: &Key, words: &[OsString]) -> Result<()>;
}

/// What a field keeps its values in.
pub(crate) trait Holder {
    type Item;
    const ARITY: Arity;

    fn items(&self) -> &[Self::Item];
    fn from_items(items: Vec<Self::Item>) -> Self;
}

impl<T> Holder for Option<T> {
    type Item = T;
    const ARITY: Arity = Arity::One;

    fn items(&self) -> &[T] {
        self.as_slice()
    }

    fn from_items(mut items: Vec<T>) -> Self {
        items.pop()
    }
}

impl<T> Holder for Vec<T> {
    type Item = T;
    const ARITY: Arity = Arity::Many;

    fn items(&self) -> &[T] {
        self
    }

    fn from_items(items: Vec<T>) -> Self {
        items
    }
}

impl Holder for bool {
    type Item = bool;
    const ARITY: Arity = Arity::Switch;

    fn items(&self) -> &[bool] {
        if *self { &[true] } else { &[] }
    }

    fn from_items(items: Vec<bool>) -> Self {
        items.contains(&true)
    }
}

/// A typed field with its syntax.
pub(crate) struct Field<'a, H: Holder> {
    pub holder: &'a mut H,
    pub syntax: &'a Syntax<H::Item>,
}

// This is compiled for every type of field, so it has plain loops, which take far less code than collecting does.
impl<H: Holder> Slot for Field<'_, H> {
    fn form(&self) -> Form {
        self.syntax.form
    }

    fn spellings(&self) -> Vec<Spelling> {
        (self.syntax.spellings)()
    }

    fn words(&self) -> Vec<OsString> {
        let mut words = Vec::new();
        for item in self.holder.items() {
            words.push(self.syntax.write(item));
        }
        words
    }

    fn set(&mut self, key: &Key, words: &[OsString]) -> Result<()> {
        let mut items = Vec::new();
        for word in words {
            items.push(self.syntax.read(word).map_err(|reason| key.unreadable(word, reason))?);
        }
        *self.holder = H::from_items(items);
        Ok(())
    }
}

/// A group of fields.
pub(crate) trait Options {
    /// Calls `each` with every field, in order.
    fn visit(&mut self, each: &mut dyn FnMut(Declared, &mut dyn Slot));

    /// The keys that have values, with the words for them.
    fn given(&self) -> Vec<(Key, Vec<OsString>)>
    where
        Self: Clone,
    {
        let mut given = Vec::new();
        self.clone().visit(&mut |declared, slot| {
            let words = slot.words();
            if !words.is_empty() {
                given.push((declared.key(slot), words));
            }
        });
        given
    }
}

/// Declares a group: `name: Type = SYNTAX` is a key, and `name: Type` includes another group.
macro_rules! options {
    (
        $(#[doc = $about:literal])*
        pub struct $name:ident under $heading:literal {
            $($(#[doc = $help:literal])+ $field:ident: $type:ty $(= $syntax:expr)?,)*
        }
    ) => {
        $(#[doc = $about])*
        #[derive(Clone, Debug, Default)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $help])+ pub $field: $type,)*
        }

        impl $crate::options::Options for $name {
            #[allow(unused_variables, reason = "a group may have no fields")]
            fn visit(&mut self, each: &mut dyn FnMut($crate::options::Declared, &mut dyn $crate::options::Slot)) {
                $(options!(@visit self.$field, $type, stringify!($field), concat!($($help),+), $heading, each $(, $syntax)?);)*
            }
        }
    };
    (@visit $group:expr, $type:ty, $name:expr, $help:expr, $heading:expr, $each:ident) => {
        $crate::options::Options::visit(&mut $group, $each)
    };
    (@visit $holder:expr, $type:ty, $name:expr, $help:expr, $heading:expr, $each:ident, $syntax:expr) => {{
        let mut field = $crate::options::Field { holder: &mut $holder, syntax: &$syntax };
        let arity = <$type as $crate::options::Holder>::ARITY;
        $each($crate::options::Declared { name: $name, help: $help, heading: $heading, arity }, &mut field)
    }};
}

pub(crate) use options;
