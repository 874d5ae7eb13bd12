use std::collections::VecDeque;
use std::fmt;

use crate::formats::{self, Opened, Records};
use crate::row::is_number_like;
use crate::{Faults, Input, Lane, Layout, Notes, Options, Result, Row, Unread, simplify, text_of};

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
    let is_shared =
        |name: &&[u8]| !name.is_empty() && one.iter().take(100).any(|own| own.eq_ignore_ascii_case(name));
    let shared = other.iter().take(100).filter(is_shared).count();
    shared > 0 && 2 * shared >= one.cells.len().min(other.cells.len()).min(100)
}

/// The rows before a further header, which may have more columns or fewer.
fn first_table(rows: &[Row]) -> &[Row] {
    let heads_data =
        |place: &usize| is_words(&rows[*place]) && rows.get(place + 1).is_some_and(|next| !is_words(next));
    let heads: Vec<usize> = (0..rows.len()).filter(heads_data).take(10).collect();
    let further = heads.windows(2).find(|pair| are_alike(&rows[pair[0]], &rows[pair[1]]));
    &rows[..further.map_or(rows.len(), |pair| pair[1])]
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

    /// Drops any title lines, and takes the names from the last row of words above the data.
    fn find_header(&mut self, ends_in_unit: fn(&str) -> bool, notes: &Notes) {
        let rows = first_table(self.ahead.make_contiguous());
        let mut widths: Vec<_> = rows.iter().take(200).map(Row::filled).collect();
        widths.sort_unstable();
        let width = widths.get(widths.len() / 2).copied().unwrap_or(0);
        let is_wide = |row: &Row| row.filled() * 2 > width;
        let candidates = || rows.iter().take(50).enumerate().filter(|(_, row)| is_wide(row));
        let first_words = candidates().find(|(_, row)| is_words(row) && row.cells.len() >= width);
        let first_data = candidates()
            .find(|(_, row)| !is_words(row) && row.filled() >= width)
            .map_or(0, |(index, _)| index);
        // Two full rows of data above the first words mean that the file has no header.
        let header = first_words.map(|(index, _)| index).filter(|&index| {
            index <= first_data + 2 || rows[first_data].cells.len() != rows[index].cells.len()
        });
        let header = header.map(|index| {
            let run = rows[index..].iter().take(50).take_while(|row| is_words(row)).enumerate();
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

    /// The places of the columns, if this row is a further header.
    fn as_header(&self, row: &Row) -> Option<Vec<Option<usize>>> {
        // Most rows are ruled out by their first byte.
        let is_data = |cell: &[u8]| {
            cell.first().is_some_and(u8::is_ascii_digit) && is_number_like(cell) && !cell.ends_with(b"%")
        };
        let is_header = self.header.line > 0 && !row.iter().any(is_data) && are_alike(&self.header, row);
        let names = |row: &Row| row.iter().map(|name| text_of(name).into_owned()).collect::<Vec<_>>();
        (is_header && row.filled() > 1).then(|| places_of(&names(&self.header), &names(row)))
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
