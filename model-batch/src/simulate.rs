//! The simulated centre. A batch's start is known when it arrives, as the time when enough servers are free.

use std::collections::VecDeque;

use model_core::sim::{
    Durations, Experiment, Pool, Ratio, Replica, Source, Streams, System, Tally, Variates, delay, felt_scv,
    memory, poisson_count, queue_relaxation, turnover,
};
use model_core::{Accuracy, Distribution, Evaluation, Metric, ModelInfo, Resources, Result};

use crate::outcome::record_shape;
use crate::{Admission, Centre, Release, saturation};

/// The work of a batch apart from its draws, and of each turn in the pool apart from the pool's own.
const WORK: f64 = 40.0;
const WORK_PER_TASK: f64 = 3.0;
/// A queue is long if it holds more than this many of the largest batch.
const LONG_QUEUE: usize = 200;

/// `Tally::extra` starts with the response's moments of orders 1 to this.
const MOMENTS: usize = 4;

/// The other sums in `Tally::extra`. Those of a size take its place among the sizes.
#[derive(Clone, Copy)]
enum Sum {
    TasksOffered,
    TasksLost,
    Arrivals(usize),
    Blocked(usize),
    Waited(usize),
    Wait(usize),
}

impl Sum {
    fn index(self) -> usize {
        let of_size = |place: usize, offset: usize| 2 + 4 * place + offset;
        MOMENTS
            + match self {
                Self::TasksOffered => 0,
                Self::TasksLost => 1,
                Self::Arrivals(place) => of_size(place, 0),
                Self::Blocked(place) => of_size(place, 1),
                Self::Waited(place) => of_size(place, 2),
                Self::Wait(place) => of_size(place, 3),
            }
    }

    #[inline(always)]
    fn add(self, tally: &mut Tally, value: f64) {
        tally.extra[self.index()] += value;
    }

    fn of(self, tally: &Tally) -> f64 {
        tally.extra[self.index()]
    }
}

/// The simulated [`Centre`] (feature `sim`).
///
/// Its details are those of the [`Solver`](crate::Solver) except `tasks_distribution`, and also
/// `mean_wait_by_size` and `p_task_block`, the share of tasks that are turned away.
#[derive(Clone, Debug)]
pub struct Simulated {
    /// Classes that share the centre, each with its own sizes and service.
    pub(crate) classes: Vec<Centre>,
    pub(crate) whole: Centre,
    pub(crate) source: Source,
}

impl System for Simulated {
    fn info(&self) -> ModelInfo {
        let mut info = self.whole.info("simulation", Accuracy::Simulation);
        // Classes have laws of their own, for which the whole's only stands in.
        info.service.take_if(|_| self.classes.len() > 1);
        info
    }

    fn peakedness(&self) -> f64 {
        self.whole.demand.peakedness() * self.whole.batch.clumping()
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        let centre = &self.whole;
        let demand = &self.whole.demand;
        let (servers, buffer) = centre.check(resources)?;
        let mut experiment = match self.source.log() {
            Some(_) => Experiment::on_log(demand, servers as u64),
            None => self.steady(servers, buffer)?,
        };
        if buffer as u64 == Centre::UNLIMITED {
            experiment.impossible.push(Metric::PBlock);
        }
        if buffer == 0 {
            experiment.forbid_waiting();
        }
        Ok(experiment)
    }

    fn replica(&self, resources: Resources, wait_over: f64, streams: Streams) -> Result<Box<dyn Replica>> {
        Ok(Box::new(self.start(resources, wait_over, streams)?))
    }

    fn replica_with_head_start(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
    ) -> Result<Box<dyn Replica>> {
        let mut run = self.start(resources, wait_over, streams.split())?;
        if let [centre] = &self.classes[..] {
            let service = centre.demand.service();
            let mut residuals = Variates::residual(service, service.mean(), streams.stream());
            let mut idle = self.whole.check(resources)?.0;
            for _ in 0..poisson_count(centre.demand.load().min(idle as f64), streams.stream())? {
                let tasks = run.next_kind().tasks;
                let Some(left) = idle.checked_sub(tasks) else { break };
                idle = left;
                let shared = residuals.draw();
                for _ in 0..tasks {
                    run.servers.occupy(if centre.release == Release::Together {
                        shared
                    } else {
                        residuals.draw()
                    });
                }
            }
        }
        Ok(Box::new(run))
    }

    fn annotate(&self, tallies: &[Tally], evaluation: &mut Evaluation) {
        let unit = self.whole.demand.service().mean();
        let total = |sum: Sum| tallies.iter().map(|tally| sum.of(tally)).sum::<f64>();
        let admitted: f64 = tallies.iter().map(|tally| tally.admitted as f64).sum();
        let moment = |order: usize| tallies.iter().map(|tally| tally.extra[order]).sum::<f64>() / admitted;
        record_shape(evaluation, std::array::from_fn(moment), unit);
        let lost = tallies.iter().map(|tally| (Sum::TasksLost.of(tally), Sum::TasksOffered.of(tally)));
        if let Some(share) = Ratio::estimate(lost).and_then(|ratio| ratio.value) {
            evaluation.set_detail("p_task_block", share);
        }

        let sizes = &self.whole.batch.0;
        let arrivals = |place| total(Sum::Arrivals(place));
        let admitted = |place| arrivals(place) - total(Sum::Blocked(place));
        // A size that was never admitted has nothing to report.
        let places = || (0..sizes.len()).filter(|&place| admitted(place) > 0.0);
        let mut column = |name, value: &dyn Fn(usize) -> f64| {
            evaluation.set_detail(name, places().map(value).collect::<Vec<_>>());
        };
        column("batch_size", &|place| sizes[place].0 as f64);
        column("arrivals_by_size", &arrivals);
        column("p_block_by_size", &|place| total(Sum::Blocked(place)) / arrivals(place));
        column("p_wait_by_size", &|place| total(Sum::Waited(place)) / admitted(place));
        column("mean_wait_by_size", &|place| unit * total(Sum::Wait(place)) / admitted(place));
    }
}

