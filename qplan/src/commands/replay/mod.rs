//! `replay`: the logged requests through n servers or a schedule of them.

mod schedule;

use std::path::PathBuf;

use model_core::study::Question;
use model_core::{Cancel, Evaluation, Metric, QueueModel, Resources, WarningCode};
use workload::{Alternative, Deployment, LevelsFile, Log, Source};

use crate::context::Context;
use crate::evidence::doubt::{self, Built};
use crate::evidence::shortage;
use crate::options::syntax::{COUNT, FACTOR, FILE};
use crate::options::{FileOptions, MachineOptions, OrderOptions, QueryOptions, TargetOptions, options};
use crate::report::{Fields, Report, Sizes, Table, Value};
use crate::resolve::{Usage, check_token_targets, named_log, read_levels, read_log};
use crate::{Error, Result, evidence, files};

options! {
    /// `replay`: what the logged requests themselves would have met on n servers, or with targets the least n.
    pub struct Replay under "" {
        /// The request log (- for standard input), or several parts of one.
        log: Vec<PathBuf> = FILE.shown_as("LOG").positional().required(),
        /// Servers; leave it out to find the fewest that meet the targets.
        servers: Option<u64> = COUNT,
        /// Servers over time: what `plan --output` writes, or a table of `start`, `end` and `servers`.
        schedule: Option<PathBuf> = FILE.excludes(&["servers"]),
        /// This many times the traffic, with the same shape over time.
        scale: Option<f64> = FACTOR,
        /// How the servers are arranged.
        machine: MachineOptions,
        /// Who goes next.
        order: OrderOptions,
        /// What the answer must achieve.
        targets: TargetOptions,
        /// How to read the log.
        file: FileOptions,
        /// Metrics that need a value of their own.
        query: QueryOptions,
    }
}

fn row(name: &str, resources: Resources, evaluation: &Evaluation) -> impl Iterator<Item = Value> {
    let metrics =
        [Metric::PWait, Metric::MeanWait].map(|metric| Value::metric(metric, evaluation.get(metric)));
    [Value::text(name), Value::Count(resources.servers().unwrap_or(0))].into_iter().chain(metrics)
}

struct Opinion {
    resources: Resources,
    evaluation: Evaluation,
    is_steady: bool,
}

/// The model is a second opinion, so a log that it cannot describe costs only that.
fn second_opinion(log: &Log, question: &Question, cancel: &Cancel) -> Option<Opinion> {
    let summary = log.summary().ok().filter(|summary| !summary.has_batches())?;
    let model = model_ghn::Queue::new(summary.demand().ok()?).quick().with_cancel(cancel.clone());
    let (resources, evaluation) = question.ask(&model).ok()?;
    Some(Opinion { resources, evaluation, is_steady: summary.findings().is_empty() })
}

fn add_opinion(Opinion { resources, evaluation, is_steady }: Opinion, report: &mut Report) {
    let Some(replayed) = &report.evaluation else { return };
    let mut table = Table::new("comparison", ["source", "servers", "p_wait", "mean_wait"]).beside_result();
    table.push(row("replay", report.resources, replayed));
    table.push(row("ghn model of the log", resources, &evaluation));
    report.tables.push(table);
    if !is_steady {
        report
            .notes
            .push("The model assumes a steady load, which this log does not have; see qplan fit.".into());
    }
}

