use std::ops::RangeInclusive;

use model_core::{Distribution, Error, Resources, Result, Room, Trace, check};

use crate::{Cores, Discipline, Levels, Scheduler};

/// The most replicas in a fleet.
pub const MAX_REPLICAS: u64 = 1_000_000;

/// The seconds at the start of a log whose load the initial replicas carry, unless they are given.
const OPENING: f64 = 300.0;

/// How a request finds its replica. Except with a shared queue, it is bound on arrival and waits there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Routing {
    /// One queue, whose head goes to the least busy replica once that has a free server.
    #[default]
    Shared,
    /// Each ready replica in turn.
    RoundRobin,
    /// The one that holds the fewest requests.
    LeastLoaded,
    /// Any, at random.
    Random,
    /// The less loaded of two at random.
    TwoChoices,
}

/// Replicas that are alike, apart from the policy that scales them.
///
/// A replica is paid for from being ordered. It takes requests once it has started. When it is removed, newest first, it
/// finishes those that it holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Fleet {
    pub(crate) concurrency: u32,
    pub(crate) startup: Option<Distribution>,
    pub(crate) routing: Routing,
    pub(crate) initial: Option<u64>,
    pub(crate) bounds: RangeInclusive<u64>,
    /// From each time on, the fewest to have ready.
    pub(crate) floor: Vec<(f64, u64)>,
    pub(crate) keeps_timeline: bool,
    pub(crate) discipline: Discipline,
    pub(crate) cpu_request: Option<f64>,
    pub(crate) metric_lag: f64,
}

fn replicas(name: &'static str, count: u64) -> Result<u64> {
    check::within(name, count as f64, 0.0..=MAX_REPLICAS as f64).map(|_| count)
}

impl Fleet {
    /// Replicas of so many servers each, which start at once and share one queue.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless that is from 1 to 10⁶.
    pub fn new(concurrency: u64) -> Result<Self> {
        check::within("concurrency", concurrency as f64, 1.0..=1e6)?;
        Ok(Self {
            concurrency: concurrency as u32,
            startup: None,
            routing: Routing::Shared,
            initial: None,
            bounds: 0..=MAX_REPLICAS,
            floor: Vec::new(),
            keeps_timeline: false,
            discipline: Discipline::default(),
            cpu_request: None,
            metric_lag: 0.0,
        })
    }

    /// Sets the time from ordering a replica until it takes requests.
    #[must_use]
    pub fn with_startup(self, startup: Distribution) -> Self {
        Self { startup: Some(startup), ..self }
    }

    /// The same replicas, ready as soon as they are ordered.
    #[must_use]
    pub fn without_startup(self) -> Self {
        Self { startup: None, ..self }
    }

    /// Sets the routing.
    #[must_use]
    pub fn with_routing(self, routing: Routing) -> Self {
        Self { routing, ..self }
    }

    /// Sets who goes next in each queue, and what happens inside a replica.
    #[must_use]
    pub fn with_discipline(self, discipline: Discipline) -> Self {
        Self { discipline, ..self }
    }

    /// Sets who goes next in each queue, and leaves the rest of its discipline.
    #[must_use]
    pub fn with_scheduler(self, scheduler: Scheduler) -> Self {
        Self { discipline: self.discipline.with_scheduler(scheduler), ..self }
    }

    /// Sets the cores that a replica requests, of which its utilization is a share. By default that is all its cores.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless they are from 0.001 to 10⁹.
    pub fn with_cpu_request(self, cores: f64) -> Result<Self> {
        Ok(Self { cpu_request: Some(check::within("cpu_request", cores, 1e-3..=1e9)?), ..self })
    }

    /// Makes a policy that ticks act so many seconds after it has measured.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless that is from 0 to an hour.
    pub fn with_metric_lag(self, seconds: f64) -> Result<Self> {
        Ok(Self { metric_lag: check::within("metric_lag", seconds, 0.0..=3_600.0)?, ..self })
    }

    /// Sets the replicas that are ready at the first arrival, within the bounds. Otherwise they just carry the load of the
    /// first five minutes.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] past [`MAX_REPLICAS`].
    pub fn with_initial(self, initial: u64) -> Result<Self> {
        Ok(Self { initial: Some(replicas("initial_replicas", initial)?), ..self })
    }

    /// Sets the fewest and the most replicas.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the most is from 1 to [`MAX_REPLICAS`], and no less than the fewest.
    pub fn with_bounds(self, fewest: u64, most: u64) -> Result<Self> {
        if replicas("max_replicas", most)? < replicas("min_replicas", fewest)?.max(1) {
            return Err(Error::invalid(
                "max_replicas",
                most,
                format!("it must be at least {}", fewest.max(1)),
            ));
        }
        Ok(Self { bounds: fewest..=most, ..self })
    }

