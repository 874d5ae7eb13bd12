//! What was wrong with a file.

use std::sync::{Arc, Mutex, PoisonError};

use crate::{Error, text_of};

/// The most notes that are kept, so that a file cannot fill memory with them.
const MOST_NOTES: usize = 40;
/// The length past which a list in a note takes no more items.
const LONGEST_LIST: usize = 300;

/// How the note starts that lists the rows of a document that were not read.
pub const MORE_ROWS: &str = "the document has more rows, which `rows` would read, under";

/// Something that a reader should know about a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// Its wording.
    pub text: String,
    /// Whether rows were lost, as against the file perhaps not being what it was read as.
    pub is_loss: bool,
}

/// Notes about a file, each of them once. Its clones share them, so every layer of a reader can add its own.
#[derive(Clone, Debug, Default)]
pub struct Notes(Arc<Mutex<Vec<Note>>>);

impl Notes {
    pub(crate) fn add(&self, note: Note) {
        let mut notes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if notes.len() < MOST_NOTES && !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// Notes that the file may not be what it was read as.
    pub fn doubt(&self, text: impl Into<String>) {
        self.add(Note { text: text.into(), is_loss: false });
    }

    /// Notes one more `item` in the doubt that starts with `lead`, so that many of a kind make one note.
    pub fn list(&self, lead: &str, item: &str) {
        let item = format!("{:?}", &item[..item.floor_char_boundary(200)]);
        let mut notes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        match notes.iter_mut().map(|note| &mut note.text).find(|text| text.starts_with(lead)) {
            Some(text) if text.contains(&item) || text.ends_with(" and more") => {}
            Some(text) if text.len() > LONGEST_LIST => *text += " and more",
            Some(text) => *text += &format!(", {item}"),
            None => notes.push(Note { text: format!("{lead} {item}"), is_loss: false }),
        }
    }

    /// Does `work` that only tries a reading, and drops the notes that it adds.
    pub fn unheard<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.all();
        let result = work();
        let is_kept = |note: &Note| before.contains(note) || note.is_loss;
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(is_kept);
        result
    }

    /// All of them so far.
    pub fn all(&self) -> Vec<Note> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// Rows with one kind of fault: how many, and the first.
#[derive(Clone, Debug, Default)]
pub struct Faults {
    /// How many.
    pub count: u64,
    line: u64,
    cell: String,
}

impl Faults {
    /// Counts the row at `line`, whose fault is in `cell`.
    pub fn add(&mut self, line: u64, cell: &[u8]) {
        if self.count == 0 {
            self.line = line;
            self.cell = text_of(cell).chars().take(60).collect();
        }
        self.count += 1;
    }

    /// Adds those of a later file.
    pub fn merge(&mut self, later: &Self) {
        if self.count == 0 {
            self.clone_from(later);
        } else {
            self.count += later.count;
        }
    }

    /// Completes "N rows …" with `what`, if there were any.
    pub fn describe(&self, what: &str) -> Option<String> {
        let rows = if self.count == 1 { "row" } else { "rows" };
        let cell = if self.cell.is_empty() { String::new() } else { format!(": {:?}", self.cell) };
        let text = format!("{} {rows} {what} (first at line {}{cell})", self.count, self.line);
        (self.count > 0).then_some(text)
    }

    /// The error for a file in which most rows have this fault.
    pub fn error(&self, expected: &str) -> Error {
        Error::row(self.line, format!("{:?} is not {expected}, and most rows are like it", self.cell))
    }
}
