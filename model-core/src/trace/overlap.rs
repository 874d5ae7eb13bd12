//! How the requests of a trace overlap if none ever waits.

use std::hint::select_unpredictable;

use super::Job;

/// The fewest arrivals between two sorts of the requests that have ended.
const STRETCH: usize = 2_048;
/// Ends that crowd a bucket past this are too uneven to sort by buckets.
const CROWDED: u32 = 24;

/// What the requests of a [`Trace`](super::Trace) would do with unlimited servers. It takes 8 bytes for each.
#[derive(Debug)]
#[non_exhaustive]
pub struct Overlap {
    /// The places of the requests, in the order that they end.
    pub by_end: Vec<u32>,
    /// For each request, the servers in use once it has started, up to 2³² − 1.
    pub in_use: Vec<u32>,
}

#[derive(Clone, Copy)]
struct End {
    time: f64,
    place: u32,
    /// The servers that it gives back.
    held: u32,
}

/// A request that takes no time is passed before it starts, and so never counts.
fn held_by(job: &Job) -> u32 {
    if job.end() > job.arrival { job.size } else { 0 }
}

/// Puts `ends`, which are mostly between two times, into `sorted` in order. Spread evenly over as many buckets as there
/// are ends, few have to move again.
fn sort(ends: &[End], [from, to]: [f64; 2], sorted: &mut Vec<End>) {
    let per_second = ends.len() as f64 / (to - from);
    let bucket = |end: &End| (((end.time - from) * per_second) as u32 as usize).min(ends.len());
    let mut places = vec![0_u32; ends.len() + 1];
    ends.iter().for_each(|end| places[bucket(end)] += 1);
    sorted.clear();
    sorted.extend_from_slice(ends);
    if places.iter().copied().max() > Some(CROWDED) {
        return sorted.sort_unstable_by_key(|end| end.time.abs().to_bits());
    }
    let mut before = 0;
    for place in &mut places {
        before += std::mem::replace(place, before);
    }
    for end in ends {
        let place = &mut places[bucket(end)];
        sorted[*place as usize] = *end;
        *place += 1;
    }
    for mut place in 1..sorted.len() {
        while place > 0 && sorted[place].time < sorted[place - 1].time {
            sorted.swap(place, place - 1);
            place -= 1;
        }
    }
}

/// Fills `in_use` for these arrivals, among the `ends` of the same time. Returns the servers in use after them all.
fn count(jobs: &[Job], ends: &[End], mut used: u64, in_use: &mut [u32]) -> u64 {
    let mut arrived = 0;
    let mut ended = 0;
    // Which comes next cannot be foreseen, so both are worked out, and neither is a branch.
    while let Some(job) = jobs.get(arrived) {
        let (time, held) = ends.get(ended).map_or((f64::INFINITY, 0), |end| (end.time, end.held));
        let is_end = time <= job.arrival;
        in_use[arrived] = (used + u64::from(job.size)).min(u32::MAX.into()) as u32;
        used = select_unpredictable(is_end, used.wrapping_sub(held.into()), used + u64::from(held_by(job)));
        ended += usize::from(is_end);
        arrived += usize::from(!is_end);
    }
    used - ends[ended..].iter().map(|end| u64::from(end.held)).sum::<u64>()
}

impl Overlap {
    /// Requests end in nearly the order that they come, so they are sorted a stretch at a time.
    pub(super) fn of(jobs: &[Job]) -> Self {
        let mut overlap = Self { by_end: Vec::with_capacity(jobs.len()), in_use: vec![0; jobs.len()] };
        let mut running: Vec<End> = Vec::new();
        let mut ended = Vec::new();
        let mut sorted = Vec::new();
        let mut used = 0;
        let mut next = 0;
        while next < jobs.len() {
            let stretch = next..(next + STRETCH.max(2 * running.len())).min(jobs.len());
            let own = &jobs[stretch.clone()];
            let now = jobs.get(stretch.end).map_or(f64::INFINITY, |job| job.arrival);
            ended.clear();
            ended.extend(running.extract_if(.., |end| end.time <= now));
            for (job, place) in own.iter().zip(next as u32..=u32::MAX) {
                let end = End { time: job.end(), place, held: held_by(job) };
                if end.time <= now { ended.push(end) } else { running.push(end) }
            }
            sort(&ended, [own[0].arrival, own[own.len() - 1].arrival], &mut sorted);
            overlap.by_end.extend(sorted.iter().map(|end| end.place));
            used = count(own, &sorted, used, &mut overlap.in_use[stretch.clone()]);
            next = stretch.end;
        }
        overlap
    }
}
