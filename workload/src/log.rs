//! A request log as a stream of requests.

use std::fmt;

use model_core::check;
use model_core::units::format_duration;

use crate::read::{Clock, Faults, Row, Span, Stamp, Table, parse_number, simplify};
use crate::slurm::Slurm;
use crate::{DecimalMark, Dialect, Error, Result, Source};

const TIME_NAMES: &[&str] = &[
    "arrival",
    "arrivaltime",
    "arrived",
    "arrivedat",
    "submit",
    "submittime",
    "submitted",
    "submittedat",
    "timestamp",
    "creationtime",
    "created",
    "createdat",
    "received",
    "receivedat",
    "datetime",
    "ts",
    "time",
    "date",
    "t",
];
const GAP_NAMES: &[&str] = &["gap", "interarrival", "interarrivaltime", "iat"];
const START_NAMES: &[&str] = &["start", "starttime", "started", "startedat", "begin", "scheduledtime"];
const END_NAMES: &[&str] =
    &["end", "endtime", "ended", "endedat", "finish", "finishtime", "finished", "finishedat", "deletiontime"];
const DURATION_NAMES: &[&str] =
    &["duration", "service", "servicetime", "runtime", "elapsedraw", "elapsed", "processingtime", "latency"];
const SIZE_NAMES: &[&str] = &["servers", "nnodes", "nodes", "tasks", "batchsize"];
/// Whether a server is one of these depends on the question, so they are only pointed out.
const POSSIBLE_SIZE_NAMES: &[&str] = &[
    "nodesreq",
    "reqnodes",
    "allocnodes",
    "alloccpus",
    "ncpus",
    "reqcpus",
    "cpus",
    "cores",
    "processors",
    "gpus",
    "numgpu",
];
const ABSENT: &[&str] = &["", "na", "nan", "null", "none", "unknown"];

/// Whether a table has the columns that only a log has.
pub(crate) fn has_durations(table: &Table) -> bool {
    table.guess(DURATION_NAMES).or(table.guess(END_NAMES).filter(|_| table.columns.len() > 3)).is_some()
}

/// Which columns of a log hold what. Columns that are not named are looked for under their usual names.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LogOptions {
    /// When each request arrived.
    pub time_col: Option<String>,
    /// The time since the request before, in place of `time_col`.
    pub gap_col: Option<String>,
    /// How long each request ran.
    pub duration_col: Option<String>,
    /// When each request started, in place of `duration_col`.
    pub start_col: Option<String>,
    /// When each request ended, with `start_col`.
    pub end_col: Option<String>,
    /// How many servers each request held.
    pub size_col: Option<String>,
    /// Seconds in one unit of a duration that is a plain number.
    pub duration_unit: Option<f64>,
    /// How times and numbers are written.
    pub dialect: Dialect,
}

/// One row of a log.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The row's line in the file.
    pub line: u64,
    /// Seconds after the arrival in the first row. It is negative for an earlier request further down.
    pub arrival: f64,
    /// Seconds of service, if the row has them.
    pub duration: Option<f64>,
    /// The servers that it needs: 1 unless the log says more.
    pub size: u32,
}

enum Arrivals {
    Times(usize, Clock),
    Gaps(usize, Span),
}

enum Durations {
    Absent,
    Column(usize, Span),
    Between([(usize, Clock); 2]),
}

/// Reads a log row by row, in constant memory.
pub struct LogReader {
    table: Table,
    row: Row,
    arrivals: Arrivals,
    durations: Durations,
    size: Option<usize>,
    slurm: Slurm,
    mark: DecimalMark,
    origin: Option<Stamp>,
    elapsed: f64,
    requests: u64,
    bad_times: Faults,
    no_durations: Faults,
    bad_durations: Faults,
    bad_sizes: Faults,
    done: bool,
}

impl fmt::Debug for LogReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogReader").field("columns", &self.columns()).finish_non_exhaustive()
    }
}

