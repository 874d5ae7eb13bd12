//! A load series: counts or rates in equal buckets of time.

use jiff::Timestamp;
use jiff::civil::{DateTime, Weekday};
use jiff::tz::Offset;
use model_core::check;
use model_core::units::{format_duration, round};

use crate::read::{Clock, Faults, Row, Stamp, Table, parse_number};
use crate::{Dialect, Error, LogOptions, LogReader, Result, Source};

/// The most buckets in a series, missing ones included.
pub const MAX_BUCKETS: usize = 5_000_000;

const TIME_NAMES: &[&str] = &["timestamp", "time", "datetime", "date", "ts", "ds", "t", "start", "bucket"];
const VALUE_NAMES: &[&str] =
    &["value", "count", "requests", "arrivals", "rate", "calls", "load", "forecast", "yhat", "y"];

/// What to do with values that share a timestamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeats {
    /// They measure the same traffic, as in the hour that repeats when clocks go back.
    Mean,
    /// They are parts of the traffic, such as one row for each host.
    Sum,
}

/// What a run of missing buckets means when it is longer than both an hour and three buckets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

struct Point {
    time: f64,
    value: Option<f64>,
    line: u64,
}

fn check_buckets(count: f64) -> Result<usize> {
    let advice = "look for a stray timestamp, or use longer buckets";
    Ok(check::at_most("the number of buckets", count, MAX_BUCKETS as f64, advice)? as usize)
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
    let filled: Vec<usize> =
        (0..table.columns.len()).filter(|&column| table.sampled(column).next().is_some()).collect();
    let other = |taken: Option<usize>| {
        filled.iter().copied().find(|&column| Some(column) != taken).filter(|_| filled.len() == 2)
    };
    let time = time.or(other(value)).ok_or_else(|| unclear("time_col", "the time"))?;
    match value {
        Some(value) => Ok((time, value)),
        None if table.columns.len() == 1 || table.guess(crate::log::DURATION_NAMES).is_some() => {
            Err(Error::NotASeries)
        }
        None => Ok((time, other(Some(time)).ok_or_else(|| unclear("value_col", "the count"))?)),
    }
}

