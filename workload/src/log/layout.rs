//! How a table's columns give a request's arrival, duration and size.

use super::columns::{Columns, no_arrivals};
use super::origin::Origin;
use super::tokens::TokenColumns;
use super::turn::Turn;
use super::waits::Waits;
use super::{LogOptions, Times, units};
use crate::read::producers::Moment;
use crate::read::{Clock, Span, Stage, Table, check_unit, names};
use crate::{DecimalMark, Error, Result};

pub(super) enum Arrivals {
    Times(Clock),
    /// A request arrived its duration before this.
    Ends(Clock),
    Gaps(Span),
    AtOnce,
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
    /// When a request that timed out ended.
    pub last_resort: Option<Clock>,
    /// Whether it is the log of an application, in which a line without a duration is about something else.
    pub is_of_events: bool,
    pub size: Option<usize>,
    pub origin: Origin,
    pub turn: Turn,
    pub tokens: Option<TokenColumns>,
    pub mark: DecimalMark,
}

fn is_of_events(table: &Table) -> bool {
    table.layout == Some(table_read::Layout::Pairs)
        || table.delimiter.is_none() && table.guess(names::EVENT).is_some()
}

/// Whether the times of a `clock` mark the ends of requests that have these durations.
fn marks_ends(table: &Table, clock: &Clock, span: Span, time: usize) -> bool {
    let usual = match Stage::of(&table.columns[time]) {
        None if is_of_events(table) => Moment::Written,
        _ => Moment::Start,
    };
    match table.producer.moment(table, time).unwrap_or(usual) {
        Moment::Start => false,
        Moment::End => true,
        Moment::Written => !span.is_assumed && !units::are_starts(table, span, clock),
    }
}

/// The durations, with the unit that the other columns or the order of the rows show, if nothing states one.
fn durations(table: &Table, columns: &Columns, options: &LogOptions, mark: DecimalMark) -> Result<Durations> {
    let clock = |column| Clock::new(table, column, &options.dialect, mark);
    let ends = columns.start.or(columns.time).zip(columns.end).filter(|(start, end)| start != end);
    let tested = |column: usize| {
        let span = Span::new(table, column, options.duration_unit, mark);
        let by_ends = || units::by_ends(table, span, &clock(ends?.0).ok()?, &clock(ends?.1).ok()?);
        let by_order = || units::by_order(table, span, &clock(columns.time?).ok()?);
        let shown = span.is_assumed.then(|| table.notes.unheard(|| by_ends().or_else(by_order))).flatten();
        shown.map_or(span, |unit| Span::new(table, column, Some(unit), mark))
    };
    // From the arrival to the end there may be a wait, which a column of durations leaves out.
    let is_better = |span: &Span| !span.is_assumed && columns.start.is_none();
    let span = columns.duration.map(tested).or_else(|| columns.loose_duration.map(tested).filter(is_better));
    let holds_waits = |span: &Span| {
        let [time, start, end] = [columns.time, columns.start, columns.end].map(|column| clock(column?).ok());
        Some(units::runs_from_arrival(table, *span, [&time?, &start?, &end?]))
    };
    let is_open = options.duration_col.is_none() && columns.start != columns.time;
    let span = span.filter(|span| !is_open || table.notes.unheard(|| holds_waits(span)) != Some(true));
    Ok(match (span, ends) {
        (Some(span), _) => Durations::Column(span),
        (_, Some((start, end))) => {
            Durations::Between { start: Box::new(clock(start)?), end: Box::new(clock(end)?) }
        }
        _ => Durations::Absent,
    })
}

