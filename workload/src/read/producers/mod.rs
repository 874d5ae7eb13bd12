//! Programs whose files are known, so that nothing in them need be guessed.

mod general;
mod known;
mod rules;
mod test;

use std::sync::LazyLock;

use rules::Rule;
pub use rules::{Effect, Rules};
pub use test::Test;

use table_read::{Layout, Shape};

use super::Table;

#[derive(Clone, Copy, Debug)]
pub enum Signature {
    Layout(Layout),
    /// It has each of these columns. `a|b` is either.
    Columns(&'static [&'static str]),
    /// It has these columns and no others.
    Exactly(&'static [&'static str]),
    /// Its first column has this very name, and the others are amounts at distinct times.
    Wide(&'static str),
    /// It has no header and this delimiter, and starts each row with a digit.
    Headless(u8),
}

/// What a row's time marks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// The arrival of a request, or the start of a bucket.
    Start,
    /// The end of one.
    End,
    /// The writing of its line. That is the end, unless the order of the lines shows otherwise.
    Written,
}

/// What the values of a series are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// Counts in each bucket, unless the user or the cells say otherwise.
    Counts,
    PerSecond,
    /// The same as `Counts` once it is multiplied by this column, as a mean is by its number of samples.
    MeanOf(&'static str),
    /// The count since the start.
    Totals,
}

/// What a producer's columns mean. Where a list of columns is given, the first that is there is used, and where none
/// is, the usual names are tried.
#[derive(Debug)]
pub struct Producer {
    pub name: &'static str,
    pub signature: Signature,
    pub times: &'static [(&'static str, Moment)],
    /// Seconds in one unit of its numeric times, unless their size tells.
    pub time_unit: Option<f64>,
    /// With the seconds in a unit. In a series they are the mean for each bucket.
    pub durations: &'static [(&'static str, f64)],
    /// Whether that cell runs on through other fields, so that the duration is the longest timing among them.
    pub lists_timings: bool,
    /// A column to add to that duration, times 1 or −1.
    pub adjustment: Option<(&'static str, f64)>,
    /// Whether its lines stand among others in the same file.
    pub is_among_others: bool,
    /// Whether its rows are the spans of traces.
    pub is_of_spans: bool,
    /// The part of that duration that was spent in a queue.
    pub queued: Option<&'static str>,
    /// The replica that served the request.
    pub replica: Option<&'static str>,
    /// Whether its requests come from a load test.
    pub is_load_test: bool,
    /// Whether its rows sum up runs of such a test of a language model.
    pub is_benchmark: bool,
    pub ends: &'static [&'static str],
    /// Whether times in whole seconds were cut from finer ones, between which the requests came.
    pub cuts_times: bool,
    /// The traffic, if it is a series.
    pub values: &'static [(&'static str, Measure)],
    /// Whether rows with the same time are parts of the traffic.
    pub has_several_series: bool,
    pub rules: &'static [Rule],
    /// What its files cannot tell, for a warning.
    pub doubt: Option<&'static str>,
}

/// The shapes of the producers that write lines of text. A line must have any duration that its producer promises.
pub static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let shape = |producer: &Producer| {
        let Signature::Layout(Layout::Lines(pattern)) = producer.signature else { return None };
        let needed = producer.durations.first().map(|(name, _)| *name);
        Some(if producer.is_among_others {
            Shape::among_others(pattern)
        } else {
            Shape::new(pattern, needed)
        })
    };
    known::all().filter_map(shape).collect()
});

/// The first of a list of columns that the table has, unless it is nearly empty beside a later one.
fn first_of<T>(list: &[(&str, T)], table: &Table) -> Option<usize> {
    table.first_full(list.iter().filter_map(|(name, _)| table.find(name)))
}

/// What a list of columns says of this one.
fn said_of<T: Copy>(list: &[(&str, T)], table: &Table, column: usize) -> Option<T> {
    list.iter().find(|(name, _)| table.find(name) == Some(column)).map(|(_, said)| *said)
}

impl Producer {
    /// What is assumed of a file from no known producer.
    pub const UNKNOWN: Self = Self {
        name: "",
        signature: Signature::Columns(&[]),
        times: &[],
        time_unit: None,
        durations: &[],
        lists_timings: false,
        adjustment: None,
        is_among_others: false,
        is_of_spans: false,
        queued: None,
        replica: None,
        is_load_test: false,
        is_benchmark: false,
        ends: &[],
        cuts_times: false,
        values: &[],
        has_several_series: false,
        rules: &[],
        doubt: None,
    };

    fn signed(&self, table: &Table) -> bool {
        match self.signature {
            Signature::Layout(layout) => table.layout == Some(layout),
            Signature::Columns(names) => names.iter().all(|name| table.find(name).is_some()),
            Signature::Exactly(names) => table.columns == names,
            Signature::Wide(first) => {
                table.columns.first().is_some_and(|own| own == first) && table.is_amounts_beside(0)
            }
            Signature::Headless(delimiter) => {
                let is_numbered =
                    table.sampled(0).all(|(_, cell)| cell[0].is_ascii_digit() && !cell.contains(&b':'));
                !table.has_header
                    && table.delimiter == Some(delimiter)
                    && is_numbered
                    && table.dated_columns().next().is_some()
            }
        }
    }

    /// The first whose signature the table has, and whose rules leave it some rows.
    pub fn of(table: &Table) -> &'static Self {
        let signed = || known::all().filter(|producer| producer.signed(table));
        let needs_no_sign = |producer: &&Self| producer.rules.iter().all(|rule| rule.2 != Effect::Signs);
        let suited = signed().find(|producer| Rules::suit(producer, table));
        suited.or_else(|| signed().find(needs_no_sign)).unwrap_or(&Self::UNKNOWN)
    }

    pub fn is_known(&self) -> bool {
        !self.name.is_empty()
    }

    /// Its name as a `(role, choice)` pair, if it is known.
    pub fn choice(&self) -> Option<(&'static str, String)> {
        self.is_known().then(|| ("producer", self.name.to_owned()))
    }

    pub fn time(&self, table: &Table) -> Option<usize> {
        first_of(self.times, table)
    }

    /// What the times in this column mark, if they are its own.
    pub fn moment(&self, table: &Table, column: usize) -> Option<Moment> {
        said_of(self.times, table, column)
    }

    pub fn value(&self, table: &Table) -> Option<usize> {
        first_of(self.values, table)
    }

    pub fn measure(&self, table: &Table, column: usize) -> Measure {
        said_of(self.values, table, column).unwrap_or(Measure::Counts)
    }

    pub fn duration(&self, table: &Table) -> Option<usize> {
        first_of(self.durations, table)
    }

    /// The seconds in a unit of this column of durations, if it is one of its own.
    pub fn duration_unit(&self, table: &Table, column: usize) -> Option<f64> {
        said_of(self.durations, table, column)
    }
}
