//! How the requests of a trace overlap if none ever waits.

use super::Job;

/// The fewest arrivals between two sorts of the requests that have ended.
const STRETCH: usize = 2_048;

/// What the requests of a [`Trace`](super::Trace) would do with unlimited servers. It takes 8 bytes for each.
#[derive(Debug)]
#[non_exhaustive]
pub struct Overlap {
    /// The places of the requests, in the order that they end.
    pub by_end: Vec<u32>,
    /// For each request, the servers in use once it has started, up to 2³² − 1.
    pub in_use: Vec<u32>,
}

/// Requests end in nearly the order that they come, so they are sorted a stretch at a time.
fn by_end(jobs: &[Job]) -> Vec<u32> {
    let mut order = Vec::with_capacity(jobs.len());
    let mut running: Vec<(u64, u32)> = Vec::new();
    let mut ended = Vec::new();
    let mut next = 0;
    while next < jobs.len() {
        let end = (next + STRETCH.max(2 * running.len())).min(jobs.len());
        // Times are not negative, so their bits are in the same order as they are.
        running.extend((next..end).map(|place| (jobs[place].end().abs().to_bits(), place as u32)));
        let now = jobs.get(end).map_or(f64::INFINITY, |job| job.arrival.abs()).to_bits();
        ended.extend(running.extract_if(.., |(time, _)| *time <= now));
        ended.sort_unstable_by_key(|(time, _)| *time);
        order.extend(ended.drain(..).map(|(_, place)| place));
        next = end;
    }
    order
}

impl Overlap {
    pub(super) fn of(jobs: &[Job]) -> Self {
        let by_end = by_end(jobs);
        let mut ending = by_end.iter().map(|&place| (place as usize, &jobs[place as usize])).peekable();
        let mut used = 0;
        let in_use = jobs.iter().enumerate().map(|(place, job)| {
            // A request that takes no time is passed before it starts, and so never counts.
            while let Some((other, ended)) = ending.next_if(|(_, other)| other.end() <= job.arrival) {
                used -= if other < place && ended.end() > ended.arrival { u64::from(ended.size) } else { 0 };
            }
            let with_it = used + u64::from(job.size);
            if job.end() > job.arrival {
                used = with_it;
            }
            with_it.min(u32::MAX.into()) as u32
        });
        Self { in_use: in_use.collect(), by_end }
    }
}
