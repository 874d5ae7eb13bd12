//! Parquet files. Lists and other nested columns are left out.

mod durations;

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
use super::piped::{Emit, Piped};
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
    column.is_primitive() && column.get_basic_info().repetition() != Repetition::REPEATED
}

fn text(field: &Field, column: &Type, unit: &str) -> String {
    let logical = column.get_basic_info().logical_type_ref();
    let stamp = match logical {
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
        Field::Long(count) if matches!(logical, Some(LogicalType::Time { .. })) => clock(*count as f64 / 1e9),
        Field::Long(count) => format!("{count}{unit}"),
        Field::Date(days) => {
            date((*days).into(), 86_400_000_000_000).split('T').next().unwrap_or_default().to_owned()
        }
        Field::TimeMillis(count) => clock(f64::from(*count) / 1e3),
        Field::TimeMicros(count) => clock(*count as f64 / 1e6),
        other => other.to_string(),
    }
}

/// Emits the cells of the `usual` columns, and then those of the `intervals`.
fn read_rows(
    reader: &dyn FileReader,
    usual: &[Arc<Type>],
    intervals: &[Arc<Type>],
    emit: Emit<Row>,
) -> Result<(), ParquetError> {
    let file = reader.metadata().file_metadata();
    let plain = Type::group_type_builder(file.schema().name()).with_fields(usual.to_vec()).build()?;
    let stated = durations::units(file);
    let unit = |column: &Arc<Type>| {
        stated.iter().find(|(name, _)| name == column.name()).map_or("", |(_, unit)| unit)
    };
    let units: Vec<&str> = usual.iter().map(unit).collect();
    let place = |column: &Arc<Type>| {
        file.schema_descr().columns().iter().position(|leaf| leaf.path().parts() == [column.name()])
    };
    let mut line = 0;
    for group in 0..reader.num_row_groups() {
        let group = reader.get_row_group(group)?;
        let apart =
            intervals.iter().filter_map(place).map(|place| durations::intervals(group.as_ref(), place));
        let mut apart = apart.collect::<Result<Vec<_>, _>>()?;
        for record in group.get_row_iter(Some(plain.clone()))? {
            line += 1;
            let mut row = Row { line, ..Row::default() };
            for (((_, field), column), unit) in record?.get_column_iter().zip(usual).zip(&units) {
                row.cells.push_field(text(field, column, unit).as_bytes());
            }
            for cells in &mut apart {
                row.cells.push_field(cells.next().transpose()?.unwrap_or_default().as_bytes());
            }
            if !emit(row) {
                return Ok(());
            }
        }
    }
    Ok(())
}

pub fn open(input: Input) -> Result<Opened> {
    let reader = reader(input)?;
    check_size(reader.as_ref())?;
    let all = reader.metadata().file_metadata().schema().get_fields();
    let plain = all.iter().filter(|column| is_plain(column)).take(MOST_FIELDS).cloned();
    let (intervals, usual): (Vec<_>, Vec<_>) =
        plain.partition(|column| column.get_basic_info().converted_type() == ConvertedType::INTERVAL);
    let names = usual.iter().chain(&intervals).map(|column| column.name().to_owned()).collect();
    let rows = Piped::new(move |emit| read_rows(reader.as_ref(), &usual, &intervals, emit).map_err(damaged))?;
    Ok(Opened::new(rows, Some(names)))
}
