//! The same question at other sizes, and with more or less traffic.

use model_core::sim::Settings;
use model_core::sizing::if_stable;
use model_core::{Evaluation, Goal, Query, QueueModel, Resources, Result, Room};
use rayon::prelude::*;

use crate::Method;
use crate::options::MachineOptions;
use crate::parameter::PATIENCE;
use crate::report::Sizes;
use crate::resolve::{Posed, Workload};

/// What one size gives with some traffic.
#[derive(Clone, Debug)]
pub enum Fate {
    Served(Box<Evaluation>),
    /// Its backlog grows for ever.
    FallsBehind,
    /// It cannot be run, or the method has no answer for it.
    Unknown,
}

impl Fate {
    pub fn evaluation(&self) -> Option<&Evaluation> {
        if let Self::Served(evaluation) = self { Some(evaluation) } else { None }
    }
}

/// A question with its answer. It owns all that it needs, so that a chart can be worked out later.
#[derive(Clone)]
pub struct Nearby {
    pub workload: Workload,
    method: Method,
    settings: Settings,
    /// The targets, with the answer as its fixed resources.
    pub goal: Goal,
    pub sizes: Sizes,
    /// The load that a log brings, if a backlog that grows for ever could hide in it.
    load: Option<f64>,
}

impl Nearby {
    pub fn new(posed: &Posed, goal: &Goal, answer: Resources) -> Result<Self> {
        let workload = posed.workload.clone();
        let keeps_all =
            answer.suited_to(Room::Unlimited) == answer && workload.parameters.get(&PATIENCE).is_none();
        let mut nearby = Self {
            method: posed.method.clone(),
            settings: posed.settings.clone(),
            goal: Goal::new()
                .with_targets(goal.targets().iter().copied())
                .with_report(goal.report_query())
                .with_cancel(goal.cancel().clone())
                .with_fixed(answer),
            sizes: Sizes::of(&workload.parameters),
            load: None,
            workload,
        };
        if keeps_all && nearby.workload.replayed_requests().is_some() && !nearby.is_at_once() {
            nearby.load = Some(nearby.workload.demand()?.load());
        }
        Ok(nearby)
    }

    pub fn servers(&self) -> u64 {
        self.goal.fixed().servers().unwrap_or(1)
    }

    /// Whether its requests are one batch, and so are no traffic.
    pub fn is_at_once(&self) -> bool {
        self.workload.feed.as_ref().is_some_and(|feed| feed.found.log.is_at_once())
    }

    /// The same on about `most` of the requests that it replays, if it has more.
    pub fn abridged(&self, most: f64) -> Option<Self> {
        let share = most / self.workload.replayed_requests().filter(|requests| *requests > most)?;
        Some(Self { workload: self.workload.abridged(share), ..self.clone() })
    }

    /// The factor on a log's traffic at which these servers can no longer keep up.
    pub fn saturation(&self, servers: u64) -> f64 {
        let left = self.sizes.left_of(servers);
        let deployment = MachineOptions::of(&self.workload.parameters).deployment();
        let capacity = deployment.and_then(|own| own.capacity(Resources::new(left))).unwrap_or(left as f64);
        self.load.map_or(f64::INFINITY, |load| capacity / load)
    }

    /// The model with `factor` times the traffic, as one of so many `runs`.
    pub fn model(&self, factor: f64, runs: usize) -> Result<Box<dyn QueueModel>> {
        self.workload.scaled(factor).build(&self.method, &self.settings.shared_among(runs))
    }

    /// What so many servers of this model give, with the answer's capacity or buffer.
    pub fn fate(&self, model: &dyn QueueModel, servers: u64, query: &Query) -> Fate {
        if self.goal.cancel().check().is_err() {
            return Fate::Unknown;
        }
        match if_stable(model.evaluate_with(self.goal.fixed().with_servers(servers), query)) {
            Ok(Some(evaluation)) => Fate::Served(Box::new(evaluation)),
            Ok(None) => Fate::FallsBehind,
            Err(_) => Fate::Unknown,
        }
    }

    /// What each of these sizes gives with `factor` times the traffic, as some of so many `runs`.
    pub fn fates(&self, sizes: &[u64], factor: f64, query: &Query, runs: usize) -> Vec<Fate> {
        let model = self.model(factor, runs);
        let fate = |&servers: &u64| match &model {
            Ok(_) if factor >= self.saturation(servers) => Fate::FallsBehind,
            Ok(model) => self.fate(model, servers, query),
            Err(_) => Fate::Unknown,
        };
        sizes.par_iter().map(fate).collect()
    }
}
