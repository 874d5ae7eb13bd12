//! A manifest that is tuned: what changes, what that saves, and the evidence for the new settings.

use kube_manifest::Manifest;
use model_core::format::{capitalized, percent};
use model_core::{Error as ModelError, Warning, WarningCode};
use planning::{AT_MOST_REPLICAS, Entry, Retuned, achieved};
use sim_fleet::policy::Signal;
use sim_fleet::{Spec, Steps};

use super::Scaling;
use super::manifest::Given;
use super::output::warn_unless_it_grows;
use crate::report::{Report, Value};
use crate::{Error, Result, evidence};

/// A cost within this share of another is the same.
const SAME: f64 = 0.005;
/// From this target up, whole numbers are as close together as any that are tried.
const FINE: f64 = 10.0;

/// What changes from one policy to another, as in `raise the minimum from 2 to 4`.
fn changes(manifest: &Manifest, from: &Spec, to: &Spec) -> Vec<String> {
    let change = |setting: &'static str| {
        let count = |policy: &Spec| policy.value(setting).to_string();
        let time = |policy: &Spec| format!("{}s", policy.value(setting));
        let (name, [before, after]) = match setting {
            "utilization" | "requests" | "target" => {
                (manifest.target_name(), [from, to].map(|own| manifest.target_of(own)))
            }
            "min" => ("the minimum", [from, to].map(count)),
            "max" => ("the maximum", [from, to].map(count)),
            "down" if from.name() == "knative" => ("the scale-down delay", [from, to].map(time)),
            "down" => ("the scale-down window", [from, to].map(time)),
            "cooldown" => ("the cooldown", [from, to].map(time)),
            _ => return None,
        };
        let [up, down] =
            if matches!(setting, "down" | "cooldown") { ["lengthen", "shorten"] } else { ["raise", "lower"] };
        let verb = if to.value(setting) > from.value(setting) { up } else { down };
        Some(format!("{verb} {name} from {before} to {after}"))
    };
    to.differences(from).filter_map(change).collect()
}

/// Clauses as one sentence.
fn sentence(clauses: &[String]) -> Option<String> {
    let (last, others) = clauses.split_last()?;
    let joined = if others.is_empty() { last.clone() } else { format!("{}, and {last}", others.join(", ")) };
    Some(capitalized(&joined) + ".")
}

fn saving(from: &Entry, to: &Entry) -> f64 {
    1.0 - to.outcome.replica_hours / from.outcome.replica_hours.max(f64::MIN_POSITIVE)
}

fn cost_in_words(today: &Entry, tuned: &Entry) -> String {
    let verdict = match saving(today, tuned) {
        saved if saved > SAME => format!("saves {}", percent(saved)),
        saved if saved < -SAME => format!("costs {} more", percent(-saved)),
        _ => "costs the same".to_owned(),
    };
    let [before, after] = [today, tuned].map(|own| Value::Number(own.outcome.replica_hours));
    format!("That {verdict}: {after} replica-hours, against {before} today.")
}

fn other_minimum_in_words(tuned: &Entry, other: &Entry) -> String {
    let fewest = other.policy.value("min");
    let verb = if fewest < tuned.policy.value("min") { "Lowering" } else { "Raising" };
    let saved = percent(saving(tuned, other));
    format!(
        "{verb} the minimum to {fewest} would save {saved} of that on this traffic; to do so, give --min-replicas {fewest}."
    )
}

