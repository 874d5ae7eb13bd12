//! Which of a producer's rows are requests, and which of those have no true duration.

use super::Producer;
use crate::read::{Row, Table};

#[derive(Clone, Copy, Debug)]
pub enum Test {
    Is(&'static [&'static str]),
    StartsWith(&'static [&'static str]),
    /// The table has no such column.
    Absent,
    /// The id is that of a step within a Slurm job.
    SlurmStep,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// Only such rows are read, unless the user chooses by the same column.
    Only,
    /// Only such rows are read, unless the user chooses rows in any way.
    Usually,
    /// Such rows are not requests.
    Skipped,
    /// Their duration is only the time so far.
    Unfinished,
    /// A duration of 0 in them means that they never started.
    NeverRan,
}

/// The column, the test of its cell, and what follows for a row that passes.
#[derive(Clone, Copy, Debug)]
pub struct Rule(pub &'static str, pub Test, pub Effect);

/// A producer's rules, bound to the columns of one table.
#[derive(Clone, Default)]
pub struct Rules {
    bound: Vec<(Option<usize>, Test, Effect)>,
    job_name: Option<usize>,
    last_job: Vec<u8>,
    /// Whether two ids were cut to the same text, so that a step could not be told from a job.
    pub has_doubtful_ids: bool,
}

impl Rules {
    pub fn is_empty(&self) -> bool {
        self.bound.is_empty()
    }

    /// `filtered` are the columns by which the user chooses rows.
    pub fn new(producer: &Producer, table: &Table, filtered: &[usize]) -> Self {
        let applies = |(column, test, effect): &(Option<usize>, Test, Effect)| match (column, effect) {
            _ if matches!(test, Test::Absent) => column.is_none(),
            (None, _) => false,
            (Some(column), Effect::Only) => !filtered.contains(column),
            (_, Effect::Usually) => filtered.is_empty(),
            _ => true,
        };
        let bound = producer.rules.iter().map(|&Rule(name, test, effect)| (table.find(name), test, effect));
        Self { bound: bound.filter(applies).collect(), job_name: table.find("JobName"), ..Self::default() }
    }

    /// A step's id is its job's, a dot and more. sacct cuts long ids short with a `+`, which may take the dot.
    fn is_step(&self, id: &[u8], row: &Row) -> bool {
        let is_named_so = self.job_name.is_some_and(|name| matches!(row.cell(name), b"batch" | b"extern"));
        id.contains(&b'.')
            || id
                .strip_suffix(b"+")
                .is_some_and(|stem| is_named_so || self.last_job.starts_with(stem) && self.last_job != id)
    }

    fn passes(&self, column: Option<usize>, test: Test, row: &Row) -> bool {
        let cell = column.map_or(&[][..], |column| row.cell(column));
        let starts_with = |word: &&str| {
            cell.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
        };
        match test {
            Test::Is(words) => words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes())),
            Test::StartsWith(words) => words.iter().any(starts_with),
            Test::Absent => true,
            Test::SlurmStep => self.is_step(cell, row),
        }
    }

    /// Whether a rule with this effect holds for the row.
    pub fn finds(&self, wanted: Effect, row: &Row) -> bool {
        self.bound.iter().any(|&(column, test, effect)| effect == wanted && self.passes(column, test, row))
    }

    /// Whether the row is to be read. Rows must come in the order of the file.
    pub fn keeps(&mut self, row: &Row) -> bool {
        let is_kept = self.bound.iter().all(|&(column, test, effect)| match effect {
            Effect::Only | Effect::Usually => self.passes(column, test, row),
            Effect::Skipped => !self.passes(column, test, row),
            _ => true,
        });
        if let Some(&(Some(id), ..)) =
            self.bound.iter().find(|(_, test, _)| is_kept && matches!(test, Test::SlurmStep))
        {
            self.has_doubtful_ids |= self.last_job == row.cell(id) && self.last_job.ends_with(b"+");
            row.cell(id).clone_into(&mut self.last_job);
        }
        is_kept
    }
}
