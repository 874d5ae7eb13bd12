//! `replay`: the logged requests through n servers, beside what a model would say.

use std::path::PathBuf;

use clap::Args;
use model_core::study::Question;
use model_core::{Metric, QueueModel, Resources};
use workload::{Source, Summary};

use crate::chart::{self, PlotFlag};
use crate::failure::{Failure, Outcome, in_file};
use crate::flags::{FileFlags, QueryFlags, TargetFlags, parse};
use crate::report::{Report, Rows, Value};

const EXAMPLES: &str = "\
Requests are served in order of arrival, with ties in file order. Each holds its servers until it ends.

Examples:
  qplan replay examples/requests.csv --servers 20 --plot waits.svg
  qplan replay examples/requests.csv --max p_wait=0.01";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Replay {
    /// The request log (- for standard input)
    log: PathBuf,
    /// Servers; leave it out to find the fewest that meet the targets
    #[arg(long, value_name = "N", value_parser = parse::count)]
    servers: Option<u64>,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    columns: FileFlags,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Replay {
    pub fn run(&self) -> Outcome<Report> {
        let fixed = self.servers.map_or(Resources::default(), Resources::new);
        let question = self.targets.question(fixed, &self.query)?;
        if self.servers.is_none() && !matches!(question, Question::Size(_)) {
            return Err(Failure::usage("give --servers N, or a target such as --max p_wait=0.01"));
        }
        let (source, options) = (Source::new(&self.log), self.columns.log_options());
        let file = source.rereadable().map_err(in_file(&source))?;
        let replay = workload::Replay::read(&file, &options).map_err(in_file(&source))?;
        let (resources, evaluation) = question.ask(&replay)?;
        let mut report = Report::of("replay", resources, &evaluation, self.query.wait_over);
        report.read_from(&source, replay.columns());
        report.inputs.push(("requests", Value::Count(replay.requests() as u64)));
        report.targets = self.targets.all().collect();
        report.headline = match self.servers {
            Some(_) => format!("These requests on {resources}:"),
            None => format!("These requests needed {resources}."),
        };

        // The model is a second opinion, so a log that it cannot describe costs only that.
        if let Some(summary) = Summary::read(&file, &options).ok().filter(|summary| !summary.has_batches()) {
            let mut rows =
                Rows::new("comparison", ["source", "servers", "p_wait", "mean_wait"]).beside_result();
            let modelled = summary
                .demand()
                .ok()
                .and_then(|demand| question.ask(&model_ghn::Queue::new(demand).auto()).ok());
            for (name, (resources, evaluation)) in [("replay", (resources, evaluation))]
                .into_iter()
                .chain(modelled.map(|answer| ("ghn model of the log", answer)))
            {
                let metrics = [Metric::PWait, Metric::MeanWait]
                    .map(|metric| Value::metric(metric, evaluation.get(metric)));
                rows.push(
                    [Value::text(name), Value::Count(resources.servers().unwrap_or(0))]
                        .into_iter()
                        .chain(metrics),
                );
            }
            if rows.rows.len() > 1 {
                report.rows.push(rows);
                report.notes.extend((!summary.findings().is_empty()).then(|| {
                    "The model assumes a steady load, which this log does not have; see qplan fit.".into()
                }));
            }
        }
        if let Some(path) = &self.plot.plot {
            chart::waiting(
                path,
                &source.short_name(),
                resources,
                &replay.evaluate_with(resources, &self.query.query()?.with_wait_curve())?,
            )?;
        }
        Ok(report)
    }
}
