//! Which loop runs. The engine can run everything, and the tests hold each faster loop to it.

use model_core::Demand;

use crate::fast::in_order::Change;
use crate::{Discipline, Fleet, Routing};

/// For a trace through one queue.
pub enum TraceLoop {
    /// It jumps over the stretches in which nothing waits for so many servers.
    Skipping(u64),
    InOrder,
    Engine,
}

impl TraceLoop {
    pub fn of(changes: &[Change], discipline: &Discipline) -> Self {
        match changes {
            _ if !discipline.is_plain() => Self::Engine,
            // A trace counts the servers in use only this far.
            [only] if only.servers < u32::MAX.into() => Self::Skipping(only.servers),
            _ => Self::InOrder,
        }
    }
}

/// For a fixed fleet.
#[derive(Clone, Copy, PartialEq)]
pub enum FleetLoop {
    /// All the servers share a queue, so replicas do not matter.
    OneQueue,
    /// The routing is blind to the load, so one replica with its share of a Poisson demand stands for all.
    OneReplica,
    Engine,
}

impl FleetLoop {
    /// `steady` is the demand, unless the requests are a trace.
    pub fn of(fleet: &Fleet, steady: Option<&Demand>) -> Self {
        let is_poisson = steady.is_some_and(|demand| demand.arrivals().is_exponential());
        match fleet.routing {
            _ if !fleet.discipline.is_plain() => Self::Engine,
            Routing::Shared => Self::OneQueue,
            Routing::RoundRobin | Routing::Random if is_poisson => Self::OneReplica,
            _ => Self::Engine,
        }
    }
}
