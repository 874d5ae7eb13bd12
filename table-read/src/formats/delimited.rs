//! CSV, TSV and their kin, `sacct --parsable` among them.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::{BUFFER_BYTES, Lane, MAX_ROW_BYTES, Opened, Records, Row, Text, too_long};
use crate::{Error, Note, Notes, Result};

/// The rows on which each delimiter is tried.
const JUDGED_ROWS: usize = 200;

/// Gives out text up to the end of a line, so that the reader's buffer runs empty between two rows. It fails once a
/// row has taken more than its limit, so that a stray quote cannot swallow the file.
struct Feed {
    inner: Text,
    /// Text that was read and not given out, from `start` on.
    held: Vec<u8>,
    start: usize,
    /// The bytes given to the reader, in all and for this row, and the lines that went past it.
    given: u64,
    taken: usize,
    passed: u64,
    ended: bool,
}

impl Feed {
    fn is_exceeded(&self) -> bool {
        self.taken > MAX_ROW_BYTES + BUFFER_BYTES
    }

    /// The next `bytes` bytes, or all that are left.
    fn peek(&mut self, bytes: usize) -> io::Result<&[u8]> {
        if self.held.len() - self.start < bytes {
            self.held.drain(..std::mem::take(&mut self.start));
            let mut length = self.held.len();
            self.held.resize(bytes, 0);
            while length < bytes {
                match self.inner.read(&mut self.held[length..]) {
                    Ok(0) => break,
                    Ok(more) => length += more,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => {
                        self.held.truncate(length);
                        return Err(error);
                    }
                }
            }
            self.held.truncate(length);
        }
        Ok(&self.held[self.start..self.held.len().min(self.start + bytes)])
    }
}

/// The length of the whole lines at the start of a text.
fn whole_lines(text: &[u8]) -> Option<usize> {
    text.iter().rposition(|byte| *byte == b'\n').map(|end| end + 1)
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let text = self.peek(buffer.len())?;
        let length = whole_lines(text).unwrap_or(text.len());
        buffer[..length].copy_from_slice(&text[..length]);
        self.start += length;
        self.given += length as u64;
        self.taken += length;
        self.ended = length == 0;
        if self.is_exceeded() { Err(io::ErrorKind::InvalidData.into()) } else { Ok(length) }
    }
}

impl Lane for csv::Reader<Feed> {
    fn take_lines(&mut self, bytes: usize) -> Result<Vec<u8>> {
        let feed = self.get_mut();
        let length = whole_lines(feed.peek(bytes)?).unwrap_or(0);
        let lines = feed.start..feed.start + length;
        // As a rule they are all of the buffer but a part of a line, and then only that part is copied.
        if lines.start == 0 && 2 * length > feed.held.len() {
            let rest = feed.held.split_off(length);
            return Ok(std::mem::replace(&mut feed.held, rest));
        }
        feed.start = lines.end;
        Ok(feed.held[lines].to_vec())
    }

    fn put_back(&mut self, mut text: Vec<u8>) {
        let feed = self.get_mut();
        text.extend_from_slice(&feed.held[std::mem::take(&mut feed.start)..]);
        feed.held = text;
    }

    fn pass(&mut self, lines: u64) -> u64 {
        self.get_mut().passed += lines;
        self.position().line() + self.get_ref().passed - lines
    }
}

fn reader<R: Read>(delimiter: u8, text: R) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .buffer_capacity(BUFFER_BYTES)
        .from_reader(text)
}

/// Takes the delimiter that splits the most lines into the same number of cells.
pub fn open(head: &[u8], text: Text, notes: &Notes) -> Opened {
    let score = |delimiter: u8| {
        let mut widths: Vec<_> = reader(delimiter, head)
            .byte_records()
            .take(JUDGED_ROWS)
            .flatten()
            .map(|row| row.len())
            .filter(|&n| n > 1)
            .collect();
        widths.sort_unstable();
        widths.chunk_by(|x, y| x == y).map(<[usize]>::len).max().unwrap_or(0)
    };
    // A tie goes to the later one, and commas are the likeliest to stand inside a cell.
    let best = [b',', b'|', b';', b'\t'].into_iter().max_by_key(|&delimiter| score(delimiter));
    let delimiter = best.filter(|&delimiter| score(delimiter) > 1).unwrap_or(b',');
    let reader = reader(
        delimiter,
        Feed { inner: text, held: Vec::new(), start: 0, given: 0, taken: 0, passed: 0, ended: false },
    );
    let records = Delimited { reader, delimiter, width: 0, freed: VecDeque::new(), notes: notes.clone() };
    Opened { delimiter: Some(delimiter), ..Opened::new(records, None) }
}

struct Delimited {
    reader: csv::Reader<Feed>,
    delimiter: u8,
    /// The cells in the last row.
    width: usize,
    /// Rows that a stray quote had swallowed.
    freed: VecDeque<Row>,
    notes: Notes,
}

impl Delimited {
    /// Splits a row of several lines, if each of them is a whole row. A real cell with line breaks is not like that.
    fn free(&mut self, row: &mut Row) {
        let text = row.cells.iter().collect::<Vec<_>>().join(&self.delimiter);
        let lines = (row.line..).zip(text.split(|&byte| byte == b'\n')).filter(|(_, text)| !text.is_empty());
        let rows: VecDeque<Row> = lines
            .map(|(line, text)| Row { line, cells: text.split(|&byte| byte == self.delimiter).collect() })
            .collect();
        let whole = rows.iter().filter(|row| row.cells.len() == self.width).count();
        if self.width > 1 && whole == rows.len() && whole > 1 {
            self.freed = rows;
            *row = self.freed.pop_front().unwrap_or_default();
        } else if self.width > 1 && whole > 1 && 2 * whole >= rows.len() {
            let text = format!(
                "the quote at line {} runs over {} lines that look like rows; they were read as one",
                row.line,
                rows.len()
            );
            self.notes.add(Note { text, is_loss: true });
        }
    }
}

impl Records for Delimited {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        if let Some(freed) = self.freed.pop_front() {
            *row = freed;
            return Ok(true);
        }
        let more = self.reader.read(row)?;
        if more && self.reader.position().line() + self.reader.get_ref().passed > row.line + 1 {
            self.free(row);
        }
        self.width = row.cells.len();
        Ok(more)
    }

    fn lane(&mut self) -> Option<&mut dyn Lane> {
        let is_drained =
            self.freed.is_empty() && self.reader.position().byte() == self.reader.get_ref().given;
        is_drained.then_some(&mut self.reader)
    }
}

impl Records for csv::Reader<Feed> {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.get_mut().taken = 0;
        let passed = self.get_ref().passed;
        let start = self.position().line() + passed;
        match self.read_byte_record(&mut row.cells) {
            Ok(false) => return Ok(false),
            Err(error) if !self.get_ref().is_exceeded() => return Err(Error::Io(error.into())),
            Ok(true) if row.cells.as_slice().len() <= MAX_ROW_BYTES => {}
            _ => return Err(too_long(start)),
        }
        row.line = self.position().line() + passed - 1;
        if row.line > start {
            let breaks = row.cells.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            row.line = row.line.saturating_sub(breaks).max(start);
        }
        // The text always ends with a line break, which only an open quote keeps inside a cell.
        if self.get_ref().ended {
            Err(Error::row(row.line, "a quote is opened and never closed"))
        } else {
            Ok(true)
        }
    }
}
