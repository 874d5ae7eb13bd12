//! Replications, warm-up and stopping.

use std::fmt::Debug;

use rayon::prelude::*;

use super::settings::Length;
use super::{MAX_POOL, Ratio, Settings, Streams, Tally, estimate};
use crate::units::round;
use crate::{
    Demand, Evaluation, Goal, Metric, ModelInfo, Query, QueueModel, Resources, Result, Sizing, check, sizing,
};

/// Independent replications in every run.
pub const REPLICATIONS: usize = 16;

/// The most customers that an automatic warm-up may take, over all replications.
const MAX_WARMUP: f64 = 4e9;
/// Customers per replication between two reports of progress.
const SLICE: u64 = 1 << 22;
const WATCHED: [Metric; 3] = [Metric::PWait, Metric::MeanWait, Metric::PBlock];

/// One running copy of a system.
pub trait Replica: Send {
    /// Simulates at least this many more first attempts, and adds what happened to `tally`.
    fn advance(&mut self, arrivals: u64, tally: &mut Tally);
}

/// Something that can be simulated.
pub trait System: Clone + Debug + Send + Sync {
    /// As [`QueueModel::info`].
    fn info(&self) -> ModelInfo;

    /// Checks the resources, refusing an unstable system, and says what to measure.
    fn experiment(&self, resources: Resources) -> Result<Experiment>;

    /// An empty system. `wait_over` is the threshold for [`Tally::waited_over`], in mean service times.
    fn replica(&self, resources: Resources, wait_over: f64, streams: Streams) -> Result<Box<dyn Replica>>;

    /// Adds what only this model measures.
    fn annotate(&self, tallies: &[Tally], evaluation: &mut Evaluation) {
        let _ = (tallies, evaluation);
    }
}

/// What to measure in one system.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// The servers.
    pub servers: u64,
    /// Seconds in the unit of simulated time, which is the mean service time.
    pub time_unit: f64,
    /// Arrivals that a replication needs to forget its start.
    pub relaxation: f64,
    /// Metrics that do not apply.
    pub omitted: Vec<Metric>,
    /// Metrics that these resources make exactly 0.
    pub impossible: Vec<Metric>,
}

impl Experiment {
    /// An experiment with every metric that all queues have.
    pub fn new(demand: &Demand, servers: u64, relaxation: f64) -> Result<Self> {
        check::positive("arrival_rate", demand.arrival_rate())?;
        check::within("load", demand.load(), 1e-6..=1e9)?;
        let (time_unit, omitted) = (
            demand.service().mean(),
            vec![Metric::PAbandon, Metric::MeanOrbit, Metric::MeanAttempts, Metric::MeanRetryTime],
        );
        Ok(Self { servers, time_unit, relaxation, omitted, impossible: Vec::new() })
    }

    /// Records that there is no room to wait.
    pub fn forbid_waiting(&mut self) {
        self.impossible.extend([
            Metric::PWait,
            Metric::PAbandon,
            Metric::MeanWait,
            Metric::PWaitOver,
            Metric::MeanQueue,
        ]);
    }

    pub(super) fn reports(&self, metric: Metric, query: &Query) -> bool {
        !self.omitted.contains(&metric) && (metric != Metric::PWaitOver || query.wait_over().is_some())
    }
}

/// A [`System`] as a [`QueueModel`], whose evaluations carry 95% intervals.
///
/// Its details are `customers` measured in all, and `warmup` discarded from each replication.
#[derive(Clone, Debug)]
pub struct Simulator<S> {
    system: S,
    settings: Settings,
}

struct Run<'a> {
    settings: &'a Settings,
    replicas: Vec<Box<dyn Replica>>,
    /// Customers per replication so far, warm-up included.
    done: u64,
}

