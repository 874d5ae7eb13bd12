//! Reading a schedule, and placing it against a log.

use model_core::MAX_COUNT;
use sim_engine::{Level, Levels};

use crate::read::{Clock, Row, Stamp, Table, parse_number, text_of};
use crate::seconds::DAY;
use crate::series::MAX_BUCKETS;
use crate::{Dialect, Error, Log, Result, Source};

/// How a schedule's times were matched with a log's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alignment {
    /// Both have dates, or times on one clock.
    SameClock,
    /// The schedule has times of day, which are taken on the log's first day.
    TimeOfDay,
    /// The schedule's times count from the log's first arrival.
    FromFirstArrival,
    /// The schedule is for other dates, so its first step was moved to the log's first arrival.
    Moved,
}

/// A schedule as a file has it: what `qplan plan --output` writes in CSV or JSON, or just the columns `start`, `end`
/// and `servers`. Times are seconds, dates or times of day.
#[derive(Clone, Debug)]
pub struct LevelsFile {
    /// In seconds from `origin`.
    levels: Levels,
    origin: Stamp,
    is_time_of_day: bool,
    has_capacity: bool,
}

impl LevelsFile {
    /// Reads a schedule. `dialect` settles how its dates and numbers are written.
    ///
    /// # Errors
    /// As [`LogReader::open`](crate::LogReader::open). [`Error::Row`] for a time or a count that cannot be read, and
    /// [`Error::Content`] for steps that [`Levels::new`] refuses.
    pub fn read(source: &Source, dialect: &Dialect) -> Result<Self> {
        let mut table = Table::open(source, dialect)?;
        let column = |names: &[&str]| {
            table
                .guess(names)
                .ok_or_else(|| Error::UnknownColumn { name: names[0].to_owned(), columns: table.listed() })
        };
        let start = column(&["start", "starttime", "from"])?;
        let end = column(&["end", "endtime", "to"])?;
        let servers = column(&["servers", "replicas"])?;
        let ready = table.guess(&["readyservers"]);
        let filled = |name| table.guess(&[name]).filter(|&column| table.sampled(column).next().is_some());
        let date = filled("time");
        let has_capacity = filled("capacity").is_some();
        let mark = table.decimal_mark(dialect, &[start, end, servers])?;
        let mut starts = Clock::new(&table, start, dialect, mark)?;
        let mut ends = Clock::new(&table, end, dialect, mark)?;
        let mut dates = date
            .map(|date| Clock::new(&table, date, dialect, mark).map(|clock| (date, clock)))
            .transpose()?;

        let mut row = Row::default();
        let mut steps = Vec::new();
        let mut first = None;
        let mut dated = None;
        while table.next(&mut row)? {
            let fault = |index: usize, what: &str| {
                Error::row(row.line, format!("{:?} is not {what}", text_of(row.cell(index))))
            };
            let time = |clock: &mut Clock, index| clock.read(&row).ok_or_else(|| fault(index, "a time"));
            let count = |index| {
                let count = parse_number(row.cell(index), mark)
                    .filter(|n| n.fract() == 0.0 && (0.0..=MAX_COUNT as f64).contains(n));
                count.map(|count| count as u64).ok_or_else(|| fault(index, "a whole number of servers"))
            };
            let from = time(&mut starts, start)?;
            let zero =
                *first.get_or_insert(if from.epoch_seconds().is_some() { from } else { Stamp::default() });
            let level = Level::new(from.since(zero), time(&mut ends, end)?.since(zero), count(servers)?);
            if !(level.start < level.end) {
                return Err(fault(end, "after the start of its step"));
            }
            if let Some((index, clock)) = dates.as_mut().filter(|_| dated.is_none()) {
                dated = Some(time(clock, *index)?.plus(-level.start))
                    .filter(|date| date.epoch_seconds().is_some());
            }
            steps.push(level.with_ready(count(ready.unwrap_or(servers))?));
            model_core::check::at_most(
                "the number of steps",
                steps.len() as f64,
                MAX_BUCKETS as f64,
                "use longer steps",
            )?;
        }
        let levels = Levels::new(steps).map_err(|error| Error::Content(error.to_string()))?;
        let origin = dated.or(first).unwrap_or_default();
        let is_time_of_day = starts.unit().is_none() && origin.epoch_seconds().is_none();
        Ok(Self { levels, origin, is_time_of_day, has_capacity })
    }

    /// Its levels, in seconds as written or from the first of its dates.
    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    /// Whether it also limits the requests inside, which a replay of servers does not.
    pub fn has_capacity(&self) -> bool {
        self.has_capacity
    }

    /// Its levels in the time of the log's [`trace`](Log::trace), and how they were placed there.
    pub fn against(&self, log: &Log) -> (Levels, Alignment) {
        let steps = self.levels.steps();
        let start = steps[0].start;
        let first_arrival = log.reading.origin.unwrap_or_default();
        let same_clock = self.origin.since(first_arrival);
        let overlaps = start + same_clock <= log.span() && steps[steps.len() - 1].end + same_clock > 0.0;
        let (shift, alignment) = match (self.origin.epoch_seconds(), first_arrival.epoch_seconds()) {
            // A date in a schedule is written to the millisecond.
            (Some(_), Some(_)) if overlaps => {
                (if same_clock.abs() < 1e-3 { 0.0 } else { same_clock }, Alignment::SameClock)
            }
            (Some(_), _) => (-start, Alignment::Moved),
            (None, Some(epoch)) if self.is_time_of_day => (-epoch.rem_euclid(DAY), Alignment::TimeOfDay),
            (None, None) if overlaps && (start != 0.0 || self.is_time_of_day) => {
                (same_clock, Alignment::SameClock)
            }
            (None, _) => (0.0, Alignment::FromFirstArrival),
        };
        (self.levels.shifted(shift), alignment)
    }
}
