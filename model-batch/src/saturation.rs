//! The throughput of a centre whose queue never empties. With an unlimited queue it is stable only below that.
//!
//! The batch at the head leaves servers idle while it waits for enough, so this is less than the servers can do.
//! Rates are in batches per mean service time.

use crate::{Centre, Release};

/// A chance too small to count.
const NEGLIGIBLE: f64 = 1e-18;
/// The most multiply-adds to spend on the chances of a packing.
const MAX_WORK: f64 = 2e8;

/// P(the first j batches fit together), for j from 1 on.
fn packing(centre: &Centre, servers: usize) -> Option<Vec<f64>> {
    let mut fitting = Vec::new();
    // The distribution of the tasks in j batches, from `first` on.
    let mut first = 0;
    let mut tasks = vec![1.0];
    let mut work = 0.0;
    loop {
        work += (tasks.len() * centre.batch.count()) as f64;
        let mut next = vec![0.0; (tasks.len() + centre.batch.max() as usize).min(servers + 1 - first)];
        for &(size, share) in centre.batch.sizes() {
            next.iter_mut().skip(size).zip(&tasks).for_each(|(sum, chance)| *sum += share * chance);
        }
        let Some(start) = next.iter().position(|chance| *chance > NEGLIGIBLE) else { return Some(fitting) };
        let end = next.iter().rposition(|chance| *chance > NEGLIGIBLE)?;
        fitting.push(next.iter().sum());
        first += start;
        tasks = next[start..=end].to_vec();
        work += next.len() as f64;
        if work > MAX_WORK {
            return None;
        }
    }
}

/// E[f(the number of batches that fit together)].
fn expect(fitting: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    let next = fitting.iter().skip(1).chain(&[0.0]);
    (1..).zip(fitting.iter().zip(next)).map(|(count, (fit, more))| (fit - more) * f(f64::from(count))).sum()
}

/// The rate if service were exponential.
pub(crate) fn if_exponential(centre: &Centre, servers: usize) -> Option<f64> {
    let mean_gap = match centre.release {
        // A start leaves every server busy, and the next needs as many to finish as it has tasks.
        Release::Each => {
            centre.batch.expect(|size| (0..size).map(|idle| ((servers - idle) as f64).recip()).sum())
        }
        // Rumyantsev and Morozov, 2017.
        Release::Together => expect(&packing(centre, servers)?, f64::recip),
    };
    Some(mean_gap.recip())
}

/// The rate, where it has a closed form.
pub(crate) fn exactly(centre: &Centre, servers: usize) -> Option<f64> {
    let service = centre.demand.service();
    let shares_a_duration =
        centre.release == Release::Together || centre.batch.max() == 1 || service.is_constant();
    if shares_a_duration && centre.batch.count() == 1 {
        return Some((servers / centre.batch.max() as usize) as f64);
    }
    service.is_exponential().then(|| if_exponential(centre, servers)).flatten()
}

/// A rate that it can certainly carry: fewer servers than the largest batch are ever idle.
#[cfg(feature = "sim")]
pub(crate) fn at_least(centre: &Centre, servers: usize) -> f64 {
    (servers + 1 - centre.batch.max() as usize) as f64 / centre.batch.mean()
}
