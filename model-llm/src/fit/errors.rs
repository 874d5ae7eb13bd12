//! How far predictions are from what was measured.

use model_core::format::format_error;
use model_core::{Evaluation, Timing};

/// Past these errors at the median level, a fit gets a warning, and is refused.
pub const ROUGH: Errors = Errors { per_token: 0.07, first_token: 0.25 };
pub const BAD: Errors = Errors { per_token: 0.2, first_token: 0.7 };

/// Shares by which predictions were off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Errors {
    pub per_token: f64,
    pub first_token: f64,
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    let at = |place: usize| values.get(place).copied().unwrap_or(0.0);
    at(values.len().saturating_sub(1) / 2).midpoint(at(values.len() / 2))
}

impl Errors {
    /// Those at the median of some `(measured, predicted)`. The response time stands in for a time per token.
    pub fn of<'a>(pairs: impl Iterator<Item = (&'a Evaluation, &'a Evaluation)> + Clone) -> Self {
        let of = |timings: &[Timing]| {
            let error = |(measured, predicted): (&Evaluation, &Evaluation)| {
                let mut typical = timings.iter().flat_map(|timing| timing.metrics().take(2));
                let (metric, value) = typical.find_map(|metric| Some((metric, measured.get(metric)?)))?;
                let ratio = predicted.get(metric).unwrap_or(0.0) / value;
                Some((ratio.max(ratio.recip()) - 1.0).min(1e3))
            };
            median(pairs.clone().filter_map(error).collect())
        };
        Self { per_token: of(&[Timing::PerToken, Timing::Response]), first_token: of(&[Timing::FirstToken]) }
    }

    pub fn exceed(self, limits: Self) -> bool {
        self.per_token > limits.per_token || self.first_token > limits.first_token
    }

    pub fn in_words(self) -> String {
        format!(
            "at a typical level the model is off by {} in the time per token, and by {} in the time to the first token",
            format_error(self.per_token),
            format_error(self.first_token)
        )
    }
}
