use model_core::sim::{Logged, Settings};
use model_core::{Cancel, Demand, Distribution, Error, QueueModel, Result};
use model_llm::Gpu;
use planning::Surviving;

use crate::options::{LlmOptions, MachineOptions};
use crate::parameter::{
    ARRIVAL_RATE, ARRIVALS, ENGINE, PRIORITY, Parameter, Parameters, SCALE, SERVICE, STREAM, SURVIVE,
};

/// What a [`Method`](super::Method) builds its model from: the workload, and how to run.
#[derive(Debug)]
pub struct Setup<'a> {
    demand: Demand,
    log: Option<Logged>,
    pub(super) parameters: &'a Parameters,
    settings: &'a Settings,
}

/// The queue of the streams that the parameters give.
pub(crate) fn streams(parameters: &Parameters) -> Result<model_priority::Queue> {
    let queue = model_priority::Queue::new(parameters.all(&STREAM).iter().cloned())?;
    if parameters.get(&SERVICE).or(parameters.get(&ARRIVALS)).is_some() {
        let reason =
            "each has Poisson arrivals and its own service, so leave out --log, --service and --arrivals";
        return Err(Error::invalid(STREAM.name(), parameters.all(&STREAM)[0].to_string(), reason));
    }
    let rate = parameters.get(&ARRIVAL_RATE).copied().unwrap_or(queue.total().arrival_rate());
    let queue = queue.with_arrival_rate(rate * scale(parameters.get(&SCALE).copied())?)?;
    queue.on(MachineOptions::of(parameters).deployment()?).with_priority(parameters.all(&PRIORITY))
}

/// The demand that the common parameters describe, or else that of all the streams.
pub(crate) fn demand(parameters: &Parameters) -> Result<Demand> {
    if parameters.get(&STREAM).is_some() {
        return Ok(streams(parameters)?.total().clone());
    }
    let rate = parameters
        .get(&ARRIVAL_RATE)
        .ok_or_else(|| Error::missing(ARRIVAL_RATE.name(), "give it, or --log FILE"))?;
    let service = match parameters.get(&ENGINE) {
        // A request takes this much of a full replica, so the load is in replicas.
        Some(costs) => Distribution::deterministic(
            Gpu::new(*costs).fluid_rate(&LlmOptions::of(parameters).lengths()?).recip(),
        )?,
        None => parameters.get(&SERVICE).ok_or_else(missing_service)?.clone(),
    };
    let demand = Demand::new(rate * scale(parameters.get(&SCALE).copied())?, service)?;
    Ok(match parameters.get(&ARRIVALS) {
        Some(shape) => demand.with_arrivals(shape),
        None => demand,
    })
}

/// The model after any loss that the parameters ask it to survive.
pub(crate) fn surviving(model: Box<dyn QueueModel>, parameters: &Parameters) -> Box<dyn QueueModel> {
    match parameters.get(&SURVIVE) {
        Some(loss) => Box::new(Surviving::new(model, *loss)),
        None => model,
    }
}

/// The factor on the traffic.
pub(crate) fn scale(given: Option<f64>) -> Result<f64> {
    model_core::check::positive(SCALE.name(), given.unwrap_or(1.0))
}

pub(crate) fn missing_service() -> Error {
    Error::missing(SERVICE.name(), "give the time at a server, such as 40s")
}

impl<'a> Setup<'a> {
    pub(super) fn new(
        log: Option<Logged>,
        parameters: &'a Parameters,
        settings: &'a Settings,
    ) -> Result<Self> {
        Ok(Self { demand: demand(parameters)?, log, parameters, settings })
    }

    /// The arrivals and the service.
    pub fn demand(&self) -> Demand {
        self.demand.clone()
    }

    /// A parameter's value, if it was given.
    pub fn get<T: Clone>(&self, parameter: &Parameter<T>) -> Option<T> {
        self.parameters.get(parameter).cloned()
    }

    /// The value of a parameter that the model cannot do without.
    ///
    /// # Errors
    /// [`Error::Missing`] if it was not given.
    pub fn need<T: Clone>(&self, parameter: &Parameter<T>) -> Result<T> {
        self.get(parameter).ok_or_else(|| Error::missing(parameter.name(), parameter.help()))
    }

    /// All the values of a parameter that may be repeated.
    pub fn all<T: Clone>(&self, parameter: &Parameter<T>) -> Vec<T> {
        self.parameters.all(parameter).to_vec()
    }

    /// The requests for a replay, already scaled.
    ///
    /// # Errors
    /// [`Error::Missing`] if there is no log, as for any method but a replay.
    pub fn log(&self) -> Result<Logged> {
        self.log.clone().ok_or_else(|| Error::missing("log", "a replay needs the requests of one"))
    }

    /// The settings for a simulator.
    pub fn settings(&self) -> Settings {
        self.settings.clone()
    }

    /// The switch that a long solve should heed.
    pub fn cancel(&self) -> Cancel {
        self.settings.cancel().clone()
    }
}
