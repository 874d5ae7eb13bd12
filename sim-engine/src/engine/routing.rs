//! How a request finds a replica, starts there and ends.

use model_core::Result;

use super::replicas::State;
use super::service::{Leaving, Seat};
use super::{Engine, Service, later};
use crate::{Pace, Policy, Request, Routing};

impl<P: Policy + ?Sized, S: Service> Engine<P, S> {
    #[inline(always)]
    pub(super) fn admit(&mut self, request: Request) {
        self.seen.arrivals += 1;
        self.seen.inside += 1;
        self.last_change = self.seen.now;
        match if self.central.len == 0 { self.route() } else { None } {
            Some(place) => self.bind(request, place),
            None => self.hold(request),
        }
        if self.pace == Pace::EachEvent {
            self.decide();
        } else if self.replicas.current() == 0 {
            let wanted = self.policy.wake(&self.seen);
            self.scale_to(wanted);
        }
    }

    /// Queues a request that no replica can take now.
    #[inline(never)]
    fn hold(&mut self, request: Request) {
        if matches!(self.pace, Pace::OnDemand { .. }) && self.replicas.current() < *self.fleet.bounds.end() {
            let place = self.order();
            self.replicas.all[place].queue.push(request, &self.fleet.discipline);
            self.usage.cold_starts += 1;
            self.note_rescale(self.replicas.current() - 1);
        } else {
            self.central.push(request, &self.fleet.discipline);
            self.usage.cold_starts += u64::from(self.replicas.ready == 0);
            // An order may have kept a server free for one like this.
            self.dispatch();
        }
    }

    /// The replica for the next request, if it can be bound now.
    #[inline(always)]
    fn route(&mut self) -> Option<usize> {
        let Some(listed) = &self.replicas.listed else {
            let (place, rank) = self.replicas.preferred()?;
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

    fn free_at(&self, place: usize) -> u64 {
        self.concurrency.saturating_sub(self.replicas.all[place].serving)
    }

    /// Starts a request at a replica, or queues it there.
    #[inline(always)]
    fn bind(&mut self, request: Request, place: usize) {
        if self.replicas.all[place].queue.len == 0 && request.fits(self.free_at(place)) {
            self.start(request, place);
        } else {
            self.replicas.all[place].queue.push(request, &self.fleet.discipline);
        }
        self.serve_queue(place);
    }

    /// Starts what can start of a replica's own queue. It follows every change of that replica's load.
    #[inline(always)]
    pub(super) fn serve_queue(&mut self, place: usize) {
        if self.replicas.all[place].queue.len > 0 {
            self.start_queued(place);
        }
        self.replicas.update(place);
    }

    #[inline(never)]
    fn start_queued(&mut self, place: usize) {
        while let free @ 1.. = self.free_at(place)
            && let Some(request) = self.replicas.all[place].queue.pop(self.seen.now, free)
        {
            self.start(request, place);
        }
    }

    /// Binds what can be bound of the central queue.
    #[inline(never)]
    pub(super) fn dispatch(&mut self) {
        while self.central.len > 0
            && let Some(place) = self.route()
        {
            let free = if self.fleet.routing == Routing::Shared { self.free_at(place) } else { u64::MAX };
            let Some(request) = self.central.pop(self.seen.now, free) else { break };
            self.bind(request, place);
        }
    }

    /// A replica now has so many servers in use.
    #[inline(always)]
    fn set_serving(&mut self, place: usize, serving: u64) {
        let replica = &mut self.replicas.all[place];
        let before = std::mem::replace(&mut replica.serving, serving);
        self.serving = self.serving + serving - before;
        if replica.state == State::Ready {
            self.count_at_ready(before, serving);
        }
    }

    /// One ready replica counts with `to` servers in use, where it had `from`.
    #[inline]
    pub(super) fn count_at_ready(&mut self, from: u64, to: u64) {
        self.serving_at_ready = self.serving_at_ready + to - from;
        if let Some(cpu) = self.cpu.as_mut().filter(|_| !S::IS_PLAIN) {
            cpu.change(self.seen.now, from, to);
        }
    }

    #[inline(always)]
    fn start(&mut self, request: Request, place: usize) {
        let now = self.seen.now;
        self.set_serving(place, self.replicas.all[place].serving + u64::from(request.job.size));
        if !S::IS_PLAIN && self.has_order {
            self.replicas.all[place].queue.order(&self.fleet.discipline).started(now, &request);
        }
        self.service.start(now, request, place);
        self.next_inside = later(self.service.next_event(), now);
    }

    #[inline(always)]
    pub(super) fn step_inside(&mut self) {
        let now = self.seen.now;
        let leaving = self.service.step(now);
        self.next_inside = later(self.service.next_event(), now);
        // An order chooses among all the servers that come free at an instant.
        let waits_for_all = !S::IS_PLAIN && self.has_order && self.replicas.all.len() == 1;
        let Some(Leaving { replica: place, servers, seat }) = leaving else {
            if waits_for_all {
                self.serve_queue(0);
                self.dispatch();
            }
            return;
        };
        self.set_serving(place, self.replicas.all[place].serving - u64::from(servers));
        self.seen.inside -= 1;
        self.last_change = now;
        if let Some(Seat { request, start }) = seat.filter(|_| self.has_order) {
            self.replicas.all[place].queue.order(&self.fleet.discipline).ended(start, &request);
            if waits_for_all && self.next_inside.min(self.held_from) <= now {
                return;
            }
        }
        self.serve_queue(place);
        if self.central.len > 0 {
            self.dispatch();
        }
        self.note_if_idle(place);
        if self.pace == Pace::EachEvent {
            self.decide();
        }
    }

    /// Runs until these requests arrive, all at one instant, and queues them at the only replica before any starts.
    pub fn arrive_together(&mut self, time: f64, requests: impl Iterator<Item = Request>) -> Result<()> {
        self.held_from = time;
        self.run_until(time)?;
        self.held_from = f64::INFINITY;
        for request in requests {
            self.seen.arrivals += 1;
            self.seen.inside += 1;
            self.replicas.all[0].queue.push(request, &self.fleet.discipline);
        }
        self.last_change = time;
        self.serve_queue(0);
        Ok(())
    }

    /// Gives the only replica so many servers from `time` on. No event may come before that.
    pub fn resize(&mut self, time: f64, servers: u64) {
        self.advance(time);
        self.concurrency = servers;
        self.serve_queue(0);
    }

    /// Takes out the requests that wait at the only replica and need more than so many servers.
    pub fn take_out_larger(&mut self, servers: u64) -> Vec<Request> {
        let queue = &mut self.replicas.all[0].queue;
        let mut waiting: Vec<Request> = std::iter::from_fn(|| queue.pop(self.seen.now, u64::MAX)).collect();
        waiting.sort_unstable_by_key(|request| request.number);
        let (kept, larger): (Vec<_>, Vec<_>) = waiting.into_iter().partition(|request| request.fits(servers));
        kept.into_iter().for_each(|request| queue.push(request, &self.fleet.discipline));
        self.seen.inside -= larger.len() as u64;
        larger
    }
}
