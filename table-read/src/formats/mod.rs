//! Telling formats apart by their first bytes, and reading each as rows of cells.

mod delimited;
mod json;
mod labelled;
mod objects;
mod pairs;
#[cfg(feature = "parquet")]
mod parquet;
mod piped;
mod shaped;
mod spaced;
#[cfg(feature = "xlsx")]
mod workbook;

use std::io::{BufRead, BufReader, Read};

pub use json::Lenient;

use crate::input::decode;
use crate::shape::Share;
use crate::stream::{BUFFER_BYTES, Text, peek};
use crate::{Error, Faults, Input, MAX_ROW_BYTES, Notes, Options, Result, Row, Unread, frame};

/// A layout that says something of who wrote it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Layout {
    /// Lines of the [`Shape`](crate::Shape) with this pattern.
    Lines(&'static str),
    /// The Standard Workload Format of clusters.
    WorkloadFormat,
    /// An answer of Prometheus's query API.
    Prometheus,
    /// An answer of CloudWatch's `GetMetricData`.
    MetricData,
    /// The W3C format under Tomcat's own header.
    Tomcat,
    /// Lines of `key=value`.
    Pairs,
    /// A JSON document with a list for each field.
    Lists,
    /// Any spreadsheet, whose durations may be in days.
    Workbook,
}

pub trait Records: Send + Sync {
    /// Fills `row` with the next record, or returns false at the end.
    fn read(&mut self, row: &mut Row) -> Result<bool>;

    /// The text that follows, if a record is a line and none has been read ahead.
    fn lane(&mut self) -> Option<&mut dyn Lane> {
        None
    }

    /// The rest of the frame, if they are a frame's.
    fn unread(&mut self) -> Option<&mut Unread> {
        None
    }

    /// The lines so far that were left out for having another shape.
    fn unfit(&self) -> Option<&Faults> {
        None
    }
}

/// Text that can be taken past the reader of its records, and given back.
pub trait Lane {
    /// Whole lines of about so many bytes. There are none at the end, or before a line that is longer.
    ///
    /// # Errors
    /// [`Error::Io`].
    fn take_lines(&mut self, bytes: usize) -> Result<Vec<u8>>;

    /// Returns all that was taken and not used.
    fn put_back(&mut self, text: Vec<u8>);

    /// Counts so many lines as used, and returns the number of the first.
    fn pass(&mut self, lines: u64) -> u64;
}

pub struct Opened {
    pub records: Box<dyn Records>,
    /// The names, if the format fixes them. Otherwise they are among the first rows.
    pub columns: Option<Vec<String>>,
    /// What stands between cells, if a cell's own text could hold it by mistake.
    pub delimiter: Option<u8>,
    /// The layout, if that alone tells who wrote it.
    pub layout: Option<Layout>,
    /// The size of the machine, if a header states it.
    pub servers: Option<u64>,
    /// The keys under which a row holds lists of what could be rows too.
    pub lists: Vec<String>,
    /// The keys under which the rows themselves were found.
    pub rows_path: Option<String>,
}

impl Opened {
    pub fn new(records: impl Records + 'static, columns: Option<Vec<String>>) -> Self {
        Self {
            records: Box::new(records),
            columns,
            delimiter: None,
            layout: None,
            servers: None,
            lists: Vec::new(),
            rows_path: None,
        }
    }
}

pub fn open(mut input: Input, options: &Options, notes: &Notes) -> Result<Opened> {
    let sheet = options.sheet.as_deref();
    let refuse = |cause: &str| Err(Error::Content(cause.into()));
    let magic;
    (magic, input.bytes) = peek(input.bytes, 4)?;
    let is_text = input.frame.is_none() && !matches!(&magic[..], b"PK\x03\x04" | b"PAR1");
    match &magic[..] {
        _ if !is_text && (options.pattern.is_some() || options.rows.is_some()) => {
            refuse("a pattern or a path to rows was given, but this is not a text file")
        }
        #[cfg(feature = "xlsx")]
        b"PK\x03\x04" => workbook::open(input, sheet, notes),
        #[cfg(not(feature = "xlsx"))]
        b"PK\x03\x04" => refuse("this is a spreadsheet or zip archive; reading xlsx needs the feature xlsx"),
        b"\xd0\xcf\x11\xe0" => {
            refuse("this is an old or encrypted spreadsheet; save it as xlsx or CSV first")
        }
        _ if sheet.is_some() => refuse("a sheet was named, but this is not a workbook"),
        #[cfg(feature = "parquet")]
        b"PAR1" => parquet::open(input),
        #[cfg(not(feature = "parquet"))]
        b"PAR1" => refuse("reading Parquet needs the feature parquet"),
        _ => match input.frame {
            Some(frame) => Ok(frame::open(frame)),
            None => open_text(decode(input.bytes)?, options, notes),
        },
    }
}

