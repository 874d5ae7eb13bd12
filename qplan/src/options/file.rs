//! How to read a log or a series.

use model_core::Cancel;
use workload::{
    DateOrder, DecimalMark, Dialect, Filter, Gaps, LogOptions, LoggedOn, LongGaps, Pattern, Repeats,
    SeriesOptions, Times,
};

use super::machine::LOGGED_ON;
use super::syntax::{COLUMN, SWITCH, TEXT, UNIT, VALUE};
use super::{Choice, Kind, Syntax, options};

impl Choice for DateOrder {
    const ALL: &[(Self, &str, &str)] =
        &[(Self::DayFirst, "day-first", ""), (Self::MonthFirst, "month-first", "")];
}

impl Choice for DecimalMark {
    const ALL: &[(Self, &str, &str)] = &[(Self::Point, "point", ""), (Self::Comma, "comma", "")];
}

impl Choice for Gaps {
    const ALL: &[(Self, &str, &str)] =
        &[(Self::FromPrevious, "from-previous", ""), (Self::ToNext, "to-next", "")];
}

impl Choice for Repeats {
    const ALL: &[(Self, &str, &str)] = &[(Self::Mean, "mean", ""), (Self::Sum, "sum", "")];
}

impl Choice for LongGaps {
    const ALL: &[(Self, &str, &str)] = &[(Self::Interpolate, "interpolate", ""), (Self::Zero, "zero", "")];
}

const FILTER: Syntax<Filter> = Syntax::new("COL=VALUE", str::parse, Filter::to_string).of_kind(Kind::Pair);
const PATTERN: Syntax<Pattern> = Syntax::new(
    "REGEX",
    |text| Pattern::regex(text).map_err(|error| invalid(text, &error)),
    Pattern::to_string,
);
const LOG_FORMAT: Syntax<Pattern> = Syntax::new(
    "FORMAT",
    |text| Pattern::nginx(text).map_err(|error| invalid(text, &error)),
    Pattern::to_string,
);

fn invalid(text: &str, cause: &impl ToString) -> model_core::Error {
    model_core::Error::invalid(VALUE, text, cause.to_string())
}

options! {
    /// Which columns of a file hold what, and how they are written.
    pub struct FileOptions under "Reading files (obvious columns are found unasked)" {
        /// The column of arrival times.
        time_col: Option<String> = COLUMN,
        /// The column of dates, where they stand apart from the times of day.
        date_col: Option<String> = COLUMN.excludes(&["gap-col"]),
        /// The column of gaps between arrivals, in place of times.
        gap_col: Option<String> = COLUMN.excludes(&["time-col"]),
        /// Which way a row's gap runs (default: from-previous).
        gaps: Option<Gaps> = Syntax::choice("HOW"),
        /// The column of durations.
        duration_col: Option<String> = COLUMN.excludes(&["start-col"]),
        /// The column of start times, in place of durations.
        start_col: Option<String> = COLUMN,
        /// The column of end times, in place of durations or of arrival times.
        end_col: Option<String> = COLUMN,
        /// The column of servers that each request holds.
        size_col: Option<String> = COLUMN,
        /// The column of the replica that served each request.
        replica_col: Option<String> = COLUMN,
        /// The column of the time that each request spent in a queue.
        wait_col: Option<String> = COLUMN,
        /// The column of the time that each request used a core.
        cpu_col: Option<String> = COLUMN,
        /// The column of each request's class, such as its route, queue, tenant or partition.
        class_col: Option<String> = COLUMN,
        /// The column of the time that each job asked for.
        limit_col: Option<String> = COLUMN,
        /// The column of the tokens in each prompt, for a language model.
        input_col: Option<String> = COLUMN,
        /// The column of the tokens in each answer, for a language model.
        output_col: Option<String> = COLUMN,
        /// The machine that wrote the log, such as `servers=8,cores=2`; also `concurrency`, `routing` and `cpu`, its
        /// measured utilization. With `none`, the durations are each request's own (default: look for a pool of workers).
        logged_on: Option<Option<LoggedOn>> = LOGGED_ON,
        /// Keep only the rows with this value, or with `!=` those without it. With `~`, a part of the cell is enough.
        /// Repeat it for several.
        r#where: Vec<Filter> = FILTER,
        /// Keep the rows that seem to be no requests, such as health checks and nested spans.
        keep_all: bool = SWITCH,
        /// All the requests arrive at once, whatever times the file has.
        at_once: bool = SWITCH.excludes(&["time-col", "gap-col"]),
        /// Read each line by a regular expression, whose named groups are the columns.
        pattern: Option<Pattern> = PATTERN.excludes(&["log-format", "rows"]),
        /// Read each line by this `log_format` of nginx.
        log_format: Option<Pattern> = LOG_FORMAT.excludes(&["rows"]),
        /// Where the rows of a JSON document are, such as data.jobs (default: look for them).
        rows: Option<String> = TEXT.shown_as("PATH"),
        /// The sheet of a workbook (default: the first).
        sheet: Option<String> = TEXT,
        /// What 1 means in a numeric time column, such as ms.
        time_unit: Option<f64> = UNIT,
        /// What 1 means in a numeric duration column, such as 25ms.
        duration_unit: Option<f64> = UNIT,
        /// How to read a date such as 03/04/2024.
        date_order: Option<DateOrder> = Syntax::choice("ORDER"),
        /// How to read a number such as 1,234.
        decimal_mark: Option<DecimalMark> = Syntax::choice("MARK"),
    }
}

