//! The rows of a frame, straight from their typed values. Anything unusual is left to the full reader.

use table_read::{Unread, Value};

use super::Parsed;
use super::line::{Column, Cursor, Form, Line, is_usual};
use crate::read::{PlainTime, Stamp};

/// The most rows at a time.
const LOT: usize = 1 << 14;

/// Puts a value in its line, if it is of the usual kind for its column.
#[inline(always)]
fn take<'a>(
    value: Value<'a>,
    place: usize,
    form: &Form,
    cursor: &mut Cursor<'a>,
    line: &mut Line,
) -> Option<()> {
    let number = || match value {
        Value::Number(number @ 0.0..) => Some(number),
        Value::Integer(number @ 0..) => Some(number as f64),
        _ => None,
    };
    match (form.columns[place], value) {
        (Column::Other, _) => {}
        (Column::Tested(test), Value::Text(cell)) => cursor.check(test, place, cell)?,
        (Column::Tested(test), _) => {
            let mut cell = Vec::new();
            value.write(&mut cell);
            is_usual(test, &cell).then_some(())?;
        }
        (_, Value::Text(cell)) => {
            cursor.rest = cell;
            cursor.cell(place, form, line).filter(|()| cursor.rest.is_empty())?;
        }
        (Column::Time(PlainTime::Iso { has_zone }), Value::Time { seconds, nanoseconds, is_utc }) => {
            (has_zone == is_utc && Cursor::USUAL_DATES.contains(&seconds)).then_some(())?;
            line.arrival = Stamp::of_parts(seconds as f64, nanoseconds as f64 / 1e9).since(form.origin);
            cursor.offset = is_utc.then_some(0);
        }
        (Column::Time(PlainTime::Numbers { unit, least }), _) => {
            line.arrival = form.arrival(number()?, unit, least)?
        }
        (Column::Duration(_), Value::Duration(seconds @ 0.0..1e15)) => line.duration = Some(seconds),
        (Column::Duration(unit), _) => line.duration = Some(Form::duration(number()?, unit)?),
        (Column::Size, Value::Integer(size @ 1..1_000_000_000)) => line.size = size as u32,
        _ => return None,
    }
    Some(())
}

/// The next rows that have the form, and the line of the first, unless there are none.
pub fn next(unread: &mut Unread, form: &Form) -> Option<(Parsed, u64)> {
    let (frame, first) = unread.rest();
    let mut cursor = Cursor::new(&[]);
    let mut parsed = Parsed { lines: Vec::new(), offset: None, bytes: 0 };
    for row in first..frame.rows().min(first + LOT) {
        let mut line = Line::BLANK;
        let is_taken = |place| take(frame.get(row, place), place, form, &mut cursor, &mut line).is_some();
        if !(0..form.columns.len()).all(is_taken) {
            break;
        }
        parsed.lines.push(line);
        parsed.offset = cursor.offset;
    }
    let line = unread.pass(parsed.lines.len());
    (!parsed.lines.is_empty()).then_some((parsed, line))
}
