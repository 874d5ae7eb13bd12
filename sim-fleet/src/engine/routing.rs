//! How a request finds a replica, and starts there.

use std::cmp::Reverse;

use super::Engine;
use crate::Routing;
use crate::policy::Pace;
use crate::replicas::State;

/// A wait below this share of the time is a tie that rounding broke.
const TIE: f64 = 1e-14;

impl Engine<'_> {
    /// Starts a request at a replica, or queues it there.
    pub(super) fn bind(&mut self, request: usize, place: usize) {
        let replica = &mut self.replicas.all[place];
        if replica.serving >= self.fleet.concurrency {
            replica.queue.push_back(request);
        } else {
            replica.serving += 1;
            self.serving += 1;
            self.serving_at_ready += u64::from(replica.state == State::Ready);
            let now = self.seen.now;
            let wait = now - self.arrival_of(request);
            self.run.waits[request] = if wait > TIE * now { wait } else { 0.0 };
            self.run.waited += u64::from(wait > TIE * now);
            self.completions.push(Reverse(((now + self.jobs[request].duration).to_bits(), place)));
        }
        self.replicas.update(place);
    }

    /// The replica for the next request, if it can be bound now.
    pub(super) fn route(&mut self) -> Option<usize> {
        let Some(listed) = &self.replicas.listed else {
            let (place, rank) = self.replicas.preferred.first()?;
            let is_open = match self.pace {
                Pace::OnDemand { .. } => rank == 0,
                _ => self.fleet.routing == Routing::LeastLoaded || rank < self.fleet.concurrency,
            };
            return is_open.then_some(place);
        };
        let last = listed.len().checked_sub(1)?;
        self.routed += 1;
        let mut any_up_to = |last: usize| ((self.uniforms.draw() * (last + 1) as f64) as usize).min(last);
        Some(match self.fleet.routing {
            Routing::RoundRobin => listed[(self.routed - 1) % listed.len()],
            Routing::TwoChoices if last > 0 => {
                let first = any_up_to(last);
                let pair = [listed[first], listed[(first + 1 + any_up_to(last - 1)) % listed.len()]];
                pair[usize::from(self.replicas.all[pair[1]].load() < self.replicas.all[pair[0]].load())]
            }
            _ => listed[any_up_to(last)],
        })
    }

    pub(super) fn dispatch(&mut self) {
        while let Some(&request) = self.central.front()
            && let Some(place) = self.route()
        {
            self.central.pop_front();
            self.bind(request, place);
        }
    }
}
