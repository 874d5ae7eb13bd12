//! One run through a fleet. At one instant come completions, then start-ups, then the policy, then arrivals.

mod cpu;
mod foreseen;
mod ranking;
mod replicas;
mod routing;
mod scaling;
mod service;

use std::collections::VecDeque;

use cpu::CpuUse;
pub use foreseen::Foreseen;
use model_core::sim::{Streams, Variates};
use model_core::{Cancel, Error, Result, check};
pub use ranking::Ranking;
use replicas::{Queue, Replicas};
pub use service::{Ended, Seats, Service};

use crate::calendar::Calendar;
use crate::timeline::Timeline;
use crate::{Fleet, Observation, Pace, Policy, Request};

/// The most ticks in a run, not counting idle ones.
const MOST_TICKS: f64 = 1e8;

/// What the replicas have cost, and how they have changed.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub replica_seconds: f64,
    pub peak: u64,
    pub cold_starts: u64,
    pub actions: u64,
}

/// The policy's ticks, which never come if it has none.
struct Ticks {
    period: f64,
    /// The seconds after which it has forgotten a change.
    memory: f64,
    /// The number of the next, counting those that were skipped, and how many were not.
    next: f64,
    done: f64,
}

pub struct Engine<P: ?Sized, S = Seats> {
    fleet: Fleet,
    policy: Box<P>,
    pace: Pace,
    ticks: Ticks,
    cancel: Cancel,
    /// The servers in a replica.
    concurrency: u64,
    replicas: Replicas,
    /// The requests that are bound to no replica yet.
    central: Queue,
    /// Whether the queues have an order that must hear of each start and end.
    has_order: bool,
    /// From this time on nothing starts, since more requests of that instant are still to come.
    held_from: f64,
    service: S,
    /// Its next event.
    next_inside: f64,
    /// No start-up, change of the floor or decision comes before this, so most events need not look for one.
    next_scaling: f64,
    /// Each has its replica's place above the low half of its number.
    startups: Calendar,
    /// When each replica that fell idle will be gone, unless it is used first.
    expiries: VecDeque<(f64, usize)>,
    /// The changes of the floor that are still to come, and its present level.
    floors: VecDeque<(f64, u64)>,
    floor: u64,
    startup_times: Option<Variates>,
    uniforms: Variates,
    routed: usize,
    /// The servers in use, and those of them at ready replicas.
    serving: u64,
    serving_at_ready: u64,
    /// None unless cores are shared.
    cpu: Option<CpuUse>,
    /// What was measured, and when the policy will act on it.
    late: VecDeque<(f64, Observation)>,
    seen: Observation,
    last_change: f64,
    pub usage: Usage,
    pub timeline: Timeline,
}

/// The later of two times. Neither is NaN, for which `f64::max` would take three more instructions.
#[inline]
fn later(time: f64, other: f64) -> f64 {
    if time > other { time } else { other }
}

impl<P: Policy + ?Sized, S: Service> Engine<P, S> {
    /// A run whose time 0 is at `origin` on the floor's clock, with so many `initial` replicas unless the floor is more.
    pub fn new(
        service: S,
        fleet: Fleet,
        policy: Box<P>,
        origin: f64,
        initial: u64,
        mut streams: Streams,
        cancel: &Cancel,
    ) -> Result<Self> {
        let pace = policy.pace();
        if let Pace::Every { period: seconds, .. } | Pace::OnDemand { keep_alive: seconds } = pace {
            check::within("period", seconds, 1e-3..=1e12)?;
        }
        let (period, memory) = match pace {
            Pace::Every { period, memory } => (period, memory + period + fleet.metric_lag()),
            _ => (f64::INFINITY, 0.0),
        };
        let startup_times = fleet.startup.as_ref().map(|law| Variates::new(law, 1.0, streams.stream()));
        let floors = VecDeque::from(fleet.orders(origin));
        let mut engine = Self {
            policy,
            pace,
            ticks: Ticks { period, memory, next: 1.0, done: 0.0 },
            cancel: cancel.clone(),
            concurrency: fleet.concurrency(),
            replicas: Replicas::new(&fleet, pace),
            central: Queue::default(),
            has_order: !fleet.discipline.is_first_come(),
            held_from: f64::INFINITY,
            service,
            next_inside: f64::INFINITY,
            next_scaling: 0.0,
            startups: Calendar::default(),
            expiries: VecDeque::new(),
            floor: floors.front().map_or(0, |(_, level)| *level),
            floors,
            startup_times: startup_times.transpose()?,
            uniforms: Variates::from_quantile(|share| share, streams.stream()),
            routed: 0,
            serving: 0,
            serving_at_ready: 0,
            cpu: fleet.cores().map(CpuUse::new),
            late: VecDeque::new(),
            seen: Observation {
                concurrency: fleet.concurrency(),
                fewest: *fleet.bounds.start(),
                most: *fleet.bounds.end(),
                cpu_request: fleet.cpu_request(),
                ..Observation::default()
            },
            last_change: 0.0,
            usage: Usage::default(),
            timeline: Timeline::NONE,
            fleet,
        };
        engine.pass_floors();
        for _ in 0..engine.fleet.clamp(initial.max(engine.floor)) {
            let place = engine.replicas.order();
            engine.make_ready(place);
        }
        engine.restart_usage();
        Ok(engine)
    }

