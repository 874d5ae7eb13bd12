//! One entry of the registry.

use std::fmt::{self, Debug};
use std::sync::Arc;

use model_core::sim::{Logged, Settings};
use model_core::{QueueModel, Resource, Resources, Result, Room};

use super::{Setup, surviving};
use crate::parameter::{Parameter, Parameters};

/// How a method comes to its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MethodKind {
    /// By one formula or chain.
    Formula,
    /// By choosing among the model's other methods, so a comparison leaves it out.
    Auto,
    /// By simulation.
    Simulation,
    /// By feeding its simulator the requests of a log.
    Replay,
}

type Build = dyn Fn(&Setup) -> Result<Box<dyn QueueModel>> + Send + Sync;

/// A named way to turn a workload into a [`QueueModel`].
#[derive(Clone)]
pub struct Method {
    name: &'static str,
    kind: MethodKind,
    build: Arc<Build>,
}

impl Method {
    /// Its name, as `--method` takes it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// How it comes to its answer.
    pub fn kind(&self) -> MethodKind {
        self.kind
    }

    /// The model of this workload. Only a simulator uses the settings, apart from their switch to cancel.
    ///
    /// # Errors
    /// [`Missing`](model_core::Error::Missing) without an arrival rate, a service or a parameter that the model
    /// needs, and whatever its constructors refuse.
    pub fn build(&self, parameters: &Parameters, settings: &Settings) -> Result<Box<dyn QueueModel>> {
        self.build_on(None, parameters, settings)
    }

    /// As [`Self::build`], with the requests that a replay needs.
    ///
    /// # Errors
    /// As [`Self::build`].
    pub fn build_on(
        &self,
        log: Option<Logged>,
        parameters: &Parameters,
        settings: &Settings,
    ) -> Result<Box<dyn QueueModel>> {
        settings.cancel().check()?;
        Ok(surviving((self.build)(&Setup::new(log, parameters, settings)?)?, parameters))
    }
}

impl Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Method").field("name", &self.name).field("kind", &self.kind).finish_non_exhaustive()
    }
}

/// What a model takes and offers, and how to build it. The first method is the default.
///
/// ```
/// use qplan::model_core::{Room, mmc::Queue};
/// use qplan::parameter::PATIENCE;
/// use qplan::{Model, Registry};
///
/// let model = Model::new("erlang-a", "Callers who hang up")
///     .built_for(&PATIENCE)
///     .with_room(Room::OptionalCapacity)
///     .with_method("exact", |setup| Ok(Queue::new(setup.demand()).with_patience(setup.need(&PATIENCE)?).exact()));
/// Registry::new().register(model)?;
/// # Ok::<(), qplan::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model {
    name: &'static str,
    use_when: &'static str,
    /// Those beyond the arrivals and the service, without values.
    pub(crate) parameters: Parameters,
    /// Those of them that it is built round.
    pub(crate) defining: Vec<&'static str>,
    room: Room,
    methods: Vec<Method>,
    pub(crate) has_one_server: bool,
    pub(crate) needs_poisson: bool,
    pub(crate) has_classes: bool,
    pub(crate) is_for_any_law: bool,
    pub(crate) has_tokens: bool,
    gives_way: bool,
}

impl Model {
    /// A model of any number of servers that takes arrivals and a service, and has no methods yet.
    pub fn new(name: &'static str, use_when: &'static str) -> Self {
        Self {
            name,
            use_when,
            parameters: Parameters::default(),
            defining: Vec::new(),
            room: Room::Unlimited,
            methods: Vec::new(),
            has_one_server: false,
            needs_poisson: false,
            has_classes: false,
            is_for_any_law: false,
            has_tokens: false,
            gives_way: false,
        }
    }

    /// Adds a parameter that it takes.
    #[must_use]
    pub fn with_parameter<T: Clone + Debug + Send + Sync>(
        mut self,
        parameter: &'static Parameter<T>,
    ) -> Self {
        self.parameters.set_all(parameter, Vec::new());
        self
    }

    /// Adds a parameter that it is built round. A comparison includes it only if such a parameter is given.
    #[must_use]
    pub fn built_for<T: Clone + Debug + Send + Sync>(mut self, parameter: &'static Parameter<T>) -> Self {
        self.defining.push(parameter.name());
        self.with_parameter(parameter)
    }

