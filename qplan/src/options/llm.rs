//! The replica of a language model, and the lengths of its requests.

use std::path::PathBuf;

use model_core::{Error, Result};
use model_llm::{Gpu, Known, Length, Lengths, Prefill, StepCosts};

use super::syntax::{COUNT, FILE};
use super::{Choice, Kind, Syntax, options};
use crate::parameter::{
    BENCHMARK, ENGINE, INPUT_TOKENS, KV_TOKENS, MAX_SEQUENCES, OUTPUT_TOKENS, PREFILL, Parameters,
    STEP_TOKENS,
};

pub(crate) const COSTS: Syntax<StepCosts> =
    Syntax::new("COSTS", str::parse, StepCosts::to_string).of_kind(Kind::Settings(','));
pub(crate) const LENGTH: Syntax<Length> =
    Syntax::new("TOKENS", str::parse, Length::to_string).of_kind(Kind::Number);

/// The keys that describe workers and their durations, of which a language model has neither.
const OF_WORKERS: &[&str] = &["service", "cores", "cpu-share", "concurrency", "logged-on"];

impl Choice for Prefill {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Mixed, "mixed", "Prompts share each step with decoding, as in vLLM"),
        (Self::Apart, "apart", "Whole prompts get steps of their own, as in SGLang"),
    ];
}

options! {
    /// The replica of a language model, and the lengths of its requests. A server is then one replica.
    pub struct LlmOptions under "Language models" {
        /// Measurements of one replica, from vLLM, SGLang, GuideLLM, inference-perf or AIPerf; repeat for several files.
        benchmark: Vec<PathBuf> = FILE.excludes(OF_WORKERS),
        /// The times of a step in place of a benchmark, such as `step=15ms,token=70us,context=150ns`.
        engine: Option<StepCosts> = COSTS.excludes(OF_WORKERS),
        /// The most requests that a replica works on at once (default 256, or more if the benchmark had more).
        max_sequences: Option<u64> = COUNT,
        /// The tokens that a replica's cache holds (default: found if the benchmark filled it, or else no limit).
        kv_tokens: Option<u64> = COUNT,
        /// The most tokens in one step (default 8192, or fewer if the benchmark shows that).
        step_tokens: Option<u64> = COUNT,
        /// How prompts share the steps with decoding (default: as the benchmark shows, or else mixed).
        prefill: Option<Prefill> = Syntax::choice("HOW"),
        /// Tokens in a prompt: a number or a distribution (default: those of the log, or else of the benchmark).
        input_tokens: Option<Length> = LENGTH,
        /// Tokens in an answer: a number or a distribution (default: those of the log, or else of the benchmark).
        output_tokens: Option<Length> = LENGTH,
    }
}

pub(crate) fn missing_replica() -> Error {
    Error::missing(
        BENCHMARK.name(),
        "a language model needs measurements of one replica, or --engine in their place",
    )
}

impl LlmOptions {
    pub(crate) fn of(parameters: &Parameters) -> Self {
        Self {
            benchmark: parameters.all(&BENCHMARK).to_vec(),
            engine: parameters.get(&ENGINE).copied(),
            max_sequences: parameters.get(&MAX_SEQUENCES).copied(),
            kv_tokens: parameters.get(&KV_TOKENS).copied(),
            step_tokens: parameters.get(&STEP_TOKENS).copied(),
            prefill: parameters.get(&PREFILL).copied(),
            input_tokens: parameters.get(&INPUT_TOKENS).cloned(),
            output_tokens: parameters.get(&OUTPUT_TOKENS).cloned(),
        }
    }

    /// Whether it describes a replica.
    pub(crate) fn has_replica(&self) -> bool {
        self.engine.is_some() || !self.benchmark.is_empty()
    }

    pub(crate) fn known(&self) -> Known {
        let mut known = Known::default();
        known.max_sequences = self.max_sequences;
        known.kv_tokens = self.kv_tokens;
        known.step_tokens = self.step_tokens;
        known.prefill = self.prefill;
        known
    }

    pub(crate) fn gpu(&self) -> Result<Gpu> {
        self.known().gpu(self.engine.ok_or_else(missing_replica)?)
    }

    pub(crate) fn lengths(&self) -> Result<Lengths> {
        let advice = "give a number such as 512, or a log with a column of them";
        Ok(Lengths {
            input: self.input_tokens.clone().ok_or_else(|| Error::missing(INPUT_TOKENS.name(), advice))?,
            output: self.output_tokens.clone().ok_or_else(|| Error::missing(OUTPUT_TOKENS.name(), advice))?,
        })
    }
}
