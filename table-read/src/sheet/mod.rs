//! One file as a header and rows.

mod header;

use std::collections::VecDeque;
use std::fmt;

use crate::formats::{self, Opened, Records};
use crate::row::is_number_like;
use crate::{Faults, Input, Lane, Layout, Notes, Options, Result, Row, Unread};
pub use header::places_of;

/// Rows read ahead to find the header.
const AHEAD_ROWS: usize = 250;
const AHEAD_BYTES: usize = 16 << 20;

/// One file as a header and rows that line up with it.
pub struct Sheet {
    records: Box<dyn Records>,
    ahead: VecDeque<Row>,
    header: Row,
    columns: Vec<String>,
    delimiter: Option<u8>,
    layout: Option<Layout>,
    servers: Option<u64>,
    lists: Vec<String>,
    rows_path: Option<String>,
    /// Where each column is, since a later header put them in another order.
    places: Option<Vec<Option<usize>>>,
    /// Which cells hold numbers in a row of the right length. It is empty if lengths are not checked.
    pattern: Vec<bool>,
    overfull: Faults,
}

impl fmt::Debug for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sheet").field("columns", &self.columns).finish_non_exhaustive()
    }
}

impl Sheet {
    /// Settles the format and the header. Doubts about the file go to `notes`, now and as it is read.
    ///
    /// # Errors
    /// As [`Self::read`], and [`Content`](crate::Error::Content) for a format that cannot be read.
    pub fn open(input: Input, options: &Options, notes: &Notes) -> Result<Self> {
        let Opened { records, columns, delimiter, layout, servers, lists, rows_path } =
            formats::open(input, options, notes)?;
        let mut sheet = Self {
            records,
            ahead: VecDeque::new(),
            header: Row { line: 0, cells: columns.iter().flatten().collect() },
            columns: columns.unwrap_or_default(),
            delimiter,
            layout,
            servers,
            lists,
            rows_path,
            places: None,
            pattern: Vec::new(),
            overfull: Faults::default(),
        };
        let mut row = Row::default();
        let mut bytes = 0;
        while sheet.ahead.len() < AHEAD_ROWS
            && bytes < AHEAD_BYTES
            && sheet.read_filled(&mut row, !sheet.ahead.is_empty())?
        {
            bytes += row.bytes();
            sheet.ahead.push_back(std::mem::take(&mut row));
        }
        if !sheet.has_header() {
            sheet.find_header(options.ends_in_unit, notes);
        }
        sheet.find_pattern(notes);
        Ok(sheet)
    }

    /// The names of the columns, which are their positions from 1 if there is no header.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// What stands between cells, if it is delimited text.
    pub fn delimiter(&self) -> Option<u8> {
        self.delimiter
    }

    /// The size of the machine that it is about, if its header states that.
    pub fn stated_servers(&self) -> Option<u64> {
        self.servers
    }

    /// Its layout, if that says something of who wrote it.
    pub fn layout(&self) -> Option<Layout> {
        self.layout
    }

    /// The rows so far that were skipped for having more cells than the header.
    pub fn overfull(&self) -> &Faults {
        &self.overfull
    }

    /// The lines so far that were left out for not having the shape of a row.
    pub fn unfit(&self) -> Faults {
        self.records.unfit().cloned().unwrap_or_default()
    }

    /// The keys under which its rows hold lists of what could be rows too. [`Options::rows`] reads those.
    pub fn inner_lists(&self) -> &[String] {
        &self.lists
    }

    /// The keys under which its rows were found, if it is JSON that wraps them.
    pub fn rows_path(&self) -> Option<&str> {
        self.rows_path.as_deref()
    }

    /// Whether the file names its columns.
    pub fn has_header(&self) -> bool {
        !self.header.cells.is_empty()
    }

    fn is_overfull(&self, row: &Row) -> bool {
        (self.columns.len()..row.cells.len()).any(|column| !row.cell(column).is_empty())
    }

    fn find_pattern(&mut self, notes: &Notes) {
        if self.delimiter.is_none() || !self.has_header() || self.ahead.is_empty() {
            return;
        }
        match self.ahead.iter().find(|row| !self.is_overfull(row) && row.iter().any(is_number_like)) {
            Some(row) => {
                self.pattern =
                    (0..self.columns.len()).map(|column| is_number_like(row.cell(column))).collect()
            }
            None if self.ahead.iter().any(|row| self.is_overfull(row)) => {
                let text =
                    "the rows have more cells than the header has names; check that the columns line up";
                notes.doubt(text);
            }
            None => {}
        }
    }

    /// Whether a delimiter inside a cell has moved or split the numbers. One in a last cell of text does no harm.
    fn is_shifted(&self, row: &Row) -> bool {
        let is_as_usual = || {
            self.pattern
                .iter()
                .enumerate()
                .all(|(column, is_number)| is_number_like(row.cell(column)) == *is_number)
        };
        self.pattern
            .last()
            .is_some_and(|ends_in_number| self.is_overfull(row) && (*ends_in_number || !is_as_usual()))
    }

    fn read_filled(&mut self, row: &mut Row, skips_comments: bool) -> Result<bool> {
        while self.records.read(row)? {
            let is_comment = skips_comments && row.cells.len() == 1 && row.cell(0).starts_with(b"#");
            if row.iter().any(|cell| !cell.is_empty()) && !is_comment {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The raw lines that follow, for a caller with a faster parser, if each is a row and none has been read ahead.
    pub fn lane(&mut self) -> Option<&mut dyn Lane> {
        self.records.lane().filter(|_| self.ahead.is_empty() && self.places.is_none())
    }

    /// The same for the typed values of a [`Frame`](crate::Frame).
    pub fn unread(&mut self) -> Option<&mut Unread> {
        self.records.unread().filter(|_| self.ahead.is_empty())
    }

    /// Fills `row` with the next that is not empty, a comment or a header, or returns false at the end.
    ///
    /// # Errors
    /// [`Io`](crate::Error::Io), and [`Row`](crate::Error::Row) for one that is too long or never ends.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            if let Some(ahead) = self.ahead.pop_front() {
                *row = ahead;
            } else if !self.read_filled(row, true)? {
                return Ok(false);
            }
            if row.cells == self.header.cells {
                self.places = None;
            } else if let Some(places) = self.as_header(row) {
                self.places = Some(places);
            } else if let Some(places) = &self.places {
                row.rearrange(places);
                return Ok(true);
            } else if row.cells.len() > self.columns.len() && self.is_shifted(row) {
                self.overfull.add(row.line, b"");
            } else {
                return Ok(true);
            }
        }
    }
}