    pub fn now(&self) -> f64 {
        self.seen.now
    }

    pub fn restart_usage(&mut self) {
        self.usage = Usage { peak: self.replicas.current(), ..Usage::default() };
    }

    /// Hands over what requests have met since it was last called.
    #[inline]
    pub fn take_ended(&mut self, take: impl FnMut(Ended)) {
        let ended = self.service.ended();
        if !ended.is_empty() {
            ended.drain(..).for_each(take);
        }
    }

    #[inline(always)]
    fn advance(&mut self, time: f64) {
        let elapsed = time - self.seen.now;
        let Replicas { starting, ready, draining, .. } = self.replicas;
        self.seen.now = time;
        // A signed number converts in one instruction.
        let over_time = |count: u64| elapsed * count as i64 as f64;
        self.seen.busy_time += over_time(self.serving_at_ready);
        self.seen.ready_time += over_time(ready);
        self.seen.inside_time += over_time(self.seen.inside);
        self.seen.work += over_time(self.serving);
        self.usage.replica_seconds += over_time(starting + ready + draining);
        self.timeline.note(&self.seen, starting, ready);
    }

    fn tick(&mut self, next_event: f64) -> Result<()> {
        self.cancel.check()?;
        match self.fleet.metric_lag() {
            0.0 => self.decide(),
            lag => self.late.push_back((self.seen.now + lag, self.measured())),
        }
        let ticks = &mut self.ticks;
        ticks.done += 1.0;
        check::at_most(
            "the number of the policy's ticks",
            ticks.done,
            MOST_TICKS,
            "check the unit of the durations",
        )?;
        ticks.next += 1.0;
        // Once the policy has forgotten the last change, it would decide the same until the next event.
        if self.seen.inside == 0 && self.seen.now - self.last_change > ticks.memory {
            ticks.next = ticks.next.max((next_event / ticks.period).floor() - 2.0);
        }
        Ok(())
    }

    /// Handles the next event, unless it comes after `horizon`. Returns whether there was one.
    #[inline(never)]
    fn step(&mut self, horizon: f64) -> Result<bool> {
        let startup = self.startups.next();
        let floor = self.floors.front().map_or(f64::INFINITY, |(time, _)| *time);
        let decision = self.expiries.front().map_or(self.ticks.next * self.ticks.period, |(time, _)| *time);
        let late = self.late.front().map_or(f64::INFINITY, |(time, _)| *time);
        let decision = decision.min(late);
        self.next_scaling = startup.min(floor).min(decision);
        let next_event = self.next_inside.min(startup).min(floor);
        let time = next_event.min(decision);
        if time > horizon {
            return Ok(false);
        }
        if next_event.min(horizon).is_infinite()
            && (time.is_infinite() || self.seen.now - self.last_change > self.ticks.memory)
        {
            let what = "requests are left waiting, and the policy orders no replica";
            return Err(Error::unsupported(what, "let it keep at least one"));
        }
        self.advance(time);
        if self.next_inside <= time {
            self.step_inside();
        } else if startup <= time {
            self.finish_startups();
        } else if floor <= time {
            self.change_floor();
        } else if let Some((_, measured)) = self.late.pop_front_if(|_| late <= time) {
            self.act_on(measured);
        } else if let (Pace::OnDemand { keep_alive }, Some((_, place))) =
            (self.pace, self.expiries.pop_front())
        {
            self.expire(place, keep_alive);
        } else {
            self.tick(next_event.min(horizon))?;
        }
        Ok(true)
    }

    /// Handles every event up to and at a finite `time`.
    #[inline(always)]
    pub fn run_until(&mut self, time: f64) -> Result<()> {
        loop {
            if self.next_inside <= time && self.next_inside < self.next_scaling {
                self.advance(self.next_inside);
                self.step_inside();
            } else if time < self.next_scaling || !self.step(time)? {
                break;
            }
        }
        self.advance(later(time, self.seen.now));
        Ok(())
    }

    /// Runs until a request arrives, and takes it in.
    #[inline(always)]
    pub fn arrive(&mut self, request: Request) -> Result<()> {
        self.run_until(request.job.arrival)?;
        self.admit(request);
        Ok(())
    }

    /// Runs until no request is inside, and hands over each as it ends.
    pub fn drain(&mut self, mut take: impl FnMut(Ended)) -> Result<()> {
        self.take_ended(&mut take);
        while self.seen.inside > 0 {
            self.cancel.check()?;
            self.step(f64::INFINITY)?;
            self.take_ended(&mut take);
        }
        Ok(())
    }
}
