//! The replica as a kind on the engine's seam.

use model_core::{Job, Result, Trace};
use sim_engine::{Agenda, Discipline, Fleet, Inside, Routing, Streamed, Ticket};

use crate::Gpu;
use crate::batch::Batch;

struct Batching {
    gpu: Gpu,
    batches: Vec<Batch<Ticket>>,
    agenda: Agenda,
    streamed: Option<Streamed>,
}

impl Inside for Batching {
    fn start(&mut self, now: f64, ticket: Ticket, job: &Job) {
        let replica = ticket.replica();
        if replica >= self.batches.len() {
            self.batches.resize_with(replica + 1, || Batch::new(self.gpu));
        }
        self.batches[replica].arrive(now, ticket, job.tokens());
        self.agenda.set(replica, self.batches[replica].next_event());
    }

    fn next_event(&self) -> f64 {
        self.agenda.next_event()
    }

    fn step(&mut self) -> Option<Ticket> {
        let replica = self.agenda.first()?;
        let (ticket, streamed) = self.batches[replica].advance().unzip();
        self.agenda.set(replica, self.batches[replica].next_event());
        self.streamed = streamed;
        ticket
    }

    fn waiting(&self) -> u64 {
        self.batches.iter().map(|batch| batch.held_back() as u64).sum()
    }

    fn streamed(&self) -> Option<Streamed> {
        self.streamed
    }
}

impl Gpu {
    /// Replicas like this one for the event engine, which can then scale them or follow a schedule. They are for
    /// requests like those of `trace`, which must be [timed](Self::timed).
    ///
    /// # Errors
    /// As [`Fleet::new`].
    pub fn fleet(&self, routing: Routing, trace: &Trace) -> Result<Fleet> {
        self.fleet_with_capacity(routing, self.saturation_on(trace).capacity)
    }

    pub(crate) fn fleet_with_capacity(self, routing: Routing, capacity: f64) -> Result<Fleet> {
        let make =
            move || Batching { gpu: self, batches: Vec::new(), agenda: Agenda::default(), streamed: None };
        let discipline = Discipline::default().with_batching(make, capacity);
        Ok(Fleet::new(self.max_sequences)?.with_routing(routing).with_discipline(discipline))
    }
}