impl Replay {
    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let source = named_log(&self.log, context)?;
        check_token_targets(&self.targets.all(), false)?;
        let fixed = self.servers.map_or(Resources::default(), Resources::new);
        let query = self.query.query()?;
        let question = self.targets.question(fixed, query, context.cancel())?;
        if self.servers.is_none() && self.schedule.is_none() && !matches!(question, Question::Size(_)) {
            return Err(Error::usage(
                "give --servers N, --schedule FILE, or a target such as --max p_wait=0.01",
            ));
        }
        let schedule = self.read_schedule(context)?;
        let usage = Usage { cpu_share: self.machine.cpu_share, ..Usage::default() };
        let log = read_log(&source, &self.file, usage, self.scale, context)?;
        let machine = self.machine.or_as(context.logged_machine());
        let deployment = machine.deployment()?;
        let as_logged = workload::Replay::of(&log).map_err(Error::in_file(&source))?;
        let replay = self.order.apply(&as_logged.clone().on(deployment)?)?;
        let mut report = match &schedule {
            Some((source, file)) => {
                let followed = schedule::Followed { source, file, log: &log, replay: &replay };
                followed.report(&self.targets.goal(fixed, query, context.cancel())?, context)?
            }
            None => {
                let cancel = context.cancel();
                let (report, opinion) = rayon::join(
                    || self.on_servers(&replay, &machine, &question, context),
                    || {
                        (*replay.deployment() == Deployment::default() && self.order.usable_share.is_none())
                            .then(|| second_opinion(&log, &question, cancel))
                            .flatten()
                    },
                );
                let mut report = report?;
                if let Some(opinion) = opinion {
                    add_opinion(opinion, &mut report);
                }
                report
            }
        };
        report.inputs.extend(Fields::of_log(&source, replay.columns()));
        report.inputs.push("requests", Value::Count(replay.requests() as u64));
        report.inputs.push_if_any("scale", self.scale.map(Value::Number));
        report.inputs.extend(machine.inputs());
        report.inputs.extend(self.order.inputs());
        if replay.trace().largest() < as_logged.trace().largest() {
            let text =
                "some requests take several servers, but on replicas or shared cores each is given one";
            report.warnings.add(WarningCode::SizesIgnored, text);
        } else if self.order.usable_share.is_none()
            && let Some(cluster) = self.file.cluster_of(&log)?
        {
            evidence::cluster::warn_if_far(&cluster, self.order.scheduler.unwrap_or_default(), &mut report);
        }
        report.targets = self.targets.all();
        report.evidence.observed = log.observed(&query);
        if context.wants_chart() && schedule.is_none() {
            let evaluation = replay.evaluate_with(report.resources, &query.with_wait_curve())?;
            report.chart =
                context.waiting_chart(&files::short_name(&source), report.resources, &evaluation)?;
        }
        Ok(report)
    }

    fn read_schedule(&self, context: &Context) -> Result<Option<(Source, LevelsFile)>> {
        let Some(path) = &self.schedule else { return Ok(None) };
        if self.log.contains(path) {
            return Err(Error::usage("the log and the schedule must be different files"));
        }
        let source = context.source(path);
        let file = read_levels(&source, &self.file)?;
        Ok(Some((source, file)))
    }

    /// The replays at each end of the doubt about the machine that wrote the log.
    fn alternatives(&self, machine: &MachineOptions, context: &Context) -> workload::Result<Vec<Built>> {
        let Some(recovered) = context.recovered.get() else { return Ok(Vec::new()) };
        let replay = |other: Alternative| {
            let machine =
                MachineOptions { cpu_share: other.cpu_share.or(machine.cpu_share), ..machine.clone() };
            let log = other.log.scaled(self.scale.unwrap_or(1.0))?;
            Ok(Box::new(self.order.apply(&workload::Replay::of(&log)?.on(machine.deployment()?)?)?) as _)
        };
        recovered.recovery.alternatives()?.into_iter().map(replay).collect()
    }

    fn on_servers(
        &self,
        replay: &workload::Replay,
        machine: &MachineOptions,
        question: &Question,
        context: &Context,
    ) -> Result<Report> {
        let (resources, evaluation) = question.ask(replay)?;
        let resources = replay.info().usable(resources);
        let mut report = Report::of("replay", resources, &evaluation, &question.query());
        report.targets = self.targets.all();
        report.sizes = Sizes::on(machine);
        report.headline = match self.servers {
            Some(_) => format!("These requests on {}:", report.sizes.fully(resources)),
            None => format!("These requests needed {}.", report.sizes.fully(resources)),
        };
        let others = self.alternatives(machine, context).map_err(workload::Error::into_model)?;
        doubt::add_to_metrics(&others, question, &mut report)?;
        let trace = replay.trace();
        let rate = trace.jobs().len() as f64 / trace.span();
        shortage::add_for_answer(replay.deployment(), rate, trace.mean_duration(), &mut report);
        if let (Question::Size(goal), None) = (question, self.servers) {
            let build = |trace| Ok(Box::new(replay.with_trace(trace)) as _);
            evidence::Trial {
                trace: replay.trace(),
                build: &build,
                replay: Some(replay),
                others: &others,
                correction_error: 1.0,
            }
            .add(goal, &mut report)?;
            evidence::classes::add_layouts(replay, goal, &mut report)?;
            shortage::add_for_present(goal, context, &mut report)?;
        }

        Ok(report)
    }
}
