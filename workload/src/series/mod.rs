//! A load series: counts or rates in equal buckets of time.

mod buckets;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use model_core::check;
use model_core::units::{format_duration, round};

use crate::read::{Clock, Faults, Row, Stamp, Table, parse_number};
use crate::{Dialect, Error, LogOptions, LogReader, Result, Source};
use buckets::{Point, check_buckets, spacing};

/// The most buckets in a series, missing ones included.
pub const MAX_BUCKETS: usize = 5_000_000;

const TIME_NAMES: &[&str] = &["timestamp", "time", "datetime", "date", "ts", "ds", "t", "start", "bucket"];
pub(crate) const VALUE_NAMES: &[&str] =
    &["value", "count", "requests", "arrivals", "rate", "calls", "load", "forecast", "yhat", "y"];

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
    /// If the values are rates, the seconds that they are per. Otherwise they are counts per bucket.
    pub rate_unit: Option<f64>,
    /// What repeated timestamps mean. Unset, a few are averaged and many are refused.
    pub repeats: Option<Repeats>,
    /// What long gaps mean. Short ones are always interpolated.
    pub long_gaps: LongGaps,
    /// How times and numbers are written.
    pub dialect: Dialect,
}

/// Arrival rates in equal buckets, with none missing.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    origin: Stamp,
    bucket: f64,
    rates: Vec<f64>,
    columns: Vec<(&'static str, String)>,
    warnings: Vec<String>,
}

fn choose_columns(table: &Table, options: &SeriesOptions) -> Result<(usize, usize)> {
    let named = |name: &Option<String>| name.as_deref().map(|name| table.column(name)).transpose();
    let unclear = |option, what| {
        Error::ambiguous(
            option,
            format!("no column looks like {what}; the columns are {}", table.listed().join(", ")),
        )
    };
    let (time, value) = (
        named(&options.time_col)?.or(table.guess(TIME_NAMES)),
        named(&options.value_col)?.or(table.guess(VALUE_NAMES)),
    );
    if value.is_none() && (table.columns.len() == 1 || crate::log::has_durations(table)) {
        return Err(Error::NotASeries);
    }
    let filled: Vec<usize> =
        (0..table.columns.len()).filter(|&column| table.sampled(column).next().is_some()).collect();
    let other = |taken: Option<usize>| {
        filled.iter().copied().find(|&column| Some(column) != taken).filter(|_| filled.len() == 2)
    };
    let time = time.or(other(value)).ok_or_else(|| unclear("time_col", "the time"))?;
    let unclear = || unclear("value_col", "the count (a request log is read with `log`)");
    Ok((time, value.or(other(Some(time))).ok_or_else(unclear)?))
}

impl Series {
    /// Reads timestamped counts or rates, in any order. Times with a zone are exact across clock changes;
    /// times without one are taken as written.
    pub fn read(source: &Source, options: &SeriesOptions) -> Result<Self> {
        let mut table = Table::open(source)?;
        let (time, value) = choose_columns(&table, options)?;
        let mark = table.decimal_mark(&options.dialect, &[time, value])?;
        let mut clock = Clock::new(&table, time, &options.dialect, mark)?;
        let (mut row, mut points, mut origin) = (Row::default(), Vec::new(), None);
        let (mut bad_times, mut bad_values) = (Faults::default(), Faults::default());
        while table.next(&mut row)? {
            let Some(stamp) = clock.parse(row.cell(time)) else {
                bad_times.add(row.line, row.cell(time));
                continue;
            };
            let number = parse_number(row.cell(value), mark);
            match number {
                Some(number) if !(0.0..1e18).contains(&number) => {
                    return Err(Error::row(
                        row.line,
                        format!("{} is not a possible load; it must be from 0 to 1e18", round(number)),
                    ));
                }
                None => bad_values.add(row.line, row.cell(value)),
                Some(_) => {}
            }
            points.push(Point {
                time: stamp.since(*origin.get_or_insert(stamp)),
                value: number,
                line: row.line,
            });
            check_buckets(points.len() as f64)?;
        }
        let Some(origin) = origin.filter(|_| bad_times.count <= points.len() as u64) else {
            return Err(bad_times.error("a time"));
        };
        if bad_values.count * 2 > points.len() as u64 {
            return Err(bad_values.error("a number"));
        }
        points.sort_by(|x, y| x.time.total_cmp(&y.time));
        let warnings = [
            bad_times.warning("skipped for lack of a readable time"),
            bad_values.warning("without a readable value"),
        ];
        let mut series = Self {
            origin: origin.plus(points[0].time),
            bucket: spacing(&points)?,
            rates: Vec::new(),
            columns: vec![
                ("time_col", table.columns[time].clone()),
                ("value_col", table.columns[value].clone()),
            ],
            warnings: warnings.into_iter().flatten().collect(),
        };
        let values = series.gather(&points, options.repeats)?;
        series.note_reading(&values, options.rate_unit.is_some());
        let per = check::within("rate_unit", options.rate_unit.unwrap_or(series.bucket), 1e-12..=1e15)?;
        series.rates = series.fill(values, options.long_gaps).into_iter().map(|value| value / per).collect();
        series.note_clock_change();
        Ok(series)
    }

