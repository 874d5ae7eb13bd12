//! The columns that bear on a request's turn: its class, and the time that it asked for.

use std::collections::HashMap;

use model_core::Class;

use super::LogOptions;
use super::origin::part_of;
use crate::read::is_absent;
use crate::read::{Faults, Row, Span, Table, names, text_of};
use crate::{DecimalMark, Error, Result};

/// Values beyond so many different ones are not told apart.
const MOST_VALUES: usize = 100_000;
/// What Slurm writes for a job with no limit of its own.
const NO_LIMIT: [&str; 3] = ["UNLIMITED", "Partition_Limit", "INVALID"];

/// Numbers the values of a column in the order that they appear.
pub(super) struct Classes {
    column: usize,
    /// Those that were asked for, which get a number however many values there are.
    kept: Vec<Class>,
    numbers: HashMap<Class, u32>,
}

impl Classes {
    pub fn read(&mut self, row: &Row) -> u32 {
        let class = Class::new(&text_of(row.cell(self.column)));
        let next = self.numbers.len() as u32;
        match self.numbers.len() {
            MOST_VALUES.. if !self.kept.contains(&class) => {
                self.numbers.get(&class).copied().unwrap_or(u32::MAX)
            }
            _ => *self.numbers.entry(class).or_insert(next),
        }
    }

    /// The values so far, by their numbers.
    fn names(&self) -> Vec<Class> {
        let mut names: Vec<(Class, u32)> =
            self.numbers.iter().map(|(class, number)| (*class, *number)).collect();
        names.sort_unstable_by_key(|(_, number)| *number);
        names.into_iter().map(|(class, _)| class).collect()
    }
}

pub(super) struct Turn {
    pub classes: Option<Classes>,
    pub limit: Option<Span>,
}

/// Refuses a named column with no times in it, and doubts limits that most jobs ran far past.
fn check_limits(table: &Table, limit: Span, duration: Option<Span>, is_named: bool) -> Result<()> {
    let name = &table.columns[limit.column];
    if is_named && table.sample.iter().all(|row| limit.read(row).is_none()) {
        return Err(Error::ambiguous("limit_col", format!("the first rows of {name:?} hold no time limit")));
    }
    let pairs = || table.sample.iter().filter_map(|row| limit.read(row).zip(duration?.read(row)));
    if 2 * pairs().filter(|(limit, run)| *limit > 0.0 && *run > 1.5 * limit).count() > pairs().count() {
        table.notes.doubt(format!(
            "most jobs ran far past their limit in {name:?}; if it is in minutes, end its name with _min"
        ));
    }
    Ok(())
}

impl Turn {
    /// A limit is looked for only beside sizes, since it matters only to a job that may overtake a wider one.
    pub fn new(
        table: &Table,
        options: &LogOptions,
        duration: Option<Span>,
        has_sizes: bool,
        mark: DecimalMark,
    ) -> Result<Self> {
        let classes = table.named(options.class_col.as_ref())?;
        let named = table.named(options.limit_col.as_ref())?;
        let is_other = |column: &usize| has_sizes && duration.is_none_or(|span| span.column != *column);
        let limit = named.or(table.guess(names::LIMIT).filter(is_other)).map(|column| {
            let is_in_minutes = table.guess(&names::LIMIT[..1]) == Some(column);
            if is_in_minutes {
                Span::new(table, column, Some(60.0), mark)
            } else {
                part_of(table, column, duration, mark)
            }
        });
        limit.map_or(Ok(()), |limit| check_limits(table, limit, duration, named.is_some()))?;
        Ok(Self {
            classes: classes.map(|column| Classes {
                column,
                kept: options.kept_classes.clone(),
                numbers: HashMap::new(),
            }),
            limit,
        })
    }

    /// A row's limit, unless it has none. A cell that cannot be read is a fault.
    pub fn limit(&self, row: &Row, faults: &mut Faults) -> Option<f64> {
        let span = self.limit?;
        let cell = row.cell(span.column);
        let limit = span.read(row);
        if limit.is_none()
            && !is_absent(cell)
            && !NO_LIMIT.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
        {
            faults.add(row.line, cell);
        }
        limit.filter(|seconds| *seconds > 0.0)
    }

    pub fn is_empty(&self) -> bool {
        self.classes.is_none() && self.limit.is_none()
    }

    pub fn class_names(&self) -> Vec<Class> {
        self.classes.as_ref().map(Classes::names).unwrap_or_default()
    }

    pub fn choices(&self, table: &Table) -> impl Iterator<Item = (&'static str, String)> {
        let class = self.classes.as_ref().map(|own| ("class_col", table.columns[own.column].clone()));
        let limit = self.limit.map(|span| ("limit_col", table.name_with_unit(span.column, Some(span.unit))));
        class.into_iter().chain(limit)
    }
}
