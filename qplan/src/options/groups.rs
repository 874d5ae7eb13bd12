//! Keys that several commands share.

use model_core::sim::Settings;
use model_core::study::Question;
use model_core::{Bound, Cancel, Error, Goal, Metric, Query, Resources, Result, Target};

use super::options;
use super::syntax::{CEILING, COUNT, DURATION, FLOOR, LIMIT, SEED, SHARE, SWITCH};

options! {
    /// The resources that are given. Sizing keeps them, and chooses the rest.
    pub struct ResourceOptions under "Resources" {
        /// Servers.
        servers: Option<u64> = COUNT,
        /// The most requests in the whole system.
        capacity: Option<u64> = COUNT,
        /// The most tasks waiting (batch), or `unlimited`.
        buffer: Option<u64> = LIMIT,
    }
}

impl ResourceOptions {
    pub(crate) fn resources(&self) -> Resources {
        let mut resources = self.servers.map_or(Resources::default(), Resources::new);
        if let Some(capacity) = self.capacity {
            resources = resources.with_capacity(capacity);
        }
        if let Some(buffer) = self.buffer {
            resources = resources.with_buffer(buffer);
        }
        resources
    }
}

options! {
    /// Which metrics are reported, beyond the usual ones.
    pub struct QueryOptions under "Output" {
        /// Add `p_wait_over`, the share of requests that wait longer than this.
        wait_over: Option<f64> = DURATION,
        /// Add `p_response_over`, the share of responses that take longer than this.
        response_over: Option<f64> = DURATION,
        /// Show every metric in the table, with its name. JSON and CSV always have them all.
        all_metrics: bool = SWITCH,
    }
}

impl QueryOptions {
    pub(crate) fn query(&self) -> Result<Query> {
        let mut query = Query::ALL;
        if let Some(threshold) = self.wait_over {
            query = query.with_wait_over(threshold)?;
        }
        if let Some(threshold) = self.response_over {
            query = query.with_response_over(threshold)?;
        }
        Ok(query)
    }

    /// The metrics that it asks for.
    pub(crate) fn metrics(&self) -> impl Iterator<Item = Metric> {
        self.wait_over
            .map(|_| Metric::PWaitOver)
            .into_iter()
            .chain(self.response_over.map(|_| Metric::PResponseOver))
    }
}

options! {
    /// What the answer must achieve.
    pub struct TargetOptions under "Targets" {
        /// An upper limit, such as `p95=300ms` for the response time, `wait_p99=2s`, `p_wait=10%`, or for one class `wait_p95@mail=2s`; repeat for several.
        max: Vec<Target> = CEILING,
        /// A lower limit, such as `p_immediate=0.9` or `utilization=70%`; repeat for several.
        min: Vec<Target> = FLOOR,
    }
}

impl TargetOptions {
    /// Adds a target, as a ceiling or a floor according to its bound.
    pub fn add(&mut self, target: Target) {
        match target.bound() {
            Bound::Max => self.max.push(target),
            Bound::Min => self.min.push(target),
        }
    }

    pub(crate) fn all(&self) -> Vec<Target> {
        [&self.max[..], &self.min].concat()
    }

    /// Refuses a target in the wrong list, which a scenario file would store with the other meaning.
    pub(crate) fn goal(&self, fixed: Resources, query: Query, cancel: &Cancel) -> Result<Goal> {
        for (name, targets, bound) in [("max", &self.max, Bound::Max), ("min", &self.min, Bound::Min)] {
            if let Some(target) = targets.iter().find(|target| target.bound() != bound) {
                return Err(Error::invalid(name, target.to_string(), "its bound is the other one"));
            }
        }
        let goal = Goal::new().with_report(query).with_fixed(fixed).with_cancel(cancel.clone());
        Ok(goal.with_targets(self.all()))
    }

    /// Sizing if there are targets, and otherwise performance.
    pub(crate) fn question(&self, resources: Resources, query: Query, cancel: &Cancel) -> Result<Question> {
        Ok(if self.all().is_empty() {
            Question::Evaluate(resources, query)
        } else {
            Question::Size(self.goal(resources, query, cancel)?)
        })
    }
}

options! {
    /// How a simulation is seeded, warmed up and stopped.
    pub struct SimulationOptions under "Simulation" {
        /// Fixes the result, on any number of threads (default 1).
        seed: Option<u64> = SEED,
        /// Arrivals to measure, after the warm-up.
        customers: Option<u64> = COUNT.excludes(&["precision"]),
        /// Run until the 95% intervals are this narrow (default 1%).
        precision: Option<f64> = SHARE,
        /// Arrivals to discard from each of the 16 replications (default: automatic).
        warmup: Option<u64> = COUNT,
        /// Threads to use (default: all).
        threads: Option<u64> = COUNT,
    }
}

impl SimulationOptions {
    /// Whether any is given that says how long to simulate.
    pub(crate) fn set_a_length(&self) -> bool {
        self.customers.or(self.warmup).is_some() || self.precision.is_some()
    }

    pub(crate) fn settings(&self) -> Result<Settings> {
        let mut settings = self.seed.map_or_else(Settings::default, Settings::new);
        if let Some(customers) = self.customers {
            settings = settings.with_customers(customers)?;
        }
        if let Some(precision) = self.precision {
            settings = settings.with_precision(precision)?;
        }
        if let Some(warmup) = self.warmup {
            settings = settings.with_warmup(warmup)?;
        }
        if let Some(threads) = self.threads {
            settings = settings.with_threads(threads as usize)?;
        }
        Ok(settings)
    }
}
