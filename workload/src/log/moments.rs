//! The columns that hold points in time, and how they stand to each other in the first rows.

use crate::read::{Clock, Stage, Stamp, Table, epoch_unit, is_moment, names, parse_number};
use crate::seconds::HOUR;
use crate::{DecimalMark, Dialect};

/// So many rows are compared, and so many columns.
const ROWS: usize = 1_000;
const MOST_COLUMNS: usize = 16;
/// The share of the rows in which something must hold, so that a few faulty ones do not decide.
pub(super) const NEARLY_ALL: f64 = 0.95;

pub(super) struct Moments<'a> {
    table: &'a Table,
    dialect: &'a Dialect,
    /// Those of dates or epoch times.
    dated: Vec<usize>,
    /// Those that date something other than the row, such as its user's account.
    unrelated: Vec<usize>,
}

/// Whether a column holds dates, or epoch times that are too close together to be sizes or durations.
pub(super) fn holds_dates(table: &Table, column: usize) -> bool {
    let numbers =
        || table.sampled(column).take(50).filter_map(|(_, cell)| parse_number(cell, DecimalMark::Point));
    let is_epoch = |first: f64| {
        let near = numbers().filter(|number| (number / first - 1.0).abs() < 0.05).count();
        epoch_unit(first).is_some() && 10 * near > 9 * numbers().filter(|number| *number > 0.0).count()
    };
    let is_id = table.columns[column].to_lowercase().ends_with("id");
    table.is_mostly(column, is_moment)
        || !is_id && numbers().find(|number| *number > 0.0).is_some_and(is_epoch)
}

/// A column's time in each of the first rows.
pub(super) fn sampled(table: &Table, clock: &Clock) -> Vec<Option<Stamp>> {
    let mut clock = clock.quiet();
    table.sample.iter().take(ROWS).map(|row| clock.read(row)).collect()
}

/// The seconds from one column to the other, in the rows that have both.
pub(super) fn gaps(from: &[Option<Stamp>], to: &[Option<Stamp>]) -> Vec<f64> {
    from.iter().zip(to).filter_map(|(from, to)| Some(to.as_ref()?.since((*from)?))).collect()
}

pub(super) fn share<T>(items: &[T], test: impl Fn(&T) -> bool) -> f64 {
    items.iter().filter(|item| test(item)).count() as f64 / items.len().max(1) as f64
}

fn are_whole(times: &[Option<Stamp>]) -> bool {
    times.iter().flatten().all(|time| time.is_whole())
}

/// Whether some `times` are mostly far earlier than the rows' `own`, beside the stretch that those cover.
fn is_unrelated(times: &[Option<Stamp>], own: &[Option<Stamp>]) -> bool {
    let offsets = gaps(&vec![own.iter().flatten().next().copied(); own.len()], own);
    let span = offsets.iter().copied().fold(0.0, f64::max) - offsets.iter().copied().fold(0.0, f64::min);
    share(&gaps(times, own), |lead| *lead > (3.0 * span).max(HOUR)) > 0.5
}

impl<'a> Moments<'a> {
    pub fn new(table: &'a Table, dialect: &'a Dialect) -> Self {
        let dated = table.searched_columns().filter(|&column| holds_dates(table, column));
        let mut moments =
            Self { table, dialect, dated: dated.take(MOST_COLUMNS).collect(), unrelated: Vec::new() };
        let own = table.all_named(names::OWN_TIME).find(|column| moments.dated.contains(column));
        if let Some(own) = own.filter(|_| moments.dated.len() > 1).map(|column| moments.times(column)) {
            let is_unrelated = |column: &usize| is_unrelated(&moments.times(*column), &own);
            (moments.unrelated, moments.dated) =
                moments.dated.iter().partition(|column| is_unrelated(column));
        }
        moments
    }

    fn times(&self, column: usize) -> Vec<Option<Stamp>> {
        let clock =
            self.table.notes.unheard(|| Clock::new(self.table, column, self.dialect, DecimalMark::Point));
        clock.map(|clock| sampled(self.table, &clock)).unwrap_or_default()
    }

