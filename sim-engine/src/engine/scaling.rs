//! How replicas come and go: by the policy, by the floor, and by standing idle.

use model_core::sim::Variates;

use super::replicas::State;
use super::{Engine, Service};
use crate::{Observation, Pace, Policy};

impl<P: Policy + ?Sized, S: Service> Engine<P, S> {
    pub(super) fn pass_floors(&mut self) {
        while let Some((_, level)) = self.floors.pop_front_if(|(time, _)| *time <= self.seen.now) {
            self.floor = level;
            self.last_change = self.seen.now;
        }
    }

    pub(super) fn change_floor(&mut self) {
        self.pass_floors();
        match self.pace {
            Pace::Never | Pace::EachEvent => self.decide(),
            _ => self.scale_to(self.replicas.current()),
        }
        // Idle replicas that the old floor protected begin their time again.
        if let Pace::OnDemand { .. } = self.pace {
            (0..self.replicas.all.len()).for_each(|place| self.note_if_idle(place));
        }
    }

    pub(super) fn order(&mut self) -> usize {
        let place = self.replicas.order();
        let ready_at = self.seen.now + self.startup_times.as_mut().map_or(0.0, Variates::draw);
        self.startups.add(ready_at, (place as u64) << 32 | u64::from(self.replicas.all[place].number as u32));
        self.next_scaling = self.next_scaling.min(ready_at);
        self.usage.peak = self.usage.peak.max(self.replicas.current());
        place
    }

    #[inline]
    pub(super) fn note_if_idle(&mut self, place: usize) {
        if let Pace::OnDemand { keep_alive } = self.pace
            && self.replicas.all[place].load() == 0
        {
            self.replicas.all[place].idle_since = self.seen.now;
            self.expiries.push_back((self.seen.now + keep_alive, place));
            self.next_scaling = self.next_scaling.min(self.seen.now + keep_alive);
        }
    }

    pub(super) fn make_ready(&mut self, place: usize) {
        self.replicas.make_ready(place);
        self.serve_queue(place);
        self.note_if_idle(place);
    }

    #[inline]
    pub(super) fn scale_to(&mut self, wanted: u64) {
        let wanted = self.fleet.clamp(wanted.max(self.floor));
        if wanted != self.replicas.current() {
            self.change_to(wanted);
        }
    }

    #[inline(never)]
    fn change_to(&mut self, wanted: u64) {
        let before = self.replicas.current();
        while self.replicas.current() < wanted {
            self.order();
        }
        while self.replicas.current() > wanted
            && let Some(place) = self.replicas.next_to_remove()
        {
            self.count_at_ready(self.replicas.all[place].serving, 0);
            self.replicas.remove(place);
        }
        if self.replicas.current() != before {
            self.note_rescale(before);
            self.last_change = self.seen.now;
        }
    }

    pub(super) fn note_rescale(&mut self, before: u64) {
        self.usage.actions += 1;
        self.timeline.note_rescale(&self.seen, before, self.replicas.current());
    }

    /// The requests and the totals, as they are now.
    pub(super) fn measured(&self) -> Observation {
        Observation {
            waiting: self.seen.inside - self.service.working(),
            cpu_time: self.cpu.as_ref().map_or(self.seen.busy_time, |cpu| cpu.total(self.seen.now)),
            ..self.seen
        }
    }

    pub(super) fn act_on(&mut self, measured: Observation) {
        let Self { floor, ref replicas, .. } = *self;
        let seen = Observation { ready: replicas.ready, starting: replicas.starting, floor, ..measured };
        let wanted = self.policy.decide(&seen);
        self.scale_to(wanted);
    }

    pub(super) fn decide(&mut self) {
        self.act_on(self.measured());
    }

    pub(super) fn finish_startups(&mut self) {
        while let Some(startup) = self.startups.pop_due(self.seen.now) {
            let place = (startup >> 32) as usize;
            // It may have been removed while it was starting, and its place used again.
            let replica = &self.replicas.all[place];
            if replica.number as u32 == startup as u32 && replica.state == State::Starting {
                self.make_ready(place);
                self.last_change = self.seen.now;
            }
        }
        self.dispatch();
    }

    pub(super) fn expire(&mut self, place: usize, keep_alive: f64) {
        let replica = &self.replicas.all[place];
        let is_stale = replica.state == State::Ready
            && replica.load() == 0
            && replica.idle_since + keep_alive <= self.seen.now;
        if is_stale && self.replicas.current() > self.fleet.clamp(self.floor) {
            self.replicas.remove(place);
            self.note_rescale(self.replicas.current() + 1);
        }
    }
}
