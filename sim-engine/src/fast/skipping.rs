//! The requests that wait in one queue, found without replaying those that do not.
//!
//! Until someone waits, the system is the one with unlimited servers, whose ends are already in order. So a replay
//! jumps to the next arrival that would find too many in use, keeps only the delayed requests in a heap, and jumps
//! again once there is room. A delayed request matters then only from when it should have ended until it does.

use model_core::sim::{Served, delay};
use model_core::{Job, Trace};

use crate::calendar::Calendar;

/// A jump ends with a look at each late request, so none is made with more than these.
const MOST_LATE: usize = 32;
/// Nor is one made with so few servers free, since it would soon end.
const TIGHT: u64 = 4;

/// From this time on, so many servers can take work.
#[derive(Clone, Copy)]
pub struct Change {
    pub time: f64,
    pub servers: u64,
    /// The most at this or any later level.
    pub most_to_come: u64,
}

/// The level that is in force.
struct Level<'a> {
    /// It, and those after it.
    changes: &'a [Change],
    end: f64,
    /// The requests that arrive before then.
    arrivals: usize,
}

impl<'a> Level<'a> {
    fn first_of(changes: &'a [Change], jobs: &[Job]) -> Self {
        let end = changes.get(1).map_or(f64::INFINITY, |next| next.time);
        Self { changes, end, arrivals: jobs.partition_point(|job| job.arrival < end) }
    }

    #[inline]
    fn move_to(&mut self, now: f64, jobs: &[Job]) {
        if self.end <= now {
            let passed = self.changes[1..].partition_point(|next| next.time <= now);
            *self = Self::first_of(&self.changes[passed..], jobs);
        }
    }

    /// The first request from `place` on that could find too many servers in use, with so many `more` than if none waited.
    fn next_crowded(&mut self, mut place: usize, jobs: &[Job], in_use: &[u32], more: u64) -> Option<usize> {
        loop {
            self.move_to(jobs.get(place)?.arrival, jobs);
            let room = self.changes[0].servers.saturating_sub(more).min(u32::MAX.into()) as u32;
            match first_above(room, &in_use[place..self.arrivals]) {
                Some(calm) => return Some(place + calm),
                None => place = self.arrivals,
            }
        }
    }
}

/// It looks at many values at once, which a search that stops at the first cannot.
fn first_above(limit: u32, values: &[u32]) -> Option<usize> {
    const AT_ONCE: usize = 16;
    let is_calm = |chunk: &&[u32; AT_ONCE]| chunk.iter().fold(true, |all, value| all & (*value <= limit));
    let calm = AT_ONCE * values.as_chunks().0.iter().take_while(is_calm).count();
    values[calm..].iter().position(|value| *value > limit).map(|further| calm + further)
}

/// The ends of the requests in service: those on time from the common order, and the late ones from a heap.
struct Ends<'a> {
    jobs: &'a [Job],
    by_end: &'a [u32],
    /// A bit for each request whose place in that order does not count.
    is_late: Vec<u64>,
    /// The places of those that started late.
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
        while let Some(place) = self.late.pop_due(now) {
            self.used -= u64::from(self.jobs[place as usize].size);
        }
    }

    /// The servers that late requests hold at this time, and would not had they not waited.
    fn overdue(&self, time: f64) -> u64 {
        let late = self.late.entries().map(|(end, place)| (end, &self.jobs[place as usize]));
        late.map(|(end, job)| u64::from(job.size) * u64::from((job.end() <= time) & (time < end))).sum()
    }

    /// The most that those will be, unless more start late.
    fn most_overdue(&self, now: f64) -> u64 {
        let due = self.late.entries().map(|(_, place)| self.jobs[place as usize].end().max(now));
        due.map(|time| self.overdue(time)).max().unwrap_or(0)
    }

    fn start(&mut self, place: usize, now: f64) {
        let job = &self.jobs[place];
        self.used += u64::from(job.size);
        if now > job.arrival || job.end() <= now {
            self.mark_late(place);
            self.late.add(now + job.duration, place as u64);
        }
    }

    fn mark_late(&mut self, place: usize) {
        self.is_late[place / 64] |= 1 << (place % 64);
    }

    /// Passes all that end before the request at this place arrives, which would find so many servers `in_use` had none
    /// waited.
    fn jump_to(&mut self, place: usize, in_use: u32) {
        let now = self.jobs[place].arrival;
        while self.late.pop_due(now).is_some() {}
        self.used = u64::from(in_use) + self.overdue(now);
        // No more earlier requests than that can be left. From there it goes in steps that double.
        let most_left = (self.jobs.len() - place + in_use as usize).min(self.by_end.len());
        self.by_end = &self.by_end[self.by_end.len() - most_left..];
        let has_ended = |place: &u32| self.jobs[*place as usize].end() <= now;
        let mut reach = 1;
        while self.by_end.get(reach).is_some_and(has_ended) {
            reach *= 2;
        }
        self.by_end = &self.by_end[self.by_end[..reach.min(self.by_end.len())].partition_point(has_ended)..];
    }
}

/// Also returns the places of the requests that no later level can take. The servers must be fewer than 2³² − 1.
pub fn serve(trace: &Trace, changes: &[Change]) -> (Served, Vec<usize>) {
    let (all, overlap) = trace.overlap();
    let jobs = trace.jobs();
    let mut ends = Ends {
        jobs: all,
        by_end: &overlap.by_end,
        is_late: vec![0; jobs.len().div_ceil(64)],
        late: Calendar::default(),
        used: 0,
    };
    let mut level = Level::first_of(changes, jobs);
    let mut served = Served::new(trace);
    let mut stranded = Vec::new();
    // Until then, the servers in use take in those of a request that never starts.
    let mut counted_until = 0.0_f64;
    let mut overdue = 0;
    let mut place = 0;
    while let Some(crowded) = level.next_crowded(place, jobs, &overlap.in_use, overdue) {
        place = crowded;
        let mut now = jobs[place].arrival;
        ends.jump_to(place, overlap.in_use[place] - jobs[place].size);
        loop {
            let job = &jobs[place];
            let size = u64::from(job.size);
            level.move_to(now, jobs);
            while ends.used + size > level.changes[0].servers && level.changes[0].most_to_come >= size {
                now = ends.next_on_time().min(ends.late.next()).min(level.end);
                level.move_to(now, jobs);
                ends.release_until(now, place);
            }
            if level.changes[0].most_to_come >= size {
                ends.start(place, now);
                served.record(place, delay(job.arrival, now), job.duration);
            } else {
                ends.mark_late(place);
                counted_until = counted_until.max(job.end());
                stranded.push(place);
            }
            place += 1;
            let Some(next) = jobs.get(place) else { break };
            now = now.max(next.arrival);
            ends.release_until(now, place);
            let may_jump = match ends.late.entries().len() {
                0 => true,
                late => late <= MOST_LATE && ends.used + overdue + TIGHT < level.changes[0].servers,
            };
            if may_jump && now == next.arrival && now >= counted_until {
                overdue = ends.most_overdue(now);
                break;
            }
        }
    }
    (served, stranded)
}
