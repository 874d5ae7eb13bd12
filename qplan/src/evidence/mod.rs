//! What a log itself says about an answer.

pub(crate) mod benchmark;
pub(crate) mod classes;
pub(crate) mod cluster;
pub(crate) mod doubt;
mod holdout;
mod logged;
mod replayed;
mod replayer;
pub(crate) mod shortage;

use model_core::sim::Logged;
use model_core::study::Question;
use model_core::{Error as ModelError, QueueModel};
use workload::Replay;

use crate::context::Context;
use crate::options::{MachineOptions, OrderOptions};
use crate::registry::surviving;
use crate::report::Sizes;
use crate::resolve::Posed;
use crate::{MethodKind, Report, Result};
pub(crate) use holdout::{Trial, add_policy_holdout, add_retuned_holdout};
pub(crate) use logged::describe_logged;
use replayer::Replayer;
pub(crate) use replayer::whole_replay;

/// A model's answer is not checked on a log that scaling has made longer than this.
const MOST_SCALED: f64 = 2e7;

/// A check that cannot be made costs only itself, but cancellation stops everything.
pub(crate) fn unless_cancelled<T>(result: model_core::Result<T>) -> Result<model_core::Result<T>> {
    match result {
        Err(ModelError::Cancelled) => Err(ModelError::Cancelled.into()),
        other => Ok(other),
    }
}

/// Adds the range and the hold-out to a replay's answer, and the replay to any other answer from a log.
pub(crate) fn add(posed: &Posed, question: &Question, context: &Context, report: &mut Report) -> Result<()> {
    let parameters = &posed.workload.parameters;
    report.sizes = Sizes::of(parameters);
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
                Ok(surviving(Box::new(held_order.apply(&Replay::new(requests.trace))?), parameters))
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
            let replay = replayer::bare(posed, &requests, context)?;
            let build = &|trace| build(requests.with_trace(trace));
            Trial {
                trace: &requests.trace,
                build,
                replay: has_range.then_some(&replay),
                others: &others,
                correction_error: cluster::error_of_correction(context),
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
