use crate::{Pattern, Shape};

/// What a caller knows of its files, beyond what their bytes show.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The sheet of a workbook, by name or position from 1.
    pub sheet: Option<String>,
    /// The shape of the lines, which is then not looked for.
    pub pattern: Option<Pattern>,
    /// Where the rows of a JSON document are: the keys that lead to them, joined by dots.
    pub rows: Option<String>,
    /// The shapes that lines of text may have. The first that fits is taken.
    pub shapes: &'static [Shape],
    /// Whether a JSON object with this key is itself a row, so that the lists in it are not.
    pub marks_a_row: fn(&str) -> bool,
    /// Whether a name ends in a unit. A row of units under the header is then added to the names.
    pub ends_in_unit: fn(&str) -> bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            sheet: None,
            pattern: None,
            rows: None,
            shapes: &[],
            marks_a_row: |_| false,
            ends_in_unit: |_| false,
        }
    }
}
