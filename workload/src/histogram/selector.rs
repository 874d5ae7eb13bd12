//! A metric's name and labels, as a sample has them and as a user asks for them.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

pub(super) type Labels = BTreeMap<String, String>;

/// A metric's name and some of its labels, as in `http_request_duration_seconds{handler="/api",code!="500"}`.
///
/// It parses from that text, in which either part may be left out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selector {
    pub(super) name: String,
    pub(super) labels: Labels,
    /// Labels with values that they must not have.
    unwanted: Vec<(String, String)>,
}

/// The value that starts after an opening quote, and what follows its closing one.
fn quoted(text: &str) -> Option<(String, &str)> {
    let mut value = String::new();
    let mut letters = text.chars();
    loop {
        match letters.next()? {
            '"' => return Some((value, letters.as_str())),
            '\\' => value.push(letters.next().map(|escaped| if escaped == 'n' { '\n' } else { escaped })?),
            letter => value.push(letter),
        }
    }
}

fn is_of_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_:.".contains(letter)
}

/// The name that `text` starts with, and what follows it. One with unusual letters is in quotes.
fn named(text: &str) -> Option<(String, &str)> {
    let bare = || {
        let (name, rest) = text.split_at(text.find(|letter| !is_of_name(letter)).unwrap_or(text.len()));
        Some((name.to_owned(), rest))
    };
    text.strip_prefix('"').map_or_else(bare, quoted).map(|(name, rest)| (name, rest.trim_start()))
}

fn in_quotes(text: &str) -> String {
    format!(r#""{}""#, text.replace('\\', r"\\").replace('"', r#"\""#).replace('\n', r"\n"))
}

impl Selector {
    /// The one that `text` starts with, and what follows it.
    pub(super) fn starting(text: &str) -> Option<(Self, &str)> {
        let (name, rest) = named(text)?;
        let mut selector = Self { name, ..Self::default() };
        let Some(mut rest) = rest.strip_prefix('{') else { return Some((selector, rest)) };
        loop {
            rest = rest.trim_start_matches([',', ' ', '\t']);
            if let Some(after) = rest.strip_prefix('}') {
                return Some((selector, after));
            }
            let (label, after) = named(rest).filter(|(label, _)| !label.is_empty())?;
            let value = |sign: &str| quoted(after.strip_prefix(sign)?.trim_start().strip_prefix('"')?);
            if let Some((value, after)) = value("=") {
                selector.labels.insert(label, value);
                rest = after;
            } else if let Some((value, after)) = value("!=") {
                selector.unwanted.push((label, value));
                rest = after;
            } else if rest.starts_with('"') && selector.name.is_empty() {
                // A metric's name that needs quotes stands among its labels.
                selector.name = label;
                rest = after;
            } else {
                return None;
            }
        }
    }

    /// Whether a sample has the labels that this asks for.
    pub(super) fn takes(&self, sample: &Labels) -> bool {
        let has = |label: &String, value: &String| sample.get(label).map_or("", String::as_str) == value;
        self.labels.iter().all(|(label, value)| has(label, value))
            && !self.unwanted.iter().any(|(label, value)| has(label, value))
    }
}

impl FromStr for Selector {
    type Err = model_core::Error;

    fn from_str(text: &str) -> model_core::Result<Self> {
        let reason = r#"expected a metric's name, labels with = or !=, or both, as in request_seconds{handler="/api"}"#;
        let whole = Self::starting(text.trim()).filter(|(_, rest)| rest.is_empty());
        whole.map(|(selector, _)| selector).ok_or_else(|| model_core::Error::invalid("value", text, reason))
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |name: &str| if name.chars().all(is_of_name) { name.to_owned() } else { in_quotes(name) };
        let wanted = self.labels.iter().map(|(label, value)| (label, "=", value));
        let unwanted = self.unwanted.iter().map(|(label, value)| (label, "!=", value));
        let labels: Vec<String> = wanted
            .chain(unwanted)
            .map(|(label, sign, value)| name(label) + sign + &in_quotes(value))
            .collect();
        f.write_str(&name(&self.name))?;
        if labels.is_empty() { Ok(()) } else { write!(f, "{{{}}}", labels.join(",")) }
    }
}
