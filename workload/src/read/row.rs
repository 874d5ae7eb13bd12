use csv::ByteRecord;

use super::number::is_number_like;
use super::text_of;

#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub line: u64,
    pub cells: ByteRecord,
}

impl Row {
    /// A cell without the spaces and quotes around it; empty if the row is short.
    pub fn cell(&self, column: usize) -> &[u8] {
        let mut cell = self.cells.get(column).unwrap_or_default();
        while let [b' ' | b'\t' | b'"' | b'\'', rest @ ..] | [rest @ .., b' ' | b'\t' | b'"' | b'\''] = cell {
            cell = rest;
        }
        cell
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.cells.len()).map(|column| self.cell(column))
    }

    /// Whether this is a row of units under the names, such as `UTC,ms`.
    pub fn is_units(&self) -> bool {
        let is_unit = |cell: &[u8]| super::unit_in_name(&format!("x {}", text_of(cell))).is_some();
        !self.iter().any(is_number_like)
            && self.iter().any(|cell| {
                is_unit(cell) && cell.len() <= 14 && !cell.contains(&b'_') && !cell.contains(&b' ')
            })
    }

    /// About the memory that it takes.
    pub fn bytes(&self) -> usize {
        self.cells.as_slice().len() + 8 * self.cells.len()
    }

    pub fn filled(&self) -> usize {
        self.iter().filter(|cell| !cell.is_empty()).count()
    }
}
