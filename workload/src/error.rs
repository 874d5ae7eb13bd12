use model_core::format::hint;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file cannot be opened or read.
    #[error("cannot be read: {0}")]
    Io(#[from] std::io::Error),
    /// A column was asked for that the file does not have.
    #[error("there is no column {name:?}; the columns are {}{}", .columns.join(", "), hint(.name, .columns))]
    #[non_exhaustive]
    UnknownColumn {
        /// The name asked for.
        name: String,
        /// The names that exist.
        columns: Vec<String>,
    },
    /// The file can be read in more than one way, and an option must settle it.
    #[error("{cause}")]
    #[non_exhaustive]
    Ambiguous {
        /// What is unclear.
        cause: String,
        /// The option that settles it, as the API spells it.
        option: &'static str,
    },
    /// One row makes the file unusable.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    Row {
        /// The row's line, counting from 1.
        line: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// The file as a whole holds too little, too much or the wrong thing.
    #[error("{0}")]
    Content(String),
    /// The file was read as a series, but it looks like a request log.
    #[error("the rows are not evenly spaced counts; this looks like a request log")]
    NotASeries,
    /// A model refused what the file implies.
    #[error(transparent)]
    Model(#[from] model_core::Error),
}

impl From<table_read::Error> for Error {
    fn from(error: table_read::Error) -> Self {
        match error {
            table_read::Error::Io(error) => Self::Io(error),
            table_read::Error::Row { line, cause, .. } => Self::Row { line, cause },
            table_read::Error::TooLarge { what, size, limit, advice, .. } => {
                model_core::Error::too_large(what, size, limit, advice).into()
            }
            other => Self::Content(other.to_string()),
        }
    }
}

impl Error {
    /// As the error of a model that is fed from a log. What is wrong with the log itself is beyond that method.
    pub fn into_model(self) -> model_core::Error {
        match self {
            Self::Model(error) => error,
            other => model_core::Error::unsupported(other.to_string(), "use another method"),
        }
    }

    pub(crate) fn row(line: u64, cause: impl Into<String>) -> Self {
        Self::Row { line, cause: cause.into() }
    }

    pub(crate) fn ambiguous(option: &'static str, cause: impl Into<String>) -> Self {
        Self::Ambiguous { cause: cause.into(), option }
    }
}
