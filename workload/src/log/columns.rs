//! Which columns of a table hold a request's arrival, duration and size.

use super::moments::Moments;
use super::{LogOptions, Times};
use crate::read::{
    Stage, Table, epoch_unit, first_present, is_absent, is_date, is_moment, names, parse_elapsed,
    parse_number, text_of,
};
use crate::{DecimalMark, Error, Result};

/// The column for each role: as named, or else as the producer has it, or else by its name and what it holds.
pub(super) struct Columns {
    pub time: Option<usize>,
    pub gap: Option<usize>,
    pub duration: Option<usize>,
    /// One that was passed over for a start and an end, since its unit may be any.
    pub loose_duration: Option<usize>,
    pub start: Option<usize>,
    pub end: Option<usize>,
    pub size: Option<usize>,
}

pub(super) fn no_arrivals(table: &Table, has_durations: bool) -> Error {
    let is_sacct = table.find("JobID|JobIDRaw|JobName").is_some();
    let hint = match (is_sacct, has_durations) {
        (true, _) => " (sacct gives it with --format=JobID,Submit,Elapsed,NNodes)",
        (_, true) => " (durations alone can go to size, with `arrival_rate` or `at_once`)",
        _ => "",
    };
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
    let may_hold_names =
        |column: usize| table.find("service|runtime") == Some(column) || table.columns[column].contains('.');
    let mut found: Vec<usize> = table.all_named(names::DURATION).collect();
    found.extend(table.guess_nested(names::DURATION).filter(|_| found.is_empty()));
    found.retain(|&column| !may_hold_names(column) || !table.is_mostly(column, is_name));
    found
}

/// The only column, if it has no name and is no list of times that are wanted.
fn bare_durations(table: &Table, options: &LogOptions) -> Option<usize> {
    let numbers = || table.sampled(0).filter_map(|(_, cell)| parse_number(cell, DecimalMark::Point));
    let is_timeless = match options.times {
        Times::Needed => false,
        Times::Optional => !numbers().is_sorted() && numbers().all(|number| epoch_unit(number).is_none()),
        Times::Ignored => true,
    };
    (is_timeless && table.columns.len() == 1 && !table.has_header && options.time_col.is_none()).then_some(0)
}

fn doubt_service(table: &Table, duration: Option<usize>, timed: &[usize]) {
    if let Some(service) =
        table.find("service").filter(|service| duration == Some(*service) && !table.producer.is_known())
        && let Some(&other) = timed.get(1)
    {
        let [taken, other] = [service, other].map(|column| &table.columns[column]);
        table.notes.doubt(format!(
            "{taken:?} was taken as the duration, and not {other:?}; if it is an id, set `duration_col`"
        ));
    }
}

impl Columns {
    pub fn new(table: &Table, options: &LogOptions) -> Result<Self> {
        let producer = table.producer;
        let named_time = table.named(options.time_col.as_ref())?;
        let named_gap = table.named(options.gap_col.as_ref())?;
        let named_duration = table.named(options.duration_col.as_ref())?.or(bare_durations(table, options));
        let start = table.named(options.start_col.as_ref())?;
        let end = table.named(options.end_col.as_ref())?;
        let usual_size = table.guess(names::SIZE).filter(|_| !options.reads_tokens);
        let size = table.named(options.size_col.as_ref())?.or(usual_size);
        let has_only_ends = end.is_some() && named_time.or(named_gap).or(start).is_none();
        if has_only_ends && named_duration.is_some() {
            return Ok(Self {
                time: None,
                gap: None,
                duration: named_duration,
                loose_duration: None,
                start,
                end,
                size,
            });
        }

        // A name such as `request_time` may be a duration, or the time of the request.
        let (dated, timed): (Vec<_>, Vec<_>) =
            duration_columns(table).into_iter().partition(|&column| table.is_mostly(column, is_moment));
        let moments = Moments::new(table, &options.dialect);
        let usual_start = start.or(moments.column(Stage::Start, names::START));
        let own_end = producer.ends.iter().find_map(|name| table.find(name));
        let usual_end = own_end.or(moments.column(Stage::End, names::END));
        let given_dates = table.named(options.dialect.date_col.as_ref())?;
        let guessed_time = || {
            let usual = [
                moments.column(Stage::Arrival, names::ARRIVAL),
                usual_start,
                dated.first().copied(),
                given_dates,
            ];
            let found = table.first_full(usual.into_iter().flatten());
            found.map(|column| moments.improve(column)).or_else(|| moments.lone(usual_end))
        };
        let usual_time =
            producer.time(table).or_else(|| named_time.or(named_gap).is_none().then(guessed_time)?);
        let is_of_durations = table.columns.len() == 1 && named_duration.is_some();
        let is_unnamed =
            !is_of_durations && (table.columns.len() == 1 && timed.is_empty() || !table.has_header);
        // Arrivals come from times or from gaps: whichever is first in this list.
        let (time, gap) = match [named_time, named_gap, usual_time, table.guess(names::GAP)] {
            [Some(time), _, _, _] => (Some(time), None),
            [_, Some(gap), _, _] => (None, Some(gap)),
            [_, _, Some(time), _] => (Some(time), None),
            [_, _, _, Some(gap)] => (None, Some(gap)),
            _ => (is_unnamed.then(|| unnamed_time(table)), None),
        };

        let guessed = table.first_full(timed.iter().copied().filter(|column| Some(*column) != time));
        let is_plain = |column: &usize| {
            table.all_named(&names::DURATION[..names::PLAIN_DURATIONS]).any(|plain| plain == *column)
                && table.first_full([*column].into_iter().chain(usual_end)) == Some(*column)
        };
        let is_loose =
            usual_end.and(time).is_some() && producer.duration(table).or(guessed.filter(is_plain)).is_none();
        let is_span_named = start.is_some() || end.is_some() && time.or(gap).is_some();
        let usual_duration = first_present([
            producer.duration(table),
            guessed,
            time.filter(|_| is_unnamed).and_then(|time| unnamed_duration(table, time)),
        ]);
        let duration = named_duration.or(usual_duration.filter(|_| !is_span_named && !is_loose));
        doubt_service(table, duration.filter(|_| named_duration.is_none()), &timed);
        let is_full =
            |column: &usize| table.first_full([*column].into_iter().chain(usual_end)) == Some(*column);
        let loose_duration = guessed.filter(is_full).filter(|_| duration.is_none() && !is_span_named);
        Ok(Self { time, gap, duration, loose_duration, start: usual_start, end: end.or(usual_end), size })
    }
}
