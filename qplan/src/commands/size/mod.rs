//! `size`: the least or cheapest resources, or the most load.

mod choices;
mod margins;
mod nearby;
mod picture;

use model_core::format::counted;
use model_core::sizing::highest_load;
use model_core::study::Question;
use model_core::{Error as ModelError, Evaluation, Goal, Prices, QueueModel, Resources, Sizing};

use super::ClassOptions;
use crate::chart::Chart;
use crate::context::Context;
use crate::evidence::{doubt, shortage};
use crate::options::syntax::{MODEL, PRICES, TEXT};
use crate::options::{Choice, MachineOptions, Syntax, TargetOptions, options};
use crate::parameter::{ARRIVAL_RATE, CORES, SERVICE};
use crate::report::{Report, Sizes, Value};
use crate::resolve::{Clues, Posed, Subject, Workload, check_taken};
use crate::{Error, Result, evidence};
use margins::Margins;
use nearby::Nearby;
use picture::Picture;

/// Simulated runs in a typical search, which only its progress depends on.
const RUNS: f64 = 8.0;

/// What to find when the resources are given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unknown {
    /// The highest arrival rate.
    ArrivalRate,
    /// The longest mean service.
    Service,
    /// The fewest whole cores, and with them the fewest servers unless those are given.
    Cores,
}

impl Unknown {
    fn dimension(self) -> &'static str {
        match self {
            Self::ArrivalRate => ARRIVAL_RATE.name(),
            Self::Service => SERVICE.name(),
            Self::Cores => CORES.name(),
        }
    }
}

impl Choice for Unknown {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::ArrivalRate, "arrival-rate", "The highest arrival rate"),
        (Self::Service, "service", "The longest mean service"),
        (Self::Cores, "cores", "The fewest whole cores in a replica"),
    ];
}

options! {
    /// `size`: the least or cheapest resources that meet the targets, or the most load that they can carry. Without
    /// targets, what each size would give.
    pub struct Size under "" {
        /// A model, as `qplan models` lists, or a request log (default: replay a log with durations, or else take the model that the flags call for).
        model: Option<String> = MODEL,
        /// How to compute it, as `qplan models` lists (default: auto, which is a formula where that is right, and else a short simulation).
        method: Option<String> = TEXT,
        /// Keep the resources, and find how much load they can carry, or the cores that they need.
        solve: Option<Unknown> = Syntax::choice("WHAT"),
        /// Find the cheapest resources, at prices such as `server=0.4/h,core=0.04/h,slot=0.01/h,wait=2/h,block=0.05`.
        cost: Option<Prices> = PRICES.excludes(&["class"]),
        /// What the answer must achieve.
        targets: TargetOptions,
        /// The system.
        subject: Subject,
        /// The asymptotic rules of ghn.
        classes: ClassOptions,
    }
}

/// One search, once its keys have been checked.
struct Search<'a> {
    posed: &'a Posed<'a>,
    goal: Goal,
    context: &'a Context<'a>,
}

impl Size {
    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let subject = &self.subject;
        let mut goal =
            self.targets.goal(subject.resources.resources(), subject.query.query()?, context.cancel())?;
        if let Some(prices) = self.cost {
            if self.solve.is_some_and(|unknown| unknown != Unknown::Cores) {
                return Err(Error::usage("--cost cannot be used with --solve, unless that is for cores"));
            }
            goal = goal.with_prices(prices);
        }
        let clues = Clues {
            model: self.model.as_deref(),
            method: self.method.as_deref(),
            targets: self.targets.all(),
            varied: self.solve.map(Unknown::dimension).into_iter().collect(),
            wants_classes: self.classes.class.is_some(),
        };
        let posed = subject.pose(&clues, context)?;
        let _task = posed.settings.begin(RUNS * posed.settings.customers_per_run());
        let search = Search { posed: &posed, goal, context };
        // One server leaves no resources to choose, only the load.
        let given = &subject.workload.parameters;
        let lacks_service = given.get(&ARRIVAL_RATE).is_some() && given.get(&SERVICE).is_none();
        let implied = if lacks_service { Unknown::Service } else { Unknown::ArrivalRate };
        let is_open = self.solve.is_none() && search.has_no_aim();
        let mut report =
            match (self.classes.class, self.solve.or(posed.model.has_one_server.then_some(implied))) {
                (Some(class), _) => self.classes.size(class, &posed, &search.goal, context)?,
                (None, _) if is_open => choices::report(&posed, &search.goal, context)?,
                (None, Some(Unknown::Cores)) => search.fewest_cores()?,
                (None, Some(unknown)) => search.most_load(unknown)?,
                (None, None) => search.least_resources()?,
            };
        posed.explain(&mut report);
        Ok(report)
    }
}