impl Run<'_> {
    fn advance(&mut self, tallies: &mut [Tally], arrivals: u64) {
        let planned = self.done + arrivals;
        while self.done < planned {
            let slice = SLICE.min(planned - self.done);
            let jobs = self.replicas.par_iter_mut().zip(&mut *tallies).with_max_len(1);
            jobs.for_each(|(replica, tally)| replica.advance(slice, tally));
            self.done += slice;
            self.settings.report_progress(self.done * REPLICATIONS as u64, planned * REPLICATIONS as u64);
        }
    }

    fn measure(&mut self, arrivals: u64) -> Vec<Tally> {
        let mut tallies = vec![Tally::default(); REPLICATIONS];
        self.advance(&mut tallies, arrivals);
        tallies
    }

    /// Runs for the expected relaxation, then for longer while the number in the system is still rising.
    /// Returns whether it stopped rising.
    fn warm_up(&mut self, relaxation: u64) -> bool {
        let level = |tally: &Tally| (tally.queued + tally.busy + tally.held + tally.orbit) / tally.elapsed;
        self.measure(relaxation / 2);
        let mut before = self.measure(relaxation / 4);
        for doubling in 0..8 {
            let after = self.measure((relaxation / 4) << doubling);
            let growth = Ratio::estimate(
                after.iter().zip(&before).map(|(after, before)| (level(after), level(before))),
            );
            if !growth
                .is_some_and(|growth| growth.interval.low - growth.interval.half_width() / 2.0 > 1.000_1)
            {
                return true;
            }
            if 2.0 * (self.done * REPLICATIONS as u64) as f64 > MAX_WARMUP {
                break;
            }
            before = after;
        }
        false
    }

    /// Measures until the watched metrics are precise enough or out of reach.
    fn measure_to(
        &mut self,
        precision: f64,
        budget: u64,
        watched: &[Metric],
        experiment: &Experiment,
    ) -> Vec<Tally> {
        let budget = budget as f64 / REPLICATIONS as f64;
        // A short first look would stop too often on an interval that is narrow by luck.
        let mut length = (4.0 * experiment.relaxation).min(budget).max(20_000.0);
        let mut tallies = self.measure(length as u64);
        loop {
            let needs = watched
                .iter()
                .filter_map(|&metric| estimate::metric(&tallies, metric, experiment))
                .map(|ratio| {
                    let needed = ratio
                        .precision()
                        .map_or(f64::INFINITY, |reached| length * (reached / precision).powi(2));
                    if needed <= 2.0 * budget { needed.min(budget) } else { (budget / 8.0).min(4e6) }
                });
            let needed = needs.fold(0.0, f64::max);
            if needed <= length {
                return tallies;
            }
            let next = (1.2 * needed).clamp(1.25 * length, 8.0 * length).min(budget);
            self.advance(&mut tallies, (next - length) as u64);
            length = next;
        }
    }
}

impl<S: System> Simulator<S> {
    /// A simulator of `system`.
    pub fn new(system: S, settings: Settings) -> Self {
        Self { system, settings }
    }

