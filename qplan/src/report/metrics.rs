//! The metrics that people are shown: the few that bear on the question, or all of them.

use model_core::format::capitalized;
use model_core::{Evaluation, Metric, Timing};

use super::Report;
use super::grid::{TextTable, limits};

/// Those that are shown wherever a method gives them.
const ALWAYS: [Metric; 5] =
    [Metric::PWait, Metric::PWaitOver, Metric::PResponseOver, Metric::Utilization, Metric::CpuUtilization];
/// Those that are shown if they happen at all.
const IF_ANY: [Metric; 3] = [Metric::PBlock, Metric::PAbandon, Metric::MeanRetryTime];
/// The columns of the table of times, each with the share of requests that take longer.
const STATISTICS: [(&str, Option<f64>); 5] =
    [("mean", None), ("p50", Some(0.5)), ("p90", Some(0.1)), ("p95", Some(0.05)), ("p99", Some(0.01))];

/// One column of the table of metrics: its heading, and its cell for a metric.
type Column<'a> = (&'a str, Box<dyn Fn(Metric) -> Option<String> + 'a>);

fn values<'a>(heading: &'a str, evaluation: &'a Evaluation) -> Column<'a> {
    let cell = |metric: Metric| {
        let value = evaluation.get(metric).map(|value| metric.unit().format(value));
        value.or(evaluation.interval(metric).map(|_| "too rare".to_owned()))
    };
    (heading, Box::new(cell))
}

fn columns(report: &Report) -> Vec<Column<'_>> {
    let mut columns: Vec<Column> = Vec::new();
    if let Some(evaluation) = report.evaluation.as_ref().filter(|own| own.metrics().next().is_some()) {
        columns.push(values("Value", evaluation));
        let interval = |metric: Metric| {
            let ends = evaluation.interval(metric)?;
            Some(format!("{} to {}", metric.unit().format(ends.low), metric.unit().format(ends.high)))
        };
        if evaluation.intervals().any(|(_, ends)| ends.low < ends.high) {
            columns.push(("95% interval", Box::new(interval)));
        }
    }
    columns.extend(report.evidence.columns().into_iter().map(|(_, heading, own)| values(heading, own)));
    if !columns.is_empty() && report.targets.iter().any(|target| target.class().is_none()) {
        columns.push(("Target", Box::new(|metric| Some(limits(&report.targets, metric, None)))));
    }
    columns
}

/// The evaluation that the first column shows.
fn leading(report: &Report) -> Option<&Evaluation> {
    let own = report.evaluation.as_ref().filter(|own| own.metrics().next().is_some());
    own.or(report.evidence.columns().first().map(|(.., evaluation)| *evaluation))
}

/// The targets' metrics, and then those that bear on them.
fn main_metrics(report: &Report, evaluation: &Evaluation) -> Vec<Metric> {
    let targeted =
        report.targets.iter().filter(|target| target.class().is_none()).map(|target| target.metric());
    let mut metrics: Vec<Metric> = targeted.collect();
    let has_tokens = evaluation.get(Metric::MeanTpot).is_some();
    let usual =
        if has_tokens { [Metric::TtftP95, Metric::TpotP95] } else { [Metric::ResponseP95, Metric::MeanWait] };
    let has_time = metrics.iter().any(|metric| metric.timing().is_some());
    let happens = |metric: &Metric| evaluation.get(*metric).is_some_and(|value| value > 0.0);
    let others =
        usual.into_iter().filter(|_| !has_time).chain(IF_ANY.into_iter().filter(happens)).chain(ALWAYS);
    metrics.extend(others);
    let mut distinct = Vec::new();
    for metric in metrics {
        if !distinct.contains(&metric) {
            distinct.push(metric);
        }
    }
    distinct
}

/// A percentile keeps its small letter.
pub fn heading_of(metric: Metric) -> String {
    if metric.share_beyond().is_some() { metric.label().to_owned() } else { capitalized(metric.label()) }
}

fn name_of(timing: Timing) -> &'static str {
    match timing {
        Timing::FirstToken => "To the first token",
        Timing::PerToken => "Per token",
        Timing::Wait => "Wait for a server",
        _ => "Response",
    }
}

impl TextTable {
    /// These metrics under their `names`, each with its interval, evidence and target.
    fn of_metrics(report: &Report, metrics: &[Metric], name: fn(Metric) -> String) -> Option<Self> {
        let columns = columns(report);
        let (_, first) = columns.first()?;
        let row = |&metric: &Metric| {
            first(metric)?;
            let cells = columns.iter().map(|(_, cell)| cell(metric).unwrap_or_default());
            Some([name(metric)].into_iter().chain(cells).collect())
        };
        let subject = report
            .sizes
            .lost_of(report.resources)
            .map_or("Performance".to_owned(), |lost| format!("With {lost}"));
        let header = [subject].into_iter().chain(columns.iter().map(|(heading, _)| (*heading).to_owned()));
        let rows: Vec<Vec<String>> = metrics.iter().filter_map(row).collect();
        (!rows.is_empty()).then(|| Self { header: Some(header.collect()), rows })
    }

    /// The targets, and the few metrics that bear on them.
    pub fn of_main_metrics(report: &Report) -> Option<Self> {
        Self::of_metrics(report, &main_metrics(report, leading(report)?), heading_of)
    }

    /// Every metric, with its definition and its name.
    pub fn of_all_metrics(report: &Report) -> Option<Self> {
        let evaluation = leading(report)?;
        let is_given =
            |metric: &Metric| evaluation.get(*metric).is_some() || evaluation.interval(*metric).is_some();
        let metrics: Vec<Metric> = Metric::ALL.iter().copied().filter(is_given).collect();
        let mut table = Self::of_metrics(report, &metrics, |metric| metric.meaning().to_owned())?;
        table.header.get_or_insert_default().push("Metric".to_owned());
        table.rows.iter_mut().zip(metrics).for_each(|(row, metric)| row.push(metric.to_string()));
        Some(table)
    }

    /// A row for each time, with its mean and its percentiles side by side.
    pub fn of_times(report: &Report) -> Option<Self> {
        let evaluation = leading(report)?;
        let row = |timing: Timing| {
            let cell = |(_, beyond): (&str, Option<f64>)| {
                let metric = timing.metrics().find(|metric| metric.share_beyond() == beyond)?;
                Some(metric.unit().format(evaluation.get(metric)?))
            };
            let cells = STATISTICS.map(cell);
            let has_any = cells.iter().any(Option::is_some);
            let cells = cells.into_iter().map(|cell| cell.unwrap_or("–".to_owned()));
            has_any.then(|| [name_of(timing).to_owned()].into_iter().chain(cells).collect())
        };
        let timings = [Timing::FirstToken, Timing::PerToken, Timing::Response, Timing::Wait];
        let rows: Vec<Vec<String>> = timings.into_iter().filter_map(row).collect();
        let header = ["Time"].into_iter().chain(STATISTICS.map(|(name, _)| name));
        (!rows.is_empty()).then(|| Self { header: Some(header.map(String::from).collect()), rows })
    }
}
