//! Whether an answer lies within what a benchmark measured.

use model_core::format::{format_error, significant};
use model_core::{Evaluation, Metric, Warning, WarningCode};

use super::Fit;
use crate::benchmark::apart;
use crate::{Length, Lengths};

/// Lengths up to this factor outside the measured ones, and a load up to this factor above, count as measured.
const NEAR_LENGTHS: f64 = 1.5;
const NEAR_LOAD: f64 = 1.1;
/// The same for the long requests, which hold most of the tokens.
const NEAR_LONG: f64 = 4.0;

/// The mean length, with each request counted once for each of its tokens.
fn by_tokens(length: &Length) -> f64 {
    length.mean() * (1.0 + length.distribution().scv())
}

/// A way in which an answer goes beyond its benchmark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Beyond {
    /// Its replicas are busier than at any level.
    Load,
    /// Its prompts or answers are longer or shorter than at any level.
    Lengths,
}

impl Beyond {
    /// The share by which the highest passing rate was then off: at the median, and in one case of ten.
    ///
    /// These were measured on public sweeps, by `benches/llm/accuracy.py`.
    pub fn likely_errors(self) -> [f64; 2] {
        match self {
            Self::Load => [0.03, 0.1],
            Self::Lengths => [0.22, 0.45],
        }
    }
}

impl Fit {
    fn has_measured(&self, lengths: &Lengths) -> bool {
        let fitted =
            || self.levels.iter().filter(|own| own.predicted.is_some()).map(|own| own.level.lengths());
        let is_among = |mean: fn(&Lengths) -> f64| {
            fitted().any(|own| mean(own) <= NEAR_LENGTHS * mean(lengths))
                && fitted().any(|own| NEAR_LENGTHS * mean(own) >= mean(lengths))
        };
        let has_means = fitted().any(|own| apart(own, lengths) <= NEAR_LENGTHS)
            || is_among(|own| own.input.mean()) && is_among(|own| own.output.mean());
        let has_long = |length: fn(&Lengths) -> &Length| {
            fitted().any(|own| NEAR_LONG * by_tokens(length(own)) >= by_tokens(length(lengths)))
        };
        has_means && has_long(|own| &own.input) && has_long(|own| &own.output)
    }

    /// Whether the steps of an answer are slower, or its replicas fuller, than at any level.
    fn is_busier(&self, answer: &Evaluation) -> bool {
        let paces = self.levels.iter().filter_map(|own| own.predicted.as_ref()?.get(Metric::TpotP95));
        let is_slower =
            answer.get(Metric::TpotP95).is_some_and(|pace| pace > NEAR_LOAD * paces.fold(0.0, f64::max));
        let is_fuller = |utilization: f64| utilization > NEAR_LOAD * self.fullest;
        !self.has_queued && (is_slower || answer.get(Metric::Utilization).is_some_and(is_fuller))
    }

    /// The ways in which an `answer` for requests of these lengths goes beyond the benchmark.
    pub fn beyond(&self, answer: &Evaluation, lengths: &Lengths) -> Vec<Beyond> {
        let ways = [(Beyond::Load, self.is_busier(answer)), (Beyond::Lengths, !self.has_measured(lengths))];
        ways.into_iter().filter_map(|(way, applies)| applies.then_some(way)).collect()
    }

    /// A warning for each of those, with its likely error and the benchmark that would settle it.
    ///
    /// # Errors
    /// As [`Gpu::saturation`](crate::Gpu::saturation).
    pub fn warn_if_beyond(&self, answer: &Evaluation, lengths: &Lengths) -> model_core::Result<Vec<Warning>> {
        let rate = answer.get(Metric::Utilization).unwrap_or(0.8) * self.gpu.saturation(lengths)?.rate;
        let [input, output] = [&lengths.input, &lengths.output].map(|length| length.mean().round());
        let unknown: Vec<&str> =
            [("`kv_tokens`", self.gpu.kv_tokens()), ("`max_sequences`", self.known.max_sequences)]
                .into_iter()
                .filter_map(|(name, value)| value.is_none().then_some(name))
                .collect();
        let limits = match unknown.as_slice() {
            [] => String::new(),
            names => format!(
                ", and a limit that the benchmark never met can make it far worse, so give {}",
                names.join(" and ")
            ),
        };
        let warning = |way: Beyond| {
            let cause = match way {
                Beyond::Load => "the replicas are busier than at any level of the benchmark".to_owned(),
                Beyond::Lengths => {
                    format!(
                        "the benchmark has no requests like these, whose means are {input} tokens in and {output} out"
                    )
                }
            };
            let [usual, rare] = way.likely_errors().map(format_error);
            let text = format!(
                "{cause}; the rate that one can carry is then usually off by {usual}, and one time in ten by {rare}{limits}. \
                 To settle it, add: vllm bench serve --dataset-name random --random-input-len {input} \
                 --random-output-len {output} --request-rate {} --seed $RANDOM --save-result --save-detailed",
                significant(1.2 * rate, 2)
            );
            Warning::new(WarningCode::BeyondBenchmark, text)
        };
        Ok(self.beyond(answer, lengths).into_iter().map(warning).collect())
    }
}
