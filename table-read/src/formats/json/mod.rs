//! JSON Lines and JSON documents, in constant memory.

mod lenient;
mod node;
mod walk;

use std::io::{BufReader, Read};
use std::sync::{Arc, OnceLock};

use serde_json::{Deserializer, Value};

use super::objects::{self, Fields};
use super::piped::Piped;
use super::{Opened, Text};
use crate::{Error, Notes, Result};
pub use lenient::Lenient;
use walk::{Walker, wraps_rows};

fn wraps(value: &Value, marks_a_row: fn(&str) -> bool) -> bool {
    let Some(fields) = value.as_object().filter(|fields| !fields.keys().any(|key| marks_a_row(key))) else {
        return false;
    };
    fields.iter().any(|(key, inner)| wraps_rows(key) && (inner[0].is_object() || wraps(inner, marks_a_row)))
}

/// Whether text that starts with these `lines` is documents, as against one row on each line.
pub fn is_document(lines: &[&[u8]], marks_a_row: fn(&str) -> bool) -> bool {
    let parsed = |line: &&[u8]| serde_json::from_slice::<Value>(line).ok();
    let mut start = lines.iter().flat_map(|line| line.iter()).filter(|byte| !byte.is_ascii_whitespace());
    match (start.next(), start.next()) {
        (Some(b'['), Some(b'{' | b']')) => true,
        (Some(b'{'), _) if lines.len() == 1 => true,
        (Some(b'{'), _) => match parsed(&lines[0]) {
            Some(first) => wraps(&first, marks_a_row),
            // The line may be damaged, or the start of something longer.
            None => {
                let goes_on = lines[0].last().is_some_and(|last| b"{[".contains(last));
                goes_on
                    || !lines[1..].iter().take(3).filter_map(parsed).any(|value| value.is_object())
                    || lines[0].ends_with(b"},")
            }
        },
        _ => false,
    }
}

/// The fields of the object on one line, which is mended if it must be.
pub fn fields(line: &[u8]) -> Option<Fields> {
    node::row(line).or_else(|| {
        let mut text = Vec::new();
        Lenient::new(line).read_to_end(&mut text).ok()?;
        node::row(text.trim_ascii_end().strip_suffix(b",").unwrap_or(&text))
    })
}

/// One document or several in a row, as the pages of an API are.
pub fn open_document(text: Text, marks_a_row: fn(&str) -> bool, notes: &Notes) -> Result<Opened> {
    let layout = Arc::new(OnceLock::new());
    let found = Arc::clone(&layout);
    let notes = notes.clone();
    let objects = Piped::new(move |emit| {
        let mut reader = Deserializer::from_reader(BufReader::new(Lenient::new(BufReader::new(text))));
        let mut walker = Walker::new(emit, marks_a_row, &notes, &found);
        while reader.end().is_err() {
            walker.document(&mut reader).map_err(|error| {
                if error.is_io() {
                    Error::Io(error.into())
                } else {
                    Error::row(error.line() as u64, format!("this is not valid JSON: {error}"))
                }
            })?;
            walker.finish_document()?;
        }
        Ok(())
    })?;
    let opened = objects::open(objects)?;
    Ok(Opened { layout: layout.get().copied(), ..opened })
}
