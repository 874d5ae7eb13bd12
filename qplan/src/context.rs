//! What a command runs in.

use std::fmt;
use std::sync::Arc;

use model_core::sim::Settings;
use model_core::{Cancel, Error as ModelError};

use crate::options::SimulationOptions;
use crate::{Error, Method, MethodKind, Model, Registry, Result};

/// How to run a question, as against what to ask.
#[derive(Clone, Default)]
pub struct Controls {
    chart: bool,
    manifest: bool,
    brief: bool,
    cancel: Cancel,
    progress: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
}

impl Controls {
    /// No chart, no progress, and nothing to stop the work.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also asks for [`Report::chart`](crate::Report::chart), which can take further work.
    #[must_use]
    pub fn with_chart(self) -> Self {
        Self { chart: true, ..self }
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
    /// The names of the command's keys.
    pub keys: Vec<String>,
}

impl<'a> Context<'a> {
    pub fn wants_chart(&self) -> bool {
        self.controls.chart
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

    /// A model's method of this name, or its default.
    pub fn method(
        &self,
        model: &'a Model,
        name: Option<&str>,
        options: &SimulationOptions,
    ) -> Result<&'a Method> {
        let found = model.methods().iter().find(|method| name.is_none_or(|name| method.name() == name));
        let method = found.ok_or_else(|| {
            let names: Vec<_> = model.methods().iter().map(Method::name).collect();
            let reason = format!("{} has {}", model.name(), names.join(", "));
            Error::invalid("method", format_args!("{:?}", name.unwrap_or_default()), reason)
        })?;
        let is_refused = match method.kind() {
            MethodKind::Simulation => false,
            MethodKind::Replay | MethodKind::Auto => options.set_a_length(),
            _ => options.set_a_length() || options.seed.is_some(),
        };
        if is_refused {
            let seed = if method.kind() == MethodKind::Formula { "--seed, " } else { "" };
            return Err(Error::usage(format!(
                "{seed}--customers, --precision and --warmup need --method simulation"
            )));
        }
        Ok(method)
    }

    /// A model's error, blamed on the key that caused it if there is one.
    pub fn blame(&self, error: ModelError) -> Error {
        let is_key = |name: &str| self.keys.contains(&name.replace('_', "-"));
        match error {
            ModelError::Missing { name: "target", .. } => {
                Error::usage("no target was given; add one such as --max p_wait=0.1")
            }
            ModelError::Missing { name, advice, .. } if is_key(name) => {
                // The advice may be a parameter's help, which starts as a sentence does.
                let mut letters = advice.chars();
                let first = letters.next().into_iter().flat_map(char::to_lowercase);
                Error::missing(name, &first.chain(letters).collect::<String>())
            }
            ModelError::InvalidParameter { name, value, reason, .. } if is_key(name) => {
                Error::invalid(name, value, reason)
            }
            other => other.into(),
        }
    }
}
