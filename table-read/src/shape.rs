use std::sync::OnceLock;

use regex::bytes::{Regex, RegexBuilder};

use crate::{Error, Result};

/// A pattern for lines of five words or more. It is compiled when it is first needed.
#[derive(Debug)]
pub struct Shape {
    pub(crate) pattern: &'static str,
    pub(crate) needed: Option<&'static str>,
    regex: OnceLock<Result<Regex, regex::Error>>,
}

impl Shape {
    /// Lines that match a regular expression in which every group has a name, and that have any `needed` group.
    pub const fn new(pattern: &'static str, needed: Option<&'static str>) -> Self {
        Self { pattern, needed, regex: OnceLock::new() }
    }

    pub(crate) fn regex(&self) -> Result<&Regex> {
        let regex = self.regex.get_or_init(|| RegexBuilder::new(self.pattern).unicode(false).build());
        regex.as_ref().map_err(|error| Error::Content(format!("a shape's pattern is not valid: {error}")))
    }
}
