//! The user's manifest: reading it, saying what it does today, and writing the tuned one.

use kube_manifest::Manifest;
use model_core::WarningCode;
use planning::{Entry, Study, achieved};
use workload::Source;

use crate::report::{Report, Value};
use crate::{Error, Result};

const MAX_BYTES: usize = 4 << 20;

pub fn read(source: &Source) -> Result<Manifest> {
    let parse =
        |text: String| text.parse::<Manifest>().map_err(|error| workload::Error::Content(error.to_string()));
    source.text(MAX_BYTES).and_then(parse).map_err(Error::in_file(source))
}

pub fn describe(manifest: &Manifest, today: &Entry, report: &mut Report) {
    if report.policy.as_ref() != Some(&today.policy) {
        let met = achieved(&report.targets, &today.outcome.evaluation);
        let met = if met.is_empty() { met } else { format!(", and gives {met}") };
        let hours = Value::Number(today.outcome.replica_hours);
        report.headline += &format!("\nToday's {} takes {hours}{met}.", today.policy);
    }
    if !manifest.unmodelled().is_empty() {
        let parts = Value::text(manifest.unmodelled().join("; "));
        report
            .warnings
            .add(WarningCode::NoEffect, format!("these parts of the manifest are not modelled: {parts}"));
    }
}

/// Adds the manifest of the best entry that can be written, into the `given` one if there is one.
pub fn write(given: Option<&Manifest>, entries: &[Entry], study: &Study, report: &mut Report) -> Result<()> {
    let holder = |entry: &Entry| match given {
        Some(given) => given.can_hold(&entry.policy).then(|| given.clone()),
        None => Manifest::template(&entry.policy),
    };
    let best = study.best(entries.iter().filter(|entry| holder(entry).is_some()));
    let (entry, holder) = best.and_then(|entry| Some((entry, holder(entry)?))).ok_or_else(|| {
        Error::usage("only hpa, keda and knative can be written, into a manifest of their own kind")
    })?;
    report.manifest = Some(holder.write(&entry.policy, study.bounds_for(entry))?);
    report.notes.push(format!("The manifest has {}.", entry.policy));
    if given.is_none() {
        let text =
            "the manifest is new, so put your own names, and any image or query, in place of its stand-ins";
        report.warnings.add(WarningCode::Other, text);
    }
    Ok(())
}
