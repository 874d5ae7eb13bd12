//! One sheet of an xlsx workbook.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::objects::MOST_FIELDS;
use super::piped::{Emit, Piped};
use super::{Opened, Row};
use crate::{Error, Input, Layout, Notes, Result};

/// The most bytes of the file, and once unpacked of a sheet and of any other part, which is held in memory.
const MOST_PACKED: usize = 256 << 20;
const MOST_IN_SHEET: u64 = 1 << 30;
const MOST_IN_PART: u64 = 128 << 20;

type Workbook = Xlsx<Cursor<Vec<u8>>>;

fn damaged(error: impl Display) -> Error {
    Error::Content(format!("this zip archive cannot be read as an xlsx spreadsheet: {error}"))
}

fn check_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?;
        let is_sheet = part.name_raw().starts_with(b"xl/worksheets/");
        let limit = if is_sheet { MOST_IN_SHEET } else { MOST_IN_PART };
        // A size that is declared may be false, so what will be held is also measured.
        if part.size() > limit
            || !is_sheet && io::copy(&mut part.by_ref().take(limit + 1), &mut io::sink())? > limit
        {
            return Err(Error::Content(format!(
                "a part of the workbook unpacks to more than the limit of {} MiB",
                limit >> 20
            )));
        }
    }
    Ok(())
}

fn choose(workbook: &Workbook, wanted: Option<&str>, notes: &Notes) -> Result<String> {
    let sheets = || workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let listed = format!("{:?}", sheets().take(30).map(|sheet| &sheet.name).collect::<Vec<_>>());
    let found = match wanted {
        Some(wanted) => {
            let numbered = || sheets().nth(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            sheets().find(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase()).or_else(numbered)
        }
        None => sheets().find(|sheet| sheet.visible == SheetVisible::Visible),
    };
    let missing = || {
        Error::Content(format!("there is no sheet {:?}; the sheets are {listed}", wanted.unwrap_or_default()))
    };
    let name = found.ok_or_else(missing)?.name.clone();
    if wanted.is_none() && sheets().count() > 1 {
        notes.doubt(format!("the sheet {name:?} was read; name another of {listed} with `sheet`"));
    }
    Ok(name)
}

fn text(cell: &DataRef) -> String {
    match cell {
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => value.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => text[..text.floor_char_boundary(1_000)].to_owned(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
        // A time of day or a duration is a count of days too, but one that is too small to be a date.
        DataRef::DateTime(time) if time.is_duration() || time.as_f64() < 366.0 => {
            let milliseconds = (time.as_f64() * 8.64e7).round() as i64;
            let seconds = milliseconds / 1_000;
            format!(
                "{}:{:02}:{:02}.{:03}",
                seconds / 3_600,
                seconds / 60 % 60,
                seconds % 60,
                milliseconds % 1_000
            )
        }
        DataRef::DateTime(time) if time.as_f64() < 3e6 => {
            let (year, month, day, hour, minute, second, millisecond) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{millisecond:03}")
        }
        DataRef::DateTime(time) => time.as_f64().to_string(),
    }
}

/// Cells that are merged down a column. Only the first holds the value of all.
struct Merged {
    /// The last row of each, by the row and column of its first cell.
    ends: HashMap<(u32, u32), u32>,
    /// For each column, the last row and the value of the one that is open there.
    open: BTreeMap<usize, (u32, String)>,
}

impl Merged {
    fn fill(&mut self, mut row: Row) -> Row {
        self.open.retain(|_, (last, _)| row.line <= u64::from(*last) + 1);
        if let Some(&widest) = self.open.keys().next_back() {
            let cell =
                |column| self.open.get(&column).map_or(row.cell(column), |(_, value)| value.as_bytes());
            row.cells = (0..row.cells.len().max(widest + 1)).map(cell).collect();
        }
        row
    }
}

fn read_sheet(workbook: &mut Workbook, name: &str, emit: Emit<Row>) -> Result<()> {
    let ranges = workbook.merge_cells_by_sheet_name(name).map_err(damaged)?;
    let ends =
        ranges.iter().filter(|own| own.end.0 > own.start.0).map(|own| (own.start, own.end.0)).collect();
    let mut merged = Merged { ends, open: BTreeMap::new() };
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut row = Row::default();
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (line, column) = cell.get_position();
        let line = u64::from(line) + 1;
        if line != row.line && !emit(merged.fill(std::mem::replace(&mut row, Row { line, ..Row::default() })))
        {
            return Ok(());
        }
        if (row.cells.len()..MOST_FIELDS).contains(&(column as usize)) {
            let value = text(cell.get_value());
            row.cells.extend((row.cells.len()..column as usize).map(|_| ""));
            row.cells.push_field(value.as_bytes());
            if let Some(last) = merged.ends.get(&cell.get_position()) {
                merged.open.insert(column as usize, (*last, value));
            }
        }
    }
    emit(merged.fill(row));
    Ok(())
}

pub fn open(input: Input, sheet: Option<&str>, notes: &Notes) -> Result<Opened> {
    let bytes = input.into_bytes(MOST_PACKED)?;
    check_size(&bytes)?;
    let sheet = sheet.map(String::from);
    let notes = notes.clone();
    let rows = Piped::new(move |emit| {
        let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
        let name = choose(&workbook, sheet.as_deref(), &notes)?;
        read_sheet(&mut workbook, &name, emit)
    })?;
    Ok(Opened { layout: Some(Layout::Workbook), ..Opened::new(rows, None) })
}
