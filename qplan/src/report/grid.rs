//! The cells that people are shown, in a terminal or on a page.

use model_core::{Bound, Class, Evaluation, Metric, Target};

use super::{Fields, Report, Table, Value};

/// The most rows for the sizes of batches. A longer table shows its ends and a sample between.
const MOST_SIZES: usize = 20;

/// Rows of text.
pub struct TextTable {
    pub header: Option<Vec<String>>,
    pub rows: Vec<Vec<String>>,
}

/// The metrics that are shown for each class, beside those of its targets.
const OF_CLASSES: [Metric; 4] = [Metric::PWait, Metric::MeanWait, Metric::WaitP95, Metric::ResponseP95];

/// The targets on this metric of a class, or of all the requests, as in `≤ 5%`.
pub fn limits(targets: &[Target], metric: Metric, class: Option<Class>) -> String {
    let limits =
        targets.iter().filter(|target| (target.metric(), target.class()) == (metric, class)).map(|target| {
            format!(
                "{} {}",
                if target.bound() == Bound::Max { '≤' } else { '≥' },
                metric.unit().format(target.limit())
            )
        });
    limits.collect::<Vec<_>>().join(", ")
}

/// A detail's values, if it has one for each size of batch.
fn by_size<'a>(name: &str, value: &'a Value) -> Option<&'a [Value]> {
    match value {
        Value::List(values) if name.ends_with("_size") => Some(values),
        _ => None,
    }
}

/// Those details side by side.
fn size_table(details: &Fields) -> Option<Table> {
    let columns: Vec<(&str, &[Value])> = details
        .iter()
        .filter_map(|(name, value)| Some((name.trim_end_matches("_by_size"), by_size(name, value)?)))
        .collect();
    let count = columns.iter().map(|(_, values)| values.len()).min().filter(|count| *count > 1)?;
    let mut table = Table::new("by_size", columns.iter().map(|(name, _)| name));
    for index in (0..count).filter(|index| index % count.div_ceil(MOST_SIZES) == 0 || index + 1 == count) {
        let cell = |&(name, values): &(&str, &[Value])| match name.parse() {
            Ok(metric) => Value::metric(metric, values[index].number()),
            Err(_) => values[index].clone(),
        };
        table.push(columns.iter().map(cell));
    }
    Some(table)
}

impl TextTable {
    /// A row for each class, with any target beside its value.
    pub fn of_classes(report: &Report) -> Option<Self> {
        let classes =
            report.evaluation.as_ref().map(Evaluation::classes).filter(|classes| !classes.is_empty())?;
        let has_target =
            |metric: Metric| report.targets.iter().any(|own| own.metric() == metric && own.class().is_some());
        let is_given = |metric: Metric| classes.iter().any(|(_, own)| own.get(metric).is_some());
        let is_asked = |metric: Metric| {
            matches!(metric, Metric::PWaitOver | Metric::PResponseOver) || has_target(metric)
        };
        let is_shown =
            |metric: &Metric| (OF_CLASSES.contains(metric) || is_asked(*metric)) && is_given(*metric);
        let metrics: Vec<Metric> = Metric::ALL.iter().copied().filter(is_shown).collect();
        let rate = |own: &Evaluation| own.get(Metric::Throughput).unwrap_or(0.0);
        let total: f64 = classes.iter().map(|(_, own)| rate(own)).sum();
        let row = |(class, own): &(Class, Evaluation)| {
            let cell = |&metric: &Metric| {
                let value = Value::metric(metric, own.get(metric));
                match limits(&report.targets, metric, Some(*class)) {
                    limits if limits.is_empty() => value.to_string(),
                    limits => format!("{value} ({limits})"),
                }
            };
            let share = Value::Share(rate(own) / total.max(f64::MIN_POSITIVE));
            [class.to_string(), share.to_string()].into_iter().chain(metrics.iter().map(cell)).collect()
        };
        let header = ["class", "requests"].into_iter().chain(metrics.iter().map(|metric| metric.name()));
        Some(Self {
            header: Some(header.map(String::from).collect()),
            rows: classes.iter().map(row).collect(),
        })
    }

    pub fn of_fields(fields: &Fields) -> Option<Self> {
        let row = |(name, value): (&str, &Value)| vec![name.replace('_', " "), value.to_string()];
        (!fields.is_empty()).then(|| Self { header: None, rows: fields.iter().map(row).collect() })
    }

    /// So many of a table's first columns and rows.
    pub fn of_table(table: &Table, columns: usize, rows: usize) -> Self {
        let cells = |row: &Vec<Value>| row.iter().take(columns).map(Value::to_string).collect();
        Self {
            header: Some(table.columns.iter().take(columns).cloned().collect()),
            rows: table.rows.iter().take(rows).map(cells).collect(),
        }
    }

    /// The details that have one value.
    pub fn of_details(report: &Report) -> Option<Self> {
        let mut details = report.details.clone();
        details.retain(|name, value| by_size(name, value).is_none());
        Self::of_fields(&details)
    }

    /// The details that have a value for each size of batch.
    pub fn of_sizes(report: &Report) -> Option<Self> {
        size_table(&report.details).map(|table| Self::of_table(&table, usize::MAX, usize::MAX))
    }
}
