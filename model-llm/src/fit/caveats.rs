//! What a user should know of a benchmark, and of its fit.

use model_core::format::{format_duration, percent};
use model_core::{Timing, WarningCode, Warnings};

use super::{Errors, Judged, Known};
use crate::{Gpu, Level};

/// A level above this share of the saturation is not light.
const LIGHT: f64 = 0.7;
/// A time per token that is off by this factor is no matter of chance.
const FAR_OFF: f64 = 1.5;
/// Past these errors on levels that were left out, a fit gets a warning.
const UNTRUSTED: Errors = Errors { per_token: 0.2, first_token: 0.5 };

pub fn warn_of_failures(levels: &[Level], warnings: &mut Warnings) {
    let sum = |count: fn(&Level) -> u64| levels.iter().map(count).fold(0, u64::saturating_add);
    let unsound: Vec<&str> = levels.iter().filter(|level| !level.is_sound()).map(Level::name).collect();
    let left_out = match unsound.as_slice() {
        [] => String::new(),
        names => format!("; these levels were left out whole: {}", names.join(", ")),
    };
    if sum(Level::failed) > 0 || !unsound.is_empty() {
        let text = format!(
            "{} of the benchmark's requests failed or gave no answer, and were not fitted{left_out}",
            sum(Level::failed)
        );
        warnings.add(WarningCode::FailedRequests, text);
    }
    if sum(Level::unfinished) > 0 {
        let text = format!(
            "{} of the benchmark's requests were unfinished when their run was stopped; the model's runs were stopped alike",
            sum(Level::unfinished)
        );
        warnings.add(WarningCode::FailedRequests, text);
    }
}

pub fn warn_of_guessed_limit(gpu: &Gpu, known: Known, warnings: &mut Warnings) {
    let cause = match gpu.kv_tokens() {
        _ if known.kv_tokens.or(known.max_sequences).is_some() => return,
        Some(tokens) => format!("a full cache of {tokens} tokens"),
        None if gpu.max_sequences < Gpu::USUAL_SEQUENCES => {
            format!("a limit of {} sequences", gpu.max_sequences)
        }
        None => return,
    };
    let text = format!(
        "the benchmark queued, which was put down to {cause}; if that is wrong, other lengths will be off, so give \
         `max_sequences` and `kv_tokens`"
    );
    warnings.add(WarningCode::Assumed, text);
}

pub fn warn_of_gaps(levels: &[&Level], warnings: &mut Warnings) {
    if let [only] = levels
        && only.records.is_empty()
    {
        let text = "one summary cannot tell a step's fixed time from what load adds to it; measure a light and a heavy rate too";
        warnings.add(WarningCode::PoorFit, text);
    }
    if levels.iter().all(|level| level.has_only_means) {
        let text = "the benchmark gives only mean lengths, so each request was given those; for tails that can be relied on, \
                    save each request, as `vllm bench serve --save-detailed` does, and size from a log";
        warnings.add(WarningCode::PoorFit, text);
    }
    if levels.iter().all(|level| level.typical(Timing::FirstToken).is_none()) {
        warnings
            .add(WarningCode::PoorFit, "the benchmark has no time to the first token, so those are a guess");
    }
}

/// `emptiest` is the lowest share of its saturation at which the replica was measured.
pub fn warn_if_never_light(emptiest: f64, warnings: &mut Warnings) {
    if emptiest > LIGHT {
        let text = format!(
            "even the benchmark's lightest level was at {} of what the replica can do, so an answer for a lighter load \
             can be several times off; add a run at a fifth of that rate",
            percent(emptiest.min(1.0))
        );
        warnings.add(WarningCode::PoorFit, text);
    }
}

pub fn warn_of_misses(levels: &[Judged], held_out: Option<Errors>, warnings: &mut Warnings) {
    if let Some(errors) = held_out.filter(|errors| errors.exceed(UNTRUSTED)) {
        let text = format!("the fit does not predict what was left out of it: {}", errors.in_words());
        warnings.add(WarningCode::PoorFit, text);
    }
    let miss = |Judged { level, predicted, .. }: &Judged| {
        Timing::PerToken.metrics().find_map(|metric| {
            let measured = level.measured().get(metric).filter(|_| !level.has_only_means)?;
            let predicted = predicted.as_ref()?.get(metric)?;
            let [shown, fitted] = [measured, predicted].map(format_duration);
            ((measured / predicted).max(predicted / measured) > FAR_OFF)
                .then(|| format!("{} has {metric} {shown}, where the fit gives {fitted}", level.name()))
        })
    };
    let misses: Vec<String> = levels.iter().filter_map(miss).collect();
    if let Some(first) = misses.first() {
        let text = format!("the fit is far from {} of the levels, so check those: {first}", misses.len());
        warnings.add(WarningCode::PoorFit, text);
    }
}