impl Simulated {
    /// The batches that leave in a mean service time when the queue never empties.
    fn highest_rate(&self, servers: usize) -> Result<f64> {
        /// Tasks to start, for a result within about 0.1% for service with a cv of 1.
        const TASKS: f64 = 2e6;
        let centre = &self.whole;
        if let Some(rate) = saturation::exactly(centre, servers) {
            return Ok(rate);
        }
        // Far from the limit, it only sets the warm-up.
        if centre.demand.load() < saturation::at_least(centre, servers) {
            return Ok(centre.batch.usable(servers) / centre.batch.mean());
        }
        let mut run = self.start(Resources::new(servers as u64), f64::INFINITY, Streams::new(0, 0))?;
        let batches = (TASKS / centre.batch.mean()).max(1e3).ceil();
        let mut work = 0.0;
        for _ in 0..batches as u64 {
            let tasks = run.next_batch().tasks;
            run.now += run.book(tasks);
            run.queue.clear();
            work += run.durations.iter().sum::<f64>();
        }
        // The share of the servers that were busy varies far less than the work that happened to be drawn.
        while run.servers.earliest() < run.now {
            run.servers.occupy(run.now);
        }
        let mut unfinished = 0.0;
        for _ in 0..servers {
            unfinished += run.servers.earliest() - run.now;
            run.servers.occupy(f64::INFINITY);
        }
        Ok((work - unfinished) / run.now / centre.batch.mean())
    }

    /// An experiment on draws from the laws, if the system is stable.
    fn steady(&self, servers: usize, buffer: usize) -> Result<Experiment> {
        let centre = &self.whole;
        let demand = &centre.demand;
        let mean = centre.batch.mean();
        let is_unlimited = buffer as u64 == Centre::UNLIMITED;
        // Only a long queue settles at a pace that its true limit decides.
        let highest = if buffer > LONG_QUEUE * centre.batch.max() as usize {
            self.highest_rate(servers)?
        } else {
            centre.batch.usable(servers) / mean
        };
        if is_unlimited {
            centre.check_rate(highest)?;
        }
        let clumping = centre.batch.clumping() / mean - 1.0;
        let room = if is_unlimited { f64::INFINITY } else { buffer as f64 / mean };
        let queue = |scv: f64| {
            queue_relaxation(demand.load() / highest, demand.arrivals().scv().min(1e3) + scv + clumping, room)
        };
        let from_empty = demand.arrival_rate() * memory(demand.service(), centre.load())
            + queue(demand.service().scv().min(1e12));
        let mut experiment = Experiment::new(demand, servers as u64, from_empty)?;
        let is_shared = centre.release == Release::Together;
        if self.classes.len() == 1 {
            let felt = felt_scv(demand.service(), highest - demand.load());
            experiment.settling = turnover([demand.service()], demand.arrival_rate()) + queue(felt);
        }
        let draws = Variates::work(demand.arrivals())
            + Variates::work(demand.service()) * if is_shared { 1.0 } else { mean };
        experiment.work = WORK + draws + (1.3 * mean - 0.3) * (WORK_PER_TASK + Pool::work(servers as u64));
        if is_unlimited {
            let width = if is_shared { centre.batch.clumping() } else { 1.0 };
            let spare = (highest - demand.load()) * mean;
            experiment.allow_stalls(demand.service(), centre.load() / width, (centre.load() + spare) / width);
        }
        Ok(experiment)
    }

    fn start(&self, resources: Resources, wait_over: f64, mut streams: Streams) -> Result<Running> {
        let whole = &self.whole;
        let (servers, buffer) = self.whole.check(resources)?;
        let mut kinds = Vec::new();
        let mut weights = Vec::new();
        for (class, centre) in self.classes.iter().enumerate() {
            for &(tasks, share) in &centre.batch.0 {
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

#[derive(Clone, Copy)]
struct Kind {
    class: usize,
    tasks: usize,
    /// The place of its size among all the sizes.
    place: usize,
}

struct Running {
    centre: Centre,
    kinds: Vec<Kind>,
    gaps: Variates,
    choices: Variates,
    services: Vec<Variates>,
    durations: Vec<f64>,
    servers: Pool,
    /// The start and size of each waiting batch.
    queue: VecDeque<(f64, usize)>,
    /// What is left of the buffer.
    space: usize,
    now: f64,
    wait_over: f64,
}

impl Running {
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
        let wait = delay(self.now, self.servers.earliest().max(self.queue.back().map_or(0.0, |last| last.0)));
        let start = self.now + wait;
        self.servers.occupy(start + self.durations[0]);
        (1..tasks)
            .for_each(|task| self.servers.set_withdrawn(tasks - 1 - task, start + self.durations[task]));
        if wait > 0.0 {
            self.queue.push_back((start, tasks));
            self.space = self.space.saturating_sub(tasks);
        }
        wait
    }
}

impl Replica for Running {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        let began = self.now;
        tally.extra.resize(Sum::Arrivals(self.centre.batch.0.len()).index(), 0.0);
        for _ in 0..arrivals {
            self.now += self.gaps.draw();
            while let Some((_, tasks)) = self.queue.pop_front_if(|first| delay(self.now, first.0) == 0.0) {
                self.space += tasks;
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
