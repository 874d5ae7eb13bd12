//! `plan`: servers and capacity over time.

mod ahead;
mod cron;
mod forecast;
mod hindsight;
mod output;
mod requests;

use model_core::sim::{Settings, Streams};
use model_core::{Accuracy, Goal, MAX_COUNT, Metric, Resources, WarningCode, check};
use model_retrial_mol::plan::{Limits, Planner, Rule, Schedule};

use crate::context::Context;
use crate::options::syntax::{COUNT, DURATION, NUMBER, SWITCH, TEXT};
use crate::options::{Choice, Options, QueryOptions, SimulationOptions, Syntax, TargetOptions, options};
use crate::report::{Outcome, Planned, Report, Value};
use crate::{Error, Result, evidence};
use forecast::Load;
pub use forecast::{ForecastOptions, Sine};
pub(super) use hindsight::servers_needed;
use output::{Check, Shown};

/// A log that leaves times to chance is planned on this many draws, and verified on a further one.
const DRAWS: usize = 4;

/// How each step's levels are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanMethod {
    /// What the log itself needed: the same quantile of every step's [`Needs`](workload::Needs).
    Replay,
    /// [`Rule::FiniteSize`].
    FiniteSize,
    /// [`Rule::Qed`].
    Qed,
    /// [`Rule::PiecewiseStationary`].
    PiecewiseStationary,
}

impl Choice for PlanMethod {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Replay, "replay", "What the requests of a log needed, in hindsight"),
        (Self::FiniteSize, "finite-size", "Finite-size formulas on the offered load; right at any size"),
        (Self::Qed, "qed", "The paper's square-root rule (Algorithm 2)"),
        (Self::PiecewiseStationary, "piecewise-stationary", "Ignores that load lingers; for comparison"),
        (Self::PiecewiseStationary, "psa", ""),
    ];
}

options! {
    /// What an operator can and cannot do with a schedule.
    pub struct LimitOptions under "Operating limits" {
        /// Time between changes of level (default: one bucket, or 1% of the period).
        step: Option<f64> = DURATION,
        /// The fewest servers to keep.
        min_servers: Option<u64> = COUNT,
        /// The most servers available.
        max_servers: Option<u64> = COUNT,
        /// The least capacity to keep.
        min_capacity: Option<u64> = COUNT,
        /// The most capacity available.
        max_capacity: Option<u64> = COUNT,
        /// Time from starting a server until it can take work.
        lead_time: Option<f64> = DURATION,
        /// Time to keep a level after it was last needed.
        scale_down_delay: Option<f64> = DURATION,
    }
}

impl LimitOptions {
    fn limits(&self) -> model_core::Result<Limits> {
        Limits::default()
            .with_servers(self.min_servers.unwrap_or(0)..=self.max_servers.unwrap_or(MAX_COUNT))?
            .with_capacity(self.min_capacity.unwrap_or(0)..=self.max_capacity.unwrap_or(MAX_COUNT))?
            .with_lead_time(self.lead_time.unwrap_or(0.0))?
            .with_scale_down_delay(self.scale_down_delay.unwrap_or(0.0))
    }
}

options! {
    /// `plan`: servers and capacity over time, for a load forecast.
    pub struct Plan under "" {
        /// How to choose each step's levels (default: replay for a log with durations, else finite-size, corrected by simulation where needed).
        method: Option<PlanMethod> = Syntax::choice("METHOD"),
        /// The capacity margin η* of the qed method (default 2).
        eta: Option<f64> = NUMBER,
        /// The file is history: forecast this much of what follows it, and plan that.
        ahead: Option<f64> = DURATION.excludes(&["method", "eta", "sine", "patience"]),
        /// Plan servers alone, for a system that turns nothing away.
        no_capacity: bool = SWITCH.excludes(&["min-capacity", "max-capacity", "eta"]),
        /// Report what the schedule achieves: on the log itself if there is one, and otherwise in simulation.
        verify: bool = SWITCH,
        /// The zone of the cron triggers that `--output FILE.yaml` writes (default UTC).
        time_zone: Option<String> = TEXT.shown_as("ZONE"),
        /// The load.
        forecast: ForecastOptions,
        /// What each step must achieve.
        targets: TargetOptions,
        /// Bounds on the levels.
        limits: LimitOptions,
        /// How to verify. A plan sets its own precision and warm-up.
        simulation: SimulationOptions,
        /// Metrics that need a value of their own.
        query: QueryOptions,
    }
}

