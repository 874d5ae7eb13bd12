//! The paper's chain on the tasks that an arriving batch finds. Time is in mean service times.
//!
//! As printed, its rows do not add up to 1. The one repair to the transitions: given the gap t to the next
//! arrival, each busy server finishes with probability B₊(t), and the average over t is taken last.

use model_core::numeric::chain::Chain;
use model_core::numeric::poisson::ln_mass;
use model_core::numeric::quadrature::gauss_rule;
use model_core::{Cancel, Result, check};

use crate::Centre;
use crate::composition::Composition;
use crate::outcome::{Fate, Outcome};

const PANELS: u32 = 60;

/// (probability, B₊) at the nodes of a quadrature over the gap. They crowd at short gaps.
fn gaps(centre: &Centre) -> Vec<(f64, f64)> {
    let service = centre.demand.service().unit();
    let width = 6.0 / f64::from(PANELS);
    let nodes = (0..PANELS).flat_map(|panel| {
        gauss_rule().map(move |(x, weight)| ((f64::from(panel) + x) * width, weight * width))
    });
    nodes
        .map(|(s, weight)| {
            (2.0 * s * (-s * s).exp() * weight, 1.0 - service.excess(s * s / centre.demand.load()))
        })
        .collect()
}

/// The distribution of the number of `busy` servers that finish before the next arrival.
fn departures(gaps: &[(f64, f64)], busy: usize) -> Vec<f64> {
    let n = busy as f64;
    let mut law = Vec::new();
    for &(weight, p) in gaps {
        let spread = 8.0 * (n * p * (1.0 - p)).sqrt() + 8.0;
        let counts = (n * p - spread) as usize..=((n * p + spread) as usize).min(busy);
        law.resize(law.len().max(counts.end() + 1), 0.0);
        let ln_whole = ln_mass(n, n);
        counts.for_each(|d| {
            law[d] +=
                weight * (ln_mass(d as f64, n * p) + ln_mass(n - d as f64, n * (1.0 - p)) - ln_whole).exp()
        });
    }
    law
}

/// For `tasks` in the system: each (probability, busy servers). Up to m tasks there is no queue (regions 1
/// and 2). Above, n servers are idle with probability P(X > n)/E[X] (regions 3 and 4).
fn busy_servers(idle_law: &[f64], m: usize, r: usize, tasks: usize) -> Vec<(f64, usize)> {
    if tasks <= m {
        return vec![(1.0, tasks)];
    }
    let possible = &idle_law[..idle_law.len().min(m + r - tasks + 1)];
    let total: f64 = possible.iter().sum();
    possible.iter().enumerate().map(|(idle, share)| (share / total, m - idle)).collect()
}

/// An estimate of the multiply-adds for a solve.
pub(crate) fn work(centre: &Centre, m: usize, r: usize) -> f64 {
    let largest = f64::from(centre.batch.max());
    let sizes = centre.batch.count() as f64;
    let states = (m + r) as f64;
    let fall = (40.0 * m as f64 / centre.demand.load() + 40.0).min(m as f64);
    (states * (2.0 * largest + sizes + 100.0) + r as f64 * largest * sizes) * fall + m as f64 * 3e6
}

pub(crate) fn solve(centre: &Centre, m: usize, r: usize, cancel: &Cancel) -> Result<Outcome> {
    check::at_most(
        "the work of the embedded chain",
        work(centre, m, r),
        crate::closure::MAX_WORK,
        "use the closure method",
    )?;
    centre.check_overload(m)?;
    let batch = &centre.batch;
    let gaps = gaps(centre);
    let largest = centre.batch.max() as usize;
    let idle_law: Vec<f64> = (0..largest).map(|idle| batch.expect(|k| f64::from(k > idle))).collect();
    let law = |busy| cancel.check().map(|()| departures(&gaps, busy));
    let laws: Vec<Vec<f64>> = (0..=m).map(law).collect::<Result<_>>()?;
    let fall = laws.iter().map(Vec::len).max().unwrap_or(0);
    let starts = |tasks: usize, k: usize| tasks + k <= m;
    let fits = |tasks: usize, busy: usize, k: usize| tasks - busy + k <= r;

    let mut chain =
        Chain::new((0..=m + r).map(|tasks| tasks.saturating_sub(fall)..(tasks + largest).min(m + r) + 1));
    for tasks in 0..=m + r {
        cancel.check()?;
        for (weight, busy) in busy_servers(&idle_law, m, r, tasks) {
            for &(k, share) in batch.sizes() {
                let (after, busy) = match (starts(tasks, k), fits(tasks, busy, k)) {
                    (true, _) => (tasks + k, tasks + k),
                    (_, true) => (tasks + k, busy),
                    _ => (tasks, busy),
                };
                laws[busy]
                    .iter()
                    .enumerate()
                    .for_each(|(gone, p)| chain.add(tasks, after - gone, weight * share * p));
            }
        }
    }
    let mass = chain.with_cancel(cancel).stationary()?;

    let moments = Composition::new(batch, 0.0, r).batch_moments();
    let mut outcome = Outcome { fates: vec![Fate::default(); batch.count()], ..Outcome::default() };
    let mut batches = [0.0; 5];
    for (tasks, mass) in mass.iter().enumerate() {
        for (weight, busy) in busy_servers(&idle_law, m, r, tasks) {
            let mass = mass * weight;
            let queued = tasks - busy;
            outcome.queued_tasks += mass * queued as f64;
            outcome.p_all_busy += if busy == m { mass } else { 0.0 };
            // The idle-server distribution can imply a queue that no batches add up to; it counts as the next that can.
            let moments = moments[queued..]
                .iter()
                .find(|moments| queued == 0 || moments[1] > 0.0)
                .unwrap_or(&moments[0]);
            batches.iter_mut().zip(moments).for_each(|(sum, moment)| *sum += mass * moment);
            for (&(k, _), fate) in batch.sizes().iter().zip(&mut outcome.fates) {
                *match (starts(tasks, k), fits(tasks, busy, k)) {
                    (true, _) => &mut fate.starts,
                    (_, true) => &mut fate.waits,
                    _ => &mut fate.blocked,
                } += mass;
            }
        }
    }
    // Eq. 1.29, for batches: the factorial moments of the queue are the moments of the wait, scaled.
    let (share, _) = outcome.admitted_and_p_wait(centre);
    let admitted = centre.demand.load() * share;
    outcome.wait_moments = [1, 2, 3, 4]
        .map(|order| if batches[order] > 0.0 { batches[order] / admitted.powi(order as i32) } else { 0.0 });
    outcome.tasks = mass;
    Ok(outcome)
}
