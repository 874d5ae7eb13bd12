//! Dates and times of day as text.

use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::{DateOrder, Table, text_of};
use crate::{Error, Result};

/// Which of a date's three numbers comes first.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Day,
    Month,
    Year,
}

/// The three numbers of a date such as 03/04/2024 or 3.4.24, and its separator.
fn numbers(cell: &[u8]) -> Option<([u32; 3], char)> {
    let date = str::from_utf8(cell).ok()?.split([' ', 'T', ',']).next()?;
    let separator = date.chars().find(|c| "/.-".contains(*c))?;
    let [first, second, third] = date.split(separator).collect::<Vec<_>>()[..] else { return None };
    let [first, second] = [first, second].map(|part| part.parse().ok().filter(|_| part.len() <= 2));
    Some(([first?, second?, third.parse::<u16>().ok()?.into()], separator))
}

/// Whether a cell starts as a date of numbers does.
pub(crate) fn is_date(cell: &[u8]) -> bool {
    let is_iso = cell.len() >= 10
        && cell[..4].iter().all(u8::is_ascii_digit)
        && b"-/.".contains(&cell[4])
        && cell[7] == cell[4];
    is_iso || numbers(cell).is_some()
}

/// Whether it is such a date, or one with the name of its month and a time.
pub(crate) fn is_moment(cell: &[u8]) -> bool {
    const MONTHS: &[u8] = b"JanFebMarAprMayJunJulAugSepOctNovDec";
    let has_month = || cell.windows(3).any(|word| MONTHS.chunks(3).any(|month| month == word));
    let has_year =
        || cell.windows(4).any(|word| word.starts_with(b"20") && word.iter().all(u8::is_ascii_digit));
    cell.len() < 48 && (is_date(cell) || cell.contains(&b':') && has_month() && has_year())
}

/// The seconds in a time such as 9:05, 21:30:15.25 or 9:05 PM.
pub(crate) fn time_of_day(cell: &[u8]) -> Option<f64> {
    let text = str::from_utf8(cell).ok()?;
    // Spreadsheets and Access give a bare time their day zero, and reports give an interval as 09:00-09:30.
    let text = if text.starts_with("1899-12-3") { text.get(11..)? } else { text };
    let text = text.split(['-', '–']).next()?.trim_end();
    let clock = text.trim_end_matches(char::is_alphabetic);
    let mut parts = clock.trim_end().split(':');
    let hour: u8 = parts.next()?.parse().ok()?;
    let minute: u8 = parts.next()?.parse().ok().filter(|minute| *minute < 60)?;
    let second: f64 = parts.next().map_or(Some(0.0), |part| part.replace(',', ".").parse().ok())?;
    let hour = match (text[clock.len()..].to_ascii_lowercase().as_str(), hour) {
        ("", ..24) => hour,
        ("am", 1..=12) => hour % 12,
        ("pm", 1..=12) => hour % 12 + 12,
        _ => return None,
    };
    (parts.next().is_none() && (0.0..61.0).contains(&second))
        .then(|| 3_600.0 * f64::from(hour) + 60.0 * f64::from(minute) + second)
}

/// What a time of digits alone ends in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Packing {
    /// As in 930.
    Minutes,
    /// As in 93015.
    Seconds,
}

/// The seconds in a time of digits alone.
pub(super) fn packed(cell: &[u8], packing: Packing) -> Option<f64> {
    let digits = str::from_utf8(cell).ok()?.parse::<u32>().ok()?;
    let digits = if packing == Packing::Seconds { digits } else { digits.checked_mul(100)? };
    let [hour, minute, second] = [digits / 10_000, digits / 100 % 100, digits % 100];
    (hour < 24 && minute < 60 && second < 60).then(|| f64::from(3_600 * hour + 60 * minute + second))
}

/// A date of digits alone, such as 20240314, perhaps with its hour, minute and second.
pub(super) fn compact(cell: &[u8]) -> Option<DateTime> {
    let text = str::from_utf8(cell)
        .ok()
        .filter(|text| [8, 10, 12, 14].contains(&text.len()) && cell.iter().all(u8::is_ascii_digit))?;
    let two = |at: usize| text.get(at..at + 2).map_or(Some(0), |digits| digits.parse().ok());
    let year = text[..4].parse().ok().filter(|year| (1990..2100).contains(year))?;
    DateTime::new(year, two(4)?, two(6)?, two(8)?, two(10)?, two(12)?, 0).ok()
}

fn detect_order(table: &Table, column: usize) -> Result<Order> {
    let dates = || table.sampled(column).filter_map(|(_, cell)| numbers(cell));
    let Some((line, cell)) = table.sampled(column).find(|(_, cell)| numbers(cell).is_some()) else {
        return Ok(Order::Day);
    };
    // About the days from the first date to the last, with the year, month and day in these places.
    let reach = |[year, month, day]: [usize; 3]| {
        let days = || dates().map(|(date, _)| 372 * date[year] + 31 * date[month] + date[day]);
        let is_valid = dates().all(|(date, _)| date[month] <= 12 && date[day] <= 31);
        days().max().zip(days().min()).filter(|_| is_valid).map_or(u32::MAX, |(last, first)| last - first)
    };
    // A log covers days, so a reading under which its year keeps changing is the wrong one.
    if reach([0, 1, 2]) < reach([2, 1, 0]).min(reach([2, 0, 1])) {
        Ok(Order::Year)
    } else if dates().any(|(date, _)| date[1] > 12) {
        Ok(Order::Month)
    } else if dates().any(|(date, separator)| separator == '.' || date[0] > 12) {
        Ok(Order::Day)
    } else {
        Err(Error::ambiguous(
            "date_order",
            format!("line {line}: {:?} could have the day or the month first", text_of(cell)),
        ))
    }
}

