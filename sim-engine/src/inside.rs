//! The seam for what happens inside a replica.

use model_core::Job;

use crate::calendar::Calendar;

/// Stands for a request while it is in service.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u64);

impl Ticket {
    pub(crate) fn new(replica: usize, seat: usize) -> Self {
        Self((replica as u64) << 32 | seat as u64)
    }

    /// Its replica. They are numbered from 0, and a number is used again once its replica is gone.
    #[inline]
    pub fn replica(self) -> usize {
        (self.0 >> 32) as usize
    }

    pub(crate) fn seat(self) -> usize {
        self.0 as u32 as usize
    }
}

/// When the requests in service end, in all the replicas of one run. An end need not be known at the start.
pub trait Inside: Send {
    /// A request has taken its servers. Its duration is the work that it needs.
    fn start(&mut self, now: f64, ticket: Ticket, job: &Job);

    /// When something next happens: never in the past, and infinity if nothing is in service.
    fn next_event(&self) -> f64;

    /// Makes that happen, and returns the request that ends then, if one does.
    fn step(&mut self) -> Option<Ticket>;
}

/// Each request takes its own duration, whatever else is in service.
#[derive(Debug, Default)]
pub struct FixedSpeed(Calendar);

impl Inside for FixedSpeed {
    fn start(&mut self, now: f64, ticket: Ticket, job: &Job) {
        self.0.add(now + job.duration, ticket.0);
    }

    fn next_event(&self) -> f64 {
        self.0.next()
    }

    fn step(&mut self) -> Option<Ticket> {
        self.0.pop().map(Ticket)
    }
}
