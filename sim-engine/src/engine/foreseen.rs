//! The requests of a trace in service at a fixed speed.
//!
//! Those that start on arrival end in an order that the trace has found once, for all its runs. Only the late ones need
//! a calendar.

use model_core::{Job, Trace};

use super::service::{Ended, Leaving, Service};
use crate::Request;
use crate::calendar::Calendar;

/// Each request must take one server.
pub struct Foreseen<'a> {
    jobs: &'a [Job],
    /// The time in the trace at which the run's clock reads 0.
    origin: f64,
    /// The rest of that order, and when its first two end if they are on time. The second is found early, since
    /// what comes next cannot be foreseen by the processor, which stands still until it knows.
    by_end: &'a [u32],
    next_on_time: f64,
    second_on_time: f64,
    /// For each request that started on arrival, one more than its replica. The others have 0.
    replicas: Vec<u32>,
    /// The replicas of those others.
    late: Calendar,
    working: u64,
    ended: Vec<Ended>,
}

impl<'a> Foreseen<'a> {
    pub fn new(trace: &'a Trace, origin: f64) -> Self {
        let (jobs, overlap) = trace.overlap();
        let mut service = Self {
            jobs,
            origin,
            by_end: &overlap.by_end,
            next_on_time: 0.0,
            second_on_time: 0.0,
            replicas: vec![0; trace.jobs().len()],
            late: Calendar::default(),
            working: 0,
            ended: Vec::new(),
        };
        service.next_on_time = service.on_time(0);
        service.second_on_time = service.on_time(1);
        service
    }

    #[inline]
    fn on_time(&self, ahead: usize) -> f64 {
        let job = self.by_end.get(ahead).map(|&place| &self.jobs[place as usize]);
        job.map_or(f64::INFINITY, |job| job.arrival - self.origin + job.duration)
    }

    /// Passes the first of the order, and returns its replica if it was on time.
    #[inline]
    fn pass(&mut self) -> Option<u64> {
        let &place = self.by_end.split_off_first()?;
        self.next_on_time = self.second_on_time;
        self.second_on_time = self.on_time(1);
        u64::from(*self.replicas.get(place as usize)?).checked_sub(1)
    }

    #[inline(never)]
    fn start_late(&mut self, ended: Ended, end: f64, replica: usize) {
        self.late.add(end, replica as u64);
        self.ended.push(ended);
    }

    /// Those that end at one instant go in the order of their replicas, which the calendar keeps.
    #[inline(never)]
    fn first_of_several(&mut self, passed: Option<u64>, now: f64) -> Option<u64> {
        passed.into_iter().for_each(|replica| self.late.add(now, replica));
        while self.next_on_time <= now && !self.by_end.is_empty() {
            self.pass().into_iter().for_each(|replica| self.late.add(now, replica));
        }
        self.late.pop_due(now)
    }
}

impl Service for Foreseen<'_> {
    const IS_PLAIN: bool = true;

    #[inline(always)]
    fn start(&mut self, now: f64, request: Request, replica: usize) {
        let end = now + request.job.duration;
        self.working += 1;
        // One that takes no time has been passed before it came.
        if now == request.job.arrival && end > now {
            self.replicas[request.number] = replica as u32 + 1;
        } else {
            self.start_late(Ended::new(&request, now, end), end, replica);
        }
    }

    #[inline]
    fn next_event(&self) -> f64 {
        let late = self.late.next();
        match self.working {
            0 => f64::INFINITY,
            _ if late < self.next_on_time => late,
            _ => self.next_on_time,
        }
    }

    #[inline]
    fn step(&mut self, now: f64) -> Option<Leaving> {
        let mut replica = if self.next_on_time <= now { self.pass() } else { None };
        if self.next_event() <= now {
            replica = self.first_of_several(replica, now);
        }
        let replica = replica? as usize;
        self.working -= 1;
        Some(Leaving { replica, servers: 1, seat: None })
    }

    fn working(&self) -> u64 {
        self.working
    }

    #[inline]
    fn ended(&mut self) -> &mut Vec<Ended> {
        &mut self.ended
    }
}
