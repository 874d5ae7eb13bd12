//! Replicas and their traffic, as a [`QueueModel`].

use model_core::sim::Settings;
use model_core::{
    Accuracy, Demand, Distribution, Error, Evaluation, Goal, Instability, Metric, ModelInfo, Query,
    QueueModel, Resources, Result, Room, Sizing, Trace, WarningCode, check, sizing,
};
use sim_engine::{Balanced, MAX_REPLICAS, Routing};

use crate::steady::Steady;
use crate::{Gpu, Lengths};

pub(crate) const TOO_LONG: &str =
    "longer than the cache; each ran alone here, and a real server would refuse them";

const NAME: &str = "llm";

/// A steady stream of requests.
#[derive(Clone, Debug, PartialEq)]
pub struct Traffic {
    pub(crate) arrival_rate: f64,
    pub(crate) arrivals: Distribution,
    pub(crate) lengths: Lengths,
}

impl Traffic {
    /// Poisson arrivals at so many a second.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the rate is finite and above 0.
    pub fn new(arrival_rate: f64, lengths: Lengths) -> Result<Self> {
        let arrivals = Distribution::exponential(1.0)?;
        Ok(Self { arrival_rate: check::positive("arrival_rate", arrival_rate)?, arrivals, lengths })
    }

    /// Makes the gaps between arrivals independent draws of this shape. Its mean is ignored.
    #[must_use]
    pub fn with_arrivals(self, shape: &Distribution) -> Self {
        Self { arrivals: shape.unit(), ..self }
    }

    pub(crate) fn beyond(&self, highest_rate: f64) -> Instability {
        Instability::Rate { arrival_rate: self.arrival_rate, highest_rate }
    }
}

/// Any number of replicas that are alike, behind a load balancer. A server is one replica.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Replicas {
    pub(crate) gpu: Gpu,
    pub(crate) routing: Routing,
}

#[derive(Clone, Debug)]
enum Route {
    Fluid(Traffic),
    Simulation(Steady),
    /// With how many requests are longer than the cache.
    Replay(Box<Balanced>, usize),
}

/// [`Replicas`] with their traffic and one method.
#[derive(Clone, Debug)]
pub struct Solver {
    replicas: Replicas,
    route: Route,
}

impl Replicas {
    /// How a request finds its replica unless that is set.
    pub const USUAL_ROUTING: Routing = Routing::LeastLoaded;

    /// Replicas like this one. A request goes to the one that holds the fewest.
    pub fn new(gpu: Gpu) -> Self {
        Self { gpu, routing: Self::USUAL_ROUTING }
    }

    /// Sets how a request finds its replica. A shared queue holds requests while every replica is at its most sequences.
    #[must_use]
    pub fn with_routing(self, routing: Routing) -> Self {
        Self { routing, ..self }
    }

    /// The fluid limit, which gives means alone. It leaves out all chance, so it flatters a replica that is nearly full.
    pub fn fluid(self, traffic: Traffic) -> Solver {
        Solver { replicas: self, route: Route::Fluid(traffic) }
    }

    /// Eight runs of the event engine, with 95% intervals.
    ///
    /// # Errors
    /// As [`Gpu::saturation`].
    pub fn simulate(self, traffic: Traffic, settings: Settings) -> Result<Solver> {
        let saturation = self.gpu.saturation(&traffic.lengths)?;
        Ok(Solver { replicas: self, route: Route::Simulation(Steady { traffic, saturation, settings }) })
    }

    /// What the requests of a log would have met. Each must have its [tokens](model_core::Job::with_tokens).
    ///
    /// # Errors
    /// As [`Gpu::timed`].
    pub fn replay(self, trace: &Trace, settings: Settings) -> Result<Solver> {
        let trace = self.gpu.timed(trace)?;
        let jobs = trace.jobs();
        let span = trace.span() + trace.mean_duration();
        let demand = Demand::markovian(jobs.len() as f64 / span, trace.mean_duration())?;
        let length = |job: &model_core::Job| u64::from(job.tokens().input) + u64::from(job.tokens().output);
        let too_long = jobs.iter().filter(|job| length(job) > self.gpu.kv_tokens).count();
        let replay = Balanced::replay(self.gpu.fleet(self.routing, &trace)?, &demand, trace, settings);
        Ok(Solver { replicas: self, route: Route::Replay(Box::new(replay), too_long) })
    }

    fn by_fluid(&self, traffic: &Traffic, servers: u64) -> Result<Evaluation> {
        let Traffic { arrival_rate, lengths, .. } = traffic;
        let highest = servers as f64 * self.gpu.fluid_rate(lengths);
        let pace =
            self.gpu.fluid_pace(arrival_rate / servers as f64, lengths).filter(|_| *arrival_rate < highest);
        let pace = pace.ok_or(Error::Unstable(traffic.beyond(highest)))?;
        let mut evaluation = Evaluation::new("fluid", Accuracy::Asymptotic);
        evaluation.set(Metric::MeanTpot, pace);
        evaluation.set(Metric::Throughput, *arrival_rate);
        evaluation.set(Metric::Utilization, arrival_rate / highest);
        evaluation.checked()
    }
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        let steady = |method, accuracy, traffic: &Traffic, highest: f64| {
            ModelInfo::new(NAME, method, accuracy)
                .with_load(traffic.arrival_rate / highest, 0.0)
                .with_servers(1..=MAX_REPLICAS)
        };
        match &self.route {
            Route::Fluid(traffic) => {
                steady("fluid", Accuracy::Asymptotic, traffic, self.replicas.gpu.fluid_rate(&traffic.lengths))
                    .assuming("that every step holds the mean number of requests")
            }
            Route::Simulation(own) => {
                steady("simulation", Accuracy::Simulation, &own.traffic, own.saturation.rate)
                    .assuming("that gaps and lengths are independent draws")
            }
            Route::Replay(replay, _) => {
                let mut info = replay.info().assuming("that the future is like this log");
                info.name = NAME;
                info
            }
        }
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let (servers, _) = resources.checked(Room::Unlimited)?;
        check::within("servers", servers as f64, 1.0..=MAX_REPLICAS as f64)?;
        match &self.route {
            Route::Fluid(traffic) => self.replicas.by_fluid(traffic, servers),
            Route::Simulation(steady) => steady.evaluate(&self.replicas, servers, query),
            Route::Replay(replay, too_long) => {
                let mut evaluation = replay.evaluate_with(resources, query)?;
                if *too_long > 0 {
                    let text = format!("{too_long} of the requests are {TOO_LONG}");
                    evaluation.warn_as(WarningCode::Unmeasured, text);
                }
                Ok(evaluation)
            }
        }
    }

    /// A target that is missed with a replica for each request is refused before any search.
    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let info = self.info();
        let most = Resources::new(*info.servers.end());
        if goal.fixed().servers().is_none()
            && let Route::Simulation(_) = self.route
            && let Some(target) = goal.missed(&self.evaluate_with(most, &goal.search_query()?)?)?
            && target.metric().timing().is_some()
        {
            return sizing::least_resources(self, &info.with_servers(MAX_REPLICAS..=MAX_REPLICAS), goal);
        }
        sizing::least_resources(self, &info, goal)
    }
}
