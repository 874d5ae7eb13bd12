//! Lines in the very form that the first rows showed. Anything else is left to the full reader.

use std::ops::Range;

use jiff::civil::Date;

use crate::read::producers::Test;
use crate::read::{PlainTime, Stamp};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Column {
    Time(PlainTime),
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

impl Form {
    /// The arrival at a time that is a number, unless that is unusual.
    #[inline(always)]
    pub(super) fn arrival(&self, number: f64, unit: f64, least: f64) -> Option<f64> {
        let stamp = (number * unit < 1e15).then(|| Stamp::of_number(number, unit))?;
        (stamp.since(Stamp::default()) > least).then(|| stamp.since(self.origin))
    }

    #[inline(always)]
    pub(super) fn duration(number: f64, unit: f64) -> Option<f64> {
        Some(number * unit).filter(|time| *time < 1e18)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    pub arrival: f64,
    pub duration: Option<f64>,
    pub size: u32,
}

impl Line {
    pub(super) const BLANK: Self = Self { arrival: 0.0, duration: None, size: 1 };
}

/// Times this, a byte fills a word. Eight bytes are looked at at once in that way.
const EACH: u64 = u64::MAX / 255;
const TENS: [u64; 8] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000];

/// Below 10¹⁵ a whole number is exact, and one division by a power of ten then rounds as a full parser does.
const POWERS: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A place in a text of whole lines.
pub(super) struct Cursor<'a> {
    pub rest: &'a [u8],
    /// The last time to the minute, and its seconds since 1970.
    minute: Option<([u8; 16], i64)>,
    /// Cells that were lately found usual, each with the place of its column. Most logs have a few routes.
    usual: [(usize, &'a [u8]); 32],
    /// The last zone, in seconds.
    pub offset: Option<i32>,
}

fn two_digits(tens: u8, units: u8, limit: u8) -> Option<i64> {
    let [tens, units] = [tens, units].map(|digit| digit.wrapping_sub(b'0'));
    (tens < 10 && units < 10 && 10 * tens + units < limit).then(|| i64::from(10 * tens + units))
}

/// The seconds since 1970 of `YYYY-MM-DDTHH:MM`.
#[cold]
fn start_of(minute: &[u8; 16]) -> Option<i64> {
    let [c0, c1, y0, y1, b'-', m0, m1, b'-', d0, d1, b'T' | b' ', h0, h1, b':', n0, n1] = *minute else {
        return None;
    };
    let year = 100 * two_digits(c0, c1, 100)? + two_digits(y0, y1, 100)?;
    let date = Date::new(year as i16, two_digits(m0, m1, 13)? as i8, two_digits(d0, d1, 32)? as i8).ok()?;
    let midnight = date.duration_since(Date::constant(1970, 1, 1)).as_secs();
    let clock = 3_600 * two_digits(h0, h1, 24)? + 60 * two_digits(n0, n1, 60)?;
    Cursor::USUAL_DATES.contains(&midnight).then_some(midnight + clock)
}

impl<'a> Cursor<'a> {
    /// From 1972 to 8999, in seconds. Others may stand for no date at all.
    pub const USUAL_DATES: Range<i64> = 63_072_000..221_845_392_000;

    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, minute: None, usual: [(usize::MAX, &[]); _], offset: None }
    }

    #[inline(always)]
    fn take(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    /// Appends any digits to `value`, and returns how many there were.
    #[inline(always)]
    fn digits(&mut self, value: &mut u64) -> usize {
        if let Some(bytes) = self.rest.first_chunk() {
            let word = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(b'0'));
            let others = (word.wrapping_add(EACH * 0x76) | word) & (EACH * 0x80);
            // A loop would end where the processor does not expect it to, whenever the lengths vary.
            if let count @ 1..8 = (others.trailing_zeros() / 8) as usize {
                let digits = word << (64 - 8 * count);
                let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
                let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
                *value =
                    value.wrapping_mul(TENS[count]).wrapping_add(fours.wrapping_mul(10_000 << 32 | 1) >> 32);
                self.rest = &self.rest[count..];
                return count;
            }
        }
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
        let (minute, rest) = self.rest.split_first_chunk()?;
        let (&[b':', s0, s1], rest) = rest.split_first_chunk()? else { return None };
        let start = match &self.minute {
            Some((last, start)) if last == minute => *start,
            _ => self.minute.insert((*minute, start_of(minute)?)).1,
        };
        self.rest = rest;
        let mut fraction = 0;
        let decimals = if self.take(b'.') {
            Some(self.digits(&mut fraction)).filter(|count| (1..=9).contains(count))?
        } else {
            0
        };
        if has_zone {
            self.offset = Some(self.zone()?);
        }
        let whole = start + two_digits(s0, s1, 60)? - i64::from(self.offset.unwrap_or(0));
        Some(Stamp::of_parts(whole as f64, fraction as i64 as f64 / POWERS[decimals]))
    }

    #[inline(always)]
    fn text(&mut self, delimiter: u8) -> Option<&'a [u8]> {
        let mut length = 0;
        while let Some(bytes) = self.rest[length..].first_chunk() {
            // The lowest bit of this is in the first byte that is equal.
            let equal = |byte: u8| {
                let word = u64::from_le_bytes(*bytes) ^ (EACH * u64::from(byte));
                word.wrapping_sub(EACH) & !word & (EACH * 0x80)
            };
            match equal(delimiter) | equal(b'\n') | equal(b'"') {
                0 => length += 8,
                found => return self.rest.split_off(..length + (found.trailing_zeros() / 8) as usize),
            }
        }
        let is_special = |&byte: &u8| byte == delimiter || byte == b'\n' || byte == b'"';
        self.rest.split_off(..self.rest.iter().position(is_special)?)
    }

    /// Goes on only if the cell of the column at this place [is usual](is_usual).
    #[inline(always)]
    pub fn check(&mut self, test: Test, place: usize, cell: &'a [u8]) -> Option<()> {
        let known = &mut self.usual[(place + cell.len()) % 32];
        (*known == (place, cell) || is_usual(test, cell)).then(|| *known = (place, cell))
    }

    /// Takes the next cell into its line, if it has the form of its column.
    #[inline(always)]
    pub fn cell(&mut self, place: usize, form: &Form, line: &mut Line) -> Option<()> {
        match form.columns[place] {
            Column::Time(PlainTime::Iso { has_zone }) => {
                line.arrival = self.iso(has_zone)?.since(form.origin)
            }
            Column::Time(PlainTime::Numbers { unit, least }) => {
                line.arrival = form.arrival(self.number()?, unit, least)?
            }
            Column::Duration(unit) => line.duration = Some(Form::duration(self.number()?, unit)?),
            Column::Size => {
                let mut size = 0;
                line.size = (self.digits(&mut size) < 10 && size > 0).then_some(size as u32)?;
            }
            Column::Tested(test) => {
                let cell = self.text(form.delimiter)?;
                self.check(test, place, cell)?;
            }
            Column::Other => _ = self.text(form.delimiter)?,
        }
        Some(())
    }

    /// The next line, if it has the form. If it has not, the place is lost.
    #[inline(always)]
    pub fn line(&mut self, form: &Form) -> Option<Line> {
        let start = self.rest.len();
        let mut line = Line::BLANK;
        for place in 0..form.columns.len() {
            self.cell(place, form, &mut line)?;
            if !self.take(if place + 1 == form.columns.len() { b'\n' } else { form.delimiter }) {
                return None;
            }
        }
        (start - self.rest.len() < crate::MAX_ROW_BYTES).then_some(line)
    }
}

/// Whether a cell fails a test, and has no quotes that could hide the opposite.
pub(super) fn is_usual(test: Test, cell: &[u8]) -> bool {
    let cell = cell.trim_ascii();
    test.judges(cell) == Some(false) && !matches!(cell.first(), Some(b'\'' | b'"'))
}
