//! What a command has to say, and its renderings.

mod csv;
mod evidence;
mod grid;
mod html;
mod json;
mod metrics;
mod outcome;
mod rows;
mod sizes;
mod text;

use std::fmt;
use std::path::Path;

use model_core::{Accuracy, Evaluation, Query, Resources, Target, WarningCode, Warnings};
use planning::achieved;

pub use evidence::{Evidence, Holdout, Replayed};
pub(crate) use metrics::heading_of;
pub use outcome::{Line, Outcome, Planned, Point};
pub(crate) use sizes::Sizes;
pub use text::wrapped;

use crate::chart::Chart;
use crate::options::Choice;
pub use crate::values::{Fields, Table, Value};
use crate::{Error, Result, Scenario};

/// A rendering of a [`Report`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Tables for people, without the warnings.
    #[default]
    Table,
    /// Everything but the chart, at full precision.
    Json,
    /// The main table, or the result as one row.
    Csv,
    /// One page that needs no other file, with any chart.
    Html,
}

impl Choice for Format {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Table, "table", ""),
        (Self::Json, "json", ""),
        (Self::Csv, "csv", ""),
        (Self::Html, "html", ""),
    ];
}

impl Format {
    /// The format for a file of results: JSON or HTML if its name ends in that way, and otherwise CSV.
    ///
    /// # Errors
    /// [`Error::Usage`] for the name of a workbook, which would not open as one.
    pub fn for_file(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase().as_str() {
            "json" => Ok(Self::Json),
            "html" | "htm" => Ok(Self::Html),
            ending @ ("xlsx" | "xls" | "ods") => {
                Err(Error::usage(format!("--output cannot write .{ending}; spreadsheets open .csv")))
            }
            _ => Ok(Self::Csv),
        }
    }
}

/// The answer to a question. It displays as tables, and serialises as the command's JSON.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The answer in a sentence or two.
    pub headline: String,
    /// The model that answered, if one did.
    pub model: Option<&'static str>,
    /// Its method.
    pub method: Option<&'static str>,
    /// How far the answer can be trusted.
    pub accuracy: Option<Accuracy>,
    /// The question, with what was read from files.
    pub inputs: Fields,
    /// The targets that were applied.
    pub targets: Vec<Target>,
    /// The resources, given or found. For a schedule, its peaks.
    pub resources: Resources,
    /// The performance with them. For a schedule, what its verification found.
    pub evaluation: Option<Evaluation>,
    /// How far that holds on the log or history that it came from.
    pub evidence: Evidence,
    /// The machine that wrote that log, as far as it was stated or found.
    pub logged_on: Option<workload::LoggedMachine>,
    /// The autoscaling policy that it is about.
    pub policy: Option<sim_fleet::Spec>,
    /// Figures that no model gives, such as those of a log.
    pub measured: Fields,
    /// The method's own quantities.
    pub details: Fields,
    /// Details that the notes already say in words.
    pub advice: Fields,
    /// Its tables.
    pub tables: Vec<Table>,
    /// The same results in the libraries' own types.
    pub outcome: Outcome,
    /// Closing lines for a person.
    pub notes: Vec<String>,
    /// What a reader should know before relying on it.
    pub warnings: Warnings,
    /// Its Kubernetes manifest, if [`Controls::with_manifest`](crate::Controls::with_manifest) asked for one.
    pub manifest: Option<String>,
    /// How tuning changes the manifest that was given, as a unified diff.
    pub diff: Option<String>,
    /// Its chart, if [`Controls::with_chart`](crate::Controls::with_chart) asked for one.
    pub chart: Option<Chart>,
    /// The question that it answers.
    pub scenario: Option<Scenario>,
    /// The names in that question that stood for bytes in memory.
    pub(crate) held_inputs: Vec<String>,
    /// How it speaks of sizes.
    pub(crate) sizes: Sizes,
    /// What one fewer and more traffic would do, until that joins the headline.
    pub(crate) margins: Option<String>,
    /// Whether people are shown every metric.
    pub(crate) shows_all_metrics: bool,
}

