//! A comparison as a table and as a chart.

use model_core::study::Comparison;
use model_core::{Accuracy, Interval, Metric, Resource};

use crate::chart::{self, Chart, Quantity, Reading};
use crate::report::{Line, Table, Value};

/// The metrics whose distance from the simulation is shown.
const DISTANCES: [Metric; 2] = [Metric::PWait, Metric::MeanWait];
/// The most panels that fit side by side.
const MAX_PANELS: usize = 3;

pub struct Compared<'a> {
    pub comparison: &'a Comparison,
    pub lines: &'a [Line],
    pub metrics: Vec<Metric>,
    pub is_sizing: bool,
}

impl Compared<'_> {
    fn distances(&self, line: &Line) -> Vec<Value> {
        if self.is_sizing {
            let simulated = self.comparison.reference().and_then(|(resources, _)| resources.servers());
            let extra =
                line.resources.servers().zip(simulated).map(|(own, simulated)| own as f64 - simulated as f64);
            return vec![extra.map_or(Value::Absent, Value::Number)];
        }
        let distance =
            |metric| self.comparison.distance(&line.evaluation, metric).map_or(Value::Absent, Value::Change);
        DISTANCES.map(distance).to_vec()
    }

    pub fn table(&self) -> Table {
        let is_sized = |resource: &Resource| {
            self.is_sizing && self.lines.iter().any(|line| line.resources.get(*resource).is_some())
        };
        let sizes: Vec<Resource> = Resource::ALL.iter().copied().filter(is_sized).collect();
        let mut columns: Vec<String> = ["model", "method", "accuracy"].map(String::from).into();
        columns.extend(sizes.iter().map(|resource| resource.name().to_owned()));
        columns.extend(self.metrics.iter().map(Metric::to_string));
        if self.is_sizing {
            columns.push("servers_off".into());
        } else {
            columns.extend(DISTANCES.map(|metric| format!("{metric}_off")));
        }
        columns.extend(["assumes", "warnings"].map(String::from));
        // People get the warnings below the table, each of them once.
        let mut table = Table::new("comparison", &columns).showing(columns.len() - 1);
        for line in self.lines {
            let evaluation = &line.evaluation;
            let mut row = vec![
                Value::text(line.model),
                Value::text(evaluation.method()),
                Value::text(evaluation.accuracy()),
            ];
            row.extend(Value::counts(&sizes, line.resources));
            row.extend(self.metrics.iter().map(|&metric| Value::metric(metric, evaluation.get(metric))));
            row.extend(self.distances(line));
            row.extend([Value::text(&line.assumes), Value::list(evaluation.warnings(), Value::text)]);
            table.push(row);
        }
        table
    }

    pub fn chart(&self, title: &str) -> Chart {
        let servers = |line: &Line| {
            let value = line.resources.servers()? as f64;
            let is_simulated = line.evaluation.accuracy() == Accuracy::Simulation;
            Some(Reading { value, interval: is_simulated.then_some(Interval { low: value, high: value }) })
        };
        let sizes = self.is_sizing.then(|| Quantity {
            label: "servers".into(),
            readings: self.lines.iter().map(servers).collect(),
        });
        let metric =
            |&metric: &Metric| chart::quantity(metric, self.lines.iter().map(|line| Some(&line.evaluation)));
        let name = |Line { model, evaluation, .. }: &Line| match evaluation.accuracy() {
            Accuracy::Approximation => format!("{model}, {} (approximation)", evaluation.method()),
            _ => format!("{model}, {}", evaluation.method()),
        };
        let panels = sizes.into_iter().chain(self.metrics.iter().map(metric)).take(MAX_PANELS).collect();
        Chart::bars(title, self.lines.iter().map(name).collect(), panels)
    }
}
