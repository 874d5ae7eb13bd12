//! Each request's own work, from durations that also hold the wait for a worker and the stretch from sharing cores.

mod caveats;
mod check;
mod closed;
mod lanes;
mod machine;
mod plain;
mod pool;
mod routing;
mod sample;
mod scene;
mod sharing;
mod stated;
mod walk;

use std::sync::Arc;

use model_core::sim::Settings;
use model_core::{Cancel, Job, Trace, WarningCode, Warnings};
use sim_engine::Cores;

use crate::held::Observed;
use crate::{Log, Result};
pub use check::Check;
use check::Halves;
use lanes::{Upstream, Visit};
pub use machine::LoggedMachine;
use machine::{Fit, Known, Waiting};
use sample::Score;
use scene::Scene;
pub use stated::LoggedOn;
use walk::{Met, Shape, walk};

/// Fewer requests than this show nothing of a machine.
const FEWEST: usize = 200;
/// A lean of so many standard errors is not chance.
const LEANING: f64 = 3.0;
/// The least growth of the durations that is worth a word, or a search for a pool.
const NOTABLE: f64 = 1.1;
/// The shares by which the same request's CPU time, and the rest of its time, differ between runs on a quiet host.
const CPU_DRIFT: f64 = 0.05;
const OTHER_DRIFT: f64 = 0.03;
/// A log of up to so many requests is quick to replay.
const SHORT: u64 = 200_000;

/// A log with the machine that wrote it taken out.
///
/// ```
/// use workload::model_core::Cancel;
/// use workload::{Log, LogOptions, LoggedOn, Source};
///
/// // The second request waited 2 s for the only worker.
/// let log = Log::read(&Source::Bytes(b"time,duration\n0,3\n1,3\n"[..].into()), &LogOptions::default())?;
/// let mut stated = LoggedOn::default();
/// stated.servers = Some(1);
/// assert_eq!(log.recover(&stated, &Cancel::new())?.log().summary()?.mean_service(), Some(2.0));
/// # Ok::<(), workload::Error>(())
/// ```
#[derive(Clone)]
pub struct Recovery {
    log: Log,
    machine: Option<LoggedMachine>,
    growth: Option<f64>,
    is_load_test: bool,
    check: Option<Check>,
    warnings: Warnings,
    /// The log as it was, and how it was walked.
    walked: Option<Arc<(Log, Scene, Fit)>>,
    /// The logs that the machine of the check would have written.
    predicted: Vec<Trace>,
}

impl std::fmt::Debug for Recovery {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recovery").field("machine", &self.machine).finish_non_exhaustive()
    }
}

/// The requests of a log on a machine that would explain it nearly as well.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alternative {
    /// Their own work.
    pub log: Log,
    /// The share of it that needs a core, if the cores are known.
    pub cpu_share: Option<f64>,
}

/// One end of a doubt.
#[derive(Clone, Copy)]
enum Side {
    Low,
    High,
}

impl Side {
    fn pick<T>(self, low: T, high: T) -> T {
        match self {
            Self::Low => low,
            Self::High => high,
        }
    }
}

/// How many times as long the requests that found the most inside take as those that found the fewest, if that is notable.
fn growth(score: &Score) -> Option<f64> {
    // From the first decile to the last.
    let growth = (0.8 * score.ln_work.slope()).exp();
    (score.ln_work.lean() > LEANING && growth > NOTABLE).then_some(growth)
}

/// The requests that held a worker, with their own work times a `factor`, and with what they met.
fn own_work(log: &Log, scene: &Scene, fit: &Fit, factor: f64) -> Result<Log> {
    let logged = log.jobs()?;
    let mut found = vec![None; logged.len()];
    for (index, lane) in scene.lanes.iter().enumerate() {
        for (place, met) in lane.places.iter().zip(walk(&lane.trace, fit.shape_of(index))) {
            found[*place as usize] = Some(met);
        }
    }
    let mut stayed = vec![0.0; logged.len()];
    for Visit { place, stay, .. } in scene.visits.iter().chain(&scene.others) {
        stayed[*place as usize] = stay.duration;
        found[*place as usize].get_or_insert(Met { wait: 0.0, work: stay.duration, pace: 1.0 });
    }
    let mut jobs = Vec::with_capacity(logged.len());
    let mut observed = Observed::default();
    for (place, (job, met)) in logged.iter().zip(found).enumerate() {
        let Some(met) = met else { continue };
        let told = log.mark(place).wait();
        jobs.push(job.with_duration(factor * met.work.max(0.0)));
        observed.waits.push(told.unwrap_or(met.wait));
        observed.responses.push(told.unwrap_or(0.0) + stayed[place]);
    }
    let mut own = log.with_jobs(jobs);
    own.observed = Arc::new(observed);
    Ok(own)
}

