//! The most that a replica can do, and what stops it there.

use model_core::{Evaluation, Job, Metric, Result, Tokens, Trace};

use crate::{Gpu, Lengths};

/// The requests in a run at saturation: at least so many, and so many for each that is inside.
const FEWEST: usize = 4_096;
const TURNOVERS: usize = 16;
/// A limit that leaves the replica this share of the rate that it would have without it is not what holds it back.
const NEARLY_ALL: f64 = 0.9;
/// A replica is often full once so many wait, and its slowest requests decode at this share of the pace at saturation.
const OFTEN: f64 = 0.01;
const NEAR: f64 = 0.8;

/// What holds a replica back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Its steps slow down as requests join.
    Compute,
    /// It takes no more requests at once.
    Sequences,
    /// Its cache is full.
    Cache,
}

impl Limit {
    /// Its name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Compute => "compute",
            Self::Sequences => "sequences",
            Self::Cache => "cache",
        }
    }
}

/// A replica that never runs out of requests.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Saturation {
    /// The requests that it ends in a second.
    pub rate: f64,
    /// The seconds that those would have taken, each alone.
    pub capacity: f64,
    /// The seconds per output token.
    pub pace: f64,
    /// What stops it from doing more.
    pub limit: Limit,
}

impl Saturation {
    /// What holds back the replicas of this result. Short of being full, that is the slowing of their steps.
    pub fn limit_in(&self, evaluation: &Evaluation) -> Limit {
        let waits = evaluation.get(Metric::PWait).is_some_and(|share| share > OFTEN);
        let is_slow = evaluation.get(Metric::TpotP99).is_some_and(|pace| pace > NEAR * self.pace);
        if waits && is_slow { self.limit } else { Limit::Compute }
    }
}

impl Gpu {
    fn saturation_run(&self) -> usize {
        FEWEST.max(TURNOVERS * self.max_sequences as usize)
    }

    /// Its saturation under requests of these lengths, by simulation.
    ///
    /// # Errors
    /// As [`Lengths::give_to`].
    pub fn saturation(&self, lengths: &Lengths) -> Result<Saturation> {
        let (jobs, _) = lengths.draw(self.saturation_run(), 0, 0)?;
        Ok(self.saturated(&jobs))
    }

    /// The same under requests like those of a trace.
    pub fn saturation_on(&self, trace: &Trace) -> Saturation {
        let all = trace.jobs();
        let count = self.saturation_run();
        // Steps of the golden ratio sample the whole log evenly, and mix its stretches.
        let place =
            |index: usize| ((index as f64 * 0.618_033_988_749_895).fract() * all.len() as f64) as usize;
        let job = |index| Job::new(0.0, 0.0).with_tokens(all[place(index).min(all.len() - 1)].tokens());
        self.saturated(&(0..count).map(job).collect::<Vec<_>>())
    }

    fn saturated(&self, jobs: &[Job]) -> Saturation {
        let count = jobs.len() as f64;
        let mean = |of: &dyn Fn(Tokens) -> f64| jobs.iter().map(|job| of(job.tokens())).sum::<f64>() / count;
        let times = self.serve(jobs, None);
        // First tokens come in order, so those of the later part time a replica that is full and has a queue.
        let skipped = jobs.len() / 4;
        let elapsed = times[jobs.len() - 1].first_token - times[skipped].first_token;
        let work: f64 = jobs[skipped + 1..].iter().map(|job| self.seconds_alone(job.tokens())).sum();
        let capacity = work / elapsed;
        let rate = capacity / mean(&|tokens| self.seconds_alone(tokens));

        let later = mean(&|tokens| f64::from(tokens.output.max(1) - 1));
        let middle = skipped..3 * skipped;
        let decoding =
            times[middle.clone()].iter().map(|times| times.response - times.first_token).sum::<f64>();
        let held = mean(&|tokens| {
            f64::from(tokens.output.max(1) - 1) * (f64::from(tokens.input) + f64::from(tokens.output) / 2.0)
        });
        let work_each =
            self.costs.token * (mean(&|tokens| tokens.input.into()) + later) + self.costs.context * held;
        let pace = decoding / (middle.len() as f64 * later).max(1.0);
        let sequences = rate * later * pace / self.max_sequences as f64;
        let cache = rate * held * pace / self.kv_tokens as f64;
        let limit = match sequences.max(cache) {
            ..0.5 => Limit::Compute,
            _ if rate * work_each > NEARLY_ALL => Limit::Compute,
            _ if cache > sequences => Limit::Cache,
            _ => Limit::Sequences,
        };
        Saturation { rate, capacity, pace, limit }
    }
}
