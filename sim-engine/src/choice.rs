//! Which loop runs. The engine can run everything, and the tests hold each faster loop to it.

use model_core::{Demand, Trace};

use crate::fast::in_turn;
use crate::fast::skipping::Change;
use crate::{Cores, Discipline, Fleet, Routing};

/// A replica's gap is a sum of the fleet's. With so many replicas for each unit of the gaps' squared variation, what a
/// gamma distribution misses of that sum is a small part of a term that is itself at most 1 ÷ 25 of the variability.
const MANY: f64 = 25.0;

/// For a trace through one queue.
pub enum TraceLoop {
    /// It jumps over the stretches in which nothing waits.
    Skipping,
    /// So many servers, for which so many requests wait that there is little to jump over.
    Crowded(u64),
    /// So many workers share these cores.
    OneMachine(u64, Cores),
    Engine,
}

/// Whether keeping the servers in order for every request is quicker than replaying only those that wait.
fn is_crowded(trace: &Trace, servers: u64) -> bool {
    const SAMPLE: usize = 1_000;
    // As measured, the one takes about 4 ns and 1 more for each server, and the other 125 ns for each that finds them full.
    let is_quicker = |share: f64| 4.0 + (servers as f64) < 125.0 * share;
    servers <= in_turn::MOST_SERVERS && trace.largest() == 1 && {
        let sample = trace.in_use().iter().step_by((trace.jobs().len() / SAMPLE).max(1));
        let count = sample.len() as f64;
        is_quicker(sample.filter(|used| u64::from(**used) > servers).count() as f64 / count)
    }
}

impl TraceLoop {
    pub fn of(changes: &[Change], discipline: &Discipline, trace: &Trace) -> Self {
        let cores = discipline.cores().filter(|_| discipline.is_first_come() && trace.largest() == 1);
        if let ([only], Some(cores)) = (changes, cores) {
            return Self::OneMachine(only.servers, cores);
        }
        // A trace counts the servers in use only so far.
        let [lead_in, measured] = trace.totals();
        let is_counted = changes[0].most_to_come.min(lead_in.size + measured.size) < u32::MAX.into();
        match changes {
            _ if !discipline.is_plain() || !is_counted => Self::Engine,
            [only] if is_crowded(trace, only.servers) => Self::Crowded(only.servers),
            _ => Self::Skipping,
        }
    }
}

/// For a trace through a fixed fleet.
#[derive(Clone, Copy, PartialEq)]
pub enum ReplayLoop {
    /// All the servers share a queue, so replicas do not matter.
    OneQueue,
    InTurn,
    Engine,
}

impl ReplayLoop {
    pub fn of(fleet: &Fleet, replicas: u64) -> Self {
        let is_narrow = fleet.concurrency() <= in_turn::MOST_SERVERS;
        match fleet.routing {
            Routing::Random | Routing::TwoChoices => Self::Engine,
            _ if replicas == 1 => Self::OneQueue,
            Routing::Shared if fleet.discipline.has_fixed_speed() => Self::OneQueue,
            Routing::RoundRobin if fleet.discipline.is_plain() && is_narrow => Self::InTurn,
            _ => Self::Engine,
        }
    }
}

/// For a fixed fleet under a steady demand.
#[derive(Clone, Copy, PartialEq)]
pub enum FleetLoop {
    /// All the servers share a queue, so replicas do not matter.
    OneQueue,
    /// The routing is blind to the load, so one replica with its share of the demand stands for all.
    OneReplica,
    Engine,
}

impl FleetLoop {
    pub fn of(fleet: &Fleet, demand: &Demand, replicas: u64) -> Self {
        let gaps = demand.arrivals();
        let has_known_gaps = gaps.is_exponential() || replicas as f64 >= MANY * gaps.scv().max(1.0);
        match fleet.routing {
            _ if !fleet.discipline.is_plain() => Self::Engine,
            Routing::Shared => Self::OneQueue,
            Routing::RoundRobin | Routing::Random if has_known_gaps => Self::OneReplica,
            _ => Self::Engine,
        }
    }
}