impl Log {
    /// Takes out of the durations what the machine added to them.
    ///
    /// It looks for a pool of workers in each replica, and takes its waits out. If the cores are `stated`, it takes their
    /// sharing out too. A log that shows no machine is left as it is, and so is one whose requests hold several servers.
    /// The time that it takes is in proportion to the log's length.
    ///
    /// # Errors
    /// As [`LoggedOn::checked`], and [`Cancelled`](model_core::Error::Cancelled) inside [`Model`](crate::Error::Model).
    pub fn recover(&self, stated: &LoggedOn, cancel: &Cancel) -> Result<Recovery> {
        let stated = stated.checked()?;
        let first = self.recover_as(stated, Upstream::First, cancel)?;
        let has_pool =
            |own: &Recovery| own.machine().is_some_and(|machine| machine.found.contains(&"servers"));
        let is_settled =
            has_pool(&first) || stated.servers.or(stated.concurrency).is_some() && first.growth.is_none();
        if is_settled || !self.columns().iter().any(|(role, _)| *role == "upstream_col") {
            return Ok(first);
        }
        let last = self.recover_as(stated, Upstream::Last, cancel)?;
        let is_better =
            has_pool(&last) || last.machine.is_some() && last.growth.is_none() && first.growth.is_some();
        Ok(if is_better { last } else { first })
    }

    fn recover_as(&self, stated: LoggedOn, upstream: Upstream, cancel: &Cancel) -> Result<Recovery> {
        let mut recovery = Recovery {
            log: self.clone(),
            machine: None,
            growth: None,
            is_load_test: self.reading.is_load_test,
            check: None,
            warnings: Warnings::default(),
            walked: None,
            predicted: Vec::new(),
        };
        let can_walk = self.is_held() && self.has_durations() && self.largest.size == 1;
        if can_walk && !stated.is_given() && self.shows_no_machine(cancel)? {
            return Ok(recovery);
        }
        let visits = if can_walk { lanes::visits(self, self.jobs()?, upstream) } else { Vec::new() };
        if visits.len() >= if stated.is_given() { 2 } else { FEWEST } {
            recovery.is_load_test |=
                visits.len() >= FEWEST && !self.has_waits() && closed::is_closed(&visits);
            let scene = Scene::new(self, visits, stated, cancel, &mut recovery.warnings)?;
            recovery.take_out(scene, cancel)?;
        } else if stated.is_given() {
            let text = "`logged_on` changes nothing, since it needs requests that each have a duration and take one server";
            recovery.warnings.add(WarningCode::NoEffect, text);
        }
        Ok(recovery)
    }
}

impl Recovery {
    fn take_out(&mut self, scene: Scene, cancel: &Cancel) -> Result<()> {
        let Scene { sample, known, .. } = &scene;
        let is_stated = known.stated.is_given();
        self.growth = growth(&sample.score(Shape::AMPLE)?);
        let is_worth_a_fit = is_stated
            || self.growth.is_some()
            || self.is_load_test
            || matches!(known.queue, Waiting::Told(Some(_)));
        let fit = if is_worth_a_fit { known.fit(sample, scene.lanes.len())? } else { Fit::NONE };
        let logged = self.log.clone();
        let has_machine = is_stated || fit.shape != Shape::AMPLE || !fit.exceptions.is_empty();
        if has_machine {
            known.audit(sample, &fit, &mut self.warnings)?;
            self.growth = growth(&fit.usual(sample).score(fit.shape)?);
            self.log = own_work(&logged, &scene, &fit, 1.0)?;
            self.warn_of_proxy(&logged, &scene)?;
        }
        if has_machine || known.has_cpu_column() {
            let requests = self.log.jobs()?.len() as f64;
            let mut machine = scene.machine(&fit, self.log.trace()?.mean_duration());
            machine.p_wait =
                self.log.observed.waits.iter().filter(|wait| **wait > 0.0).count() as f64 / requests;
            self.machine = Some(machine);
        }
        if has_machine && !self.is_load_test {
            self.add_check(&scene, &fit, cancel)?;
        }
        self.warn(&scene, &fit);
        if has_machine || self.growth.is_some() {
            self.walked = Some(Arc::new((logged, scene, fit)));
        }
        Ok(())
    }

    fn add_check(&mut self, scene: &Scene, fit: &Fit, cancel: &Cancel) -> Result<()> {
        let logged = self.responses()?;
        let Some(halves) = Halves::of(&logged) else { return Ok(()) };
        let quiet = fit.usual(&scene.sample).only(&|_, job| !halves.is_busy(job));
        if quiet.len() < FEWEST {
            return Ok(());
        }
        let cores = fit.shape.cores.map(Cores::count);
        let mut refit = Known { cores, ..scene.known }.fit(&quiet, 1)?;
        refit.shape.workers = refit.shape.workers.or(fit.shape.workers);
        refit.exceptions.clone_from(&fit.exceptions);
        let work: Vec<f64> = quiet.walked(refit.shape).map(|(met, _)| met.work.max(0.0)).collect();
        let machine = scene.machine(&refit, 1.0);
        if machine.servers.is_none() && machine.cores.is_none() {
            return Ok(());
        }
        let settings = Settings::default().with_cancel(cancel.clone());
        let (check, predicted) =
            halves.check(&logged, &work, &machine.deployment()?, machine.servers_or_ample(), &settings)?;
        self.check = Some(check);
        self.predicted = predicted;
        Ok(())
    }

