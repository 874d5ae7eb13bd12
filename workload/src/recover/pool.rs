//! The workers that a log shows.
//!
//! The thresholds were set on recordings of gunicorn and Node, and on simulated machines.

use std::collections::HashMap;

use model_core::Result;
use model_core::numeric::search::{highest_between, least_integer};

use super::sample::{Sample, Score, peak};
use super::sharing::best_share;
use super::walk::Shape;

/// The steps of a search in which the workers grow e times.
const STEPS: f64 = 200.0;
/// The most workers that are each tried, where a search finds only one.
const NARROW: u64 = 64;
/// The gain in log-likelihood that chance does not give.
pub const DECISIVE: f64 = 15.0;
/// A pool for which fewer waited is not told from none.
const LEAST_WAITED: f64 = 0.02;

/// How finely a log's times tell who was inside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    Fine,
    /// They were cut to whole seconds, and spread at random within them.
    Cut,
}

impl Precision {
    /// How many times as much a pool must explain as shared cores do alone. With fine times an event loop reaches
    /// 1.2. Cut ones blur a pool's edge, and shared cores then stay below 1.01.
    fn advantage(self) -> f64 {
        if self == Self::Fine { 1.3 } else { 1.04 }
    }

    /// The share of those that waited that may be impossible at the most likely workers.
    fn noise(self) -> f64 {
        if self == Self::Fine { 0.01 } else { 0.05 }
    }

    /// The same share past which workers that were stated are too few.
    pub fn tolerance(self) -> f64 {
        if self == Self::Fine { 0.05 } else { 0.3 }
    }
}

fn most_likely(sample: &Sample, shape: Shape) -> Result<u64> {
    let workers = |step: u64| (step as f64 / STEPS).exp().round() as u64;
    let mut known = HashMap::new();
    let best = peak((STEPS * (sample.most_workers() as f64).ln()).ceil() as u64, |step| {
        let likelihood = match known.get(&workers(step)) {
            Some(likelihood) => *likelihood,
            None => sample.score(shape.with_workers(workers(step)))?.likelihood,
        };
        known.insert(workers(step), likelihood);
        Ok(likelihood)
    })?;
    // Several steps give the same workers, and that level can stop the search short.
    let mut near = workers(best);
    let likelihood =
        |workers| Ok::<_, model_core::Error>(sample.score(shape.with_workers(workers))?.likelihood);
    // Work that hardly varies gives a peak too narrow for that search, and one worker explains its ends too.
    for workers in 2..=if near == 1 { NARROW.min(sample.most_workers()) } else { 1 } {
        if likelihood(workers)? > likelihood(near)? {
            near = workers;
        }
    }
    highest_between((near / 2).max(1)..=2 * near, near, likelihood)
}

/// The workers near the likely ones, if the work must also not lean on the load. In a large pool a worker more adds so
/// little work that the likelihood mostly follows how far the work is from a gamma distribution.
fn least_leaning(sample: &Sample, likely: Shape) -> Result<u64> {
    let near = likely.workers.unwrap_or(1);
    let merit = |workers| Ok(-sample.score(likely.with_workers(workers))?.work.lean().abs());
    highest_between(near - near / 10..=near + near / 10, near, merit)
}

/// The work of the requests that found a worker free, and of those that did not.
fn free_and_full(sample: &Sample, workers: u64) -> [Vec<f64>; 2] {
    let mut work = [Vec::new(), Vec::new()];
    for (met, found) in sample.evened().walked(Shape::AMPLE.with_workers(workers)) {
        work[usize::from(found as u64 >= workers)].push(met.work);
    }
    work
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The workers, up to `most`, under which those that waited did as much work as those that did not. Noisy times make
/// too many seem likely, but hardly move these means.
fn most_level(sample: &Sample, most: u64) -> Result<u64> {
    let excess = |workers: u64| {
        let [free, full] = free_and_full(sample, workers);
        if full.is_empty() { f64::INFINITY } else { mean(&full) - mean(&free) }
    };
    // Far fewer would rest on the few requests that found the pool nearly empty.
    let fewest = most * 2 / 5;
    let above = least_integer(fewest.max(1)..=most, most, 1, |workers| Ok(-excess(workers)))?.unwrap_or(most);
    let is_nearer_below = above > 1 && excess(above - 1).abs() < excess(above).abs();
    Ok(above - u64::from(is_nearer_below))
}

/// The workers by which a pool from cut times may be off. They are in proportion to the mean work, which only the
/// requests that found one free show, so two standard errors of that mean are added.
pub fn doubt(sample: &Sample, workers: u64) -> u64 {
    let [free, _] = free_and_full(sample, workers);
    let squares: Vec<f64> = free.iter().map(|work| work * work).collect();
    let scv = (mean(&squares) / mean(&free).powi(2) - 1.0).max(0.25);
    let error = (scv / free.len().max(1) as f64).sqrt().min(0.5);
    1 + workers / 20 + (2.0 * error * workers as f64) as u64
}

/// The workers of each replica, if they explain the sample far better than sharing so many `cores` does alone.
pub fn find_pool(sample: &Sample, cores: f64, times: Precision) -> Result<Option<u64>> {
    let as_logged = sample.score(Shape::AMPLE)?;
    let likely = most_likely(sample, Shape::AMPLE)?;
    if !(sample.score(Shape::AMPLE.with_workers(likely))?.likelihood > as_logged.likelihood + DECISIVE) {
        return Ok(None);
    }
    let likelihood = |score: &Score, _| score.likelihood;
    let sharing = sample.score(best_share(sample, Shape::AMPLE, cores, likelihood)?)?;
    let mut both = best_share(sample, Shape::AMPLE.with_workers(likely), cores, likelihood)?;
    if times == Precision::Fine {
        // The stretch from sharing had passed for a wait.
        both = both.with_workers(most_likely(sample, both)?);
    }
    let pooled = sample.score(both)?;
    let gain = |score: Score| score.likelihood - as_logged.likelihood;
    let is_pool = gain(pooled) > (times.advantage() * gain(sharing)).max(gain(sharing) + DECISIVE)
        && pooled.waited >= LEAST_WAITED * pooled.count()
        && pooled.impossible_share() <= times.noise();
    Ok(match times {
        _ if !is_pool => None,
        Precision::Fine => Some(least_leaning(sample, both)?),
        Precision::Cut => Some(most_level(sample, likely)?),
    })
}