/// The bucket length: the usual spacing, made exact from the whole span so that jitter does not add up.
fn spacing(points: &[Point]) -> Result<f64> {
    let mut gaps: Vec<f64> =
        points.windows(2).map(|pair| pair[1].time - pair[0].time).filter(|gap| *gap > 1e-9).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let short = *gaps
        .get(gaps.len() / 4)
        .ok_or_else(|| Error::Content("a series needs at least two different times".into()))?;
    let single: Vec<f64> = gaps.iter().copied().filter(|gap| (gap / short - 1.0).abs() < 0.3).collect();
    let usual = single[single.len() / 2];
    let irregular =
        gaps.iter().filter(|&gap| (gap / usual - (gap / usual).round().max(1.0)).abs() > 0.2).count();
    if irregular * 4 > gaps.len() {
        return Err(Error::NotASeries);
    }
    let is_exact =
        single.iter().filter(|&gap| (gap / usual - 1.0).abs() < 1e-6).count() * 4 > single.len() * 3;
    Ok(if is_exact { usual } else { single.iter().sum::<f64>() / single.len() as f64 })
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
        let per = check::within("rate_unit", options.rate_unit.unwrap_or(series.bucket), 1e-12..=1e15)?;
        series.rates = series.fill(values, options.long_gaps).into_iter().map(|value| value / per).collect();
        series.note_clock_change();
        Ok(series)
    }

    /// Counts the requests of a log into buckets of this many seconds. The last, being partial, is dropped.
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
        counts.pop_back();
        if earliest > first * bucket {
            counts.pop_front();
            first += 1.0;
        }
        if counts.is_empty() {
            return Err(Error::Content(format!(
                "the log is shorter than one bucket of {}",
                format_duration(bucket)
            )));
        }
        let (origin, rates) =
            (reader.origin().plus(first * bucket), counts.iter().map(|count| count / bucket).collect());
        Ok(Self { origin, bucket, rates, columns: reader.describe(), warnings: reader.warnings() })
    }

    /// One value for each bucket that has any.
    fn gather(&mut self, points: &[Point], repeats: Option<Repeats>) -> Result<Vec<Option<f64>>> {
        let (mut sums, mut repeated, mut index) = (Vec::<(f64, f64)>::new(), Faults::default(), 0.0);
        let mut anchor = points[0].time;
        for point in points {
            // Counting from the last bucket keeps a drifting clock from skipping or doubling one.
            let steps = ((point.time - anchor) / self.bucket).round();
            if steps > 0.0 {
                (index, anchor) = (index + steps, point.time);
            }
            sums.resize(check_buckets(index + 1.0)?, (0.0, 0.0));
            let Some(value) = point.value else { continue };
            let sum = &mut sums[index as usize];
            if sum.1 > 0.0 {
                repeated.add(point.line, b"");
            }
            *sum = (sum.0 + value, sum.1 + 1.0);
        }
        if repeats.is_none() {
            if repeated.count * 3 > points.len() as u64 {
                return Err(Error::ambiguous(
                    "repeats",
                    "most timestamps repeat, and their values could be summed or averaged",
                ));
            }
            self.warnings
                .extend(repeated.warning("with a repeated timestamp, averaged as when clocks go back"));
        }
        let combine = |(sum, count): (f64, f64)| {
            (count > 0.0).then(|| if repeats == Some(Repeats::Sum) { sum } else { sum / count })
        };
        Ok(sums.into_iter().map(combine).collect())
    }

    fn fill(&mut self, values: Vec<Option<f64>>, long_gaps: LongGaps) -> Vec<f64> {
        let mut filled: Vec<f64> = Vec::with_capacity(values.len());
        // Buckets, runs and the first bucket, for short gaps and for long ones.
        let mut gaps = [(0, 0, 0); 2];
        for run in values.chunk_by(|x, y| x.is_none() && y.is_none()) {
            if let [Some(value)] = run {
                filled.push(*value);
                continue;
            }
            let is_long = run.len() > 3 && run.len() as f64 * self.bucket > 3_600.5;
            let (buckets, runs, first) = gaps[usize::from(is_long)];
            gaps[usize::from(is_long)] =
                (buckets + run.len(), runs + 1, if runs == 0 { filled.len() } else { first });
            let (before, after) =
                (filled.last().copied(), values.get(filled.len() + run.len()).copied().flatten());
            let (before, after) = match (is_long, long_gaps) {
                (true, LongGaps::Zero) => (0.0, 0.0),
                _ => (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0)),
            };
            filled.extend(
                (1..=run.len()).map(|k| before + (after - before) * k as f64 / (run.len() + 1) as f64),
            );
        }
        let long = match long_gaps {
            LongGaps::Interpolate => "interpolated; if the service was closed, take long gaps as zero",
            LongGaps::Zero => "taken as zero",
        };
        for ((buckets, runs, first), (kind, treatment)) in
            gaps.into_iter().zip([("short", "interpolated"), ("long", long)])
        {
            if buckets > 0 {
                let at =
                    self.label(first as f64 * self.bucket).unwrap_or_else(|| format!("bucket {}", first + 1));
                self.warnings.push(format!(
                    "{buckets} missing bucket(s) in {runs} {kind} gap(s), first at {at}: {treatment}"
                ));
            }
        }
        filled
    }

    /// A count by local time holds two hours of traffic in the hour that repeats.
    fn note_clock_change(&mut self) {
        let peak =
            (0..self.rates.len()).max_by(|&x, &y| self.rates[x].total_cmp(&self.rates[y])).unwrap_or(0);
        let Some(time) =
            self.date(peak as f64 * self.bucket).filter(|_| self.origin.is_local && self.bucket <= 3_600.0)
        else {
            return;
        };
        let in_season = matches!((time.month(), time.day()), (10, 25..) | (11 | 4, ..=7));
        if in_season && time.weekday() == Weekday::Sunday && (1..=3).contains(&time.hour()) {
            self.warnings.push(format!(
                "the peak is at {time}, when clocks may have gone back; its count may cover two hours"
            ));
        }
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
