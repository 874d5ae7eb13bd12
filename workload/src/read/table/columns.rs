//! Finding a table's columns, by their names and by what its sample shows them to hold.

use std::collections::HashSet;
use std::ops::Range;

use table_read::Layout;

use super::Table;
use crate::read::number::detect_mark;
use crate::read::span::without_unit;
use crate::read::{DecimalMark, Dialect, Row, is_absent, is_moment, names, parse_amount, simplify};
use crate::{Error, Result};

/// The most columns whose cells are searched for a role, so that a very wide table stays quick.
const MOST_SEARCHED: usize = 100;
/// A column with values in fewer than this share of the rows that another has is nearly empty beside it.
const NEARLY_EMPTY: f64 = 0.25;

impl Table {
    /// The cells that are enough to tell what a column holds.
    pub const GLIMPSE: usize = 200;

    pub(super) fn measure_columns(&mut self) {
        let rows = || self.sample.iter().step_by(self.sample.len().div_ceil(211).max(1));
        let fill =
            |column| rows().filter(|row| !is_absent(row.cell(column))).count() as f64 / rows().count() as f64;
        self.fills = (0..self.columns.len()).map(fill).collect();
        let bare = |name: &String| match without_unit(name) {
            // A list is named for all its values.
            name if self.layout == Some(Layout::Lists) && name.len() > 3 => name
                .strip_suffix("ies")
                .map_or(name.trim_end_matches('s').to_owned(), |stem| format!("{stem}y")),
            name => name,
        };
        self.bare = self.columns.iter().map(bare).collect();
    }

    /// The first of these columns, unless it is nearly empty beside a later one.
    pub fn first_full(&self, columns: impl IntoIterator<Item = usize>) -> Option<usize> {
        let columns: Vec<usize> = columns.into_iter().collect();
        let fullest = columns.iter().map(|&column| self.fills[column]).fold(0.0, f64::max);
        columns.into_iter().find(|&column| self.fills[column] >= NEARLY_EMPTY * fullest)
    }

    /// The columns with the simplified `names`, in that order, with or without a unit after them.
    pub fn all_named<'a>(&'a self, names: &'a [&str]) -> impl Iterator<Item = usize> + 'a {
        names
            .iter()
            .flat_map(move |name| (0..self.bare.len()).filter(move |&column| self.bare[column] == *name))
    }

    /// As [`Self::guess`], and failing that a field within another, as `usage.prompt_tokens` is.
    pub fn guess_nested(&self, names: &[&str]) -> Option<usize> {
        let inner = |column: usize| {
            let name = self.columns[column].trim_end_matches(".value");
            name.rsplit_once('.').map_or(simplify(name), |(_, inner)| without_unit(inner))
        };
        let nested = || {
            let inner: Vec<String> = (0..self.columns.len()).map(inner).collect();
            self.first_full(names.iter().filter_map(|name| inner.iter().position(|own| own == name)))
        };
        self.guess(names).or_else(nested)
    }

    /// The error for a file that is lines of words, if it is that.
    pub fn unknown_lines(&self) -> Option<Error> {
        let row = self.sample.front();
        let cells: Vec<&[u8]> =
            row.map_or(vec![self.columns.first()?.as_bytes()], |row| row.iter().collect());
        let is_text =
            |cell: &&[u8]| cell.len() >= 48 || cell.iter().filter(|byte| **byte == b' ').count() > 4;
        let has_names = self.has_header && !self.columns.iter().any(|name| is_text(&name.as_bytes()));
        let has_pairs_or_brackets = cells
            .first()
            .is_some_and(|cell| cell.contains(&b' ') && cell.iter().any(|byte| b"[=".contains(byte)));
        let is_prose = self.delimiter.is_some()
            && !has_names
            && (cells.len() < 5 && cells.iter().any(is_text) || has_pairs_or_brackets);
        let first = &cells.join(&b',');
        let shown: String = crate::read::text_of(first).chars().take(60).collect();
        let cause = format!(
            "this is not a table, and lines such as {shown:?} are not a known layout; describe them with `pattern`, or \
             for nginx with `log_format`"
        );
        let is_bucket =
            |row: &table_read::Row| row.iter().any(|cell| crate::read::text_of(cell).contains("_bucket{"));
        if self.sample.iter().any(is_bucket) {
            return Some(Error::Content(
                "these are the metrics of a service, and no log; give them as `histogram`".into(),
            ));
        }
        is_prose.then_some(Error::Content(cause))
    }

