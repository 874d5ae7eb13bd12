//! A schedule for what follows a history, and a back-test of how it was made.

mod backtest;
mod history;
mod margin;
mod outlook;
mod procedure;

use model_core::format::format_duration;
use model_core::sim::Streams;
use model_core::{Error, Goal, Metric, Resources, Result, check};
use model_retrial_mol::plan::{Forecast, Limits, Profile, Row, Schedule, Stepwise};
use workload::{LocalClock, Rolling};

use crate::requests::blank;
use crate::{Requests, edges};
pub use backtest::Backtest;
use backtest::backtest;
use history::{Counts, History, Logged};
pub use outlook::Outlook;
use procedure::{Planned, Procedure, Room};

/// The horizons of history needed: one to forecast from, two to set a margin on, and one to test it.
const LEAST_HISTORY: usize = 4;

/// The back-test replays the history a few times for each horizon. For replicas that batch, this much takes a minute.
const MOST_BATCHED: f64 = 3e7;

/// A history to plan the time after. Its forecast gets the least margin that would have met the targets so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ahead<'a> {
    /// The past rates, and what each request needs.
    pub history: &'a Forecast,
    /// The seconds in each of its buckets.
    pub bucket: f64,
    /// The seconds to plan.
    pub ahead: f64,
    /// The seconds between changes of level, if not one bucket.
    pub step: Option<f64>,
    /// The requests that were counted into the history. Levels are then judged by replay, and otherwise by Erlang C.
    pub requests: Option<&'a Requests>,
    /// Bounds on the levels.
    pub limits: Limits,
    /// Fixes the times that the requests lack.
    pub seed: u64,
    /// The clock that the days and weeks of the history follow.
    pub clock: LocalClock,
}

fn invalid(name: &'static str, seconds: f64, reason: impl Into<String>) -> Error {
    Error::invalid(name, format_args!("{}", format_duration(seconds)), reason)
}

/// The buckets in a horizon, if the history is long enough for it.
fn horizon(ahead: f64, bucket: f64, buckets: usize) -> Result<usize> {
    let horizon = (ahead / bucket - 1e-6).ceil().max(1.0);
    let least = LEAST_HISTORY as f64 * horizon;
    if least > buckets as f64 {
        let reason = format!(
            "that needs at least {} of history, to forecast from and to test on, and the file has {}",
            format_duration(least * bucket),
            format_duration(buckets as f64 * bucket)
        );
        return Err(invalid("ahead", ahead, reason));
    }
    Ok(horizon as usize)
}

/// The buckets in a step.
fn step(given: Option<f64>, bucket: f64, horizon: usize) -> Result<usize> {
    let step = check::positive("step", given.unwrap_or(bucket))?;
    let buckets = (step / bucket).round();
    if (step / bucket - buckets).abs() > 1e-6 || buckets < 1.0 {
        let reason = format!(
            "for a plan ahead it must be whole buckets of the history, which are {}",
            format_duration(bucket)
        );
        return Err(invalid("step", step, reason));
    }
    Ok((buckets as usize).min(horizon))
}

/// The forecasts for a capacity. Beyond the servers it must hold the held load, and a queue of about √load.
fn room(rows: &[Row], rolling: impl Fn(&[f64]) -> Result<Rolling>, goal: &Goal) -> Result<Option<Room>> {
    let Some(blocking) = goal.ceiling(Metric::PBlock) else { return Ok(None) };
    let rooms: Vec<f64> =
        rows.iter().map(|row| row.loads.held + (row.loads.held + row.loads.serving).sqrt()).collect();
    Ok(Some(Room { rolling: rolling(&rooms)?, blocking: check::positive("p_block", blocking)?, margin: 1.0 }))
}

impl<'a> Ahead<'a> {
    /// So many seconds `ahead` of a history of counts, without limits.
    pub fn new(history: &'a Forecast, bucket: f64, ahead: f64) -> Self {
        Self {
            history,
            bucket,
            ahead,
            step: None,
            requests: None,
            limits: Limits::default(),
            seed: 1,
            clock: LocalClock::default(),
        }
    }

