//! What the first rows of a table say of how it is read.

use super::doubts::Doubts;
use super::layout::{Arrivals, Durations, Layout};
use super::tokens::has_tokens;
use super::{LogOptions, Reading, unused};
use crate::read::{Makeup, Table, names, parse_number};
use crate::spacing::Rhythm;

/// What is known and doubted before any request is read.
pub(super) struct Opening {
    pub doubts: Doubts,
    pub reading: Reading,
}

/// Whether the rows could be counts in buckets, if their times turn out to be evenly spaced.
fn may_be_counts(table: &Table, layout: &Layout) -> bool {
    let is_untimed = matches!(layout.durations, Durations::Absent);
    let is_amounts =
        matches!(&layout.arrivals, Arrivals::Times(clock) if table.is_amounts_beside(clock.column));
    let is_known_log = table.producer.is_known() && table.producer.values.is_empty();
    let is_named = table.guess(names::VALUE).is_some() || is_untimed && table.columns.len() == 2;
    !table.producer.values.is_empty() || is_untimed && is_amounts || is_named && !is_known_log
}

/// That of the times of the first rows.
fn rhythm(table: &Table, layout: &Layout) -> Rhythm {
    let (Arrivals::Times(clock) | Arrivals::Ends(clock)) = &layout.arrivals else { return Rhythm::Uneven };
    let mut clock = clock.clone();
    let stamps: Vec<_> = table.sample.iter().filter_map(|row| clock.read(row)).collect();
    Rhythm::of(stamps.iter().map(|stamp| stamp.since(stamps[0])).collect())
}

impl Opening {
    /// Doubts about the whole table go to its notes.
    pub fn of(table: &Table, layout: &Layout, options: &LogOptions) -> Self {
        unused::note_waits(table, layout, options);
        let name = |column: usize| table.columns[column].clone();
        let has_counts = !options.reads_tokens && may_be_counts(table, layout);
        let mut doubts = Doubts::default();
        doubts.is_workbook = table.layout == Some(table_read::Layout::Workbook);
        doubts.is_web = table.guess_nested(names::WEB).is_some();
        doubts.is_of_events = layout.is_of_events;
        let mut has_cut_times = false;
        if let Arrivals::Times(clock) | Arrivals::Ends(clock) = &layout.arrivals {
            doubts.has_fine_clock = clock.unit().is_some_and(|unit| unit < 1.0);
            doubts.times = clock.is_assumed.then(|| name(clock.column));
            let mut trial = clock.clone();
            has_cut_times = (table.producer.cuts_times || layout.is_of_events)
                && table
                    .sample
                    .iter()
                    .take(Table::GLIMPSE)
                    .filter_map(|row| trial.read(row))
                    .all(|time| time.is_whole());
        }
        if let Durations::Column(span) = &layout.durations {
            // A web server can be set to log in other units than its usual seconds.
            let is_settable = table.producer.duration_unit(table, span.column) == Some(1.0)
                && doubts.is_web
                && table.is_mostly(span.column, |cell| {
                    parse_number(cell, layout.mark).is_some() || span.makeup == Makeup::Timings
                })
                && options.duration_unit.is_none();
            doubts.durations = (span.is_assumed || is_settable).then(|| name(span.column));
            doubts.is_unit_unknown = span.is_assumed;
        }
        if let Some(doubt) =
            table.producer.doubt.filter(|_| options.duration_unit.or(options.dialect.time_unit).is_none())
        {
            table.notes.doubt(doubt);
        }
        if options.reads_tokens {
            doubts.durations = None;
        } else if has_tokens(table)
            && options.duration_col.is_none()
            && !matches!(layout.durations, Durations::Absent)
        {
            table.notes.doubt(
                "these are requests to a language model, whose durations grow with the load, but they were taken as fixed; \
                 to size its replicas, give `benchmark`",
            );
        }
        let reading = Reading {
            listed: table.listed(),
            unknown_lines: table.unknown_lines().map(|error| error.to_string()),
            has_duration_column: !matches!(layout.durations, Durations::Absent),
            has_counts,
            rhythm: if has_counts { rhythm(table, layout) } else { Rhythm::Uneven },
            has_cut_times,
            is_untimed: matches!(layout.arrivals, Arrivals::AtOnce),
            has_end_times: matches!(layout.arrivals, Arrivals::Ends(_)),
            has_waits_within: layout.waits.are_in_durations(),
            has_replicas: layout.origin.replicas.is_some(),
            // The header is about all the jobs, in its own unit.
            stated_servers: table
                .stated_servers
                .filter(|_| options.size_col.is_none() && options.dialect.filters.is_empty()),
            kept_classes: options.kept_classes.clone(),
            has_unread_tokens: !options.reads_tokens && has_tokens(table),
            is_load_test: table.producer.is_load_test,
            possible_sizes: unused::size(table, layout).map(name),
            ..Reading::default()
        };
        Self { doubts, reading }
    }
}
