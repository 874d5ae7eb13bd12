//! A policy's settings, written into the user's document or a new one.

use model_core::{WarningCode, Warnings};
use serde_json::{Value as Json, json};
use sim_fleet::{Fleet, MAX_REPLICAS, Spec};

use super::{ANNOTATIONS, KNATIVE, Manifest, new_document, to_yaml};
use crate::commands::autoscale::Entry;
use crate::{Error, Result};

/// Whether a policy can be written, into this manifest if there is one.
pub fn can_hold(manifest: Option<&Manifest>, policy: &Spec) -> bool {
    let kind = |policy: &Spec| (policy.name(), policy.takes("requests"));
    manifest
        .map_or(matches!(policy.name(), "hpa" | "keda" | "knative"), |own| kind(&own.policy) == kind(policy))
}

/// The value at a JSON pointer, with any objects on the way to it made.
fn at<'a>(document: &'a mut Json, pointer: &str) -> &'a mut Json {
    pointer.split('/').skip(1).fold(document, |value, key| match key.parse::<usize>() {
        Ok(index) if value.get(index).is_some() => &mut value[index],
        _ => {
            if !value.is_object() {
                *value = json!({});
            }
            &mut value[key]
        }
    })
}

/// A new document, and the place of its target.
fn template(policy: &Spec) -> (Json, &'static str) {
    let reference = json!({"apiVersion": "apps/v1", "kind": "Deployment", "name": "app"});
    let hpa = |metric| {
        new_document(
            "autoscaling/v2",
            "HorizontalPodAutoscaler",
            json!({"scaleTargetRef": reference, "metrics": [metric]}),
        )
    };
    match (policy.name(), policy.takes("requests")) {
        ("hpa", false) => (hpa(cpu_metric()), CPU_TARGET),
        ("hpa", true) => {
            let external =
                json!({"metric": {"name": "requests_in_flight"}, "target": {"type": "AverageValue"}});
            (
                hpa(json!({"type": "External", "external": external})),
                "/spec/metrics/0/external/target/averageValue",
            )
        }
        ("keda", _) => {
            let metadata =
                json!({"serverAddress": "http://prometheus:9090", "query": "sum(requests_in_flight)"});
            let trigger = json!({"type": "prometheus", "metadata": metadata});
            let spec = json!({"scaleTargetRef": reference, "triggers": [trigger]});
            (new_document("keda.sh/v1alpha1", "ScaledObject", spec), "/spec/triggers/0/metadata/threshold")
        }
        _ => {
            let pod = json!({"containers": [{"image": "app"}]});
            (new_document("serving.knative.dev/v1", "Service", json!({"template": {"spec": pod}})), "")
        }
    }
}

const CPU_TARGET: &str = "/spec/metrics/0/resource/target/averageUtilization";

fn cpu_metric() -> Json {
    json!({"type": "Resource", "resource": {"name": "cpu", "target": {"type": "Utilization"}}})
}

fn annotate(document: &mut Json, name: &str, value: String) {
    let plain = |key: &str| key.replace('-', "").to_lowercase();
    let key = format!("{KNATIVE}{name}");
    let annotations = at(document, ANNOTATIONS);
    let mut fields = annotations.as_object().cloned().unwrap_or_default();
    // The older spelling, such as minScale, is kept if it is there.
    fields.insert(fields.keys().find(|own| plain(own) == plain(&key)).cloned().unwrap_or(key), value.into());
    *annotations = fields.into();
}

/// Sets the settings that tuning chooses, and the bounds.
fn fill(document: &mut Json, target: &str, policy: &Spec, [fewest, most]: [u64; 2]) {
    let whole = |name| json!(policy.value(name).round() as u64);
    let requests = policy.value("requests");
    let fields = match policy.name() {
        "hpa" => {
            let value = if policy.takes("requests") {
                json!(format!("{}m", (1e3 * requests).round()))
            } else {
                json!((100.0 * policy.value("utilization")).round() as u64)
            };
            let mut fields = vec![
                ("/spec/minReplicas", json!(fewest)),
                ("/spec/maxReplicas", json!(most)),
                (target, value),
            ];
            fields.extend(
                (policy.word("behavior") == "given")
                    .then(|| ("/spec/behavior/scaleDown/stabilizationWindowSeconds", whole("down"))),
            );
            fields
        }
        "keda" => vec![
            ("/spec/minReplicaCount", json!(fewest)),
            ("/spec/maxReplicaCount", json!(most)),
            ("/spec/cooldownPeriod", whole("cooldown")),
            (target, json!(requests.to_string())),
        ],
        _ => {
            annotate(document, "target", policy.value("target").to_string());
            annotate(document, "min-scale", fewest.to_string());
            annotate(document, "max-scale", most.to_string());
            annotate(document, "scale-down-delay", format!("{}s", whole("down")));
            Vec::new()
        }
    };
    for (pointer, value) in fields {
        *at(document, pointer) = value;
    }
}

/// The whole file, with the entry's settings in it.
pub fn write(
    manifest: Option<&Manifest>,
    entry: &Entry,
    fleet: &Fleet,
    warnings: &mut Warnings,
) -> Result<String> {
    let policy = &entry.policy;
    let (mut document, mut target) =
        manifest.map_or_else(|| template(policy), |own| (own.document.clone(), own.target.as_str()));
    if policy.name() == "hpa" && target.is_empty() {
        *at(&mut document, "/spec/metrics") = json!([cpu_metric()]);
        target = CPU_TARGET;
    }
    let fewest = u64::max(policy.value("min") as u64, *fleet.bounds().start());
    let most = u64::min(policy.value("max") as u64, *fleet.bounds().end());
    let most = if most == MAX_REPLICAS { 2 * entry.outcome.peak_replicas.max(1) } else { most };
    fill(&mut document, target, policy, [fewest, most]);

    let mut expected = policy.clone();
    expected.set("min", &fewest.to_string())?;
    expected.set("max", &most.to_string())?;
    let written = super::read::reading(&document).map_err(Error::usage)?.map(|own| own.policy.to_string());
    if written != Some(expected.to_string()) {
        return Err(Error::usage(format!(
            "{policy} has settings that cannot be written; put them in a manifest, and give that with --manifest"
        )));
    }
    if manifest.is_none() {
        warnings.add(
            WarningCode::Other,
            "the manifest is new, so put your own names, and any image or query, in place of its stand-ins",
        );
    }
    let [before, after] = manifest.map(|own| own.around.clone()).unwrap_or_default();
    Ok(format!("{before}{}{after}", to_yaml(&document)?))
}
