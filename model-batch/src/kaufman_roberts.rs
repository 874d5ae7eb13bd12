//! The loss system whose batches leave together. It depends on the service distribution through its mean alone.

use model_core::{Result, check};

use crate::Centre;
use crate::outcome::{Fate, Outcome};

/// n q(n) = Σ k aₖ q(n − k), keeping only the last values and rescaling them against overflow.
pub(crate) fn solve(centre: &Centre, servers: usize) -> Result<Outcome> {
    let load = centre.demand.load();
    let largest = centre.batch.max() as usize;
    check::at_most("the load", load, 1e100, "check the units of the inputs")?;
    check::at_most(
        "servers × batch sizes",
        servers as f64 * centre.batch.count() as f64,
        2e9,
        "use fewer different sizes",
    )?;
    let mask = (largest + 1).next_power_of_two() - 1;
    let mut recent = vec![0.0; mask + 1];
    let mut total = 1.0;
    let mut faded = 0;
    // The weight of states with more than `largest` idle, kept apart so that no share is a difference.
    let mut roomy = 0.0;
    recent[0] = 1.0;
    for n in 1..=servers {
        let sum: f64 =
            centre.batch.up_to(n).iter().map(|&(k, share)| k as f64 * share * recent[(n - k) & mask]).sum();
        let weight = Some(load * sum / n as f64).filter(|weight| *weight > 1e-290 * total).unwrap_or(0.0);
        roomy += if n >= largest { recent[(n - largest) & mask] } else { 0.0 };
        recent[n & mask] = weight;
        total += weight;
        if total > 1e150 {
            recent.iter_mut().chain([&mut roomy]).for_each(|weight| *weight /= total);
            total = 1.0;
        }
        faded = if weight == 0.0 { faded + 1 } else { 0 };
        if faded > mask {
            break;
        }
    }
    let idle: Vec<f64> = (0..largest).map(|idle| recent[(servers - idle) & mask] / total).collect();
    let mut fewer = vec![0.0; largest + 1];
    let mut at_least = vec![roomy / total; largest + 1];
    for count in 0..largest {
        fewer[count + 1] = fewer[count] + idle[count];
        at_least[largest - 1 - count] = at_least[largest - count] + idle[largest - 1 - count];
    }
    let fates = centre
        .batch
        .sizes()
        .iter()
        .map(|&(k, _)| Fate { starts: at_least[k], waits: 0.0, blocked: fewer[k] })
        .collect();
    Ok(Outcome { fates, p_all_busy: idle[0], ..Outcome::default() })
}
