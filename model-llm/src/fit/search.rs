//! The replica that comes closest to some trials.

use model_core::{Cancel, Result};

use super::descent::{Coordinate, Problem};
use super::trial::Trial;
use super::{Known, start};
use crate::{Gpu, Level, StepCosts};

/// How strongly the coefficients are pulled towards their start, where the levels say little.
const PULL: f64 = 1e-4;
/// The same for `context` beside `token`. One mix of lengths would otherwise bend it to follow the spread of its times.
const READ_PULL: f64 = 1e-2;
/// How far a coefficient can go from its start, as the logarithm of a factor.
const REACH: f64 = 5.0;
/// A level that has this share of the sequences decoding queued for want of those.
const FULL: f64 = 0.85;
/// The cache is first tried at these multiples of what a level held on average.
const CACHES: [f64; 4] = [0.9, 1.1, 1.35, 1.7];
/// A limit on the cache is kept only if the loss is this many times as large without it.
const WORTH_A_LIMIT: f64 = 1.2;

/// A benchmark that was never light hardly tells a long step from slow tokens, so shorter steps are tried too.
const SHORTER_STEPS: [f64; 2] = [0.7, 0.35];
/// That fit is taken if it leaves less than this share of the loss. A smaller gain does not carry to other requests.
const FAR_BETTER: f64 = 0.4;
/// The delay is at most so many steps, and its share at most so much. More would be a queue.
const LONGEST_DELAY: f64 = 10.0;
const LARGEST_SHARE: f64 = 2.0;

/// The places of five coordinates.
const READ: usize = 2;
const HIDDEN: usize = 3;
const DELAY: usize = 4;
const SHARE: usize = 5;
const CACHE: usize = 6;

pub struct Found {
    pub gpu: Gpu,
    pub loss: f64,
}

/// The replica at these logarithms: of the six coefficients, with `context` as a share of `token`, and then of any cache.
fn gpu_at(base: &Gpu, at: &[f64]) -> Gpu {
    let [step, token, read, hidden, delay, delay_share] = std::array::from_fn(|place| at[place].exp());
    let context = read * token;
    let costs = StepCosts { step, token, context, hidden: hidden.min(0.95 * step), delay, delay_share };
    Gpu { costs, kv_tokens: at.get(CACHE).map_or(base.kv_tokens, |cache| cache.exp() as u64), ..*base }
}

/// About the tokens in the cache where a level queued with sequences to spare.
fn full_cache(levels: &[&Level], gpu: &Gpu) -> Option<f64> {
    let is_short = |level: &&&Level| {
        start::is_queued(level, levels) && start::decoding(level) < FULL * gpu.max_sequences as f64
    };
    let held =
        levels.iter().filter(is_short).map(|level| start::decoding(level) * level.lengths().mean_held());
    held.reduce(f64::max).filter(|tokens| *tokens > 0.0)
}

/// `known` must have the limit on sequences.
pub fn search(trials: &[Trial], known: Known, cancel: &Cancel) -> Result<Found> {
    let usual = search_from(trials, known, 1.0, cancel)?;
    if !matches!(trials, [only] if !only.level.records.is_empty()) {
        return Ok(usual);
    }
    let others = SHORTER_STEPS.iter().map(|shrink| search_from(trials, known, *shrink, cancel));
    let is_far_better = |own: &Found| own.loss < FAR_BETTER * usual.loss;
    let better = others.collect::<Result<Vec<_>>>()?.into_iter().filter(is_far_better);
    Ok(better.min_by(|x, y| x.loss.total_cmp(&y.loss)).unwrap_or(usual))
}

fn search_from(trials: &[Trial], known: Known, shrink: f64, cancel: &Cancel) -> Result<Found> {
    let levels: Vec<&Level> = trials.iter().map(|trial| trial.level).collect();
    let base = known.gpu(start::costs(&levels, shrink)?)?;
    let StepCosts { step, token, context, hidden, delay, delay_share } = base.costs;
    let coordinate = |value: f64, pull: f64| {
        let start = value.max(1e-18).ln();
        Coordinate { start, low: start - REACH, high: start + REACH, pull }
    };
    let mut coordinates =
        [step, token, context / token, hidden, delay, delay_share].map(|own| coordinate(own, PULL)).to_vec();
    coordinates[READ].pull = READ_PULL;
    let longest_delay = start::quickest_first_token(&levels).min(LONGEST_DELAY * step).ln();
    coordinates[SHARE].high = LARGEST_SHARE.ln();
    let delay = &mut coordinates[DELAY];
    delay.high = delay.high.min(longest_delay);
    delay.start = delay.start.min(longest_delay - 1.0);
    delay.low = delay.start - REACH;
    let cache = full_cache(&levels, &base).filter(|_| known.kv_tokens.is_none());
    coordinates.extend(cache.map(|tokens| Coordinate {
        low: (tokens / 4.0).max(64.0).ln().min(tokens.ln()),
        ..coordinate(tokens, 0.0)
    }));

    let residuals =
        |at: &[f64]| trials.iter().flat_map(|trial| trial.residuals(&gpu_at(&base, at))).collect();
    let mut problem = Problem { coordinates, residuals: &residuals, cancel };
    let origin: Vec<f64> = problem.coordinates.iter().map(|own| own.start).collect();
    let with_cache = |problem: &Problem, at: &[f64], factor: f64| {
        let mut at = at.to_vec();
        at[CACHE..].iter_mut().for_each(|cache| *cache += factor.ln());
        problem.point(at)
    };
    let starts = CACHES
        .iter()
        .take(if cache.is_some() { CACHES.len() } else { 1 })
        .map(|factor| with_cache(&problem, &origin, *factor));
    let first =
        starts.min_by(|x, y| x.loss.total_cmp(&y.loss)).unwrap_or_else(|| problem.point(origin.clone()));
    let mut best = problem.descend(first)?;
    // What is hidden has a corner that can hold the descent, so it starts again from the other side.
    let mut unhidden = best.at.clone();
    unhidden[HIDDEN] = origin[HIDDEN] - REACH / 2.0;
    problem.coordinates[HIDDEN].start = unhidden[HIDDEN];
    let other = problem.descend(problem.point(unhidden))?;
    if other.loss < FAR_BETTER * best.loss {
        best = other;
    }
    let is_limited = cache.is_some() && with_cache(&problem, &best.at, 1e3).loss > WORTH_A_LIMIT * best.loss;
    let at = if is_limited { &best.at } else { &best.at[..CACHE] };
    // The coefficients are rounded as reports show them, so that giving those back gives the same answer.
    let gpu = gpu_at(&base, at);
    Ok(Found { gpu: Gpu { costs: format!("{:.4}", gpu.costs).parse()?, ..gpu }, loss: best.loss })
}
