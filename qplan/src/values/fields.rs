//! Named values, and tables of them.

use model_core::{Detail, Evaluation, Resources};
use workload::Source;

use super::Value;

/// Named values, in the order that they are shown.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fields(Vec<(String, Value)>);

impl Fields {
    /// The value of this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    /// Each name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn push(&mut self, name: impl Into<String>, value: Value) {
        self.0.push((name.into(), value));
    }

    pub(crate) fn push_if_any(&mut self, name: &str, value: Option<Value>) {
        self.0.extend(value.map(|value| (name.to_owned(), value)));
    }

    pub(crate) fn extend(&mut self, others: Self) {
        self.0.extend(others.0);
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&str, &Value) -> bool) {
        self.0.retain(|(name, value)| keep(name, value));
    }

    /// The columns of a file that were used, by their roles.
    pub(crate) fn of_columns(columns: &[(&'static str, String)]) -> Self {
        columns.iter().map(|(role, name)| (*role, Value::text(name))).collect()
    }

    pub(crate) fn of_log(source: &Source, columns: &[(&'static str, String)]) -> Self {
        let mut fields: Self = [("log", Value::text(source))].into_iter().collect();
        fields.extend(Self::of_columns(columns));
        fields
    }

    pub(crate) fn of_resources(resources: Resources) -> Self {
        resources.iter().map(|(name, count)| (name, Value::Count(count))).collect()
    }

    pub(crate) fn of_metrics(evaluation: &Evaluation) -> Self {
        evaluation
            .metrics()
            .map(|(metric, value)| (metric.name(), Value::metric(metric, Some(value))))
            .collect()
    }

    pub(crate) fn of_details(evaluation: &Evaluation) -> Self {
        let value = |detail: &Detail| match detail {
            Detail::Number(value) => Some(Value::Number(*value)),
            Detail::Series(values) => Some(Value::list(values.iter().copied(), Value::Number)),
            _ => None,
        };
        evaluation.details().filter_map(|(name, detail)| Some((name, value(detail)?))).collect()
    }
}

impl<N: Into<String>> FromIterator<(N, Value)> for Fields {
    fn from_iter<I: IntoIterator<Item = (N, Value)>>(fields: I) -> Self {
        Self(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

/// A named table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// Its field in JSON.
    pub name: &'static str,
    /// The names of its columns.
    pub columns: Vec<String>,
    /// Its rows, each with a value for every column.
    pub rows: Vec<Vec<Value>>,
    /// How many of the first columns are shown to people.
    pub(crate) shown: usize,
    /// Whether it is what CSV should print.
    pub(crate) is_main: bool,
}

impl Table {
    pub(crate) fn new(name: &'static str, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        let columns = columns.into_iter().map(|column| column.to_string()).collect();
        Self { name, columns, rows: Vec::new(), shown: usize::MAX, is_main: true }
    }

    /// A row for each record. There is at least one, and they all have the same names.
    pub(crate) fn of_records(name: &'static str, records: &[Fields]) -> Self {
        let mut table = Self::new(name, records[0].iter().map(|(column, _)| column));
        records.iter().for_each(|record| table.push(record.iter().map(|(_, value)| value.clone())));
        table
    }

    /// Makes CSV print the report's own figures in its place.
    pub(crate) fn beside_result(self) -> Self {
        Self { is_main: false, ..self }
    }

    /// Shows people only so many of the first columns, and for 0 nothing at all.
    pub(crate) fn showing(self, shown: usize) -> Self {
        Self { shown, ..self }
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = Value>) {
        self.rows.push(row.into_iter().collect());
    }
}
