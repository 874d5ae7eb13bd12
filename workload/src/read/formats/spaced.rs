//! Columns set apart by spaces: the Standard Workload Format, and the default output of `sacct`.

use std::ops::Range;

use super::{Lines, Opened, Records, Row};
use crate::Result;
use crate::read::text_of;

const WORKLOAD_FIELDS: [&str; 18] = [
    "job",
    "submit_time",
    "wait_time",
    "run_time",
    "servers",
    "cpu_time",
    "memory",
    "requested_servers",
    "requested_time",
    "requested_memory",
    "status",
    "user",
    "group",
    "executable",
    "queue",
    "partition",
    "preceding_job",
    "think_time",
];

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Comments start with a semicolon, and each job is 18 numbers.
pub fn is_workload_format<'a>(mut lines: impl Iterator<Item = &'a [u8]>) -> bool {
    let is_number = |word: &[u8]| word.iter().all(|byte| b"0123456789.-".contains(byte));
    lines
        .find(|line| !line.starts_with(b";"))
        .is_some_and(|line| words(line).count() == WORKLOAD_FIELDS.len() && words(line).all(is_number))
}

struct WorkloadFormat(Lines);

pub fn open_workload_format(lines: Lines) -> Opened {
    Opened::new(WorkloadFormat(lines), Some(WORKLOAD_FIELDS.map(String::from).to_vec()))
}

impl Records for WorkloadFormat {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let more = self.0.advance()?;
        row.line = self.0.number;
        row.cells.clear();
        if !self.0.text.trim_ascii_start().starts_with(b";") {
            let mut fields: Vec<&[u8]> =
                words(&self.0.text).map(|word| if word == b"-1" { &[] } else { word }).collect();
            // Where the processors allocated are not known, those requested stand in.
            if fields.len() > 7 && fields[4].is_empty() {
                fields[4] = fields[7];
            }
            row.cells.extend(fields);
        }
        Ok(more)
    }
}

/// Whether a line is the dashes under a row of names.
pub fn is_ruler(line: &[u8]) -> bool {
    words(line).count() > 1 && words(line).all(|word| word.len() > 1 && word.iter().all(|&byte| byte == b'-'))
}

struct Ruled {
    lines: Lines,
    spans: Vec<Range<usize>>,
}

pub fn open_ruled(ruler: &[u8], lines: Lines) -> Opened {
    let starts: Vec<usize> =
        (0..ruler.len()).filter(|&at| ruler[at] == b'-' && (at == 0 || ruler[at - 1] != b'-')).collect();
    let ends = starts.iter().copied().skip(1).chain([usize::MAX]);
    Opened::new(
        Ruled { lines, spans: starts.iter().zip(ends).map(|(&start, end)| start..end).collect() },
        None,
    )
}

impl Records for Ruled {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let more = self.lines.advance()?;
        row.line = self.lines.number;
        row.cells.clear();
        if !is_ruler(&self.lines.text) {
            let text = text_of(self.lines.text.trim_ascii_end());
            row.cells.extend(
                self.spans
                    .iter()
                    .map(|span| text.chars().take(span.end).skip(span.start).collect::<String>()),
            );
        }
        Ok(more)
    }
}