impl Plan {
    pub(crate) const REFUSED_KEYS: &[&str] = &["precision", "warmup"];

    fn check(&self) -> Result<()> {
        if self.eta.is_some() && self.method != Some(PlanMethod::Qed) {
            return Err(Error::usage("--eta needs --method qed; otherwise use --max p_block=SHARE"));
        }
        if self.forecast.patience.is_some() && self.method == Some(PlanMethod::Replay) {
            return Err(Error::usage("--method replay does not cover --patience; leave the method out"));
        }
        if self.simulation.precision.is_some() || self.simulation.warmup.is_some() {
            return Err(Error::usage(
                "plan sets its own precision and warm-up; for a longer check, give --customers",
            ));
        }
        if self.no_capacity && self.targets.all().iter().any(|target| target.metric() == Metric::PBlock) {
            return Err(Error::usage(
                "with --no-capacity nothing is turned away, so p_block needs no target",
            ));
        }
        Ok(())
    }

    fn by_formula(
        &self,
        rule: Rule,
        load: &Load,
        goal: &Goal,
        settings: &Settings,
        report: &mut Report,
    ) -> Result<Schedule> {
        let mut planner =
            Planner::new(load.forecast.clone()).with_rule(rule).with_limits(self.limits.limits()?);
        if let Some(step) = self.limits.step {
            planner = planner.with_step(step)?;
        }
        if self.no_capacity {
            planner = planner.without_capacity();
        }
        let schedule =
            if self.method.is_none() { planner.plan_checked(goal, settings)? } else { planner.plan(goal)? };
        report.warnings.extend(load.misfits.iter().cloned());
        report.absorb("retrial", schedule.notes());
        Ok(schedule)
    }

    fn in_hindsight(
        &self,
        load: &Load,
        goal: &Goal,
        settings: &Settings,
        report: &mut Report,
    ) -> Result<Schedule> {
        let Some((requests, series)) = load.requests.as_ref().zip(load.series.as_ref()) else {
            return Err(Error::usage("--method replay needs a log of requests, not counts or a sinusoid"));
        };
        let blank = Schedule::new(
            load.forecast.clone(),
            series.bucket(),
            &vec![Resources::new(0); series.rates().len()],
        )?;
        let edges = requests::edges(&blank);
        let is_random = requests.is_random(&load.forecast)?;
        let draws = (1..=if is_random { DRAWS } else { 1 })
            .map(|index| requests.draw(&load.forecast, Streams::new(settings.seed(), index)))
            .collect::<model_core::Result<Vec<_>>>()?;
        let (quantile, servers) = hindsight::servers(&draws, &edges, goal)?;
        let levels = if self.no_capacity {
            servers.into_iter().map(Resources::new).collect()
        } else {
            hindsight::with_capacities(&draws, &edges, &servers, goal)?
        };
        let schedule =
            blank.with_levels(&levels)?.with_goal(goal.clone()).with_limits(&self.limits.limits()?);
        report.note(schedule.notes());
        report.warnings.extend(requests.warnings.iter());
        report.model = Some("replay");
        report.method = Some("replay");
        report.accuracy = Some(if is_random { Accuracy::Simulation } else { Accuracy::Exact });
        report.details.push("quantile", Value::Share(quantile));
        report.notes.push(
            "This is hindsight: it fits the very bursts of this log, and another day will have others.\n\
             To plan the time that follows, add --ahead."
                .into(),
        );
        Ok(schedule)
    }

