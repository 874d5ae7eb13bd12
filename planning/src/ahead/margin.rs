//! The least factor on a forecast that would have met the targets so far.

use model_core::Result;
use model_core::numeric::search::least_integer;

/// Margins are 1/16 times a power of this, up to about 100.
const STRIDE: f64 = 1.005;
const SMALLEST: f64 = 1.0 / 16.0;
const TOP: u64 = 1_480;
/// A margin that just met a target in the past misses it half of the time, so it must meet it with this many
/// standard errors to spare.
const CAUTION: f64 = 0.5;

/// How one bucket fared.
#[derive(Clone, Debug)]
pub struct Score {
    pub requests: f64,
    /// For each target, its value as a share of the limit.
    pub shares: Vec<f64>,
}

/// The worst target's share of its limit, raised by its uncertainty between groups of so many buckets.
fn cautious(scores: &[Score], group: usize) -> f64 {
    let total: f64 = scores.iter().map(|score| score.requests).sum();
    let of_target = |target: usize| {
        let mean = scores.iter().map(|score| score.requests * score.shares[target]).sum::<f64>() / total;
        let deviation = |scores: &[Score]| {
            scores.iter().map(|own| own.requests * (own.shares[target] - mean)).sum::<f64>()
        };
        let squares: f64 = scores.chunks(group).map(|scores| deviation(scores).powi(2)).sum();
        let groups = scores.len().div_ceil(group).max(2) as f64;
        mean + CAUTION * (squares * groups / (groups - 1.0)).sqrt() / total
    };
    let targets = if total > 0.0 { scores[0].shares.len() } else { 0 };
    (0..targets).map(of_target).fold(0.0, f64::max)
}

/// The least margin whose `scores` meet the targets, searched from `start`. If none does, it is the least that comes
/// within a twentieth of the best. Where the past cannot tell margins apart, the forecast stands as it is.
pub fn calibrate(start: f64, group: usize, mut scores: impl FnMut(f64) -> Result<Vec<Score>>) -> Result<f64> {
    let margin = |place: u64| SMALLEST * STRIDE.powi(place as i32);
    let start = ((start / SMALLEST).ln() / STRIDE.ln()).round() as u64;
    let mut share = |place| Ok(cautious(&scores(margin(place))?, group));
    let found = least_integer(0..=TOP, start, 8, |place| share(place).map(f64::ln))?;
    if let Some(place) = found.filter(|place| *place > 0) {
        return Ok(margin(place));
    }
    let aim = f64::max(1.05 * share(TOP)?, 1.0);
    let near = least_integer(0..=TOP, start, 8, |place| Ok((share(place)? / aim).ln()))?;
    Ok(margin(near.unwrap_or(TOP)).max(1.0))
}