    /// Counts the requests of a log into buckets of this many seconds.
    ///
    /// A bucket at either end that the log covers only in part gets the rate of that part.
    pub fn from_log(source: &Source, options: &LogOptions, bucket: f64) -> Result<Self> {
        check::positive("bucket", bucket)?;
        let mut reader = LogReader::open(source, options)?;
        let (mut counts, mut first) = (std::collections::VecDeque::from([0.0]), 0.0);
        let (mut earliest, mut latest) = (0.0_f64, 0.0_f64);
        for request in reader.by_ref() {
            let arrival = request?.arrival;
            (earliest, latest) = (earliest.min(arrival), latest.max(arrival));
            check_buckets((latest - earliest) / bucket)?;
            while arrival < first * bucket {
                counts.push_front(0.0);
                first -= 1.0;
            }
            let index = ((arrival / bucket).floor() - first) as usize;
            counts.resize(counts.len().max(index + 1), 0.0);
            counts[index] += 1.0;
        }
        if latest - earliest < bucket {
            return Err(Error::Content(format!(
                "the log is shorter than one bucket of {}",
                format_duration(bucket)
            )));
        }
        let last = counts.len() - 1;
        let covered = |index: usize| {
            let start = (first + index as f64) * bucket;
            (start + bucket).min(latest) - start.max(earliest)
        };
        let rate = |index: usize| {
            // A sliver says little, so it borrows from its neighbour until it covers a quarter of a bucket.
            let neighbour = if index == 0 { last.min(1) } else { index - 1 };
            let borrowed = (bucket / 4.0 - covered(index)).max(0.0);
            let more = if borrowed > 0.0 { counts[neighbour] * borrowed / covered(neighbour) } else { 0.0 };
            (counts[index] + more) / (covered(index) + borrowed)
        };
        let (origin, rates) = (reader.origin().plus(first * bucket), (0..=last).map(rate).collect());
        Ok(Self { origin, bucket, rates, columns: reader.columns(), warnings: reader.warnings() })
    }

    fn date(&self, offset: f64) -> Option<DateTime> {
        let millisecond = (self.origin.plus(offset).epoch_seconds()? * 1e3).round() as i64;
        Some(Offset::UTC.to_datetime(Timestamp::from_millisecond(millisecond).ok()?))
    }

    /// The ISO 8601 time that is `offset` seconds into the series, if its times were dates.
    /// Times that had a zone come back in UTC.
    pub fn label(&self, offset: f64) -> Option<String> {
        Some(format!("{}{}", self.date(offset)?, if self.origin.is_local { "" } else { "Z" }))
    }

    /// The seconds in each bucket.
    pub fn bucket(&self) -> f64 {
        self.bucket
    }

    /// Requests per second in each bucket.
    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    /// Which column was used for what.
    pub fn columns(&self) -> &[(&'static str, String)] {
        &self.columns
    }

    /// What was skipped, merged or filled in.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
