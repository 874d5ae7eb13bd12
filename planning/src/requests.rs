//! A log's requests under a schedule.

use model_core::sim::{Durations, Logged, RequestSource, Streams};
use model_core::{Interval, Metric, Query, Resources, Result, Trace, Warnings, check};
use model_retrial_mol::plan::{Forecast, Schedule};
use sim_engine::{Deployment, Level, Levels, Served, occupancy};
use workload::{Log, MAX_BUCKETS, Replay, Scheduled};

/// The requests of a log, and what their durations stand for.
#[derive(Clone, Debug)]
pub struct Requests {
    logged: Logged,
    deployment: Deployment,
    warnings: Warnings,
}

/// Those requests, with whatever the log does not give drawn from its distribution.
pub(crate) struct Draw {
    pub replay: Replay,
    /// Each request's seconds in the holds. It is empty if there are none.
    holds: Vec<f64>,
}

/// A step's requests, and the share of them that find the capacity used up.
pub(crate) struct Blocked {
    pub requests: f64,
    pub share: f64,
}

/// What a log's requests met under a schedule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replayed {
    /// Their waits. Where nothing is left to chance, each metric has an interval of one point.
    pub scheduled: Scheduled,
    /// The share of each step's requests that found the capacity used up, if there is one.
    pub blocking: Vec<Option<f64>>,
}

/// The start of each step, and the end of the last.
pub fn edges(schedule: &Schedule) -> Vec<f64> {
    schedule.rows().iter().map(|row| row.start).chain(schedule.rows().last().map(|row| row.end)).collect()
}

/// Steps of so many seconds over a forecast, with no servers yet.
pub(crate) fn blank(forecast: &Forecast, step: f64) -> Result<Schedule> {
    let steps = check::at_most(
        "the number of steps",
        (forecast.profile().horizon() / check::positive("step", step)? - 1e-6).ceil(),
        MAX_BUCKETS as f64,
        "use longer steps",
    )?;
    Schedule::new(forecast.clone(), step, &vec![Resources::new(0); steps as usize])
}

/// The servers of a schedule.
///
/// # Errors
/// As [`Levels::new`].
pub fn levels(schedule: &Schedule) -> Result<Levels> {
    let rows = schedule.rows().iter();
    Levels::new(
        rows.map(|row| Level::new(row.start, row.end, row.servers).with_ready(row.ready_servers)).collect(),
    )
}

impl Requests {
    /// Those of this log.
    ///
    /// # Errors
    /// As [`Log::trace`].
    pub fn new(log: &Log, durations: Durations) -> workload::Result<Self> {
        let is_timed = durations != Durations::Unused;
        let mut logged = Logged::new(if is_timed { log.trace()? } else { log.arrivals()? });
        logged.durations = durations;
        Ok(Self {
            logged,
            deployment: Deployment::default(),
            warnings: if is_timed { log.warnings() } else { log.warnings_without_durations() },
        })
    }

    /// These requests, with their own durations, in place of those that it has.
    #[must_use]
    pub fn with_trace(self, trace: Trace) -> Self {
        Self { logged: Logged::new(trace), ..self }
    }

    /// Its requests.
    pub fn trace(&self) -> &Trace {
        &self.logged.trace
    }

    /// Requests at these times, whose durations are to be drawn.
    pub fn arriving(trace: Trace) -> Self {
        let mut logged = Logged::new(trace);
        logged.durations = Durations::Unused;
        Self { logged, deployment: Deployment::default(), warnings: Warnings::default() }
    }

    /// The same, for servers that share cores or that come in replicas.
    #[must_use]
    pub fn on(self, deployment: Deployment) -> Self {
        Self { deployment, ..self }
    }

    /// How their servers are arranged.
    pub fn deployment(&self) -> &Deployment {
        &self.deployment
    }

    /// The rows that are left out.
    pub fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    /// Whether their durations are used.
    pub fn has_durations(&self) -> bool {
        self.logged.durations != Durations::Unused
    }