    /// The column with this very name in any letter case, or with the first of several such as `a|b`.
    pub fn find(&self, names: &str) -> Option<usize> {
        let plain = |byte: u8| if byte == b' ' { b'_' } else { byte.to_ascii_lowercase() };
        let place = |name: &str| {
            self.columns.iter().position(|column| column.bytes().map(plain).eq(name.bytes().map(plain)))
        };
        names.split('|').find_map(place)
    }

    /// Whether a column has cells, and most of its first ones pass a test.
    pub fn is_mostly(&self, column: usize, test: impl Fn(&[u8]) -> bool) -> bool {
        let cells = self.sampled(column).take(50);
        2 * cells.clone().filter(|(_, cell)| test(cell)).count() > cells.count()
    }

    /// A column's name, and its unit unless that is a second.
    pub fn name_with_unit(&self, column: usize, unit: Option<f64>) -> String {
        match unit {
            Some(unit) if unit != 1.0 => {
                format!("{} × {}", self.columns[column], model_core::format::format_duration(unit))
            }
            _ => self.columns[column].clone(),
        }
    }

    /// The columns to look through for one that holds a kind of cell.
    pub fn searched_columns(&self) -> Range<usize> {
        0..self.columns.len().min(MOST_SEARCHED)
    }

    /// The columns that hold dates.
    pub fn dated_columns(&self) -> impl Iterator<Item = usize> {
        self.searched_columns().filter(|&column| self.is_mostly(column, is_moment))
    }

    /// The columns that have any cells.
    pub fn filled_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&column| self.sampled(column).next().is_some())
    }

    /// Those other than this one.
    pub fn filled_beside(&self, time: usize) -> impl Iterator<Item = usize> {
        self.filled_columns().filter(move |&column| column != time)
    }

    /// Whether every other column holds amounts that are not durations, and no time repeats.
    pub fn is_amounts_beside(&self, time: usize) -> bool {
        let is_amount = |cell: &[u8]| {
            [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| parse_amount(cell, *mark).is_some())
        };
        let mut seen = HashSet::new();
        self.guess(names::DURATION).or(self.guess(names::END)).is_none()
            && self.filled_beside(time).next().is_some()
            && self.filled_beside(time).all(|column| self.is_mostly(column, is_amount))
            && self.sampled(time).take(50).all(|(_, cell)| seen.insert(cell))
    }

    /// The sampled cells of a column that are not empty, with their lines.
    pub fn sampled(&self, column: usize) -> impl Iterator<Item = (u64, &[u8])> + Clone {
        self.sample.iter().map(move |row| (row.line, row.cell(column))).filter(|(_, cell)| !cell.is_empty())
    }

    /// The first of them, which are enough to tell what a column holds.
    pub fn glimpsed(&self, column: usize) -> impl Iterator<Item = (u64, &[u8])> + Clone {
        self.sampled(column).take(Self::GLIMPSE)
    }

    /// The column with this name in any letter case and spacing, or at this position from 1.
    pub fn column(&self, name: &str) -> Result<usize> {
        let simple = simplify(name);
        let columns = || self.columns.iter();
        let exact = columns().position(|column| column == name);
        let similar = || columns().position(|column| simplify(column) == simple);
        let numbered =
            || name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.columns.len());
        exact
            .or_else(similar)
            .or_else(numbered)
            .ok_or_else(|| Error::UnknownColumn { name: name.to_owned(), columns: self.listed() })
    }

    /// The column with this name, if one is given.
    pub fn named(&self, name: Option<&String>) -> Result<Option<usize>> {
        name.map(|name| self.column(name)).transpose()
    }

    /// The names of the columns, few and short enough for a message.
    pub fn listed(&self) -> Vec<String> {
        let shown = |name: &String| name.chars().filter(|c| !c.is_control()).take(60).collect();
        self.columns.iter().take(60).map(shown).collect()
    }

    /// The error for want of a column that holds `what`, which `option` would name.
    pub fn lack_of(&self, what: &str, option: &'static str) -> Error {
        let columns = self.listed().join(", ");
        Error::ambiguous(option, format!("no column looks like {what}; the columns are {columns}"))
    }

    /// The first of the simplified `names` that a column has, with or without a unit after it.
    pub fn guess(&self, names: &[&str]) -> Option<usize> {
        self.first_full(self.all_named(names))
    }

    /// The decimal mark of these columns.
    pub fn decimal_mark(&self, dialect: &Dialect, columns: &[usize]) -> Result<DecimalMark> {
        let cells = columns.iter().flat_map(|&column| self.sampled(column));
        let others = self.sample.iter().take(500).flat_map(Row::iter);
        dialect.decimal_mark.map_or_else(|| detect_mark(cells, others, self.delimiter), Ok)
    }
}
