use model_core::Tokens;

/// One row of a log.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The row's line in the file.
    pub line: u64,
    /// Seconds after the arrival in the first row. It is negative for an earlier request further down.
    pub arrival: f64,
    /// Seconds of service, if the row has them.
    pub duration: Option<f64>,
    /// The servers that it needs: 1 unless the log says more.
    pub size: u32,
    /// Seconds that it waited to start, if the row has them.
    pub wait: Option<f64>,
    /// The replica that served it, if the row says. They are numbered from 0, in the order that they appear.
    pub replica: Option<u32>,
    /// Seconds that it used a core, if the row has them.
    pub cpu: Option<f64>,
    /// Seconds from the proxy to the server and back, if the row has them beside its duration.
    pub upstream: Option<f64>,
    /// Its class, if a column was named for that. They are numbered from 0, in the order that they appear.
    pub class: Option<u32>,
    /// Seconds that it asked to run for, if the row has them.
    pub limit: Option<f64>,
    /// Its lengths, if [those are read](crate::LogOptions::reads_tokens).
    pub tokens: Option<Tokens>,
    /// Seconds to its first token, if the row has them beside its lengths.
    pub first_token: Option<f64>,
    /// Whether a row with lengths says that the request failed.
    pub has_failed: bool,
}

impl Request {
    #[inline]
    pub(crate) fn new(line: u64, arrival: f64, duration: Option<f64>, size: u32) -> Self {
        Self {
            line,
            arrival,
            duration,
            size,
            wait: None,
            replica: None,
            cpu: None,
            upstream: None,
            class: None,
            limit: None,
            tokens: None,
            first_token: None,
            has_failed: false,
        }
    }
}
