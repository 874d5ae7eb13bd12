//! One running copy of the centre.

use std::collections::VecDeque;

use model_core::sim::{Durations, Pool, Replication, Streams, Tally, Variates, delay, poisson_count};
use model_core::{Distribution, Resources, Result};

use super::Simulated;
use super::sums::{MOMENTS, Sum};
use crate::{Admission, Centre, Release};

#[derive(Clone, Copy)]
struct Kind {
    class: usize,
    tasks: usize,
    /// The place of its size among all the sizes.
    place: usize,
}

#[derive(Clone, Copy)]
struct Queued {
    start: f64,
    tasks: usize,
}

pub(super) struct Running {
    centre: Centre,
    kinds: Vec<Kind>,
    gaps: Variates,
    choices: Variates,
    services: Vec<Variates>,
    durations: Vec<f64>,
    servers: Pool,
    queue: VecDeque<Queued>,
    /// What is left of the buffer.
    space: usize,
    now: f64,
    wait_over: f64,
}

impl Simulated {
    /// An empty centre.
    pub(super) fn start(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
    ) -> Result<Running> {
        let whole = &self.whole;
        let (servers, buffer) = self.whole.check(resources)?;
        let mut kinds = Vec::new();
        let mut weights = Vec::new();
        for (class, centre) in self.classes.iter().enumerate() {
            for &(tasks, share) in centre.batch.sizes() {
                kinds.push(Kind { class, tasks, place: whole.batch.up_to(tasks).len() - 1 });
                weights.push((
                    share * centre.demand.arrival_rate() / whole.demand.arrival_rate(),
                    kinds.len() as f64,
                ));
            }
        }
        let gaps = self.source.gaps(&whole.demand, streams.stream())?;
        let choices = match self.source.log().filter(|log| log.has_sizes) {
            Some(log) => {
                let batch = whole.batch.clone();
                log.each(move |job| batch.up_to(job.size as usize).len() as f64, streams.stream())
            }
            None => Variates::new(&Distribution::discrete(&weights)?, 1.0, streams.stream())?,
        };
        let unit = whole.demand.service().mean();
        let services = |class: &Centre| {
            self.source.stage(Durations::Service, class.demand.service(), unit, streams.stream())
        };
        Ok(Running {
            gaps,
            choices,
            services: self.classes.iter().map(services).collect::<Result<_>>()?,
            servers: Pool::new(servers as u64)?,
            queue: VecDeque::new(),
            durations: Vec::new(),
            space: buffer,
            now: 0.0,
            centre: whole.clone(),
            kinds,
            wait_over,
        })
    }
}

impl Running {
    /// Gives the `idle` servers the batches of `centre` that would be under way, as far as they fit.
    pub fn fill(&mut self, centre: &Centre, mut idle: usize, streams: &mut Streams) {
        let service = centre.demand.service();
        let is_shared = centre.release == Release::Together;
        let mut residuals = Variates::residual(service, service.mean(), streams.stream());
        for _ in 0..poisson_count(centre.demand.load().min(idle as f64), streams.stream()) {
            let tasks = self.next_kind().tasks;
            let Some(left) = idle.checked_sub(tasks) else { break };
            idle = left;
            let shared = residuals.draw();
            for _ in 0..tasks {
                self.servers.occupy(if is_shared { shared } else { residuals.draw() });
            }
        }
    }

    /// The mean number of its `servers` that are busy while so many `batches` start from a queue that never empties.
    pub fn busy_when_saturated(mut self, batches: u64, servers: usize) -> f64 {
        let mut work = 0.0;
        for _ in 0..batches {
            let tasks = self.next_batch().tasks;
            self.now += self.book(tasks);
            self.queue.clear();
            work += self.durations.iter().sum::<f64>();
        }
        // The share of the servers that were busy varies far less than the work that happened to be drawn.
        while self.servers.earliest() < self.now {
            self.servers.occupy(self.now);
        }
        let mut unfinished = 0.0;
        for _ in 0..servers {
            unfinished += self.servers.earliest() - self.now;
            self.servers.occupy(f64::INFINITY);
        }
        (work - unfinished) / self.now
    }

