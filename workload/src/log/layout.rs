//! Which columns of a table hold a request's arrival, duration and size.

use super::LogOptions;
use super::origin::Origin;
use super::parser::is_absent;
use super::tokens::TokenColumns;
use super::turn::Turn;
use super::waits::Waits;
use crate::read::producers::Moment;
use crate::read::{
    Clock, Span, Table, check_unit, epoch_unit, first_present, is_date, names, parse_elapsed, parse_number,
    text_of,
};
use crate::{DecimalMark, Error, Result};

pub(super) enum Arrivals {
    Times(Clock),
    /// A request arrived its duration before this.
    Ends(Clock),
    Gaps(Span),
}

pub(super) enum Durations {
    Absent,
    Column(Span),
    Between { start: Box<Clock>, end: Box<Clock> },
}

pub(super) struct Layout {
    pub waits: Waits,
    pub arrivals: Arrivals,
    pub durations: Durations,
    pub size: Option<usize>,
    pub origin: Origin,
    pub turn: Turn,
    pub tokens: Option<TokenColumns>,
    pub mark: DecimalMark,
}

/// The column for each role: as named, or else as the producer has it, or else by its usual names.
struct Columns {
    time: Option<usize>,
    gap: Option<usize>,
    duration: Option<usize>,
    start: Option<usize>,
    end: Option<usize>,
    size: Option<usize>,
}

fn no_arrivals(table: &Table) -> Error {
    let is_sacct = table.find("JobID|JobIDRaw|JobName").is_some();
    let hint = if is_sacct { " (sacct gives it with --format=JobID,Submit,Elapsed,NNodes)" } else { "" };
    table.lack_of(&format!("the arrival time{hint}"), "time_col")
}

/// The arrivals in a table without names: its first dates or epoch times, or failing those its first column.
fn unnamed_time(table: &Table) -> usize {
    let is_epoch = |cell: &[u8]| parse_number(cell, DecimalMark::Point).and_then(epoch_unit).is_some();
    let is_number = |cell: &[u8]| parse_number(cell, DecimalMark::Point).is_some();
    if table.columns.len() == 1
        || !table.is_mostly(0, is_number) && table.is_mostly(0, |cell| cell.contains(&b':'))
    {
        return 0;
    }
    let epochs = || table.searched_columns().find(|&column| table.is_mostly(column, is_epoch));
    table.dated_columns().next().or_else(epochs).unwrap_or_else(|| {
        let text = "the file has no header, so its first column was taken as the time; if that is an id, set `time_col`";
        table.notes.doubt(text);
        0
    })
}

/// The one column of a table without names that holds times such as 01:02:03, beside whole dates and times.
fn unnamed_duration(table: &Table, time: usize) -> Option<usize> {
    let is_elapsed = |cell: &[u8]| !is_date(cell) && parse_elapsed(&text_of(cell)).is_some();
    let found: Vec<usize> =
        table.searched_columns().filter(|&column| table.is_mostly(column, is_elapsed)).collect();
    found
        .first()
        .copied()
        .filter(|_| found.len() == 1 && table.is_mostly(time, |cell| is_date(cell) && cell.contains(&b':')))
}

/// The columns with the usual names of durations, best first, unless they hold names, as `service` and `runtime` may.
fn duration_columns(table: &Table) -> Vec<usize> {
    let is_name =
        |cell: &[u8]| cell.len() > 2 && cell[..3].iter().all(u8::is_ascii_alphabetic) && !is_absent(cell);
    let found = names::DURATION.iter().filter_map(|name| table.guess(&[name]));
    found
        .filter(|&column| table.find("service|runtime") != Some(column) || !table.is_mostly(column, is_name))
        .collect()
}

impl Columns {
    fn new(table: &Table, options: &LogOptions) -> Result<Self> {
        let producer = table.producer;
        let named_time = table.named(options.time_col.as_ref())?;
        let named_gap = table.named(options.gap_col.as_ref())?;
        let named_duration = table.named(options.duration_col.as_ref())?;
        let start = table.named(options.start_col.as_ref())?;
        let end = table.named(options.end_col.as_ref())?;
        let size = table
            .named(options.size_col.as_ref())?
            .or(table.guess(names::SIZE).filter(|_| !options.reads_tokens));
        let has_only_ends = end.is_some() && named_time.or(named_gap).or(start).is_none();
        if has_only_ends && named_duration.is_some() {
            return Ok(Self { time: None, gap: None, duration: named_duration, start, end, size });
        }

        // A name such as `request_time` may be a duration, or the time of the request.
        let (dated, timed) = duration_columns(table)
            .into_iter()
            .partition::<Vec<_>, _>(|&column| table.is_mostly(column, is_date));
        let usual_start = start.or(table.guess(names::START));
        let usual_end = producer.ends.iter().find_map(|name| table.find(name)).or(table.guess(names::END));
        let usual_time = first_present([
            producer.time(table),
            table.guess(names::ARRIVAL),
            usual_start,
            dated.first().copied(),
            table.named(options.dialect.date_col.as_ref())?,
        ]);
        let is_unnamed = table.columns.len() == 1 || !table.has_header;
        // Arrivals come from times or from gaps: whichever is first in this list.
        let (time, gap) = match [named_time, named_gap, usual_time, table.guess(names::GAP)] {
            [Some(time), _, _, _] => (Some(time), None),
            [_, Some(gap), _, _] => (None, Some(gap)),
            [_, _, Some(time), _] => (Some(time), None),
            [_, _, _, Some(gap)] => (None, Some(gap)),
            _ => (is_unnamed.then(|| unnamed_time(table)), None),
        };

        let is_loose = usual_end.and(time).is_some()
            && table.guess(&names::DURATION[..names::PLAIN_DURATIONS]).is_none();
        let has_span = start.is_some() || is_loose || end.is_some() && time.or(gap).is_some();
        let usual_duration = first_present([
            producer.duration(table),
            timed.first().copied().filter(|column| Some(*column) != time),
            time.filter(|_| is_unnamed).and_then(|time| unnamed_duration(table, time)),
        ]);
        let duration = if has_span { named_duration } else { named_duration.or(usual_duration) };
        if named_duration.is_none()
            && let Some(service) = table.find("service")
            && duration == Some(service)
            && let Some(&other) = timed.get(1)
        {
            let text = format!(
                "{:?} was taken as the duration, and not {:?}; if it is an id, set `duration_col`",
                table.columns[service], table.columns[other]
            );
            table.notes.doubt(text);
        }
        Ok(Self { time, gap, duration, start: usual_start, end: end.or(usual_end), size })
    }
}