impl LogReader {
    /// Opens a log and settles its format and columns.
    pub fn open(source: &Source, options: &LogOptions) -> Result<Self> {
        for (name, unit) in
            [("time_unit", options.dialect.time_unit), ("duration_unit", options.duration_unit)]
        {
            unit.map(|unit| check::within(name, unit, 1e-12..=1e9)).transpose()?;
        }
        let table = Table::open(source)?;
        let slurm = Slurm::new(&table);
        let named = |name: &Option<String>| name.as_deref().map(|name| table.column(name)).transpose();
        let (time, gap, duration) =
            (named(&options.time_col)?, named(&options.gap_col)?, named(&options.duration_col)?);
        let (start, end) = (named(&options.start_col)?, named(&options.end_col)?);
        let size = named(&options.size_col)?.or(table.guess(SIZE_NAMES));
        let duration = duration.or_else(|| table.guess(DURATION_NAMES).filter(|_| start.or(end).is_none()));
        let start = start.or(table.guess(START_NAMES));
        let lone = (table.columns.len() == 1 || !table.has_header()).then_some(0);
        let time = time.or_else(|| table.guess(TIME_NAMES).or(start).filter(|_| gap.is_none()));
        let gap = gap.or(table.guess(GAP_NAMES)).filter(|_| time.is_none());
        let Some(arrival) = time.or(gap).or(lone) else {
            let hint = if slurm.has_jobs() {
                " (sacct gives it with --format=JobID,Submit,Elapsed,NNodes)"
            } else {
                ""
            };
            let cause = format!(
                "no column looks like the arrival time{hint}; the columns are {}",
                table.listed().join(", ")
            );
            return Err(Error::ambiguous("time_col", cause));
        };
        let end = end.or(table.guess(END_NAMES)).filter(|_| duration.is_none());
        if options.start_col.is_some() && duration.or(end).is_none() {
            return Err(Error::ambiguous("end_col", "a start column needs an end column"));
        }

        let used: Vec<usize> =
            [Some(arrival), duration, size, end, end.and(start)].into_iter().flatten().collect();
        let mark = table.decimal_mark(&options.dialect, &used)?;
        let clock = |column| Clock::new(&table, column, &options.dialect, mark).map(|clock| (column, clock));
        let arrivals = match gap {
            Some(column) => {
                Arrivals::Gaps(column, Span::new(&table.columns[column], options.dialect.time_unit, mark))
            }
            None => Arrivals::Times(arrival, clock(arrival)?.1),
        };
        let durations = match (duration, start.or(time), end) {
            (Some(column), ..) => {
                Durations::Column(column, Span::new(&table.columns[column], options.duration_unit, mark))
            }
            (None, Some(start), Some(end)) => Durations::Between([clock(start)?, clock(end)?]),
            _ => Durations::Absent,
        };

        let [bad_times, no_durations, bad_durations, bad_sizes] = Default::default();
        let (row, origin, elapsed, requests, done) = (Row::default(), None, 0.0, 0, false);
        Ok(Self {
            table,
            row,
            arrivals,
            durations,
            size,
            slurm,
            mark,
            origin,
            elapsed,
            requests,
            bad_times,
            no_durations,
            bad_durations,
            bad_sizes,
            done,
        })
    }

    /// Which column was used for what, and in which unit, as `(role, choice)` pairs.
    pub fn columns(&self) -> Vec<(&'static str, String)> {
        let name = |column: usize, unit: Option<f64>| match unit {
            Some(unit) if unit != 1.0 => {
                format!("{} × {}", self.table.columns[column], format_duration(unit))
            }
            _ => self.table.columns[column].clone(),
        };
        let mut choices = vec![match &self.arrivals {
            Arrivals::Times(column, clock) => ("time_col", name(*column, clock.unit())),
            Arrivals::Gaps(column, span) => ("gap_col", name(*column, Some(span.unit()))),
        }];
        match &self.durations {
            Durations::Absent => {}
            Durations::Column(column, span) => {
                choices.push(("duration_col", name(*column, Some(span.unit()))))
            }
            Durations::Between(ends) => {
                let roles = ["start_col", "end_col"].into_iter().zip(ends);
                choices.extend(roles.map(|(role, (column, clock))| (role, name(*column, clock.unit()))));
            }
        }
        choices.extend(self.size.map(|column| ("size_col", name(column, None))));
        choices
    }

