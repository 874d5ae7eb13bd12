//! `fit`: what a log says, and which model suits it.

use std::path::{Path, PathBuf};

use clap::Args;
use workload::{Candidate, Source, Suits, Summary};

use crate::chart::{self, Curve, Panel, PlotFlag};
use crate::failure::{Outcome, in_file};
use crate::flags::FileFlags;
use crate::report::{Report, Rows, Value};

const EXAMPLES: &str = "\
It reads CSV, TSV, JSON Lines, Slurm sacct output and the Standard Workload Format, gzipped or not.

Examples:
  qplan fit examples/requests.csv --plot fit.svg
  qplan fit examples/requests.csv --time-col timestamp --duration-col duration_ms --duration-unit ms";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Fit {
    /// The request log (- for standard input)
    log: PathBuf,
    #[command(flatten)]
    columns: FileFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Fit {
    /// The model's name, why it suits, and a command that uses it.
    fn advice(&self, summary: &Summary) -> (&'static str, &'static str, String) {
        let has_durations = summary.mean_service().is_some();
        let (model, why, command) = match summary.suits() {
            Suits::Replay if has_durations => {
                ("replay", "no steady model describes these arrivals", "replay")
            }
            Suits::Series => ("plan", "it is a series of counts, not of requests", "plan"),
            Suits::Plan => ("plan", "the load changes over time", "plan --log"),
            Suits::Batch => (
                "batch",
                "requests take several servers",
                "size batch --method simulation --release together --log",
            ),
            Suits::Mmc => (
                "mmc",
                "arrivals are steady and Poisson, and durations vary as exponential ones do",
                "size mmc --log",
            ),
            _ => ("ghn", "gaps or durations are not exponential", "size ghn --log"),
        };
        let path = self.log.to_string_lossy();
        let given = [path.to_string()].into_iter().chain(self.columns.words());
        let quoted: Vec<_> =
            given.map(|word| shlex::try_quote(&word).map_or(word.clone(), String::from)).collect();
        let words = [
            "qplan",
            command,
            &quoted.join(" "),
            if has_durations { "" } else { "--service 1s" },
            "--max p_wait=0.1",
        ];
        (model, why, words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "))
    }

    pub fn run(&self) -> Outcome<Report> {
        let source = Source::new(&self.log);
        let summary = Summary::read(&source, &self.columns.log_options()).map_err(in_file(&source))?;
        let mut report = Report { warnings: summary.warnings(), ..Report::default() };
        report.headline = format!("{} requests over {}.", summary.requests(), Value::Seconds(summary.span()));
        report.read_from(&source, &summary.columns());
        report.figures = vec![
            ("requests", Value::Count(summary.requests())),
            ("arrival_rate", Value::Rate(summary.arrival_rate())),
            ("interarrival_scv", Value::Number(summary.interarrival_scv())),
        ];
        report.figures.extend(summary.mean_service().map(|mean| ("mean_service", Value::Seconds(mean))));
        report.figures.extend(summary.service_scv().map(|scv| ("service_scv", Value::Number(scv))));
        report.details.push(("span", Value::Seconds(summary.span())));
        if summary.has_batches() {
            let sizes = model_batch::BatchSize::discrete(&summary.sizes())?;
            report.details.extend([
                ("mean_batch", Value::Number(sizes.mean())),
                ("max_batch", Value::Count(sizes.max().into())),
            ]);
            report.details.push((
                "batch_size",
                Value::List(sizes.pairs().map(|pair| Value::Count(pair.1.into())).collect()),
            ));
            report.details.push((
                "share_by_size",
                Value::List(sizes.pairs().map(|pair| Value::Number(pair.0)).collect()),
            ));
        }
        let candidates = summary.candidates().unwrap_or_else(|error| {
            report.warnings.push(in_file(&source)(error).to_string());
            Vec::new()
        });
        let mut rows = Rows::new("laws", ["family", "ks_distance", "law"]).beside_result();
        candidates.iter().for_each(|fit| {
            rows.push([Value::text(fit.name), Value::Number(fit.distance), Value::Law(fit.law.clone())])
        });
        report.rows.extend((!candidates.is_empty()).then_some(rows));

        let (model, why, command) = self.advice(&summary);
        report.notes =
            vec![format!("{model} suits this log: {why}. With your own target, run"), format!("  {command}")];
        if summary.mean_service().is_none() {
            report.notes.push("The file has no durations, so put your own mean in place of 1s.".into());
        }
        report.advice =
            vec![("suggested_model", Value::text(model)), ("suggested_command", Value::Text(command))];
        if let Some(path) = &self.plot.plot {
            plot(path, &source, &summary, &candidates)?;
        }
        Ok(report)
    }
}

fn plot(path: &Path, source: &Source, summary: &Summary, candidates: &[Candidate]) -> Outcome<()> {
    let (unit, unit_name) = chart::time_unit(summary.span());
    let rates: Vec<_> = summary
        .rates((summary.requests() as usize / 50).clamp(4, 60))
        .into_iter()
        .map(|(t, rate)| (t / unit, rate))
        .collect();
    let mean = Curve::new("mean", [0.0, summary.span() / unit].map(|t| (t, summary.arrival_rate())));
    let x_label = Some(format!("Time since the first request ({unit_name})"));
    let mut panels =
        vec![Panel { x_label, ..Panel::new("Requests per second", vec![Curve::new("log", rates), mean]) }];

    let durations = summary.sampled_durations();
    let (longest, count) =
        (durations.get(durations.len() * 999 / 1_000).copied().unwrap_or(0.0), durations.len() as f64);
    let (unit, unit_name) = chart::time_unit(longest);
    let curve = |name: &str, beyond: &dyn Fn(f64) -> f64| {
        let points = (0..=150).map(|i| longest * f64::from(i) / 150.0).map(|t| (t / unit, 100.0 * beyond(t)));
        Curve::new(name, points.map(|(t, share)| (t, if share < 0.01 { f64::NAN } else { share })))
    };
    let mut curves = vec![curve("log", &|t| 1.0 - durations.partition_point(|x| *x <= t) as f64 / count)];
    curves.extend(candidates.iter().take(3).map(|fit| curve(fit.name, &|t| fit.law.survival(t))));
    if !candidates.is_empty() {
        panels.push(Panel { logarithmic: true, ..Panel::new("Last longer (%)", curves) });
    }
    chart::lines(
        path,
        &format!("Fit to {}", source.short_name()),
        &format!("Duration ({unit_name})"),
        &panels,
    )
}