impl Layout {
    pub fn new(table: &Table, options: &LogOptions) -> Result<Self> {
        check_unit("duration_unit", options.duration_unit)?;
        if !options.reads_tokens && options.input_col.as_ref().or(options.output_col.as_ref()).is_some() {
            return Err(Error::Content(
                "columns of tokens are read only for a language model; give `benchmark` or `engine`".into(),
            ));
        }
        let Columns { time, gap, duration, start, end, size } = Columns::new(table, options)?;
        if options.start_col.is_some() && duration.or(end).is_none() {
            return Err(Error::ambiguous("end_col", "a start column needs an end column"));
        }
        let between = start.or(time).zip(end).filter(|_| duration.is_none());
        let (from, to) = between.unzip();
        let used = [time.or(gap).or(end), duration, size, from, to];
        let mark = table.decimal_mark(&options.dialect, &used.into_iter().flatten().collect::<Vec<_>>())?;
        let clock = |column| Clock::new(table, column, &options.dialect, mark);
        let span = |column, unit| Span::new(table, column, unit, mark);

        let arrivals = match (time, gap, end.filter(|_| duration.is_some())) {
            (Some(time), ..) if duration.is_some() && table.producer.moment(table, time) == Moment::End => {
                Arrivals::Ends(clock(time)?)
            }
            (Some(time), ..) => Arrivals::Times(clock(time)?),
            (_, Some(gap), _) => Arrivals::Gaps(span(gap, options.dialect.time_unit)),
            (_, _, Some(end)) => Arrivals::Ends(clock(end)?),
            _ => return Err(no_arrivals(table)),
        };
        let durations = match (duration, between) {
            (Some(duration), _) => Durations::Column(span(duration, options.duration_unit)),
            (_, Some((start, end))) => {
                Durations::Between { start: Box::new(clock(start)?), end: Box::new(clock(end)?) }
            }
            _ => Durations::Absent,
        };
        let whole = if let Durations::Column(span) = &durations { Some(*span) } else { None };
        let started = start.filter(|start| time.is_some_and(|time| time != *start));
        let waits = Waits::new(table, options, whole, started, mark)?;
        let origin = match durations {
            Durations::Absent => Origin::default(),
            _ => Origin::new(table, options, whole, mark)?,
        };
        let turn = Turn::new(table, options, whole, size.is_some(), mark)?;
        let tokens =
            options.reads_tokens.then(|| TokenColumns::new(table, options, whole, mark)).transpose()?;
        // A model's replica has no workers to wait for or to share.
        let (waits, origin) =
            if options.reads_tokens { (Waits::Absent, Origin::default()) } else { (waits, origin) };
        Ok(Self { waits, arrivals, durations, size, origin, turn, tokens, mark })
    }

    /// Which column is used for what, and in which unit, as `(role, choice)` pairs.
    pub fn choices(&self, table: &Table) -> Vec<(&'static str, String)> {
        let span = |span: &Span| table.name_with_unit(span.column, Some(span.unit));
        let mut choices = Vec::from_iter(table.producer.choice());
        match &self.arrivals {
            Arrivals::Times(clock) => choices.extend(clock.choices("time_col", table)),
            Arrivals::Ends(clock) => choices.extend(clock.choices("end_col", table)),
            Arrivals::Gaps(gaps) => choices.push(("gap_col", span(gaps))),
        }
        match &self.durations {
            Durations::Absent => {}
            Durations::Column(column) => choices.push(("duration_col", span(column))),
            Durations::Between { start, end } => {
                choices.extend(start.choices("start_col", table).chain(end.choices("end_col", table)))
            }
        }
        choices.extend(self.size.map(|column| ("size_col", table.columns[column].clone())));
        match &self.waits {
            Waits::Within(column) => choices.push(("wait_col", span(column))),
            Waits::Rest(column) => choices.push(("own_time_col", span(column))),
            _ => {}
        }
        choices.extend(self.origin.choices(table));
        choices.extend(self.turn.choices(table));
        choices.extend(self.tokens.iter().flat_map(|tokens| tokens.choices(table)));
        choices
    }
}
