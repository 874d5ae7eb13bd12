//! Finding a table's columns, by their names and by what its sample shows them to hold.

use std::collections::HashSet;
use std::ops::Range;

use super::Table;
use crate::read::number::detect_mark;
use crate::read::span::without_unit;
use crate::read::{DecimalMark, Dialect, Row, is_date, names, parse_amount, simplify};
use crate::{Error, Result};

/// The most columns whose cells are searched for a role, so that a very wide table stays quick.
const MOST_SEARCHED: usize = 100;

impl Table {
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
        self.searched_columns().filter(|&column| self.is_mostly(column, is_date))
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
        let bare: Vec<_> = self.columns.iter().map(|column| without_unit(column)).collect();
        names.iter().find_map(|name| bare.iter().position(|column| column == name))
    }

    /// The decimal mark of these columns.
    pub fn decimal_mark(&self, dialect: &Dialect, columns: &[usize]) -> Result<DecimalMark> {
        let cells = columns.iter().flat_map(|&column| self.sampled(column));
        let others = self.sample.iter().take(500).flat_map(Row::iter);
        dialect.decimal_mark.map_or_else(|| detect_mark(cells, others, self.delimiter), Ok)
    }
}