    /// A bucket to count a log in, for a plan so far `ahead`. It divides a day, so that cycles can be found.
    pub fn usual_bucket(ahead: f64) -> f64 {
        let buckets = [3_600.0, 900.0, 300.0, 60.0, 10.0];
        buckets.into_iter().find(|bucket| 12.0 * bucket <= ahead).unwrap_or(ahead.min(1.0))
    }

    fn rolling(&self, history: &[f64], horizon: usize) -> Result<Rolling> {
        Rolling::by_clock(history, self.bucket, horizon, &self.clock)
    }

    fn procedure(&self, past: &Schedule, horizon: usize, goal: &Goal) -> Result<Procedure> {
        let service = self.history.service();
        let history: Box<dyn History> = match self.requests {
            Some(requests) => {
                let draw = requests.draw(self.history, Streams::new(self.seed, 1))?;
                Box::new(Logged::new(draw, edges(past), goal)?)
            }
            None => {
                Box::new(Counts::new(Stepwise::new(service, self.bucket, goal)?, past.rows(), service.mean()))
            }
        };
        Ok(Procedure {
            step: step(self.step, self.bucket, horizon)?,
            rolling: self.rolling(history.demands(), horizon)?,
            room: room(past.rows(), |rooms| self.rolling(rooms, horizon), goal)?,
            cancel: goal.cancel().clone(),
            margin: 1.0,
            history,
            horizon,
        })
    }

    /// The plan. It has a capacity if the goal limits `p_block`.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] without four horizons of history, or for a step that is not whole buckets.
    /// [`Error::TooLarge`] for a history of a language model that would take too long to test on. As
    /// [`servers_needed`](crate::servers_needed) for the goal.
    pub fn plan(&self, goal: &Goal) -> Result<Outlook> {
        let bucket = self.bucket;
        let past = blank(self.history, bucket)?;
        let rates: Vec<f64> = past.rows().iter().map(|row| row.arrival_rate).collect();
        let now = rates.len();
        let horizon = horizon(check::positive("ahead", self.ahead)?, bucket, now)?;
        if rates[(LEAST_HISTORY - 1) * horizon + now % horizon..].iter().all(|rate| *rate == 0.0) {
            let reason = "the later part of the history has no requests, so no plan can be tested on it";
            return Err(invalid("ahead", self.ahead, reason));
        }
        if let Some(requests) = self.requests.filter(|own| own.deployment().batches()) {
            let what = "the number of requests in the history, times its horizons,";
            let work = requests.trace().jobs().len() as f64 * (now / horizon) as f64;
            check::at_most(what, work, MOST_BATCHED, "give a shorter history, or plan further ahead")?;
        }
        let mut procedure = self.procedure(&past, horizon, goal)?;
        let backtest = backtest(&mut procedure, &self.limits, goal)?;
        let Planned { servers, capacities } = procedure.plan(now..now + horizon)?;
        let level = |place: usize| {
            let servers = Resources::new(servers[place]);
            capacities.get(place).map_or(servers, |&capacity| servers.with_capacity(capacity))
        };
        let levels: Vec<Resources> = (0..horizon).step_by(procedure.step).map(level).collect();

        let rolling = self.rolling(&rates, horizon)?;
        let forecasts = rolling.best_before(now).values.clone();
        let forecast = self.history.clone().with_profile(Profile::steps(bucket, &forecasts[now..])?);
        let schedule = Schedule::new(forecast, procedure.step as f64 * bucket, &levels)?;
        Ok(Outlook {
            schedule: schedule.with_goal(goal.clone()).with_limits(&self.limits),
            cycle: procedure.rolling.best_before(now).cycle,
            margin: procedure.margin,
            first: rolling.first(),
            backtest,
            bucket,
            rates,
            forecasts,
        })
    }
}
