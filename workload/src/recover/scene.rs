//! A log laid out for a fit: its lanes, and what is known of them.

use std::ops::RangeInclusive;

use model_core::{Cancel, Result, WarningCode, Warnings};
use sim_engine::Routing;

use super::LoggedOn;
use super::lanes::{self, Lane, Visit};
use super::machine::{Fit, Known, LoggedMachine, Waiting};
use super::pool::{Precision, doubt, find_pool};
use super::routing::routing;
use super::sample::Sample;
use super::sharing::Measured;
use super::walk::Shape;
use crate::Log;

pub struct Scene {
    pub visits: Vec<Visit>,
    /// Those to other upstreams than the replicas. They are traffic, and their durations stand as they are.
    pub others: Vec<Visit>,
    pub lanes: Vec<Lane>,
    pub sample: Sample,
    pub known: Known,
    replicas: u64,
    /// The replicas that each lane stands for.
    joined: u64,
    routing: Option<Routing>,
}

/// The mean of the CPU times, if most requests have one.
fn mean_cpu(log: &Log, visits: &[Visit]) -> Option<f64> {
    let times = || visits.iter().filter_map(|visit| log.mark(visit.place as usize).cpu());
    let count = times().count();
    (2 * count > visits.len()).then(|| times().sum::<f64>() / count as f64).filter(|mean| *mean > 0.0)
}

/// The workers that the waits in a log's own column were for, if they were for any.
fn told_pool(log: &Log, visits: &[Visit], times: Precision, cancel: &Cancel) -> Result<Option<u64>> {
    find_pool(&Sample::new(&lanes::lanes(&lanes::with_waits(log, visits))?, cancel)?, 1.0, times)
}

impl Scene {
    pub fn new(
        log: &Log,
        mut visits: Vec<Visit>,
        stated: LoggedOn,
        cancel: &Cancel,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let others = lanes::take_minor(&mut visits);
        let lanes = lanes::lanes(&visits)?;
        let (in_use, span) = lanes::times_in_use(&lanes);
        let shown = ((in_use / span).round() as u64).max(1);
        let replicas = if lanes.len() > 1 { shown } else { stated.replicas().unwrap_or(1) };
        let workers = stated.concurrency.or(stated.servers.map(|servers| servers.div_ceil(replicas)));
        if let Some((servers, workers)) =
            stated.servers.zip(workers).filter(|(servers, own)| *servers != own * replicas)
        {
            let text = format!(
                "`logged_on` gives {servers} servers, but the log shows {replicas} replicas; each was given {workers} workers"
            );
            warnings.add(WarningCode::Contradicted, text);
        }
        let measured = match (mean_cpu(log, &visits), stated.cpu) {
            (_, Some(utilization)) => Measured::SecondsPerCore(utilization * in_use / visits.len() as f64),
            (Some(seconds), None) => Measured::Seconds(seconds),
            (None, None) => Measured::Nothing,
        };
        let times = if log.reading.has_cut_times { Precision::Cut } else { Precision::Fine };
        let queue = if log.has_waits() {
            Waiting::Told(told_pool(log, &visits, times, cancel)?)
        } else {
            Waiting::Hidden
        };
        let known = Known { workers, cores: stated.cores, stated, measured, times, queue };
        let has_cut_ends = times == Precision::Cut && log.reading.has_end_times;
        let evened =
            has_cut_ends.then(|| Sample::new(&lanes::lanes(&lanes::evened(&visits))?, cancel)).transpose()?;
        let sample = Sample::new(&lanes, cancel)?.with_evened(evened);
        let mut scene =
            Self { visits, others, lanes, sample, known, replicas, joined: 1, routing: stated.routing };
        if scene.lanes.len() == 1 && replicas > 1 {
            scene.divide(cancel, warnings)?;
        }
        Ok(scene)
    }

    /// For replicas that the log does not name. Taken in turn, they can be told apart; otherwise they count as one.
    fn divide(&mut self, cancel: &Cancel, warnings: &mut Warnings) -> Result<()> {
        let Known { workers, cores, times, .. } = self.known;
        let all_workers = workers.map(|workers| workers * self.replicas);
        if times == Precision::Fine && matches!(self.routing, None | Some(Routing::RoundRobin)) {
            let lanes = lanes::lanes(&lanes::in_turn(&self.visits, self.replicas))?;
            let sample = Sample::new(&lanes, cancel)?;
            let apart = sample.score(Shape { workers, cores: None })?;
            let together = self.sample.score(Shape { workers: all_workers, cores: None })?;
            if self.routing.is_some() || apart.likelihood >= together.likelihood {
                if let Measured::SecondsPerCore(seconds) = &mut self.known.measured {
                    *seconds *= self.replicas as f64;
                }
                self.lanes = lanes;
                self.sample = sample;
                self.routing = Some(Routing::RoundRobin);
                return Ok(());
            }
        }
        if self.routing != Some(Routing::Shared) {
            let text = "the log does not say which replica served each request, so they were taken as one pool, \
                        which leaves some waiting in the work; log the replica, and name it with `replica_col`";
            warnings.add(WarningCode::Inaccurate, text);
        }
        self.routing.get_or_insert(Routing::Shared);
        self.joined = self.replicas;
        self.known.workers = all_workers;
        self.known.cores = cores.map(|cores| cores * self.replicas as f64);
        Ok(())
    }

    /// The workers that a replica could have had, if they were found from cut times.
    pub fn guessed_workers(&self, fit: &Fit) -> Option<RangeInclusive<u64>> {
        let workers = fit
            .shape
            .workers
            .filter(|_| self.known.workers.is_none() && self.known.times == Precision::Cut)?;
        let doubt = doubt(&self.sample, workers);
        Some(workers.saturating_sub(doubt).max(1)..=workers + doubt)
    }

    /// The machine of this fit, whose requests need `mean_work` seconds, with nothing yet said of their waits.
    pub fn machine(&self, fit: &Fit, mean_work: f64) -> LoggedMachine {
        let Known { stated, measured, .. } = self.known;
        let workers =
            (0..self.lanes.len()).filter_map(|lane| self.known.workers.or(fit.shape_of(lane).workers));
        let counted = workers.clone().count() as f64;
        let each = (counted > 0.0).then(|| workers.sum::<u64>() as f64 / counted / self.joined as f64);
        let of_column = match measured {
            Measured::Seconds(seconds) => Some((seconds / mean_work).min(1.0)),
            _ => None,
        };
        let mut machine = LoggedMachine {
            replicas: self.replicas,
            routing: (self.replicas > 1)
                .then(|| self.routing.unwrap_or_else(|| routing(&self.visits, self.replicas))),
            concurrency: each.map(|each| each.round() as u64),
            servers: each.map(|each| (each * self.replicas as f64).round() as u64),
            cores: fit.shape.cores.map(|cores| cores.count() / self.joined as f64),
            cpu_share: fit.shape.cores.map(|cores| cores.cpu_share()).or(stated.cpu_share).or(of_column),
            cpu_share_range: fit.share_range,
            found: Vec::new(),
            p_wait: 0.0,
        };
        let found = [
            ("servers", machine.servers.is_some() && self.known.workers.is_none()),
            ("cores", machine.cores.is_some() && stated.cores.is_none()),
            ("cpu_share", machine.cpu_share.is_some() && stated.cpu_share.is_none()),
        ];
        machine.found = found.into_iter().filter_map(|(name, is_found)| is_found.then_some(name)).collect();
        machine
    }
}
