use model_core::sim::Settings;
use model_core::{Class, Demand, Distribution, Error, Result, check};
use sim_engine::{Deployment, Scheduler};

use crate::Stream;
use crate::solver::{Route, Solver};

/// Streams of requests before the same servers.
#[derive(Clone, Debug)]
pub struct Queue {
    /// The busiest first.
    pub(crate) streams: Vec<Stream>,
    pub(crate) deployment: Deployment,
    total: Demand,
}

/// All the streams as one, with a gamma distribution of their mean and variance.
fn total(streams: &[Stream]) -> Result<Demand> {
    let sum = |term: fn(&Demand) -> f64| streams.iter().map(|stream| term(stream.demand())).sum::<f64>();
    let rate = sum(Demand::arrival_rate);
    let mean = sum(Demand::load) / rate;
    let square = sum(|own| own.load() * own.service().mean() * (1.0 + own.service().scv())) / rate;
    let cv = (square / (mean * mean) - 1.0).max(0.0).sqrt();
    Demand::new(rate, Distribution::gamma(mean, if cv < 1e-4 { 0.0 } else { cv.min(100.0) })?)
}

impl Queue {
    /// These streams in one queue, in order of arrival.
    ///
    /// # Errors
    /// [`Error::Missing`] if there are none, [`Error::InvalidParameter`] if two have one name, and [`Error::TooLarge`]
    /// past 256 of them.
    pub fn new(streams: impl IntoIterator<Item = Stream>) -> Result<Self> {
        let mut streams: Vec<Stream> = streams.into_iter().collect();
        if streams.is_empty() {
            return Err(Error::missing(
                "stream",
                "give one for each class, such as 'name=web rate=30 service=100ms'",
            ));
        }
        check::at_most(
            "the number of streams",
            streams.len() as f64,
            Class::MOST as f64,
            "join the small ones",
        )?;
        for (place, stream) in streams.iter().enumerate() {
            if streams[..place].iter().any(|other| other.class() == stream.class()) {
                return Err(Error::invalid("stream", stream.class().name(), "two have this name"));
            }
        }
        streams.sort_by(|x, y| y.demand().arrival_rate().total_cmp(&x.demand().arrival_rate()));
        Ok(Self { total: total(&streams)?, streams, deployment: Deployment::default() })
    }

    /// Serves these classes first, from the highest to the lowest. The others share the last place.
    ///
    /// # Errors
    /// As [`Scheduler::with_priority`].
    pub fn with_priority(self, priority: &[Class]) -> Result<Self> {
        let scheduler = Scheduler::default().with_priority(priority, &self.classes())?;
        Ok(Self { deployment: self.deployment.with_scheduler(scheduler), ..self })
    }

    /// The same on servers that share cores, or that come in replicas. Its priority stays.
    #[must_use]
    pub fn on(self, deployment: Deployment) -> Self {
        Self { deployment: deployment.with_scheduler(self.deployment.scheduler().clone()), ..self }
    }

    /// The same streams in the same proportions, with so many requests a second in all.
    ///
    /// # Errors
    /// As [`Stream::new`].
    pub fn with_arrival_rate(self, arrival_rate: f64) -> Result<Self> {
        let factor = arrival_rate / self.total.arrival_rate();
        let scaled = |stream: &Stream| {
            Stream::new(
                stream.class(),
                factor * stream.demand().arrival_rate(),
                stream.demand().service().clone(),
            )
        };
        let streams = self.streams.iter().map(scaled).collect::<Result<Vec<_>>>()?;
        Ok(Self { total: total(&streams)?, streams, ..self })
    }

    /// All the streams as one, with a gamma distribution of their mean and variance.
    pub fn total(&self) -> &Demand {
        &self.total
    }

    /// The formulas where they are exact, and simulation for the rest: the command's default.
    pub fn best(self, settings: Settings) -> Solver {
        Solver::new(self, Route::Best(settings))
    }

    /// Cobham's formulas for the means. They need one server, or one exponential distribution for all the streams.
    pub fn exact(self) -> Solver {
        Solver::new(self, Route::Exact)
    }

    /// The event engine, which takes any distributions and any deployment.
    pub fn simulate(self, settings: Settings) -> Solver {
        Solver::new(self, Route::Simulation(settings))
    }

    pub(crate) fn classes(&self) -> Vec<Class> {
        self.streams.iter().map(Stream::class).collect()
    }

    /// Whether its servers are behind one queue, at a fixed speed.
    pub(crate) fn is_one_pool(&self) -> bool {
        self.deployment.clone().with_scheduler(Scheduler::default()) == Deployment::default()
    }
}
