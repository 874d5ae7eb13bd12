//! What a reader should know of the work that was recovered.

use model_core::format::{counted, format_duration, percent, significant};
use model_core::{Unit, WarningCode};

use super::Recovery;
use super::machine::{Fit, Waiting};
use super::scene::Scene;
use crate::{Log, Result};

/// Requests that take longer on average, in seconds, are taken for batch jobs.
const SHORTEST_JOBS: f64 = 60.0;

impl Recovery {
    pub(super) fn warn_of_proxy(&mut self, logged: &Log, scene: &Scene) -> Result<()> {
        let jobs = logged.jobs()?;
        let left_out = jobs.iter().filter(|job| !job.duration.is_nan()).count()
            - scene.visits.len()
            - scene.others.len();
        if left_out as f64 > 1e-3 * jobs.len() as f64 {
            let text = format!(
                "the answer leaves out {} that named no replica or took no time, and so held no worker",
                counted(left_out as f64, "request")
            );
            self.warnings.add(WarningCode::RowsSkipped, text);
        }
        if !scene.others.is_empty() {
            let text = format!(
                "upstreams with little of the traffic were not counted as replicas; they had {}",
                counted(scene.others.len() as f64, "request")
            );
            self.warnings.add(WarningCode::Other, text);
        }
        let whole: f64 = scene.visits.iter().map(|visit| jobs[visit.place as usize].duration).sum();
        let outside = whole - scene.visits.iter().map(|visit| visit.stay.duration).sum::<f64>();
        if outside > 0.05 * whole {
            let text = format!(
                "a request spent {} on average outside its server, as on a slow client; the answer leaves that out",
                format_duration(outside / scene.visits.len() as f64)
            );
            self.warnings.add(WarningCode::Other, text);
        }
        Ok(())
    }

    pub(super) fn warn(&mut self, scene: &Scene, fit: &Fit) {
        let machine = self.machine.as_ref();
        if let Some(workers) = scene.guessed_workers(fit) {
            let text = format!(
                "whole seconds only show that a replica had from {} to {} workers; say how many there were in all, with \
                 `logged_on` servers=N, or log the time in milliseconds",
                workers.start(),
                workers.end()
            );
            self.warnings.add(WarningCode::Imprecise, text);
        }
        if scene.known.stated.cpu.is_some() && fit.shape.cores.is_none() {
            let text =
                "the cpu of `logged_on` changes nothing without the cores that it is a share of; add cores=N";
            self.warnings.add(WarningCode::NoEffect, text);
        }
        if let Some(machine) =
            machine.filter(|own| own.replicas > 1 && own.cores.is_some() && own.concurrency.is_none())
        {
            let text = format!(
                "the workers of the {} replicas are not known, so unless you give those of one, as in `logged_on` concurrency=8, \
                 the answer is for one machine with all their cores, which is faster",
                machine.replicas
            );
            self.warnings.add(WarningCode::Inaccurate, text);
        }
        // A job whose wait was logged apart has its nodes to itself, and long ones merely come together.
        let is_of_jobs = matches!(scene.known.queue, Waiting::Told(_))
            && self.log.trace().is_ok_and(|trace| trace.mean_duration() > SHORTEST_JOBS);
        if let Some(growth) = self.growth.filter(|_| !is_of_jobs).map(|growth| significant(growth, 2)) {
            let has_pool = machine.is_some_and(|machine| machine.servers.is_some());
            let cause = match machine.and_then(|machine| machine.cores) {
                Some(_) => {
                    "even with the cores taken out, so there were fewer than `logged_on` says, or something else \
                            slows under load, such as a database or an event loop"
                }
                None if has_pool => {
                    "even without their waits, so the cores may be short too; give them as in `logged_on` cores=2"
                }
                None => {
                    "so they may hold waiting or the sharing of cores, which is replayed as work; \
                         say what wrote the log, as in `logged_on` servers=8,cores=2"
                }
            };
            let text = format!(
                "durations grow with the load: the busiest requests take {growth} times as long as the quietest, {cause}"
            );
            self.warnings.add(WarningCode::GrowsWithLoad, text);
        }
        if let Some(range) =
            machine.and_then(|machine| machine.cpu_share_range).filter(|range| range.high > 2.0 * range.low)
        {
            let text = format!(
                "the cores were never short, or always as short, so the log only shows that the CPU share is from {} to {}; \
                 add their measured use, as in `logged_on` cpu=40%",
                percent(range.low),
                percent(range.high)
            );
            self.warnings.add(WarningCode::Imprecise, text);
        }
        if let Some(check) = self.check.filter(|check| !check.has_held()) {
            let advice = match machine.and_then(|machine| machine.cores) {
                None if check.logged > check.predicted => {
                    "the cores may be short too, so give them, as in `logged_on` cores=2"
                }
                _ => "expect errors of that size",
            };
            let text = format!(
                "fitted on the log's quieter half, the machine predicts a p95 of {} for the busier half, which had {}; {advice}",
                Unit::Seconds.format(check.predicted),
                Unit::Seconds.format(check.logged)
            );
            self.warnings.add(WarningCode::CheckMissed, text);
        }
    }
}
