//! Columns of time differences. Parquet has no such type, so each writer has its own way.

use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::column::reader::ColumnReader;
use parquet::errors::Result;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::RowGroupReader;

/// The member `Duration` of the union `Type` in Arrow's `Schema.fbs`, and the members of its `TimeUnit`.
const DURATION: u8 = 18;
const UNITS: [&str; 4] = ["s", "ms", "us", "ns"];

/// A table of a FlatBuffer, which starts `at` this place.
#[derive(Clone, Copy)]
struct Table<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Table<'a> {
    fn read<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        self.bytes.get(at..)?.first_chunk().copied()
    }

    fn count(self, at: usize) -> Option<usize> {
        self.read(at).map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    /// What the offset at this place points to.
    fn follow(self, at: usize) -> Option<Self> {
        Some(Self { at: at.checked_add(self.count(at)?)?, ..self })
    }

    /// The place of a field, unless it has its default.
    fn field(self, slot: usize) -> Option<usize> {
        let slots =
            self.at.checked_add_signed((i32::from_le_bytes(self.read(self.at)?) as isize).checked_neg()?)?;
        let short =
            |at: usize| self.read(slots.checked_add(at)?).map(|bytes| usize::from(u16::from_le_bytes(bytes)));
        let entry = 4 + 2 * slot;
        let offset = short(entry).filter(|offset| *offset > 0 && Some(entry) < short(0))?;
        Some(self.at + offset)
    }

    fn child(self, slot: usize) -> Option<Self> {
        self.follow(self.field(slot)?)
    }

    fn byte(self, slot: usize) -> Option<u8> {
        self.bytes.get(self.field(slot)?).copied()
    }

    fn text(self) -> Option<&'a str> {
        str::from_utf8(self.bytes.get(self.at..)?.get(4..)?.get(..self.count(self.at)?)?).ok()
    }
}

/// From the schema that Arrow's writers store, pandas and Polars among them.
fn by_arrow(encoded: &str) -> Option<Vec<(String, String)>> {
    let framed = BASE64_STANDARD.decode(encoded).ok()?;
    // The message follows its length, and in all but old files a marker before that.
    let bytes = framed.strip_prefix(&[0xff; 4]).unwrap_or(&framed).get(4..)?;
    let message = Table { bytes, at: 0 }.follow(0)?;
    let fields = message.child(2)?.child(1)?;
    let unit = |place: usize| {
        let field = fields.follow(fields.at + 4 + 4 * place).filter(|own| own.byte(2) == Some(DURATION))?;
        let unit = UNITS.get(usize::from(field.child(3)?.byte(0).unwrap_or(1)))?;
        Some((field.child(0)?.text()?.to_owned(), (*unit).to_owned()))
    };
    Some((0..fields.count(fields.at)?.min(super::MOST_FIELDS)).filter_map(unit).collect())
}

/// From the note of pandas, which its writer fastparquet stores alone.
fn by_pandas(note: &str) -> Option<Vec<(String, String)>> {
    let note: serde_json::Value = serde_json::from_str(note).ok()?;
    let unit = |entry: &serde_json::Value| {
        let unit = entry["numpy_type"].as_str()?.strip_prefix("timedelta64[")?.strip_suffix(']')?;
        Some((entry["name"].as_str()?.to_owned(), unit.to_owned()))
    };
    Some(note["columns"].as_array()?.iter().filter_map(unit).collect())
}

/// The names of the columns of bare integers that are durations, with their units.
pub fn units(file: &FileMetaData) -> Vec<(String, String)> {
    let note = |key: &str| {
        let found = file.key_value_metadata()?.iter().find(|note| note.key == key)?;
        found.value.as_deref().filter(|text| text.len() < 1 << 20)
    };
    note("ARROW:schema").and_then(by_arrow).or_else(|| by_pandas(note("pandas")?)).unwrap_or_default()
}

/// An `INTERVAL` is months, days and milliseconds. Months have no fixed length.
fn interval(bytes: &[u8]) -> String {
    match bytes.as_chunks().0.iter().map(|part| u64::from(u32::from_le_bytes(*part))).collect::<Vec<_>>()[..]
    {
        [0, days, milliseconds] => format!("{}ms", days * 86_400_000 + milliseconds),
        _ => "an interval of months".to_owned(),
    }
}

/// The cells of such a column in one group of rows. The library's reader of rows cannot take them.
pub fn intervals(
    group: &dyn RowGroupReader,
    column: usize,
) -> Result<impl Iterator<Item = Result<String>> + use<>> {
    let mut reader = group.get_column_reader(column)?;
    Ok(std::iter::from_fn(move || {
        let ColumnReader::FixedLenByteArrayColumnReader(reader) = &mut reader else { return None };
        let mut values = Vec::new();
        let read = reader.read_records(1, Some(&mut Vec::new()), None, &mut values);
        Some(read.map(|_| values.first().map_or(String::new(), |value| interval(value.data()))))
    }))
}
