//! The simulated centre. A batch's start is known when it arrives, as the time when enough servers are free.

use std::collections::VecDeque;

use model_core::sim::{
    Experiment, Pool, Ratio, Replica, Streams, System, Tally, Variates, delay, memory, queue_relaxation,
};
use model_core::{Accuracy, Distribution, Evaluation, ModelInfo, Resources, Result};

use crate::outcome::record_shape;
use crate::{Admission, Centre, Release};

/// In `Tally::extra`: four moments of the response and the tasks offered and lost, then for each size its
/// arrivals, those blocked, those that waited, and their wait.
const TASKS_OFFERED: usize = 4;
const TASKS_LOST: usize = 5;
const BY_SIZE: usize = 6;

/// The simulated [`Centre`].
///
/// Its details are those of the [`Solver`](crate::Solver) except `tasks_distribution`, and also
/// `mean_wait_by_size` and `p_task_block`, the share of tasks that are turned away.
#[derive(Clone, Debug)]
pub struct Simulated {
    /// Classes that share the centre, each with its own sizes and service.
    pub(crate) classes: Vec<Centre>,
    pub(crate) whole: Centre,
}

impl System for Simulated {
    fn info(&self) -> ModelInfo {
        self.whole.info("simulation", Accuracy::Simulation)
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        let (centre, demand) = (&self.whole, &self.whole.demand);
        let ((servers, buffer), mean) = (centre.check(resources)?, centre.batch.mean());
        let variability =
            demand.arrivals().scv() + demand.service().scv() + centre.batch.clumping() / mean - 1.0;
        let usable = centre.batch.usable(servers);
        let queue = queue_relaxation(centre.load() / usable, variability, buffer as f64 / mean);
        let mut experiment = Experiment::new(
            demand,
            servers as u64,
            demand.arrival_rate() * memory(demand.service(), centre.load()) + queue,
        )?;
        if buffer == 0 {
            experiment.forbid_waiting();
        }
        Ok(experiment)
    }

    fn replica(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
    ) -> Result<Box<dyn Replica>> {
        let (whole, (servers, buffer)) = (&self.whole, self.whole.check(resources)?);
        let (mut kinds, mut weights) = (Vec::new(), Vec::new());
        for (class, centre) in self.classes.iter().enumerate() {
            for &(tasks, share) in &centre.batch.0 {
                kinds.push(Kind { class, tasks, slot: BY_SIZE + 4 * (whole.batch.up_to(tasks).len() - 1) });
                weights.push((
                    share * centre.demand.arrival_rate() / whole.demand.arrival_rate(),
                    kinds.len() as f64,
                ));
            }
        }
        Ok(Box::new(Running {
            gaps: Variates::new(whole.demand.arrivals(), whole.demand.load(), streams.stream())?,
            choices: Variates::new(&Distribution::discrete(&weights)?, 1.0, streams.stream())?,
            services: self
                .classes
                .iter()
                .map(|class| {
                    Variates::new(class.demand.service(), whole.demand.service().mean(), streams.stream())
                })
                .collect::<Result<_>>()?,
            servers: Pool::new(servers as u64)?,
            queue: VecDeque::new(),
            durations: Vec::new(),
            space: buffer,
            now: 0.0,
            centre: whole.clone(),
            kinds,
            wait_over,
        }))
    }

    fn annotate(&self, tallies: &[Tally], evaluation: &mut Evaluation) {
        let (sizes, unit) = (&self.whole.batch.0, self.whole.demand.service().mean());
        let sum = |index: usize| tallies.iter().map(|tally| tally.extra[index]).sum::<f64>();
        let admitted: f64 = tallies.iter().map(|tally| tally.admitted as f64).sum();
        record_shape(evaluation, [0, 1, 2, 3].map(|order| sum(order) / admitted), unit);
        let lost = Ratio::estimate(
            tallies.iter().map(|tally| (tally.extra[TASKS_LOST], tally.extra[TASKS_OFFERED])),
        );
        evaluation.set_detail("p_task_block", lost.and_then(|ratio| ratio.value).unwrap_or(f64::NAN));
        // A size that was never admitted has nothing to report.
        let slots = || (BY_SIZE..).step_by(4).zip(sizes).filter(|&(slot, _)| sum(slot) > sum(slot + 1));
        let column = |value: &dyn Fn(usize) -> f64| slots().map(|(slot, _)| value(slot)).collect::<Vec<_>>();
        evaluation.set_detail("batch_size", slots().map(|(_, size)| size.0 as f64).collect::<Vec<_>>());
        evaluation.set_detail("arrivals_by_size", column(&sum));
        evaluation.set_detail("p_block_by_size", column(&|slot| sum(slot + 1) / sum(slot)));
        evaluation.set_detail("p_wait_by_size", column(&|slot| sum(slot + 2) / (sum(slot) - sum(slot + 1))));
        evaluation.set_detail(
            "mean_wait_by_size",
            column(&|slot| unit * sum(slot + 3) / (sum(slot) - sum(slot + 1))),
        );
    }
}

#[derive(Clone, Copy)]
struct Kind {
    class: usize,
    tasks: usize,
    slot: usize,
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
        tally.extra.resize(BY_SIZE + 4 * self.centre.batch.0.len(), 0.0);
        for _ in 0..arrivals {
            self.now += self.gaps.draw();
            while let Some((_, tasks)) = self.queue.pop_front_if(|first| delay(self.now, first.0) == 0.0) {
                self.space += tasks;
            }
            let Kind { class, tasks: offered, slot } = self.kinds[(self.choices.draw() - 0.5) as usize];
            // Blocked batches draw too, so that other resources meet the same work.
            let (service, shared) = (&mut self.services[class], self.centre.release == Release::Together);
            let first = service.draw();
            self.durations.clear();
            self.durations
                .extend((0..offered).map(|task| if shared || task == 0 { first } else { service.draw() }));

            let tasks = self.admit(offered);
            tally.extra[slot] += 1.0;
            tally.extra[TASKS_OFFERED] += offered as f64;
            tally.extra[TASKS_LOST] += (offered - tasks) as f64;
            if tasks == 0 {
                tally.blocked += 1;
                tally.extra[slot + 1] += 1.0;
                continue;
            }
            let wait = self.book(tasks);
            tally.admit(wait, first, self.wait_over);
            tally.queued += wait * (tasks - 1) as f64;
            tally.busy += self.durations[1..tasks].iter().sum::<f64>();
            tally.all_busy += delay(self.now + wait, self.servers.earliest());
            tally.immediate += u64::from(wait == 0.0);
            tally.responses.get_or_insert_default().record(wait + first);
            (0..4).for_each(|order| tally.extra[order] += (wait + first).powi(order as i32 + 1));
            tally.extra[slot + 2] += f64::from(wait > 0.0);
            tally.extra[slot + 3] += wait;
        }
        tally.elapsed += self.now - began;
        tally.arrivals += arrivals;
    }
}
