//! Which methods a comparison asks.

use model_core::sim::Settings;
use model_core::{Error, Evaluation, ModelInfo, QueueModel, Resources, Result};
use workload::Replay;

use crate::error::flag;
use crate::parameter::{ENGINE, MACHINE, Parameters};
use crate::registry::{LOG_ITSELF, surviving};
use crate::resolve::optional;
use crate::{Method, MethodKind, Model, Registry};

/// What is known of one method before it answers.
pub struct Entrant {
    pub model: &'static str,
    /// The flags that were given, and that it has no use for.
    ignored: Vec<String>,
    /// The names of all its model's methods.
    siblings: Vec<&'static str>,
}

impl Entrant {
    pub fn assumptions(&self, info: &ModelInfo) -> String {
        let ignores = (!self.ignored.is_empty()).then(|| format!("ignores {}", self.ignored.join(", ")));
        let assumes = (!info.assumes.is_empty()).then(|| info.assumes.to_owned());
        ignores.into_iter().chain(assumes).collect::<Vec<_>>().join("; ")
    }

    /// Whether it left the answer to another method, which has a line of its own.
    pub fn hands_over(&self, info: &ModelInfo, evaluation: &Evaluation) -> bool {
        evaluation.method() != info.method && self.siblings.contains(&evaluation.method())
    }
}

/// Every formula of each model that the workload calls for, the simulator that ignores the least, and any log.
#[derive(Default)]
pub struct Lineup {
    pub models: Vec<Box<dyn QueueModel>>,
    /// One for each of the models.
    pub entrants: Vec<Entrant>,
}

impl Lineup {
    pub fn new(
        registry: &Registry,
        parameters: &Parameters,
        resources: Resources,
        settings: &Settings,
        replay: Option<Replay>,
    ) -> Result<Self> {
        let given: Vec<&str> = optional(parameters).map(|argument| argument.name()).collect();
        let ignored = |model: &Model| -> Vec<String> {
            let parameters = given.iter().copied().filter(|name| !model.takes_named(name));
            let resources = resources.given().filter(|(resource, _)| !model.room().takes(*resource));
            parameters.chain(resources.map(|(resource, _)| resource.name())).map(flag).collect()
        };
        let simulates = |method: &Method| method.kind() == MethodKind::Simulation;
        let has_tokens = parameters.get(&ENGINE).is_some();
        let suits = |model: &&Model| model.is_called_for(&given, resources) && model.has_tokens == has_tokens;
        let suited: Vec<&Model> = registry.models().iter().filter(suits).collect();
        // Among equals, the later models assume less.
        let simulated = suited.iter().rev().filter(|model| model.methods().iter().any(simulates));
        let closest = simulated.min_by_key(|model| ignored(model).len()).copied();

        let mut lineup = Self::default();
        for model in suited {
            let is_closest = closest.is_some_and(|closest| std::ptr::eq(closest, model));
            let is_asked =
                |method: &&Method| method.kind() == MethodKind::Formula || is_closest && simulates(method);
            for method in model.methods().iter().filter(is_asked) {
                match method.build(parameters, settings) {
                    Err(Error::Missing { .. }) => continue,
                    built => lineup.models.push(built?),
                }
                let siblings = model.methods().iter().map(Method::name).collect();
                lineup.entrants.push(Entrant { model: model.name(), ignored: ignored(model), siblings });
            }
        }
        if let Some(replay) = replay {
            let mut ignored = ignored(&LOG_ITSELF);
            ignored.retain(|own| !MACHINE.iter().any(|name| flag(name) == *own));
            lineup.entrants.push(Entrant { model: replay.info().name, ignored, siblings: Vec::new() });
            lineup.models.push(surviving(Box::new(replay), parameters));
        }
        Ok(lineup)
    }
}
