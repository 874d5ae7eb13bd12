//! Columns that were not used, and look as if they should be.

use super::LogOptions;
use super::layout::{Durations, Layout};
use super::moments::Moments;
use super::waits::Waits;
use crate::read::{Span, Stage, Table, names, parse_number, simplify};

/// Whether a name is like `num_gpus` or `cores_requested`.
fn counts_servers(name: &str) -> bool {
    let is_counted = |word: &&str| {
        name.split_once(word).is_some_and(|(before, after)| {
            let says_so =
                |part: &str| ["num", "count", "cnt", "req", "alloc"].iter().any(|sign| part.contains(sign));
            after == "s"
                || after.starts_with("sused")
                || after == "esses"
                || says_so(before)
                || says_so(after)
                || before == "n"
        })
    };
    let measures = [
        "time",
        "second",
        "hour",
        "mem",
        "byte",
        "usage",
        "util",
        "percent",
        "score",
        "processing",
        "processed",
        "status",
        "port",
    ];
    let is_measure = measures.iter().any(|word| name.contains(word));
    ["width", "parallelism", "gpu", "np"].contains(&name)
        || names::COUNTED.iter().any(is_counted) && !is_measure && !name.ends_with("id")
}

/// A column that may count the servers that each request holds.
pub(super) fn size(table: &Table, layout: &Layout) -> Option<usize> {
    let is_like_it = |&column: &usize| {
        let numbers = || table.glimpsed(column).map(|(_, cell)| parse_number(cell, layout.mark));
        counts_servers(&simplify(&table.columns[column]))
            && numbers().all(|number| {
                number.is_some_and(|number| (0.0..1e7).contains(&number) && number.fract() == 0.0)
            })
            && numbers().flatten().any(|number| number > 1.0)
    };
    let by_look = || table.searched_columns().find(is_like_it).filter(|_| !table.producer.is_known());
    table.guess(names::POSSIBLE_SIZE).or_else(by_look).filter(|_| layout.size.is_none())
}

/// Notes a column that may be a wait or a start, where the durations would then hold a wait.
pub(super) fn note_waits(table: &Table, layout: &Layout, options: &LogOptions) {
    if table.producer.is_known() || !matches!(layout.waits, Waits::Absent) || layout.tokens.is_some() {
        return;
    }
    let name = |column: usize| &table.columns[column];
    let used = match &layout.durations {
        Durations::Absent => return,
        Durations::Column(span) => span.column,
        Durations::Between { start, end } => {
            let is_from_arrival = Stage::of(name(start.column)) == Some(Stage::Arrival);
            let remedy = match Moments::new(table, &options.dialect).between(start.column, end.column) {
                Some(column) => Some(format!("if work starts at {:?}, set `start_col`", name(column))),
                None if is_from_arrival && table.columns.len() > 3 => Some(
                    "if a column has the start or the work alone, set `start_col` or `duration_col`"
                        .to_owned(),
                ),
                None => None,
            };
            if let Some(remedy) = remedy.filter(|_| options.start_col.is_none()) {
                let [from, to] = [start.column, end.column].map(name);
                table.notes.doubt(format!(
                    "the durations run from {from:?} to {to:?}, so they include any wait; {remedy}"
                ));
            }
            end.column
        }
    };
    let is_like_a_wait = |&column: &usize| {
        let simple = simplify(name(column));
        let has = |words: &[&str]| words.iter().any(|word| simple.contains(word));
        let is_timed = || {
            let span = Span::new(table, column, None, layout.mark);
            table
                .sample
                .iter()
                .take(Table::GLIMPSE)
                .filter_map(|row| span.read(row))
                .any(|wait| wait > 0.0 && wait < 1e9)
        };
        column != used
            && has(&["wait", "queue", "pending"])
            && simple != "queue"
            && !has(&["len", "depth", "size", "count", "id", "name", "pos", "num", "iowait", "prio"])
            && is_timed()
    };
    if let Some(column) = table.searched_columns().find(is_like_a_wait) {
        table.notes.doubt(format!(
            "{:?} was not used; if it is the time spent in a queue, set `wait_col`",
            name(column)
        ));
    }
}
