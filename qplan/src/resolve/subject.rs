//! The system that a question is about, and the model and method that will answer it.

use model_core::WarningCode;
use model_core::format::hint;
use model_core::sim::Settings;

use super::choice::{Clues, choose};
use super::cluster::calibrate;
use super::{Workload, WorkloadOptions, check_taken};
use crate::context::Context;
use crate::options::{
    LlmOptions, QueryOptions, ResourceOptions, SimulationOptions, missing_replica, options,
};
use crate::parameter::{ARRIVALS, SURVIVE, USABLE_SHARE};
use crate::report::{Report, Value};
use crate::{Error, Method, MethodKind, Model, Result};

options! {
    /// The system that a question puts to a model, and how it is measured.
    pub struct Subject under "" {
        /// The resources that are given.
        resources: ResourceOptions,
        /// The requests.
        workload: WorkloadOptions,
        /// How to simulate.
        simulation: SimulationOptions,
        /// Which metrics are reported.
        query: QueryOptions,
    }
}

/// A subject with its model and method settled, and its log read.
#[derive(Clone)]
pub(crate) struct Posed<'a> {
    pub model: &'a Model,
    pub method: &'a Method,
    pub workload: Workload,
    pub settings: Settings,
    /// Why this model, if none was named.
    pub why: Option<String>,
}

impl Subject {
    /// A model's method of this name, or its default, unless it has no use for the simulation's keys.
    fn method<'a>(&self, model: &'a Model, name: Option<&str>) -> Result<&'a Method> {
        let found = model.methods().iter().find(|method| name.is_none_or(|name| method.name() == name));
        let method = found.ok_or_else(|| {
            let names: Vec<_> = model.methods().iter().map(Method::name).collect();
            let reason = format!(
                "{} has {}{}",
                model.name(),
                names.join(", "),
                hint(name.unwrap_or_default(), &names)
            );
            Error::invalid("method", format_args!("{:?}", name.unwrap_or_default()), reason)
        })?;
        let is_refused = match method.kind() {
            MethodKind::Simulation => false,
            MethodKind::Replay | MethodKind::Auto => self.simulation.set_a_length(),
            _ => self.simulation.set_a_length() || self.simulation.seed.is_some(),
        };
        if is_refused {
            let seed = if method.kind() == MethodKind::Formula { "--seed, " } else { "" };
            return Err(Error::usage(format!(
                "{seed}--customers, --precision and --warmup need --method simulation"
            )));
        }
        Ok(method)
    }

    pub(crate) fn pose<'a>(&self, clues: &Clues, context: &Context<'a>) -> Result<Posed<'a>> {
        let settings = context.settings(&self.simulation)?;
        let given = self.workload.with_histogram(context)?;
        let parameters = &given.parameters;
        let named = clues.model.map(|name| context.registry.model(name)).transpose()?;
        if named.is_some_and(|model| model.has_tokens) && !LlmOptions::of(parameters).has_replica() {
            return Err(missing_replica().into());
        }
        given.check_tokens(clues)?;
        if let Some(model) = named {
            // A mistake in the flags is refused before a long log is read.
            self.method(model, clues.method)?;
            check_taken(parameters, model, context)?;
        }
        let found = given.read(clues, context)?;
        let choice = |options: &WorkloadOptions| match named {
            Some(model) => {
                check_taken(&options.parameters, model, context).map(|()| (model, clues.method, None))
            }
            None => {
                let resources = self.resources.resources();
                let chosen = choose(context.registry, &options.parameters, resources, found.as_ref(), clues)?;
                Ok((chosen.model, chosen.is_replay.then_some("replay").or(clues.method), Some(chosen.why)))
            }
        };
        // The question is about the machine that wrote the log, unless it calls for a model that has no such machine.
        let as_logged = given.as_logged(clues, context);
        let on_machine = choice(&as_logged).ok();
        let options = if on_machine.is_some() { &as_logged } else { &*given };
        let is_on_machine = on_machine.is_some();
        let (model, method, why) = on_machine.map_or_else(|| choice(options), Ok)?;
        // A language model has no formula that a log could be checked against, so the log answers.
        let is_replayed = model.has_tokens
            && found.is_some()
            && parameters.get(&ARRIVALS).is_none()
            && !clues.varies(ARRIVALS.name());
        let method = self.method(model, method.or(is_replayed.then_some("replay")))?;
        if model.has_one_server && parameters.get(&SURVIVE).is_some() {
            return Err(Error::usage(format!(
                "{} has one server, and cannot survive its loss",
                model.name()
            )));
        }
        let options = &options.with_stand_ins(clues)?;
        let mut workload = options.resolve(found, model, method, clues, context)?;
        if let Some(feed) = workload.feed.as_ref().filter(|_| model.takes(&USABLE_SHARE)) {
            calibrate(&feed.found.log, &given.file, clues, &mut workload.parameters, context)?;
        }
        if !is_on_machine {
            let text =
                format!("{} leaves out the cores and replicas that the log was written on", model.name());
            workload.warnings.add(WarningCode::UnknownCores, text);
        }
        Ok(Posed { model, method, workload, settings, why })
    }
}

impl Posed<'_> {
    /// Says what was chosen for the user, and why.
    pub fn explain(&self, report: &mut Report) {
        if self.workload.parameters.get(&SURVIVE).is_some() {
            report
                .notes
                .push("Each size includes its spares, and its figures are those after the loss.".into());
        }
        if let Some(why) = &self.why {
            report.notes.push(format!("No model was named: {why}."));
            report.advice.push("chosen_because", Value::text(why));
        }
    }
}
