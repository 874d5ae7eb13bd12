//! `compare`: one workload through every model and method that can take it.

use std::path::Path;

use clap::Args;
use model_core::study::{Comparison, Question};
use model_core::{Evaluation, Metric, Resources};

use crate::catalog::{Model, SIMULATION};
use crate::chart::{self, PlotFlag};
use crate::failure::{Failure, Outcome, flag};
use crate::flags::{QueryFlags, ResourceFlags, SimulationFlags, TargetFlags};
use crate::report::{Report, Rows, Value};
use crate::system::SystemFlags;

const EXAMPLES: &str = "\
With targets it compares sizes, and otherwise performance. The model that ignores the least is also simulated,
and a log is also replayed.

Examples:
  qplan compare --arrival-rate 18 --service hyperexp:mean=1,cv=3 --servers 22 --precision 3% --plot compare.svg
  qplan compare --log examples/requests.csv --max wait_p95=2s --precision 3%";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Compare {
    #[command(flatten)]
    resources: ResourceFlags,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    system: SystemFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

struct Line<'a> {
    model: &'static str,
    note: String,
    resources: Resources,
    evaluation: &'a Evaluation,
}

impl Compare {
    pub fn run(&self) -> Outcome<Report> {
        let (resources, settings) = (self.resources.resources(), self.simulation.settings()?);
        let question = self.targets.question(resources, &self.query)?;
        let is_sizing = matches!(question, Question::Size(_));
        let system = self.system.resolve_for_any()?;
        let given: Vec<&str> = system.given().chain(resources.iter().map(|given| given.0)).collect();
        let all_but = |takes: &dyn Fn(&str) -> bool| -> Vec<String> {
            given.iter().filter(|name| !takes(name)).map(|name| flag(name)).collect()
        };
        let ignored = |model: &Model| all_but(&|name| model.takes(name));
        let suited: Vec<&Model> =
            Model::all().filter(|model| model.is_called_for(&given, resources)).collect();
        // Among equals, the later models assume less.
        let closest = suited.iter().rev().min_by_key(|model| ignored(model).len()).map(|model| model.name);

        let (mut models, mut ignored_by) = (Vec::new(), Vec::new());
        for model in &suited {
            for &(_, build) in model.methods.iter().filter(|method| {
                method.0 != "auto" && (method.0 != SIMULATION || Some(model.name) == closest)
            }) {
                models.push(build(&system, &settings)?);
                ignored_by.push(ignored(model));
            }
        }
        if let Some(replay) = self.system.replay() {
            models.push(Box::new(replay));
            ignored_by.push(all_but(&|name| matches!(name, "servers" | "batch")));
        }
        let comparison = Comparison::new(&models, &question);
        let mut report = Report { resources, targets: self.targets.all().collect(), ..Report::default() };
        let mut lines: Vec<Line> = Vec::new();
        for (ignored, (info, answer)) in ignored_by.iter().zip(&comparison.entries) {
            match answer {
                // A method that handed over to another adds nothing.
                Ok((_, evaluation)) if evaluation.method() != info.method => {}
                Ok((resources, evaluation)) => {
                    let ignores = Some(ignored.join(", ")).filter(|flags| !flags.is_empty());
                    let note = ignores.map_or(info.assumes.to_owned(), |flags| {
                        format!("ignores {flags}; {}", info.assumes)
                    });
                    lines.push(Line { model: info.name, note, resources: *resources, evaluation });
                }
                Err(error) => report.warnings.push(format!(
                    "{} {} has no answer: {}",
                    info.name,
                    info.method,
                    Failure::from(error.clone())
                )),
            }
        }
        if lines.is_empty() {
            let error = comparison.entries.iter().find_map(|entry| entry.1.clone().err());
            return Err(error.map_or(Failure::usage("no model takes this workload"), Failure::from));
        }
        report.warnings.extend(
            comparison
                .reference()
                .iter()
                .flat_map(|reference| reference.1.warnings())
                .map(|warning| format!("simulation: {warning}")),
        );

        let mut metrics = vec![Metric::PWait, Metric::MeanWait];
        let more = [
            (lines.iter().any(|line| line.resources.iter().count() > 1)).then_some(Metric::PBlock),
            self.query.wait_over.map(|_| Metric::PWaitOver),
        ];
        for metric in more.into_iter().flatten().chain(report.targets.iter().map(|target| target.metric())) {
            metrics.extend((!metrics.contains(&metric)).then_some(metric));
        }
        report.rows.push(rows(&comparison, &lines, &metrics, is_sizing));
        report.headline = if is_sizing {
            "What each model says you need:".into()
        } else {
            format!("What each model predicts with {resources}:")
        };
        report.notes.push("Columns that end in _off give the distance from the simulation.".into());
        system.describe(&mut report);
        if let Some(path) = &self.plot.plot {
            plot(path, report.headline.trim_end_matches(':'), &lines, &metrics, is_sizing)?;
        }
        Ok(report)
    }
}

fn rows(comparison: &Comparison, lines: &[Line], metrics: &[Metric], is_sizing: bool) -> Rows {
    let names = ["servers", "capacity", "buffer"].into_iter();
    let sizes: Vec<_> = names
        .filter(|name| {
            is_sizing && lines.iter().any(|line| line.resources.iter().any(|given| given.0 == *name))
        })
        .collect();
    let distances = if is_sizing {
        vec!["servers_off".to_owned()]
    } else {
        vec!["p_wait_off".to_owned(), "mean_wait_off".to_owned()]
    };
    let columns = ["model", "method"]
        .into_iter()
        .chain(sizes.iter().copied())
        .chain(metrics.iter().map(|metric| metric.name()));
    let mut rows =
        Rows::new("comparison", columns.map(String::from).chain(distances).chain(["assumes".to_owned()]));
    for Line { model, note, resources, evaluation } in lines {
        let mut row = vec![Value::text(model), Value::text(evaluation.method())];
        row.extend(sizes.iter().map(|name| {
            resources
                .iter()
                .find(|given| given.0 == *name)
                .map_or(Value::Absent, |given| Value::Count(given.1))
        }));
        row.extend(metrics.iter().map(|&metric| Value::metric(metric, evaluation.get(metric))));
        if is_sizing {
            let extra = comparison
                .reference()
                .and_then(|reference| Some(resources.servers()? as f64 - reference.0.servers()? as f64));
            row.push(extra.map_or(Value::Absent, Value::Number));
        } else {
            row.extend(
                metrics[..2].iter().map(|&metric| {
                    comparison.distance(evaluation, metric).map_or(Value::Absent, Value::Change)
                }),
            );
        }
        rows.push(row.into_iter().chain([Value::text(note)]));
    }
    rows
}

fn plot(path: &Path, title: &str, lines: &[Line], metrics: &[Metric], is_sizing: bool) -> Outcome<()> {
    let panel = |&metric: &Metric| chart::readings(metric, lines.iter().map(|line| Some(line.evaluation)));
    let servers = lines.iter().map(|line| {
        let count = line.resources.servers()? as f64;
        Some((count, (line.evaluation.method() == SIMULATION).then_some((count, count))))
    });
    let panels: Vec<_> = is_sizing
        .then(|| ("servers".to_owned(), servers.collect()))
        .into_iter()
        .chain(metrics.iter().map(panel))
        .take(3)
        .collect();
    let names: Vec<_> =
        lines.iter().map(|line| format!("{}, {}", line.model, line.evaluation.method())).collect();
    chart::bars(path, title, &names, &panels)
}
