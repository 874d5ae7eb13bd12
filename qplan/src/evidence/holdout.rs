//! How far a size from one log carries to others.

use model_core::format::percent;
use model_core::{Evaluation, Goal, QueueModel, Resources, Target, Trace, WarningCode};
use planning::{CHOSEN_ON, HeldOut, SLACK, Size, achieved, missed_by};
use sim_fleet::Spec;
use workload::{Doubt, Replay, ServerRange};

use super::doubt::{self, Built};
use super::unless_cancelled;
use crate::report::{Holdout, Value};
use crate::{Report, Result};

/// What is needed to try a size on other logs and other machines.
pub(crate) struct Trial<'a> {
    pub trace: &'a Trace,
    pub build: &'a (dyn Fn(Trace) -> model_core::Result<Built> + Sync),
    /// The same requests as a plain replay, if the size is to have a range.
    pub replay: Option<&'a Replay>,
    /// The model at each end of the doubt about the machine that wrote the log.
    pub others: &'a [Built],
    /// The factor, of 1 or more, by which the correction for a cluster missed on jobs that it had not seen.
    pub correction_error: f64,
}

impl Trial<'_> {
    /// Adds the servers that logs like this one would need, and how a size from its first part fares on the rest.
    pub fn add(&self, goal: &Goal, report: &mut Report) -> Result<()> {
        // No other log is like one batch of jobs, and no part of it is like the rest.
        if self.trace.span() == 0.0 {
            return Ok(());
        }
        let sizes = report.sizes;
        let ranged = self.replay.zip(report.resources.servers()).filter(|_| goal.seeks_fewest_servers());
        let (range, held_out) = rayon::join(
            || ranged.map(|(replay, servers)| replay.range(goal, sizes.left_of(servers))),
            || HeldOut::of_size(self.trace, self.build, goal, &report.targets),
        );
        if let Some(Ok(mut range)) = range.map(unless_cancelled).transpose()? {
            range.low = sizes.with_spares(range.low);
            range.high = sizes.with_spares(range.high);
            for needed in doubt::servers(self.others, goal, report)? {
                range.low = range.low.min(needed);
                range.high = range.high.max(needed);
            }
            if let Some((replay, servers)) = ranged {
                let fewest = *replay.info().servers.start();
                range.low =
                    range.low.min(((servers as f64 / self.correction_error).round() as u64).max(fewest));
                range.high = range.high.max((servers as f64 * self.correction_error).round() as u64);
            }
            add_range(range, report);
        }
        add_holdout(unless_cancelled(held_out)?, report);
        Ok(())
    }
}

fn add_range(range: ServerRange, report: &mut Report) {
    let most = report.sizes.count(range.high);
    let ends =
        if range.low == range.high { most } else { format!("{} to {most}", range.low / report.sizes.step()) };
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
}

pub(super) fn first_part() -> String {
    format!("the first {} of the log", Value::Share(CHOSEN_ON))
}

/// Says what a `choice`, in words, gave on the rest. `remedy` ends the warning if it missed.
fn describe(
    choice: &str,
    evaluation: &Evaluation,
    missed: Option<Target>,
    remedy: &str,
    report: &mut Report,
) {
    let verdict = match (missed, missed_by(1.0, &report.targets, evaluation)) {
        (Some(_), _) => "fails".to_owned(),
        (None, Some(_)) => format!("passes, within {} of the target", percent(SLACK - 1.0)),
        (None, None) => "passes".to_owned(),
    };
    let met = achieved(&report.targets, evaluation);
    report.headline += &format!(
        "\nThe hold-out check {verdict}: {} needed {choice}, which gave {met} on the rest.",
        first_part()
    );
    if let Some(target) = missed {
        let text = format!(
            "the hold-out check fails: {choice}, chosen on {}, gave {} on the rest, against the target {target}{remedy}",
            first_part(),
            achieved(&[target], evaluation)
        );
        report.warnings.add(WarningCode::HoldoutMissed, text);
    }
}

fn add_holdout(held_out: model_core::Result<Option<HeldOut<Size>>>, report: &mut Report) {
    let sizes = report.sizes;
    let in_words = |resources: Resources| sizes.briefly(resources);
    match held_out {
        Ok(Some(HeldOut { chosen: Size { resources, needed, .. }, evaluation, missed, .. })) => {
            let remedy = format!("; {} would have held", needed.map_or("no size".to_owned(), in_words));
            describe(&in_words(resources), &evaluation, missed, &remedy, report);
            let has_held = missed.is_none();
            report.evidence.holdout = Some(Holdout { resources, policy: None, evaluation, needed, has_held });
        }
        Ok(None) => {}
        Err(error) => {
            let text = format!("there is no hold-out check on {}: {error}", first_part());
            report.warnings.add(WarningCode::HoldoutMissed, text);
        }
    }
}

fn record(held_out: HeldOut<Spec>, report: &mut Report) {
    let HeldOut { chosen, evaluation, missed, .. } = held_out;
    let has_held = missed.is_none();
    report.evidence.holdout = Some(Holdout {
        resources: Resources::default(),
        policy: Some(chosen),
        evaluation,
        needed: None,
        has_held,
    });
}

/// The same for the settings of a policy.
pub(crate) fn add_policy_holdout(held_out: Option<HeldOut<Spec>>, report: &mut Report) {
    let Some(held_out) = held_out else { return };
    describe(&held_out.chosen.in_words(), &held_out.evaluation, held_out.missed, "", report);
    record(held_out, report);
}

/// The same for settings that are to be `written`. A check of other settings is no check of those.
pub(crate) fn add_retuned_holdout(held_out: Option<HeldOut<Spec>>, written: &Spec, report: &mut Report) {
    let untested = "These settings needed the whole log, so no other traffic has tested them.";
    let Some(held_out) = held_out else { return report.say(untested) };
    let met = achieved(&report.targets, &held_out.evaluation);
    if held_out.chosen.differences(written).next().is_none() {
        let verdict = if held_out.missed.is_some() { "fails" } else { "passes" };
        report.say(&format!(
            "The hold-out check {verdict}: {} led to the same settings, which gave {met} on the rest.",
            first_part()
        ));
    } else {
        report.say(&format!("{untested} Those from {} gave {met} on the rest.", first_part()));
    }
    if let Some(target) = held_out.missed {
        let text = format!(
            "settings from {} gave {} on the rest, against the target {target}; traffic like this changes too much for so short a log",
            first_part(),
            achieved(&[target], &held_out.evaluation)
        );
        report.warnings.add(WarningCode::HoldoutMissed, text);
    }
    record(held_out, report);
}
