//! Groups of flags that several commands share.

use clap::{Args, ValueEnum};
use model_core::study::Question;
use model_core::units::{parse_duration, parse_number, parse_rate, parse_unit};
use model_core::{Bound, Distribution, Error, Goal, MAX_COUNT, Query, Resources, Target};
use workload::{DateOrder, DecimalMark, Dialect, LogOptions};

/// Parsers for clap, which puts the flag and its text in front of the reason.
pub mod parse {
    use super::*;

    pub fn reason(error: Error) -> String {
        match error {
            Error::InvalidParameter { name: "value", reason, .. } => reason,
            other => other.to_string(),
        }
    }

    pub fn duration(text: &str) -> Result<f64, String> {
        parse_duration("value", text).map_err(reason)
    }

    pub fn rate(text: &str) -> Result<f64, String> {
        parse_rate("value", text).map_err(reason)
    }

    pub fn unit(text: &str) -> Result<f64, String> {
        parse_unit("value", text).map_err(reason)
    }

    pub fn number(text: &str) -> Result<f64, String> {
        parse_number("value", text).map_err(reason)
    }

    pub fn count(text: &str) -> Result<u64, String> {
        match number(&text.replace('_', "")) {
            Ok(count) if count.fract() == 0.0 && (0.0..=MAX_COUNT as f64).contains(&count) => {
                Ok(count as u64)
            }
            _ => Err("expected a whole number up to 10^12, such as 25 or 2e6".into()),
        }
    }

    pub fn law(text: &str) -> Result<Distribution, String> {
        text.parse().map_err(reason)
    }

    pub fn batch(text: &str) -> Result<model_batch::BatchSize, String> {
        text.parse().map_err(reason)
    }

    pub fn prices(text: &str) -> Result<model_core::Prices, String> {
        text.parse().map_err(reason)
    }

    pub fn shape(text: &str) -> Result<Distribution, String> {
        Distribution::parse_shape(text).map_err(reason)
    }

    pub fn ceiling(text: &str) -> Result<Target, String> {
        Target::parse(Bound::Max, text).map_err(reason)
    }

    pub fn floor(text: &str) -> Result<Target, String> {
        Target::parse(Bound::Min, text).map_err(reason)
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Resources")]
pub struct ResourceFlags {
    /// Servers
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub servers: Option<u64>,
    /// The most requests in the whole system
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub capacity: Option<u64>,
    /// The most tasks waiting (batch)
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub buffer: Option<u64>,
}

impl ResourceFlags {
    pub fn resources(&self) -> Resources {
        let resources = self.servers.map_or(Resources::default(), Resources::new);
        let resources = self.capacity.into_iter().fold(resources, Resources::with_capacity);
        self.buffer.into_iter().fold(resources, Resources::with_buffer)
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Output")]
pub struct QueryFlags {
    /// Add p_wait_over, the share of requests that wait longer than this
    #[arg(long, value_name = "DURATION", value_parser = parse::duration)]
    pub wait_over: Option<f64>,
}

impl QueryFlags {
    pub fn query(&self) -> Result<Query, Error> {
        self.wait_over.map_or(Ok(Query::ALL), |threshold| Query::ALL.with_wait_over(threshold))
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Targets")]
pub struct TargetFlags {
    /// A ceiling, such as p_wait=0.1 or wait_p99=2s; repeat for several
    #[arg(long, value_name = "METRIC=VALUE", value_parser = parse::ceiling)]
    pub max: Vec<Target>,
    /// A floor, such as p_immediate=0.9 or utilization=70%; repeat for several
    #[arg(long, value_name = "METRIC=VALUE", value_parser = parse::floor)]
    pub min: Vec<Target>,
}

impl TargetFlags {
    pub fn all(&self) -> impl Iterator<Item = Target> {
        self.max.iter().chain(&self.min).copied()
    }

    /// Sizing if there are targets, and otherwise performance.
    pub fn question(&self, resources: Resources, query: &QueryFlags) -> Result<Question, Error> {
        Ok(match self.all().next() {
            Some(_) => Question::Size(self.goal(resources, query)?),
            None => Question::Evaluate(resources, query.query()?),
        })
    }
    pub fn goal(&self, fixed: Resources, query: &QueryFlags) -> Result<Goal, Error> {
        let goal = self.all().fold(Goal::new().with_fixed(fixed), Goal::with_target);
        query.wait_over.into_iter().try_fold(goal, Goal::with_wait_over)
    }
}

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
