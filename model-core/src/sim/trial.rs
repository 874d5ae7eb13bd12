//! One set of resources under simulation, for as long as it takes to learn enough.

use super::erased::{AnySystem, Start};
use super::run::{MAX_WARMUP, REPLICATIONS, Run};
use super::stopping::{length_for, next_length};
use super::{Experiment, Ratio, Settings, Streams, Tally, estimate};
use crate::{Error, Evaluation, Metric, Query, Resources, Result, WarningCode};

/// The least relaxation, in customers, so that even a light system gets a warm-up.
const LEAST_RELAXATION: f64 = 1_000.0;
/// The shortest stretch between two looks, per replication.
const STAGE: u64 = 4_096;
/// The least first look, per replication. A shorter one stops too often on an interval that is narrow by luck.
pub(super) const FIRST_LOOK: f64 = 20_000.0;
/// A warm-up of this share of the relaxation is one relaxation time, and leaves a bias well inside the interval.
pub(super) const SETTLED: f64 = 0.25;

/// How far to measure. Lengths are measured customers per replication.
pub(super) struct Aim {
    pub watched: Vec<Metric>,
    /// The half-width wanted of each, as a share of its value.
    pub precision: f64,
    pub most: f64,
    /// A metric that would need more than the `reach` is followed only as far as the `patience`.
    pub reach: f64,
    pub patience: f64,
}

pub(super) struct Trial<'a> {
    system: &'a dyn AnySystem,
    /// Its relaxation is that of the start that was made.
    pub experiment: Experiment,
    run: Run<'a>,
    tallies: Vec<Tally>,
    /// Customers per replication that were discarded, and that are to be.
    warmup: u64,
    planned_warmup: u64,
}

impl<'a> Trial<'a> {
    pub fn new(
        system: &'a dyn AnySystem,
        settings: &'a Settings,
        resources: Resources,
        mut experiment: Experiment,
        query: &Query,
        start: Start,
    ) -> Result<Self> {
        let unit = experiment.time_unit;
        let wait_over = query.wait_over().map_or(f64::INFINITY, |threshold| threshold / unit);
        let replica = |streams| system.start(start, resources, wait_over, streams);
        let streams = (0..REPLICATIONS).map(|index| Streams::new(settings.seed(), index));
        if start == Start::Ahead {
            experiment.relaxation = experiment.settling;
        }
        let planned_warmup = settings.warmup.unwrap_or(experiment.relaxation.max(LEAST_RELAXATION) as u64);
        let run = Run {
            replicas: streams.map(replica).collect::<Result<_>>()?,
            task: settings.begin(settings.customers_per_run() + planned_warmup as f64 * REPLICATIONS as f64),
            cancel: settings.cancel(),
            response_over: query.response_over().map(|threshold| threshold / unit),
            done: 0,
        };
        Ok(Self { system, experiment, run, tallies: Vec::new(), warmup: 0, planned_warmup })
    }

    /// Shortens the warm-up to at most so many customers per replication.
    pub fn limit_warmup(&mut self, most: u64) {
        self.planned_warmup = self.planned_warmup.min(most);
    }

    /// Customers per replication so far, warm-up included.
    pub fn length(&self) -> u64 {
        self.run.done
    }

    /// Those of them that count.
    pub fn measured(&self) -> u64 {
        self.run.done - self.warmup
    }

    pub fn is_warm(&self) -> bool {
        self.warmup >= self.planned_warmup && !self.tallies.is_empty()
    }

    fn discard(&mut self) {
        self.warmup = self.run.done;
        self.tallies = vec![Tally::new(self.run.response_over); REPLICATIONS];
    }

    /// Runs what is left of the planned warm-up.
    pub fn finish_warmup(&mut self) -> Result<()> {
        if !self.is_warm() {
            self.run.measure(self.planned_warmup.saturating_sub(self.run.done))?;
            self.discard();
        }
        Ok(())
    }

    /// Runs the planned warm-up, and goes on while the system is still filling.
    pub fn warm_up_until_level(&mut self) -> Result<()> {
        if !self.run.warm_up(self.planned_warmup)? {
            let what = format!("the system was still filling after a warm-up of {} customers", self.run.done);
            return Err(Error::unsupported(what, "add servers, or limit the queue"));
        }
        self.planned_warmup = self.run.done;
        self.discard();
        Ok(())
    }

