//! A document with a list for each field.

use super::node::Marks;
use crate::formats::objects::{Fields, MOST_FIELDS};

/// The most values in all, which are held.
pub const MOST_VALUES: usize = 20_000_000;

/// The lists of plain values that stand outside any row.
#[derive(Default)]
pub struct Lists {
    columns: Vec<(String, Vec<Box<str>>)>,
    values: usize,
}

impl Lists {
    /// Adds a value to the list `name`, which is the last or a new one.
    pub fn push(&mut self, name: &str, value: &str) {
        if self.columns.last().is_none_or(|(last, _)| last != name) && self.columns.len() < MOST_FIELDS {
            self.columns.push((name.to_owned(), Vec::new()));
        }
        self.values += 1;
        if let Some((_, list)) =
            self.columns.last_mut().filter(|(last, _)| last == name && self.values <= MOST_VALUES)
        {
            list.push(value.into());
        }
    }

    pub fn is_cut_short(&self) -> bool {
        self.values > MOST_VALUES
    }

    /// Keeps those that are the columns of a table: as long as a list of times, or else the longest. Beside a time of
    /// its `own`, a document's lists need one too.
    pub fn into_rows(
        mut self,
        own: &Fields,
        marks_a_row: Marks,
    ) -> impl ExactSizeIterator<Item = Fields> + use<> {
        let lengths = |is_wanted: &dyn Fn(&str) -> bool| {
            self.columns.iter().filter(|(name, _)| is_wanted(name)).map(|(_, list)| list.len()).max()
        };
        let timed = lengths(&|name| marks_a_row(name) || name.strip_suffix('s').is_some_and(marks_a_row));
        let is_a_row = own.iter().any(|(name, _)| marks_a_row(name));
        let length = timed.or(lengths(&|_| !is_a_row)).filter(|length| *length > 1).unwrap_or(0);
        self.columns.retain(|(_, list)| list.len() == length);
        (0..length).map(move |place| {
            self.columns.iter().map(|(name, list)| (name.clone(), list[place].to_string())).collect()
        })
    }
}
