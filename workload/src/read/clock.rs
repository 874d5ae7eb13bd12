//! A column of points in time.

use std::ops::Range;

use jiff::tz::Offset;
use model_core::units::parse_unit;

use super::dates::{Dates, Packing, compact, packed};
use super::halves::{dates_for, holds_days, holds_times_of_day, packing, times_for};
use super::stamp::EARLIEST_DATE;
use super::{
    DecimalMark, Dialect, Notes, Row, Stamp, Table, first_present, parse_elapsed, parse_number, text_of,
    time_of_day, unit_in_name,
};
use crate::seconds::{DAY, HOUR};
use crate::{Error, Result};

/// The numbers that spreadsheets give the days from 2000 to 2050.
const SPREADSHEET_DAYS: Range<f64> = 36_526.0..55_000.0;
/// From this size on, numbers do not count the unit that starts their name: an `hour` may be an epoch time.
const MOST_COUNTED: f64 = 1e7;

#[derive(Clone, Debug)]
enum Form {
    /// Plain numbers, with the seconds in one.
    Numbers(f64),
    Digits,
    /// A time of day as digits.
    Packed(Packing),
    Text(Dates),
}

/// A form in which each cell stands for its time, whatever came before it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PlainTime {
    /// As `2024-03-14T09:30:00.250Z`, with a space or a T, and with a zone in every row or in none.
    Iso { has_zone: bool },
    /// Plain numbers of this unit, which must come to more than `least` seconds.
    Numbers { unit: f64, least: f64 },
}

/// The days that times without dates have passed.
#[derive(Clone, Copy, Debug, Default)]
struct Days {
    passed: f64,
    last: Option<f64>,
    /// 1 if the rows run forwards, and −1 if the newest is first.
    direction: f64,
}

impl Days {
    /// The seconds to add to the next time of day.
    fn before(&mut self, seconds: f64, notes: &Notes) -> f64 {
        let advance = self.direction * (seconds - self.last.replace(seconds).unwrap_or(seconds));
        // A row may be a little out of order round midnight, and so may the files of a rotated log.
        let is_late = advance > if self.passed == 0.0 { 23.0 * HOUR } else { 21.0 * HOUR };
        if advance < -12.0 * HOUR || is_late {
            self.passed -= self.direction * advance.signum();
            let text = "the times have no dates, so they were taken to pass midnight where they jump by over 12 hours";
            notes.doubt(text);
        } else if advance < -3.0 * HOUR {
            notes.doubt("the times have no dates and start again, and were taken to be on the same day");
        }
        DAY * self.passed
    }
}

/// Reads a column of points in time, with their dates if those stand apart.
#[derive(Clone)]
pub(crate) struct Clock {
    pub column: usize,
    form: Form,
    mark: DecimalMark,
    date: Option<Box<Clock>>,
    /// The last of those dates.
    day: Option<Stamp>,
    /// Whether its cells are times of day.
    pub is_daily: bool,
    days: Option<Days>,
    /// Whether it holds relative numbers that were taken as seconds for want of any unit.
    pub is_assumed: bool,
    /// Whether its times are real dates, so that one in 1970 or year 1 stands for none.
    is_modern: bool,
    /// The last zone.
    offset: Option<Offset>,
    /// Whether rows have been seen with a zone, and without one.
    has_zoned: bool,
    has_unzoned: bool,
    notes: Notes,
}

