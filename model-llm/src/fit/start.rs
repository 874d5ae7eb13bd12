//! Where the fit starts: what the levels show without any simulation.

use model_core::format::format_duration;
use model_core::{Error, Metric, Result, Timing};
use sim_engine::occupancy;

use crate::{Gpu, Level, StepCosts};

/// A level queued if its first tokens took this many times as long as they can.
const QUEUED: f64 = 10.0;
/// A GPU reads at least about so many tokens of a prompt in the time of one token of an answer.
const PROMPT_TOKENS_PER_STEP: f64 = 200.0;
/// The step's share of the lightest time per token.
const STEP_SHARE: f64 = 0.9;
/// Computing a token takes about as long as reading so many from the cache. For Llama 8B on an H100 the first is
/// 16 GFLOP at some 700 TFLOP/s, and the second 128 KiB at some 2.5 TB/s. One mix of lengths hardly tells them apart.
const READS_PER_TOKEN: f64 = 400.0;

/// A token that takes more seconds than this at the lightest load is a mistake of units.
const SLOWEST: f64 = 2.0;

fn seconds(level: &Level, timing: Timing) -> Option<f64> {
    level.typical(timing).map(|(_, seconds)| seconds)
}

fn response(level: &Level) -> f64 {
    let decoding = level.pace().unwrap_or(0.0) * (level.lengths().output.mean() - 1.0);
    seconds(level, Timing::Response).unwrap_or(seconds(level, Timing::FirstToken).unwrap_or(0.0) + decoding)
}

/// About how many requests a second it served. In a queue that grows, the last wait twice as long as the mean.
pub fn served_rate(level: &Level) -> f64 {
    let load = level.load();
    let requests = load.requests as f64;
    let sending = load.rate.map_or(0.0, |rate| requests / rate);
    let first_token = seconds(level, Timing::FirstToken).unwrap_or(0.0);
    let by_time = requests / (sending + 2.0 * first_token).max(response(level));
    load.clients.map_or(by_time, |clients| by_time.min(clients as f64 / response(level)))
}

/// About how many requests were under way at once.
pub fn inside(level: &Level) -> f64 {
    served_rate(level) * response(level)
}

/// About how many of those were decoding.
pub fn decoding(level: &Level) -> f64 {
    served_rate(level) * level.pace().unwrap_or(0.0) * (level.lengths().output.mean() - 1.0)
}

/// Whether a level's requests waited, beside those of the lightest level or beside its own quickest.
pub fn is_queued(level: &Level, levels: &[&Level]) -> bool {
    let input = level.lengths().input.mean();
    // Longer prompts take longer without any queue.
    let unqueued = |other: &&Level| {
        Some(seconds(other, Timing::FirstToken)? * (input / other.lengths().input.mean()).max(1.0))
    };
    let like_own =
        level.records.iter().filter(|own| !own.has_failed && f64::from(own.tokens.input) >= input / 2.0);
    let quickest = like_own.map(|record| record.times.first_token);
    // No prompt is read more slowly than this, beside the pace of its answer.
    let slowest = level.pace().map(|pace| pace * (2.0 + input / PROMPT_TOKENS_PER_STEP));
    let least =
        levels.iter().filter_map(unqueued).chain(quickest).chain(slowest).fold(f64::INFINITY, f64::min);
    let slow = level.measured().get(Metric::MeanTtft).or(level.measured().get(Metric::TtftP50));
    slow.is_some_and(|slow| slow > QUEUED * least)
}

/// The least of the usual limits on sequences that the levels did not pass.
pub fn max_sequences(levels: &[&Level]) -> u64 {
    // A level that did not queue had room for its peaks too.
    let needed = |level: &&Level| decoding(level) * if is_queued(level, levels) { 0.95 } else { 1.3 };
    let most = levels.iter().map(needed).fold(0.0, f64::max).min(8_192.0);
    (most as u64).next_power_of_two().max(Gpu::USUAL_SEQUENCES)
}

