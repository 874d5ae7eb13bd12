//! What a log itself says about an answer.

pub(crate) mod benchmark;
pub(crate) mod classes;
pub(crate) mod cluster;
pub(crate) mod doubt;
mod holdout;
mod logged;
mod replayed;
pub(crate) mod shortage;

use model_core::sim::{Durations, Logged};
use model_core::study::Question;
use model_core::{Error as ModelError, QueueModel, Resources, Room};
use workload::Replay;

use crate::context::Context;
use crate::options::{MachineOptions, OrderOptions};
use crate::parameter::{Argument, BATCH, MACHINE, ORDER, ROUTING};
use crate::resolve::{Posed, optional};
use crate::{Method, MethodKind, Report, Result};
pub(crate) use holdout::{Trial, add_policy_holdout, add_retuned_holdout};
pub(crate) use logged::describe_logged;

/// A model's answer is not checked on a log that scaling has made longer than this.
const MOST_SCALED: f64 = 2e7;

/// A check that cannot be made costs only itself, but cancellation stops everything.
fn unless_cancelled<T>(result: model_core::Result<T>) -> Result<model_core::Result<T>> {
    match result {
        Err(ModelError::Cancelled) => Err(ModelError::Cancelled.into()),
        other => Ok(other),
    }
}

/// What can replay a log for a question.
#[derive(Clone, Copy)]
enum Replayer<'a> {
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
    fn of(posed: &Posed<'a>, requests: &Logged, resources: Resources) -> Self {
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

/// Adds the range and the hold-out to a replay's answer, and the replay to any other answer from a log.
pub(crate) fn add(posed: &Posed, question: &Question, context: &Context, report: &mut Report) -> Result<()> {
    let parameters = &posed.workload.parameters;
    let deployment = MachineOptions::of(parameters).deployment()?;
    let demand = posed.workload.demand()?;
    shortage::add_for_answer(&deployment, demand.arrival_rate(), demand.service().mean(), report);
    let Some(feed) = &posed.workload.feed else { return classes::add_for_streams(posed, question, report) };
    let is_replay = posed.method.kind() == MethodKind::Replay;
    let factor = feed.factor(parameters)?;
    let is_affordable = factor <= 1.0 || factor * feed.found.summary.requests() as f64 <= MOST_SCALED;
    let can_check = feed.has_own_arrivals(parameters) && feed.found.log.is_held() && is_affordable;
    if !is_replay && !can_check {
        return Ok(());
    }
    let query = question.query();
    report.evidence.observed = feed.observed(parameters, &query);

    let Ok(requests) = unless_cancelled(feed.requests(parameters))? else { return Ok(()) };
    let replayer = Replayer::of(posed, &requests, report.resources);
    let order = OrderOptions::of(parameters);
    // A hold-out must not lean on a share that was found from its own requests.
    let first_share = context.calibrated.get().and_then(|own| own.correction?.first_share);
    let held_order = OrderOptions { usable_share: first_share.or(order.usable_share), ..order.clone() };
    let build = |requests: Logged| -> model_core::Result<Box<dyn QueueModel>> {
        match replayer {
            Replayer::Model(method)
            | Replayer::Batching(method)
            | Replayer::Deployed(method)
            | Replayer::OneServer(method) => method.build_on(Some(requests), parameters, &posed.settings),
            Replayer::Plain | Replayer::Lacking => {
                Ok(Box::new(held_order.apply(&Replay::new(requests.trace))?))
            }
        }
    };
    let others = posed.workload.alternatives(context)?;
    let others = others
        .iter()
        .map(|other| other.build(posed.method, &posed.settings))
        .collect::<model_core::Result<Vec<_>>>()?;
    doubt::add_to_metrics(&others, question, report)?;
    match question {
        Question::Size(goal) if is_replay => {
            let has_range = match replayer {
                Replayer::Plain | Replayer::OneServer(_) | Replayer::Batching(_) => true,
                // A fleet's takes many runs of the engine, so it is left to those that stand for a real machine.
                Replayer::Deployed(_) => deployment.cores().is_some() || context.logged_machine().is_some(),
                Replayer::Model(_) | Replayer::Lacking => false,
            };
            let deployment = match context.serving.get() {
                Some(serving) => serving.fleet(parameters.get(&ROUTING).copied(), &requests.trace)?.into(),
                None => deployment,
            };
            let replay = order.apply(&Replay::new(requests.trace.clone()).on(deployment)?)?;
            let build = &|trace| build(requests.with_trace(trace));
            Trial {
                trace: &requests.trace,
                build,
                replay: has_range.then_some(&replay),
                others: &others,
                correction_error: cluster::error_of_correction(context),
                noun: if posed.model.has_tokens { "replica" } else { "server" },
            }
            .add(goal, report)?;
            if matches!(replayer, Replayer::Plain | Replayer::Deployed(_)) {
                classes::add_layouts(&replay, goal, report)?;
            }
            cluster::add_uncorrected(&replay, question, context, report)?;
            shortage::add_for_present(goal, context, report)
        }
        _ if is_replay && context.calibrated.get().is_some() => {
            cluster::add_uncorrected(&order.apply(&Replay::new(requests.trace))?, question, context, report)
        }
        _ if is_replay || matches!(replayer, Replayer::Lacking) => Ok(()),
        _ => replayed::add(&build(requests)?, question, context, report),
    }
}
