//! How values are written: one [`Syntax`] for each kind, which both reads and writes it.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use model_core::format::hint;
use model_core::units::{parse_duration, parse_number, parse_rate, parse_unit};
use model_core::{Bound, Class, Distribution, Error, MAX_COUNT, Metric, Result, Target};

/// The name under which a parser blames the text as a whole. The key takes its place in the message.
pub(crate) const VALUE: &str = "value";

/// A type whose values are a few words.
pub trait Choice: Copy + PartialEq + 'static {
    /// Each value with its word and its meaning. A value that is listed again gains an alias.
    const ALL: &'static [(Self, &'static str, &'static str)];

    /// The word for this value.
    fn word(self) -> &'static str {
        Self::ALL.iter().find(|(value, ..)| *value == self).map_or("", |(_, word, _)| word)
    }

    /// The value for this word, if there is one.
    fn from_word(word: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, own, _)| *own == word).map(|(value, ..)| *value)
    }
}

/// One of the words that a key takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spelling {
    /// The word.
    pub word: &'static str,
    /// What it means.
    pub help: &'static str,
    /// Whether an earlier word means the same.
    pub is_alias: bool,
}

/// What a key's words stand for, so that a front end can write its own values as words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Only text.
    Text,
    /// A number, or text in its place.
    Number,
    /// A time, or a distribution in its place.
    Duration,
    /// Events in a time.
    Rate,
    /// One `NAME=VALUE`. Where a name has several values, each has a word of its own.
    Pair,
    /// One `NAME=VALUE,VALUE`.
    Listing,
    /// Several `NAME=VALUE`, with this between them.
    Settings(char),
}

/// How a key is given, whatever its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Form {
    pub placeholder: &'static str,
    pub kind: Kind,
    pub is_positional: bool,
    pub is_required: bool,
    pub is_path: bool,
    /// Whether its words are the names of the registry's models.
    pub names_a_model: bool,
    /// Its value when it is given alone.
    pub alone: Option<&'static str>,
    /// Keys that it cannot be used with.
    pub excludes: &'static [&'static str],
    /// A key that it cannot be used without.
    pub needs: Option<&'static str>,
}

#[derive(Debug)]
enum Codec<T> {
    Text {
        parse: fn(&str) -> Result<T>,
        print: fn(&T) -> String,
    },
    /// A file's name need not be text.
    Path {
        parse: fn(&OsStr) -> T,
        print: fn(&T) -> OsString,
    },
}

/// How the values of one type are read from text and written back.
#[derive(Debug)]
pub struct Syntax<T> {
    pub(crate) form: Form,
    codec: Codec<T>,
    pub(super) spellings: fn() -> Vec<Spelling>,
}

impl<T> Syntax<T> {
    const fn with_codec(placeholder: &'static str, codec: Codec<T>) -> Self {
        let form = Form {
            placeholder,
            kind: Kind::Text,
            is_positional: false,
            is_required: false,
            is_path: matches!(codec, Codec::Path { .. }),
            names_a_model: false,
            alone: None,
            excludes: &[],
            needs: None,
        };
        Self { form, codec, spellings: Vec::new }
    }

    /// A syntax whose `parse` reads back what `print` writes. `placeholder` stands for a value in help.
    pub const fn new(
        placeholder: &'static str,
        parse: fn(&str) -> Result<T>,
        print: fn(&T) -> String,
    ) -> Self {
        Self::with_codec(placeholder, Codec::Text { parse, print })
    }

    /// Says what its words stand for, if that is not just text.
    #[must_use]
    pub const fn of_kind(mut self, kind: Kind) -> Self {
        self.form.kind = kind;
        self
    }

    pub(crate) const fn shown_as(mut self, placeholder: &'static str) -> Self {
        self.form.placeholder = placeholder;
        self
    }

    pub(crate) const fn positional(mut self) -> Self {
        self.form.is_positional = true;
        self
    }

    pub(crate) const fn required(mut self) -> Self {
        self.form.is_required = true;
        self
    }

    pub(crate) const fn alone(mut self, value: &'static str) -> Self {
        self.form.alone = Some(value);
        self
    }

    pub(crate) const fn excludes(mut self, keys: &'static [&'static str]) -> Self {
        self.form.excludes = keys;
        self
    }

    pub(crate) const fn needs(mut self, key: &'static str) -> Self {
        self.form.needs = Some(key);
        self
    }

    /// The value, or the reason that the word is not one.
    pub(crate) fn read(&self, word: &OsStr) -> Result<T, String> {
        match self.codec {
            Codec::Path { parse, .. } => Ok(parse(word)),
            Codec::Text { parse, .. } => parse(word.to_str().ok_or("it is not UTF-8 text")?).map_err(reason),
        }
    }

    pub(crate) fn write(&self, value: &T) -> OsString {
        match self.codec {
            Codec::Text { print, .. } => print(value).into(),
            Codec::Path { print, .. } => print(value),
        }
    }
}

impl<T: Choice> Syntax<T> {
    /// The syntax of a [`Choice`].
    pub const fn choice(placeholder: &'static str) -> Self {
        let mut syntax = Self::new(placeholder, parse_choice, |value| value.word().to_owned());
        syntax.spellings = || {
            let spell =
                |&(value, word, help): &(T, _, _)| Spelling { word, help, is_alias: value.word() != word };
            T::ALL.iter().map(spell).collect()
        };
        syntax
    }
}

/// Why a parser refused a word, which the message already names.
fn reason(error: Error) -> String {
    match error {
        Error::InvalidParameter { name: VALUE, reason, .. } => reason,
        other => other.to_string(),
    }
}