impl Scaling<'_> {
    /// The manifest as it stands. If that leaves requests with no replica for ever, it is changed so that it can be run.
    fn today(&self, policy: &Spec) -> Result<(Entry, Option<Warning>)> {
        let remedies = [
            (
                vec![("activation", "0")],
                "the last requests stay below the activation threshold, and wait for ever",
            ),
            (
                vec![("min", "1"), ("sleeps", "no")],
                "it never wakes, since nothing is served while it has no replica",
            ),
        ];
        let mut result = self.alone.entry(policy);
        let mut warning = None;
        for (settings, cause) in remedies {
            if policy.name() == "keda" && matches!(result, Err(ModelError::Unsupported { .. })) {
                let mut changed = policy.clone();
                settings.iter().try_for_each(|(name, value)| changed.set(name, value))?;
                result = self.alone.entry(&changed);
                let text = format!("with today's settings {cause}; so today's figures are for {changed}");
                warning = Some(Warning::new(WarningCode::Stranded, text));
            }
        }
        Ok((result?, warning))
    }

    /// What an entry gives on the traffic, and with the headroom.
    fn results_in_words(&self, entry: &Entry, study: &planning::Study) -> Result<String> {
        let gives = |entry: &Entry| achieved(study.goal.targets(), &entry.outcome.evaluation);
        let Some((stress, words)) = self.study.stresses.first().zip(self.headroom.words()) else {
            return Ok(gives(entry));
        };
        Ok(format!(
            "{}, or {} with {words}",
            gives(entry),
            gives(&study.under(stress)?.entry(&entry.policy)?)
        ))
    }

    fn headline(&self, manifest: &Manifest, today: &Entry, retuned: &Retuned) -> Result<String> {
        let tuned = &retuned.entry;
        let results = self.results_in_words(tuned, &self.study)?;
        let Some(change) = sentence(&changes(manifest, manifest.policy(), &tuned.policy)) else {
            let hours = Value::Number(tuned.outcome.replica_hours);
            return Ok(format!(
                "Keep today's settings. They take {hours} replica-hours, and no safe change saves much.\nThey give {results}."
            ));
        };
        let verdict = match (today.is_met, today.has_headroom) {
            _ if today.policy != *manifest.policy() => {
                "leave some requests waiting for ever, and otherwise give"
            }
            (false, _) => "miss the target, and give",
            (true, false) => "have too little headroom, and give",
            (true, true) if !self.alone.trials()?.keeps_up(&today.policy)? => {
                "would not keep up with much more load, but here give"
            }
            (true, true) => "give",
        };
        Ok(format!(
            "{change}\n{}\nThe new settings give {results}.\nToday's {verdict} {}.",
            cost_in_words(today, tuned),
            self.results_in_words(today, &self.alone)?
        ))
    }

    /// Names the manifest's maximum where that is what stands in the way.
    fn blame_maximum(&self, error: ModelError, start: &Spec) -> Error {
        match &error {
            ModelError::Infeasible { target, reason, .. }
                if reason.contains(AT_MOST_REPLICAS) && self.keys.fleet.max_replicas.is_none() =>
            {
                let most = start.value("max");
                ModelError::infeasible(
                    target,
                    format!("{reason}, which are {most} in the manifest; allow more with --max-replicas"),
                )
                .into()
            }
            _ => error.into(),
        }
    }

    fn add_manifest(&self, given: &Given, tuned: &Entry, report: &mut Report) -> Result<()> {
        match self.write(&given.manifest, &tuned.policy, tuned) {
            Ok(edited) => {
                report.warnings.extend(edited.warnings.iter());
                report.diff = given.diff(&edited);
                report.manifest = self.context.wants_manifest().then_some(edited.text);
            }
            Err(Error::Usage(cause)) if !self.context.wants_manifest() => {
                report.warnings.add(WarningCode::Manifest, cause)
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Tunes the manifest from `start`, which has the bounds of the flags. The `named` policies stand beside it.
    pub(super) fn retune(&self, given: &Given, start: &Spec, named: &[Spec]) -> Result<Report> {
        let Self { study, alone, .. } = self;
        let manifest = &given.manifest;
        let asked: Vec<Spec> =
            [start.loosened(), start.loosened()].into_iter().chain(named.iter().cloned()).collect();
        let _task = study.settings.begin(study.expected_work(&asked));
        let (today, stranding) = self.today(manifest.policy())?;
        let mut leeway = manifest.leeway();
        leeway.never_raises = start.signal() == Some(Signal::Cpu) && !self.has_cpu_share;
        let retuned = study.retune(start, leeway).map_err(|error| self.blame_maximum(error, start))?;
        let tuned = &retuned.entry;
        let mut entries = vec![today.clone(), tuned.clone()];
        for policy in named {
            entries.push(study.entry(policy)?);
        }

        let shown = self.shown(tuned, &entries, None);
        let mut report = shown.report()?;
        report.headline = self.headline(manifest, &today, &retuned)?;
        report.details.push("today_replica_hours", Value::Number(today.outcome.replica_hours));
        if !manifest.other_metrics().is_empty() && saving(&today, tuned) > SAME {
            let others = manifest.other_metrics().join(" and ").replace(char::is_control, " ");
            report.say(&format!(
                "The real saving may be less, or none: {others} may keep more replicas, and was not run."
            ));
        }
        if leeway.never_raises && tuned.policy.target() == start.target() {
            report.say("A higher CPU target was not tried, since a replica may never reach it; to try one, give --cpu-share.");
        }
        if tuned.policy.value("min") > start.value("min") {
            report.say("No settings were safe with a lower minimum.");
        }
        if let Some(other) = &retuned.other_minimum {
            report.say(&other_minimum_in_words(tuned, other));
            report.advice.push("other_minimum", Value::Count(other.policy.value("min") as u64));
            report.advice.push("other_minimum_replica_hours", Value::Number(other.outcome.replica_hours));
        } else if start.value("min") > 1.0 && tuned.policy.value("min") == start.value("min") {
            report.say("A lower minimum would save nothing on this traffic.");
        }
        evidence::add_retuned_holdout(retuned.held_out.clone(), &tuned.policy, &mut report);
        report.warnings.extend(stranding);
        if leeway.target == Steps::Whole && tuned.policy.target() < FINE {
            let text =
                format!("KEDA reads {} as a whole number, so no fraction was tried", manifest.target_name());
            report.warnings.add(WarningCode::SearchLimited, text);
        }
        warn_unless_it_grows("today's settings", &today.policy, alone, &mut report);
        report.tables.push(self.scales(&[("", &tuned.policy, study), ("today_", &today.policy, alone)])?);
        self.add_manifest(given, tuned, &mut report)?;
        shown.add_views(self.keys.events, self.context.wants_chart(), &mut report)?;
        Ok(report)
    }
}
