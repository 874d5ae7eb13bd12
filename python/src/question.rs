//! Putting a question, and the renderings of its answer.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use qplan::model_core::Cancel;
use qplan::{Destinations, Format, Registry, Report, Scenario};

use crate::fault::guarded;
use crate::frame::Frame;
use crate::work::interruptibly;

static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::new);

/// What stands for a file.
#[derive(FromPyObject)]
enum Input<'py> {
    Frame(PyRef<'py, Frame>),
    Bytes(PyBackedBytes),
}

/// A scenario that is being put together.
#[pyclass(module = "qplan._native")]
#[derive(Debug)]
pub struct Question {
    scenario: Scenario,
    /// The file that it came from.
    file: Option<PathBuf>,
}

#[pymethods]
impl Question {
    /// The command of this name, with none of its keys given.
    #[staticmethod]
    fn named(command: &str) -> PyResult<Self> {
        Ok(Self { scenario: guarded(|| Scenario::named(command))?, file: None })
    }

    /// Reads a scenario file.
    #[staticmethod]
    fn load(py: Python, file: PathBuf) -> PyResult<Self> {
        interruptibly(py, &Cancel::new(), || {
            Ok(Self { scenario: Scenario::load(&REGISTRY, &file)?, file: Some(file) })
        })
    }

    #[getter]
    fn command(&self) -> &'static str {
        self.scenario.question.command()
    }

    /// Gives a key the values that these words stand for.
    fn set(&mut self, key: &str, words: Vec<OsString>) -> PyResult<()> {
        Ok(guarded(|| self.scenario.set(&REGISTRY, key, words).map(drop))?)
    }

    /// Answers it, with `inputs` in place of the files of those names, and writes any results.
    #[pyo3(signature = (inputs, save=None, plot=None, output=None))]
    fn ask(
        &self,
        py: Python,
        inputs: HashMap<String, Input>,
        save: Option<PathBuf>,
        plot: Option<PathBuf>,
        output: Option<PathBuf>,
    ) -> PyResult<Answer> {
        let mut files = Destinations::default();
        files.save = save;
        files.plot = plot;
        files.output = output;
        guarded(|| self.file.iter().try_for_each(|file| files.spare(file)))?;
        guarded(|| files.check(&self.scenario))?;

        let cancel = Cancel::new();
        // A page needs all that any other rendering does.
        let mut controls = files.controls(Format::Html).with_cancel(cancel.clone());
        for (name, input) in inputs {
            controls = match input {
                Input::Frame(frame) => controls.with_frame(name, Arc::clone(&frame.0)),
                Input::Bytes(bytes) => controls.with_input(name, &bytes[..]),
            };
        }
        let scenario = self.scenario.clone();
        let drawn = files.clone();
        let report = interruptibly(py, &cancel, move || {
            REGISTRY.run_with(&scenario, &controls).inspect(|report| drawn.prepare(Format::Table, report))
        })?;
        // Work that was interrupted runs on for a moment, so it must not be what writes.
        py.detach(|| guarded(|| files.write(&self.scenario, &report)))?;
        Ok(Answer(Arc::new(report)))
    }
}

/// What a report can be written as.
#[pyclass(frozen, eq, hash, from_py_object, module = "qplan._native", rename_all = "SCREAMING_SNAKE_CASE")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rendering {
    Headline,
    Table,
    Json,
    Csv,
    Html,
    /// The page's contents, for a notebook.
    Fragment,
    /// The chart, or nothing.
    Svg,
    /// The columns of the main table and then its rows, as JSON.
    Rows,
    /// Each warning's `code` and `text`, as JSON.
    Warnings,
}

/// A report.
#[pyclass(frozen, module = "qplan._native")]
#[derive(Clone, Debug)]
pub struct Answer(Arc<Report>);

impl Answer {
    fn written(&self, rendering: Rendering) -> qplan::Result<String> {
        let report = &self.0;
        Ok(match rendering {
            Rendering::Headline => report.headline.clone(),
            Rendering::Table => report.render(Format::Table),
            Rendering::Json => report.render(Format::Json),
            Rendering::Csv => report.render(Format::Csv),
            Rendering::Html => report.render(Format::Html),
            Rendering::Fragment => report.to_html_fragment(),
            Rendering::Svg => {
                report.chart.as_ref().map(|chart| chart.to_svg()).transpose()?.unwrap_or_default()
            }
            Rendering::Rows => {
                let table = report.rows();
                serde_json::to_string(&(&table.columns, &table.rows)).unwrap_or_default()
            }
            Rendering::Warnings => serde_json::to_string(&report.warnings).unwrap_or_default(),
        })
    }
}

#[pymethods]
impl Answer {
    fn render(&self, py: Python, rendering: Rendering) -> PyResult<String> {
        if matches!(rendering, Rendering::Html | Rendering::Fragment | Rendering::Svg) {
            // A chart is worked out when it is first drawn. If that is interrupted, it runs on and is kept.
            let answer = self.clone();
            return interruptibly(py, &Cancel::new(), move || answer.written(rendering));
        }
        Ok(py.detach(|| guarded(|| self.written(rendering)))?)
    }
}
