//! CSV, for programs and spreadsheets.

use super::{Report, Table, Value};

fn write(table: &Table) -> csv::Result<Vec<u8>> {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    writer.write_record(table.columns.iter().map(|column| Value::text(column).csv()))?;
    for row in &table.rows {
        writer.write_record(row.iter().map(Value::csv))?;
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}

pub fn render(report: &Report) -> String {
    // Writing to memory cannot fail.
    String::from_utf8_lossy(&write(&report.rows()).unwrap_or_default()).into_owned()
}
