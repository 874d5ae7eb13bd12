use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use model_core::{Evaluation, Metric, Trace};

use crate::sharing::SharedCores;
use crate::{Cores, FirstCome, FixedSpeed, Inside, Order, Scheduler};

type Maker<T> = Arc<dyn Fn() -> Box<T> + Send + Sync + RefUnwindSafe>;

/// How requests are served. By default that is [in order of arrival](FirstCome), [at a fixed speed](FixedSpeed).
#[derive(Clone, Default)]
pub struct Discipline {
    inside: Option<Maker<dyn Inside>>,
    order: Option<Maker<dyn Order>>,
    /// Those that the inside shares, if it is of that kind.
    cores: Option<Cores>,
    /// The seconds of work that a full replica does in a second, if it batches.
    batching: Option<f64>,
    /// It is the default if there is an `order` of another kind.
    scheduler: Scheduler,
}

impl Discipline {
    /// Sets what happens inside a replica. Each run calls `make` once.
    #[must_use]
    pub fn with_inside<T: Inside + 'static>(
        self,
        make: impl Fn() -> T + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { inside: Some(Arc::new(move || Box::new(make()))), cores: None, batching: None, ..self }
    }

    /// Makes the requests in each replica share these cores. A request's duration is then its time alone on a whole one.
    #[must_use]
    pub fn with_cores(self, cores: Cores) -> Self {
        Self { cores: Some(cores), ..self.with_inside(move || SharedCores::new(cores)) }
    }

    /// As [`Self::with_inside`], for a replica that works on all its requests at once, as a GPU does. It then counts as
    /// one server, whatever its concurrency. A request's duration is its time alone, and a full replica does `capacity`
    /// seconds of such work in a second.
    #[must_use]
    pub fn with_batching<T: Inside + 'static>(
        self,
        make: impl Fn() -> T + Send + Sync + RefUnwindSafe + 'static,
        capacity: f64,
    ) -> Self {
        Self { batching: Some(capacity), ..self.with_inside(make) }
    }

    pub(crate) fn batching(&self) -> Option<f64> {
        self.batching
    }

    /// Records how busy the measured requests of a trace kept the cores or the GPUs, over so many seconds of replicas.
    pub(crate) fn set_usage(&self, trace: &Trace, replica_seconds: f64, evaluation: &mut Evaluation) {
        let (metric, capacity) = match (self.cores, self.batching) {
            (Some(cores), _) => (Metric::CpuUtilization, cores.count() / cores.cpu_share()),
            (_, Some(capacity)) => (Metric::Utilization, capacity),
            _ => return,
        };
        let [_, totals] = trace.totals();
        if replica_seconds > 0.0 {
            evaluation.set(metric, (totals.duration / (capacity * replica_seconds)).min(1.0));
        }
    }

    /// The cores of a replica, if they are shared.
    pub fn cores(&self) -> Option<Cores> {
        self.cores
    }

    pub(crate) fn is_first_come(&self) -> bool {
        self.order.is_none() && self.scheduler == Scheduler::default()
    }

    /// Sets who goes next to one of the built-in orders.
    #[must_use]
    pub fn with_scheduler(self, scheduler: Scheduler) -> Self {
        Self { order: None, scheduler, ..self }
    }

    /// That order, or the default one.
    pub fn scheduler(&self) -> &Scheduler {
        &self.scheduler
    }

    /// Sets who goes next. Each queue calls `make` once.
    #[must_use]
    pub fn with_order<T: Order + 'static>(
        self,
        make: impl Fn() -> T + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { order: Some(Arc::new(move || Box::new(make()))), scheduler: Scheduler::default(), ..self }
    }

    pub(crate) fn has_fixed_speed(&self) -> bool {
        self.inside.is_none()
    }

    /// Whether a request's start and end are known when it arrives.
    pub(crate) fn is_plain(&self) -> bool {
        self.has_fixed_speed() && self.is_first_come()
    }

    pub(crate) fn inside(&self) -> Box<dyn Inside> {
        self.inside.as_ref().map_or_else(|| Box::<FixedSpeed>::default() as _, |make| make())
    }

    pub(crate) fn order(&self) -> Box<dyn Order> {
        match &self.order {
            Some(make) => make(),
            None if self.is_first_come() => Box::<FirstCome>::default(),
            None => self.scheduler.order(),
        }
    }
}

impl fmt::Debug for Discipline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Discipline").field("is_plain", &self.is_plain()).finish_non_exhaustive()
    }
}

/// Only clones are equal, apart from the default.
impl PartialEq for Discipline {
    fn eq(&self, other: &Self) -> bool {
        fn address<T: ?Sized>(maker: &Option<Maker<T>>) -> Option<*const ()> {
            maker.as_ref().map(|make| Arc::as_ptr(make).cast())
        }
        address(&self.inside) == address(&other.inside)
            && address(&self.order) == address(&other.order)
            && self.scheduler == other.scheduler
    }
}
