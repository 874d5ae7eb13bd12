//! Lines in the very form that the first rows showed. Anything else is left to the full reader.

use jiff::civil::Date;

use crate::read::producers::Test;
use crate::read::{Stamp, Times};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Column {
    Time(Times),
    /// With its unit.
    Duration(f64),
    Size,
    /// A cell that passes this test is for the full reader.
    Tested(Test),
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub delimiter: u8,
    pub columns: Vec<Column>,
    pub origin: Stamp,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    pub arrival: f64,
    pub duration: Option<f64>,
    pub size: u32,
}

/// Below 10¹⁵ a whole number is exact, and one division by a power of ten then rounds as a full parser does.
const POWERS: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A place in a text of whole lines.
pub(super) struct Cursor<'a> {
    pub rest: &'a [u8],
    /// The last date, and its seconds since 1970.
    date: [u8; 10],
    midnight: i64,
    /// The last zone, in seconds.
    pub offset: Option<i32>,
}

fn two_digits(tens: u8, units: u8, limit: u8) -> Option<i64> {
    let [tens, units] = [tens, units].map(|digit| digit.wrapping_sub(b'0'));
    (tens < 10 && units < 10 && 10 * tens + units < limit).then(|| i64::from(10 * tens + units))
}

#[cold]
fn midnight(date: &[u8; 10]) -> Option<i64> {
    let [c0, c1, y0, y1, b'-', m0, m1, b'-', d0, d1] = *date else { return None };
    let year = 100 * two_digits(c0, c1, 90)? + two_digits(y0, y1, 100)?;
    let date = Date::new(year as i16, two_digits(m0, m1, 13)? as i8, two_digits(d0, d1, 32)? as i8).ok()?;
    (year > 1971).then(|| date.duration_since(Date::constant(1970, 1, 1)).as_secs())
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, date: [0; 10], midnight: 0, offset: None }
    }

    #[inline(always)]
    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.rest.first() == Some(&byte);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    /// Appends any digits to `value`, and returns how many there were.
    #[inline(always)]
    fn digits(&mut self, value: &mut u64) -> usize {
        let before = self.rest.len();
        while let [digit @ b'0'..=b'9', rest @ ..] = self.rest {
            *value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            self.rest = rest;
        }
        before - self.rest.len()
    }

    #[inline(always)]
    fn number(&mut self) -> Option<f64> {
        let start = self.rest;
        let mut value = 0;
        let whole = self.digits(&mut value);
        let decimals = if self.take(b'.') { self.digits(&mut value) } else { 0 };
        let has_exponent = self.take(b'e');
        if has_exponent {
            let _sign = self.take(b'-') || self.take(b'+');
            self.digits(&mut 0);
        }
        match whole + decimals {
            _ if whole == 0 => None,
            ..16 if !has_exponent => Some(value as i64 as f64 / POWERS[decimals]),
            _ => str::from_utf8(&start[..start.len() - self.rest.len()]).ok()?.parse().ok(),
        }
    }

    #[inline(always)]
    fn zone(&mut self) -> Option<i32> {
        if self.take(b'Z') {
            return Some(0);
        }
        let (&[sign @ (b'+' | b'-'), h0, h1, b':', m0, m1], rest) = self.rest.split_first_chunk()? else {
            return None;
        };
        self.rest = rest;
        let seconds = (3_600 * two_digits(h0, h1, 24)? + 60 * two_digits(m0, m1, 60)?) as i32;
        Some(if sign == b'-' { -seconds } else { seconds })
    }

    #[inline(always)]
    fn iso(&mut self, has_zone: bool) -> Option<Stamp> {
        let (date, rest) = self.rest.split_first_chunk::<10>()?;
        let (&[b'T' | b' ', h0, h1, b':', m0, m1, b':', s0, s1], rest) = rest.split_first_chunk()? else {
            return None;
        };
        if *date != self.date || self.midnight == 0 {
            self.midnight = midnight(date)?;
            self.date = *date;
        }
        self.rest = rest;
        let clock = 3_600 * two_digits(h0, h1, 24)? + 60 * two_digits(m0, m1, 60)? + two_digits(s0, s1, 60)?;
        let mut fraction = 0;
        let decimals = if self.take(b'.') {
            Some(self.digits(&mut fraction)).filter(|count| (1..=9).contains(count))?
        } else {
            0
        };
        if has_zone {
            self.offset = Some(self.zone()?);
        }
        let whole = self.midnight + clock - i64::from(self.offset.unwrap_or(0));
        Some(Stamp::of_parts(whole as f64, fraction as i64 as f64 / POWERS[decimals]))
    }

    #[inline(always)]
    fn text(&mut self, delimiter: u8) -> Option<&'a [u8]> {
        let is_special = |&byte: &u8| byte == delimiter || byte == b'\n' || byte == b'"';
        self.rest.split_off(..self.rest.iter().position(is_special)?)
    }

    /// The next line, if it has the form. If it has not, the place is lost.
    #[inline(always)]
    pub fn line(&mut self, form: &Form) -> Option<Line> {
        let start = self.rest.len();
        let mut line = Line { arrival: 0.0, duration: None, size: 1 };
        for (place, column) in form.columns.iter().enumerate() {
            match *column {
                Column::Time(Times::Iso { has_zone }) => {
                    line.arrival = self.iso(has_zone)?.since(form.origin)
                }
                Column::Time(Times::Numbers { unit, least }) => {
                    let stamp = Stamp::of_number(self.number().filter(|number| number * unit < 1e15)?, unit);
                    line.arrival =
                        (stamp.since(Stamp::default()) > least).then(|| stamp.since(form.origin))?;
                }
                Column::Duration(unit) => {
                    line.duration = Some(Some(self.number()? * unit).filter(|time| *time < 1e18)?)
                }
                Column::Size => {
                    let mut size = 0;
                    line.size = (self.digits(&mut size) < 10 && size > 0).then_some(size as u32)?;
                }
                Column::Tested(test) => {
                    let cell = self.text(form.delimiter)?.trim_ascii();
                    (test.judges(cell) == Some(false) && !cell.starts_with(b"'")).then_some(())?;
                }
                Column::Other => _ = self.text(form.delimiter)?,
            }
            if !self.take(if place + 1 == form.columns.len() { b'\n' } else { form.delimiter }) {
                return None;
            }
        }
        (start - self.rest.len() < crate::MAX_ROW_BYTES).then_some(line)
    }
}
