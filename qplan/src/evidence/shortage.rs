//! What a machine is short of, and how much more traffic it can take.

use model_core::format::percent;
use model_core::{Goal, Resources};
use model_machine::Shortage;
use planning::{Headroom, achieved};
use workload::Deployment;

use super::unless_cancelled;
use crate::context::Context;
use crate::report::Value;
use crate::{Report, Result};

fn in_words(shortage: Shortage) -> &'static str {
    match shortage {
        Shortage::Workers => "workers",
        Shortage::Cores => "cores",
        Shortage::Both => "both workers and cores",
        _ => "neither workers nor cores",
    }
}

/// For the answer's own machine, if it shares cores. Its requests come at `rate`, and need `mean_work` seconds.
pub(crate) fn add_for_answer(deployment: &Deployment, rate: f64, mean_work: f64, report: &mut Report) {
    let Some(((fleet, replicas), evaluation)) =
        deployment.replicas(report.sizes.left(report.resources)).ok().zip(report.evaluation.as_ref())
    else {
        return;
    };
    let shortage = Shortage::of(evaluation, mean_work, fleet.concurrency(), fleet.cores());
    let Some(shortage) = shortage.filter(|_| fleet.cores().is_some() && rate > 0.0) else { return };
    let highest = replicas as f64 * fleet.capacity() / mean_work;
    let room = if highest > rate {
        format!(", which is {} more traffic", percent(highest / rate - 1.0))
    } else {
        String::new()
    };
    let cause = match shortage {
        Shortage::Workers => "requests are delayed mostly by waiting for a worker",
        Shortage::Cores => "requests are delayed mostly by sharing the cores",
        Shortage::Both => "requests wait for a worker, and more workers would crowd the cores",
        _ => "requests are hardly delayed",
    };
    report.notes.insert(
        0,
        format!("At this size, {cause}. It would fall behind for good at {}{room}.", Value::Rate(highest)),
    );
    report.advice.push("short_of", Value::text(shortage.name()));
}

/// For the machine that wrote the log, against the goal's targets.
pub(crate) fn add_for_present(goal: &Goal, context: &Context, report: &mut Report) -> Result<()> {
    let Some(recovered) = context.recovered.get().filter(|own| !own.recovery.is_load_test()) else {
        return Ok(());
    };
    let Some(machine) = recovered.machine().filter(|own| own.servers.is_some() || own.cores.is_some()) else {
        return Ok(());
    };
    let log = recovered.recovery.log();
    let query = goal.report_query();
    let (Some(observed), Some(mean_work)) =
        (log.observed(&query), log.summary().ok().and_then(|own| own.mean_service()))
    else {
        return Ok(());
    };
    let timed = goal.targets().iter().copied().filter(|target| target.per_request(&query).is_some());
    let goal = goal.clone().with_targets(timed).with_fixed(Resources::default());
    let workers = machine.concurrency.unwrap_or(u64::MAX);
    let shortage =
        Shortage::of(&observed, mean_work, workers, machine.shared_cores()).unwrap_or(Shortage::Neither);
    let headroom = Headroom::of(log, &machine.deployment()?, machine.servers_or_ample(), &goal);
    let Ok(headroom) = unless_cancelled(headroom)? else { return Ok(()) };
    let room = match headroom {
        Headroom::Factor(factor) if factor >= 1.0 => {
            format!("can take about {} more traffic", percent(factor - 1.0))
        }
        Headroom::Factor(factor) => format!("would need about {} less traffic", percent(1.0 - factor)),
        Headroom::Ample => "can take ten times the traffic".to_owned(),
        _ => "would miss with a tenth of the traffic".to_owned(),
    };
    let gives = Some(achieved(goal.targets(), &observed)).filter(|met| !met.is_empty());
    let gives = gives.map_or(String::new(), |met| format!("gives {met}, "));
    report.say(&format!("The logged machine {gives}is short of {}, and {room}.", in_words(shortage)));
    report.advice.push("logged_short_of", Value::text(shortage.name()));
    if let Headroom::Factor(factor) = headroom {
        report.advice.push("logged_highest_scale", Value::Number(factor));
    }
    Ok(())
}
