//! Lines of `key=value`, as in logfmt. What stands before the first is split into `logged_at` and `source`.

use std::sync::LazyLock;

use regex::bytes::{Regex, RegexBuilder};

use super::objects::{Fields, MOST_FIELDS};
use crate::text_of;

/// A line with so many pairs is made of them. One at its very start counts twice.
const TELLING: usize = 3;

/// A date and time in numbers, or the time of day after syslog's month and day.
static STAMP: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let pattern =
        r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ])?\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[-+]\d\d:?\d\d| UTC)?";
    RegexBuilder::new(pattern).unicode(false).build().ok()
});

fn is_in_key(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_.-#@".contains(&byte)
}

struct Pair<'a> {
    /// Where its key starts.
    start: usize,
    key: &'a [u8],
    value: &'a [u8],
}

/// The length of a value, which runs to its closing quote or else to a space.
fn length_of(text: &[u8]) -> usize {
    let mut is_escaped = false;
    let closes = |byte: &u8| {
        let closes = *byte == b'"' && !is_escaped;
        is_escaped = *byte == b'\\' && !is_escaped;
        closes
    };
    let quoted = text.strip_prefix(b"\"").and_then(|rest| rest.iter().position(closes));
    quoted.map_or_else(|| text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()), |end| end + 2)
}

fn pairs(line: &[u8]) -> impl Iterator<Item = Pair<'_>> {
    let mut done = 0;
    std::iter::from_fn(move || {
        loop {
            let sign = done + line[done..].iter().position(|byte| *byte == b'=')?;
            let start =
                line[done..sign].iter().rposition(|byte| !is_in_key(*byte)).map_or(done, |at| done + at + 1);
            done = sign + 1 + length_of(&line[sign + 1..]);
            // In `/a?b=1`, it is a part of an address.
            let stands_alone = start == 0 || b" \t;[(".contains(&line[start - 1]);
            if start < sign && stands_alone {
                let value = &line[sign + 1..done];
                let value = value.strip_suffix(b",").unwrap_or(value);
                return Some(Pair { start, key: &line[start..sign], value });
            }
        }
    })
}

/// Whether these lines are made of pairs, and are no table that has some in a cell.
pub fn is_of_pairs(lines: &[&[u8]]) -> bool {
    let is_made = |line: &[u8]| {
        let starts_with_one = pairs(line).next().is_some_and(|pair| pair.start == 0);
        pairs(line).take(TELLING).count() + usize::from(starts_with_one) >= TELLING
    };
    let made = lines.iter().filter(|line| is_made(line)).count();
    let is_header = |line: &&[u8]| {
        !line.contains(&b'=') && !line.contains(&b':') && line.iter().any(|byte| b",;|\t".contains(byte))
    };
    made > 0 && 10 * made >= lines.len() && !lines.iter().take(3).any(is_header)
}

pub fn fields(line: &[u8]) -> Fields {
    let line = line.trim_ascii();
    let before = &line[..pairs(line).next().map_or(line.len(), |pair| pair.start)];
    let stamp = STAMP.as_ref().and_then(|stamp| stamp.find(before));
    let source = &before[stamp.map_or(0, |stamp| stamp.end())..];
    let source = text_of(&source[..source.len().min(200)]);
    let source = source.trim_start_matches([']', ';', ' ']).trim_end();
    let mut fields = Fields::new();
    fields.extend(stamp.map(|stamp| ("logged_at".to_owned(), text_of(stamp.as_bytes()).into_owned())));
    fields.extend((!source.is_empty()).then(|| ("source".to_owned(), source.to_owned())));
    let named = |pair: Pair| (text_of(pair.key).into_owned(), text_of(pair.value).into_owned());
    fields.extend(pairs(line).take(MOST_FIELDS).map(named));
    fields
}
