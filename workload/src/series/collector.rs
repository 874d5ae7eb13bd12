//! From the rows of a table to a series.

use model_core::format::round;
use model_core::{WarningCode, check};

use super::buckets::{Point, check_buckets};
use super::totals::{differences, is_counter};
use super::{Repeats, Series, SeriesOptions};
use crate::read::producers::{Measure, Moment, Signature};
use crate::read::{
    Clock, Faults, Row, Span, Stamp, Table, check_unit, first_present, names, parse_amount, parse_number,
    simplify, skipped, text_of,
};
use crate::spacing::spacing;
use crate::{DecimalMark, Error, Result};

/// So few rows that are numbered one by one may be the minutes of a day, or the hours of some weeks.
const MOST_NUMBERED: usize = 1_440;

/// Whether a table has the columns that only a log has.
fn has_durations(table: &Table) -> bool {
    table.guess(names::DURATION).or(table.guess(names::END).filter(|_| table.columns.len() > 3)).is_some()
}

/// The column of the time, and those whose values add up to the traffic.
fn choose_columns(table: &Table, options: &SeriesOptions) -> Result<(usize, Vec<usize>)> {
    let producer = table.producer;
    let date = table.named(options.dialect.date_col.as_ref())?;
    let named_time = table.named(options.time_col.as_ref())?;
    let is_wide = matches!(producer.signature, Signature::Wide(_));
    if producer.is_known() && producer.values.is_empty() && !is_wide && options.value_col.is_none() {
        return Err(Error::NotASeries);
    }
    let named_value = table.named(options.value_col.as_ref())?;
    let value = first_present([named_value, producer.value(table), table.guess(names::VALUE)]);
    if value.is_none() && (table.columns.len() == 1 || has_durations(table) || options.duration_col.is_some())
    {
        return Err(Error::NotASeries);
    }
    let filled: Vec<usize> = table.filled_columns().collect();
    let first_of_two = filled.iter().copied().find(|&column| filled.len() == 2 && Some(column) != value);
    let only_dates = table.dated_columns().next().filter(|_| table.dated_columns().count() == 1);
    let time = first_present([
        named_time,
        producer.time(table),
        table.guess(names::BUCKET),
        date,
        first_of_two,
        only_dates,
    ])
    .ok_or_else(|| table.lack_of("the time", "time_col"))?;
    let others: Vec<usize> = table.filled_beside(time).collect();
    match value {
        Some(value) => Ok((time, vec![value])),
        None if is_wide || others.len() == 1 => Ok((time, others)),
        None => Err(table.lack_of("the count (a request log is read with `log`)", "value_col")),
    }
}

/// A [`Series`] in the making.
pub(crate) struct Collector<'a> {
    options: &'a SeriesOptions,
    clock: Clock,
    values: Vec<usize>,
    measure: Measure,
    /// The column that each value is multiplied by.
    weights: Option<usize>,
    /// The columns that tell series of totals apart, their cells in the last row, and the first point of each series.
    labels: Vec<usize>,
    last_row: Row,
    series_starts: Vec<usize>,
    durations: Option<Span>,
    mark: DecimalMark,
    /// The seconds that the cells say their rates are per.
    stated_unit: Option<f64>,
    origin: Option<Stamp>,
    points: Vec<Point>,
    bad_times: Faults,
    bad_values: Faults,
}

