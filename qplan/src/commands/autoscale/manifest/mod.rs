//! Kubernetes manifests as policies, and back.

mod read;
mod write;

use model_core::WarningCode;
use serde_json::{Value as Json, json};
use sim_fleet::Spec;
use workload::Source;

use super::{Entry, Study};
use crate::evidence::achieved;
use crate::report::{Report, Value};
use crate::{Error, Result};
pub use write::{can_hold, write};

const MAX_BYTES: usize = 4 << 20;
/// What Knative's annotations start with, and where they are.
const KNATIVE: &str = "autoscaling.knative.dev/";
const ANNOTATIONS: &str = "/spec/template/metadata/annotations";

/// A file of YAML documents, one of which is an autoscaler.
pub struct Manifest {
    source: String,
    /// The text before and after that document, which is written back untouched.
    around: [String; 2],
    document: Json,
    pub policy: Spec,
    /// The servers in a replica, if it says.
    pub concurrency: Option<u64>,
    /// Where its target is, as a JSON pointer.
    target: String,
    /// The fields that change how it scales, and that the model leaves out.
    unmodelled: Vec<String>,
}

/// A document with a stand-in for its name.
pub(crate) fn new_document(version: &str, kind: &str, spec: Json) -> Json {
    json!({"apiVersion": version, "kind": kind, "metadata": {"name": "app"}, "spec": spec})
}

pub(crate) fn to_yaml(document: &Json) -> Result<String> {
    serde_saphyr::to_string(document)
        .map_err(|error| Error::usage(format!("the manifest cannot be written: {error}")))
}

/// Where each document starts and ends. YAML allows its marker nowhere else at the start of a line.
fn documents(text: &str) -> Vec<std::ops::Range<usize>> {
    let mut ranges = vec![0..0; 1];
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        if line.strip_prefix("---").is_some_and(|rest| rest.trim().is_empty() || rest.trim().starts_with('#'))
        {
            ranges.push(end..end);
        } else if let Some(last) = ranges.last_mut() {
            last.end = end;
        }
    }
    ranges
}

impl Manifest {
    pub fn read(source: &Source) -> Result<Self> {
        let fault = |cause: String| Error::in_file(source)(workload::Error::Content(cause));
        let text = source.text(MAX_BYTES).map_err(Error::in_file(source))?;
        let mut found = Vec::new();
        for range in documents(&text) {
            let own = &text[range.clone()];
            // Other documents need not be understood.
            if !["HorizontalPodAutoscaler", "ScaledObject", "serving.knative.dev"]
                .iter()
                .any(|kind| own.contains(kind))
            {
                continue;
            }
            let line = 1 + text[..range.start].matches('\n').count();
            let document: Json = serde_saphyr::from_str(own).map_err(|error| {
                fault(format!(
                    "the document from line {line} is not valid YAML: {}",
                    error.to_string().lines().next().unwrap_or_default()
                ))
            })?;
            let reading = read::reading(&document)
                .map_err(|cause| fault(format!("in the document from line {line}, {cause}")))?;
            found.extend(reading.map(|reading| (range, document, reading)));
        }
        if found.len() != 1 {
            return Err(fault(format!(
                "it must hold one HorizontalPodAutoscaler, ScaledObject or Knative Service, and holds {}",
                found.len()
            )));
        }
        let (range, document, read::Reading { policy, concurrency, target, unmodelled }) =
            found.swap_remove(0);
        let around = [text[..range.start].to_owned(), text[range.end..].to_owned()];
        Ok(Self { source: source.to_string(), around, document, policy, concurrency, target, unmodelled })
    }

    /// Its policy, open to tuning. An HPA's window for scaling down can only be written within a `behavior`.
    pub fn loosened(&self) -> Result<Spec> {
        let mut policy = self.policy.loosened();
        if policy.name() == "hpa" {
            policy.set("behavior", "given")?;
        }
        Ok(policy)
    }

    pub fn describe(&self, today: &Entry, study: &Study, report: &mut Report) {
        report.inputs.push("manifest", Value::text(&self.source));
        if report.policy.as_ref() != Some(&today.policy) {
            let met = achieved(study.goal.targets(), &today.outcome.evaluation);
            let met = if met.is_empty() { met } else { format!(", and gives {met}") };
            let hours = Value::Number(today.outcome.replica_hours);
            report.headline += &format!("\nToday's {} takes {hours}{met}.", today.policy);
        }
        if !self.unmodelled.is_empty() {
            let text = format!(
                "these parts of the manifest are not modelled: {}",
                Value::text(self.unmodelled.join("; "))
            );
            report.warnings.add(WarningCode::NoEffect, text);
        }
    }
}
