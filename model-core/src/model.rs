use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::{
    Accuracy, Distribution, Evaluation, Goal, MAX_COUNT, Query, Resources, Result, Room, Sizing, sizing,
};

/// A workload and a method of analysing it. Resources are an argument, so sizing is a search over them.
///
/// Implement [`info`](Self::info) and [`evaluate`](Self::evaluate); the rest follows. A reference,
/// a `Box` or an `Arc` of a model is a model too.
///
/// ```
/// use model_core::{Demand, Metric, QueueModel, Resources, mmc::Queue};
///
/// let queue = Queue::new(Demand::markovian(400.0, 1.0)?);
/// let models: [&dyn QueueModel; 2] = [&queue.clone().exact(), &queue.qed()];
/// for model in models {
///     let p_wait = model.evaluate(Resources::new(420))?.value(Metric::PWait)?;
///     assert!((p_wait - 0.227).abs() < 0.01, "{}", model.info().method);
/// }
/// # Ok::<(), model_core::Error>(())
/// ```
pub trait QueueModel: Debug + Send + Sync {
    /// What this model is and which resources it takes.
    fn info(&self) -> ModelInfo;

    /// Every metric that the method gives for these resources.
    ///
    /// # Errors
    /// [`Missing`](crate::Error::Missing) or [`InvalidParameter`](crate::Error::InvalidParameter) for
    /// resources that do not suit the model, and [`Unstable`](crate::Error::Unstable) if they cannot carry
    /// the load. [`TooLarge`](crate::Error::TooLarge), [`Unsupported`](crate::Error::Unsupported) or
    /// [`NotConverged`](crate::Error::NotConverged) where the method has no answer.
    fn evaluate(&self, resources: Resources) -> Result<Evaluation>;

    /// At least the metrics in `query`, where the method gives them. Override it to skip costly
    /// metrics during a search, or to offer [`Metric::PWaitOver`](crate::Metric::PWaitOver).
    ///
    /// # Errors
    /// As [`evaluate`](Self::evaluate).
    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let _ = query;
        self.evaluate(resources)
    }

    /// The fewest servers, then the least capacity or buffer, that meet the goal; with prices, the cheapest.
    ///
    /// # Errors
    /// [`Missing`](crate::Error::Missing) without a target or prices,
    /// [`Infeasible`](crate::Error::Infeasible) if no resources meet the goal, and
    /// [`Cancelled`](crate::Error::Cancelled). Any error from evaluating a candidate, other than instability.
    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        sizing::least_resources(self, &self.info(), goal)
    }
}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        impl<M: QueueModel + ?Sized> QueueModel for $pointer {
            fn info(&self) -> ModelInfo {
                (**self).info()
            }

            fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
                (**self).evaluate(resources)
            }

            fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
                (**self).evaluate_with(resources, query)
            }

            fn dimension(&self, goal: &Goal) -> Result<Sizing> {
                (**self).dimension(goal)
            }
        }
    )*};
}

forward_through!(&M, Box<M>, Arc<M>);

/// A model's description, and where sizing should look.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ModelInfo {
    /// The model's name, such as `jackson`.
    pub name: &'static str,
    /// The method's name, such as `exact`.
    pub method: &'static str,
    /// The best accuracy of the method. Each [`Evaluation`] carries its own.
    pub accuracy: Accuracy,
    /// What the method assumes or ignores.
    pub assumes: &'static str,
    /// The resource that it takes beside servers.
    pub room: Room,
    /// The mean number of servers demanded. A search starts near it.
    pub load: f64,
    /// The mean number of slots demanded by requests that no longer need a server.
    pub held_load: f64,
    /// The distribution of the service time, which no number of servers can shorten.
    pub service: Option<Distribution>,
    /// The numbers of servers that sizing may try.
    pub servers: RangeInclusive<u64>,
    /// Servers come in multiples of this, as in replicas. Any that are left over are not used.
    pub server_step: u64,
    /// The most buffer, or capacity beyond the servers, that sizing may try.
    pub most_room: u64,
    /// Whether it has only so many requests, as a log has, so that enough resources leave none waiting.
    pub is_finite: bool,
    /// Whether its servers share a fixed number of cores, so that more of them can make things worse.
    pub shares_cores: bool,
    /// Whether it can give the metrics of each [class](crate::Class) of requests.
    pub has_classes: bool,
}

impl ModelInfo {
    /// A model that takes servers only.
    pub fn new(name: &'static str, method: &'static str, accuracy: Accuracy) -> Self {
        Self {
            name,
            method,
            accuracy,
            assumes: "",
            room: Room::Unlimited,
            load: 0.0,
            held_load: 0.0,
            service: None,
            servers: 1..=MAX_COUNT,
            server_step: 1,
            most_room: MAX_COUNT,
            is_finite: false,
            shares_cores: false,
            has_classes: false,
        }
    }

    /// Sets what the method assumes or ignores.
    #[must_use]
    pub fn assuming(self, assumes: &'static str) -> Self {
        Self { assumes, ..self }
    }

    /// Sets the resource taken beside servers.
    #[must_use]
    pub fn with_room(self, room: Room) -> Self {
        Self { room, ..self }
    }

    /// Sets the loads near which a search starts.
    #[must_use]
    pub fn with_load(self, load: f64, held_load: f64) -> Self {
        Self { load, held_load, ..self }
    }

    /// Sets the distribution of the service time, so that sizing can refuse a response time that it alone breaks.
    #[must_use]
    pub fn with_service(self, service: &Distribution) -> Self {
        Self { service: Some(service.clone()), ..self }
    }

    /// Sets the numbers of servers that sizing may try.
    #[must_use]
    pub fn with_servers(self, servers: RangeInclusive<u64>) -> Self {
        Self { servers, ..self }
    }

    /// Sets the servers that come together.
    #[must_use]
    pub fn with_server_step(self, server_step: u64) -> Self {
        Self { server_step, ..self }
    }

    /// These resources without the servers that would be left over, unless that is all of them.
    pub fn usable(&self, resources: Resources) -> Resources {
        let servers = resources.servers().filter(|servers| *servers >= self.server_step);
        servers
            .map_or(resources, |servers| resources.with_servers(servers - servers % self.server_step.max(1)))
    }
}
