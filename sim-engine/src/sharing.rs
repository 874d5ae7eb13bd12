//! Replicas whose requests share cores.

use model_core::Job;

use crate::calendar::Calendar;
use crate::{Agenda, Cores, Inside, Paces, Ticket};

/// The requests in service at one replica. They all advance alike, so one clock counts the work done, and each ends
/// at a reading that is known when it starts.
#[derive(Debug, Default)]
pub(crate) struct Processor {
    readings: Calendar,
    pub in_service: usize,
    clock: f64,
    /// When the clock was last read.
    now: f64,
}

impl Processor {
    #[inline]
    pub fn start(&mut self, now: f64, number: u64, work: f64, paces: &mut Paces) {
        // An idle clock starts again from 0, and so keeps its digits.
        self.clock = match self.in_service {
            0 => 0.0,
            busy => self.clock + (now - self.now) * paces.at(busy),
        };
        self.now = now;
        self.in_service += 1;
        self.readings.add(self.clock + work, number);
    }

    /// It is infinite if nothing is in service.
    #[inline]
    pub fn next_end(&self, paces: &mut Paces) -> f64 {
        self.now + (self.readings.next() - self.clock).max(0.0) / paces.at(self.in_service)
    }

    /// Ends the next request, whose time is `now`.
    #[inline]
    pub fn finish(&mut self, now: f64) -> Option<u64> {
        self.clock = self.readings.next();
        self.now = now;
        self.in_service = self.in_service.saturating_sub(1);
        self.readings.pop()
    }
}

/// The requests in each replica share its [`Cores`].
pub(crate) struct SharedCores {
    paces: Paces,
    processors: Vec<Processor>,
    ends: Agenda,
}

impl SharedCores {
    pub fn new(cores: Cores) -> Self {
        Self { paces: cores.paces(), processors: Vec::new(), ends: Agenda::default() }
    }

    fn update(&mut self, replica: usize) {
        self.ends.set(replica, self.processors[replica].next_end(&mut self.paces));
    }
}

impl Inside for SharedCores {
    fn start(&mut self, now: f64, ticket: Ticket, job: &Job) {
        let replica = ticket.replica();
        if replica >= self.processors.len() {
            self.processors.resize_with(replica + 1, Processor::default);
        }
        self.processors[replica].start(now, ticket.seat() as u64, job.duration, &mut self.paces);
        self.update(replica);
    }

    fn next_event(&self) -> f64 {
        self.ends.next_event()
    }

    fn step(&mut self) -> Option<Ticket> {
        let replica = self.ends.first()?;
        let seat = self.processors[replica].finish(self.ends.next_event())?;
        self.update(replica);
        Some(Ticket::new(replica, seat as usize))
    }
}
