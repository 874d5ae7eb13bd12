//! A load series: counts or rates in equal buckets of time.

mod buckets;
mod collector;
mod counting;
mod totals;

use model_core::{Cancel, Distribution, Warnings};

use crate::read::{Row, Stamp, Table};
use crate::{Dialect, Result, Source};
pub(crate) use collector::Collector;

/// The most buckets in a series, missing ones included.
pub const MAX_BUCKETS: usize = 5_000_000;

/// What to do with values that share a timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// They measure the same traffic, as in the hour that repeats when clocks go back.
    Mean,
    /// They are parts of the traffic, such as one row for each host.
    Sum,
}

/// What a run of missing buckets means when it is longer than both an hour and three buckets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LongGaps {
    /// The traffic went on unrecorded.
    #[default]
    Interpolate,
    /// There was none, as when a service closes for the night.
    Zero,
}

/// How to read a series.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SeriesOptions {
    /// The start of each bucket.
    pub time_col: Option<String>,
    /// The count or rate in each bucket.
    pub value_col: Option<String>,
    /// The mean duration of the requests in each bucket.
    pub duration_col: Option<String>,
    /// Seconds in one unit of such a duration that is a plain number.
    pub duration_unit: Option<f64>,
    /// If the values are rates, the seconds that they are per. Otherwise they are counts per bucket.
    pub rate_unit: Option<f64>,
    /// What repeated timestamps mean. Unset, the series of a monitoring system are added up; otherwise a few are
    /// averaged and many are refused.
    pub repeats: Option<Repeats>,
    /// What long gaps mean. Short ones are always interpolated.
    pub long_gaps: LongGaps,
    /// How times and numbers are written.
    pub dialect: Dialect,
    /// Stops the reading.
    pub cancel: Cancel,
}

/// Arrival rates in equal buckets, with none missing.
///
/// ```
/// use workload::{Series, SeriesOptions, Source};
///
/// let file = Source::Bytes(b"time,count\n0,60\n60,120\n180,240\n"[..].into());
/// let series = Series::read(&file, &SeriesOptions::default())?;
/// assert_eq!(series.rates(), [1.0, 2.0, 3.0, 4.0]);
/// assert!(series.warnings()[0].starts_with("1 missing bucket"));
/// # Ok::<(), workload::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    origin: Stamp,
    bucket: f64,
    rates: Vec<f64>,
    rate_unit: Option<f64>,
    /// Empty if the file has no durations.
    loads: Vec<f64>,
    columns: Vec<(&'static str, String)>,
    warnings: Warnings,
}

impl Series {
    /// Reads timestamped counts or rates, in any order. Times with a zone are exact across clock changes;
    /// times without one are taken as written.
    ///
    /// # Errors
    /// As [`LogReader::open`](crate::LogReader::open). [`NotASeries`](crate::Error::NotASeries) for uneven
    /// rows, [`Row`](crate::Error::Row) for an impossible value or mostly unreadable rows, and
    /// [`Model`](crate::Error::Model) past [`MAX_BUCKETS`].
    pub fn read(source: &Source, options: &SeriesOptions) -> Result<Self> {
        let mut table = Table::open(source, &options.dialect)?;
        let mut collector = Collector::new(&table, options)?;
        let mut row = Row::default();
        while table.next(&mut row)? {
            collector.add(&row)?;
        }
        collector.finish(&table)
    }

    /// The ISO 8601 time that is `offset` seconds into the series, if its times were dates.
    /// Times that had a zone come back in UTC.
    pub fn label(&self, offset: f64) -> Option<String> {
        self.origin.plus(offset).label()
    }

    /// The seconds in each bucket.
    pub fn bucket(&self) -> f64 {
        self.bucket
    }

    /// Requests per second in each bucket.
    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    /// The seconds that the file's values are per, if they are rates.
    pub fn rate_unit(&self) -> Option<f64> {
        self.rate_unit
    }

    /// Each bucket's rate times its mean duration, if the file has those.
    pub fn loads(&self) -> Option<&[f64]> {
        self.loads.iter().any(|load| *load > 0.0).then_some(&self.loads)
    }

    /// Rates of requests that are all alike, and their exponential service, that give those [`loads`](Self::loads). A
    /// bucket of longer requests counts as that many more.
    pub fn with_one_service(&self) -> Option<(Vec<f64>, Distribution)> {
        let loads = self.loads()?;
        let mean = loads.iter().sum::<f64>() / self.rates.iter().sum::<f64>();
        Some((loads.iter().map(|load| load / mean).collect(), Distribution::exponential(mean).ok()?))
    }

    /// Which column was used for what.
    pub fn columns(&self) -> &[(&'static str, String)] {
        &self.columns
    }

    /// What was skipped, merged or filled in.
    pub fn warnings(&self) -> &[String] {
        self.warnings.texts()
    }

    /// The [`warnings`](Self::warnings), each with a code that a program can test.
    pub fn coded_warnings(&self) -> &Warnings {
        &self.warnings
    }
}
