//! A target as a sum over the requests of a trace, so that parts of a replay can be weighed apart.

use super::{Served, Stay};
use crate::{Goal, Job, PerRequest, Result, Timing, Trace};

/// A target, as an average over the requests that it is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Average {
    target: PerRequest,
    /// The place of its class, unless it is about them all.
    class: Option<usize>,
}

impl Average {
    /// Those of a goal's targets that are such averages.
    ///
    /// # Errors
    /// As [`Goal::search_query`] and [`Class::place_among`](crate::Class::place_among).
    pub fn all_of(goal: &Goal, trace: &Trace) -> Result<Vec<Self>> {
        let query = goal.search_query()?;
        let mut averages = Vec::new();
        for target in goal.targets() {
            let place = target.class().map(|class| class.place_among(trace.classes().iter().copied()));
            let class = place.transpose()?;
            averages.extend(target.per_request(&query).map(|target| Self { target, class }));
        }
        Ok(averages)
    }

    /// The most that it may be.
    pub fn limit(&self) -> f64 {
        self.target.limit
    }

    #[inline]
    fn cost(&self, job: &Job, stay: &Stay) -> Option<f64> {
        let time = stay.time(self.target.timing, job)?;
        self.class.is_none_or(|class| job.class() == class).then(|| self.target.cost_of(time))
    }

    /// How many of these requests it is about, and their sum if none waits.
    pub fn at_rest(&self, jobs: &[Job]) -> (f64, f64) {
        if self.class.is_none() && self.target.timing == Timing::Wait {
            return (jobs.len() as f64, 0.0);
        }
        let costs = jobs.iter().filter_map(|job| self.cost(job, &Stay::at_rest(0, job)));
        costs.fold((0.0, 0.0), |(count, sum), cost| (count + 1.0, sum + cost))
    }

    /// What a request adds to that sum by meeting this.
    #[inline]
    pub fn added_by(&self, job: &Job, stay: &Stay) -> f64 {
        let both = self.cost(job, stay).zip(self.cost(job, &Stay::at_rest(0, job)));
        both.map_or(0.0, |(met, at_rest)| met - at_rest)
    }

    /// By how much the sum of a replay is over what the limit allows. It is negative if there is room to spare.
    pub fn excess(&self, served: &Served) -> f64 {
        let jobs = served.trace().measured();
        let (count, at_rest) = self.at_rest(jobs);
        let added: f64 = served.changed().iter().map(|stay| self.added_by(&jobs[stay.place()], stay)).sum();
        at_rest + added - self.limit() * count
    }
}
