//! A request log as a stream of requests.

mod columns;
mod doubts;
mod express;
mod layout;
mod moments;
mod opening;
mod options;
mod origin;
mod parser;
mod reading;
mod request;
mod tokens;
mod turn;
mod units;
mod unused;
mod waits;

use std::fmt;
use std::ops::ControlFlow;

use model_core::check;

pub use options::{Gaps, LogOptions, Times};
pub(crate) use parser::Parser;
pub(crate) use reading::{Reading, Untimed};
pub use request::Request;

use crate::read::{Row, Table};
use crate::{Result, Source};
use express::{Express, Form, Line, Parsed};

/// The most rows of a log that can be held in memory, to sort or replay it.
pub const MAX_HELD_ROWS: usize = 200_000_000;

pub(crate) fn check_held(rows: usize) -> Result<()> {
    let what = "the number of rows to hold in memory";
    check::at_most(what, rows as f64, MAX_HELD_ROWS as f64, "use a part of the file")?;
    Ok(())
}

/// Reads a log row by row, in constant memory.
///
/// ```
/// use workload::{LogOptions, LogReader, Source};
///
/// let log = Source::Bytes(b"time,duration_ms\n10,250\n12,\n"[..].into());
/// let requests = LogReader::open(&log, &LogOptions::default())?.collect::<Result<Vec<_>, _>>()?;
/// assert_eq!((requests[0].duration, requests[1].arrival, requests[1].duration), (Some(0.25), 2.0, None));
/// # Ok::<(), workload::Error>(())
/// ```
pub struct LogReader {
    table: Table,
    row: Row,
    parser: Parser,
    express: Option<Express>,
    /// That of a frame's rows, once it has been looked for.
    form: Option<Option<Form>>,
    /// Lines that it has parsed, and the number of the next.
    ready: std::vec::IntoIter<Line>,
    line: u64,
    done: bool,
}

impl fmt::Debug for LogReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogReader").field("columns", &self.columns()).finish_non_exhaustive()
    }
}

impl LogReader {
    /// Opens a log and settles its format and columns.
    ///
    /// # Errors
    /// [`Io`](crate::Error::Io) or [`Content`](crate::Error::Content) if the source is not readable text with
    /// rows. [`UnknownColumn`](crate::Error::UnknownColumn) for a name that it lacks, and
    /// [`Ambiguous`](crate::Error::Ambiguous) if an option must settle how to read it.
    pub fn open(source: &Source, options: &LogOptions) -> Result<Self> {
        Self::of(Table::open(source, &options.dialect)?, options)
    }

    pub(crate) fn of(table: Table, options: &LogOptions) -> Result<Self> {
        Ok(Self {
            parser: Parser::new(&table, options)?,
            table,
            row: Row::default(),
            express: None,
            form: None,
            ready: Vec::new().into_iter(),
            line: 0,
            done: false,
        })
    }

    /// Which column was used for what, and in which unit, as `(role, choice)` pairs.
    pub fn columns(&self) -> Vec<(&'static str, String)> {
        self.parser.reading(&self.table).choices
    }

    /// The classes in the rows read so far, by [their numbers](Request::class).
    pub fn classes(&self) -> Vec<model_core::Class> {
        self.reading().classes.to_vec()
    }

    /// What was skipped or left out of the rows read so far.
    pub fn warnings(&self) -> Vec<String> {
        self.parser.reading(&self.table).warnings(Untimed::Counted).texts().to_vec()
    }

    /// The rows so far that were skipped for lack of their [tokens](LogOptions::reads_tokens).
    pub fn rows_without_tokens(&self) -> u64 {
        self.reading().no_tokens.count
    }

    /// The [`warnings`](Self::warnings) that doubt how the file was read.
    pub fn doubts(&self) -> model_core::Warnings {
        self.reading().notes
    }

    pub(crate) fn reading(&self) -> Reading {
        self.parser.reading(&self.table)
    }

    #[inline]
    fn take_ready(&mut self) -> Option<Request> {
        let line = self.ready.next()?;
        self.line += 1;
        Some(self.parser.accept(line, self.line - 1))
    }

    /// More lines by the express way, if it can take them. It is tried again whenever the full reader's buffer is empty.
    fn next_lot(&mut self) -> Result<Option<(Parsed, u64)>> {
        if self.table.unread().is_some() {
            let form = self.form.get_or_insert_with(|| self.parser.form(&self.table));
            return Ok(form.as_ref().and_then(|form| express::frame::next(self.table.unread()?, form)));
        }
        if self.express.is_none() && self.table.lane().is_some() {
            self.express = self.parser.form(&self.table).map(Express::new);
        }
        let (Some(express), Some(lane)) = (&mut self.express, self.table.lane()) else { return Ok(None) };
        let lot = express.next(lane)?;
        self.express.take_if(|_| lot.is_none());
        Ok(lot)
    }

    fn refill(&mut self) -> Result<bool> {
        let Some((parsed, first)) = self.next_lot()? else { return Ok(false) };
        self.parser.resume(parsed.offset)?;
        self.ready = parsed.lines.into_iter();
        self.line = first;
        Ok(true)
    }

    fn read(&mut self) -> Result<Option<Request>> {
        loop {
            let request = if self.refill()? {
                self.take_ready()
            } else if self.table.next(&mut self.row)? {
                self.parser.parse(&self.row)?
            } else {
                return self.parser.judge().map(|()| None);
            };
            if request.is_some() {
                return Ok(request);
            }
        }
    }

    /// As iterating, but with less to do for each request.
    pub(crate) fn each(&mut self, mut take: impl FnMut(&Request) -> Result<ControlFlow<()>>) -> Result<()> {
        loop {
            for line in self.ready.by_ref() {
                self.line += 1;
                if take(&self.parser.accept(line, self.line - 1))?.is_break() {
                    return Ok(());
                }
            }
            match self.read()? {
                Some(request) if take(&request)?.is_continue() => {}
                _ => return Ok(()),
            }
        }
    }
}

impl Iterator for LogReader {
    type Item = Result<Request>;

    fn next(&mut self) -> Option<Self::Item> {
        let item =
            if self.done { None } else { self.take_ready().map(Ok).or_else(|| self.read().transpose()) };
        self.done = !matches!(item, Some(Ok(_)));
        item
    }
}
