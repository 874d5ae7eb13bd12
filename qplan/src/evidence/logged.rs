//! What every report says of the machine that wrote its log.

use model_core::format::{counted, percent};
use model_core::{Accuracy, WarningCode, Warnings};
use workload::LoggedMachine;

use crate::Report;
use crate::context::Context;
use crate::options::Choice;
use crate::report::Value;
use crate::resolve::Recovered;

/// Requests that last longer than so many seconds are jobs, which seldom share their cores.
const BRIEF: f64 = 10.0;

/// As in "4 replicas of 2 workers on 1 core".
pub fn in_words(machine: &LoggedMachine) -> String {
    let workers = machine.concurrency.map(|workers| counted(workers as f64, "worker"));
    let cores = machine.cores.map(|cores| counted(cores, "core"));
    let each = workers.into_iter().chain(cores).collect::<Vec<_>>().join(" on ");
    match (machine.routing, machine.servers) {
        (Some(routing), Some(servers))
            if machine.concurrency.map(|own| own * machine.replicas) != Some(servers) =>
        {
            format!("{servers} workers in {} unequal replicas ({})", machine.replicas, routing.word())
        }
        (Some(routing), _) => format!("{} replicas of {each} ({})", machine.replicas, routing.word()),
        (None, _) => each,
    }
}

fn introduce(machine: &LoggedMachine, report: &mut Report) {
    if machine.servers.is_none() && machine.cores.is_none() {
        return;
    }
    let verb = if machine.found.contains(&"servers") { "shows" } else { "was written on" };
    let waited =
        machine.servers.map(|_| format!(", for which {} of requests waited", percent(machine.p_wait)));
    let is_assumed = machine.cpu_share_range.is_some_and(|range| range.low == 0.0 && range.high == 1.0);
    let share = machine.cpu_share.map(|share| match is_assumed {
        true => " It does not show how much of its time a request needs a core, so that is taken as all."
            .to_owned(),
        false => format!(" A request needs a core for {} of its own time.", percent(share)),
    });
    let line = format!(
        "This log {verb} {}{}.{}",
        in_words(machine),
        waited.unwrap_or_default(),
        share.unwrap_or_default()
    );
    // It follows the answer at once, since the lines after it speak of that machine.
    report.say_after_answer(&line);
}

/// Warns of an answer that leans on cores which the log says nothing of.
fn doubt_cores(recovered: &Recovered, report: &Report, warnings: &mut Warnings) {
    let Ok(summary) = recovered.recovery.log().summary() else { return };
    let input = |name| report.inputs.get(name).and_then(Value::number);
    let machine = recovered.machine();
    if input("cores").is_some() {
        let advice = match report.inputs.get("manifest") {
            Some(_) => "log the replica of each request, and the manifest's CPU limit will be used",
            None => "give them, as in --logged-on cores=2",
        };
        let text = format!(
            "the log's own cores are not known, so any sharing of them is still in the durations; {advice}"
        );
        let share =
            if input("cpu_share").is_none() { ". The CPU share is taken as 100% until then" } else { "" };
        return warnings.add(WarningCode::UnknownCores, format!("{text}{share}"));
    }
    let workers = machine.and_then(|machine| machine.concurrency);
    let asked = input("concurrency").or(report.resources.servers().map(|servers| servers as f64));
    let has_more_workers = workers.zip(asked).is_some_and(|(logged, asked)| asked > logged as f64);
    let has_more_traffic = input("scale").is_some_and(|factor| factor > 1.0)
        || input("arrival_rate").is_some_and(|rate| rate > 1.01 * summary.arrival_rate());
    let may_share = workers.is_some()
        || summary.mean_service().is_some_and(|mean| mean < BRIEF) && !summary.has_batches();
    let more = match (has_more_workers, has_more_traffic && may_share) {
        (true, true) => "workers and traffic",
        (true, false) => "workers",
        (false, true) => "traffic",
        (false, false) => return,
    };
    let text = format!(
        "this takes it that the cores have room for more {more}; to check that, give them, as in --logged-on cores=2"
    );
    warnings.add(WarningCode::UnknownCores, text);
}

pub(crate) fn describe_logged(context: &Context, report: &mut Report) {
    let Some(recovered) = context.recovered.get() else { return };
    let recovery = &recovered.recovery;
    let mut warnings = recovery.warnings().clone();
    if let Some(machine) = recovered.machine() {
        introduce(machine, report);
        // The work was inferred, however exactly it was then replayed.
        if report.accuracy == Some(Accuracy::Exact) && (machine.servers.is_some() || machine.cores.is_some())
        {
            report.accuracy = Some(Accuracy::Approximation);
        }
        report.logged_on = Some(machine.clone());
    }
    if let Some(check) = recovery.check() {
        report.notes.push(format!(
            "Fitted on the log's quieter half, that machine predicts a p95 of {} for the busier half, which had {}.",
            Value::Seconds(check.predicted),
            Value::Seconds(check.logged),
        ));
        report.evidence.check = Some(check);
    }
    if recovered.is_opened {
        report.say("The log is of a load test, so its work was given arrivals that do not wait for each other (Poisson).");
    } else if recovery.is_load_test() {
        let text = "this looks like a load test, whose users wait for each answer, so its arrivals are not traffic and \
                    understate the queue; use eval with --arrival-rate, or size with that or --solve arrival-rate";
        warnings.add(WarningCode::LoadTest, text);
    }
    if !recovered.knows_cores() {
        doubt_cores(recovered, report, &mut warnings);
    }
    report.warnings.extend(warnings.iter());
}
