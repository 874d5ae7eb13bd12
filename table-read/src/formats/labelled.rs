//! Server logs that name their own fields: LTSV, and the W3C extended format of IIS.

use super::objects::{Fields, MOST_FIELDS};
use super::spaced::words;
use super::{Lines, Opened, Records, Row};
use crate::{Result, text_of};

/// How the W3C format starts a line of names.
pub const FIELDS: &[u8] = b"#Fields:";

fn labelled(cell: &[u8]) -> Option<(String, String)> {
    let (label, value) = cell.split_at(cell.iter().position(|&byte| byte == b':')?);
    let is_label = label.first()?.is_ascii_alphabetic()
        && label.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(byte));
    is_label.then(|| (text_of(label).into_owned(), text_of(&value[1..]).into_owned()))
}

fn tabbed(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.trim_ascii().split(|&byte| byte == b'\t')
}

pub fn is_ltsv(lines: &[&[u8]]) -> bool {
    let fits = |line: &&&[u8]| line.contains(&b'\t') && tabbed(line).all(|cell| labelled(cell).is_some());
    2 * lines.iter().filter(fits).count() > lines.len()
}

pub fn ltsv_fields(line: &[u8]) -> Option<Fields> {
    let fields: Fields = tabbed(line).filter_map(labelled).take(MOST_FIELDS).collect();
    (!fields.is_empty()).then_some(fields)
}

struct Extended(Lines);

/// Each line of names becomes a header, since a server that restarts may log other fields.
pub fn open_extended(lines: Lines) -> Opened {
    Opened::new(Extended(lines), None)
}

impl Records for Extended {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let more = self.0.begin_row(row)?;
        let line = self.0.text.trim_ascii();
        let line = line.strip_prefix(FIELDS).unwrap_or(line);
        if !line.starts_with(b"#") {
            row.cells.extend(words(line));
        }
        Ok(more)
    }
}
