use model_core::{Cancel, Class};

use crate::Dialect;

/// What the gap in a row of a log measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gaps {
    /// The time since the request before.
    #[default]
    FromPrevious,
    /// The time until the next request.
    ToNext,
}

/// What a log's times are needed for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Times {
    /// They are its arrivals, so a file without any is refused.
    #[default]
    Needed,
    /// They are used if it has any. Otherwise its requests all arrive at once.
    Optional,
    /// Its requests all arrive at once, whatever it says.
    Ignored,
}

/// Which columns of a log hold what. Columns that are not named are looked for under their usual names.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LogOptions {
    /// When each request arrived.
    pub time_col: Option<String>,
    /// Whether it must have such times.
    pub times: Times,
    /// The time since the request before, in place of `time_col`.
    pub gap_col: Option<String>,
    /// Which way those gaps run.
    pub gaps: Gaps,
    /// How long each request ran.
    pub duration_col: Option<String>,
    /// When each request started, in place of `duration_col`.
    pub start_col: Option<String>,
    /// When each request ended, with `start_col` or `duration_col`.
    pub end_col: Option<String>,
    /// How many servers each request held.
    pub size_col: Option<String>,
    /// Which replica served each request.
    pub replica_col: Option<String>,
    /// How long each request waited to start.
    pub wait_col: Option<String>,
    /// How long each request used a core.
    pub cpu_col: Option<String>,
    /// The class of each request, such as its route, queue or tenant. It is never looked for.
    pub class_col: Option<String>,
    /// Classes to keep apart however small they are. Otherwise a [`Log`](crate::Log) keeps the 40 largest, and groups the rest.
    pub kept_classes: Vec<Class>,
    /// How long each job asked to run for.
    pub limit_col: Option<String>,
    /// Whether the requests are for a language model, so that their lengths are read, and rows without them skipped.
    pub reads_tokens: bool,
    /// The tokens of each prompt.
    pub input_col: Option<String>,
    /// The tokens of each answer.
    pub output_col: Option<String>,
    /// Seconds in one unit of a duration that is a plain number.
    pub duration_unit: Option<f64>,
    /// How times and numbers are written.
    pub dialect: Dialect,
    /// Stops the reading.
    pub cancel: Cancel,
}
