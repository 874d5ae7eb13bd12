//! Running totals, as the count in each bucket.

use super::buckets::Point;
use crate::read::{Row, Table};

/// Whether the first rows are those of a raw counter of Prometheus. A query that does any arithmetic drops its name.
pub fn is_counter(table: &Table) -> bool {
    let Some(name) = table.find("metric.__name__") else { return false };
    let value =
        |row: &Row| crate::read::parse_number(row.cell(table.find("value")?), crate::DecimalMark::Point);
    let values: Vec<f64> = table.sample.iter().take(500).filter_map(value).collect();
    let falls = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
    table.is_mostly(name, |cell| cell.ends_with(b"_total") || cell.ends_with(b"_count"))
        && 4 * falls < values.len()
}

/// Turns the totals of one series, in order of time, into the rise in each bucket. A total that falls began again
/// from 0. The first rise is taken to be like the second.
pub fn differences(points: &mut [Point], bucket: f64) {
    for index in (1..points.len()).rev() {
        let before = points[index - 1];
        let buckets = ((points[index].time - before.time) / bucket).round().max(1.0);
        let rise = |(total, earlier): (f64, f64)| if total < earlier { total } else { total - earlier };
        points[index].value = points[index].value.zip(before.value).map(|totals| rise(totals) / buckets);
    }
    let second = points.get(1).map_or(Some(0.0), |next| next.value);
    points.iter_mut().take(1).for_each(|first| first.value = second);
}
