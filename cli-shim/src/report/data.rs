//! JSON and CSV, for programs.

use std::io::{self, Write};

use model_core::{Bound, Evaluation, Metric};
use serde_json::{Map, Value as Json, json};

use super::{Fields, Report, Rows, Value};

fn object(fields: &Fields) -> Map<String, Json> {
    fields.iter().map(|(name, value)| ((*name).to_owned(), value.json())).collect()
}

fn metrics(evaluation: &Evaluation) -> Fields {
    evaluation.metrics().map(|(metric, value)| (metric.name(), Value::Number(value))).collect()
}

fn intervals(evaluation: &Evaluation) -> impl Iterator<Item = (&'static str, [f64; 2])> {
    Metric::ALL
        .iter()
        .filter_map(|&metric| evaluation.interval(metric).map(|i| (metric.name(), [i.low, i.high])))
}

fn resources(report: &Report) -> Fields {
    report.resources.iter().map(|(name, count)| (name, Value::Count(count))).collect()
}

fn records(rows: &Rows) -> Json {
    let record = |row: &Vec<Value>| -> Json {
        let cells = rows.columns.iter().zip(row).filter(|cell| !matches!(cell.1, Value::Absent));
        cells.map(|(column, value)| (column.clone(), value.json())).collect()
    };
    rows.rows.iter().map(record).collect()
}

pub fn write_json(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let mut json = Map::new();
    let mut put = |key: &str, value: Json| json.insert(key.to_owned(), value);
    if let Some(model) = report.model {
        put("model", model.into());
    }
    if let Some((method, accuracy)) = report.method {
        put("method", method.into());
        put("accuracy", accuracy.to_string().into());
    }
    put("inputs", object(&report.inputs).into());
    if !report.targets.is_empty() {
        let targets = report.targets.iter().map(|target| {
            let bound = if target.bound() == Bound::Max { "max" } else { "min" };
            json!({"metric": target.metric().name(), bound: target.limit()})
        });
        put("targets", targets.collect());
    }
    put("resources", object(&resources(report)).into());
    let metrics = object(&report.evaluation.as_ref().map_or(report.figures.clone(), metrics));
    put(if report.is_verification { "verification" } else { "metrics" }, metrics.into());
    if let Some(evaluation) =
        report.evaluation.as_ref().filter(|evaluation| intervals(evaluation).next().is_some())
    {
        put("intervals", intervals(evaluation).collect());
    }
    put("details", object(&[&report.details[..], &report.advice].concat()).into());
    for rows in &report.rows {
        put(rows.name, records(rows));
    }
    put("warnings", report.worded_warnings().collect());
    serde_json::to_writer_pretty(&mut *out, &json)?;
    writeln!(out)
}

/// A report without a table of its own, as one wide row.
fn flatten(report: &Report) -> Rows {
    let mut fields: Fields = report.model.map(|model| ("model", Value::text(model))).into_iter().collect();
    if let Some((method, accuracy)) = report.method {
        fields.extend([("method", Value::text(method)), ("accuracy", Value::text(accuracy))]);
    }
    fields.extend(report.inputs.iter().cloned().chain(resources(report)));
    fields.extend(report.evaluation.iter().flat_map(metrics).chain(report.figures.iter().cloned()));
    let mut cells: Vec<(String, Value)> =
        fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
    for (name, [low, high]) in report.evaluation.iter().flat_map(intervals) {
        cells.extend([
            (format!("{name}_low"), Value::Number(low)),
            (format!("{name}_high"), Value::Number(high)),
        ]);
    }
    let scalars = report.details.iter().filter(|detail| !matches!(detail.1, Value::List(_)));
    cells.extend(scalars.map(|(name, value)| ((*name).to_owned(), value.clone())));
    let (columns, row) = cells.into_iter().unzip();
    Rows { columns, rows: vec![row], ..Rows::new("result", [""; 0]) }
}

pub fn write_csv(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let flat = flatten(report);
    let rows = report.rows.iter().find(|rows| rows.is_main).unwrap_or(&flat);
    // Through memory, because the csv crate hides which I/O error it met.
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(rows.columns.iter().map(|column| Value::text(column).csv()))?;
    for row in &rows.rows {
        writer.write_record(row.iter().map(Value::csv))?;
    }
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}
