//! More or less of the same traffic.

use model_core::Job;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Widths are tried from this share of the log upwards, each √2 times the last.
const NARROWEST: f64 = 1e-7;

/// The pairs of one time from `points` and one from `others` that are within `reach` of each other.
fn near_pairs(points: &[f64], others: &[f64], reach: f64) -> usize {
    let mut window = 0..0;
    let near = |time: &f64| {
        while others.get(window.start).is_some_and(|other| *other < time - reach) {
            window.start += 1;
        }
        while others.get(window.end).is_some_and(|other| *other <= time + reach) {
            window.end += 1;
        }
        window.len()
    };
    points.iter().map(near).sum()
}

/// The squared error, less a constant, of predicting the rate of `tested` by counting `known` within `width`.
fn prediction_error(known: &[f64], tested: &[f64], width: f64) -> f64 {
    // The count changes where a known arrival enters or leaves the window.
    let mut squares = 0.0;
    let mut last = f64::NEG_INFINITY;
    let mut entered = 0;
    for (left, time) in known.iter().enumerate() {
        let leaves = time + width;
        loop {
            let next = known.get(entered).map_or(leaves, |time| (time - width).min(leaves));
            if entered > left {
                squares += ((entered - left) as f64).powi(2) * (next - last);
            }
            last = next;
            if next == leaves {
                break;
            }
            entered += 1;
        }
    }
    squares / (4.0 * width * width) - near_pairs(tested, known, width) as f64 / width
}

/// The reach of the moving average that wins a cross-validation between two random halves of the arrivals.
///
/// It is no less than the shortest gap, since times that were rounded tie without being a burst.
pub fn steady_width(jobs: &[Job]) -> f64 {
    let span = jobs.last().map_or(0.0, |job| job.arrival);
    let gaps = jobs.windows(2).map(|pair| pair[1].arrival - pair[0].arrival).filter(|gap| *gap > 0.0);
    let narrowest = gaps.fold(span, f64::min).max(NARROWEST * span);
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
    let (known, tested): (Vec<f64>, Vec<f64>) =
        jobs.iter().map(|job| job.arrival).partition(|_| generator.random());
    let widths = std::iter::successors(Some(narrowest), |width| Some(width * std::f64::consts::SQRT_2));
    let scored = widths
        .take_while(|width| *width < span)
        .map(|width| (width, prediction_error(&known, &tested, width)));
    scored.min_by(|(_, x), (_, y)| x.total_cmp(y)).map_or(0.0, |(width, _)| width)
}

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