    fn run(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let (settings, experiment) = (&self.settings, self.system.experiment(resources)?);
        let wait_over = query.wait_over().map_or(f64::INFINITY, |threshold| threshold / experiment.time_unit);
        let relaxation = experiment.relaxation.max(1_000.0);
        if settings.warmup.is_none() {
            let advice =
                "the system settles too slowly to simulate; use a formula, or set the warm-up yourself";
            check::at_most("the warm-up in customers", relaxation * REPLICATIONS as f64, MAX_WARMUP, advice)?;
        }
        let replica = |index| self.system.replica(resources, wait_over, Streams::new(settings.seed(), index));
        let mut run =
            Run { settings, replicas: (0..REPLICATIONS).map(replica).collect::<Result<_>>()?, done: 0 };
        let settled = match settings.warmup {
            Some(warmup) => {
                run.measure(warmup);
                warmup as f64 >= relaxation / 4.0
            }
            None => run.warm_up(relaxation as u64),
        };
        let warmup = run.done;
        let wanted = |metric: &Metric| query.wants(*metric) && !experiment.impossible.contains(metric);
        let mut watched: Vec<Metric> = WATCHED.into_iter().filter(wanted).collect();
        if watched.is_empty() {
            watched.push(Metric::MeanInSystem);
        }
        let tallies = match settings.length {
            Length::Customers(customers) => run.measure(customers.div_ceil(REPLICATIONS as u64)),
            Length::Precision(precision, budget) => run.measure_to(precision, budget, &watched, &experiment),
        };

        let mut evaluation = estimate::evaluation(&tallies, &experiment, query)?;
        self.system.annotate(&tallies, &mut evaluation);
        evaluation.set_detail("customers", tallies.iter().map(|tally| tally.arrivals as f64).sum::<f64>());
        evaluation.set_detail("warmup", warmup as f64);
        if !settled {
            evaluation.warn(
                "the system may not have settled by the end of the warm-up, so the estimates may be biased",
            );
        } else if ((run.done - warmup) as f64) < experiment.relaxation {
            evaluation
                .warn("the run is short beside the system's memory, so its intervals may be too narrow");
        }
        if let Length::Precision(precision, _) = settings.length {
            for metric in watched {
                let reached =
                    estimate::metric(&tallies, metric, &experiment).and_then(|ratio| ratio.precision());
                if let Some(reached) = reached.filter(|reached| *reached > precision) {
                    let (reached, precision) = (round(100.0 * reached), round(100.0 * precision));
                    evaluation.warn(format!(
                        "{metric} is known to ±{reached}%, not ±{precision}%; ask for more customers"
                    ));
                }
            }
        }
        evaluation.checked()
    }

    /// A copy whose warm-up and length are the same for all resources, so that all see the same requests.
    fn pinned(&self, warmup: f64, customers: f64) -> Self {
        let (length, warmup) =
            (Length::Customers(customers as u64), self.settings.warmup.or(Some(warmup as u64)));
        let mut pinned = self.clone();
        (pinned.settings.length, pinned.settings.warmup) = (length, warmup);
        pinned
    }
}

impl<S: System> QueueModel for Simulator<S> {
    fn info(&self) -> ModelInfo {
        let mut info = self.system.info().assuming("only that gaps and durations are independent draws");
        info.most_room = info.most_room.min(MAX_POOL / 2);
        info.servers = *info.servers.start()..=(*info.servers.end()).min(MAX_POOL / 2);
        info
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        self.settings.install(|| self.run(resources, query))
    }

    /// A short search finds the neighbourhood. A run there sets the warm-up and length of the real search.
    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let info = self.info();
        let population =
            check::at_most("the simulated load", info.load + info.held_load, 1e5, "size with a formula")?;
        let rough = sizing::least_resources(
            &self.pinned(2e4 + 20.0 * population, 1e6 + 500.0 * population),
            &info,
            goal,
        )?;
        // A run does not watch the tail of the wait, so the mean stands in for it.
        let watched = |metric: Metric| {
            if metric.is_wait_percentile() || metric == Metric::PWaitOver { Metric::MeanWait } else { metric }
        };
        let query = Query::only(rough.targets.iter().map(|target| watched(target.metric())));
        let pilot = self.evaluate_with(rough.resources, &query)?;
        let detail = |name| pilot.detail(name).unwrap_or(1e6);
        let pinned = self.pinned(detail("warmup"), detail("customers"));
        let mut sizing = sizing::least_resources_near(&pinned, &info, goal, Some(rough.resources))?;
        for target in &sizing.targets {
            if sizing
                .evaluation
                .interval(target.metric())
                .is_some_and(|interval| interval.contains(target.limit()))
            {
                sizing
                    .evaluation
                    .warn(format!("{target} is met only within sampling error; a longer run may need more"));
            }
        }
        Ok(sizing)
    }
}
