//! A table that is already in memory, column by column.

use std::io::Write;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::Offset;

use crate::formats::{Opened, Records};
use crate::{Error, Result, Row};

const DAY: f64 = 86_400.0;

/// The values of one column. A number is missing if it is NaN or `i64::MIN`, and a text if it is empty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Any numbers.
    Numbers(Vec<f64>),
    /// Whole ones.
    Integers(Vec<i64>),
    /// Dates, in ticks since 1970.
    Times {
        /// Those counts.
        ticks: Vec<i64>,
        /// The ticks in a second, which must divide 10⁹.
        per_second: i64,
        /// Whether they are in UTC, as against an unknown zone.
        is_utc: bool,
    },
    /// Lengths of time, in seconds.
    Durations(Vec<f64>),
    /// Texts, as [`Values::texts`] makes them.
    #[non_exhaustive]
    Texts {
        /// Each is followed by a NUL.
        bytes: Vec<u8>,
        /// Where each starts, and then the length of them all.
        starts: Vec<usize>,
    },
}

/// One value of a [`Frame`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// There is none.
    Missing,
    /// Any number.
    Number(f64),
    /// A whole one.
    Integer(i64),
    /// A date.
    Time {
        /// Since 1970.
        seconds: i64,
        /// After those.
        nanoseconds: i64,
        /// Whether it is in UTC, as against an unknown zone.
        is_utc: bool,
    },
    /// So many seconds.
    Duration(f64),
    /// A text.
    Text(&'a [u8]),
}

impl Values {
    /// The texts in these bytes, each of which is followed by a NUL.
    pub fn texts(bytes: Vec<u8>) -> Self {
        let ends = bytes.iter().zip(1..).filter(|(byte, _)| **byte == 0).map(|(_, next)| next);
        Self::Texts { starts: [0].into_iter().chain(ends).collect(), bytes }
    }

    fn len(&self) -> usize {
        match self {
            Self::Numbers(values) | Self::Durations(values) => values.len(),
            Self::Integers(values) | Self::Times { ticks: values, .. } => values.len(),
            Self::Texts { starts, .. } => starts.len() - 1,
        }
    }

    #[inline(always)]
    fn get(&self, row: usize) -> Value<'_> {
        match self {
            Self::Numbers(values) | Self::Durations(values) if values[row].is_nan() => Value::Missing,
            Self::Integers(values) | Self::Times { ticks: values, .. } if values[row] == i64::MIN => {
                Value::Missing
            }
            Self::Numbers(values) => Value::Number(values[row]),
            Self::Integers(values) => Value::Integer(values[row]),
            Self::Durations(values) => Value::Duration(values[row]),
            &Self::Times { ref ticks, per_second, is_utc } => {
                let time = |per_second: i64| Value::Time {
                    seconds: ticks[row].div_euclid(per_second),
                    nanoseconds: ticks[row].rem_euclid(per_second) * (1_000_000_000 / per_second),
                    is_utc,
                };
                // Dividing by a constant takes a fraction of the time.
                match per_second {
                    1_000 => time(1_000),
                    1_000_000 => time(1_000_000),
                    1_000_000_000 => time(1_000_000_000),
                    other => time(other),
                }
            }
            Self::Texts { bytes, starts } => Value::Text(&bytes[starts[row]..starts[row + 1] - 1]),
        }
    }
}

impl Value<'_> {
    /// Appends it as a file would have it.
    pub fn write(self, text: &mut Vec<u8>) {
        // Writing to memory cannot fail.
        _ = match self {
            Self::Missing => Ok(()),
            Self::Number(value) => write!(text, "{value:?}"),
            Self::Integer(value) => write!(text, "{value}"),
            Self::Time { seconds, nanoseconds, is_utc } => {
                match Timestamp::new(seconds, nanoseconds as i32) {
                    Ok(time) => {
                        write!(text, "{}{}", Offset::UTC.to_datetime(time), if is_utc { "Z" } else { "" })
                    }
                    Err(_) => write!(text, "a date beyond the year 9999"),
                }
            }
            // This reads as a time or as a duration, whatever unit the column's name suggests. Only days can be negative.
            Self::Duration(seconds) => {
                let days = (seconds / DAY).floor().min(0.0) + 0.0;
                write!(text, "{days} days 00:00:{}", seconds - DAY * days)
            }
            Self::Text(bytes) => text.write_all(bytes),
        };
    }
}

/// Named columns of one length. It is read as a CSV file of it would be, in which its first row is on line 2.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frame {
    names: Vec<String>,
    columns: Vec<Values>,
}

impl Frame {
    /// Adds a column after the others.
    ///
    /// # Errors
    /// [`Error::Content`] if it has another length than they have, or ticks that do not divide 10⁹.
    pub fn push(&mut self, name: impl Into<String>, values: Values) -> Result<()> {
        let name = name.into();
        if let Some(first) = self.names.first().filter(|_| values.len() != self.rows()) {
            let cause = format!("{name:?} has {} values, and {first:?} has {}", values.len(), self.rows());
            return Err(Error::Content(cause));
        }
        if let Values::Times { per_second, .. } = values
            && (per_second < 1 || 1_000_000_000 % per_second != 0)
        {
            return Err(Error::Content(format!(
                "{name:?} has {per_second} ticks in a second, which must divide 10^9"
            )));
        }
        self.names.push(name);
        self.columns.push(values);
        Ok(())
    }

    /// The length of its columns.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Values::len)
    }

    /// One value. Both places count from 0.
    ///
    /// # Panics
    /// If there is no such row or column.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Value<'_> {
        self.columns[column].get(row)
    }
}

/// The rows of a frame that are yet to be read.
#[derive(Debug)]
pub struct Unread {
    frame: Arc<Frame>,
    next: usize,
    text: Vec<u8>,
}

impl Unread {
    /// The whole frame, and the place of the next row.
    pub fn rest(&self) -> (&Frame, usize) {
        (&self.frame, self.next)
    }

    /// Counts so many rows as used, and returns the line of the first.
    pub fn pass(&mut self, rows: usize) -> u64 {
        self.next += rows;
        (self.next - rows) as u64 + 2
    }
}

impl Records for Unread {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        if self.next >= self.frame.rows() {
            return Ok(false);
        }
        row.cells.clear();
        for column in &self.frame.columns {
            self.text.clear();
            column.get(self.next).write(&mut self.text);
            row.cells.push_field(&self.text);
        }
        row.line = self.pass(1);
        Ok(true)
    }

    fn unread(&mut self) -> Option<&mut Unread> {
        Some(self)
    }
}

pub(crate) fn open(frame: Arc<Frame>) -> Opened {
    let names = frame.names.iter().map(|name| name.trim().to_owned()).collect();
    Opened::new(Unread { frame, next: 0, text: Vec::new() }, Some(names))
}
