//! Independent runs through schedules, which can be made longer.

use std::ops::Range;

use model_core::sim::{Ratio, Streams, Tally, Task};
use model_core::{Cancel, Metric, Result};
use rayon::prelude::*;

use super::sums::{Cell, Sums};
use super::timeline::{Timeline, warmup_steps};
use super::{Schedule, Start};

/// A step costs about as much as this many arrivals.
const EVENTS_PER_STEP: f64 = 10.0;

/// One replication's sums over some of the rows.
pub(super) struct Part {
    pub cell: Cell,
    time: f64,
    server_time: f64,
}

impl Part {
    /// The two sums whose ratio is a metric.
    pub fn ratio(&self, metric: Metric) -> (f64, f64) {
        let cell = &self.cell;
        let mut tally = Tally::default();
        tally.elapsed = self.time;
        tally.arrivals = cell.arrivals as u64;
        tally.blocked = cell.blocked as u64;
        tally.admitted = cell.admitted as u64;
        tally.abandoned = cell.abandoned as u64;
        tally.waited = cell.waited as u64;
        tally.waited_over = cell.waited_over as u64;
        tally.responded_over = cell.responded_over as u64;
        tally.wait = cell.wait;
        tally.orbit = cell.orbit;
        tally.busy = cell.busy;
        let has_meaning = metric != Metric::Utilization || self.server_time > 0.0;
        tally.ratio(metric, self.server_time / self.time).filter(|_| has_meaning).unwrap_or_default()
    }
}

pub(super) fn estimate(parts: &[Part], metric: Metric) -> Option<Ratio> {
    Ratio::estimate(parts.iter().map(|part| part.ratio(metric)))
}

/// The events in one replication: in each pass, and once before them.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub each: f64,
    pub once: f64,
}

impl Cost {
    pub fn of(schedule: &Schedule) -> Self {
        let profile = &schedule.forecast.profile;
        let count = schedule.rows.len() as f64;
        let pass =
            profile.arrivals(profile.horizon()) + EVENTS_PER_STEP * (count + profile.pieces.len() as f64);
        if schedule.forecast.start == Start::Periodic {
            Self { each: pass, once: warmup_steps(schedule) * pass / count }
        } else {
            Self {
                each: pass + warmup_steps(schedule) * (profile.rate(0.0) * schedule.step + EVENTS_PER_STEP),
                once: 0.0,
            }
        }
    }

    pub fn total(self, passes: f64) -> f64 {
        self.once + passes * self.each
    }
}

struct Replication<'a> {
    schedule: &'a Schedule,
    streams: Streams,
    /// A periodic run goes on from where it was.
    timeline: Option<Timeline<'a>>,
    sums: Sums,
}

pub(super) struct Passes<'a> {
    replications: Vec<Replication<'a>>,
    /// Passes so far, in each replication.
    pub done: f64,
}

impl<'a> Passes<'a> {
    /// A replication for each schedule. The first takes the streams at `first_stream`.
    pub fn new(schedules: impl Iterator<Item = &'a Schedule>, seed: u64, first_stream: usize) -> Self {
        let replication = |(index, schedule): (usize, &'a Schedule)| Replication {
            schedule,
            streams: Streams::new(seed, index),
            timeline: None,
            sums: Sums::new(schedule.rows.len()),
        };
        Self { replications: (first_stream..).zip(schedules).map(replication).collect(), done: 0.0 }
    }

    pub fn run_to(&mut self, passes: f64, task: &Task, cancel: &Cancel) -> Result<()> {
        let more = (passes - self.done) as u64;
        self.replications.par_iter_mut().with_max_len(1).try_for_each(|own| -> Result<()> {
            let Replication { schedule, streams, timeline, sums } = own;
            for _ in 0..more {
                let mut run = match timeline.take() {
                    Some(run) => run,
                    None => Timeline::new(schedule, streams.split())?,
                };
                run.pass(sums, task, cancel)?;
                *timeline = (schedule.forecast.start == Start::Periodic).then_some(run);
            }
            sums.settle(schedule.step / schedule.forecast.service().mean());
            Ok(())
        })?;
        self.done = passes;
        Ok(())
    }

    pub fn sums(&self) -> impl Iterator<Item = &Sums> + Clone {
        self.replications.iter().map(|own| &own.sums)
    }

    /// Each replication's sums over these rows.
    pub fn parts(&self, rows: Range<usize>) -> Vec<Part> {
        let part = |Replication { schedule, sums, .. }: &Replication| {
            let mut part = Part { cell: Cell::default(), time: 0.0, server_time: 0.0 };
            for (cell, row) in sums.cells[rows.clone()].iter().zip(&schedule.rows[rows.clone()]) {
                let time = self.done * (row.end - row.start) / schedule.forecast.service().mean();
                part.cell.add(cell);
                part.time += time;
                part.server_time += time * row.servers as f64;
            }
            part
        };
        self.replications.iter().map(part).collect()
    }
}
