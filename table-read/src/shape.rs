use std::sync::OnceLock;

use regex::bytes::{Regex, RegexBuilder};

use crate::{Error, Result};

/// How many of a file's lines must have a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Share {
    Most,
    /// The others are messages of other kinds.
    Some,
}

/// A pattern for lines of five words or more. It is compiled when it is first needed.
#[derive(Debug)]
pub struct Shape {
    pub(crate) pattern: &'static str,
    pub(crate) needed: Option<&'static str>,
    pub(crate) share: Share,
    regex: OnceLock<Result<Regex, regex::Error>>,
}

impl Shape {
    /// Lines that match a regular expression, and that have any `needed` group. Its named groups are the columns.
    pub const fn new(pattern: &'static str, needed: Option<&'static str>) -> Self {
        Self { pattern, needed, share: Share::Most, regex: OnceLock::new() }
    }

    /// The same for lines that stand among others, so that one of them is enough to tell.
    pub const fn among_others(pattern: &'static str) -> Self {
        Self { pattern, needed: None, share: Share::Some, regex: OnceLock::new() }
    }

    pub(crate) fn regex(&self) -> Result<&Regex> {
        let regex = self.regex.get_or_init(|| RegexBuilder::new(self.pattern).unicode(false).build());
        regex.as_ref().map_err(|error| Error::Content(format!("a shape's pattern is not valid: {error}")))
    }
}
