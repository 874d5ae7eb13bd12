//! Each request in turn, through servers whose number may change.

use model_core::Trace;
use model_core::sim::{Served, delay};

use super::Running;

/// From this time on, so many servers can take work.
#[derive(Clone, Copy)]
pub struct Change {
    pub time: f64,
    pub servers: u64,
    /// The most at this or any later level.
    pub most_to_come: u64,
}

/// Also returns the places of the requests that no later level can take.
pub fn serve(trace: &Trace, changes: &[Change]) -> (Served, Vec<usize>) {
    let mut served = Served::new(trace);
    let mut stranded = Vec::new();
    let mut running = Running::default();
    let mut now = 0.0_f64;
    let mut level = 0;
    for (place, job) in trace.jobs().iter().enumerate() {
        now = now.max(job.arrival);
        loop {
            while changes.get(level + 1).is_some_and(|next| next.time <= now) {
                level += 1;
            }
            running.release_until(now);
            if running.used + u64::from(job.size) <= changes[level].servers {
                running.add(now + job.duration, job.size);
                served.record(place, delay(job.arrival, now), job.duration);
                break;
            } else if changes[level].most_to_come < job.size.into() {
                stranded.push(place);
                break;
            }
            now = running.ends.next().min(changes.get(level + 1).map_or(f64::INFINITY, |next| next.time));
        }
    }
    (served, stranded)
}