    /// Sets a schedule of the fewest replicas, each from its time in the trace on. They are ordered a mean start-up time
    /// ahead.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the times are finite and ascending.
    pub fn with_floor(self, floor: Vec<(f64, u64)>) -> Result<Self> {
        let mut last = f64::MIN;
        for &(time, _) in &floor {
            last = check::within("time of a floor", time, last..=f64::MAX)?;
        }
        Ok(Self { floor, ..self })
    }

    /// As [`Self::with_floor`], with enough replicas for the servers that are ready at each level.
    #[must_use]
    pub fn with_schedule(self, levels: &Levels) -> Self {
        let floor = levels.steps().iter().map(|step| (step.start, step.ready.div_ceil(self.servers_each())));
        Self { floor: floor.collect(), ..self }
    }

    /// When to have ordered how many, in seconds from `origin`. A level is kept until its time is over.
    pub(crate) fn orders(&self, origin: f64) -> Vec<(f64, u64)> {
        let lead = self.mean_startup();
        let mut times: Vec<f64> = self.floor.iter().flat_map(|(time, _)| [time - lead, *time]).collect();
        times.sort_by(f64::total_cmp);
        let place = |time: f64| self.floor.partition_point(|(start, _)| *start <= time).saturating_sub(1);
        let most = |time: f64| {
            self.floor[place(time)..=place(time + lead + 1e-6)].iter().map(|(_, level)| *level).max()
        };
        times.into_iter().map(|time| (time - origin, most(time).unwrap_or(0))).collect()
    }

    /// Also fills in [`Outcome::timeline`](crate::Outcome::timeline) and [`rescales`](crate::Outcome::rescales).
    #[must_use]
    pub fn with_timeline(self) -> Self {
        Self { keeps_timeline: true, ..self }
    }

    /// The requests that a replica serves at once.
    pub fn concurrency(&self) -> u64 {
        self.concurrency.into()
    }

    /// Whether its replicas [batch](Discipline::with_batching) their requests.
    pub fn batches(&self) -> bool {
        self.discipline.batching().is_some()
    }

    /// The servers that a replica counts as: its concurrency, or 1 if it batches.
    pub fn servers_each(&self) -> u64 {
        if self.batches() { 1 } else { self.concurrency() }
    }

    /// The cores of a replica, if its requests share them.
    pub fn cores(&self) -> Option<Cores> {
        self.discipline.cores()
    }

    /// How a request finds its replica.
    pub fn routing(&self) -> Routing {
        self.routing
    }

    /// The seconds of work that a full replica does in a second.
    pub fn capacity(&self) -> f64 {
        let of_cores = self.cores().map(|cores| cores.capacity(self.concurrency()));
        of_cores.or(self.discipline.batching()).unwrap_or(self.concurrency() as f64)
    }

    /// The cores that a replica's utilization is a share of. Unless cores are shared, each server has one.
    pub fn cpu_request(&self) -> f64 {
        self.cpu_request.or(self.cores().map(Cores::count)).unwrap_or(self.concurrency() as f64)
    }

    /// The utilization of a replica whose servers are all busy. It passes 1 if it can use more than it requests.
    pub fn most_utilization(&self) -> f64 {
        self.capacity() * self.cores().map_or(1.0, Cores::cpu_share) / self.cpu_request()
    }

    /// The seconds from a policy's measuring until it acts.
    pub fn metric_lag(&self) -> f64 {
        self.metric_lag
    }

    /// The fewest and the most replicas.
    pub fn bounds(&self) -> RangeInclusive<u64> {
        self.bounds.clone()
    }

    /// The mean seconds that a replica takes to start.
    pub fn mean_startup(&self) -> f64 {
        self.startup.as_ref().map_or(0.0, Distribution::mean)
    }

    /// Whether another seed would give another result.
    pub fn is_random(&self) -> bool {
        matches!(self.routing, Routing::Random | Routing::TwoChoices)
            || self.startup.as_ref().is_some_and(|law| law.scv() > 0.0)
    }

    /// The whole replicas that these servers make.
    pub(crate) fn replicas_in(&self, resources: Resources) -> Result<u64> {
        let (servers, _) = resources.checked(Room::Unlimited)?;
        if servers < self.servers_each() {
            return Err(Error::invalid("servers", servers, format!("one replica has {}", self.concurrency)));
        }
        replicas("replicas", servers / self.servers_each())
    }

    pub(crate) fn clamp(&self, replicas: u64) -> u64 {
        replicas.clamp(*self.bounds.start(), *self.bounds.end())
    }

    pub(crate) fn initial_for(&self, trace: &Trace) -> u64 {
        let jobs = trace.jobs();
        let opening = jobs.iter().take_while(|job| job.arrival < jobs[0].arrival + OPENING);
        let load = || opening.map(|job| job.duration.min(OPENING)).sum::<f64>() / OPENING;
        self.clamp(self.initial.unwrap_or_else(|| (load() / self.capacity()).ceil() as u64))
    }
}