    /// Sets the resource that it takes beside servers.
    #[must_use]
    pub fn with_room(self, room: Room) -> Self {
        Self { room, ..self }
    }

    /// Says that it has exactly one server, so that sizing finds the load instead.
    #[must_use]
    pub fn with_one_server(self) -> Self {
        Self { has_one_server: true, ..self }
    }

    /// Says that its formulas refuse other arrivals, so that a log's are taken to be Poisson, with a warning.
    #[must_use]
    pub fn needing_poisson(self) -> Self {
        Self { needs_poisson: true, ..self }
    }

    /// Says that the service classes of GI/H/n apply to it.
    pub(super) fn with_classes(self) -> Self {
        Self { has_classes: true, ..self }
    }

    /// Says that it is the one to choose when a distribution is not exponential.
    pub(super) fn for_any_law(self) -> Self {
        Self { is_for_any_law: true, ..self }
    }

    /// Says that its requests have tokens in place of a service time.
    pub(super) fn with_tokens(self) -> Self {
        Self { has_tokens: true, ..self }
    }

    /// Says that programs may already use its names for models of their own, which must keep working.
    pub(super) fn giving_way(self) -> Self {
        Self { gives_way: true, ..self }
    }

    pub(crate) fn gives_way_to(&self, other: &Self) -> bool {
        self.gives_way && (self.name == other.name || self.parameters.clash(&other.parameters).is_some())
    }

    fn with<M: QueueModel + 'static>(
        mut self,
        name: &'static str,
        kind: MethodKind,
        build: impl Fn(&Setup) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        self.methods.push(Method { name, kind, build: Arc::new(move |setup| Ok(Box::new(build(setup)?))) });
        self
    }

    /// Adds a formula.
    #[must_use]
    pub fn with_method<M: QueueModel + 'static>(
        self,
        name: &'static str,
        build: impl Fn(&Setup) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        self.with(name, MethodKind::Formula, build)
    }

    /// Adds the method `auto`, which chooses among the others.
    #[must_use]
    pub fn with_auto<M: QueueModel + 'static>(
        self,
        build: impl Fn(&Setup) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        self.with("auto", MethodKind::Auto, build)
    }

    /// Adds the method `simulation`.
    #[must_use]
    pub fn with_simulator<M: QueueModel + 'static>(
        self,
        build: impl Fn(&Setup) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        self.with("simulation", MethodKind::Simulation, build)
    }

    /// Adds the method `replay`, which takes its requests from [`Setup::log`]. It also checks the other methods'
    /// answers from a log.
    #[must_use]
    pub fn with_replay<M: QueueModel + 'static>(
        self,
        build: impl Fn(&Setup) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        self.with("replay", MethodKind::Replay, build)
    }

    /// Its name, as the commands take it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// When to use it, in a line.
    pub fn use_when(&self) -> &'static str {
        self.use_when
    }

    /// The resource that it takes beside servers.
    pub fn room(&self) -> Room {
        self.room
    }

    /// Its methods, the default first.
    pub fn methods(&self) -> &[Method] {
        &self.methods
    }

    /// Its first method of this kind.
    pub(crate) fn method_of(&self, kind: MethodKind) -> Option<&Method> {
        self.methods.iter().find(|method| method.kind == kind)
    }

    /// The names of the parameters that it takes beyond the arrivals and the service.
    pub fn parameter_names(&self) -> impl Iterator<Item = &'static str> {
        self.parameters.iter().map(|argument| argument.name())
    }

    /// Whether this is among those parameters.
    pub fn takes<T>(&self, parameter: &Parameter<T>) -> bool {
        self.takes_named(parameter.name())
    }

    pub(crate) fn takes_named(&self, name: &str) -> bool {
        self.parameters.find(name).is_some()
    }

    /// Whether a comparison should include it, given the names of the optional parameters that have values.
    pub(crate) fn is_called_for(&self, given: &[&str], resources: Resources) -> bool {
        let has_its_feature = self.defining.is_empty()
            || self.defining.iter().any(|name| given.contains(name))
            || self.room.takes(Resource::Buffer) && resources.buffer().is_some();
        has_its_feature && (!self.has_one_server || resources.servers() == Some(1))
    }
}
