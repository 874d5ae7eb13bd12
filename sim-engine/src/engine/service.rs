//! The requests in service, and what each has met once that is known.

use model_core::sim::{Served, delay};

use crate::{Discipline, Inside, Request, Streamed, Ticket};

/// A request in service.
#[derive(Clone, Copy)]
pub struct Seat {
    pub request: Request,
    pub start: f64,
}

/// A request that gives back its servers.
pub struct Leaving {
    pub replica: usize,
    pub servers: u32,
    /// It is kept only where an order may need to hear of it.
    pub seat: Option<Seat>,
}

/// What a request met.
pub struct Ended {
    pub number: usize,
    pub wait: f64,
    pub service: f64,
    /// Whether that is its own duration.
    is_as_logged: bool,
    /// Seconds from its arrival, or 0 if it has no tokens.
    first_token: f32,
}

impl Ended {
    #[inline]
    pub fn new(&Request { number, job }: &Request, start: f64, end: f64) -> Self {
        // The difference would round a duration that was kept to.
        let is_as_logged = end == start + job.duration;
        let service = if is_as_logged { job.duration } else { end - start };
        Self { number, wait: delay(job.arrival, start), service, is_as_logged, first_token: 0.0 }
    }

    fn streamed(&Request { number, job }: &Request, start: f64, streamed: Streamed) -> Self {
        let start = streamed.held_until.unwrap_or(start);
        Self {
            number,
            wait: delay(job.arrival, start),
            service: streamed.last - start,
            is_as_logged: false,
            first_token: ((streamed.first - job.arrival) as f32).max(f32::MIN_POSITIVE),
        }
    }

    /// Most have nothing to record, which is quicker to tell here than by looking them up in the trace.
    #[inline]
    pub fn record(&self, served: &mut Served) {
        if self.first_token > 0.0 {
            served.record_tokens(self.number, self.wait, self.service, self.first_token.into());
        } else if self.wait > 0.0 || !self.is_as_logged {
            served.record(self.number, self.wait, self.service);
        }
    }
}

/// How the engine keeps the requests in service.
pub trait Service {
    /// Whether it is only for a [plain](Discipline::is_plain) discipline, so that the engine is compiled without the rest.
    const IS_PLAIN: bool;

    fn start(&mut self, now: f64, request: Request, replica: usize);

    /// When it must next [step](Self::step), or infinity if nothing is in service.
    fn next_event(&self) -> f64;

    fn step(&mut self, now: f64) -> Option<Leaving>;

    /// The requests that are being worked on.
    fn working(&self) -> u64;

    /// What requests have met, until the engine's caller takes it. Those that met nothing may be left out.
    fn ended(&mut self) -> &mut Vec<Ended>;
}

/// The way for any discipline: each request has a seat, and its [`Inside`] says when it ends.
pub struct Seats {
    inside: Box<dyn Inside>,
    streams: bool,
    seats: Vec<Seat>,
    vacant: Vec<usize>,
    ended: Vec<Ended>,
}

impl Seats {
    pub fn new(discipline: &Discipline) -> Self {
        Self {
            inside: discipline.inside(),
            streams: discipline.batching().is_some(),
            seats: Vec::new(),
            vacant: Vec::new(),
            ended: Vec::new(),
        }
    }
}

impl Service for Seats {
    const IS_PLAIN: bool = false;

    #[inline]
    fn start(&mut self, now: f64, request: Request, replica: usize) {
        let taken = Seat { request, start: now };
        let seat = self.vacant.pop().unwrap_or(self.seats.len());
        match self.seats.get_mut(seat) {
            Some(vacant) => *vacant = taken,
            None => self.seats.push(taken),
        }
        self.inside.start(now, Ticket::new(replica, seat), &request.job);
    }

    #[inline]
    fn next_event(&self) -> f64 {
        self.inside.next_event()
    }

    #[inline]
    fn step(&mut self, now: f64) -> Option<Leaving> {
        let ticket = self.inside.step()?;
        let seat @ Seat { request, start } = self.seats[ticket.seat()];
        self.vacant.push(ticket.seat());
        let streamed = if self.streams { self.inside.streamed() } else { None };
        self.ended.push(match streamed {
            Some(streamed) => Ended::streamed(&request, start, streamed),
            None => Ended::new(&request, start, now),
        });
        Some(Leaving { replica: ticket.replica(), servers: request.job.size, seat: Some(seat) })
    }

    fn working(&self) -> u64 {
        (self.seats.len() - self.vacant.len()) as u64 - self.inside.waiting()
    }

    #[inline]
    fn ended(&mut self) -> &mut Vec<Ended> {
        &mut self.ended
    }
}
