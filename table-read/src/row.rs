use csv::ByteRecord;

use crate::text_of;

/// The cells of one row.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// Its line from 1, or in a file without lines its position.
    pub line: u64,
    pub(crate) cells: ByteRecord,
}

/// Whether a cell is made like a number, date or time rather than a name.
pub(crate) fn is_number_like(cell: &[u8]) -> bool {
    let digits = cell.iter().filter(|byte| byte.is_ascii_digit()).count();
    // A name such as p99 starts with a letter; so does a date such as "Mar 4 10:00", but that has a colon.
    (!cell.first().is_some_and(u8::is_ascii_alphabetic) || cell.contains(&b':'))
        && digits > cell.iter().filter(|byte| byte.is_ascii_alphabetic()).count()
}

/// A name reduced to its lower-case letters and digits.
pub fn simplify(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Row {
    /// A cell without the spaces and quotes around it; empty if the row is short.
    #[inline]
    pub fn cell(&self, column: usize) -> &[u8] {
        let mut cell = self.cells.get(column).unwrap_or_default();
        // A quote that only ends a cell is a part of it, as in `disk 3.5"`.
        while let [b'"', rest @ .., b'"']
        | [b'\'', rest @ .., b'\'']
        | [rest @ .., b' ' | b'\t']
        | [b' ' | b'\t' | b'"' | b'\'', rest @ ..] = cell
        {
            cell = rest;
        }
        cell
    }

    /// Each cell.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.cells.len()).map(|column| self.cell(column))
    }

    /// Whether this is a row of units under the names, such as `UTC,ms`.
    pub(crate) fn is_units(&self, ends_in_unit: fn(&str) -> bool) -> bool {
        let is_unit = |cell: &[u8]| ends_in_unit(&format!("x {}", text_of(cell)));
        !self.iter().any(is_number_like)
            && self.iter().any(|cell| {
                is_unit(cell) && cell.len() <= 14 && !cell.contains(&b'_') && !cell.contains(&b' ')
            })
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.cells.as_slice().len() + 8 * self.cells.len()
    }

    /// Makes its cells those at these `places`, and empty where there is none.
    pub fn rearrange(&mut self, places: &[Option<usize>]) {
        self.cells = places.iter().map(|place| place.map_or(&[][..], |place| self.cell(place))).collect();
    }

    pub(crate) fn filled(&self) -> usize {
        self.iter().filter(|cell| !cell.is_empty()).count()
    }
}