/// The round limit on sequences that would explain the levels that queued, if any did.
pub fn sequences_when_queued(levels: &[&Level]) -> Option<u64> {
    let most_decoding = |level: &Level| {
        let good = level.records.iter().filter(|record| !record.has_failed).map(|record| record.times);
        let mut spans: Vec<_> =
            good.map(|own| (own.sent + own.first_token, own.sent + own.response, 1)).collect();
        spans.sort_by(|x, y| x.0.total_cmp(&y.0));
        occupancy(spans.into_iter())
            .max()
            .filter(|_| level.has_times)
            .map_or(decoding(level), |most| most as f64)
    };
    let most = levels
        .iter()
        .filter(|level| is_queued(level, levels))
        .map(|level| most_decoding(level))
        .reduce(f64::max)?;
    // Limits are set to such numbers as 128, 160, 192 and 224.
    let spacing = ((most as u64).next_power_of_two() / 8).max(1);
    Some(((0.98 * most).ceil() as u64).next_multiple_of(spacing).clamp(1, 16_384))
}

/// The quickest first token that any level shows, which no delay can exceed.
pub fn quickest_first_token(levels: &[&Level]) -> f64 {
    let listed = levels.iter().flat_map(|level| &level.records).filter(|record| !record.has_failed);
    let typical = levels.iter().filter_map(|level| seconds(level, Timing::FirstToken));
    typical.chain(listed.map(|record| record.times.first_token)).fold(f64::INFINITY, f64::min)
}

/// The time per token of the listed requests that met the least load, or infinity if none are listed.
fn quickest_pace(levels: &[&Level]) -> f64 {
    let good = levels.iter().flat_map(|level| &level.records).filter(|record| !record.has_failed);
    // The tokens of a short answer may come in one chunk.
    let long = good.filter(|record| record.tokens.output >= 16);
    let mut paces: Vec<f64> = long
        .filter_map(|own| own.times.get(Timing::PerToken, own.tokens))
        .filter(|pace| *pace > 1e-5)
        .collect();
    paces.sort_by(f64::total_cmp);
    paces.get(paces.len() / 50).copied().unwrap_or(f64::INFINITY)
}

/// Coefficients from the lightest level, and from the fluid limit at the heaviest. The step that those suggest is
/// multiplied by `shrink`.
pub fn costs(levels: &[&Level], shrink: f64) -> Result<StepCosts> {
    let paced = || levels.iter().filter_map(|level| Some((level.pace()?, *level)));
    let lacking = || {
        let advice = "measure answers of several tokens; in a table, name its column as in mean_tpot_ms or tpot_p95_ms";
        Error::unsupported("the benchmark has no time per output token", advice)
    };
    let (least, lightest) = paced().min_by(|x, y| x.0.total_cmp(&y.0)).ok_or_else(lacking)?;
    let (most, heaviest) = paced().max_by(|x, y| x.0.total_cmp(&y.0)).ok_or_else(lacking)?;
    if least > SLOWEST {
        let what = format!("the benchmark's quickest time per token is {}", format_duration(least));
        return Err(Error::unsupported(
            what,
            "if its times are in milliseconds, end the names of their columns with _ms",
        ));
    }
    // A level with many requests at once is already slower than a bare step.
    let step = least * if decoding(lightest) < 32.0 || most > 1.5 * least { STEP_SHARE } else { 0.6 };
    let step = shrink * step.min(STEP_SHARE * quickest_pace(levels));
    let work = (1.0 - step / most) / served_rate(heaviest);
    let lengths = heaviest.lengths();
    let read = lengths.output.mean() * lengths.mean_held();
    let token = work / (lengths.input.mean() + lengths.output.mean() + read / READS_PER_TOKEN);
    let context = token / READS_PER_TOKEN;
    let first_token = seconds(lightest, Timing::FirstToken).unwrap_or(0.0).min(QUEUED * step);
    let delay = (first_token - 2.0 * step - token * lightest.lengths().input.mean()).max(0.3 * step);
    StepCosts::new(step, token, context)?.with_hidden(0.3 * step)?.with_delay(delay, 0.5)
}