impl Layout {
    pub fn new(table: &Table, options: &LogOptions) -> Result<Self> {
        check_unit("duration_unit", options.duration_unit)?;
        if !options.reads_tokens && options.input_col.as_ref().or(options.output_col.as_ref()).is_some() {
            return Err(Error::Content(
                "columns of tokens are read only for a language model; give `benchmark` or `engine`".into(),
            ));
        }
        let columns = Columns::new(table, options)?;
        let Columns { time, gap, duration, start, end, size, .. } = columns;
        if options.start_col.is_some() && duration.or(end).is_none() {
            return Err(Error::ambiguous("end_col", "a start column needs an end column"));
        }
        let (from, to) = start.or(time).zip(end).filter(|_| duration.is_none()).unzip();
        let used = [time.or(gap).or(end), duration, size, from, to];
        let mark = table.decimal_mark(&options.dialect, &used.into_iter().flatten().collect::<Vec<_>>())?;
        let clock = |column| Clock::new(table, column, &options.dialect, mark);

        let durations = durations(table, &columns, options, mark)?;
        let whole = if let Durations::Column(span) = &durations { Some(*span) } else { None };
        let has_durations = !matches!(durations, Durations::Absent);
        let arrivals = match (time, gap, end.filter(|_| whole.is_some())) {
            _ if options.times == Times::Ignored => Arrivals::AtOnce,
            (Some(time), ..) => match clock(time)? {
                clock if whole.is_some_and(|span| marks_ends(table, &clock, span, time)) => {
                    Arrivals::Ends(clock)
                }
                clock => Arrivals::Times(clock),
            },
            (_, Some(gap), _) => Arrivals::Gaps(Span::new(table, gap, options.dialect.time_unit, mark)),
            (_, _, Some(end)) => Arrivals::Ends(clock(end)?),
            _ if options.times == Times::Optional && (has_durations || options.reads_tokens) => {
                Arrivals::AtOnce
            }
            _ => return Err(no_arrivals(table, has_durations)),
        };
        let own_end =
            table.producer.ends.iter().find_map(|name| table.find(name)).filter(|end| time != Some(*end));
        let last_resort = own_end.filter(|_| whole.is_some()).map(clock).transpose()?;
        let started = start.filter(|start| time.is_some_and(|time| time != *start));
        let waits = match (&arrivals, &durations) {
            (Arrivals::AtOnce, _) if started.is_some() => Waits::Absent,
            (_, Durations::Between { .. }) if start.is_none() => {
                Waits::new(table, options, None, None, mark)?.within()
            }
            _ => Waits::new(table, options, whole, started, mark)?,
        };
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
        let is_of_events = is_of_events(table) && whole.is_some();
        Ok(Self { waits, arrivals, durations, last_resort, is_of_events, size, origin, turn, tokens, mark })
    }

    /// Which column is used for what, and in which unit, as `(role, choice)` pairs.
    pub fn choices(&self, table: &Table) -> Vec<(&'static str, String)> {
        let span = |span: &Span| table.name_with_unit(span.column, Some(span.unit));
        let mut choices = table.choices();
        match &self.arrivals {
            Arrivals::Times(clock) => choices.extend(clock.choices("time_col", table)),
            Arrivals::Ends(clock) => choices.extend(clock.choices("end_col", table)),
            Arrivals::Gaps(gaps) => choices.push(("gap_col", span(gaps))),
            Arrivals::AtOnce => {}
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
        choices.extend(self.assumed(table).map(|columns| ("assumed_seconds", columns)));
        choices
    }

    /// The columns of plain numbers that were taken as seconds, though nothing states or confirms that.
    fn assumed(&self, table: &Table) -> Option<String> {
        let times = match &self.arrivals {
            Arrivals::Times(clock) | Arrivals::Ends(clock) => clock.is_assumed.then_some(clock.column),
            Arrivals::Gaps(span) => span.is_assumed.then_some(span.column),
            Arrivals::AtOnce => None,
        };
        let durations = match &self.durations {
            Durations::Column(span) if self.tokens.is_none() => span.is_assumed.then_some(span.column),
            _ => None,
        };
        let names = times.into_iter().chain(durations).map(|column| format!("{:?}", table.columns[column]));
        names.reduce(|first, second| format!("{first} and {second}"))
    }
}
