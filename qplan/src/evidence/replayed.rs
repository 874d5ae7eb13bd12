//! The log itself, beside a model's answer from it.

use model_core::study::Question;
use model_core::{Evaluation, Metric, QueueModel, WarningCode};
use planning::{achieved, missed_by};

use super::unless_cancelled;
use crate::context::Context;
use crate::report::{Replayed, Value};
use crate::{Report, Result};

/// Without targets, the log disagrees if a share is this many times the model's, and more by this much.
const TIMES: f64 = 1.5;
const MORE: f64 = 0.01;

/// The first share that is plainly worse on the log, in words.
fn disagreement(model: &Evaluation, log: &Evaluation) -> Option<String> {
    let shares = [Metric::PWait, Metric::PBlock, Metric::PAbandon, Metric::PWaitOver, Metric::PResponseOver];
    shares.into_iter().find_map(|metric| {
        let (said, met) = model.get(metric).zip(log.get(metric))?;
        (met > TIMES * said && met > said + MORE).then(|| {
            format!(
                "the model gives {metric} {}, but the log itself would have met {}",
                Value::Share(said),
                Value::Share(met)
            )
        })
    })
}

pub fn add(log: &impl QueueModel, question: &Question, context: &Context, report: &mut Report) -> Result<()> {
    let given = report.resources.with_servers(report.resources.servers().unwrap_or(1));
    let evaluation = unless_cancelled(log.evaluate_with(given, &question.query()))?;
    let needed = match question {
        Question::Size(goal) => Some(unless_cancelled(log.dimension(goal))?.map(|sizing| sizing.resources)),
        _ => None,
    };
    let fault = match &evaluation {
        Err(error) => Some(format!("the log itself cannot run on {given}: {}", context.blame(error.clone()))),
        Ok(met) if needed.is_some() => missed_by(1.0, &report.targets, met).map(|target| {
            format!(
                "on {given}, the log itself would have met {}, against the target {target}",
                achieved(&[target], met)
            )
        }),
        Ok(met) => report.evaluation.as_ref().and_then(|said| disagreement(said, met)),
    };
    if let Some(fault) = fault {
        let remedy = match &needed {
            Some(Ok(needed)) => format!("it needed {needed}"),
            Some(Err(error)) => context.blame(error.clone()).to_string(),
            None => "--method replay answers from the log".to_owned(),
        };
        report.warnings.add(WarningCode::LogDisagrees, format!("{fault}; {remedy}"));
    }
    let needed = needed.and_then(model_core::Result::ok);
    if let Some(needed) = needed {
        report.say(&format!("The log itself, replayed, needed {}.", report.sizes.briefly(needed)));
    }
    report.evidence.replay = Some(Replayed { evaluation: evaluation.ok(), needed });
    Ok(())
}