impl FileOptions {
    /// Whether any is given that only a log of requests can have.
    pub(crate) fn describe_a_log(&self) -> bool {
        let columns = [
            &self.gap_col,
            &self.start_col,
            &self.end_col,
            &self.size_col,
            &self.replica_col,
            &self.wait_col,
            &self.cpu_col,
            &self.class_col,
            &self.limit_col,
            &self.input_col,
            &self.output_col,
        ];
        columns.iter().any(|column| column.is_some()) || self.gaps.is_some() || self.at_once
    }

    /// How dates and numbers are written, which also holds for a file beside the main one.
    pub(crate) fn notation(&self) -> Dialect {
        let mut dialect = Dialect::default();
        dialect.date_order = self.date_order;
        dialect.decimal_mark = self.decimal_mark;
        dialect
    }

    pub(crate) fn dialect(&self) -> Dialect {
        let mut dialect = self.notation();
        dialect.time_unit = self.time_unit;
        dialect.date_col.clone_from(&self.date_col);
        dialect.sheet.clone_from(&self.sheet);
        dialect.filters.clone_from(&self.r#where);
        dialect.keeps_all = self.keep_all;
        dialect.pattern = self.pattern.as_ref().or(self.log_format.as_ref()).cloned();
        dialect.rows.clone_from(&self.rows);
        dialect
    }

    pub(crate) fn series_options(&self, cancel: &Cancel) -> SeriesOptions {
        let mut options = SeriesOptions::default();
        options.time_col.clone_from(&self.time_col);
        options.duration_col.clone_from(&self.duration_col);
        options.duration_unit = self.duration_unit;
        options.dialect = self.dialect();
        options.cancel = cancel.clone();
        options
    }

    pub(crate) fn log_options(&self, cancel: &Cancel) -> LogOptions {
        let mut options = LogOptions::default();
        options.time_col.clone_from(&self.time_col);
        options.gap_col.clone_from(&self.gap_col);
        options.duration_col.clone_from(&self.duration_col);
        options.start_col.clone_from(&self.start_col);
        options.end_col.clone_from(&self.end_col);
        options.size_col.clone_from(&self.size_col);
        options.replica_col.clone_from(&self.replica_col);
        options.wait_col.clone_from(&self.wait_col);
        options.cpu_col.clone_from(&self.cpu_col);
        options.class_col.clone_from(&self.class_col);
        options.limit_col.clone_from(&self.limit_col);
        options.input_col.clone_from(&self.input_col);
        options.output_col.clone_from(&self.output_col);
        options.times = if self.at_once { Times::Ignored } else { Times::Needed };
        options.gaps = self.gaps.unwrap_or_default();
        options.duration_unit = self.duration_unit;
        options.dialect = self.dialect();
        options.cancel = cancel.clone();
        options
    }
}
