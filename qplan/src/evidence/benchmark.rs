//! What every report on a language model says of its replica, and of the benchmark behind that.

use model_core::format::{counted, format_error};
use model_core::{Accuracy, Evaluation, Metric, Timing};
use model_llm::{Fit, Gpu, Judged, Limit, Saturation};

use crate::chart::shown_metrics;
use crate::context::Context;
use crate::report::{Fields, Outcome, Table, Value};
use crate::resolve::Serving;
use crate::{Report, Result};

/// The columns of the table that come before its metrics.
const LEADING: usize = 3;

/// Each level, with the metrics that were measured beside those that were predicted.
fn table(fit: &Fit) -> Table {
    let shown = shown_metrics(fit);
    let is_measured =
        |metric: &Metric| fit.levels().iter().any(|own| own.level.measured().get(*metric).is_some());
    let others: Vec<Metric> =
        Metric::ALL.iter().copied().filter(|own| is_measured(own) && !shown.contains(own)).collect();
    let record = |Judged { level, predicted, .. }: &Judged| {
        let both = |metrics: &[Metric]| -> Fields {
            let pair = |&metric: &Metric| {
                let value = |evaluation: Option<&Evaluation>| {
                    Value::metric(metric, evaluation.and_then(|own| own.get(metric)))
                };
                [
                    (metric.to_string(), value(Some(level.measured()))),
                    (format!("{metric}_predicted"), value(predicted.as_ref())),
                ]
            };
            metrics.iter().flat_map(pair).collect()
        };
        let load = level.load();
        let unpaced =
            load.clients.map_or("all at once".to_owned(), |clients| counted(clients as f64, "client"));
        let mut record = Fields::from_iter([
            ("benchmark", Value::Text(load.rate.map_or(unpaced, |rate| Value::Rate(rate).to_string()))),
            ("tokens_in", Value::Number(level.lengths().input.mean().round())),
            ("tokens_out", Value::Number(level.lengths().output.mean().round())),
        ]);
        record.extend(both(&shown));
        record.push("name", Value::text(level.name()));
        record.push("rate", load.rate.map_or(Value::Absent, Value::Rate));
        record.push("clients", load.clients.map_or(Value::Absent, Value::Count));
        record.push("failed", Value::Count(level.failed()));
        record.push("unfinished", Value::Count(level.unfinished()));
        record.extend(both(&others));
        record
    };
    let records: Vec<Fields> = fit.levels().iter().map(record).collect();
    Table::of_records("levels", &records).beside_result().showing(LEADING + 2 * shown.len())
}

fn describe_fit(fit: &Fit, report: &mut Report) {
    let errors = [
        (Timing::PerToken, "held_out_tpot_error", "the time per token"),
        (Timing::FirstToken, "held_out_ttft_error", "the time to the first token"),
    ];
    let mut said = Vec::new();
    for (timing, name, words) in errors {
        if let Some(error) = fit.held_out_error(timing) {
            report.advice.push(name, Value::Share(error));
            said.push(format!("{} in {words}", format_error(error)));
        }
    }
    let part = if fit.levels().len() == 1 {
        "the half of the benchmark that was"
    } else {
        "benchmark levels that were"
    };
    report.notes.push(match said.as_slice() {
        [] => "The benchmark has too few levels to leave any out, so the fit is untested.".to_owned(),
        said => format!("On {part} left out of the fit, it was off by {}.", said.join(", and by ")),
    });
    report.tables.push(table(fit));
    report.warnings.extend(fit.warnings().iter());
    // The replica was inferred, however exactly it was then replayed.
    if report.accuracy == Some(Accuracy::Exact) {
        report.accuracy = Some(Accuracy::Approximation);
    }
}

fn describe_limit(gpu: &Gpu, saturation: Saturation, answer: &Evaluation, report: &mut Report) {
    let unless = if gpu.kv_tokens().is_none() { ", unless its cache fills sooner" } else { "" };
    let limit = saturation.limit_in(answer);
    let at_most = match saturation.limit {
        Limit::Sequences => "it reaches its most sequences",
        Limit::Cache => "its cache is full",
        _ => "it runs out of compute",
    };
    let here = match limit {
        Limit::Sequences => "Here the limit is sequences: requests wait for a place.",
        Limit::Cache => "Here the limit is the cache: requests wait for room in it.",
        _ => "Here the limit is compute: each step slows as more requests join.",
    };
    report.notes.push(format!(
        "One replica can end at most {}, where {at_most}{unless}.\n{here}",
        Value::Rate(saturation.rate)
    ));
    report.advice.push("saturation_rate", Value::Rate(saturation.rate));
    report.advice.push("saturated_by", Value::text(saturation.limit.name()));
    report.advice.push("limited_by", Value::text(limit.name()));
}

/// The busiest of the report's answers.
fn busiest(report: &Report) -> Option<Evaluation> {
    let all: Vec<&Evaluation> = match &report.outcome {
        Outcome::Sweep(points) => {
            points.iter().filter_map(|point| Some(&point.answer.as_ref().ok()?.1)).collect()
        }
        Outcome::Comparison(lines) => lines.iter().map(|line| &line.evaluation).collect(),
        _ => report.evaluation.iter().chain(&report.evidence.backtest).collect(),
    };
    let pace = |evaluation: &&Evaluation| evaluation.get(Metric::MeanTpot).unwrap_or(0.0);
    all.into_iter().max_by(|x, y| pace(x).total_cmp(&pace(y))).cloned()
}

pub(crate) fn describe(context: &Context, report: &mut Report) -> Result<()> {
    let Some(Serving { gpu, lengths, fit, warnings, .. }) = context.serving.get() else { return Ok(()) };
    report.warnings.extend(warnings.iter());
    if let Some(answer) = report.evaluation.clone() {
        describe_limit(gpu, gpu.saturation(lengths)?, &answer, report);
    }
    let Some(fit) = fit else { return Ok(()) };
    describe_fit(fit, report);
    if let Some(answer) = busiest(report) {
        let is_one_of_several = matches!(report.outcome, Outcome::Sweep(_));
        let warnings = fit.warn_if_beyond(&answer, lengths)?.into_iter();
        report.warnings.extend(
            warnings.map(|own| if is_one_of_several { own.about("at the busiest point") } else { own }),
        );
    }
    Ok(())
}