impl<'a> Collector<'a> {
    pub fn new(table: &Table, options: &'a SeriesOptions) -> Result<Self> {
        let (time, values) = choose_columns(table, options)?;
        let usual = first_present([
            table.producer.duration(table),
            table.guess(names::MEAN_DURATION),
            table.guess(names::DURATION),
        ]);
        let duration =
            table.named(options.duration_col.as_ref())?.or(usual.filter(|column| !values.contains(column)));
        let used: Vec<usize> = values.iter().copied().chain([time]).chain(duration).collect();
        let mark = table.decimal_mark(&options.dialect, &used)?;
        let clock = Clock::new(table, time, &options.dialect, mark)?;
        let unit = check_unit("duration_unit", options.duration_unit)?;
        let is_raw = options.rate_unit.is_none() && is_counter(table);
        let says_per_second =
            |cell: &[u8]| ["countsecond", "countpersecond"].contains(&simplify(&text_of(cell)).as_str());
        let measure = match table.find("unit") {
            _ if is_raw => Measure::Totals,
            Some(units) if table.is_mostly(units, says_per_second) => Measure::PerSecond,
            _ => table.producer.measure(table, values[0]),
        };
        let is_label = |column: &usize| is_raw && table.columns[*column].starts_with("metric.");
        if is_raw {
            table
                .notes
                .doubt("the values are a counter's running total, so its increase in each step was taken");
        }
        table
            .producer
            .doubt
            .filter(|_| options.value_col.is_none())
            .inspect(|doubt| table.notes.doubt(*doubt));
        Ok(Self {
            measure,
            weights: if let Measure::MeanOf(name) = measure { table.find(name) } else { None },
            labels: (0..table.columns.len()).filter(is_label).collect(),
            last_row: Row::default(),
            series_starts: vec![0],
            options,
            clock: if options.repeats.is_some() { clock.on_one_day() } else { clock },
            values,
            durations: duration.map(|column| Span::new(table, column, unit, mark)),
            mark,
            stated_unit: None,
            origin: None,
            points: Vec::new(),
            bad_times: Faults::default(),
            bad_values: Faults::default(),
        })
    }

    /// The sum of a row's values. Among several series, one that has no value has no traffic.
    fn value(&mut self, row: &Row) -> Result<Option<f64>> {
        let mut sum = None;
        for cell in self.values.iter().map(|&column| row.cell(column)) {
            match parse_amount(cell, self.mark) {
                Some((value @ 0.0..1e18, per)) => {
                    let factor = per.map_or(1.0, |per| *self.stated_unit.get_or_insert(per) / per);
                    *sum.get_or_insert(0.0) += factor * value;
                }
                Some((value, _)) => {
                    let cause = format!("{} is not a possible load; it must be from 0 to 1e18", round(value));
                    return Err(Error::row(row.line, cause));
                }
                None if cell.is_empty() && self.values.len() > 1 => {}
                None => {
                    self.bad_values.add(row.line, cell);
                    return Ok(None);
                }
            }
        }
        let weight = self.weights.map_or(Some(1.0), |column| parse_number(row.cell(column), self.mark));
        Ok(sum.zip(weight.filter(|weight| (0.0..1e18).contains(weight))).map(|(sum, weight)| sum * weight))
    }

    pub fn add(&mut self, row: &Row) -> Result<()> {
        self.options.cancel.check()?;
        let Some(stamp) = self.clock.read(row) else {
            self.bad_times.add(row.line, row.cell(self.clock.column));
            return Ok(());
        };
        let point = Point {
            time: stamp.since(*self.origin.get_or_insert(stamp)),
            value: self.value(row)?,
            duration: self.durations.and_then(|span| span.read(row)).filter(|seconds| *seconds > 0.0),
            line: row.line,
        };
        if self.labels.iter().any(|&column| row.cell(column) != self.last_row.cell(column)) {
            self.series_starts.push(self.points.len());
            self.last_row = row.clone();
        }
        self.points.push(point);
        check_buckets(self.points.len() as f64).map(drop)
    }

    /// The points with their seconds of work as values. A bucket without a duration gets the mean of the others.
    fn work(&self) -> Option<Vec<Point>> {
        let timed = || self.points.iter().filter_map(|point| point.value.zip(point.duration));
        let mean = timed().map(|(value, duration)| value * duration).sum::<f64>()
            / timed().map(|(value, _)| value).sum::<f64>();
        let work = |point: &Point| Point {
            value: point.value.map(|value| value * point.duration.unwrap_or(mean)),
            ..*point
        };
        mean.is_finite().then(|| self.points.iter().map(work).collect())
    }

