//! Columns that were not used, and look as if they should be.

use super::layout::{Durations, Layout};
use super::moments::Moments;
use super::waits::Waits;
use crate::Dialect;
use crate::read::{Span, Table, names, parse_number, simplify};

/// Whether a name is like `num_gpus` or `cores_requested`.
fn counts_servers(name: &str) -> bool {
    let is_counted = |word: &&str| {
        name.split_once(word).is_some_and(|(before, after)| {
            let says_so =
                |part: &str| ["num", "count", "cnt", "req", "alloc"].iter().any(|sign| part.contains(sign));
            after.starts_with('s') && after != "sec" || says_so(before) || says_so(after) || before == "n"
        })
    };
    let measures = ["time", "second", "hour", "mem", "byte", "usage", "util", "percent", "score", "process"];
    let is_measure = measures.iter().any(|word| name.replace("processor", "").contains(word));
    name == "width" || names::COUNTED.iter().any(is_counted) && !is_measure && !name.ends_with("id")
}

/// A column that may count the servers that each request holds.
pub(super) fn size(table: &Table, layout: &Layout) -> Option<usize> {
    let is_like_it = |&column: &usize| {
        let numbers = || table.sampled(column).take(200).map(|(_, cell)| parse_number(cell, layout.mark));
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
pub(super) fn note_waits(table: &Table, layout: &Layout, dialect: &Dialect) {
    if table.producer.is_known() || !matches!(layout.waits, Waits::Absent) || layout.tokens.is_some() {
        return;
    }
    let name = |column: usize| &table.columns[column];
    let used = match &layout.durations {
        Durations::Absent => return,
        Durations::Column(span) => span.column,
        Durations::Between { start, end } => {
            if let Some(column) = Moments::new(table, dialect).between(start.column, end.column) {
                let [from, to, start] = [start.column, end.column, column].map(name);
                table.notes.doubt(format!(
                    "the durations run from {from:?} to {to:?}, so they include any wait; if work starts at {start:?}, set `start_col`"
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
                .take(200)
                .filter_map(|row| span.read(row))
                .any(|wait| wait > 0.0 && wait < 1e9)
        };
        column != used
            && has(&["wait", "queue", "pending"])
            && simple != "queue"
            && !has(&["len", "depth", "size", "count", "id", "name", "pos", "num", "iowait"])
            && is_timed()
    };
    if let Some(column) = table.searched_columns().find(is_like_a_wait) {
        table.notes.doubt(format!(
            "{:?} was not used; if it is the time spent in a queue, set `wait_col`",
            name(column)
        ));
    }
}
