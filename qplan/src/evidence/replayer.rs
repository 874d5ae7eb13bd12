//! What can replay a question's log.

use model_core::sim::{Durations, Logged};
use model_core::{Resources, Room};
use workload::Replay;

use crate::context::Context;
use crate::options::{MachineOptions, OrderOptions};
use crate::parameter::{Argument, BATCH, MACHINE, ORDER, ROUTING};
use crate::resolve::{Posed, optional};
use crate::{Method, MethodKind, Result};

/// What can replay a log for a question.
#[derive(Clone, Copy)]
pub(super) enum Replayer<'a> {
    /// Servers and one queue need no model: the log is replayed as it is, with its own sizes.
    Plain,
    /// The same holds, but only the model's own method keeps to one server.
    OneServer(&'a Method),
    /// The system has more to it, which this method of the model knows.
    Model(&'a Method),
    /// That is only cores or replicas, which a plain replay can have too.
    Deployed(&'a Method),
    /// It is a language model, whose replicas a plain replay can have too.
    Batching(&'a Method),
    /// It has more to it, and the model has no replay.
    Lacking,
}

impl<'a> Replayer<'a> {
    pub fn of(posed: &Posed<'a>, requests: &Logged, resources: Resources) -> Self {
        let uses_sizes = posed.workload.feed.as_ref().is_some_and(|feed| feed.has_sizes);
        let is_from_log = |name: &str| name == BATCH.name() && uses_sizes;
        let has_other_service = requests.durations != Durations::Service;
        let names =
            || optional(&posed.workload.parameters).map(Argument::name).filter(|name| !ORDER.contains(name));
        let has_parameters = names().any(|name| !is_from_log(name));
        let has_room = resources.suited_to(Room::Unlimited) != resources;
        let drops_sizes =
            posed.method.kind() == MethodKind::Replay && requests.trace.largest() > 1 && !uses_sizes;
        let needs_model = has_other_service || has_parameters || has_room || drops_sizes;
        let has_only_machine = names().all(|name| MACHINE.contains(&name));
        let is_deployed = has_parameters && has_only_machine && !has_other_service && !has_room;
        match posed.model.method_of(MethodKind::Replay) {
            Some(method) if posed.model.has_tokens => Self::Batching(method),
            Some(method) if is_deployed => Self::Deployed(method),
            Some(method) if needs_model => Self::Model(method),
            None if needs_model => Self::Lacking,
            Some(method) if posed.model.has_one_server => Self::OneServer(method),
            _ => Self::Plain,
        }
    }
}

/// The requests on the question's servers, without whatever else its model has.
pub(super) fn bare(posed: &Posed, requests: &Logged, context: &Context) -> Result<Replay> {
    let parameters = &posed.workload.parameters;
    let deployment = match context.serving.get() {
        Some(serving) => serving.fleet(parameters.get(&ROUTING).copied(), &requests.trace)?.into(),
        None => MachineOptions::of(parameters).deployment()?,
    };
    Ok(OrderOptions::of(parameters).apply(&Replay::new(requests.trace.clone()).on(deployment)?)?)
}

/// The same, if the question replays its log and nothing of its model is then left out.
pub(crate) fn whole_replay(posed: &Posed, resources: Resources, context: &Context) -> Option<Replay> {
    let feed = posed.workload.feed.as_ref().filter(|_| posed.method.kind() == MethodKind::Replay)?;
    let requests = feed.requests(&posed.workload.parameters).ok()?;
    match Replayer::of(posed, &requests, resources) {
        Replayer::Model(_) | Replayer::Lacking => None,
        _ => bare(posed, &requests, context).ok(),
    }
}