    pub fn finish(mut self, table: &Table) -> Result<Series> {
        let options = self.options;
        let producer = table.producer;
        let Some(origin) = self.origin.filter(|_| self.bad_times.count <= self.points.len() as u64) else {
            return Err(self.bad_times.error("a time").into());
        };
        if self.bad_values.count * 2 > self.points.len() as u64 {
            return Err(self.bad_values.error("a number").into());
        }
        let mut times: Vec<f64> = self.points.iter().map(|point| point.time).collect();
        times.sort_by(f64::total_cmp);
        let bucket = spacing(&times)?;
        let by_time = |x: &Point, y: &Point| x.time.total_cmp(&y.time);
        if self.measure == Measure::Totals {
            self.series_starts.push(self.points.len());
            for ends in self.series_starts.windows(2) {
                let series = &mut self.points[ends[0]..ends[1]];
                series.sort_by(by_time);
                differences(series, bucket);
            }
        }
        self.points.sort_by(by_time);
        let looks_back = producer.moment(table, self.clock.column) == Some(Moment::End);
        let name = self
            .values
            .iter()
            .take(10)
            .map(|&column| table.columns[column].as_str())
            .collect::<Vec<_>>()
            .join(" + ");
        let per_second = (self.measure == Measure::PerSecond).then_some(1.0);
        let rate_unit =
            self.stated_unit.or(options.rate_unit).or(per_second).filter(|_| self.measure != Measure::Totals);
        let mut series = Series {
            origin: origin.plus(self.points[0].time - if looks_back { bucket } else { 0.0 }),
            bucket,
            rates: Vec::new(),
            rate_unit,
            loads: Vec::new(),
            columns: table.choices().into_iter().chain(self.clock.choices("time_col", table)).collect(),
            warnings: table.warnings(),
        };
        series.columns.push(("value_col", name.clone()));
        series.warnings.extend(skipped(&self.bad_times, "skipped for lack of a readable time"));
        series.warnings.extend(skipped(&self.bad_values, "without a readable value"));
        if self.clock.is_assumed && bucket == 1.0 && self.points.len() <= MOST_NUMBERED {
            let text = "the times go up by 1 and have no unit, so they were taken as seconds; if they are hours or minutes, set `time_unit`";
            series.warnings.add(WarningCode::DoubtfulReading, text);
        }
        let are_parts = producer.has_several_series && options.repeats.is_none();
        if self.values.len() > 1 {
            let text = format!(
                "{} columns were added up as parts of the traffic; to use one, set `value_col`",
                self.values.len()
            );
            series.warnings.add(WarningCode::DoubtfulReading, text);
        } else if are_parts && self.points.windows(2).any(|pair| pair[0].time == pair[1].time) {
            let text = "several series were added up as parts of the traffic; to use some, set `filters`";
            series.warnings.add(WarningCode::RepeatedTimes, text);
        }

        let repeats = if are_parts { Some(Repeats::Sum) } else { options.repeats };
        let per = check::within("rate_unit", series.rate_unit.unwrap_or(bucket), 1e-12..=1e15)?;
        let values = series.gather(&self.points, repeats)?;
        series.note_reading(&values, &name);
        series.rates = series.fill(values, options.long_gaps).into_iter().map(|value| value / per).collect();
        if let Some((span, work)) = self.durations.and_then(|span| Some((span, self.work()?))) {
            let work = series.gather(&work, repeats)?;
            series.loads = series.fill(work, options.long_gaps).into_iter().map(|work| work / per).collect();
            series.columns.push(("duration_col", table.name_with_unit(span.column, Some(span.unit))));
        }
        series.note_clock_change();
        Ok(series)
    }
}
