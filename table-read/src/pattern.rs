//! A user's own description of the lines of a file.

use std::fmt;

use regex::bytes::{Regex, RegexBuilder};

use crate::{Error, Result};

/// The most bytes that a compiled pattern may take, which also bounds the time for each byte of a line.
const MOST_BYTES: usize = 1 << 20;

/// The shape of a file's lines, whose named parts are the columns. Lines of any other shape are left out.
///
/// ```
/// use table_read::Pattern;
///
/// Pattern::regex(r"^(?<time>\S+) done in (?<duration>\S+)")?;
/// Pattern::nginx(r#"$remote_addr [$time_local] "$request" $status $request_time"#)?;
/// assert!(Pattern::regex("no (names)").is_err());
/// # Ok::<(), table_read::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pattern {
    text: String,
    pub(crate) regex: Regex,
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.regex.as_str() == other.regex.as_str()
    }
}

/// It shows the text that it was made from.
impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The format in a whole `log_format` directive, which nginx joins from its quoted parts.
fn unquoted(directive: &str) -> String {
    let mut format = String::new();
    let mut quote = None;
    let mut letters = directive.chars();
    while let Some(letter) = letters.next() {
        match (quote, letter) {
            (None, '\'' | '"') => quote = Some(letter),
            (None, _) => {}
            (Some(open), _) if open == letter => quote = None,
            (Some(_), '\\') => {
                format.extend(letters.next().map(|next| if next == 't' { '\t' } else { next }))
            }
            (Some(_), _) => format.push(letter),
        }
    }
    format
}

/// What matches the value of an nginx variable, up to the letter that follows it.
fn value_of(variable: &str, next: Option<char>) -> String {
    match (variable, next) {
        (_, Some('"')) => r#"(?:[^"\\]|\\.)*"#.to_owned(),
        ("time_local", _) => r"\S+ [-+]\d{4}".to_owned(),
        // There is a value for each server that was tried.
        (name, _) if name.starts_with("upstream_") => r"\S*?(?:(?:, | : )\S+?)*".to_owned(),
        ("status" | "request_time" | "msec" | "bytes_sent" | "body_bytes_sent" | "request_length", _) => {
            r"[-.\d]+".to_owned()
        }
        _ => ".*?".to_owned(),
    }
}

impl Pattern {
    fn new(text: &str, expression: &str, lack: &str) -> Result<Self> {
        let built = RegexBuilder::new(expression).unicode(false).size_limit(MOST_BYTES).build();
        let regex = built.map_err(|error| {
            // The lines above its last repeat the pattern.
            let message = error.to_string();
            Error::Content(
                message.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned(),
            )
        })?;
        if regex.capture_names().flatten().next().is_none() {
            return Err(Error::Content(lack.to_owned()));
        }
        Ok(Self { text: text.to_owned(), regex })
    }

    /// A regular expression with named groups. It may match anywhere in a line.
    ///
    /// # Errors
    /// [`Error::Content`] if it is not valid, is too large, or names no group.
    pub fn regex(text: &str) -> Result<Self> {
        Self::new(text, text, r"it names no column; write one as (?<duration>\S+)")
    }

    /// The format of an nginx access log, alone or in its whole `log_format` directive.
    ///
    /// # Errors
    /// [`Error::Content`] if it has no variable, or is too large.
    pub fn nginx(text: &str) -> Result<Self> {
        let is_directive = text.trim_start().starts_with("log_format") || text.starts_with('\'');
        let format = if is_directive { unquoted(text) } else { text.replace("\\t", "\t") };
        let mut parts = format.trim().split('$');
        let mut expression = format!("^{}", regex::escape(parts.next().unwrap_or_default()));
        let mut seen = Vec::new();
        for part in parts {
            let end = part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(part.len());
            let braced = part.strip_prefix('{').and_then(|rest| rest.split_once('}'));
            let (variable, literal) = braced.unwrap_or(part.split_at(end));
            let is_new = variable.starts_with(char::is_alphabetic) && !seen.contains(&variable);
            let group = if is_new { format!("<{variable}>") } else { ":".to_owned() };
            expression += &format!(
                "(?{group}{}){}",
                value_of(variable, literal.chars().next()),
                regex::escape(literal)
            );
            seen.push(variable);
        }
        let lack =
            "it has no variable such as $request_time; put it in single quotes, or the shell takes them out";
        Self::new(text, &(expression + "$"), lack)
    }
}
