//! One run of a trace through a fleet. At one instant come completions, then start-ups, then the policy, then arrivals.

mod routing;
mod scaling;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use model_core::sim::{Streams, Variates};
use model_core::{Cancel, Error, Job, Result, Trace, check};

use crate::Fleet;
use crate::outcome::Moment;
use crate::policy::{Observation, Pace, Policy};
use crate::replicas::{Replicas, State};

/// The most ticks in a run, not counting idle ones, and the events between two looks at cancellation.
const MOST_TICKS: f64 = 1e8;
const SLICE: u64 = 1 << 16;
/// The parts of the log that a timeline has.
const MOMENTS: f64 = 400.0;

/// Times are not negative, so their bits are in the same order as they are.
type Calendar<T> = BinaryHeap<Reverse<(u64, T)>>;

fn next_in<T>(calendar: &Calendar<T>) -> f64 {
    calendar.peek().map_or(f64::INFINITY, |Reverse((time, _))| f64::from_bits(*time))
}

/// What one run found. The sums start at the first measured request.
#[derive(Default)]
pub struct Run {
    pub waits: Vec<f64>,
    pub replica_seconds: f64,
    pub seconds: f64,
    pub busy_seconds: f64,
    pub peak: u64,
    waited: u64,
    pub cold_starts: u64,
    pub actions: u64,
    pub timeline: Vec<Moment>,
}

pub struct Engine<'a> {
    fleet: &'a Fleet,
    jobs: &'a [Job],
    lead_in: usize,
    policy: &'a mut dyn Policy,
    pace: Pace,
    replicas: Replicas,
    /// The requests that are bound to no replica yet.
    central: VecDeque<usize>,
    completions: Calendar<usize>,
    startups: Calendar<(u64, usize)>,
    /// When each replica that fell idle will be gone, unless it is used first.
    expiries: VecDeque<(f64, usize)>,
    /// The changes of the floor that are still to come, and its present level.
    floors: VecDeque<(f64, u64)>,
    floor: u64,
    startup_times: Option<Variates>,
    uniforms: Variates,
    routed: usize,
    /// The requests in service, and those of them at ready replicas.
    serving: u64,
    serving_at_ready: u64,
    seen: Observation,
    last_change: f64,
    next_moment: f64,
    run: Run,
}

impl<'a> Engine<'a> {
    pub fn new(
        fleet: &'a Fleet,
        trace: &'a Trace,
        policy: &'a mut dyn Policy,
        mut streams: Streams,
    ) -> Result<Self> {
        let pace = policy.pace();
        if let Pace::Every { period: seconds, .. } | Pace::OnDemand { keep_alive: seconds } = pace {
            check::within("period", seconds, 1e-3..=1e12)?;
        }
        let mut engine = Self {
            fleet,
            jobs: trace.jobs(),
            lead_in: trace.lead_in(),
            policy,
            pace,
            replicas: Replicas::new(fleet, pace),
            central: VecDeque::new(),
            completions: Calendar::new(),
            startups: Calendar::new(),
            expiries: VecDeque::new(),
            floors: fleet.orders(trace.jobs()[0].arrival).into(),
            floor: 0,
            startup_times: fleet
                .startup
                .as_ref()
                .map(|law| Variates::new(law, 1.0, streams.stream()))
                .transpose()?,
            uniforms: Variates::from_quantile(|share| share, streams.stream()),
            routed: 0,
            serving: 0,
            serving_at_ready: 0,
            seen: Observation::new(fleet),
            last_change: 0.0,
            next_moment: if fleet.keeps_timeline { 0.0 } else { f64::INFINITY },
            run: Run { waits: vec![0.0; trace.jobs().len()], ..Run::default() },
        };
        engine.floor = engine.floors.front().map_or(0, |(_, level)| *level);
        engine.pass_floors();
        for _ in 0..fleet.clamp(fleet.initial_for(trace).max(engine.floor)) {
            let place = engine.replicas.order();
            engine.make_ready(place);
        }
        engine.run.peak = engine.replicas.current();
        Ok(engine)
    }

    fn arrival_of(&self, request: usize) -> f64 {
        self.jobs.get(request).map_or(f64::INFINITY, |job| job.arrival - self.jobs[0].arrival)
    }

    fn advance(&mut self, time: f64) {
        let elapsed = time - self.seen.now;
        let Replicas { starting, ready, draining, .. } = self.replicas;
        self.seen.now = time;
        self.seen.busy_time += elapsed * self.serving_at_ready as f64;
        self.seen.ready_time += elapsed * ready as f64;
        self.seen.inside_time += elapsed * self.seen.inside as f64;
        self.seen.work += elapsed * self.serving as f64;
        self.run.seconds += elapsed;
        self.run.busy_seconds += elapsed * self.serving as f64;
        self.run.replica_seconds += elapsed * (starting + ready + draining) as f64;
        if time >= self.next_moment {
            let moment = Moment {
                time,
                ordered: starting + ready,
                ready,
                arrivals: self.seen.arrivals,
                inside_time: self.seen.inside_time,
            };
            self.run.timeline.push(moment);
            self.next_moment =
                time + (self.arrival_of(self.jobs.len() - 1) / MOMENTS).max(time / (4.0 * MOMENTS));
        }
    }