    /// The column for a stage: one with a `usual` name, or else one that is named for it and holds times. Of those
    /// that count from some start, only a name such as `starting_time` is trusted, since `queue_time` may be a wait.
    pub fn column(&self, stage: Stage, usual: &[&str]) -> Option<usize> {
        let table = self.table;
        let is_relative = |column: usize| {
            let is_a_point = table.columns[column].to_lowercase().ends_with("time");
            stage != Stage::Arrival && self.dated.is_empty() && is_a_point
        };
        let is_for_it = |&column: &usize| {
            (self.dated.contains(&column) || is_relative(column))
                && Stage::of(&table.columns[column]) == Some(stage)
        };
        let all = table.all_named(usual).chain(table.searched_columns().filter(is_for_it));
        table.first_full(all.filter(|column| !self.unrelated.contains(column)))
    }

    /// The only column of dates that is no `end`, whatever its name.
    pub fn lone(&self, end: Option<usize>) -> Option<usize> {
        let table = self.table;
        let others: Vec<usize> = self.dated.iter().copied().filter(|column| Some(*column) != end).collect();
        let [only] = others[..] else { return None };
        (table.has_header && table.guess(names::GAP).is_none()).then_some(only)
    }

    /// A column that marks the arrivals better than `chosen`: earlier in a request's life, or as early and finer. An
    /// earlier one whose name does not say what it marks is only pointed out.
    pub fn improve(&self, chosen: usize) -> usize {
        let table = self.table;
        let stage = |column: usize| Stage::of(&table.columns[column]);
        let is_an_arrival =
            stage(chosen) == Some(Stage::Arrival) || table.guess(&names::ARRIVAL[..2]) == Some(chosen);
        if self.dated.len() < 2 || !self.dated.contains(&chosen) {
            return chosen;
        }
        let mut best = (chosen, self.times(chosen));
        for &other in self.dated.iter().filter(|&&other| other != chosen && stage(other) != Some(Stage::End))
        {
            let (column, own) = &best;
            let times = self.times(other);
            let leads = gaps(&times, own);
            let is_finer = are_whole(own) && !are_whole(&times);
            let rounding = if is_finer { 1.0 } else { 0.0 };
            let is_as_full = leads.len() as f64 >= NEARLY_ALL * own.iter().flatten().count() as f64;
            // The day of a row, or the start of its host, is earlier too, but does not move with it.
            let moves = 2 * times.chunk_by(|x, y| x == y).count() > own.chunk_by(|x, y| x == y).count();
            if !is_as_full || !moves || share(&leads, |lead| *lead >= -rounding) < NEARLY_ALL {
                continue;
            }
            let is_earlier = share(&leads, |lead| *lead > rounding) > 0.05;
            let is_same_moment = !is_earlier && share(&leads, |lead| lead.abs() <= 1.0) >= NEARLY_ALL;
            if is_finer && is_same_moment || is_earlier && !is_an_arrival && stage(other).is_some() {
                best = (other, times);
            } else if is_earlier && !is_an_arrival {
                let [taken, earlier] = [*column, other].map(|column| &table.columns[column]);
                table.notes.doubt(format!(
                    "{taken:?} was taken as the arrival, but {earlier:?} is earlier; if requests wait from then, set `time_col`"
                ));
            }
        }
        best.0
    }

    /// A column of times that lies between these two, as a start would.
    pub fn between(&self, from: usize, to: usize) -> Option<usize> {
        let [early, late] = [from, to].map(|column| self.times(column));
        let is_between = |&column: &usize| {
            let times = self.times(column);
            let is_after = |gaps: Vec<f64>| {
                share(&gaps, |gap| *gap >= 0.0) >= NEARLY_ALL && share(&gaps, |gap| *gap > 1.0) > 0.05
            };
            is_after(gaps(&early, &times)) && is_after(gaps(&times, &late))
        };
        self.dated.iter().copied().filter(|column| ![from, to].contains(column)).find(is_between)
    }
}