    fn next_kind(&mut self) -> Kind {
        self.kinds[(self.choices.draw() - 0.5) as usize]
    }

    /// Also draws its durations.
    #[inline(always)]
    fn next_batch(&mut self) -> Kind {
        let kind = self.next_kind();
        let service = &mut self.services[kind.class];
        let shared = self.centre.release == Release::Together;
        let first = service.draw();
        self.durations.clear();
        self.durations
            .extend((0..kind.tasks).map(|task| if shared || task == 0 { first } else { service.draw() }));
        kind
    }

    /// How many of `tasks` are admitted.
    fn admit(&mut self, tasks: usize) -> usize {
        if tasks <= self.space {
            return tasks;
        }
        let mut idle = 0;
        while self.queue.is_empty() && idle < tasks && delay(self.now, self.servers.earliest()) == 0.0 {
            idle += 1;
            self.servers.set_withdrawn(idle, 0.0);
        }
        self.servers.set_withdrawn(0, 0.0);
        if idle == tasks || self.centre.admission == Admission::Partial { idle.max(self.space) } else { 0 }
    }

    /// Gives the first free servers to the drawn durations, and returns the wait.
    fn book(&mut self, tasks: usize) -> f64 {
        self.servers.set_withdrawn(tasks - 1, 0.0);
        let wait =
            delay(self.now, self.servers.earliest().max(self.queue.back().map_or(0.0, |last| last.start)));
        let start = self.now + wait;
        self.servers.occupy(start + self.durations[0]);
        (1..tasks)
            .for_each(|task| self.servers.set_withdrawn(tasks - 1 - task, start + self.durations[task]));
        if wait > 0.0 {
            self.queue.push_back(Queued { start, tasks });
            self.space = self.space.saturating_sub(tasks);
        }
        wait
    }
}

impl Replication for Running {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        let began = self.now;
        tally.extra.resize(Sum::Arrivals(self.centre.batch.count()).index(), 0.0);
        for _ in 0..arrivals {
            self.now += self.gaps.draw();
            while let Some(head) = self.queue.pop_front_if(|head| delay(self.now, head.start) == 0.0) {
                self.space += head.tasks;
            }
            // Blocked batches draw too, so that other resources meet the same work.
            let Kind { tasks: offered, place, .. } = self.next_batch();
            let first = self.durations[0];
            let starts = self.queue.is_empty() && self.servers.occupy_at_once(self.now, &self.durations);
            let tasks = if starts { offered } else { self.admit(offered) };
            Sum::Arrivals(place).add(tally, 1.0);
            Sum::TasksOffered.add(tally, offered as f64);
            Sum::TasksLost.add(tally, (offered - tasks) as f64);
            if tasks == 0 {
                tally.blocked += 1;
                Sum::Blocked(place).add(tally, 1.0);
                continue;
            }
            let wait = if starts { 0.0 } else { self.book(tasks) };
            tally.admit(wait, first, self.wait_over);
            tally.queued += wait * (tasks - 1) as f64;
            tally.busy += self.durations[1..tasks].iter().sum::<f64>();
            tally.all_busy += delay(self.now + wait, self.servers.earliest());
            tally.immediate += u64::from(wait == 0.0);
            let mut power = 1.0;
            for sum in &mut tally.extra[..MOMENTS] {
                power *= wait + first;
                *sum += power;
            }
            Sum::Waited(place).add(tally, f64::from(wait > 0.0));
            Sum::Wait(place).add(tally, wait);
        }
        tally.elapsed += self.now - began;
        tally.arrivals += arrivals;
    }

    fn finish(&mut self, tally: &mut Tally) {
        tally.elapsed += (self.servers.latest() - self.now).max(0.0);
    }

    fn is_random(&self) -> bool {
        self.services.iter().chain([&self.gaps, &self.choices]).any(Variates::is_random)
    }
}