    /// What they meet under a schedule. Nothing is turned away, so that a capacity cannot hide waiting, but those who
    /// would find it used up are counted.
    ///
    /// # Errors
    /// As [`Replay::follow`].
    pub fn follow(&self, schedule: &Schedule, seed: u64, query: &Query) -> Result<Replayed> {
        let draw = self.draw(schedule.forecast(), Streams::new(seed, 0))?;
        let levels = levels(schedule)?;
        let mut scheduled = draw.replay.follow(&levels, query)?;
        let Scheduled { overall, served, .. } = &mut scheduled;
        let requests = draw.replay.requests() as f64;
        let mut blocking = vec![None; schedule.rows().len()];
        if schedule.peak().capacity().is_some() {
            let steps = draw.blocked(&levels, served, schedule.rows().iter().map(|row| row.capacity));
            blocking = steps.iter().map(|step| (step.requests > 0.0).then_some(step.share)).collect();
            let total: f64 = steps.iter().map(|step| (step.share * step.requests).round()).sum();
            overall.set(Metric::PBlock, total / requests);
        }
        overall.set_detail("passes", 1.0);
        overall.set_detail("customers", requests);
        if !self.is_random(schedule.forecast())? {
            for (metric, value) in overall.metrics().collect::<Vec<_>>() {
                overall.set_interval(metric, Interval { low: value, high: value });
            }
        }
        Ok(Replayed { scheduled, blocking })
    }

    /// Whether the log leaves anything to chance.
    pub(crate) fn is_random(&self, forecast: &Forecast) -> Result<bool> {
        let source = RequestSource::Log(self.logged.clone());
        Ok(source.work(forecast.service(), forecast.holds(), &mut Streams::new(0, 0))?.is_random())
    }

    pub(crate) fn draw(&self, forecast: &Forecast, mut streams: Streams) -> Result<Draw> {
        let unit = forecast.service().mean();
        let mut work = RequestSource::Log(self.logged.clone()).work(
            forecast.service(),
            forecast.holds(),
            &mut streams,
        )?;
        let has_own_service = self.logged.durations == Durations::Service;
        let mut holds = Vec::new();
        if has_own_service && forecast.holds().is_empty() {
            return Draw::of(&self.logged.trace, &self.deployment);
        }
        let trace = self.logged.trace.with_durations(|job| {
            let need = work.draw();
            holds.push(unit * need.hold);
            if has_own_service { job.duration } else { unit * need.service }
        })?;
        Ok(Draw { holds, ..Draw::of(&trace, &self.deployment)? })
    }
}

impl Draw {
    /// Requests without holds.
    pub fn of(trace: &Trace, deployment: &Deployment) -> Result<Self> {
        Ok(Self { replay: Replay::new(trace.clone()).on(deployment.clone())?, holds: Vec::new() })
    }

    /// The part that arrives in a stretch of time, unless nothing does.
    pub fn between(&self, start: f64, end: f64) -> Option<Self> {
        let trace = self.replay.trace().between(start, end)?;
        let holds = self.holds.iter().take(trace.jobs().len()).skip(trace.lead_in()).copied().collect();
        Some(Self { holds, ..Self::of(&trace, self.replay.deployment()).ok()? })
    }

    /// For each step, the numbers inside just after each of its arrivals.
    pub fn inside(&self, levels: &Levels, served: &Served) -> Vec<Vec<u64>> {
        let mut found = vec![Vec::new(); levels.steps().len()];
        let holds = self.holds.iter().copied().chain(std::iter::repeat(0.0));
        let stays = served.stays().zip(holds);
        let spans =
            stays.map(|((job, stay), hold)| (job.arrival, job.arrival + stay.wait + stay.service + hold, 1));
        for (job, inside) in served.trace().measured().iter().zip(occupancy(spans)) {
            found[levels.place(job.arrival)].push(inside);
        }
        found
    }

    /// For each step, its requests and the share of them that find its capacity used up.
    pub fn blocked(
        &self,
        levels: &Levels,
        served: &Served,
        capacities: impl Iterator<Item = u64>,
    ) -> Vec<Blocked> {
        let step = |(inside, capacity): (Vec<u64>, u64)| {
            let blocked = inside.iter().filter(|inside| **inside > capacity).count();
            Blocked { requests: inside.len() as f64, share: blocked as f64 / inside.len().max(1) as f64 }
        };
        self.inside(levels, served).into_iter().zip(capacities).map(step).collect()
    }
}
