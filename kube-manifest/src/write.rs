//! A policy's settings, written into the user's document or a new one.

use std::ops::RangeInclusive;

use serde_json::{Value as Json, json};
use sim_fleet::Spec;

use crate::read::{ANNOTATIONS, KNATIVE, Reading, reading};
use crate::{Error, Manifest, Result};

/// A document with a stand-in for its name.
pub fn new_document(version: &str, kind: &str, spec: Json) -> Json {
    json!({"apiVersion": version, "kind": kind, "metadata": {"name": "app"}, "spec": spec})
}

pub fn to_yaml(document: &Json) -> Result<String> {
    serde_saphyr::to_string(document)
        .map_err(|error| Error::Unwritable(format!("the manifest cannot be written: {error}")))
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
fn template(policy: &Spec) -> Option<(Json, &'static str)> {
    let reference = json!({"apiVersion": "apps/v1", "kind": "Deployment", "name": "app"});
    let hpa = |metric| {
        new_document(
            "autoscaling/v2",
            "HorizontalPodAutoscaler",
            json!({"scaleTargetRef": reference, "metrics": [metric]}),
        )
    };
    Some(match (policy.name(), policy.takes("requests")) {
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
        ("knative", _) => {
            let pod = json!({"containers": [{"image": "app"}]});
            (new_document("serving.knative.dev/v1", "Service", json!({"template": {"spec": pod}})), "")
        }
        _ => return None,
    })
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
    let mut set = |pointer, value| *at(document, pointer) = value;
    match policy.name() {
        "hpa" => {
            set("/spec/minReplicas", json!(fewest));
            set("/spec/maxReplicas", json!(most));
            if policy.takes("requests") {
                set(target, json!(format!("{}m", (1e3 * requests).round())));
            } else {
                set(target, json!((100.0 * policy.value("utilization")).round() as u64));
            }
            if policy.word("behavior") == "given" {
                set("/spec/behavior/scaleDown/stabilizationWindowSeconds", whole("down"));
            }
        }
        "keda" => {
            set("/spec/minReplicaCount", json!(fewest));
            set("/spec/maxReplicaCount", json!(most));
            set("/spec/cooldownPeriod", whole("cooldown"));
            set(target, json!(requests.to_string()));
        }
        _ => {
            annotate(document, "target", policy.value("target").to_string());
            annotate(document, "min-scale", fewest.to_string());
            annotate(document, "max-scale", most.to_string());
            annotate(document, "scale-down-delay", format!("{}s", whole("down")));
        }
    }
}

impl Manifest {
    /// A new file for this kind of policy, with stand-ins for names. Only `hpa`, `keda` and `knative` have one.
    pub fn template(policy: &Spec) -> Option<Self> {
        let (document, target) = template(policy)?;
        let reading = Reading::new(policy.clone(), target.into());
        Some(Self { around: Default::default(), document, reading })
    }

    /// Whether a policy is of its own kind, and scales on the same signal.
    pub fn can_hold(&self, policy: &Spec) -> bool {
        let kind = |policy: &Spec| (policy.name(), policy.takes("requests"));
        kind(self.policy()) == kind(policy)
    }

    /// The whole file, with the policy's settings and these bounds on the `replicas`.
    ///
    /// # Errors
    /// [`Error::Unwritable`] unless the result reads back as that policy.
    pub fn write(&self, policy: &Spec, replicas: RangeInclusive<u64>) -> Result<String> {
        let mut document = self.document.clone();
        let mut target = self.reading.target.as_str();
        if policy.name() == "hpa" && target.is_empty() {
            *at(&mut document, "/spec/metrics") = json!([cpu_metric()]);
            target = CPU_TARGET;
        }
        let (fewest, most) = replicas.into_inner();
        fill(&mut document, target, policy, [fewest, most]);

        let mut expected = policy.clone();
        expected.set("min", &fewest.to_string())?;
        expected.set("max", &most.to_string())?;
        let written = reading(&document).map_err(Error::Unwritable)?.map(|own| own.policy.to_string());
        if written != Some(expected.to_string()) {
            let text = format!(
                "{policy} has settings that cannot be written; put them in a manifest, and give that"
            );
            return Err(Error::Unwritable(text));
        }
        let [before, after] = &self.around;
        Ok(format!("{before}{}{after}", to_yaml(&document)?))
    }
}