impl Report {
    pub(crate) fn of(
        model: &'static str,
        resources: Resources,
        evaluation: &Evaluation,
        query: &Query,
    ) -> Self {
        let mut report = Self { resources, evaluation: Some(evaluation.clone()), ..Self::default() };
        report.inputs.push_if_any("wait_over", query.wait_over().map(Value::Seconds));
        report.inputs.push_if_any("response_over", query.response_over().map(Value::Seconds));
        report.absorb(model, evaluation);
        report
    }

    /// Says what answered.
    pub(crate) fn credit(&mut self, model: &'static str, method: &'static str, accuracy: Accuracy) {
        self.model = Some(model);
        self.method = Some(method);
        self.accuracy = Some(accuracy);
    }

    /// Takes all but the metrics from an evaluation.
    pub(crate) fn absorb(&mut self, model: &'static str, evaluation: &Evaluation) {
        self.credit(model, evaluation.method(), evaluation.accuracy());
        self.note(evaluation);
    }

    /// Takes an evaluation's details and warnings.
    pub(crate) fn note(&mut self, evaluation: &Evaluation) {
        self.details.extend(Fields::of_details(evaluation));
        self.warnings.extend(evaluation.coded_warnings().iter());
    }

    /// Adds a line to the headline, or before it if that ends in a colon and so leads into the table.
    pub(crate) fn say(&mut self, line: &str) {
        let (before, last) = self.headline.split_at(self.headline.rfind('\n').map_or(0, |end| end + 1));
        self.headline = if last.ends_with(':') {
            format!("{before}{line}\n{last}")
        } else {
            format!("{}\n{line}", self.headline)
        };
    }

    /// Puts lines straight after the first of the headline, or before that if it leads into the table.
    pub(crate) fn say_after_answer(&mut self, lines: &str) {
        match self.headline.split_once('\n') {
            Some((answer, rest)) => self.headline = format!("{answer}\n{lines}\n{rest}"),
            None => self.say(lines),
        }
    }

    pub(crate) fn warn_of_miss(&mut self, subject: &str, target: Target, evaluation: &Evaluation) {
        let text = format!("{subject} gives {}, and misses {target}", achieved(&[target], evaluation));
        self.warnings.add(WarningCode::TargetMissed, text);
    }

    /// The model, method and accuracy, where there are any.
    fn labels(&self) -> Fields {
        let mut labels = Fields::default();
        labels.push_if_any("model", self.model.map(Value::text));
        labels.push_if_any("method", self.method.map(Value::text));
        labels.push_if_any("accuracy", self.accuracy.map(Value::text));
        labels.push_if_any("policy", self.policy.as_ref().map(Value::text));
        labels
    }

    /// The same for people, with what its accuracy does and does not promise.
    fn provenance(&self) -> Option<String> {
        let is_of_log = self.inputs.get("log").is_some() || self.inputs.get("time_col").is_some();
        let is_replay = is_of_log && (self.method == Some("replay") || self.policy.is_some());
        let promise = match (self.accuracy?, is_replay) {
            (Accuracy::Exact, true) => "The figures are exact for this log alone; other days will differ",
            (Accuracy::Exact, false) => {
                "The figures are exact for these inputs; real traffic may differ from them"
            }
            (Accuracy::Simulation, true) => "The figures are simulated from this log; other days will differ",
            (Accuracy::Simulation, false) => {
                "The figures are simulated from these inputs; real traffic may differ from them"
            }
            (Accuracy::Asymptotic, _) => "The figures are asymptotic: they are close only for large systems",
            (_, true) => "The figures are an approximation for this log; other days will differ",
            (_, false) => {
                "The figures are an approximation for these inputs; real traffic may differ from them"
            }
        };
        Some(format!("Model: {}. Method: {}.\n{promise}.", self.model?, self.method?))
    }

    fn metrics(&self) -> Fields {
        self.evaluation.as_ref().map_or_else(|| self.measured.clone(), Fields::of_metrics)
    }

    /// The text that the command prints in this format.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => self.to_string(),
            Format::Json => serde_json::to_string_pretty(self).unwrap_or_default() + "\n",
            Format::Csv => csv::render(self),
            Format::Html => html::page(self),
        }
    }

    /// What its page shows, as one element to put in another page, such as a notebook.
    pub fn to_html_fragment(&self) -> String {
        html::article(self)
    }
}

/// With a width, as in `{:80}`, its sentences and tables are wrapped to so many columns.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        text::write(self, f)
    }
}
