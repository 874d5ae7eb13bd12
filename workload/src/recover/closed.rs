//! Whether a log is that of users who each wait for an answer before they ask again.

use super::lanes::{Visit, middle};

/// The requests that are looked at.
pub const JUDGED: usize = 50_000;
/// The number inside is read at steps of so many mean durations, and at least this often.
const STEP: f64 = 3.0;
const LEAST_READINGS: usize = 30;
/// Under open arrivals its variance is about its mean or more. Under a fixed number of users it is below this share.
const STEADY: f64 = 0.15;

pub fn is_closed(visits: &[Visit]) -> bool {
    let visits = middle(visits, JUDGED);
    let count = visits.len() as f64;
    let start = visits.iter().map(|visit| visit.stay.arrival).fold(f64::INFINITY, f64::min);
    let span = visits.iter().map(|visit| visit.stay.arrival).fold(0.0, f64::max) - start;
    let time: f64 = visits.iter().map(|visit| visit.stay.duration).sum();
    let step = STEP * time / count;
    let mean_inside = time / span;
    if !(mean_inside > 0.5 && span / step > LEAST_READINGS as f64) {
        return false;
    }
    // Differences between readings leave a slow ramp out.
    let readings = (span / step) as usize;
    let mut changes = vec![0.0; readings + 1];
    for Visit { stay, .. } in visits {
        for (time, change) in [(stay.arrival, 1.0), (stay.end(), -1.0)] {
            changes[(((time - start) / step) as usize).min(readings)] += change;
        }
    }
    let variance =
        changes[1..readings].iter().map(|change| change * change).sum::<f64>() / (2 * (readings - 1)) as f64;
    // Evenly spaced arrivals keep the number steady too.
    let squares: f64 =
        visits.windows(2).map(|pair| (pair[1].stay.arrival - pair[0].stay.arrival).powi(2)).sum();
    let gaps_scv = squares * count / (span * span) - 1.0;
    variance < STEADY * gaps_scv.min(1.0) * mean_inside
}
