//! Our own table, with a row for each level.

use model_core::{Distribution, Metric, Timing};
use model_llm::{Benchmark, Length, Lengths, Level, Load};
use workload::Cells;

use crate::json::Measured;
use crate::{Error, Result, Source};

/// The seconds of a run whose length the table does not give.
const USUAL_SECONDS: f64 = 300.0;
/// The same for its requests, for each client of a run that has no rate.
const USUAL_TURNS: f64 = 16.0;

/// The column of a metric, whose statistic may come first or last: `ttft_p95`, `p95_ttft` or `median_ttft`.
fn column_of(cells: &Cells, metric: Metric) -> Option<usize> {
    let (first, second) = metric.name().split_once('_')?;
    let (time, statistic) = if first == "mean" { (second, first) } else { (first, second) };
    let times: &[&str] = if time == "response" { &["response", "e2el", "latency"] } else { &[time] };
    let statistics: &[&str] = match statistic {
        "p50" => &["p50", "median"],
        "mean" => &["mean", "avg"],
        _ => &[statistic],
    };
    let both_ways =
        |time| statistics.iter().flat_map(move |own| [format!("{time}{own}"), format!("{own}{time}")]);
    times.iter().flat_map(both_ways).find_map(|name| cells.column(&[&name]))
}

struct Columns {
    rate: Option<usize>,
    arrivals: Option<usize>,
    duration: Option<usize>,
    requests: Option<usize>,
    clients: Option<usize>,
    failed: Option<usize>,
    input: usize,
    output: usize,
    metrics: Vec<(Metric, usize)>,
}

impl Columns {
    /// There are none unless some column is a statistic of a time.
    fn find(cells: &Cells) -> Result<Option<Self>> {
        let timings = [Timing::FirstToken, Timing::PerToken, Timing::Response];
        let all =
            timings.into_iter().flat_map(Timing::metrics).filter(|metric| *metric != Metric::ResponseP999);
        let metrics: Vec<(Metric, usize)> =
            all.filter_map(|metric| Some((metric, column_of(cells, metric)?))).collect();
        if metrics.is_empty() {
            return Ok(None);
        }
        let needed = |names: &[&str]| {
            let cause = || {
                format!(
                    "a table of levels needs the column {}; the columns are {}",
                    names[0],
                    cells.listed().join(", ")
                )
            };
            cells.column(names).ok_or_else(|| Error::Content(cause()))
        };
        let clients = cells.column(&["clients", "concurrency", "max_concurrency"]);
        let rate = needed(&["rate", "request_rate", "rps", "qps"]);
        Ok(Some(Self {
            rate: if clients.is_some() { rate.ok() } else { Some(rate?) },
            arrivals: cells.column(&["arrivals"]),
            duration: cells.column(&["duration"]),
            requests: cells.column(&["requests", "num_prompts"]),
            clients,
            failed: cells.column(&["failed", "errors"]),
            input: needed(&["input_tokens", "prompt_tokens", "input_len", "isl"])?,
            output: needed(&["output_tokens", "completion_tokens", "output_len", "osl"])?,
            metrics,
        }))
    }

    fn load(&self, cells: &Cells) -> Result<Load> {
        let is_infinite = cells.text(self.rate).is_some_and(|text| text.to_lowercase().starts_with("inf"));
        let rate = if is_infinite { None } else { cells.number(self.rate)? };
        let clients = cells.number(self.clients)?;
        let seconds = cells.seconds(self.duration)?.unwrap_or(USUAL_SECONDS);
        let usual =
            rate.map(|rate| (rate * seconds).max(1.0)).or(clients.map(|clients| USUAL_TURNS * clients));
        let requests = cells.number(self.requests)?.or(usual);
        let requests = requests.ok_or_else(|| cells.fault("the row has no rate, clients or requests"))?;
        let mut load = Load::new(rate, requests.round() as u64);
        load.clients = clients.map(|clients| clients as u64);
        let arrivals = cells.text(self.arrivals).map(|text| Distribution::parse_shape(&text));
        load.arrivals = arrivals.transpose().map_err(|error| cells.fault(error))?;
        Ok(load)
    }

    fn level(&self, cells: &Cells, name: &str) -> Result<Level> {
        let length = |column: usize| {
            let length = match cells.number(Some(column)) {
                Ok(Some(tokens)) => Length::fixed(tokens),
                _ => cells.text(Some(column)).unwrap_or_default().parse(),
            };
            length.map_err(|error| cells.fault(error))
        };
        let lengths = Lengths { input: length(self.input)?, output: length(self.output)? };
        let mut measured = Measured::new();
        for &(metric, column) in &self.metrics {
            cells.seconds(Some(column))?.into_iter().for_each(|seconds| measured.0.set(metric, seconds));
        }
        let level =
            Level::summary(format!("{name}:{}", cells.line()), self.load(cells)?, lengths, measured.0);
        Ok(level
            .map_err(|error| cells.fault(error))?
            .with_failures(cells.number(self.failed)?.unwrap_or(0.0) as u64, 0))
    }
}

/// The benchmark in a table of levels, if the file is one.
pub fn read(source: &Source, name: &str) -> Result<Option<Benchmark>> {
    let mut cells = match Cells::open(source) {
        // As a log, only the columns that are used need to be clear.
        Err(Error::Ambiguous { .. }) => return Ok(None),
        cells => cells?,
    };
    let Some(columns) = Columns::find(&cells)? else { return Ok(None) };
    let mut benchmark = Benchmark::default();
    while cells.advance()? {
        benchmark.levels.push(columns.level(&cells, name)?);
        model_core::check::at_most(
            "the number of levels",
            benchmark.levels.len() as f64,
            Benchmark::MOST_LEVELS as f64,
            "use some of them",
        )?;
    }
    benchmark.warnings = cells.warnings();
    Ok(Some(benchmark))
}
