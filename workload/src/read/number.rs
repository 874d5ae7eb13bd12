//! Numbers with either decimal mark, and with digits grouped in thousands.

use super::{DecimalMark, text_of};
use crate::{Error, Result};

const GROUPERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

fn parse_plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A finite number. Group separators are accepted only between groups of three digits.
pub(crate) fn parse_number(cell: &[u8], mark: DecimalMark) -> Option<f64> {
    let (decimal, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    if let Some(value) =
        str::from_utf8(cell).ok().filter(|_| mark == DecimalMark::Point).and_then(parse_plain)
    {
        return Some(value);
    }
    let text = text_of(cell).trim().replace('−', "-");
    let (whole, fraction) = text.split_once(decimal).unwrap_or((&text, "0"));
    let groups: Vec<_> = whole.split(|c| c == other || GROUPERS.contains(&c)).collect();
    let leads = (1..=3).contains(&groups[0].trim_start_matches(['-', '+']).len()) && groups[0] != "0";
    if groups.len() > 1 && !(leads && groups[1..].iter().all(|group| group.len() == 3))
        || whole.is_empty() && !text.contains(decimal)
    {
        return None;
    }
    parse_plain(&if text.contains(decimal) {
        format!("{}.{fraction}", groups.concat())
    } else {
        groups.concat()
    })
}

/// The seconds that a unit of rate, such as `rpm` or `req/s`, is per.
fn period_of(unit: &str) -> Option<f64> {
    const COUNTED: [&str; 6] = ["req", "reqs", "requests", "ops", "c", "calls"];
    match unit {
        "rps" | "qps" | "ops" | "cps" | "reqps" => Some(1.0),
        "rpm" | "opm" | "cpm" => Some(60.0),
        _ => match unit.split_once('/').filter(|(what, _)| COUNTED.contains(what))? {
            (_, "s" | "sec") => Some(1.0),
            (_, "m" | "min") => Some(60.0),
            (_, "h") => Some(3_600.0),
            _ => None,
        },
    }
}

/// A count or rate as a dashboard shows it, such as `1.90 K` or `12.5 req/s`, with the seconds that it says it is per.
pub(crate) fn parse_amount(cell: &[u8], mark: DecimalMark) -> Option<(f64, Option<f64>)> {
    if let Some(value) = parse_number(cell, mark) {
        return Some((value, None));
    }
    let (number, suffix) = cell.split_at(cell.iter().position(u8::is_ascii_alphabetic)?);
    let value = parse_number(number.trim_ascii(), mark)?;
    let suffix = str::from_utf8(suffix).ok()?;
    let per = |unit: &str| match unit.trim() {
        "" => Some(None),
        unit => period_of(unit).map(Some),
    };
    let factors = [("", 1.0), ("K", 1e3), ("k", 1e3), ("Mil", 1e6), ("M", 1e6), ("Bil", 1e9), ("B", 1e9)];
    factors
        .into_iter()
        .find_map(|(prefix, factor)| Some((value * factor, per(suffix.strip_prefix(prefix)?)?)))
}

/// The only mark under which a cell is a number, if there is just one.
fn evidence(cell: &[u8]) -> Option<DecimalMark> {
    match (parse_amount(cell, DecimalMark::Point), parse_amount(cell, DecimalMark::Comma)) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

fn majority<'a>(cells: impl Iterator<Item = &'a [u8]>) -> Option<DecimalMark> {
    let marked = cells.filter(|cell| cell.contains(&b'.') || cell.contains(&b','));
    let votes: i64 = marked
        .filter_map(evidence)
        .take(super::Table::GLIMPSE)
        .map(|mark| if mark == DecimalMark::Point { 1 } else { -1 })
        .sum();
    (votes != 0).then_some(if votes > 0 { DecimalMark::Point } else { DecimalMark::Comma })
}

/// The mark that `cells` show. The `others` in the file only count where its delimiter makes their mark likely, since a
/// cell such as `1,5` may be a list.
pub(super) fn detect_mark<'a>(
    cells: impl Iterator<Item = (u64, &'a [u8])> + Clone,
    others: impl Iterator<Item = &'a [u8]>,
    delimiter: Option<u8>,
) -> Result<DecimalMark> {
    if let Some(mark) = majority(cells.clone().map(|(_, cell)| cell)) {
        return Ok(mark);
    }
    // What is left is whole numbers, and ones such as 1,234 and 1.234.
    let with = |mark: u8| {
        cells
            .clone()
            .find(|(_, cell)| cell.contains(&mark) && parse_amount(cell, DecimalMark::Point).is_some())
    };
    let doubtful = match (majority(others), delimiter) {
        (Some(mark), Some(b';')) | (Some(mark @ DecimalMark::Point), _) => return Ok(mark),
        (Some(_), Some(b'\t' | b'|')) if with(b'.').is_none() => return Ok(DecimalMark::Comma),
        (Some(_), Some(b'\t' | b'|')) | (None, Some(b';')) => with(b',').or_else(|| with(b'.')),
        _ => with(b','),
    };
    doubtful.map_or(Ok(DecimalMark::Point), |(line, cell)| {
        let cause = format!(
            "line {line}: the mark in {:?} could be a decimal mark or a thousands separator",
            text_of(cell)
        );
        Err(Error::ambiguous("decimal_mark", cause))
    })
}
