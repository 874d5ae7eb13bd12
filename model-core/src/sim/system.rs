//! What a model gives the simulator.

use std::fmt::Debug;

use super::heavy_tail::Stalls;
use super::{REPLICATIONS, Streams, Tally, Variates};
use crate::{Demand, Distribution, Evaluation, Metric, ModelInfo, Query, Resources, Result, check};

/// The work of an arrival apart from its draws, unless a system says otherwise.
const USUAL_WORK: f64 = 30.0;

/// One running copy of a system.
pub trait Replication: Send {
    /// Simulates at least this many more first attempts, and adds what happened to `tally`.
    fn advance(&mut self, arrivals: u64, tally: &mut Tally);

    /// Lets everything that is inside leave, as at the end of a log, and adds the time that this takes.
    fn finish(&mut self, tally: &mut Tally) {
        let _ = tally;
    }

    /// Whether another seed could give another result. A log with nothing left to draw is replayed only once.
    fn is_random(&self) -> bool {
        true
    }
}

/// Something that can be simulated.
pub trait System: Clone + Debug + Send + Sync {
    /// As [`QueueModel::info`](crate::QueueModel::info).
    fn info(&self) -> ModelInfo;

    /// Checks the resources, refusing an unstable system, and says what to measure.
    ///
    /// # Errors
    /// As [`Resources::checked`], and [`Unstable`](crate::Error::Unstable).
    fn experiment(&self, resources: Resources) -> Result<Experiment>;

    /// An empty system. `wait_over` is the threshold for [`Tally::waited_over`], in mean service times.
    ///
    /// # Errors
    /// [`TooLarge`](crate::Error::TooLarge) past what can be simulated, and
    /// [`InvalidParameter`](crate::Error::InvalidParameter) for a distribution that cannot be drawn from.
    fn replica(&self, resources: Resources, wait_over: f64, streams: Streams)
    -> Result<Box<dyn Replication>>;

    /// As [`Self::replica`], but already about as full as in its steady state. A system that overrides this also
    /// shortens [`Experiment::settling`].
    ///
    /// # Errors
    /// As [`Self::replica`].
    fn replica_with_head_start(
        &self,
        resources: Resources,
        wait_over: f64,
        streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        self.replica(resources, wait_over, streams)
    }

    /// About the variance ÷ mean of the servers that are asked for at one time. A search takes coarser steps for more.
    fn peakedness(&self) -> f64 {
        1.0
    }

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
    /// The same after a head start.
    pub settling: f64,
    /// The work of one arrival, in about nanoseconds of one core. Budgets count this, and never the clock.
    pub work: f64,
    /// Its share of the usual limits on a warm-up and a run, in customers. One that is slow to simulate takes less than 1.
    pub allowance: f64,
    pub(super) stalls: Option<Stalls>,
    /// Metrics that do not apply.
    pub omitted: Vec<Metric>,
    /// Metrics that these resources make exactly 0.
    pub impossible: Vec<Metric>,
}

impl Experiment {
    /// An experiment with every metric that all queues have.
    ///
    /// # Errors
    /// [`InvalidParameter`](crate::Error::InvalidParameter) if nothing arrives, or the load is outside 10⁻⁶
    /// to 10⁹.
    pub fn new(demand: &Demand, servers: u64, relaxation: f64) -> Result<Self> {
        check::positive("arrival_rate", demand.arrival_rate())?;
        check::within("load", demand.load(), 1e-6..=1e9)?;
        Ok(Self { relaxation, settling: relaxation, ..Self::on_log(demand, servers) })
    }

    /// The same for a log, which has no steady state to reach and can have any load.
    pub fn on_log(demand: &Demand, servers: u64) -> Self {
        let omitted = vec![Metric::PAbandon, Metric::MeanOrbit, Metric::MeanAttempts, Metric::MeanRetryTime];
        Self {
            servers,
            time_unit: demand.service().mean(),
            relaxation: 0.0,
            settling: 0.0,
            work: USUAL_WORK + Variates::work(demand.arrivals()) + Variates::work(demand.service()),
            allowance: 1.0,
            stalls: None,
            omitted,
            impossible: Vec::new(),
        }
    }

    /// Records that the queue has no limit, so that a heavy tail of service can stall it.
    pub fn allow_stalls(&mut self, service: &Distribution, load: f64, servers: f64) {
        self.stalls = Stalls::new(service, load, servers);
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

    /// The customers per replication that a run can have for this much `work`.
    pub(super) fn length_within(&self, work: f64) -> f64 {
        work / (self.work * REPLICATIONS as f64)
    }

    pub(super) fn can_happen(&self, metric: Metric) -> bool {
        !self.omitted.contains(&metric) && !self.impossible.contains(&metric)
    }

    pub(super) fn reports(&self, metric: Metric, query: &Query) -> bool {
        match metric {
            _ if self.omitted.contains(&metric) => false,
            Metric::PWaitOver => query.wait_over().is_some(),
            Metric::PResponseOver => query.response_over().is_some(),
            _ => true,
        }
    }
}
