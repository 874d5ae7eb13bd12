//! Finding the header, and any further one.

use super::Sheet;
use crate::row::is_number_like;
use crate::{Notes, Row, simplify, text_of};

/// The rows that show how wide the table is, and those among which its header is looked for.
const MEASURED_ROWS: usize = 200;
const SEARCHED_ROWS: usize = 50;
/// The columns by which two headers are compared.
const COMPARED_COLUMNS: usize = 100;

/// Where each of the `wanted` names is among the `found`.
pub fn places_of(wanted: &[String], found: &[String]) -> Vec<Option<usize>> {
    let found: Vec<String> = found.iter().map(|name| simplify(name)).collect();
    wanted.iter().map(|name| simplify(name)).map(|name| found.iter().position(|own| *own == name)).collect()
}

/// Whether a row could be a header. A name may be a percentile, such as 50%.
fn is_words(row: &Row) -> bool {
    !row.iter().any(|cell| is_number_like(cell) && !cell.ends_with(b"%"))
}

/// Whether two rows of words name at least half the same columns.
fn are_alike(one: &Row, other: &Row) -> bool {
    let is_shared = |name: &&[u8]| {
        !name.is_empty() && one.iter().take(COMPARED_COLUMNS).any(|own| own.eq_ignore_ascii_case(name))
    };
    let shared = other.iter().take(COMPARED_COLUMNS).filter(is_shared).count();
    shared > 0 && 2 * shared >= one.cells.len().min(other.cells.len()).min(COMPARED_COLUMNS)
}

/// The rows before a further header, which may have more columns or fewer.
fn first_table(rows: &[Row]) -> &[Row] {
    let heads_data =
        |place: &usize| is_words(&rows[*place]) && rows.get(place + 1).is_some_and(|next| !is_words(next));
    let heads: Vec<usize> = (0..rows.len()).filter(heads_data).take(10).collect();
    let further = heads.windows(2).find(|pair| are_alike(&rows[pair[0]], &rows[pair[1]]));
    &rows[..further.map_or(rows.len(), |pair| pair[1])]
}

impl Sheet {
    /// Drops any title lines, and takes the names from the last row of words above the data.
    pub(super) fn find_header(&mut self, ends_in_unit: fn(&str) -> bool, notes: &Notes) {
        let rows = first_table(self.ahead.make_contiguous());
        let mut widths: Vec<_> = rows.iter().take(MEASURED_ROWS).map(Row::filled).collect();
        widths.sort_unstable();
        let width = widths.get(widths.len() / 2).copied().unwrap_or(0);
        let is_wide = |row: &Row| row.filled() * 2 > width;
        let candidates = || rows.iter().take(SEARCHED_ROWS).enumerate().filter(|(_, row)| is_wide(row));
        let first_words = candidates().find(|(_, row)| is_words(row) && row.cells.len() >= width);
        let first_data = candidates()
            .find(|(_, row)| !is_words(row) && row.filled() >= width)
            .map_or(0, |(index, _)| index);
        // Two full rows of data above the first words mean that the file has no header.
        let header = first_words.map(|(index, _)| index).filter(|&index| {
            index <= first_data + 2 || rows[first_data].cells.len() != rows[index].cells.len()
        });
        let header = header.map(|index| {
            let run = rows[index..].iter().take(SEARCHED_ROWS).take_while(|row| is_words(row)).enumerate();
            let names = run
                .filter(|(offset, row)| *offset == 0 || !row.is_units(ends_in_unit) && row.filled() >= width);
            index + names.take(3).last().map_or(0, |(offset, _)| offset)
        });
        if let Some(index) = header {
            let is_data = |row: &&Row| row.filled() > 1 && is_number_like(row.cell(0));
            if rows[..index].iter().filter(is_data).count() > 2 {
                let line = rows[index].line;
                notes.doubt(format!(
                    "the rows above the header at line {line} have other columns, and were not read"
                ));
            }
            self.header = self.ahead.drain(..=index).next_back().unwrap_or_default();
            self.columns = self
                .header
                .iter()
                .map(|name| text_of(name).trim().trim_start_matches('#').trim().to_owned())
                .collect();
            if let Some(units) = self.ahead.pop_front_if(|row| row.is_units(ends_in_unit)) {
                for (name, unit) in self
                    .columns
                    .iter_mut()
                    .zip(units.iter())
                    .filter(|(name, unit)| !unit.is_empty() && !ends_in_unit(name))
                {
                    *name = format!("{name} ({})", text_of(unit).trim_matches(['(', ')', '[', ']']));
                }
            }
        } else {
            self.ahead.drain(..first_data);
            self.columns =
                (1..=self.ahead.front().map_or(0, |row| row.cells.len())).map(|n| n.to_string()).collect();
        }
    }

    /// The places of the columns, if this row is a further header.
    pub(super) fn as_header(&self, row: &Row) -> Option<Vec<Option<usize>>> {
        // Most rows are ruled out by their first byte.
        let is_data = |cell: &[u8]| {
            cell.first().is_some_and(u8::is_ascii_digit) && is_number_like(cell) && !cell.ends_with(b"%")
        };
        let is_header = self.header.line > 0 && !row.iter().any(is_data) && are_alike(&self.header, row);
        let names = |row: &Row| row.iter().map(|name| text_of(name).into_owned()).collect::<Vec<_>>();
        (is_header && row.filled() > 1).then(|| places_of(&names(&self.header), &names(row)))
    }
}
