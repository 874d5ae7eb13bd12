/// The longest limit that a job can hold, which is 194 days.
const LONGEST_LIMIT: f64 = 16_777_215.0;

/// The lengths of a request to a language model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tokens {
    /// Those of its prompt.
    pub input: u32,
    /// Those of its answer.
    pub output: u32,
}

impl Tokens {
    /// The time per output token of an answer whose first and last tokens came at these times, if it has two.
    #[inline]
    pub fn pace(self, first: f64, last: f64) -> Option<f64> {
        (self.output > 1).then(|| (last - first).max(0.0) / f64::from(self.output - 1))
    }
}

/// One request of a [`Trace`](super::Trace).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// Seconds from the start of the trace.
    pub arrival: f64,
    /// Seconds that it ran.
    pub duration: f64,
    /// The servers that it held.
    pub size: u32,
    class: u8,
    /// Whole seconds, or 0 for none. Three bytes keep a job to 32.
    limit: [u8; 3],
    tokens: Tokens,
}

impl Job {
    /// A request for one server.
    #[inline]
    pub fn new(arrival: f64, duration: f64) -> Self {
        Self { arrival, duration, size: 1, class: 0, limit: [0; 3], tokens: Tokens::default() }
    }

    /// When it ends if it does not wait.
    #[inline]
    pub fn end(&self) -> f64 {
        self.arrival + self.duration
    }

    /// Sets the servers that it holds.
    #[must_use]
    #[inline]
    pub fn with_size(self, size: u32) -> Self {
        Self { size, ..self }
    }

    /// The place of its class among those of its trace.
    #[inline]
    pub fn class(&self) -> usize {
        self.class.into()
    }

    /// Sets that place.
    #[must_use]
    #[inline]
    pub fn with_class(self, class: u8) -> Self {
        Self { class, ..self }
    }

    /// The seconds that it asked for, if it said.
    #[inline]
    pub fn limit(&self) -> Option<f64> {
        let [low, middle, high] = self.limit;
        Some(u32::from_le_bytes([low, middle, high, 0])).filter(|seconds| *seconds > 0).map(f64::from)
    }

    /// Sets those seconds. They are rounded up to whole ones, and held to 194 days.
    #[must_use]
    #[inline]
    pub fn with_limit(self, seconds: f64) -> Self {
        let [low, middle, high, _] = (seconds.ceil().min(LONGEST_LIMIT) as u32).to_le_bytes();
        Self { limit: [low, middle, high], ..self }
    }

    /// Its lengths, which are 0 unless it is for a language model.
    #[inline]
    pub fn tokens(&self) -> Tokens {
        self.tokens
    }

    /// Sets those lengths.
    #[must_use]
    #[inline]
    pub fn with_tokens(self, tokens: Tokens) -> Self {
        Self { tokens, ..self }
    }

    /// The same request with another duration.
    #[must_use]
    #[inline]
    pub fn with_duration(self, duration: f64) -> Self {
        Self { duration, ..self }
    }

    /// The same work on at most so many servers. Its duration and its limit grow in proportion.
    #[must_use]
    pub fn narrowed(self, servers: u32) -> Self {
        let size = self.size.min(servers.max(1));
        let stretch = f64::from(self.size) / f64::from(size);
        Self { size, duration: stretch * self.duration, ..self }
            .with_limit(stretch * self.limit().unwrap_or(0.0))
    }
}
