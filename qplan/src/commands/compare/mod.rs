//! `compare`: one workload through every model and method that can take it.

mod lineup;
mod output;

use model_core::sim::Durations;
use model_core::study::{Comparison, Question};
use model_core::{Metric, Warning, WarningCode};
use workload::Replay;

use crate::context::Context;
use crate::options::{MachineOptions, OrderOptions, TargetOptions, options};
use crate::parameter::BATCH;
use crate::report::{Line, Outcome, Report};
use crate::resolve::Subject;
use crate::{Error, Result};
use lineup::Lineup;
use output::Compared;

/// Simulated runs in a typical search, which only its progress depends on.
const RUNS_TO_SIZE: f64 = 5.0;

options! {
    /// `compare`: sizes if there are targets, and otherwise performance, by every model that the workload calls for.
    pub struct Compare under "" {
        /// What the answers must achieve.
        targets: TargetOptions,
        /// The system.
        subject: Subject,
    }
}

/// Each warning once, after the methods that gave it.
fn warnings(lines: &[Line]) -> Vec<Warning> {
    let mut groups: Vec<(Warning, Vec<String>)> = Vec::new();
    for line in lines {
        let name = format!("{} {}", line.model, line.evaluation.method());
        for warning in line.evaluation.coded_warnings().iter() {
            match groups.iter_mut().find(|(seen, _)| *seen == warning) {
                Some((_, names)) => names.push(name.clone()),
                None => groups.push((warning, vec![name.clone()])),
            }
        }
    }
    groups.into_iter().map(|(warning, names)| warning.about(names.join(", "))).collect()
}

impl Compare {
    /// Waiting always, blocking if any model has a limit, and whatever was asked about.
    fn metrics(&self, lines: &[Line]) -> Vec<Metric> {
        let has_tokens = lines.iter().any(|line| line.evaluation.get(Metric::MeanTpot).is_some());
        let mut metrics = if has_tokens {
            vec![Metric::MeanTpot, Metric::MeanTtft]
        } else {
            vec![Metric::PWait, Metric::MeanWait]
        };
        let blocking = lines.iter().any(|line| line.resources.given().count() > 1).then_some(Metric::PBlock);
        let shares_cores = lines.iter().any(|line| line.evaluation.get(Metric::CpuUtilization).is_some());
        metrics.extend(shares_cores.then_some(Metric::MeanResponse));
        let targeted = self
            .targets
            .all()
            .into_iter()
            .filter(|target| target.class().is_none())
            .map(|target| target.metric());
        for metric in blocking.into_iter().chain(self.subject.query.metrics()).chain(targeted) {
            if !metrics.contains(&metric) {
                metrics.push(metric);
            }
        }
        metrics
    }

    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let resources = self.subject.resources.resources();
        let settings = context.settings(&self.subject.simulation)?;
        let question = self.targets.question(resources, self.subject.query.query()?, context.cancel())?;
        let is_sizing = matches!(question, Question::Size(_));
        let workload = self.subject.workload.resolve_for_any(context)?;
        workload.demand()?;
        let is_changed = self.subject.workload.parameters.get(&BATCH).is_some();
        let feed =
            workload.feed.as_ref().filter(|feed| feed.has_own_arrivals(&workload.parameters) && !is_changed);
        let requests = feed.and_then(|feed| feed.requests(&workload.parameters).ok());
        let machine = MachineOptions::of(&workload.parameters);
        let replay =
            requests.filter(|own| own.durations == Durations::Service).map(|own| Replay::new(own.trace));
        let replay = replay
            .map(|replay| OrderOptions::of(&workload.parameters).apply(&replay.on(machine.deployment()?)?))
            .transpose()?;
        let lineup = Lineup::new(context.registry, &workload.parameters, resources, &settings, replay)?;
        let _task = settings.begin(settings.customers_per_run() * if is_sizing { RUNS_TO_SIZE } else { 1.0 });
        let comparison = Comparison::new(&lineup.models, &question);

        let mut report = Report { resources, targets: self.targets.all(), ..Report::default() };
        let mut lines = Vec::new();
        for (entrant, (info, answer)) in lineup.entrants.iter().zip(&comparison.entries) {
            match answer {
                Ok((_, evaluation)) if entrant.hands_over(info, evaluation) => {}
                Ok((resources, evaluation)) => lines.push(Line {
                    model: entrant.model,
                    assumes: entrant.assumptions(info),
                    resources: *resources,
                    evaluation: evaluation.clone(),
                }),
                Err(error) => {
                    let text = format!(
                        "{} {} has no answer: {}",
                        entrant.model,
                        info.method,
                        context.blame(error.clone())
                    );
                    report.warnings.add(WarningCode::NoAnswer, text);
                }
            }
        }
        if lines.is_empty() {
            let error = comparison.entries.iter().find_map(|(_, answer)| answer.clone().err());
            return Err(error.map_or(Error::usage("no model takes this workload"), Error::from));
        }
        report.warnings.extend(warnings(&lines));

        let compared =
            Compared { comparison: &comparison, lines: &lines, metrics: self.metrics(&lines), is_sizing };
        report.headline = if is_sizing {
            "What each model says you need:".into()
        } else {
            format!("What each model predicts with {resources}:")
        };
        report.tables.push(compared.table());
        report.notes.push("Columns that end in _off give the distance from the simulation.".into());
        report.chart = context.wants_chart().then(|| compared.chart(report.headline.trim_end_matches(':')));
        workload.describe(&mut report)?;
        report.outcome = Outcome::Comparison(lines);
        Ok(report)
    }
}