fn open_text(text: Text, options: &Options, notes: &Notes) -> Result<Opened> {
    let (head, text) = peek(text, BUFFER_BYTES)?;
    if head.contains(&0) {
        return Err(Error::Content("this is not a text file".into()));
    }
    let raw_lines = || head.split(|&byte| byte == b'\n');
    let lines = || raw_lines().map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let all: Vec<&[u8]> = lines().filter(|line| !b"#/`".contains(&line[0])).collect();
    let content = &all[..all.len().min(40)];
    let marks_a_row = options.marks_a_row;
    let unless_too_deep = |error| json::too_deep(&head).unwrap_or(error);
    if let Some(pattern) = &options.pattern {
        Ok(shaped::open(&pattern.regex, Share::Some, Lines::new(text)))
    } else if let Some(path) = &options.rows {
        json::open_path(text, path.clone(), marks_a_row)
    } else if json::is_document(content, marks_a_row) {
        json::open_document(text, marks_a_row, notes).map_err(unless_too_deep)
    } else if content.first().is_some_and(|line| line.starts_with(b"{")) || json::follows_a_banner(content) {
        objects::open_lines(Lines::new(text), move |line| json::fields(line, marks_a_row))
            .map_err(unless_too_deep)
    } else if lines().take(10).any(|line| line.starts_with(labelled::FIELDS)) {
        let is_tomcat = lines().take(10).any(|line| line.starts_with(b"#Software: Apache Tomcat"));
        Ok(Opened {
            layout: is_tomcat.then_some(Layout::Tomcat),
            ..labelled::open_extended(Lines::new(text))
        })
    } else if labelled::is_ltsv(content) {
        objects::open_lines(Lines::new(text), labelled::ltsv_fields)
    } else if let Some(shape) = shaped::find(options.shapes, &all)? {
        shaped::open_known(shape, Lines::new(text))
    } else if pairs::is_of_pairs(&all) {
        let opened = objects::open_lines(Lines::new(text), |line| Some(pairs::fields(line)))?;
        Ok(Opened { layout: Some(Layout::Pairs), ..opened })
    } else if spaced::is_workload_format(lines()) {
        Ok(Opened {
            servers: spaced::stated_servers(lines()),
            ..spaced::open_workload_format(Lines::new(text))
        })
    } else if let Some(ruler) = raw_lines().take(5).find(|line| spaced::is_ruler(line)) {
        Ok(spaced::open_ruled(ruler, Lines::new(text)))
    } else {
        Ok(delimited::open(&head, text, notes))
    }
}

fn too_long(line: u64) -> Error {
    Error::row(line, "the row is longer than the limit of 1 MiB; is a quote left open?")
}

/// Numbered lines of limited length.
struct Lines {
    reader: BufReader<Text>,
    text: Vec<u8>,
    number: u64,
}

impl Lines {
    fn new(text: Text) -> Self {
        Self { reader: BufReader::with_capacity(BUFFER_BYTES, text), text: Vec::new(), number: 0 }
    }

    /// As [`Self::advance`], and leaves `row` empty and numbered for that line.
    #[inline]
    fn begin_row(&mut self, row: &mut Row) -> Result<bool> {
        let more = self.advance()?;
        row.line = self.number;
        row.cells.clear();
        Ok(more)
    }

    /// Moves to the next line that is not blank.
    fn advance(&mut self) -> Result<bool> {
        loop {
            self.text.clear();
            self.number += 1;
            match self.reader.by_ref().take(MAX_ROW_BYTES as u64 + 1).read_until(b'\n', &mut self.text)? {
                0 => return Ok(false),
                length if length > MAX_ROW_BYTES => return Err(too_long(self.number)),
                _ if self.text.trim_ascii().is_empty() => {}
                _ => return Ok(true),
            }
        }
    }
}
