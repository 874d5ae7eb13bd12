use model_core::Error as ModelError;
use model_core::format::hint;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a question has no answer. Messages name keys as the command's flags.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A key that the question needs was not given.
    #[error("{} is missing: {advice}", flag(.key))]
    #[non_exhaustive]
    Missing {
        /// The key.
        key: String,
        /// What to give.
        advice: String,
    },
    /// The text for a key is not a value that it takes.
    #[error("invalid value '{}' for {}: {reason}", .text.escape_debug(), flag(.key))]
    #[non_exhaustive]
    Unreadable {
        /// The key.
        key: String,
        /// What was given.
        text: String,
        /// What is allowed.
        reason: String,
    },
    /// A key's value does not suit this question.
    #[error("invalid {} {value}: {reason}", flag(.key))]
    #[non_exhaustive]
    Invalid {
        /// The key.
        key: String,
        /// What was given.
        value: String,
        /// What is allowed.
        reason: String,
    },
    /// The command has no such key.
    #[error("unknown key {key:?}; {command} takes {}{}", .known.join(", "), hint(.key, .known))]
    #[non_exhaustive]
    UnknownKey {
        /// The key.
        key: String,
        /// The command.
        command: &'static str,
        /// The keys that it has.
        known: Vec<String>,
    },
    /// The parts of a question, or of a registry, do not go together.
    #[error("{0}")]
    Usage(String),
    /// A scenario file has a fault.
    #[error("{file}: line {line}: {cause}")]
    #[non_exhaustive]
    Scenario {
        /// The file's name.
        file: String,
        /// The line, counting from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// A file cannot be used.
    #[error("{file}: {}", explain(.cause))]
    #[non_exhaustive]
    File {
        /// The file's name.
        file: String,
        /// What is wrong with it.
        cause: workload::Error,
    },
    /// A model refused, or was cancelled.
    #[error(transparent)]
    Model(#[from] ModelError),
    /// A result cannot be written.
    #[error("cannot write {file}: {cause}")]
    #[non_exhaustive]
    Write {
        /// Where it was to go.
        file: String,
        /// What the system said.
        cause: std::io::Error,
    },
}

impl From<kube_manifest::Error> for Error {
    fn from(error: kube_manifest::Error) -> Self {
        match error {
            kube_manifest::Error::Model(error) => error.into(),
            other => Self::usage(other.to_string()),
        }
    }
}

pub(crate) fn flag(key: &str) -> String {
    format!("--{}", key.replace('_', "-"))
}

/// Options of the readers, which their messages name in backquotes, and the keys that set them.
const READER_OPTIONS: &[(&str, &str)] = &[
    ("`arrival_rate`", "arrival-rate"),
    ("`at_once`", "at-once"),
    ("`histogram`", "histogram"),
    ("`keeps_all`", "keep-all"),
    ("`log_format`", "log-format"),
    ("`pattern`", "pattern"),
    ("`rows`", "rows"),
    ("`service`", "service"),
    ("`start_col`", "start-col"),
    ("`wait_col`", "wait-col"),
    ("`benchmark`", "benchmark"),
    ("`engine`", "engine"),
    ("`kv_tokens`", "kv-tokens"),
    ("`max_sequences`", "max-sequences"),
    ("`step_tokens`", "step-tokens"),
    ("`class_col`", "class-col"),
    ("`cpu_share`", "cpu-share"),
    ("`date_col`", "date-col"),
    ("`duration_col`", "duration-col"),
    ("`duration_unit`", "duration-unit"),
    ("`filters`", "where"),
    ("`log`", "log"),
    ("`logged_on`", "logged-on"),
    ("`long_gaps`", "long-gaps"),
    ("`metric_lag`", "metric-lag"),
    ("`rate_unit`", "rates"),
    ("`replica_col`", "replica-col"),
    ("`sheet`", "sheet"),
    ("`signal`", "signal"),
    ("`size_col`", "size-col"),
    ("`stream`", "stream"),
    ("`time_col`", "time-col"),
    ("`time_unit`", "time-unit"),
    ("`value_col`", "value-col"),
];

/// A reader's message, with its options named as flags.
pub(crate) fn with_flags(message: &str) -> String {
    READER_OPTIONS
        .iter()
        .fold(message.to_owned(), |message, (option, key)| message.replace(option, &flag(key)))
}

fn explain(error: &workload::Error) -> String {
    match error {
        workload::Error::Ambiguous { cause, option, .. } => {
            format!("{}; settle it with {}", with_flags(cause), flag(option))
        }
        other => with_flags(&other.to_string()),
    }
}

/// Whether a model refused the question as it was put, and would refuse it at any size.
pub(crate) fn is_bad_input(error: &ModelError) -> bool {
    matches!(error, ModelError::InvalidParameter { .. } | ModelError::Missing { .. })
}

impl Error {
    /// An [`Error::Usage`].
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    /// An [`Error::Write`].
    pub fn write(file: impl std::fmt::Display, cause: std::io::Error) -> Self {
        Self::Write { file: file.to_string(), cause }
    }

    pub(crate) fn missing(key: &str, advice: &str) -> Self {
        Self::Missing { key: key.replace('_', "-"), advice: advice.to_owned() }
    }

    pub(crate) fn invalid(key: &str, value: impl std::fmt::Display, reason: impl Into<String>) -> Self {
        Self::Invalid { key: key.replace('_', "-"), value: value.to_string(), reason: reason.into() }
    }

    /// Names the file in an error from reading it.
    pub(crate) fn in_file(source: &workload::Source) -> impl Fn(workload::Error) -> Self {
        move |cause| match cause {
            workload::Error::Model(ModelError::Cancelled) => ModelError::Cancelled.into(),
            // The flag is at fault, and not the file.
            workload::Error::Model(error @ ModelError::InvalidParameter { name: "cpu_share", .. }) => {
                error.into()
            }
            cause => Self::File { file: source.to_string(), cause },
        }
    }

    /// Whether the question was badly put, as against having no answer that can be computed or written.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Model(error) => is_bad_input(error),
            Self::File { cause: workload::Error::Model(_), .. } | Self::Write { .. } => false,
            _ => true,
        }
    }
}
