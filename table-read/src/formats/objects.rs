//! Rows whose cells carry their own names.

use std::collections::HashMap;

use super::{Lines, Opened, Records, Row};
use crate::{Error, Result};

/// The most columns. Further fields are left out.
pub const MOST_FIELDS: usize = 1_000;
/// The objects that are looked at for names, and the most bytes of them.
const NAMING_OBJECTS: usize = 1_000;
const NAMING_BYTES: usize = 16 << 20;

/// What ends the name of a field that only says that a list of further rows stood there.
pub const LIST: &str = "[]";

pub type Fields = Vec<(String, String)>;

pub struct Object {
    /// Its line, or in a document its position.
    pub line: u64,
    /// `None` for a damaged line.
    pub fields: Option<Fields>,
}

struct Named<I> {
    objects: I,
    places: HashMap<String, usize>,
}

pub fn open(mut objects: impl Iterator<Item = Result<Object>> + Send + Sync + 'static) -> Result<Opened> {
    let mut first = Vec::new();
    let mut bytes = 0;
    let mut columns = Vec::new();
    let mut lists: Vec<String> = Vec::new();
    let mut places = HashMap::new();
    while first.len() < NAMING_OBJECTS
        && bytes < NAMING_BYTES
        && let Some(object) = objects.next().transpose()?
    {
        for (name, value) in object.fields.iter().flatten() {
            bytes += name.len() + value.len() + size_of::<(String, String)>();
            if let Some(list) = name.strip_suffix(LIST) {
                lists.extend(
                    (lists.len() < 10 && !lists.iter().any(|own| own == list)).then(|| list.to_owned()),
                );
            } else if columns.len() < MOST_FIELDS && !places.contains_key(name) {
                places.insert(name.clone(), columns.len());
                columns.push(name.clone());
            }
        }
        first.push(object);
    }
    if columns.is_empty() {
        return Err(Error::Content("there are no rows of data: no valid JSON object has any fields".into()));
    }
    let records = Named { objects: first.into_iter().map(Ok).chain(objects), places };
    Ok(Opened { lists, ..Opened::new(records, Some(columns)) })
}

/// An object on each line. `parse` gives its fields, unless it is damaged.
pub fn open_lines(
    mut lines: Lines,
    parse: impl Fn(&[u8]) -> Option<Fields> + Send + Sync + 'static,
) -> Result<Opened> {
    open(std::iter::from_fn(move || {
        let more = lines.advance();
        more.map(|more| more.then(|| Object { line: lines.number, fields: parse(&lines.text) })).transpose()
    }))
}

impl<I: Iterator<Item = Result<Object>> + Send + Sync> Records for Named<I> {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let Some(Object { line, fields }) = self.objects.next().transpose()? else { return Ok(false) };
        // A damaged line becomes a row of unreadable cells, so that it is counted.
        let mut cells = vec![if fields.is_some() { "" } else { "(not a JSON object)" }; self.places.len()];
        for (name, value) in fields.iter().flatten() {
            if let Some(&place) = self.places.get(name) {
                cells[place] = value;
            }
        }
        row.line = line;
        row.cells.clear();
        row.cells.extend(cells);
        Ok(true)
    }
}
