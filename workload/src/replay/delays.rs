//! The requests that wait on a fixed number of servers, found without replaying those that do not.
//!
//! Until someone waits, the system is the one with unlimited servers, whose ends are already in order. So a replay
//! jumps to the next arrival that would find too many in use, keeps only the delayed requests in a heap, and jumps
//! again once the last of those has ended.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use model_core::{Job, Trace};

use super::engine::{self, Change, TIE};

/// One request that waited.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Delay {
    /// Its place among the measured requests.
    pub place: usize,
    pub wait: f64,
}

/// The ends of the requests in service: those on time from the common order, and the late ones from a heap.
struct Ends<'a> {
    jobs: &'a [Job],
    by_end: &'a [u32],
    /// A bit for each request whose place in that order does not count.
    is_late: Vec<u64>,
    /// Times are not negative, so their bits are in the same order as they are.
    late: BinaryHeap<Reverse<(u64, u32)>>,
    used: u64,
}

impl Ends<'_> {
    fn next_on_time(&self) -> f64 {
        self.by_end.first().map_or(f64::INFINITY, |&place| self.jobs[place as usize].end())
    }

    fn next_late(&self) -> f64 {
        self.late.peek().map_or(f64::INFINITY, |Reverse((end, _))| f64::from_bits(*end))
    }

    /// Only the first `started` requests hold any servers.
    fn release_until(&mut self, now: f64, started: usize) {
        while self.next_on_time() <= now
            && let Some(&place) = self.by_end.split_off_first()
        {
            let place = place as usize;
            if place < started && self.is_late[place / 64] >> (place % 64) & 1 == 0 {
                self.used -= u64::from(self.jobs[place].size);
            }
        }
        while self.next_late() <= now
            && let Some(Reverse((_, size))) = self.late.pop()
        {
            self.used -= u64::from(size);
        }
    }

    fn start(&mut self, place: usize, now: f64) {
        let job = &self.jobs[place];
        self.used += u64::from(job.size);
        if now > job.arrival || job.end() <= now {
            self.is_late[place / 64] |= 1 << (place % 64);
            self.late.push(Reverse(((now + job.duration).abs().to_bits(), job.size)));
        }
    }

    /// Passes all that end by `now`, in steps that double.
    fn skip_until(&mut self, now: f64) {
        let has_ended = |place: &u32| self.jobs[*place as usize].end() <= now;
        let mut reach = 1;
        while self.by_end.get(reach).is_some_and(has_ended) {
            reach *= 2;
        }
        self.by_end = &self.by_end[self.by_end[..reach.min(self.by_end.len())].partition_point(has_ended)..];
    }
}

/// The delays among some waits.
pub fn among(waits: &[f64]) -> Vec<Delay> {
    waits
        .iter()
        .enumerate()
        .filter(|(_, wait)| **wait > 0.0)
        .map(|(place, &wait)| Delay { place, wait })
        .collect()
}

/// The measured requests that wait, in order. The servers must be enough for the largest.
pub fn on(trace: &Trace, servers: u64) -> Vec<Delay> {
    if servers >= u32::MAX.into() {
        return among(&engine::waits(trace.jobs(), &[Change { time: 0.0, servers }])[trace.lead_in()..]);
    }
    let (jobs, overlap) = trace.overlap();
    let count = trace.jobs().len();
    let mut ends = Ends {
        jobs,
        by_end: &overlap.by_end,
        is_late: vec![0; count.div_ceil(64)],
        late: BinaryHeap::new(),
        used: 0,
    };
    let mut delays = Vec::new();
    let mut place = 0;
    while let Some(calm) = overlap.in_use[place..count].iter().position(|used| u64::from(*used) > servers) {
        place += calm;
        let mut now = jobs[place].arrival;
        ends.skip_until(now);
        ends.used = u64::from(overlap.in_use[place] - jobs[place].size);
        loop {
            let job = &jobs[place];
            while ends.used + u64::from(job.size) > servers {
                now = ends.next_on_time().min(ends.next_late());
                ends.release_until(now, place);
            }
            ends.start(place, now);
            if now - job.arrival > TIE * now && place >= trace.lead_in() {
                delays.push(Delay { place: place - trace.lead_in(), wait: now - job.arrival });
            }
            place += 1;
            let Some(next) = jobs[..count].get(place) else { return delays };
            now = now.max(next.arrival);
            ends.release_until(now, place);
            if ends.late.is_empty() && now == next.arrival {
                break;
            }
        }
    }
    delays
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// Coarse times give ties, and durations of 0.
    #[test]
    fn the_delays_are_those_of_a_plain_replay() {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        for round in 0..60 {
            let mut now = 0.0;
            let mut job = || {
                now += 0.1 * f64::from(generator.random_range(0..3));
                let longest = if generator.random_range(0..50) == 0 { 200 } else { 9 };
                Job::new(now, 0.1 * f64::from(generator.random_range(0..longest)))
                    .with_size(generator.random_range(1..=1 + round % 3))
            };
            let whole = Trace::new((0..5_000).map(|_| job()).collect::<Vec<_>>()).unwrap();
            let (first, rest) = whole.split(0.7).unwrap();
            for trace in [whole, first, rest] {
                for servers in [3, 7, 10, 14, 20, 30] {
                    let waits = engine::waits(trace.jobs(), &[Change { time: 0.0, servers }]);
                    assert_eq!(
                        on(&trace, servers),
                        among(&waits[trace.lead_in()..]),
                        "round {round}, {servers} servers"
                    );
                }
            }
        }
    }
}
