//! The exact wait of a batch when all have one size, and service is exponential.
//!
//! Each batch ahead starts when enough servers have come free, which leaves all of them busy. So the departures that a
//! batch waits for slow down from m to m − k + 1 a mean service time, again and again. Counted in ticks of the highest
//! rate, some of which change nothing, the wait is a mixture of Erlang distributions.

use model_core::numeric::erlang_mixture::ErlangMixture;

/// The share that may still be waiting when the ticks end.
const NEGLIGIBLE: f64 = 1e-16;
/// The most steps. A wait that needs more is of so many departures that their mean rate describes it.
const MAX_WORK: usize = 300_000_000;

/// `needed[d]` is the weight of those who wait for d + 1 departures. Ticks come at the rate `servers`.
pub(crate) fn ticks(needed: &[f64], servers: usize, size: usize) -> Option<ErlangMixture> {
    let total: f64 = needed.iter().sum();
    let mut waiting: Vec<f64> = needed.iter().map(|weight| weight / total).collect();
    let chances: Vec<f64> =
        (0..needed.len()).map(|d| (servers - size + 1 + d % size) as f64 / servers as f64).collect();
    let mut ending = Vec::new();
    let mut work = 0;
    while waiting.iter().sum::<f64>() > NEGLIGIBLE {
        while waiting.pop_if(|last| *last < 1e-6 * NEGLIGIBLE).is_some() {}
        let mut moving = 0.0;
        for (weight, chance) in waiting.iter_mut().zip(&chances).rev() {
            let leaving = *weight * chance;
            *weight += moving - leaving;
            moving = leaving;
        }
        ending.push(moving);
        work += waiting.len() + 10;
        if work > MAX_WORK {
            return None;
        }
    }
    Some(ErlangMixture::new(&ending))
}
