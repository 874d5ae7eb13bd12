//! What a command has to say, apart from how it is printed.

mod data;
mod table;
mod value;

use std::io::{self, Write};

use clap::ValueEnum;
use model_core::{Accuracy, Detail, Evaluation, Resources, Target};

pub use value::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Json,
    Csv,
}

pub type Fields = Vec<(&'static str, Value)>;

/// A named table.
#[derive(Debug)]
pub struct Rows {
    pub name: &'static str,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    /// Whether the table format shows it.
    for_people: bool,
    /// Whether it is what CSV should print.
    is_main: bool,
}

impl Rows {
    pub fn new(name: &'static str, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        Self {
            name,
            columns: columns.into_iter().map(|column| column.to_string()).collect(),
            rows: Vec::new(),
            for_people: true,
            is_main: true,
        }
    }

    /// Makes CSV print the report's own figures in its place.
    pub fn beside_result(self) -> Self {
        Self { is_main: false, ..self }
    }

    /// Leaves it out of the table format, for its length.
    pub fn for_programs(self) -> Self {
        Self { for_people: false, ..self }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Value>) {
        self.rows.push(row.into_iter().collect());
    }
}

#[derive(Debug, Default)]
pub struct Report {
    /// The answer in a sentence.
    pub headline: String,
    pub model: Option<&'static str>,
    pub method: Option<(&'static str, Accuracy)>,
    pub inputs: Fields,
    pub resources: Resources,
    pub targets: Vec<Target>,
    pub evaluation: Option<Evaluation>,
    /// Whether the evaluation is the simulated check of a schedule.
    pub is_verification: bool,
    /// Metrics that no model gives, such as those of a log.
    pub figures: Fields,
    pub details: Fields,
    /// Details that the notes already say in words.
    pub advice: Fields,
    pub rows: Vec<Rows>,
    /// Closing lines for a person.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Report {
    pub fn of(
        model: &'static str,
        resources: Resources,
        evaluation: &Evaluation,
        wait_over: Option<f64>,
    ) -> Self {
        let inputs =
            wait_over.map(|threshold| ("wait_over", Value::Seconds(threshold))).into_iter().collect();
        let mut report = Self { inputs, resources, evaluation: Some(evaluation.clone()), ..Self::default() };
        report.absorb(model, evaluation);
        report
    }

    /// Names the log and the columns that were used among the inputs.
    pub fn read_from(&mut self, source: &workload::Source, columns: &[(&'static str, String)]) {
        self.inputs.push(("log", Value::text(source)));
        self.inputs.extend(columns.iter().map(|(role, name)| (*role, Value::text(name))));
    }

    /// Takes all but the metrics from an evaluation.
    pub fn absorb(&mut self, model: &'static str, evaluation: &Evaluation) {
        (self.model, self.method) = (Some(model), Some((evaluation.method(), evaluation.accuracy())));
        self.note(evaluation);
    }

    /// Takes an evaluation's details and warnings.
    pub fn note(&mut self, evaluation: &Evaluation) {
        self.details.extend(evaluation.details().filter_map(|(name, detail)| match detail {
            Detail::Number(value) => Some((name, Value::Number(*value))),
            Detail::Series(values) => {
                Some((name, Value::List(values.iter().copied().map(Value::Number).collect())))
            }
            _ => None,
        }));
        self.warnings.extend_from_slice(evaluation.warnings());
    }

    /// The warnings, with the libraries' options named as flags.
    pub fn worded_warnings(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|warning| crate::failure::with_flags(warning))
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => table::write(self, out),
            Format::Json => data::write_json(self, out),
            Format::Csv => data::write_csv(self, out),
        }
    }
}
