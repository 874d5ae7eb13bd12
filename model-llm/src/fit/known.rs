//! What is known of a server before it is fitted.

use model_core::Result;

use crate::{Gpu, Prefill, StepCosts};

/// The settings of the server that was measured, as far as they are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Known {
    /// The most requests at once. Otherwise it is where a level queued, if that fits best, or else 256 or the least
    /// power of two that the benchmark did not pass.
    pub max_sequences: Option<u64>,
    /// The tokens in the cache. Otherwise they are fitted if a level filled it.
    pub kv_tokens: Option<u64>,
    /// The most tokens in a step.
    pub step_tokens: Option<u64>,
    /// How prompts share the steps. Otherwise they are mixed, unless that fits far worse.
    pub prefill: Option<Prefill>,
}

impl Known {
    /// These, with what they leave open from the `others`.
    #[must_use]
    pub fn or(self, others: Self) -> Self {
        Self {
            max_sequences: self.max_sequences.or(others.max_sequences),
            kv_tokens: self.kv_tokens.or(others.kv_tokens),
            step_tokens: self.step_tokens.or(others.step_tokens),
            prefill: self.prefill.or(others.prefill),
        }
    }

    /// A replica with these settings, and the usual ones for the rest.
    ///
    /// # Errors
    /// As the setters of [`Gpu`].
    pub fn gpu(&self, costs: StepCosts) -> Result<Gpu> {
        let gpu = Gpu::new(costs)
            .with_max_sequences(self.max_sequences.unwrap_or(Gpu::USUAL_SEQUENCES))?
            .with_step_tokens(self.step_tokens.unwrap_or(Gpu::USUAL_STEP_TOKENS))?
            .with_prefill(self.prefill.unwrap_or_default());
        self.kv_tokens.map_or(Ok(gpu), |tokens| gpu.with_kv_tokens(tokens))
    }
}