/// The unit under which plain numbers are epoch times from 2001 to 2065.
pub(crate) fn epoch_unit(typical: f64) -> Option<f64> {
    [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(|unit| (1e9..3e9).contains(&(typical * unit)))
}

/// The unit of a column of `numbers`, if anything tells it.
fn unit_of(table: &Table, column: usize, mut numbers: Vec<f64>, dialect: &Dialect) -> Result<Option<f64>> {
    numbers.sort_by(f64::total_cmp);
    let name = &table.columns[column];
    let typical = numbers[numbers.len() / 2];
    // As in `hour`, `hour_of_day` and `seconds_since_start`.
    let first_word = name.split(|c: char| !c.is_alphabetic()).next().filter(|word| word.len() > 2);
    let counted = first_word.and_then(|word| parse_unit("unit", word).ok());
    let unit = first_present([
        dialect.time_unit,
        table.producer.time_unit,
        counted.filter(|_| typical < MOST_COUNTED),
        unit_in_name(name),
        epoch_unit(typical),
    ]);
    let is_dense = numbers[numbers.len() - 1] - numbers[0] < numbers.len() as f64;
    if unit.is_none() && is_dense && numbers.iter().all(|number| SPREADSHEET_DAYS.contains(number)) {
        let cause = format!(
            "the times in {name:?}, such as {typical}, could be spreadsheet days (1d) or seconds (1s)"
        );
        return Err(Error::ambiguous("time_unit", cause));
    }
    Ok(unit)
}

impl Clock {
    /// Reads `column`, which may hold either half of a date and time that stand apart.
    pub fn new(table: &Table, column: usize, dialect: &Dialect, mark: DecimalMark) -> Result<Self> {
        let given = table.named(dialect.date_col.as_ref())?;
        let packing = packing(table, column).filter(|_| dialect.time_unit.is_none());
        let (time, date) = if given == Some(column) || holds_days(table, column) {
            times_for(table, column).map_or((column, None), |time| (time, Some(column)))
        } else if holds_times_of_day(table, column) || packing.is_some() {
            (column, given.or_else(|| dates_for(table, column)))
        } else {
            (column, given)
        };
        let mut clock = Self::alone(table, time, dialect, mark)?;
        if let Some(date) = date.filter(|_| !clock.is_modern) {
            let dialect = Dialect { time_unit: None, ..dialect.clone() };
            clock.date = Some(Box::new(Self::alone(table, date, &dialect, mark)?));
            clock.days = None;
            if let Some(packing) = packing.filter(|_| time == column) {
                clock.form = Form::Packed(packing);
                clock.is_assumed = false;
                let text = "times of digits alone were read as on a clock, so 930 is 9:30; if they are not, set `time_unit`";
                table.notes.doubt(text);
            }
        } else if given == Some(column) && time == column {
            return Err(Error::ambiguous("time_col", "no column looks like the time of day for those dates"));
        }
        Ok(clock)
    }

    fn alone(table: &Table, column: usize, dialect: &Dialect, mark: DecimalMark) -> Result<Self> {
        let cells = table.glimpsed(column).map(|(_, cell)| cell);
        let numbers: Vec<f64> = cells.clone().filter_map(|cell| parse_number(cell, mark)).collect();
        let mut is_assumed = false;
        let form = if numbers.len() * 2 <= cells.clone().count() {
            Form::Text(Dates::new(table, column, dialect.date_order)?)
        } else if dialect.time_unit.is_none() && cells.clone().filter_map(compact).count() == numbers.len() {
            Form::Digits
        } else {
            let unit = unit_of(table, column, numbers, dialect)?;
            is_assumed = unit.is_none();
            Form::Numbers(unit.unwrap_or(1.0))
        };
        let times: Vec<f64> = table.sampled(column).filter_map(|(_, cell)| time_of_day(cell)).collect();
        let is_daily = holds_times_of_day(table, column);
        let is_in_order = |direction: &f64| {
            4 * times.windows(2).filter(|pair| direction * (pair[1] - pair[0]) < 0.0).count() < times.len()
        };
        let direction = [1.0, -1.0].into_iter().find(is_in_order).filter(|_| is_daily);
        let mut clock = Self {
            column,
            form,
            mark,
            date: None,
            day: None,
            is_daily,
            days: direction.map(|direction| Days { direction, ..Days::default() }),
            is_assumed,
            is_modern: false,
            offset: None,
            has_zoned: false,
            has_unzoned: false,
            notes: table.notes.clone(),
        };
        if let Form::Text(dates) = &mut clock.form {
            clock.offset = cells.clone().find_map(|cell| dates.parse(cell).and_then(|(_, offset)| offset));
        }
        let mut trial = clock.clone();
        let modern = cells
            .filter_map(|cell| trial.parse(cell)?.epoch_seconds())
            .filter(|seconds| *seconds > EARLIEST_DATE);
        clock.is_modern = modern.count() > 0 && (!matches!(clock.form, Form::Numbers(_)) || !is_assumed);
        Ok(clock)
    }

    /// A copy whose doubts are not heard, to try on the sample.
    pub fn quiet(&self) -> Self {
        Self {
            notes: Notes::default(),
            date: self.date.as_ref().map(|date| Box::new(date.quiet())),
            ..self.clone()
        }
    }

    /// Takes times of day to be all on one day.
    pub fn on_one_day(self) -> Self {
        Self { days: None, ..self }
    }

    /// Seconds per unit, if the column holds plain numbers.
    pub fn unit(&self) -> Option<f64> {
        if let Form::Numbers(unit) = self.form { Some(unit) } else { None }
    }

    /// The usual form of its cells, if each stands for its time whatever came before it.
    pub fn plain_form(&self) -> Option<PlainTime> {
        match &self.form {
            _ if self.date.is_some() || self.days.is_some() || self.is_daily => None,
            Form::Numbers(unit) => {
                Some(PlainTime::Numbers { unit: *unit, least: if self.is_modern { DAY } else { -1.0 } })
            }
            Form::Text(_) if self.has_zoned => Some(PlainTime::Iso { has_zone: true }),
            Form::Text(_) if self.has_unzoned && self.offset.is_none() => {
                Some(PlainTime::Iso { has_zone: false })
            }
            _ => None,
        }
    }

    /// Hears of the last zone, in seconds, among cells that were read elsewhere.
    pub fn note_zone(&mut self, offset: Option<i32>) {
        self.offset = offset.and_then(|seconds| Offset::from_seconds(seconds).ok()).or(self.offset);
    }

    /// The column of its dates, if they stand apart.
    pub fn date_column(&self) -> Option<usize> {
        self.date.as_ref().map(|date| date.column)
    }

    fn parse(&mut self, cell: &[u8]) -> Option<Stamp> {
        let dates = match &mut self.form {
            Form::Numbers(unit) => {
                let number = parse_number(cell, self.mark).filter(|x| (x * *unit).abs() < 1e15)?;
                return Some(Stamp::of_number(number, *unit));
            }
            Form::Digits => return compact(cell).map(|time| Stamp::of_date(time, None)),
            Form::Packed(packing) => return Some(Stamp::of_number(packed(cell, *packing)?, 1.0)),
            Form::Text(dates) => dates,
        };
        if let Some(seconds) = Some(cell).filter(|_| self.is_daily).and_then(time_of_day) {
            return Some(Stamp::of_number(seconds, 1.0));
        }
        let Some((time, offset)) = dates.parse(cell) else {
            let text = text_of(cell);
            // As a time of day, two parts are hours and minutes.
            let factor =
                if text.matches(':').count() == 1 && !text.contains(['.', '-']) { 60.0 } else { 1.0 };
            return Some(Stamp::of_number(parse_elapsed(&text)?, factor));
        };
        let seen = if offset.is_some() { &mut self.has_zoned } else { &mut self.has_unzoned };
        if time.year() > 1970 && !std::mem::replace(seen, true) && self.has_zoned && self.has_unzoned {
            let text = "only some of the times have a zone; the others were taken to be in the zone of those near them";
            self.notes.doubt(text);
        }
        self.offset = offset.or(self.offset);
        Some(Stamp::of_date(time, self.offset))
    }

    pub fn read(&mut self, row: &Row) -> Option<Stamp> {
        let stamp = self.parse(row.cell(self.column))?;
        let seconds = stamp.since(Stamp::default());
        if let Some(date) = &mut self.date {
            // People write a date once, beside the first row of its day.
            if row.cell(date.column).is_empty() && self.day.is_some() {
                self.notes.doubt("rows without a date were given that of the row above");
            } else {
                self.day = date.read(row);
            }
            return Some(self.day?.plus(seconds));
        }
        let Some(days) = &mut self.days else {
            return Some(stamp).filter(|_| !self.is_modern || seconds > DAY);
        };
        Some(stamp.plus(days.before(seconds, &self.notes)))
    }

    /// Its column's name with any unit and column of dates, as `(role, choice)` pairs.
    pub fn choices(
        &self,
        role: &'static str,
        table: &Table,
    ) -> impl Iterator<Item = (&'static str, String)> + use<> {
        let date = self
            .date_column()
            .filter(|_| role == "time_col")
            .map(|date| ("date_col", table.columns[date].clone()));
        date.into_iter().chain([(role, table.name_with_unit(self.column, self.unit()))])
    }
}
