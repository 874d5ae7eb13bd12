//! The requests that wait on a fixed number of servers, found without replaying those that do not.
//!
//! Until someone waits, the system is the one with unlimited servers, whose ends are already in order. So a replay
//! jumps to the next arrival that would find too many in use, keeps only the delayed requests in a heap, and jumps
//! again once the last of those has ended.

use model_core::sim::{Served, delay};
use model_core::{Job, Trace};

use crate::calendar::Calendar;

/// The ends of the requests in service: those on time from the common order, and the late ones from a heap.
struct Ends<'a> {
    jobs: &'a [Job],
    by_end: &'a [u32],
    /// A bit for each request whose place in that order does not count.
    is_late: Vec<u64>,
    late: Calendar,
    used: u64,
}

impl Ends<'_> {
    fn next_on_time(&self) -> f64 {
        self.by_end.first().map_or(f64::INFINITY, |&place| self.jobs[place as usize].end())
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
        while let Some(size) = self.late.pop_due(now) {
            self.used -= size;
        }
    }

    fn start(&mut self, place: usize, now: f64) {
        let job = &self.jobs[place];
        self.used += u64::from(job.size);
        if now > job.arrival || job.end() <= now {
            self.is_late[place / 64] |= 1 << (place % 64);
            self.late.add(now + job.duration, job.size.into());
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

/// The servers must be enough for the largest request, and fewer than 2³² − 1.
pub fn serve(trace: &Trace, servers: u64) -> Served {
    let (jobs, overlap) = trace.overlap();
    let count = trace.jobs().len();
    let mut ends = Ends {
        jobs,
        by_end: &overlap.by_end,
        is_late: vec![0; count.div_ceil(64)],
        late: Calendar::default(),
        used: 0,
    };
    let mut served = Served::new(trace);
    let mut place = 0;
    while let Some(calm) = overlap.in_use[place..count].iter().position(|used| u64::from(*used) > servers) {
        place += calm;
        let mut now = jobs[place].arrival;
        ends.skip_until(now);
        ends.used = u64::from(overlap.in_use[place] - jobs[place].size);
        loop {
            let job = &jobs[place];
            while ends.used + u64::from(job.size) > servers {
                now = ends.next_on_time().min(ends.late.next());
                ends.release_until(now, place);
            }
            ends.start(place, now);
            served.record(place, delay(job.arrival, now), job.duration);
            place += 1;
            let Some(next) = jobs[..count].get(place) else { return served };
            now = now.max(next.arrival);
            ends.release_until(now, place);
            if ends.late.next().is_infinite() && now == next.arrival {
                break;
            }
        }
    }
    served
}
