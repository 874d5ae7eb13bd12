//! From the cells of a file to columns, times and numbers. Logs and series share all of it.

mod absent;
mod clock;
mod dates;
mod filter;
mod halves;
pub(crate) mod names;
mod number;
pub(crate) mod producers;
mod source;
mod span;
mod stage;
mod stamp;
mod table;

pub(crate) use absent::is_absent;
pub(crate) use clock::{Clock, PlainTime, epoch_unit};
pub(crate) use dates::{is_date, is_moment, time_of_day};
pub use filter::Filter;
pub(crate) use number::{parse_amount, parse_number};
pub use source::Source;
pub(crate) use span::{Makeup, Span, check_unit, parse_elapsed, stated_unit, unit_in_name};
pub(crate) use stage::Stage;
pub(crate) use stamp::Stamp;
pub(crate) use table::{Table, skipped};
pub(crate) use table_read::{Faults, Lane, Notes, Row, simplify, text_of};

/// The first choice that is there, in a list of them by precedence.
pub(crate) fn first_present<T, const N: usize>(choices: [Option<T>; N]) -> Option<T> {
    choices.into_iter().flatten().next()
}

/// Which comes first in a date such as 03/04/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// 3 April.
    DayFirst,
    /// 4 March.
    MonthFirst,
}

/// What separates the whole part of a number from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// Which part of a file to read, and how it writes times and numbers. What is left out is detected, or
/// refused if it is ambiguous.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Dialect {
    /// Seconds in one unit of a time that is a plain number.
    pub time_unit: Option<f64>,
    /// The order of day and month.
    pub date_order: Option<DateOrder>,
    /// The decimal mark.
    pub decimal_mark: Option<DecimalMark>,
    /// The column of dates, where they stand apart from the times of day.
    pub date_col: Option<String>,
    /// The sheet of a workbook, by name or position from 1.
    pub sheet: Option<String>,
    /// The rows to keep.
    pub filters: Vec<Filter>,
    /// Whether to keep the rows that seem to be no requests, such as health checks.
    pub keeps_all: bool,
    /// The shape of its lines, if it is no table.
    pub pattern: Option<table_read::Pattern>,
    /// Where the rows of a JSON document are: the keys that lead to them, joined by dots.
    pub rows: Option<String>,
}
