//! A table that is neither a log nor a series, cell by cell.

use crate::read::{Row, Span, Table, parse_number, simplify, text_of};
use crate::{DecimalMark, Dialect, Error, Result, Source};

/// The rows of a table in any format that a log can have, with its numbers and durations read as a log's are.
///
/// ```
/// use workload::{Cells, Source};
///
/// let mut cells = Cells::open(&Source::Bytes("rate;Mean TTFT (ms)\n1,5;40\n".as_bytes().into()))?;
/// let [rate, ttft] = ["rate", "mean_ttft"].map(|name| cells.column(&[name]));
/// assert!(cells.advance()?);
/// assert_eq!((cells.number(rate)?, cells.seconds(ttft)?), (Some(1.5), Some(0.04)));
/// # Ok::<(), workload::Error>(())
/// ```
pub struct Cells {
    table: Table,
    row: Row,
    mark: DecimalMark,
}

impl std::fmt::Debug for Cells {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cells").field("columns", &self.table.columns).finish_non_exhaustive()
    }
}

impl Cells {
    /// Opens a table, and stands before its first row.
    ///
    /// # Errors
    /// As [`LogReader::open`](crate::LogReader::open).
    pub fn open(source: &Source) -> Result<Self> {
        let dialect = Dialect::default();
        let table = Table::open_any(source, &dialect)?;
        let mark = table.decimal_mark(&dialect, &table.searched_columns().collect::<Vec<_>>())?;
        Ok(Self { table, row: Row::default(), mark })
    }

    /// The first column with one of these names, in any letter case and spacing, and with or without a unit after it.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.table.guess(&[&simplify(name)]))
    }

    /// The names of the columns, few and short enough for a message.
    pub fn listed(&self) -> Vec<String> {
        self.table.listed()
    }

    /// Moves to the next row, or returns false at the end.
    ///
    /// # Errors
    /// [`Error::Io`], and [`Error::Row`] for one that is damaged.
    pub fn advance(&mut self) -> Result<bool> {
        self.table.next(&mut self.row)
    }

    /// The line of this row.
    pub fn line(&self) -> u64 {
        self.row.line
    }

    /// What was wrong with the file so far.
    pub fn warnings(&self) -> model_core::Warnings {
        self.table.warnings()
    }

    /// The text of a cell, unless there is no such column or the cell says that it has no value.
    pub fn text(&self, column: Option<usize>) -> Option<String> {
        let cell = self.row.cell(column?);
        (!crate::read::is_absent(cell)).then(|| text_of(cell).trim().to_owned())
    }

    fn read(
        &self,
        column: Option<usize>,
        kind: &str,
        parse: impl Fn(usize) -> Option<f64>,
    ) -> Result<Option<f64>> {
        let Some((column, text)) = column.zip(self.text(column)) else { return Ok(None) };
        let cause = || {
            format!(
                "{:?} holds {:?}, which is not {kind}",
                self.table.columns[column],
                &text[..text.floor_char_boundary(60)]
            )
        };
        parse(column).map(Some).ok_or_else(|| Error::row(self.line(), cause()))
    }

    /// The same as a number.
    ///
    /// # Errors
    /// [`Error::Row`] if it holds something else.
    pub fn number(&self, column: Option<usize>) -> Result<Option<f64>> {
        self.read(column, "a number", |column| parse_number(self.row.cell(column), self.mark))
    }

    /// The same as a duration. A plain number is in the unit that ends the column's name, or else in seconds.
    ///
    /// # Errors
    /// [`Error::Row`] if it holds something else.
    pub fn seconds(&self, column: Option<usize>) -> Result<Option<f64>> {
        self.read(column, "a duration", |column| {
            Span::new(&self.table, column, None, self.mark).read(&self.row)
        })
    }

    /// An error about this row.
    pub fn fault(&self, cause: impl ToString) -> Error {
        Error::row(self.line(), cause.to_string())
    }
}
