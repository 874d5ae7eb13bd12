//! How far a size from one log carries to others.

use model_core::{Goal, Metric, QueueModel, Trace, WarningCode};
use workload::{Doubt, Replay};

use super::{achieved, missed_by, unless_cancelled};
use crate::report::{Holdout, Value};
use crate::{Report, Result};

/// The share of the requests on which the size is chosen.
pub(crate) const CHOSEN_ON: f64 = 0.7;
/// The rest has missed a target once it is this many times over.
pub(crate) const SLACK: f64 = 1.2;

/// Adds the servers that logs like this one would need.
pub(crate) fn add_range(replay: &Replay, goal: &Goal, report: &mut Report) -> Result<()> {
    let is_least = goal.fixed().servers().is_none() && goal.prices().is_none();
    let Some(servers) = report.resources.servers().filter(|_| is_least) else { return Ok(()) };
    let Ok(range) = unless_cancelled(replay.range(goal, servers))? else { return Ok(()) };
    let ends = format!("{} to {} servers", range.low, range.high);
    if let Some(doubt) = range.doubt {
        let cause = match doubt {
            Doubt::FewBlocks => {
                format!(
                    "it holds only {} independent stretches, of {} each",
                    range.blocks,
                    Value::Seconds(range.block_length)
                )
            }
            Doubt::NearService => {
                "its durations alone come so near a target that other logs would miss it".to_owned()
            }
            _ => "one or two bursts decide the answer".to_owned(),
        };
        report.headline +=
            &format!("\nThe log is too short to tell what others would need: {ends} is a rough guide.");
        let text = format!(
            "the log is too short to tell what logs like it would need, since {cause}; use a longer one"
        );
        report.warnings.add(WarningCode::ShortLog, text);
    } else {
        report.headline += &format!("\nLogs like this one would need {ends} (95% confidence).");
    }
    report.evidence.servers = Some(range);
    Ok(())
}

/// Sizes on the first part of the log, and judges that size on the rest.
pub(crate) fn add_holdout<M: QueueModel>(
    trace: &Trace,
    build: impl Fn(Trace) -> model_core::Result<M>,
    goal: &Goal,
    report: &mut Report,
) -> Result<()> {
    // Averages over time would count the rest's servers as idle while they work off the first part.
    let mut targets = report.targets.clone();
    targets.retain(|target| !matches!(target.metric(), Metric::Utilization | Metric::Throughput));
    let Some((first, rest)) = trace.split(CHOSEN_ON).filter(|_| !targets.is_empty()) else { return Ok(()) };
    let rest = build(rest)?;
    let on_first = format!("the first {} of the log", Value::Share(CHOSEN_ON));
    // Only the sizes are wanted of these two searches.
    let brief = goal.clone().with_report(goal.search_query()?);
    let trial = build(first)?.dimension(&brief).and_then(|sizing| {
        // What is too small for the largest request of the rest would never finish it.
        let servers = sizing.resources.servers().unwrap_or(1).max(*rest.info().servers.start());
        let resources = sizing.resources.with_servers(servers);
        Ok((resources, rest.evaluate_with(resources, &goal.report_query())?))
    });
    let (resources, evaluation) = match unless_cancelled(trial)? {
        Ok(trial) => trial,
        Err(error) => {
            report.warnings.add(
                WarningCode::HoldoutMissed,
                format!("there is no hold-out check on {on_first}: {error}"),
            );
            return Ok(());
        }
    };
    let needed = unless_cancelled(rest.dimension(&brief))?.ok().map(|sizing| sizing.resources);
    let missed = missed_by(SLACK, &targets, &evaluation);
    let verdict = if missed.is_some() { "fails" } else { "passes" };
    let met = achieved(&targets, &evaluation);
    report.headline += &format!(
        "\nThe hold-out check {verdict}: {on_first} needed {resources}, which gave {met} on the rest."
    );
    if let Some(target) = missed {
        let remedy = needed.map_or("no size".to_owned(), |needed| needed.to_string());
        let text = format!(
            "the hold-out check fails: {resources}, chosen on {on_first}, gave {} on the rest, against the target \
             {target}; {remedy} would have held",
            achieved(&[target], &evaluation)
        );
        report.warnings.add(WarningCode::HoldoutMissed, text);
    }
    report.evidence.holdout =
        Some(Holdout { policy: None, resources, evaluation, needed, has_held: missed.is_none() });
    Ok(())
}
