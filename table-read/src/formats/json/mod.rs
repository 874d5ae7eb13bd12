//! JSON Lines and JSON documents, in constant memory.

mod lenient;
mod lists;
mod node;
mod path;
mod walk;

use std::io::{BufReader, Read};
use std::sync::Arc;

use serde::de::DeserializeSeed;
use serde_json::{Deserializer, Value};

use super::objects::{self, Fields, Object};
use super::piped::Piped;
use super::{Opened, Text};
use crate::{Error, Notes, Result};
pub use lenient::Lenient;
use node::Marks;
use path::Path;
use walk::{Findings, Walker, wraps_rows};

/// JSON that is nested more deeply has no field with a name short enough to keep.
const DEEPEST: usize = 100;

fn wraps(value: &Value, marks_a_row: Marks) -> bool {
    let Some(fields) = value.as_object().filter(|fields| !fields.keys().any(|key| marks_a_row(key))) else {
        return false;
    };
    fields.iter().any(|(key, inner)| wraps_rows(key) && (inner[0].is_object() || wraps(inner, marks_a_row)))
}

/// Whether text that starts with these `lines` is documents, as against one row on each line.
pub fn is_document(lines: &[&[u8]], marks_a_row: Marks) -> bool {
    let parsed = |line: &&[u8]| serde_json::from_slice::<Value>(line).ok();
    let mut start = lines.iter().flat_map(|line| line.iter()).filter(|byte| !byte.is_ascii_whitespace());
    match (start.next(), start.next()) {
        (Some(b'['), Some(b'{' | b'[' | b']')) => true,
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

/// Whether these lines are JSON objects, after what a program printed as it started.
pub fn follows_a_banner(lines: &[&[u8]]) -> bool {
    2 * lines.iter().filter(|line| line.starts_with(b"{\"") && line.ends_with(b"}")).count() > lines.len()
}

/// The error for a text that starts too deeply nested, if it does.
pub fn too_deep(head: &[u8]) -> Option<Error> {
    let depths = head.iter().scan(0_usize, |depth, byte| {
        *depth =
            (*depth + usize::from(b"[{".contains(byte))).saturating_sub(usize::from(b"]}".contains(byte)));
        Some(*depth)
    });
    (depths.max()? > DEEPEST).then(|| {
        Error::Content(format!("this JSON is nested more deeply than the limit of {DEEPEST} levels"))
    })
}

/// The fields of the object on one line, which is mended if it must be.
pub fn fields(line: &[u8], marks_a_row: Marks) -> Option<Fields> {
    node::row(line, marks_a_row).or_else(|| {
        let mut text = Vec::new();
        Lenient::new(line).read_to_end(&mut text).ok()?;
        node::row(text.trim_ascii_end().strip_suffix(b",").unwrap_or(&text), marks_a_row)
    })
}

fn lenient(text: Text) -> impl Read {
    BufReader::new(Lenient::new(BufReader::new(text)))
}

fn invalid(error: serde_json::Error) -> Error {
    if error.is_io() {
        Error::Io(error.into())
    } else {
        Error::row(error.line() as u64, format!("this is not valid JSON: {error}"))
    }
}

/// One document or several in a row, as the pages of an API are.
pub fn open_document(text: Text, marks_a_row: Marks, notes: &Notes) -> Result<Opened> {
    let findings = Arc::new(Findings::default());
    let found = Arc::clone(&findings);
    let notes = notes.clone();
    let objects = Piped::new(move |emit| {
        let mut reader = Deserializer::from_reader(lenient(text));
        let mut walker = Walker::new(emit, marks_a_row, &notes, &found);
        while reader.end().is_err() {
            walker.document(&mut reader).map_err(invalid)?;
            walker.finish_document()?;
        }
        Ok(())
    })?;
    let opened = objects::open(objects)?;
    let rows_path = findings.rows_path.get().filter(|path| !path.is_empty()).cloned();
    Ok(Opened { layout: findings.layout.get().copied(), rows_path, ..opened })
}

/// The same, with the rows at a `path` such as `data.jobs`, or in jq's way `.data[].jobs[]`.
pub fn open_path(text: Text, path: String, marks_a_row: Marks) -> Result<Opened> {
    objects::open(Piped::new(move |emit| {
        let keys = path.replace("[]", "").replace("[*]", "");
        let rest = keys.trim_start_matches(['$', '.']);
        let mut reader = Deserializer::from_reader(lenient(text));
        let mut line = 0;
        let mut emit = |fields| {
            line += 1;
            emit(Object { line, fields: Some(fields) })
        };
        while reader.end().is_err() {
            Path { rest, marks_a_row, emit: &mut emit }.deserialize(&mut reader).map_err(|error| {
                if error.is_data() {
                    Error::Content(format!("{path:?} leads to no rows: {error}"))
                } else {
                    invalid(error)
                }
            })?;
        }
        if line == 0 { Err(Error::Content(format!("the JSON has no rows under {path:?}"))) } else { Ok(()) }
    })?)
}
