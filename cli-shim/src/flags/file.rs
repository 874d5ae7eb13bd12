//! How to read a log or a series.

use clap::{Args, ValueEnum};
use workload::{DateOrder, DecimalMark, Dialect, LogOptions};

use super::parse;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Order {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Reading files (obvious columns are found unasked)")]
pub struct FileFlags {
    /// The column of arrival times
    #[arg(long, value_name = "NAME")]
    pub time_col: Option<String>,
    /// The column of gaps since the previous arrival, in place of times
    #[arg(long, value_name = "NAME", conflicts_with = "time_col")]
    pub gap_col: Option<String>,
    /// The column of durations
    #[arg(long, value_name = "NAME", conflicts_with_all = ["start_col", "end_col"])]
    pub duration_col: Option<String>,
    /// The column of start times, in place of durations
    #[arg(long, value_name = "NAME")]
    pub start_col: Option<String>,
    /// The column of end times, in place of durations
    #[arg(long, value_name = "NAME")]
    pub end_col: Option<String>,
    /// The column of servers that each request holds
    #[arg(long, value_name = "NAME")]
    pub size_col: Option<String>,
    /// What 1 means in a numeric time column, such as ms
    #[arg(long, value_name = "UNIT", value_parser = parse::unit)]
    pub time_unit: Option<f64>,
    /// What 1 means in a numeric duration column, such as 25ms
    #[arg(long, value_name = "UNIT", value_parser = parse::unit)]
    pub duration_unit: Option<f64>,
    /// How to read a date such as 03/04/2024
    #[arg(long, value_enum, value_name = "ORDER")]
    pub date_order: Option<Order>,
    /// How to read a number such as 1,234
    #[arg(long, value_enum, value_name = "MARK")]
    pub decimal_mark: Option<Mark>,
}

impl FileFlags {
    /// The flags that were given, as words of a command line.
    pub fn words(&self) -> impl Iterator<Item = String> {
        let unit = |seconds: Option<f64>| seconds.map(|seconds| format!("{seconds}s"));
        let word =
            |choice: Option<clap::builder::PossibleValue>| choice.map(|choice| choice.get_name().to_owned());
        let flags = [
            ("--time-col", self.time_col.clone()),
            ("--gap-col", self.gap_col.clone()),
            ("--duration-col", self.duration_col.clone()),
            ("--start-col", self.start_col.clone()),
            ("--end-col", self.end_col.clone()),
            ("--size-col", self.size_col.clone()),
            ("--time-unit", unit(self.time_unit)),
            ("--duration-unit", unit(self.duration_unit)),
            ("--date-order", word(self.date_order.and_then(|order| order.to_possible_value()))),
            ("--decimal-mark", word(self.decimal_mark.and_then(|mark| mark.to_possible_value()))),
        ];
        flags.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?])).flatten()
    }
    pub fn dialect(&self) -> Dialect {
        let mut dialect = Dialect::default();
        dialect.time_unit = self.time_unit;
        dialect.date_order = self.date_order.map(|order| match order {
            Order::DayFirst => DateOrder::DayFirst,
            Order::MonthFirst => DateOrder::MonthFirst,
        });
        dialect.decimal_mark = self.decimal_mark.map(|mark| match mark {
            Mark::Point => DecimalMark::Point,
            Mark::Comma => DecimalMark::Comma,
        });
        dialect
    }

    pub fn log_options(&self) -> LogOptions {
        let mut options = LogOptions::default();
        options.time_col.clone_from(&self.time_col);
        options.gap_col.clone_from(&self.gap_col);
        options.duration_col.clone_from(&self.duration_col);
        options.start_col.clone_from(&self.start_col);
        options.end_col.clone_from(&self.end_col);
        options.size_col.clone_from(&self.size_col);
        options.duration_unit = self.duration_unit;
        options.dialect = self.dialect();
        options
    }
}
