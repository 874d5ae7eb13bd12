use model_core::sim::{Settings, Simulator};
use model_core::{Accuracy, Demand, ModelInfo, Result, Trace};
use sim_engine::{Balanced, Cores, Deployment, Discipline, MAX_REPLICAS, Routing, Steady};

use crate::best::Best;
use crate::chain::Chain;
use crate::solver::{Route, Solver};

/// Workers that share cores. Requests take the workers in order of arrival, and slow each other down at the pace that
/// [`Cores`] gives.
///
/// A server is one worker, and a service time is a request's own: what it takes alone on a whole core.
///
/// ```
/// use model_machine::model_core::{Demand, Metric, QueueModel, Resources};
/// use model_machine::{Cores, Machine};
///
/// // With workers to spare, one core that is 80% busy stretches any law five times.
/// let demand = Demand::new(40.0, "lognormal:mean=20ms,cv=3".parse()?)?;
/// let performance = Machine::new(demand, Cores::new(1.0, 1.0)?).exact().evaluate(Resources::new(500))?;
/// assert!((performance.value(Metric::MeanResponse)? - 0.1).abs() < 1e-9);
/// # Ok::<(), model_machine::model_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Machine {
    pub(crate) demand: Demand,
    pub(crate) cores: Cores,
    pub(crate) deployment: Deployment,
}

impl Machine {
    /// One replica with these cores, however many workers it has.
    pub fn new(demand: Demand, cores: Cores) -> Self {
        Self { demand, cores, deployment: Deployment::OneReplica(Discipline::default().with_cores(cores)) }
    }

    /// Makes the workers come in replicas of `concurrency`, each with cores of its own.
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) unless that is from 1 to 10⁶.
    pub fn in_replicas(self, concurrency: u64, routing: Routing) -> Result<Self> {
        Ok(Self { deployment: Deployment::new(Some(concurrency), routing, Some(self.cores))?, ..self })
    }

    /// The chain where it is exact, and a short simulation for the rest: the command's default.
    pub fn best(self, settings: Settings) -> Solver {
        let route = Route::Best(Box::new(Best::new(&self, settings)));
        Solver::new(self, route)
    }

    /// The birth–death chain of the number inside. It is exact for Poisson arrivals, if work is exponential or the
    /// workers never run out. It gives percentiles of the response time only if requests never slow each other.
    pub fn exact(self) -> Solver {
        let route = Route::Chain(Box::new(Chain(self.clone())));
        Solver::new(self, route)
    }

    /// The event engine, which takes any distributions and any routing.
    pub fn simulate(self, settings: Settings) -> Solver {
        let route = Route::Simulation(Box::new(self.simulator(settings)));
        Solver::new(self, route)
    }

    /// The requests of a log, whose durations must be their own work. The demand only says where a search starts.
    pub fn replay(self, trace: Trace, settings: Settings) -> Solver {
        let replay = Balanced::replay_on(self.deployment.clone(), &self.demand, trace, settings);
        Solver::new(self, Route::Replay(Box::new(replay)))
    }

    pub(crate) fn simulator(&self, settings: Settings) -> Simulator<Steady> {
        Simulator::new(Steady::new(self.deployment.clone(), self.demand.clone()), settings)
    }

    pub(crate) fn info(&self, method: &'static str, accuracy: Accuracy) -> ModelInfo {
        self.deployment.info(method, accuracy, &self.demand, MAX_REPLICAS)
    }

    /// The mean number of cores that the requests keep busy.
    pub(crate) fn busy_cores(&self) -> f64 {
        self.cores.cpu_share() * self.demand.load()
    }
}