    /// What was skipped or left out of the rows read so far.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_with("counted as arrivals only")
    }

    /// As [`Self::warnings`], for a use in which rows without a duration have another `fate`.
    pub(crate) fn warnings_with(&self, fate: &str) -> Vec<String> {
        let faults = [
            self.bad_times.warning("skipped for lack of a readable arrival time"),
            self.no_durations.warning(&format!("without a duration, {fate}")),
            self.bad_durations.warning(&format!("with a negative or unreadable duration, {fate}")),
            self.bad_sizes.warning("without a whole size of 1 or more, given a size of 1"),
            self.table.guess(POSSIBLE_SIZE_NAMES).filter(|_| self.size.is_none()).map(|column| {
                format!(
                    "each request is given one server; if {:?} counts its servers, name that with `size_col`",
                    self.table.columns[column]
                )
            }),
        ];
        faults.into_iter().flatten().collect()
    }

    /// Whether it has a column of counts where a log would have durations.
    pub(crate) fn has_counts(&self) -> bool {
        matches!(self.durations, Durations::Absent)
            && (self.table.columns.len() == 2 || self.table.guess(crate::series::VALUE_NAMES).is_some())
    }

    /// The time of the first row.
    pub(crate) fn origin(&self) -> Stamp {
        self.origin.unwrap_or_default()
    }

    /// The error for a use that needs durations from a log that has none.
    pub(crate) fn no_durations(&self) -> Error {
        let cause = match self.durations {
            Durations::Absent => "no column looks like a duration",
            _ => "no row has a duration above 0",
        };
        Error::ambiguous(
            "duration_col",
            format!("{cause}; the columns are {}", self.table.listed().join(", ")),
        )
    }

    fn arrival(&mut self) -> Option<f64> {
        let (column, arrival) = match &mut self.arrivals {
            Arrivals::Times(column, clock) => (
                *column,
                clock.parse(self.row.cell(*column)).map(|time| time.since(*self.origin.get_or_insert(time))),
            ),
            // The first row's gap leads up to the first arrival, which is time 0.
            Arrivals::Gaps(column, span) => {
                let gap = span.parse(self.row.cell(*column)).filter(|gap| *gap >= 0.0);
                (*column, if self.requests == 0 { Some(0.0) } else { gap.map(|gap| self.elapsed + gap) })
            }
        };
        match arrival {
            Some(arrival) => self.elapsed = arrival,
            None => self.bad_times.add(self.row.line, self.row.cell(column)),
        }
        arrival
    }

    fn duration(&mut self) -> Option<f64> {
        let row = &self.row;
        let (duration, cell) = match &mut self.durations {
            Durations::Absent => return None,
            Durations::Column(column, span) => (span.parse(row.cell(*column)), row.cell(*column)),
            Durations::Between([(start, starts), (end, ends)]) => match starts.parse(row.cell(*start)) {
                Some(started) => {
                    (ends.parse(row.cell(*end)).map(|ended| ended.since(started)), row.cell(*end))
                }
                None => (None, row.cell(*start)),
            },
        };
        match duration {
            Some(0.0) if self.slurm.never_started(row) => self.no_durations.add(row.line, cell),
            Some(0.0..) => return duration,
            None if ABSENT.contains(&simplify(&crate::read::text_of(cell)).as_str()) => {
                self.no_durations.add(row.line, cell)
            }
            _ => self.bad_durations.add(row.line, cell),
        }
        None
    }

    fn size(&mut self) -> u32 {
        let Some(cell) = self.size.map(|column| self.row.cell(column)) else { return 1 };
        // Slurm abbreviates large counts, as in 2K.
        let (digits, factor) = cell.strip_suffix(b"K").map_or((cell, 1.0), |digits| (digits, 1_024.0));
        let size = parse_number(digits, self.mark).map(|size| size * factor);
        size.filter(|size| (1.0..4e9).contains(size) && size.fract() == 0.0).map_or_else(
            || {
                self.bad_sizes.add(self.row.line, cell);
                1
            },
            |size| size as u32,
        )
    }

    fn read(&mut self) -> Result<Option<Request>> {
        loop {
            let more = self.table.next(&mut self.row)?;
            // A wrong column should not cost a whole pass.
            if !more || self.bad_times.count > 10_000 {
                if self.bad_times.count > self.requests {
                    return Err(self.bad_times.error("a time"));
                }
                if self.bad_durations.count * 2 > self.requests {
                    return Err(self.bad_durations.error("a duration"));
                }
            }
            if !more {
                return Ok(None);
            }
            if self.slurm.is_step(&self.row) {
                continue;
            }
            if let Some(arrival) = self.arrival() {
                self.requests += 1;
                return Ok(Some(Request {
                    line: self.row.line,
                    arrival,
                    duration: self.duration(),
                    size: self.size(),
                }));
            }
        }
    }
}

impl Iterator for LogReader {
    type Item = Result<Request>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.done { None } else { self.read().transpose() };
        self.done = !matches!(item, Some(Ok(_)));
        item
    }
}
