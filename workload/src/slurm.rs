//! Rows of Slurm's accounting that are not jobs that ran.

use crate::read::{Row, Table};

/// The columns that tell, where the table has them.
pub(crate) struct Slurm {
    id: Option<usize>,
    name: Option<usize>,
    state: Option<usize>,
    start: Option<usize>,
}

impl Slurm {
    pub fn new(table: &Table) -> Self {
        let find = |name: &str| table.columns.iter().position(|column| column.eq_ignore_ascii_case(name));
        Self {
            id: find("JobID").or(find("JobIDRaw")),
            name: find("JobName"),
            state: find("State"),
            start: find("Start"),
        }
    }

    pub fn has_jobs(&self) -> bool {
        self.id.or(self.name).is_some()
    }

    /// Whether a row is a step inside a job. Without ids, only the two that every job has can be told.
    pub fn is_step(&self, row: &Row) -> bool {
        match (self.id, self.name) {
            (Some(id), _) => row.cell(id).contains(&b'.'),
            (None, Some(name)) => matches!(row.cell(name), b"batch" | b"extern"),
            (None, None) => false,
        }
    }

    /// Whether a row with an elapsed time of 0 is a job that was never given servers.
    pub fn never_started(&self, row: &Row) -> bool {
        let state = self.state.map_or(&[][..], |column| row.cell(column));
        state.starts_with(b"PENDING")
            || state.starts_with(b"CANCEL")
            || self.start.is_some_and(|column| matches!(row.cell(column), b"Unknown" | b"None"))
    }
}
