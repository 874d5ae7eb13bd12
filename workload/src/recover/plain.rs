//! The usual log, which shows no machine. It is told without laying a copy of it out for a fit.

use model_core::{Cancel, Job};

use super::lanes::{self, Visit};
use super::sample::Sample;
use super::walk::Shape;
use super::{FEWEST, closed, growth};
use crate::{Log, Result};

impl Log {
    /// Whether it has only times and durations, and those neither grow with the load nor are a load test's.
    pub(super) fn shows_no_machine(&self, cancel: &Cancel) -> Result<bool> {
        let jobs = self.jobs()?;
        let is_bare = !self.has_marks() && !self.has_waits() && self.is_all_timed();
        let is_traffic = !self.reading.is_load_test && !self.reading.has_cut_times;
        if !is_bare || !is_traffic || jobs.len() < FEWEST || lanes::instant(jobs).is_some() {
            return Ok(false);
        }
        let visit = |job: &Job| Visit { place: 0, replica: 0, stay: *job };
        let middle: Vec<Visit> = lanes::middle(jobs, closed::JUDGED).iter().map(visit).collect();
        let sample = Sample::of_traces(&[&self.trace()?], cancel)?;
        Ok(!closed::is_closed(&middle) && growth(&sample.score(Shape::AMPLE)?).is_none())
    }
}
