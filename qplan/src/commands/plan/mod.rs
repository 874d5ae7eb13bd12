//! `plan`: servers and capacity over time.

mod ahead;
mod forecast;
mod keys;
mod output;
mod sine;

use model_core::sim::Settings;
use model_core::{Accuracy, Goal, Resources, WarningCode, check};
use model_retrial_mol::plan::{Limits, Planner, Rule, Schedule};
use planning::{Ahead, Hindsight, Requests, levels, missed_by};
use workload::{Deployment, Level, Levels};

use crate::context::Context;
use crate::options::Options;
use crate::registry::scale;
use crate::report::{Outcome, Planned, Report, Value};
use crate::{Error, Result};
pub use forecast::ForecastOptions;
use forecast::Load;
pub use keys::{LimitOptions, Plan, PlanMethod};
use output::{Check, Shown};
pub use sine::Sine;

/// One plan, once its keys have been checked and its load has been read.
struct Planning<'a> {
    keys: &'a Plan,
    load: &'a Load,
    goal: &'a Goal,
    limits: &'a Limits,
    settings: &'a Settings,
}

impl Planning<'_> {
    fn by_formula(&self, rule: Rule, report: &mut Report) -> Result<Schedule> {
        let Self { keys, load, goal, limits, settings } = *self;
        let mut planner = Planner::new(load.forecast.clone()).with_rule(rule).with_limits(limits.clone());
        if let Some(step) = keys.limits.step {
            planner = planner.with_step(step)?;
        }
        if keys.no_capacity {
            planner = planner.without_capacity();
        }
        let schedule =
            if keys.method.is_none() { planner.plan_checked(goal, settings)? } else { planner.plan(goal)? };
        report.warnings.extend(load.misfits.iter().cloned());
        report.absorb("retrial", schedule.notes());
        Ok(schedule)
    }

    fn in_hindsight(&self, report: &mut Report) -> Result<Schedule> {
        let Self { keys, load, goal, limits, settings } = *self;
        let Some((requests, series)) = load.requests.as_ref().zip(load.series.as_ref()) else {
            return Err(Error::usage("--method replay needs a log of requests, not counts or a sinusoid"));
        };
        let has_capacity = !keys.no_capacity;
        let Hindsight { schedule, quantile, accuracy, .. } =
            Hindsight::new(requests, &load.forecast, series.bucket(), has_capacity, goal, settings.seed())?;
        let schedule = schedule.with_limits(limits);
        report.note(schedule.notes());
        report.warnings.extend(requests.warnings().iter());
        report.credit("replay", "replay", accuracy);
        report.details.push("quantile", Value::Share(quantile));
        report.notes.push(
            "This is hindsight: it fits the very bursts of this log, and another day will have others.\n\
             To plan the time that follows, add --ahead."
                .into(),
        );
        Ok(schedule)
    }

    fn verified(&self, schedule: &Schedule, report: &mut Report) -> Result<Check> {
        let Self { keys, load, settings, .. } = *self;
        if keys.ahead.is_some() && keys.llm.has_replica() {
            return Err(Error::usage(
                "--verify cannot simulate a language model's forecast; the back-test is its check",
            ));
        }
        let can_replay = keys.ahead.is_none() && keys.forecast.patience.is_none();
        let Some(requests) = load.requests.as_ref().filter(|_| can_replay) else {
            if keys.ahead.is_some() {
                report.warnings.extend(load.misfits.iter().map(|own| own.clone().about("in the simulation")));
            }
            return Ok(Check::Simulated(schedule.verify(settings)?));
        };
        let replayed = requests.follow(schedule, settings.seed(), &keys.query.query()?)?;
        let overall = &replayed.scheduled.overall;
        if let Some(target) = missed_by(1.0, schedule.targets(), overall) {
            report.warn_of_miss("on the log itself the schedule", target, overall);
        }
        if keys.simulation.customers.is_some() {
            let text = "--customers has no effect, since the log itself is replayed";
            report.warnings.add(WarningCode::NoEffect, text);
        }
        Ok(Check::Replayed(replayed))
    }
}

