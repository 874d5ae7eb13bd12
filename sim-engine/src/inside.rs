//! The seam for what happens inside a replica.

use model_core::Job;

use crate::calendar::Calendar;
use crate::engine::Ranking;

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

    /// The requests that have taken their servers, and that it holds back all the same.
    fn waiting(&self) -> u64 {
        0
    }

    /// The tokens of the request that has just ended, in a replica that [batches](crate::Discipline::with_batching).
    fn streamed(&self) -> Option<Streamed> {
        None
    }
}

/// When a request's tokens reached its client, on the clock of the run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Streamed {
    /// When its work began, if it was held back.
    pub held_until: Option<f64>,
    /// Its first token.
    pub first: f64,
    /// Its last.
    pub last: f64,
}

/// Replicas in the order of their next events, for an [`Inside`] whose replicas run apart.
#[derive(Debug, Default)]
pub struct Agenda(Ranking<u128>);

impl Agenda {
    /// Sets the time of a replica's next event, which is infinite if it has none.
    #[inline]
    pub fn set(&mut self, replica: usize, time: f64) {
        // Times are not negative, so their bits are in the same order as they are.
        self.0.set(replica, u128::from(time.to_bits()) << 64 | replica as u128);
    }

    /// The replica whose event comes first.
    #[inline]
    pub fn first(&self) -> Option<usize> {
        self.0.first().map(|key| key as usize)
    }

    /// The time of that event.
    #[inline]
    pub fn next_event(&self) -> f64 {
        self.0.first().map_or(f64::INFINITY, |key| f64::from_bits((key >> 64) as u64))
    }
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
