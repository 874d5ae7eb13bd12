//! What a cluster's own waits say of its replay.

use model_core::format::{counted, percent};
use model_core::study::Question;
use model_core::{Accuracy, QueueModel, Resources, WarningCode};
use workload::{Cluster, Replay, Rule, SizeFrom};

use super::holdout::first_part;
use super::unless_cancelled;
use crate::context::Context;
use crate::options::Choice;
use crate::report::{Fields, Replayed, Value};
use crate::resolve::Calibrated;
use crate::{Report, Result};

/// Mean waits that are this many times apart are far from each other.
const FAR: f64 = 1.5;
/// A correction holds if it finds the cluster's size within this share, on jobs that it has not seen.
const HELD: f64 = 0.05;

fn in_words(rule: Rule) -> &'static str {
    if rule == Rule::Backfill { "with backfill" } else { "in order of arrival" }
}

/// The cluster's size and where it came from: as a word, and as the end of a sentence.
fn origin(cluster: &Cluster) -> (&'static str, String) {
    let servers = counted(cluster.servers as f64, "server");
    match cluster.size_from {
        SizeFrom::Header => ("header", format!("{servers}, as its header says")),
        SizeFrom::Peak => ("peak", format!("{servers}, the most that were ever in use")),
        _ => ("stated", servers),
    }
}

/// The factor, of 1 or more, by which the correction missed the cluster's size on jobs that it had not seen.
pub(super) fn error_of_correction(context: &Context) -> f64 {
    let found = context
        .calibrated
        .get()
        .and_then(|own| Some(own.correction?.size_for_rest? as f64 / own.cluster.servers as f64));
    found.map_or(1.0, |ratio| ratio.max(ratio.recip()))
}

/// Adds what the same replay gives without the correction, if there is one.
pub(super) fn add_uncorrected(
    replay: &Replay,
    question: &Question,
    context: &Context,
    report: &mut Report,
) -> Result<()> {
    let correction = context.calibrated.get().and_then(|own| own.correction);
    if correction.is_none_or(|own| own.usable_share == 1.0) {
        return Ok(());
    }
    let left = report.sizes.left(report.resources);
    let raw = replay.clone().with_usable_share(1.0)?;
    let evaluation = unless_cancelled(raw.evaluate_with(left, &question.query()))?.ok();
    // The search has in effect been one for the usable servers.
    let usable = left.servers().map(|servers| replay.usable_of(servers).max(*raw.info().servers.start()));
    let is_least = matches!(question, Question::Size(goal) if goal.seeks_fewest_servers());
    let needed = usable.filter(|_| is_least).map(|servers| Resources::new(report.sizes.with_spares(servers)));
    report.evidence.uncorrected = Some(Replayed { evaluation, needed });
    Ok(())
}

fn describe_correction(
    Calibrated { cluster, rule, correction, is_sought }: &Calibrated,
    report: &mut Report,
) {
    let Some(correction) = correction else {
        if *is_sought && cluster.gap(*rule) > FAR {
            let text = "the replay's waits are far from the log's own, and no usable share from 50% to 150% explains that, so the \
                 answer is not corrected; check the cluster's size in --logged-on servers=N, and that the log has all its jobs";
            report.warnings.add(WarningCode::SchedulerDiffers, text);
        }
        return;
    };
    if correction.usable_share != 1.0 {
        let needed = report.evidence.uncorrected.as_ref().and_then(|own| own.needed);
        report.say(&format!(
            "They wait {} if {} of the servers are usable, so that is assumed of every size.{}",
            Value::Seconds(correction.mean_wait),
            percent(correction.usable_share),
            needed.map_or(String::new(), |needed| format!(" Uncorrected, the answer would be {needed}."))
        ));
    }
    let Some(found) = correction.size_for_rest else {
        let text = "the correction could not be tested, since a part of the log has too little waiting, or no share explains it";
        return report.warnings.add(WarningCode::ShortLog, text);
    };
    report.notes.push(format!(
        "As a test, the share was also found on {} alone. For the waits that the other jobs had, that \
         asks for {found} servers, against the real {}.",
        first_part(),
        cluster.servers
    ));
    let miss = (found as f64 / cluster.servers as f64 - 1.0).abs();
    if miss > HELD {
        let text = format!(
            "the usable share changes over the log: found on its first part, it misjudges the rest by {}, and the answer may be \
             as far off",
            percent(miss)
        );
        report.warnings.add(WarningCode::CheckMissed, text);
    }
}

/// Says how the cluster's log was replayed, and why.
pub(crate) fn describe(context: &Context, report: &mut Report) {
    let Some(calibrated @ Calibrated { cluster, rule, correction, .. }) = context.calibrated.get() else {
        return;
    };
    let (size_from, size) = origin(cluster);
    report.say(&format!(
        "The cluster had {size}. Its jobs waited {} on average, and replayed there {} they wait {}.",
        Value::Seconds(cluster.observed),
        in_words(*rule),
        Value::Seconds(cluster.replayed(*rule))
    ));
    describe_correction(calibrated, report);
    if let Some(stated) = cluster.contradicted {
        let text = format!(
            "the cluster is said to have {stated} servers, but its jobs often held more, so the {} that they held at most were used",
            cluster.servers
        );
        report.warnings.add(WarningCode::Contradicted, text);
    } else if cluster.size_from == SizeFrom::Peak {
        report.notes.push(
            "If the cluster had more servers than were ever in use, give them with --logged-on servers=N."
                .into(),
        );
    }
    // A real scheduler is never quite either rule.
    report.accuracy = report.accuracy.map(|_| Accuracy::Approximation);
    let mut fields = Fields::from_iter([
        ("servers", Value::Count(cluster.servers)),
        ("size_from", Value::text(size_from)),
        ("scheduler", Value::text(rule.word())),
        ("observed_mean_wait", Value::Seconds(cluster.observed)),
        ("raw_mean_wait", Value::Seconds(cluster.replayed(*rule))),
    ]);
    fields.push_if_any("corrected_mean_wait", correction.map(|own| Value::Seconds(own.mean_wait)));
    fields.push_if_any("usable_share", correction.map(|own| Value::Share(own.usable_share)));
    fields.push_if_any("holdout_servers", correction.and_then(|own| own.size_for_rest).map(Value::Count));
    report.evidence.cluster = fields;
}

/// Warns if a replay under this rule, which is not corrected, is far from the cluster's own waits.
pub(crate) fn warn_if_far(cluster: &Cluster, rule: Rule, report: &mut Report) {
    if cluster.gap(rule) <= FAR {
        return;
    }
    let closer = cluster.rule();
    let other = (closer != rule).then(|| {
        format!("--scheduler {} gives {}, and ", closer.word(), Value::Seconds(cluster.replayed(closer)))
    });
    let text = format!(
        "on the cluster's {} servers, the jobs waited {} on average, but replayed {} they wait {}; {}`size --log` and \
         `eval --log` correct for the difference",
        cluster.servers,
        Value::Seconds(cluster.observed),
        in_words(rule),
        Value::Seconds(cluster.replayed(rule)),
        other.unwrap_or_default()
    );
    report.warnings.add(WarningCode::SchedulerDiffers, text);
}
