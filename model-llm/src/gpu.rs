//! One replica: its step costs and its limits.

use model_core::{Result, Tokens, Trace, check};

use crate::StepCosts;

/// How prompts share the steps with decoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prefill {
    /// Prompts fill what decoding leaves of each step, and may be split, as in vLLM.
    #[default]
    Mixed,
    /// Whole prompts get a step of their own while decoding waits, as in SGLang and vLLM's V0.
    Apart,
}

/// One replica of a language model, on however many GPUs it takes.
///
/// ```
/// use model_llm::{Gpu, Tokens};
///
/// let gpu = Gpu::new("step=10ms,token=100us".parse()?).with_kv_tokens(400_000)?;
/// // One step of 110 ms for the prompt, and 99 of 10.1 ms.
/// assert!((gpu.seconds_alone(Tokens { input: 1_000, output: 100 }) - 1.1099).abs() < 1e-9);
/// # Ok::<(), model_llm::model_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gpu {
    pub(crate) costs: StepCosts,
    pub(crate) max_sequences: u64,
    pub(crate) kv_tokens: u64,
    pub(crate) step_tokens: u64,
    pub(crate) prefill: Prefill,
}

impl Gpu {
    /// The most sequences unless they are set.
    pub const USUAL_SEQUENCES: u64 = 256;
    /// The most tokens in a step unless they are set.
    pub const USUAL_STEP_TOKENS: u64 = 8_192;
    /// A cache that never fills.
    pub(crate) const UNLIMITED: u64 = 1 << 60;

    /// A replica with the usual limits, and a cache that never fills.
    pub fn new(costs: StepCosts) -> Self {
        Self {
            costs,
            max_sequences: Self::USUAL_SEQUENCES,
            kv_tokens: Self::UNLIMITED,
            step_tokens: Self::USUAL_STEP_TOKENS,
            prefill: Prefill::default(),
        }
    }

    /// Sets the most requests that it works on at once: vLLM's `--max-num-seqs`.
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) unless they are from 1 to 16,384.
    pub fn with_max_sequences(self, max_sequences: u64) -> Result<Self> {
        check::within("max_sequences", max_sequences as f64, 1.0..=16_384.0)?;
        Ok(Self { max_sequences, ..self })
    }

    /// Sets the tokens that its cache holds. A request that is longer than that runs alone.
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) unless they are from 16 to 10¹².
    pub fn with_kv_tokens(self, kv_tokens: u64) -> Result<Self> {
        check::within("kv_tokens", kv_tokens as f64, 16.0..=1e12)?;
        Ok(Self { kv_tokens, ..self })
    }

    /// Sets the most tokens that one step computes: vLLM's `--max-num-batched-tokens`.
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) unless they are from 16 to 10⁹.
    pub fn with_step_tokens(self, step_tokens: u64) -> Result<Self> {
        check::within("step_tokens", step_tokens as f64, 16.0..=1e9)?;
        Ok(Self { step_tokens, ..self })
    }

    /// Sets how prompts share the steps.
    #[must_use]
    pub fn with_prefill(self, prefill: Prefill) -> Self {
        Self { prefill, ..self }
    }

    /// The coefficients of its steps.
    pub fn costs(&self) -> StepCosts {
        self.costs
    }

    /// The most requests that it works on at once.
    pub fn max_sequences(&self) -> u64 {
        self.max_sequences
    }

    /// The tokens that its cache holds, if it can fill.
    pub fn kv_tokens(&self) -> Option<u64> {
        (self.kv_tokens < Self::UNLIMITED).then_some(self.kv_tokens)
    }

    /// The most tokens that one step computes.
    pub fn step_tokens(&self) -> u64 {
        self.step_tokens
    }

    /// How prompts share the steps.
    pub fn prefill(&self) -> Prefill {
        self.prefill
    }

    /// The seconds until its last token, for a request that has the replica to itself.
    pub fn seconds_alone(&self, tokens: Tokens) -> f64 {
        let costs = &self.costs;
        let input = u64::from(tokens.input.max(1));
        let chunk = if self.prefill == Prefill::Apart { input } else { self.step_tokens };
        let whole_chunks = (input - 1) / chunk;
        let prompt = whole_chunks as f64 * costs.seconds(chunk, 0, 0)
            + costs.seconds(input - whole_chunks * chunk, 0, 0);
        let later = f64::from(tokens.output.max(1) - 1);
        let mean_held = input as f64 + (later + 1.0) / 2.0;
        prompt + later * costs.smooth_seconds(1.0, mean_held) + costs.lag(costs.step)
    }

    /// The same requests, each with its [time alone](Self::seconds_alone) as its duration, as a fleet needs them.
    ///
    /// # Errors
    /// [`Missing`](model_core::Error::Missing) if one has no tokens, and
    /// [`TooLarge`](model_core::Error::TooLarge) for a length over [`Length::MOST`](crate::Length::MOST).
    pub fn timed(&self, trace: &Trace) -> Result<Trace> {
        trace.jobs().iter().try_for_each(|job| crate::length::check_tokens(job.tokens()))?;
        trace.map(|job| job.with_size(1).with_duration(self.seconds_alone(job.tokens())))
    }
}
