//! Targets beside what was achieved.

use model_core::format::listed;
use model_core::sim::Served;
use model_core::sizing::service_alone;
use model_core::{Bound, Error, Evaluation, Goal, Metric, PerRequest, Result, Target, Trace, Unit};

/// The first target that is missed by more than this factor.
pub fn missed_by(factor: f64, targets: &[Target], evaluation: &Evaluation) -> Option<Target> {
    let is_missed = |target: &&Target| {
        let limit = target.limit();
        target.value(evaluation).is_some_and(|value| match (target.bound(), target.metric().unit()) {
            (Bound::Max, _) => value > factor * limit,
            (Bound::Min, Unit::Share) => 1.0 - value > factor * (1.0 - limit),
            (Bound::Min, _) => factor * value < limit,
        })
    };
    targets.iter().find(is_missed).copied()
}

/// What the metrics of these targets came to, as in `42% of requests waiting and a p95 wait of 2s for mail`.
pub fn achieved(targets: &[Target], evaluation: &Evaluation) -> String {
    let in_words = |target: &Target| {
        let all = if targets.iter().any(|own| own.class().is_some()) { " overall" } else { "" };
        let whose = target.class().map_or(all.to_owned(), |class| format!(" for {class}"));
        Some(target.metric().in_words(target.value(evaluation)?) + &whose)
    };
    let mut said: Vec<String> = targets.iter().filter_map(in_words).collect();
    said.dedup();
    listed(&said)
}

/// The targets on waiting and response times.
pub(crate) fn waiting_targets(goal: &Goal) -> Result<Vec<(Target, PerRequest)>> {
    let query = goal.search_query()?;
    let mut targets = Vec::new();
    for target in goal.targets() {
        match target.per_request(&query).filter(|_| target.class().is_none()) {
            Some(own) => targets.push((*target, own)),
            None if (target.metric(), target.bound()) == (Metric::PBlock, Bound::Max) => {}
            None => {
                let what = format!("a plan cannot aim at {target}");
                return Err(Error::unsupported(what, "set maximums on waiting, response times and p_block"));
            }
        }
    }
    if targets.is_empty() {
        return Err(Error::missing("target", "a plan needs a maximum on waiting"));
    }
    Ok(targets)
}

/// Refuses a ceiling on response times that these traces miss on average even when nothing waits.
pub(crate) fn check_durations(traces: &[Trace], goal: &Goal) -> Result<()> {
    let is_ceiling = |target: &&Target| target.bound() == Bound::Max && target.metric().is_response();
    for target in goal.targets().iter().filter(is_ceiling) {
        let query = goal.search_query()?;
        let at_rest = |trace| target.achieved(&Served::new(trace).measure("replay", 0.0, &query)?);
        let least = traces.iter().map(at_rest).sum::<Result<f64>>()? / traces.len() as f64;
        if least > target.limit() {
            return Err(service_alone(target, least));
        }
    }
    Ok(())
}
