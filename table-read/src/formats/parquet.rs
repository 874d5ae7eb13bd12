//! Parquet files. Lists and other nested columns are left out.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::Offset;
use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::Opened;
use super::objects::MOST_FIELDS;
use super::piped::Piped;
use crate::{Error, Input, Result, Row};

/// The most of a file that is piped or compressed, which must be held, and of one column in one row group, unpacked.
const MOST_BYTES: usize = 512 << 20;
const MOST_ROWS: f64 = 2e8;

fn damaged(error: ParquetError) -> Error {
    Error::Content(format!("this Parquet file cannot be read: {error}"))
}

fn reader(input: Input) -> Result<Box<dyn FileReader>> {
    if let Some(path) = input.path()
        && path.is_file()
    {
        let mut file = File::open(path)?;
        let mut magic = [0; 4];
        file.read_exact(&mut magic)?;
        if &magic == b"PAR1" {
            return Ok(Box::new(SerializedFileReader::new(file).map_err(damaged)?));
        }
    }
    Ok(Box::new(
        SerializedFileReader::new(bytes::Bytes::from(input.into_bytes(MOST_BYTES)?)).map_err(damaged)?,
    ))
}

fn check_size(reader: &dyn FileReader) -> Result<()> {
    let at_most = |what, size, limit, advice| {
        if size <= limit { Ok(()) } else { Err(Error::TooLarge { what, size, limit, advice }) }
    };
    let groups = reader.metadata().row_groups();
    let rows = groups.iter().map(|group| group.num_rows() as f64).sum();
    at_most("the number of rows", rows, MOST_ROWS, "use a part of the file")?;
    let columns = groups.iter().flat_map(|group| group.columns());
    let largest = columns.map(|column| column.uncompressed_size()).max().unwrap_or(0) as f64;
    at_most("the bytes in a column of a row group", largest, MOST_BYTES as f64, "write smaller row groups")
}

fn is_plain(column: &Type) -> bool {
    let info = column.get_basic_info();
    column.is_primitive()
        && info.repetition() != Repetition::REPEATED
        && info.converted_type() != ConvertedType::INTERVAL
}

/// The unit of a column of time differences, which Parquet holds as bare integers. pandas notes it beside them.
fn units(reader: &dyn FileReader, columns: &[Arc<Type>]) -> Vec<String> {
    let mut notes = reader.metadata().file_metadata().key_value_metadata().into_iter().flatten();
    let note = notes
        .find(|note| note.key == "pandas")
        .and_then(|note| note.value.as_deref())
        .filter(|text| text.len() < 1 << 20);
    let pandas: serde_json::Value = note.and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    let unit = |column: &Arc<Type>| {
        let entry = pandas["columns"].as_array()?.iter().find(|entry| entry["name"] == column.name())?;
        Some(entry["numpy_type"].as_str()?.strip_prefix("timedelta64[")?.strip_suffix(']')?.to_owned())
    };
    columns.iter().map(|column| unit(column).unwrap_or_default()).collect()
}

fn text(field: &Field, column: &Type, unit: &str) -> String {
    let stamp = match column.get_basic_info().logical_type_ref() {
        Some(LogicalType::Timestamp(stamp)) => Some(stamp),
        _ => None,
    };
    let date = |count: i64, nanoseconds: i128| {
        let Ok(time) = Timestamp::from_nanosecond(i128::from(count) * nanoseconds) else {
            return count.to_string();
        };
        let zone = if stamp.is_none_or(|stamp| stamp.is_adjusted_to_u_t_c) { "Z" } else { "" };
        format!("{}{zone}", Offset::UTC.to_datetime(time))
    };
    let clock = |seconds: f64| {
        format!(
            "{}:{:02}:{:09.6}",
            (seconds / 3_600.0).floor(),
            (seconds / 60.0).floor() % 60.0,
            seconds % 60.0
        )
    };
    match field {
        Field::Null | Field::Bytes(_) => String::new(),
        Field::Str(text) => text.clone(),
        Field::Float(value) => format!("{value:?}"),
        Field::Double(value) => format!("{value:?}"),
        Field::TimestampMillis(count) => date(*count, 1_000_000),
        Field::TimestampMicros(count) => date(*count, 1_000),
        Field::Long(count) if stamp.is_some_and(|stamp| stamp.unit == TimeUnit::NANOS) => date(*count, 1),
        Field::Long(count) => format!("{count}{unit}"),
        Field::Date(days) => {
            date((*days).into(), 86_400_000_000_000).split('T').next().unwrap_or_default().to_owned()
        }
        Field::TimeMillis(count) => clock(f64::from(*count) / 1e3),
        Field::TimeMicros(count) => clock(*count as f64 / 1e6),
        other => other.to_string(),
    }
}

pub fn open(input: Input) -> Result<Opened> {
    let reader = reader(input)?;
    check_size(reader.as_ref())?;
    let schema = reader.metadata().file_metadata().schema();
    let columns: Vec<Arc<Type>> =
        schema.get_fields().iter().filter(|column| is_plain(column)).take(MOST_FIELDS).cloned().collect();
    let names = columns.iter().map(|column| column.name().to_owned()).collect();
    let plain =
        Type::group_type_builder(schema.name()).with_fields(columns.clone()).build().map_err(damaged)?;
    let units = units(reader.as_ref(), &columns);
    let rows = Piped::new(move |emit| {
        for (line, record) in (1..).zip(reader.get_row_iter(Some(plain)).map_err(damaged)?) {
            let record = record.map_err(damaged)?;
            let cells = record
                .get_column_iter()
                .zip(&columns)
                .zip(&units)
                .map(|(((_, field), column), unit)| text(field, column, unit))
                .collect();
            if !emit(Row { line, cells }) {
                break;
            }
        }
        Ok(())
    })?;
    Ok(Opened::new(rows, Some(names)))
}
