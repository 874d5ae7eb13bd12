//! Choosing rows by their cells.

use std::fmt;
use std::str::FromStr;

use super::{Row, Table, text_of};

/// A test of one cell, which parses from `COLUMN=VALUE` or `COLUMN!=VALUE`. With `~` for `=`, the cell need
/// only hold the value. Letter case does not matter.
///
/// A row must pass every filter, except that several values wanted of one column are alternatives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filter {
    column: String,
    value: String,
    is_wanted: bool,
    /// `=` or `~`.
    sign: char,
}

impl FromStr for Filter {
    type Err = model_core::Error;

    fn from_str(text: &str) -> model_core::Result<Self> {
        let sign = if text.contains('=') { '=' } else { '~' };
        let parts = text.split_once(sign).filter(|(column, _)| !column.trim_matches(['!', ' ']).is_empty());
        let (column, value) = parts.ok_or_else(|| {
            model_core::Error::invalid(
                "value",
                text,
                "expected COLUMN=VALUE or COLUMN!=VALUE, or ~ for a part of the cell",
            )
        })?;
        Ok(Self {
            column: column.trim_end_matches('!').trim().to_owned(),
            value: value.trim().to_owned(),
            is_wanted: !column.ends_with('!'),
            sign,
        })
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}{}", self.column, if self.is_wanted { "" } else { "!" }, self.sign, self.value)
    }
}

/// A filter on a column of one table.
pub(super) struct Bound {
    pub column: usize,
    filter: Filter,
    /// The value, if it is a number with a fraction or without, so that 200 also finds 200.0.
    number: Option<f64>,
}

impl Filter {
    pub(super) fn bind(&self, table: &Table) -> crate::Result<Bound> {
        let number = self.value.parse().ok().filter(|value: &f64| value.abs() < 1e15);
        Ok(Bound { column: table.column(&self.column)?, filter: self.clone(), number })
    }
}

impl Bound {
    fn matches(&self, row: &Row) -> bool {
        let cell = text_of(row.cell(self.column));
        if self.filter.sign == '~' {
            return cell.to_lowercase().contains(&self.filter.value.to_lowercase());
        }
        cell.eq_ignore_ascii_case(&self.filter.value)
            || self.number.is_some_and(|number| cell.parse() == Ok(number))
    }

    pub fn all_keep(filters: &[Self], row: &Row) -> bool {
        let is_found = |column| {
            filters.iter().any(|own| own.filter.is_wanted && own.column == column && own.matches(row))
        };
        filters.iter().all(|own| if own.filter.is_wanted { is_found(own.column) } else { !own.matches(row) })
    }
}
