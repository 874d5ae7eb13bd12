//! What a command runs in.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use model_core::sim::Settings;
use model_core::{Cancel, Class, Error as ModelError, Evaluation, Resources};
use workload::{Frame, Histogram, LoggedMachine, Source};

use crate::chart::{self, Chart};
use crate::error::with_flags;
use crate::options::SimulationOptions;
use crate::resolve::{Calibrated, Recovered, Serving};
use crate::{Error, Registry, Result, Scenario};

/// How much a chart is wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Charting {
    #[default]
    Never,
    IfAny,
    Always,
}

/// How to run a question, as against what to ask.
#[derive(Clone, Default)]
pub struct Controls {
    chart: Charting,
    manifest: bool,
    brief: bool,
    inputs: BTreeMap<PathBuf, Source>,
    cancel: Cancel,
    progress: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
}

impl Controls {
    /// No chart, no progress, and nothing to stop the work.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also asks for [`Report::chart`](crate::Report::chart), which can take further work. A question with
    /// nothing to draw is then refused.
    #[must_use]
    pub fn with_chart(self) -> Self {
        Self { chart: Charting::Always, ..self }
    }

    /// As [`Self::with_chart`], but a question with nothing to draw is answered without one.
    #[must_use]
    pub fn with_chart_if_any(self) -> Self {
        Self { chart: self.chart.max(Charting::IfAny), ..self }
    }

    /// Reads these bytes wherever the question names the file `name`.
    #[must_use]
    pub fn with_input(mut self, name: impl Into<PathBuf>, bytes: impl Into<Arc<[u8]>>) -> Self {
        let name = name.into();
        self.inputs.insert(name.clone(), Source::Named(name.display().to_string(), bytes.into()));
        self
    }

    /// The same for a table in memory.
    #[must_use]
    pub fn with_frame(mut self, name: impl Into<PathBuf>, frame: impl Into<Arc<Frame>>) -> Self {
        let name = name.into();
        self.inputs.insert(name.clone(), Source::Frame(name.display().to_string(), frame.into()));
        self
    }

    /// Also asks `plan` or `autoscale` for [`Report::manifest`](crate::Report::manifest).
    #[must_use]
    pub fn with_manifest(self) -> Self {
        Self { manifest: true, ..self }
    }

    /// Leaves out the table of a plan's steps, which people are not shown and which can have millions of rows.
    #[must_use]
    pub fn without_steps(self) -> Self {
        Self { brief: true, ..self }
    }

    /// Lets `cancel` stop the work.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Calls `progress(done, planned)` as simulation goes on. Within a question, neither `done` nor its share of
    /// the plan ever falls.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }
}

impl fmt::Debug for Controls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Controls")
            .field("chart", &self.chart)
            .field("cancel", &self.cancel)
            .finish_non_exhaustive()
    }
}

pub(crate) struct Context<'a> {
    pub registry: &'a Registry,
    pub controls: &'a Controls,
    pub scenario: &'a Scenario,
    /// The classes that the question gives a priority or a target.
    pub named_classes: Vec<Class>,
    /// What was found in the question's log, once that has been read.
    pub recovered: OnceLock<Recovered>,
    /// The same for the log of a cluster, if its own waits chose how it is replayed.
    pub calibrated: OnceLock<Calibrated>,
    /// The same for the replica of a language model.
    pub serving: OnceLock<Serving>,
    /// The same for a histogram of durations.
    pub histogram: OnceLock<Histogram>,
}

impl<'a> Context<'a> {
    pub fn wants_chart(&self) -> bool {
        self.controls.chart != Charting::Never
    }

    /// Having nothing to draw is an error only if a chart must be drawn.
    pub fn without_chart(&self, why: impl Into<String>) -> Result<()> {
        if self.controls.chart == Charting::Always { Err(Error::usage(why)) } else { Ok(()) }
    }

    /// The chart of the wait, if the evaluation has its curve, above that of any machine in the log. A language
    /// model has that of its tokens.
    pub fn waiting_chart(
        &self,
        name: &str,
        resources: Resources,
        answer: &Evaluation,
    ) -> Result<Option<Chart>> {
        let machine = self.recovered.get().and_then(|own| chart::crowding(&own.recovery));
        let chart = match self.serving.get() {
            Some(serving) => serving.fit.as_ref().map(chart::fitted).or_else(|| chart::percentiles(answer)),
            None => chart::waiting(name, resources, answer, machine),
        };
        if chart.is_none() {
            self.without_chart(format!(
                "there is no waiting time to draw: nothing waits, or the {} method does not give its distribution",
                answer.method()
            ))?;
        }
        Ok(chart)
    }

    /// The machine that wrote the question's log, as far as it is known.
    pub fn logged_machine(&self) -> Option<&LoggedMachine> {
        self.recovered.get()?.machine()
    }

    /// The names that stand for bytes in memory.
    pub fn held_inputs(&self) -> Vec<String> {
        self.controls.inputs.keys().map(|name| name.display().to_string()).collect()
    }

    /// The file of this name, or the bytes that stand for it.
    pub fn source(&self, path: &Path) -> Source {
        self.controls.inputs.get(path).cloned().unwrap_or_else(|| Source::new(path))
    }

    /// These files as one source, unless there are none.
    pub fn sources(&self, paths: &[PathBuf]) -> Option<Source> {
        Source::of_all(paths.iter().map(|path| self.source(path)))
    }

    pub fn wants_steps(&self) -> bool {
        !self.controls.brief
    }

    pub fn wants_manifest(&self) -> bool {
        self.controls.manifest
    }

    pub fn cancel(&self) -> &'a Cancel {
        &self.controls.cancel
    }

    pub fn settings(&self, options: &SimulationOptions) -> Result<Settings> {
        let settings = options.settings()?.with_cancel(self.cancel().clone());
        Ok(match self.controls.progress.clone() {
            Some(progress) => settings.with_progress(move |done, planned| progress(done, planned)),
            None => settings,
        })
    }

    /// Whether the command has a key of this name, which may have underscores for hyphens.
    pub fn has_key(&self, name: &str) -> bool {
        self.scenario.clone().key(self.registry, name).is_ok()
    }

    /// A model's error, blamed on the key that caused it if there is one.
    pub fn blame(&self, mut error: ModelError) -> Error {
        if let ModelError::InvalidParameter { reason, .. } = &mut error {
            *reason = with_flags(reason);
        }
        match error {
            ModelError::Missing { name: "target", .. } => {
                Error::usage("no target was given; add one such as --max p95=300ms or --max p_wait=10%")
            }
            ModelError::Missing { name, advice, .. } if self.has_key(name) => {
                // The advice may be a parameter's help, which starts as a sentence does.
                let mut letters = advice.chars();
                let first = letters.next().into_iter().flat_map(char::to_lowercase);
                Error::missing(name, &first.chain(letters).collect::<String>())
            }
            ModelError::InvalidParameter { name, value, reason, .. } if self.has_key(name) => {
                Error::invalid(name, value, reason)
            }
            ModelError::Unsupported { what, advice, .. } if advice.contains('`') => {
                Error::usage(with_flags(&format!("{what}; {advice}")))
            }
            other => match self.recovered.get() {
                Some(recovered) => recovered.qualify(other).into(),
                None => self.serving.get().map_or(other.clone(), |own| own.qualify(other)).into(),
            },
        }
    }
}
