#[cfg(feature = "sim")]
use model_core::sim::{Auto, Logged, Replayer, RequestSource, Settings, Simulator};
use model_core::{
    Accuracy, Demand, Error, Instability, MAX_COUNT, ModelInfo, Resources, Result, Room, check,
};

use crate::solver::Method;
use crate::{BatchSize, Solver};

/// When the servers of a batch come free.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Release {
    /// Each task has its own duration.
    #[default]
    Each,
    /// The tasks share one duration, as in a cluster job.
    Together,
}

/// What happens to a batch that can neither start nor fit in the buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Admission {
    /// It is rejected whole.
    #[default]
    Total,
    /// The largest part that can start or fit is taken. It counts as blocked only if no task is.
    Partial,
}

/// Servers and a buffer for batches whose tasks must all start at once. The demand's rate counts batches.
///
/// A batch starts at once if nothing waits and enough servers are idle. Otherwise it joins the queue if all
/// its tasks fit in the buffer. The batch at the head holds up those behind it. Without a buffer the queue has no
/// limit, and is stable below the throughput of the centre when it is kept full.
///
/// It is M^X/G/m/m+r. When batches of k tasks bring a load aₖ, leave together and have no buffer, the probability
/// q(j) of j busy servers follows the recursion of Kaufman and Roberts, whatever the distribution of service:
///
/// ```text
/// j q(j) = Σₖ k aₖ q(j − k)
/// ```
///
/// ```
/// use model_batch::model_core::{Demand, Metric, QueueModel, Resources};
/// use model_batch::{BatchSize, Centre, Release};
///
/// // Jobs of 4 tasks on 8 servers are Erlang B with 2 servers.
/// let centre = Centre::new(Demand::markovian(1.0, 1.0)?, BatchSize::fixed(4)?).with_release(Release::Together);
/// let performance = centre.exact().evaluate(Resources::new(8).with_buffer(0))?;
/// assert!((performance.value(Metric::PBlock)? - 0.2).abs() < 1e-12);
/// # Ok::<(), model_batch::model_core::Error>(())
/// ```
///
/// From H. Khazaei, J. Mišić and V. B. Mišić, "Performance evaluation of cloud data centers with batch task
/// arrivals".
#[derive(Clone, Debug, PartialEq)]
pub struct Centre {
    pub(crate) demand: Demand,
    pub(crate) batch: BatchSize,
    pub(crate) release: Release,
    pub(crate) admission: Admission,
}

impl Centre {
    /// The buffer of a queue that has no limit. Resources without a buffer mean the same.
    pub const UNLIMITED: u64 = MAX_COUNT;

    /// Tasks free their servers one by one, and a batch is taken whole or not at all.
    pub fn new(demand: Demand, batch: BatchSize) -> Self {
        Self { demand, batch, release: Release::Each, admission: Admission::Total }
    }

    /// Sets when servers come free.
    #[must_use]
    pub fn with_release(self, release: Release) -> Self {
        Self { release, ..self }
    }

    /// Sets what happens to a batch that does not fit.
    #[must_use]
    pub fn with_admission(self, admission: Admission) -> Self {
        Self { admission, ..self }
    }

    /// The mean number of servers demanded.
    pub fn load(&self) -> f64 {
        self.demand.load() * self.batch.mean()
    }

    /// A formula where it is exact, and otherwise a short simulation: the command's default.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn best(self, settings: Settings) -> Auto<crate::Simulated> {
        use model_core::QueueModel;

        // Only with exponential service is the chain close enough to be worth a second.
        let is_close = self.demand.is_markovian();
        let work = crate::closure::MAX_WORK / if is_close { 5.0 } else { 240.0 };
        let formula = Solver::new(self.clone(), Method::Auto(work)).with_cancel(settings.cancel().clone());
        let most_room = Some(formula.info().most_room).filter(|room| is_close && *room > 0);
        Auto::new(formula, self.clone().simulate(settings))
            .with_guide(crate::clumps::Clumps { centre: self, most_room })
    }

    /// The best formula: `exact` where it exists, and otherwise `closure`.
    pub fn auto(self) -> Solver {
        Solver::new(self, Method::Auto(crate::closure::MAX_WORK))
    }

    /// A chain on the busy servers and the queue, with the service phases averaged in each state.
    pub fn closure(self) -> Solver {
        Solver::new(self, Method::Closure)
    }

    /// The paper's chain on the tasks that arrivals see, repaired.
    pub fn embedded(self) -> Solver {
        Solver::new(self, Method::Embedded)
    }

    /// Kaufman–Roberts for [`Release::Together`] with no buffer, or the chain for exponential service with
    /// no buffer or one batch size. Any other system is refused.
    pub fn exact(self) -> Solver {
        Solver::new(self, Method::Exact)
    }

    /// A simulator, which takes every option and any distributions.
    ///
    /// Needs the feature `sim`.
    #[cfg(feature = "sim")]
    pub fn simulate(self, settings: Settings) -> Simulator<crate::Simulated> {
        Simulator::new(crate::Simulated::new(vec![self.clone()], self, RequestSource::Renewal), settings)
    }

    /// The same simulator, fed the requests of a log. A logged job keeps its own size, and its tasks share its
    /// duration.
    ///
    /// Needs the feature `sim`.
    ///
    /// # Errors
    /// As [`BatchSize::discrete`], for the sizes in the log.
    #[cfg(feature = "sim")]
    pub fn replay(mut self, log: Logged, settings: Settings) -> Result<Replayer<crate::Simulated>> {
        if log.has_sizes {
            let jobs = log.trace.jobs();
            let weight = (jobs.len() as f64).recip();
            self.batch = BatchSize::discrete(&jobs.iter().map(|job| (weight, job.size)).collect::<Vec<_>>())?;
        }
        if log.durations == model_core::sim::Durations::Service {
            self.release = Release::Together;
        }
        let system = crate::Simulated::new(vec![self.clone()], self, RequestSource::Log(log.clone()));
        Ok(Replayer::new(system, log, settings))
    }

    /// The servers and the buffer.
    pub(crate) fn check(&self, resources: Resources) -> Result<(usize, usize)> {
        let (servers, buffer) =
            resources.with_buffer(resources.buffer().unwrap_or(Self::UNLIMITED)).checked(Room::Buffer)?;
        if servers < self.batch.max().into() {
            let reason =
                format!("a batch of {} tasks can never start on {servers} servers", self.batch.max());
            return Err(Error::invalid("servers", servers, reason));
        }
        Ok((servers as usize, buffer as usize))
    }

    /// Refuses an unlimited queue unless fewer batches come in a mean service time than the `highest` number that can leave.
    pub(crate) fn check_rate(&self, highest: f64) -> Result<()> {
        if self.demand.load() < highest * (1.0 - 1e-13) {
            return Ok(());
        }
        let highest_rate = highest / self.demand.service().mean();
        Err(Error::Unstable(Instability::Rate { arrival_rate: self.demand.arrival_rate(), highest_rate }))
    }

    /// Refuses an overload that is past the range of the chains.
    pub(crate) fn check_overload(&self, servers: usize) -> Result<f64> {
        check::at_most("the load per server", self.load() / servers as f64, 1e6, "add servers")
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        let info = ModelInfo::new("batch", method, accuracy)
            .with_room(Room::Buffer)
            .with_service(self.demand.service())
            .with_load(self.load(), 0.0);
        info.with_servers(self.batch.max().into()..=MAX_COUNT)
    }
}