    /// The requests with their whole logged times, waits included.
    fn responses(&self) -> Result<Trace> {
        // A log as it was read has its responses in the file's order, and its marks in that of the arrivals.
        let whole = |(place, job): (usize, &Job)| job.duration + self.log.mark(place).wait().unwrap_or(0.0);
        let responses: Vec<f64> = match self.log.has_marks() {
            true => self.log.jobs()?.iter().enumerate().map(whole).filter(|time| !time.is_nan()).collect(),
            false => self.log.observed.responses.clone(),
        };
        let mut responses = responses.into_iter();
        let trace = self.log.trace()?;
        if responses.len() != trace.jobs().len() {
            return Ok(trace);
        }
        Ok(trace.with_durations(|_| responses.next().unwrap_or(0.0))?)
    }

    /// The requests with their own work as their durations. What they met is its [`observed`](Log::observed).
    pub fn log(&self) -> &Log {
        &self.log
    }

    /// The machine, as far as it was stated or found.
    pub fn machine(&self) -> Option<&LoggedMachine> {
        self.machine.as_ref()
    }

    /// How many times as long the busiest requests still take as the quietest, if that is notable.
    pub fn growth(&self) -> Option<f64> {
        self.growth
    }

    /// Whether a tool for load tests wrote the log, or its users each waited for an answer before they asked again.
    /// Its arrivals are then not traffic.
    pub fn is_load_test(&self) -> bool {
        self.is_load_test
    }

    /// How well the log's quieter half predicts its busier one, if it has a machine and is long enough.
    pub fn check(&self) -> Option<Check> {
        self.check
    }

    /// What a reader should know before relying on the work.
    pub fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    /// The mean logged seconds against the number of others that a request found inside. It is empty for a log that
    /// shows no machine and no growth.
    pub fn logged_curve(&self) -> Vec<(f64, f64)> {
        let logged = self.walked.as_ref().and_then(|_| self.responses().ok());
        check::curve(logged.as_slice())
    }

    /// The same for the machine of the [`check`](Self::check), if there is one.
    pub fn fitted_curve(&self) -> Vec<(f64, f64)> {
        check::curve(&self.predicted)
    }

    /// The ends of the doubt about the machine, or none if there is no machine. They take in the range of the CPU
    /// share, a few percent more or less work, and more or fewer workers where whole seconds cannot tell.
    ///
    /// # Errors
    /// [`Cancelled`](model_core::Error::Cancelled) inside [`Model`](crate::Error::Model).
    pub fn alternatives(&self) -> Result<Vec<Alternative>> {
        let Some((logged, scene, fit)) = self.walked.as_deref() else { return Ok(Vec::new()) };
        let guessed = scene.guessed_workers(fit);
        if fit.shape == Shape::AMPLE && fit.exceptions.is_empty() {
            return Ok(Vec::new());
        }
        let summary = self.log.summary()?;
        // Two standard errors of the mean work.
        let chance =
            2.0 * (summary.service_scv().unwrap_or(0.0) / summary.requests() as f64).sqrt().min(0.25);
        let end = |(side, drift): (Side, Side)| {
            let mut fit = fit.clone();
            if let Some(range) = &guessed {
                fit.shape.workers = Some(side.pick(*range.start(), *range.end()));
            }
            if let Some((cores, range)) = fit.shape.cores.zip(fit.share_range) {
                fit.shape.cores = Some(Cores::new(cores.count(), side.pick(range.low, range.high))?);
            }
            let share = fit.shape.cores.map(Cores::cpu_share);
            let drift = drift.pick(-1.0, 1.0);
            let computing = share.unwrap_or(0.0) * (1.0 + drift * CPU_DRIFT.hypot(chance));
            let factor = computing + (1.0 - share.unwrap_or(0.0)) * (1.0 + drift * OTHER_DRIFT.hypot(chance));
            let mut log = own_work(logged, scene, &fit, factor)?;
            log.steady_width = Arc::clone(&self.log.steady_width);
            Ok(Alternative { log, cpu_share: share.map(|_| (computing / factor).min(1.0)) })
        };
        // A higher share leaves less work, so on ample cores the two doubts can cancel.
        let has_corners = fit.share_range.is_some() && summary.requests() <= SHORT;
        let ends = [
            (Side::Low, Side::Low),
            (Side::High, Side::High),
            (Side::Low, Side::High),
            (Side::High, Side::Low),
        ];
        ends.into_iter().take(if has_corners { 4 } else { 2 }).map(end).collect()
    }
}
