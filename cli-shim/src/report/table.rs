//! Tables, for people.

use std::io::{self, Write};

use comfy_table::{ColumnConstraint, ContentArrangement, Table, Width, presets};
use model_core::{Bound, Evaluation, Metric, Target};

use super::{Fields, Report, Rows, Value};

const WIDTH: u16 = 118;

fn print(out: &mut dyn Write, header: Option<Vec<String>>, rows: Vec<Vec<String>>) -> io::Result<()> {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_content_arrangement(ContentArrangement::Dynamic).set_width(WIDTH);
    if let Some(header) = header {
        table.set_header(header);
    }
    table.add_rows(rows);
    // Only sentences may wrap; a number or name split over two lines cannot be read.
    let widths = table.column_max_content_widths();
    table.set_constraints(widths.into_iter().map(|width| match width {
        ..=24 => ColumnConstraint::ContentWidth,
        _ => ColumnConstraint::LowerBoundary(Width::Fixed(24)),
    }));
    writeln!(out, "{}", table.trim_fmt())
}

fn metric_rows(evaluation: &Evaluation, targets: &[Target]) -> (Vec<String>, Vec<Vec<String>>) {
    let simulated = Metric::ALL.iter().any(|&metric| evaluation.interval(metric).is_some());
    let keep = |cells: [String; 5]| {
        let shown = [true, true, simulated, !targets.is_empty(), true];
        cells.into_iter().zip(shown).filter(|cell| cell.1).map(|cell| cell.0).collect::<Vec<_>>()
    };
    let rows = Metric::ALL.iter().filter_map(|&metric| {
        let show = |value| Value::metric(metric, Some(value)).to_string();
        let interval = evaluation.interval(metric).map(|i| format!("{} to {}", show(i.low), show(i.high)));
        let value = evaluation.get(metric).map(show).or(interval.as_ref().map(|_| "too rare".to_owned()))?;
        let limits = targets.iter().filter(|target| target.metric() == metric).map(|target| {
            format!("{} {}", if target.bound() == Bound::Max { '≤' } else { '≥' }, show(target.limit()))
        });
        let limits = limits.collect::<Vec<_>>().join(", ");
        Some(keep([
            metric.meaning().to_owned(),
            value,
            interval.unwrap_or_default(),
            limits,
            metric.name().to_owned(),
        ]))
    });
    (keep(["Performance", "Value", "95% interval", "Target", "Metric"].map(String::from)), rows.collect())
}

fn print_fields(out: &mut dyn Write, title: &str, fields: &Fields) -> io::Result<()> {
    if fields.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{title}")?;
    print(
        out,
        None,
        fields.iter().map(|(name, value)| vec![name.replace('_', " "), value.to_string()]).collect(),
    )
}

fn print_rows(out: &mut dyn Write, rows: &Rows) -> io::Result<()> {
    let cells = rows.rows.iter().map(|row| row.iter().map(Value::to_string).collect());
    print(out, Some(rows.columns.clone()), cells.collect())
}

/// Series with a value for each batch size, side by side. A long one shows its ends and a sample between.
fn by_batch_size(series: &Fields) -> Option<Rows> {
    let columns: Vec<_> =
        series.iter().map(|(name, list)| (name.trim_end_matches("_by_size"), list.numbers())).collect();
    let count = columns.first().map(|column| column.1.len()).filter(|count| *count > 1)?;
    let mut rows = Rows::new("by_size", columns.iter().map(|column| column.0));
    for index in (0..count).filter(|index| index % count.div_ceil(20) == 0 || index + 1 == count) {
        let cell = |(name, values): &(&str, Vec<f64>)| {
            name.parse()
                .map_or(Value::Number(values[index]), |metric| Value::metric(metric, Some(values[index])))
        };
        rows.push(columns.iter().map(cell));
    }
    Some(rows)
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    if !report.headline.is_empty() {
        writeln!(out, "{}", report.headline)?;
    }
    if let Some(evaluation) =
        report.evaluation.as_ref().filter(|evaluation| evaluation.metrics().next().is_some())
    {
        let (header, rows) = metric_rows(evaluation, &report.targets);
        writeln!(out)?;
        print(out, Some(header), rows)?;
    }
    print_fields(out, "Measured", &report.figures)?;
    for rows in report.rows.iter().filter(|rows| rows.for_people) {
        writeln!(out)?;
        print_rows(out, rows)?;
    }
    print_fields(out, "Inputs", &report.inputs)?;
    let (by_size, others): (Fields, Fields) = report
        .details
        .iter()
        .cloned()
        .partition(|detail| detail.0.ends_with("_size") && matches!(detail.1, Value::List(_)));
    print_fields(out, "Details", &others)?;
    if let Some(rows) = by_batch_size(&by_size) {
        writeln!(out)?;
        print_rows(out, &rows)?;
    }
    if let (Some(model), Some((method, accuracy))) = (report.model, report.method) {
        writeln!(out, "\nModel: {model}. Method: {method}. Accuracy: {accuracy}.")?;
    }
    if !report.notes.is_empty() {
        writeln!(out, "\n{}", report.notes.join("\n"))?;
    }
    Ok(())
}
