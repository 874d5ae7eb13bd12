/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file cannot be opened or read.
    #[error("cannot be read: {0}")]
    Io(#[from] std::io::Error),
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
    /// The file declares a size that is past a limit.
    #[error("too large: {what} is {size}, and the limit is {limit}; {advice}")]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How large it is.
        size: f64,
        /// How large it may be.
        limit: f64,
        /// What to try instead.
        advice: &'static str,
    },
}

impl Error {
    pub(crate) fn row(line: u64, cause: impl Into<String>) -> Self {
        Self::Row { line, cause: cause.into() }
    }
}
