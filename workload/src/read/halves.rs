//! Finding a date and a time of day that stand in two columns.

use super::dates::{Packing, compact, packed};
use super::{Table, is_date, names, simplify, time_of_day, unit_in_name};

/// Whether a column holds dates with no time, or none but midnight.
pub fn holds_days(table: &Table, column: usize) -> bool {
    let is_day = |cell: &[u8]| {
        let time = cell.iter().position(|byte| b"T ".contains(byte)).map_or(&[][..], |at| &cell[at..]);
        is_date(cell) && !time.iter().any(|byte| (b'1'..=b'9').contains(byte))
            || cell.len() == 8 && compact(cell).is_some()
    };
    !holds_times_of_day(table, column)
        && table.is_mostly(column, is_day)
        && table.glimpsed(column).all(|(_, cell)| is_day(cell) || !is_date(cell))
}

pub fn holds_times_of_day(table: &Table, column: usize) -> bool {
    table.is_mostly(column, |cell| time_of_day(cell).is_some())
}

/// Whether a column of whole numbers is times such as 930, and if so what they end in.
pub(super) fn packing(table: &Table, column: usize) -> Option<Packing> {
    let fits = |packing: &Packing| table.sampled(column).all(|(_, cell)| packed(cell, *packing).is_some());
    let is_bare =
        unit_in_name(&table.columns[column]).is_none() && simplify(&table.columns[column]).ends_with("time");
    [Packing::Minutes, Packing::Seconds]
        .into_iter()
        .find(fits)
        .filter(|_| is_bare && table.sampled(column).any(|(_, cell)| cell.len() > 2))
}

/// The dates for a column of times: `start_date` for `start_time`, a plain `date`, or dates in order just before it.
/// Any others, such as a date of birth, are only pointed out.
pub fn dates_for(table: &Table, time: usize) -> Option<usize> {
    let namesake = simplify(&table.columns[time]).replace("time", "date");
    let dated: Vec<usize> =
        table.searched_columns().filter(|&column| column != time && holds_days(table, column)).collect();
    let named = |names: &[&str]| {
        dated.iter().copied().find(|&column| names.contains(&simplify(&table.columns[column]).as_str()))
    };
    let is_in_runs = |column: usize| {
        let cells: Vec<&[u8]> = table.sampled(column).map(|(_, cell)| cell).collect();
        let runs = cells.chunk_by(|x, y| x == y).count();
        cells.len() < 20 || 2 * runs < cells.len() || cells.is_sorted()
    };
    let before = || dated.iter().copied().find(|&column| column + 1 == time && is_in_runs(column));
    let found = named(&[&namesake])
        .or_else(|| named(&["date", "day", "datum", "fecha", "data", "jour"]))
        .or_else(before);
    if let (None, Some(&other)) = (found, dated.first()) {
        let text =
            format!("the times have no dates; if {:?} holds them, set `date_col`", table.columns[other]);
        table.notes.doubt(text);
    }
    found
}

/// The times for a column of dates. A duration is written in the same way, so the name must speak for it.
pub fn times_for(table: &Table, date: usize) -> Option<usize> {
    let lengths =
        [names::DURATION, names::MEAN_DURATION, names::WAIT, names::END].map(|names| table.guess(names));
    let is_times = |&column: &usize| {
        let name = simplify(&table.columns[column]);
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        let is_named = has(&["time", "start", "interval", "hour", "zeit", "heure", "hora"])
            && !has(&["talk", "hold", "total", "avg"]);
        let is_likely = if table.has_header { is_named } else { column == date + 1 };
        is_likely && !lengths.contains(&Some(column)) && (holds_times_of_day(table, column) || name == "hour")
    };
    table.searched_columns().find(is_times)
}
