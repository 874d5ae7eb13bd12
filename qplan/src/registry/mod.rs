//! The models that a question can name.

mod builtin;
mod model;
mod setup;

pub(crate) use builtin::LOG_ITSELF;
pub use model::{Method, MethodKind, Model};
pub use setup::Setup;
pub(crate) use setup::{demand, missing_service, scale, streams, surviving};

use std::ffi::OsStr;
use std::path::Path;

use model_core::format::hint;
use sim_fleet::Family;
use sim_fleet::policy::FAMILIES;

use crate::parameter::{ARRIVAL_RATE, ARRIVALS, Parameters, SCALE, SERVICE, SURVIVE};
use crate::{Error, Result};

/// The models that questions can name, and the parameters that they take.
///
/// [`Registry::new`] has those of this workspace, [`register`](Self::register) adds your own, and
/// [`run`](Self::run) answers a [`Scenario`](crate::Scenario).
#[derive(Clone, Debug)]
pub struct Registry {
    models: Vec<Model>,
    pub(crate) policies: Vec<&'static Family>,
    /// Every parameter, without values.
    parameters: Parameters,
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

/// The parameters that every model takes.
pub(crate) fn common_parameters() -> Parameters {
    let mut parameters = Parameters::default();
    parameters
        .set_all(&ARRIVAL_RATE, Vec::new())
        .set_all(&ARRIVALS, Vec::new())
        .set_all(&SERVICE, Vec::new())
        .set_all(&SCALE, Vec::new())
        .set_all(&SURVIVE, Vec::new());
    parameters
}

impl Registry {
    /// The models of this workspace.
    pub fn new() -> Self {
        let mut registry =
            Self { models: Vec::new(), policies: FAMILIES.iter().collect(), parameters: common_parameters() };
        builtin::models().into_iter().for_each(|model| registry.add(model));
        let mut parameters = LOG_ITSELF.parameters.clone();
        parameters.declare(&registry.parameters);
        registry.parameters = parameters;
        registry
    }

    pub(crate) fn add(&mut self, model: Model) {
        self.models.retain(|own| !own.gives_way_to(&model));
        let mut parameters = model.parameters.clone();
        parameters.declare(&self.parameters);
        self.parameters = parameters;
        self.models.push(model);
    }

    /// Adds a kind of policy, which `autoscale` can then run, tune and compare.
    ///
    /// # Errors
    /// [`Error::Usage`] if its name is taken.
    pub fn register_policy(&mut self, family: &'static Family) -> Result<&mut Self> {
        if self.policies.iter().any(|own| own.name() == family.name()) {
            return Err(Error::usage(format!("cannot register {:?}: the name is taken", family.name())));
        }
        self.policies.push(family);
        Ok(self)
    }

    /// The models, in the order that they were added.
    pub fn models(&self) -> &[Model] {
        &self.models
    }

    /// The model of this name.
    ///
    /// # Errors
    /// [`Error::Usage`], listing the models, if there is none.
    pub fn model(&self, name: &str) -> Result<&Model> {
        let found = self.models.iter().find(|model| model.name() == name);
        found.ok_or_else(|| {
            let nearest = hint(name, self.models.iter().map(Model::name));
            Error::usage(format!("{}{nearest}", self.no_model(&format!("there is no model {name:?}"))))
        })
    }

    /// Whether a word in the place of a model's name is a log instead, as in `qplan size access.log`.
    pub fn is_log(&self, word: &OsStr) -> bool {
        // No model has a dot or a slash in its name, and nearly every file has.
        let text = word.to_string_lossy();
        let is_like_a_path = text == "-" || text.contains(['.', '/', '\\']) || Path::new(word).exists();
        is_like_a_path && self.models.iter().all(|model| model.name() != text)
    }

    pub(crate) fn no_model(&self, cause: &str) -> Error {
        let names: Vec<_> = self.models.iter().map(Model::name).collect();
        Error::usage(format!("{cause}; the models are {}", names.join(", ")))
    }

    pub(crate) fn parameters(&self) -> &Parameters {
        &self.parameters
    }
}