    fn verified(
        &self,
        schedule: &Schedule,
        load: &Load,
        settings: &Settings,
        report: &mut Report,
    ) -> Result<Check> {
        let can_replay = self.ahead.is_none() && self.forecast.patience.is_none();
        let Some(requests) = load.requests.as_ref().filter(|_| can_replay) else {
            report.warnings.extend(
                load.misfits
                    .iter()
                    .map(|misfit| misfit.clone().about("in the simulation"))
                    .filter(|_| self.ahead.is_some()),
            );
            return Ok(Check::Simulated(schedule.verify(settings)?));
        };
        let draw = requests.draw(&load.forecast, Streams::new(settings.seed(), 0))?;
        let mut replayed = draw.follow(schedule, &self.query.query()?)?;
        if !requests.is_random(&load.forecast)? {
            replayed.set_exact_intervals();
        }
        let overall = &replayed.scheduled.overall;
        if let Some(target) = evidence::missed_by(1.0, schedule.targets(), overall) {
            let text = format!(
                "on the log itself the schedule gives {}, and misses {target}",
                evidence::achieved(&[target], overall)
            );
            report.warnings.add(WarningCode::TargetMissed, text);
        }
        if self.simulation.customers.is_some() {
            report
                .warnings
                .add(WarningCode::NoEffect, "--customers has no effect, since the log itself is replayed");
        }
        Ok(Check::Replayed(replayed))
    }

    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        self.check()?;
        self.limits.limits()?;
        let settings = context.settings(&self.simulation)?;
        let goal = self.targets.goal(Resources::default(), self.query.query()?, context.cancel())?;
        let mut report = Report::default();
        let ahead = self.ahead.map(|ahead| check::positive("ahead", ahead)).transpose()?;
        let load =
            self.forecast.read(self.limits.step.or(ahead.map(ahead::usual_step)), context, &mut report)?;
        let outlook =
            ahead.map(|ahead| ahead::plan(self, ahead, &load, &goal, &settings, &mut report)).transpose()?;
        let has_durations = load.requests.as_ref().is_some_and(requests::Requests::has_durations);
        let usual = if has_durations && self.forecast.patience.is_none() {
            PlanMethod::Replay
        } else {
            PlanMethod::FiniteSize
        };
        let schedule = match (&outlook, self.method.unwrap_or(usual)) {
            (Some(outlook), _) => outlook.schedule.clone(),
            (None, PlanMethod::Replay) => self.in_hindsight(&load, &goal, &settings, &mut report)?,
            (None, PlanMethod::FiniteSize) => {
                self.by_formula(Rule::FiniteSize, &load, &goal, &settings, &mut report)?
            }
            (None, PlanMethod::Qed) => self.by_formula(
                Rule::Qed { eta: self.eta.unwrap_or(2.0) },
                &load,
                &goal,
                &settings,
                &mut report,
            )?,
            (None, PlanMethod::PiecewiseStationary) => {
                self.by_formula(Rule::PiecewiseStationary, &load, &goal, &settings, &mut report)?
            }
        };
        let check =
            self.verify.then(|| self.verified(&schedule, &load, &settings, &mut report)).transpose()?;

        let shown = Shown {
            schedule: &schedule,
            series: load.series.as_ref(),
            outlook: outlook.as_ref(),
            check: check.as_ref(),
        };
        shown.describe(&mut report);
        report.tables.extend(context.wants_steps().then(|| shown.rows()));
        let is_simulated = self.verify
            || report.accuracy == Some(Accuracy::Simulation)
            || schedule.notes().detail("checks").is_some();
        if !is_simulated && !self.simulation.given().is_empty() {
            report
                .warnings
                .add(WarningCode::NoEffect, "the simulation flags have no effect without --verify");
        }
        if context.wants_manifest() {
            let zone = self.time_zone.as_deref().unwrap_or("UTC");
            report.manifest =
                Some(cron::manifest(&schedule, |time| shown.label(time), zone, &mut report.warnings)?);
            report.notes.push(format!("The cron triggers are in the time zone {zone}."));
        }
        report.chart = context.wants_chart().then(|| shown.chart());
        let (verification, replayed) = match check {
            Some(Check::Simulated(verification)) => (Some(verification), None),
            Some(Check::Replayed(replayed)) => (None, Some(replayed.scheduled)),
            None => (None, None),
        };
        report.outcome = Outcome::Plan(Box::new(Planned { schedule, verification, replayed }));
        Ok(report)
    }
}
