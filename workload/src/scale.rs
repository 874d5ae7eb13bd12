//! More or less of the same traffic.

use model_core::Job;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The parts of a log that an abridged one keeps.
pub const STRETCHES: usize = 24;
/// Enough requests for their percentiles to be those of a steady state.
const STEADY: usize = 50_000;

/// `factor` copies of each job on average, in order of arrival. All but the first are moved by up to `width`.
pub fn copies(jobs: &[Job], factor: f64, width: f64) -> Vec<Job> {
    let span = jobs.last().map_or(0.0, |job| job.arrival);
    let mut scaled = Vec::with_capacity((1.01 * factor * jobs.len() as f64) as usize);
    for copy in 0..factor.ceil() as u64 {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1 + copy);
        let reach = if copy == 0 { 0.0 } else { width };
        for job in jobs {
            // Both are drawn for every job, so that a larger factor keeps what a smaller one has.
            let [chance, shift]: [f64; 2] = generator.random();
            if chance < factor - copy as f64 {
                // What is moved past an end comes back from it, so the ends keep their rate.
                let moved = (job.arrival + reach * (2.0 * shift - 1.0)).abs();
                let arrival = if moved > span { 2.0 * span - moved } else { moved };
                let mut copy = *job;
                copy.arrival = arrival.max(0.0);
                scaled.push(copy);
            }
        }
    }
    scaled.sort_by(|x, y| x.arrival.total_cmp(&y.arrival));
    scaled
}

/// The same share of each of some equal times, joined end to end, so that about `most` jobs are left.
pub fn stretches(jobs: &[Job], most: usize) -> Vec<Job> {
    let share = most as f64 / jobs.len() as f64;
    let period = jobs[jobs.len() - 1].arrival / STRETCHES as f64;
    let kept = jobs.iter().filter_map(|job| {
        let into = job.arrival % period;
        let mut moved = *job;
        moved.arrival = share * (job.arrival - into) + into;
        (into < share * period).then_some(moved)
    });
    let mut kept: Vec<Job> = kept.collect();
    // Rounding can put the two sides of a join out of order.
    kept.sort_by(|x, y| x.arrival.total_cmp(&y.arrival));
    kept
}

/// Each job as often as the others, in random order, at the times of a Poisson stream.
pub fn poisson(jobs: &[Job], rate: f64) -> Vec<Job> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut drawn = jobs.repeat(STEADY.div_ceil(jobs.len()));
    // Given their number, such times are uniform.
    let span = drawn.len() as f64 / rate;
    drawn.iter_mut().for_each(|job| job.arrival = span * generator.random::<f64>());
    drawn.sort_by(|x, y| x.arrival.total_cmp(&y.arrival));
    drawn
}
