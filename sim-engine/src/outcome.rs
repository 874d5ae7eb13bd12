//! What a policy achieved.

use model_core::sim::Served;
use model_core::{Evaluation, Prices, Resources, Result};

use crate::{Moment, Rescale};

/// What a policy achieved on a trace, from its first measured request until the last ends. Where there are several
/// runs, the figures are their means.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The waits and response times, and the share of the paid servers' time that was busy.
    pub evaluation: Evaluation,
    /// The hours of all replicas, from being ordered until they were gone.
    pub replica_hours: f64,
    /// The seconds that it ran.
    pub seconds: f64,
    /// The most replicas that were starting or ready, in any run.
    pub peak_replicas: u64,
    /// The requests that found none ready, or that had to start their own.
    pub cold_starts: f64,
    /// The times that the number of replicas was changed.
    pub scaling_actions: f64,
    /// A few hundred moments of the first run, if [`Fleet::with_timeline`](crate::Fleet::with_timeline) asked for them.
    pub timeline: Vec<Moment>,
    /// Each request's wait in that run, if it did.
    pub waits: Vec<f64>,
    /// Each change of the replicas in that run, if it did.
    pub rescales: Vec<Rescale>,
    /// Those of one replica, if they are shared.
    pub(crate) cores: Option<f64>,
}

impl Outcome {
    /// What its replicas and its waiting cost, where the price of a server is that of a whole replica.
    ///
    /// # Errors
    /// As [`Prices::costs`].
    pub fn cost(&self, prices: &Prices) -> Result<f64> {
        let mut of_one = self.evaluation.clone();
        self.cores.into_iter().for_each(|cores| of_one.set_detail("total_cores", cores));
        let rates = prices.costs(Resources::new(1), &of_one)?;
        Ok((rates.servers + rates.cores) * 3_600.0 * self.replica_hours + rates.waiting * self.seconds)
    }
}

/// The point past which a run cannot beat the best so far, so that a search gives it up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cutoff {
    pub(crate) replica_seconds: f64,
    pub(crate) p_wait: f64,
}

impl Cutoff {
    /// One that is never passed.
    pub const NONE: Self = Self::new(f64::INFINITY, f64::INFINITY);

    /// So many seconds of replicas, or this share of all the requests having waited.
    pub const fn new(replica_seconds: f64, p_wait: f64) -> Self {
        Self { replica_seconds, p_wait }
    }
}

/// Why a run stopped.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Ending {
    /// Every request was served, and this is what they met in the first run.
    Finished(Box<Outcome>, Served),
    /// It passed its [`Cutoff`].
    GivenUp,
}

/// The means of several runs, with 95% intervals for the metrics. The timeline is that of the first.
pub(crate) fn pooled(mut runs: Vec<Outcome>) -> Result<Outcome> {
    let evaluation =
        Evaluation::pooled("fleet", &runs.iter().map(|run| &run.evaluation).collect::<Vec<_>>())?;
    let mean = |value: fn(&Outcome) -> f64| runs.iter().map(value).sum::<f64>() / runs.len() as f64;
    Ok(Outcome {
        evaluation,
        replica_hours: mean(|run| run.replica_hours),
        seconds: mean(|run| run.seconds),
        peak_replicas: runs.iter().map(|run| run.peak_replicas).max().unwrap_or(0),
        cold_starts: mean(|run| run.cold_starts),
        scaling_actions: mean(|run| run.scaling_actions),
        ..runs.swap_remove(0)
    })
}