impl Plan {
    /// Puts the load on the machine that is asked for, or that wrote the log. Only a replay covers one.
    fn deploy(
        &self,
        load: &mut Load,
        settings: &Settings,
        context: &Context,
        report: &mut Report,
    ) -> Result<Deployment> {
        if let Some(serving) = context.serving.get() {
            let fleet =
                load.serve(serving, self.machine.routing, scale(self.forecast.scale)?, settings.seed())?;
            report.inputs.extend(serving.inputs(fleet.routing()));
            return Ok(fleet.into());
        }
        let machine = self.machine.or_as(context.logged_machine());
        let deployment = machine.deployment()?;
        if deployment == Deployment::default() {
            return Ok(deployment);
        }
        if self.method.is_some_and(|method| method != PlanMethod::Replay) || self.forecast.patience.is_some()
        {
            let text = "the formulas and --patience do not cover cores or replicas";
            if !self.machine.given().is_empty() {
                return Err(Error::usage(format!("{text}; leave them out")));
            }
            report
                .warnings
                .add(WarningCode::UnknownCores, format!("{text}, so those of the log are left out"));
            return Ok(Deployment::default());
        }
        load.deploy(deployment.clone(), scale(self.forecast.scale)?, settings.seed())?;
        report.inputs.extend(machine.inputs());
        Ok(deployment)
    }

    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        if !self.llm.has_replica() {
            return self.plan(context);
        }
        // Its replicas turn nothing away, and only a check shows whether they stay within the benchmark.
        Self { no_capacity: true, verify: self.verify || self.ahead.is_none(), ..self.clone() }.plan(context)
    }

    fn plan(&self, context: &Context) -> Result<Report> {
        self.check()?;
        let limits = self.limits.limits()?;
        let settings = context.settings(&self.simulation)?;
        let goal = self.targets.goal(Resources::default(), self.query.query()?, context.cancel())?;
        let mut report = Report::default();
        let ahead = self.ahead.map(|ahead| check::positive("ahead", ahead)).transpose()?;
        let step = self.limits.step.or(ahead.map(Ahead::usual_bucket));
        let mut load = self.forecast.read(step, self, context, &mut report)?;
        let deployment = self.deploy(&mut load, &settings, context, &mut report)?;
        let planning =
            Planning { keys: self, load: &load, goal: &goal, limits: &limits, settings: &settings };
        let outlook = ahead.map(|seconds| ahead::plan(&planning, seconds, &mut report)).transpose()?;
        let has_durations = load.requests.as_ref().is_some_and(Requests::has_durations)
            || deployment != Deployment::default();
        let usual = if has_durations && self.forecast.patience.is_none() {
            PlanMethod::Replay
        } else {
            PlanMethod::FiniteSize
        };
        let rule = match self.method.unwrap_or(usual) {
            PlanMethod::Replay => None,
            PlanMethod::FiniteSize => Some(Rule::FiniteSize),
            PlanMethod::Qed => Some(Rule::Qed { eta: self.eta.unwrap_or(2.0) }),
            PlanMethod::PiecewiseStationary => Some(Rule::PiecewiseStationary),
        };
        let schedule = match (&outlook, rule) {
            (Some(outlook), _) => outlook.schedule.clone(),
            (None, None) => planning.in_hindsight(&mut report)?,
            (None, Some(rule)) => planning.by_formula(rule, &mut report)?,
        };
        let check = self.verify.then(|| planning.verified(&schedule, &mut report)).transpose()?;

        let shown = Shown {
            schedule: &schedule,
            peak: schedule.peak(),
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
            let in_replicas = |level: &Level| {
                let replicas = |servers: u64| servers.div_ceil(deployment.step());
                Level::new(level.start, level.end, replicas(level.servers)).with_ready(replicas(level.ready))
            };
            let levels = Levels::new(levels(&schedule)?.steps().iter().map(in_replicas).collect())?;
            let label = |time| shown.label(time);
            report.manifest = Some(kube_manifest::cron_triggers(&levels, label, zone, &mut report.warnings)?);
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