fn formats(order: Order) -> Vec<String> {
    let fields = |year| match order {
        Order::Day => ["%d", "%m", year],
        Order::Month => ["%m", "%d", year],
        Order::Year => [year, "%m", "%d"],
    };
    let mut dates: Vec<String> = ["%y", "%Y"]
        .into_iter()
        .flat_map(|year| ["/", ".", "-"].map(|separator| fields(year).join(separator)))
        .collect();
    dates.extend(
        [
            "%Y-%m-%d",
            "%Y/%m/%d",
            "%Y.%m.%d",
            "%d/%b/%Y",
            "%d-%b-%y",
            "%d-%b-%Y",
            "%d %b %Y",
            "%d %B %Y",
            "%b %d, %Y",
            "%B %d, %Y",
            "%b %d %Y",
            "%B %d %Y",
            "%a, %d %b %Y",
        ]
        .map(String::from),
    );
    let times = [
        " %H:%M:%S%.f",
        " %H:%M",
        " %I:%M:%S%.f %p",
        " %I:%M %p",
        ", %H:%M:%S%.f",
        ", %I:%M:%S%.f %p",
        " - %H:%M:%S%.f",
        " @ %H:%M:%S%.f",
        "T%H:%M:%S%.f",
        ":%H:%M:%S%.f",
        "",
    ];
    let zoned = |format: String| [format!("{format} %z"), format!("{format} %:z"), format];
    let usual = dates.iter().flat_map(|date| times.map(|time| format!("{date}{time}")));
    // As C and the command `date` write it.
    usual
        .flat_map(zoned)
        .chain(["%a %b %e %H:%M:%S%.f %Y", "%a %b %e %H:%M:%S UTC %Y"].map(String::from))
        .collect()
}

/// The rest of a cell that ends by naming UTC.
fn before_utc(cell: &[u8]) -> Option<&[u8]> {
    cell.strip_suffix(b" UTC").or(cell.strip_suffix(b" GMT"))
}

/// The same with `20` for `20th`, as older Kibana writes a day.
fn without_ordinal(text: String) -> String {
    let found = ["st ", "nd ", "rd ", "th "].iter().find_map(|ending| text.split_once(ending));
    found
        .filter(|(day, _)| day.ends_with(|c: char| c.is_ascii_digit()))
        .map_or(text.clone(), |(day, rest)| format!("{day} {rest}"))
}

/// Reads the dates of one column.
#[derive(Clone, Debug)]
pub(super) struct Dates {
    /// The forms other than ISO 8601, with the last that worked in front.
    formats: Vec<String>,
}

impl Dates {
    pub fn new(table: &Table, column: usize, given: Option<DateOrder>) -> Result<Self> {
        let order = match given {
            Some(DateOrder::DayFirst) => Order::Day,
            Some(DateOrder::MonthFirst) => Order::Month,
            None => detect_order(table, column)?,
        };
        let mut all = Self { formats: formats(order) };
        // Keep the forms that the file uses, or each unreadable row would try them all.
        let mut used: Vec<String> = Vec::new();
        let mut misses = 0;
        for (_, cell) in table.sampled(column).filter(|(_, cell)| Pieces::parse(cell).is_err()) {
            if all.parse_formatted(cell).is_none() {
                misses += 1;
            } else if !used.contains(&all.formats[0]) {
                used.push(all.formats[0].clone());
            }
            if misses > 50 {
                break;
            }
        }
        Ok(Self { formats: used })
    }

    /// The date and time as written, and the zone if there is one.
    pub fn parse(&mut self, cell: &[u8]) -> Option<(DateTime, Option<Offset>)> {
        let named = before_utc(cell);
        let cell = named.unwrap_or(cell);
        let iso = Pieces::parse(cell).ok().map(|pieces| {
            (pieces.date().to_datetime(pieces.time().unwrap_or_default()), pieces.to_numeric_offset())
        });
        let (time, offset) = iso.or_else(|| self.parse_formatted(cell))?;
        Some((time, offset.or(named.map(|_| Offset::UTC))))
    }

    fn parse_formatted(&mut self, cell: &[u8]) -> Option<(DateTime, Option<Offset>)> {
        let cell = cell.strip_prefix(b"[").and_then(|cell| cell.strip_suffix(b"]")).unwrap_or(cell);
        let text = without_ordinal(text_of(before_utc(cell).unwrap_or(cell)).replace('\u{202f}', " "));
        let (index, found) = self.formats.iter().enumerate().find_map(|(index, format)| {
            let parts = BrokenDownTime::parse(format, &text).ok()?;
            let date = parts.to_date().ok().filter(|date: &Date| date.year() > 1_000)?;
            let time = if parts.hour().is_some() { parts.to_time().ok()? } else { Default::default() };
            Some((index, (date.to_datetime(time), parts.offset())))
        })?;
        self.formats[..=index].rotate_right(1);
        Some(found)
    }
}