    fn complete(&mut self, place: usize) {
        let replica = &mut self.replicas.all[place];
        replica.serving -= 1;
        self.serving -= 1;
        self.serving_at_ready -= u64::from(replica.state == State::Ready);
        self.seen.inside -= 1;
        self.last_change = self.seen.now;
        match replica.queue.pop_front() {
            Some(request) => self.bind(request, place),
            None => self.replicas.update(place),
        }
        self.dispatch();
        self.note_if_idle(place);
        if self.pace == Pace::EachEvent {
            self.decide();
        }
    }

    fn arrive(&mut self, request: usize) {
        if request == self.lead_in && request > 0 {
            let Run { waits, timeline, .. } = std::mem::take(&mut self.run);
            self.run = Run { waits, timeline, peak: self.replicas.current(), ..Run::default() };
        }
        self.seen.arrivals += 1;
        self.seen.inside += 1;
        self.last_change = self.seen.now;
        let has_room = self.replicas.current() < *self.fleet.bounds.end();
        match self.central.is_empty().then(|| self.route()).flatten() {
            Some(place) => self.bind(request, place),
            None if matches!(self.pace, Pace::OnDemand { .. }) && has_room => {
                let place = self.order();
                self.replicas.all[place].queue.push_back(request);
                self.run.cold_starts += 1;
                self.run.actions += 1;
            }
            None => {
                self.central.push_back(request);
                self.run.cold_starts += u64::from(self.replicas.ready == 0);
            }
        }
        if self.pace == Pace::EachEvent {
            self.decide();
        } else if self.replicas.current() == 0 {
            let wanted = self.policy.wake(&self.seen);
            self.scale_to(wanted);
        }
    }

    fn check_cutoff(&self) -> Result<()> {
        let Some(cutoff) = self.fleet.cutoff.filter(|_| self.lead_in == 0) else { return Ok(()) };
        if self.run.replica_seconds > cutoff.replica_seconds
            || self.run.waited as f64 > cutoff.p_wait * self.jobs.len() as f64
        {
            return Err(Error::infeasible("the goal", "these settings cannot beat the best so far"));
        }
        Ok(())
    }

    pub fn run(mut self, cancel: &Cancel) -> Result<Run> {
        let (period, memory) = match self.pace {
            Pace::Every { period, memory } => (period, memory + period),
            _ => (f64::INFINITY, 0.0),
        };
        let mut tick = 1.0;
        let mut ticks = 0.0;
        let mut events = 0;
        let mut request = 0;
        while request < self.jobs.len() || self.seen.inside > 0 {
            events += 1;
            if events % SLICE == 1 {
                cancel.check()?;
                self.check_cutoff()?;
            }
            let completion = next_in(&self.completions);
            let startup = next_in(&self.startups);
            let arrival = self.arrival_of(request);
            let decision = self.expiries.front().map_or(tick * period, |(time, _)| *time);
            let floor = self.floors.front().map_or(f64::INFINITY, |(time, _)| *time);
            let next_event = completion.min(startup).min(arrival).min(floor);
            let is_settled = self.seen.now - self.last_change > memory;
            if next_event.is_infinite() && (is_settled || decision.is_infinite()) {
                return Err(Error::unsupported(
                    "requests are left waiting, and the policy orders no replica",
                    "let it keep at least one",
                ));
            }
            self.advance(next_event.min(decision));
            if completion <= self.seen.now {
                if let Some(Reverse((_, place))) = self.completions.pop() {
                    self.complete(place);
                }
            } else if startup <= self.seen.now {
                self.finish_startups();
            } else if floor <= self.seen.now {
                self.change_floor();
            } else if decision > self.seen.now {
                self.arrive(request);
                request += 1;
            } else if let (Pace::OnDemand { keep_alive }, Some((_, place))) =
                (self.pace, self.expiries.pop_front())
            {
                self.expire(place, keep_alive);
            } else {
                self.decide();
                ticks += 1.0;
                let advice = "check the unit of the durations";
                check::at_most("the number of the policy's ticks", ticks, MOST_TICKS, advice)?;
                tick += 1.0;
                // Once the policy has forgotten the last change, it would decide the same until the next event.
                if self.seen.inside == 0 && self.seen.now - self.last_change > memory {
                    tick = tick.max((next_event / period).floor() - 2.0);
                }
            }
        }
        Ok(self.run)
    }
}