fn describe_costs(prices: &Prices, sizing: &Sizing, choice: &str, report: &mut Report) -> Result<()> {
    let costs = prices.costs(sizing.resources, &sizing.evaluation)?;
    let hourly = |cost: f64| Value::Number(3_600.0 * cost);
    report.headline = format!("The cheapest choice is {choice}, at {} an hour.", hourly(costs.total()));
    report.details.push("cost_per_hour", hourly(costs.total()));
    report.details.push("server_cost_per_hour", hourly(costs.servers));
    report.details.push_if_any("core_cost_per_hour", (costs.cores > 0.0).then(|| hourly(costs.cores)));
    report.details.push("slot_cost_per_hour", hourly(costs.slots));
    report.details.push("wait_cost_per_hour", hourly(costs.waiting));
    report.details.push("block_cost_per_hour", hourly(costs.blocking));
    Ok(())
}

impl Search<'_> {
    fn has_no_aim(&self) -> bool {
        self.goal.targets().is_empty() && self.goal.prices().is_none()
    }

    /// The report of a size, before its evidence.
    fn sized(&self, posed: &Posed, sizing: &Sizing) -> Result<Report> {
        let mut report = self.report(sizing.resources, &sizing.evaluation);
        report.sizes = Sizes::of(&posed.workload.parameters);
        let choice = report.sizes.fully(sizing.resources);
        report.headline = format!("You need {choice}.");
        if let Some(prices) = self.goal.prices() {
            describe_costs(prices, sizing, &choice, &mut report)?;
        }
        report.targets.clone_from(&sizing.targets);
        Ok(report)
    }

    /// Adds what one fewer and more traffic would do, and the chart. `add_evidence` runs beside that work.
    fn add_surroundings(
        &self,
        posed: &Posed,
        sizing: &Sizing,
        report: &mut Report,
        add_evidence: impl FnOnce(&mut Report) -> Result<()> + Send,
    ) -> Result<()> {
        let nearby =
            Nearby::new(posed, &self.goal.clone().with_targets(sizing.targets.clone()), sizing.resources)?;
        let seeks_fewest = self.goal.seeks_fewest_servers();
        let find = || Margins::of(&nearby, &sizing.evaluation, seeks_fewest);
        // A formula is done before another thread could start.
        let (margins, added) = match posed.workload.feed {
            Some(_) => rayon::join(find, || add_evidence(report)),
            None => (find(), add_evidence(report)),
        };
        added?;
        let margins = margins?;
        margins.describe(&sizing.evaluation, report);
        let wants_chart = self.context.wants_chart();
        report.chart = wants_chart
            .then(|| Picture::around(nearby, &sizing.evaluation, margins.fewer()).chart(posed, self.context));
        posed.workload.describe(report)
    }

    fn least_resources(&self) -> Result<Report> {
        let Posed { workload, method, settings, .. } = self.posed;
        let built = workload.build(method, settings)?;
        let sizing = built.dimension(&self.goal).map_err(|error| match error {
            ModelError::Infeasible { target, reason, .. } if built.info().shares_cores => {
                ModelError::infeasible(target, format!("{reason}; --solve cores finds how many are needed"))
            }
            other => other,
        })?;
        let mut report = self.sized(self.posed, &sizing)?;
        if self.goal.fixed() == sizing.resources && self.goal.prices().is_none() {
            report.headline = format!("You meet the target with {}.", report.sizes.fully(sizing.resources));
        }
        let question = Question::Size(self.goal.clone());
        self.add_surroundings(self.posed, &sizing, &mut report, |report| {
            evidence::add(self.posed, &question, self.context, report)
        })?;
        Ok(report)
    }

    fn fewest_cores(&self) -> Result<Report> {
        let Posed { workload, model, method, settings, .. } = self.posed;
        let on = |workload: &Workload, cores: f64| workload.with(CORES.name(), cores);
        check_taken(&on(workload, 1.0)?.parameters, model, self.context)?;
        let solve = |workload: &Workload, start: f64, goal: &Goal| {
            model_machine::fewest_cores(|cores| on(workload, cores)?.build(method, settings), start, goal)
        };
        let found = solve(workload, 1.0, &self.goal)?;
        let cores = found.cores as f64;
        let posed = Posed { workload: on(workload, cores)?, ..self.posed.clone() };
        let resources = found.sizing.resources;
        let mut report = self.sized(&posed, &found.sizing)?;
        let others = workload.alternatives(self.context)?;
        let solve_other = |other: &Workload| Ok(solve(other, cores, &self.goal)?.cores as f64);
        doubt::add_to_answer(
            &others,
            solve_other,
            ("cores", cores),
            |cores| Value::Text(counted(cores, "core")),
            &mut report,
        )?;
        self.add_surroundings(&posed, &found.sizing, &mut report, |report| {
            if self.goal.fixed().servers().is_none() {
                return evidence::add(&posed, &Question::Size(self.goal.clone()), self.context, report);
            }
            evidence::add(
                &posed,
                &Question::Evaluate(resources, self.goal.report_query()),
                self.context,
                report,
            )?;
            shortage::add_for_present(&self.goal, self.context, report)
        })?;
        Ok(report)
    }

    fn most_load(&self, unknown: Unknown) -> Result<Report> {
        let dimension = unknown.dimension();
        // The unknown needs no value of its own. At 1, the load is the other factor.
        let workload = self.posed.workload.with(dimension, 1.0)?;
        let load = workload.demand()?.load();
        if load == 0.0 {
            return Err(Error::usage("--solve service needs an --arrival-rate above 0"));
        }
        // The runs of the search share the default method's budget.
        let settings = self.posed.settings.clone().with_effort(RUNS.recip())?;
        let build = |value| workload.with(dimension, value)?.build(self.posed.method, &settings);
        let is_of_one = self.posed.model.has_tokens && self.goal.fixed().servers().is_none();
        let sizes = Sizes::of(&workload.parameters);
        let resources = if is_of_one { Resources::new(sizes.with_spares(1)) } else { self.goal.fixed() };
        let deployment = MachineOptions::of(&workload.parameters).deployment()?;
        let capacity =
            deployment.capacity(resources).unwrap_or(resources.servers().unwrap_or(1).max(1) as f64);
        let limit = highest_load(build, 0.5 * capacity / load, &self.drawn_goal().with_fixed(resources))?;
        let built = build(limit.value)?;
        let resources = built.info().usable(resources);
        let mut report = self.report(resources, &limit.evaluation);
        report.sizes = sizes;
        let (what, name, show): (_, _, fn(f64) -> Value) = match unknown {
            Unknown::ArrivalRate => ("highest arrival rate", "arrival_rate", Value::Rate),
            _ => ("longest mean service", "mean_service", Value::Seconds),
        };
        report.headline = format!("The {what} is {}.", show(limit.value));
        let solve = |other: &Workload| {
            let build = |value| other.with(dimension, value)?.build(self.posed.method, &settings);
            Ok(highest_load(build, limit.value, &self.goal)?.value)
        };
        let others = workload.alternatives(self.context)?;
        doubt::add_to_answer(&others, solve, (name, limit.value), show, &mut report)?;
        report.chart = self.chart(&built, resources, &limit.evaluation)?;
        report.targets = self.goal.targets().to_vec();
        workload.with(dimension, limit.value)?.describe(&mut report)?;
        Ok(report)
    }

    fn report(&self, resources: Resources, answer: &Evaluation) -> Report {
        Report::of(self.posed.model.name(), resources, answer, &self.goal.report_query())
    }

    /// The goal, which also asks for the curve of the wait if a chart is wanted.
    fn drawn_goal(&self) -> Goal {
        let goal = self.goal.clone();
        if self.context.wants_chart() {
            goal.with_report(self.goal.report_query().with_wait_curve())
        } else {
            goal
        }
    }

    fn chart(
        &self,
        built: &impl QueueModel,
        resources: Resources,
        answer: &Evaluation,
    ) -> Result<Option<Chart>> {
        if !self.context.wants_chart() {
            return Ok(None);
        }
        // A search need not report all that it was asked for.
        let again = match answer.wait_curve() {
            [] if !self.posed.model.has_tokens => {
                built.evaluate_with(resources, &self.drawn_goal().report_query()).ok()
            }
            _ => None,
        };
        self.context.waiting_chart(self.posed.model.name(), resources, again.as_ref().unwrap_or(answer))
    }
}