pub(crate) fn parse_choice<T: Choice>(text: &str) -> Result<T> {
    T::from_word(text).ok_or_else(|| {
        let words: Vec<_> = T::ALL.iter().map(|(_, word, _)| *word).collect();
        Error::invalid(VALUE, text, format!("expected one of {}{}", words.join(", "), hint(text, &words)))
    })
}

pub(crate) fn parse_count(text: &str) -> Result<u64> {
    match parse_number(VALUE, &text.replace('_', "")) {
        Ok(count) if count.fract() == 0.0 && (0.0..=MAX_COUNT as f64).contains(&count) => Ok(count as u64),
        _ => Err(Error::invalid(VALUE, text, "expected a whole number up to 10^12, such as 25 or 2e6")),
    }
}

/// The shortest text, in any of the units, that reads back as exactly this duration.
fn print_duration(seconds: &f64) -> String {
    let units = [(1.0, "s"), (60.0, "min"), (3_600.0, "h"), (86_400.0, "d"), (1e-3, "ms")];
    let texts = units.map(|(length, unit)| format!("{}{unit}", seconds / length));
    let exact = texts.into_iter().filter(|text| parse_duration(VALUE, text) == Ok(*seconds));
    exact.min_by_key(String::len).unwrap_or_else(|| seconds.to_string())
}

fn print_target(target: &Target) -> String {
    format!("{}={}", target.name(), target.limit())
}

/// The name of a class of requests.
pub const CLASS: Syntax<Class> = Syntax::new("CLASS", |text| Ok(Class::new(text)), Class::to_string);

/// Seconds, written as `40`, `40s`, `125ms`, `10min`, `2h` or `1d`.
pub const DURATION: Syntax<f64> =
    Syntax::new("DURATION", |text| parse_duration(VALUE, text), print_duration).of_kind(Kind::Duration);
/// The seconds in a unit, written as `ms` or `25ms`.
pub const UNIT: Syntax<f64> =
    Syntax::new("UNIT", |text| parse_unit(VALUE, text), print_duration).of_kind(Kind::Duration);
/// Events per second, written as `0.5`, `30/min` or `200/h`.
pub const RATE: Syntax<f64> =
    Syntax::new("RATE", |text| parse_rate(VALUE, text), f64::to_string).of_kind(Kind::Rate);
/// A finite number, or a percentage.
pub const NUMBER: Syntax<f64> =
    Syntax::new("X", |text| parse_number(VALUE, text), f64::to_string).of_kind(Kind::Number);
/// A whole number up to 10¹², written as `25` or `2e6`.
pub const COUNT: Syntax<u64> = Syntax::new("N", parse_count, u64::to_string).of_kind(Kind::Number);
/// The distribution of a duration.
pub const LAW: Syntax<Distribution> =
    Syntax::new("DISTRIBUTION", str::parse, Distribution::to_exact_string).of_kind(Kind::Duration);
/// A distribution whose mean may be left out.
pub const SHAPE: Syntax<Distribution> =
    Syntax::new("SHAPE", Distribution::parse_shape, Distribution::to_exact_string);
/// Any text.
pub const TEXT: Syntax<String> = Syntax::new("NAME", |text| Ok(text.to_owned()), String::clone);

pub(crate) const LIMIT: Syntax<u64> = Syntax::new(
    "N",
    |text| if text == "unlimited" { Ok(MAX_COUNT) } else { parse_count(text) },
    u64::to_string,
)
.of_kind(Kind::Number);
/// A name, or a position from 1.
pub(crate) const COLUMN: Syntax<String> = TEXT.of_kind(Kind::Number);
pub(crate) const SHARE: Syntax<f64> = NUMBER.shown_as("SHARE");
pub(crate) const FACTOR: Syntax<f64> = NUMBER.shown_as("K");
pub(crate) const METRIC: Syntax<Metric> = Syntax::new("METRIC", str::parse, Metric::to_string);
pub(crate) const CEILING: Syntax<Target> =
    Syntax::new("METRIC=VALUE", |text| Target::parse(Bound::Max, text), print_target).of_kind(Kind::Pair);
pub(crate) const FLOOR: Syntax<Target> =
    Syntax::new("METRIC=VALUE", |text| Target::parse(Bound::Min, text), print_target).of_kind(Kind::Pair);
pub(crate) const SEED: Syntax<u64> = Syntax::new(
    "N",
    |text| text.parse().map_err(|_| Error::invalid(VALUE, text, "expected a whole number below 2^64")),
    u64::to_string,
)
.of_kind(Kind::Number);
pub(crate) const SWITCH: Syntax<bool> = Syntax::new(
    "",
    |text| text.parse().map_err(|_| Error::invalid(VALUE, text, "expected true or false")),
    bool::to_string,
);
pub(crate) const FILE: Syntax<PathBuf> =
    Syntax::with_codec("FILE", Codec::Path { parse: |word| word.into(), print: |path| path.into() });
pub(crate) const MODEL: Syntax<String> = {
    let mut syntax = TEXT.shown_as("MODEL").positional();
    syntax.form.names_a_model = true;
    syntax
};

pub(crate) const PRICES: Syntax<model_core::Prices> =
    Syntax::new("PRICES", str::parse, model_core::Prices::to_string).of_kind(Kind::Settings(','));

/// Cores, which may be in thousandths as Kubernetes writes them.
fn parse_cpu(text: &str) -> model_core::Result<f64> {
    match text.strip_suffix('m') {
        Some(thousandths) => Ok(parse_number(VALUE, thousandths)? / 1e3),
        None => parse_number(VALUE, text),
    }
}

/// A number of cores, such as `2` or `500m`.
pub const CPU: Syntax<f64> = Syntax::new("CORES", parse_cpu, f64::to_string).of_kind(Kind::Number);