    /// Runs one stage more, which at least doubles the length unless that would pass `most`. While the warm-up
    /// lasts, only the latest stage counts, so that a system that is far from its targets shows it early.
    pub fn grow(&mut self, most: u64) -> Result<()> {
        if self.tallies.is_empty() {
            self.run.measure(self.planned_warmup.min(STAGE))?;
        }
        let done = self.run.done;
        let mut more = done;
        if !self.is_warm() {
            self.discard();
            if done < self.planned_warmup {
                more = (3 * done).min(self.planned_warmup - done).max(done / 2);
            }
        }
        self.measure(more.min(most.saturating_sub(done)).max(STAGE))
    }

    /// Measures so many more customers per replication.
    pub fn measure(&mut self, customers: u64) -> Result<()> {
        self.run.advance(&mut self.tallies, customers)
    }

    /// The customers per replication to measure before a first look at the precision.
    pub fn first_look(&self) -> f64 {
        (4.0 * self.experiment.relaxation).max(FIRST_LOOK)
    }

    /// The customers per replication that a metric needs: infinitely many if it was never seen.
    fn needed(&self, metric: Metric, precision: f64) -> f64 {
        match self.ratio(metric).and_then(|ratio| ratio.precision()) {
            Some(reached) => length_for(self.measured() as f64, reached, precision),
            None if self.average(metric) == 0.0 => f64::INFINITY,
            None => f64::MAX,
        }
    }

    /// Measures until its aim is reached or given up.
    pub fn measure_to(&mut self, aim: &Aim) -> Result<()> {
        loop {
            let needs = aim.watched.iter().map(|&metric| self.needed(metric, aim.precision));
            let needed =
                needs.map(|own| if own > aim.reach { aim.patience } else { own }).fold(0.0, f64::max);
            let Some(next) = next_length(self.measured() as f64, needed, aim.most) else { return Ok(()) };
            self.measure(next as u64 - self.measured())?;
        }
    }

    pub fn ratio(&self, metric: Metric) -> Option<Ratio> {
        estimate::metric(&self.tallies, metric, &self.experiment)
    }

    /// A metric's plain average, even if few replications saw the event.
    pub fn average(&self, metric: Metric) -> f64 {
        let parts =
            self.tallies.iter().filter_map(|tally| tally.ratio(metric, self.experiment.servers as f64));
        let (top, bottom) = estimate::totals(parts);
        if bottom > 0.0 { metric.unit().scale(top / bottom, self.experiment.time_unit) } else { 0.0 }
    }

    /// Those of `metrics` that can happen here.
    pub fn possible(&self, metrics: impl IntoIterator<Item = Metric>) -> Vec<Metric> {
        metrics.into_iter().filter(|&metric| self.experiment.can_happen(metric)).collect()
    }

    /// Whether it took in more work than its servers can do, which no steady state does.
    pub fn is_filling(&self) -> bool {
        let busy = self.ratio(Metric::Utilization);
        busy.is_some_and(|busy| busy.interval.low - 2.0 * busy.interval.half_width() > 1.001)
    }

    /// Doubles the warm-up, and discards what was measured. Returns false if that is past the limit.
    pub fn lengthen_warmup(&mut self) -> Result<bool> {
        self.planned_warmup = 2 * self.run.done;
        let is_allowed = (self.planned_warmup * REPLICATIONS as u64) as f64 <= MAX_WARMUP;
        if is_allowed {
            self.finish_warmup()?;
        }
        Ok(is_allowed)
    }

    pub fn has_endless_waits(&self) -> bool {
        self.experiment.stalls.as_ref().is_some_and(|stalls| stalls.are_endless())
    }

    pub fn evaluation(&self, query: &Query) -> Result<Evaluation> {
        let Self { system, experiment, tallies, warmup, .. } = self;
        let customers = tallies.iter().map(|tally| tally.arrivals as f64).sum::<f64>();
        let mut evaluation = estimate::evaluation(tallies, experiment, query)?;
        if let Some(service) = &system.info().service {
            estimate::raise_to_service(&mut evaluation, service)?;
        }
        if let Some(stalls) = &experiment.stalls {
            stalls.allow_for(&mut evaluation, customers, experiment.time_unit);
        }
        system.annotate(tallies, &mut evaluation);
        evaluation.set_detail("customers", customers);
        evaluation.set_detail("warmup", *warmup as f64);
        if (*warmup as f64) < SETTLED * experiment.relaxation.max(LEAST_RELAXATION) {
            evaluation.warn_as(
                WarningCode::Unsettled,
                "the system may not have settled by the end of the warm-up, so the estimates may be biased",
            );
        } else if (self.measured() as f64) < experiment.relaxation {
            evaluation.warn_as(
                WarningCode::Unsettled,
                "the system changes slowly beside the length of the run, so the intervals may be too narrow",
            );
        }
        evaluation.checked()
    }
}
