//! The policy that an autoscaler's document describes.

use serde_json::Value as Json;
use sim_fleet::Spec;

type Result<T> = std::result::Result<T, String>;

/// What Knative's annotations start with, and where they are.
pub const KNATIVE: &str = "autoscaling.knative.dev/";
pub const ANNOTATIONS: &str = "/spec/template/metadata/annotations";

/// The keys under which KEDA's scalers take the work wanted for each replica.
const THRESHOLDS: &[&str] = &[
    "threshold",
    "queueLength",
    "listLength",
    "lagThreshold",
    "messageCount",
    "targetValue",
    "value",
    "targetPendingRequests",
];

#[derive(Clone, Debug)]
pub struct Reading {
    pub policy: Spec,
    pub concurrency: Option<u64>,
    /// Where its target is, as a JSON pointer.
    pub target: String,
    pub unmodelled: Vec<String>,
}

/// A metric or a trigger.
struct Signal {
    /// It, in words.
    name: String,
    modelled: Option<Modelled>,
}

struct Modelled {
    policy: String,
    /// The place of its target within the signal.
    field: String,
}

fn text(value: &Json) -> Option<String> {
    value.as_str().map(String::from).or_else(|| value.as_number().map(ToString::to_string))
}

/// A Kubernetes quantity, such as 4, 500m or 2k.
fn quantity(value: &Json) -> Option<String> {
    let text = text(value)?;
    let scaled = |suffix, per: f64| Some((text.strip_suffix(suffix)?.parse::<f64>().ok()? / per).to_string());
    scaled('m', 1e3).or_else(|| scaled('k', 1e-3)).or(Some(text))
}

/// A duration as Go writes it, such as 90s or 1m30s, in seconds.
fn go_duration(text: &str) -> Option<String> {
    let seconds = |part: &str| {
        let (number, unit) = part.split_at_checked(part.len().checked_sub(1)?)?;
        let factor = match unit {
            "s" => 1.0,
            "m" => 60.0,
            "h" => 3_600.0,
            _ => return None,
        };
        Some(number.parse::<f64>().ok()? * factor)
    };
    text.split_inclusive(['h', 'm', 's']).map(seconds).sum::<Option<f64>>().map(|seconds| seconds.to_string())
}

fn list(value: &Json) -> &[Json] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Reading {
    pub fn new(policy: Spec, target: String) -> Self {
        Self { policy, concurrency: None, target, unmodelled: Vec::new() }
    }

    fn parse(policy: &str, target: String) -> Result<Self> {
        Ok(Self::new(policy.parse().map_err(|error| format!("{error}"))?, target))
    }

    fn set(&mut self, name: &str, value: Option<String>) -> Result<()> {
        value.map_or(Ok(()), |value| self.policy.set(name, &value).map_err(|error| error.to_string()))
    }

    /// Names every field of an object but the `known` ones.
    fn name_others(&mut self, object: &Json, path: &str, known: &[&str]) {
        let others = object
            .as_object()
            .into_iter()
            .flat_map(|fields| fields.keys())
            .filter(|key| !known.contains(&key.as_str()));
        self.unmodelled.extend(others.map(|key| format!("{path}.{key}")));
    }

    fn behavior(&mut self, behavior: &Json) -> Result<()> {
        self.set("behavior", Some(if behavior.is_null() { "none" } else { "given" }.into()))?;
        self.name_others(behavior, "behavior", &["scaleUp", "scaleDown"]);
        for (way, key) in [("up", "scaleUp"), ("down", "scaleDown")] {
            let rules = &behavior[key];
            self.name_others(
                rules,
                key,
                &["stabilizationWindowSeconds", "selectPolicy", "policies", "tolerance"],
            );
            self.set(way, text(&rules["stabilizationWindowSeconds"]))?;
            self.set(&format!("{way}-select"), text(&rules["selectPolicy"]))?;
            self.set(&format!("{way}-tolerance"), quantity(&rules["tolerance"]))?;
            let policies = list(&rules["policies"]);
            for kind in ["Pods", "Percent"].into_iter().filter(|_| !policies.is_empty()) {
                let mut own = policies.iter().filter(|policy| policy["type"] == kind);
                let name = format!("{way}-{}", kind.to_lowercase());
                let first = own.next().unwrap_or(&Json::Null);
                self.set(&name, text(&first["value"]).or(Some("0".into())))?;
                self.set(&format!("{name}-period"), text(&first["periodSeconds"]))?;
                self.unmodelled.extend(own.next().map(|_| format!("a second {kind} policy in {key}")));
            }
        }
        Ok(())
    }
}

fn metric(metric: &Json) -> Signal {
    let kind = metric["type"].as_str().unwrap_or_default();
    let key = if kind == "ContainerResource" { "containerResource".to_owned() } else { kind.to_lowercase() };
    let source = &metric[&key];
    let name = source["name"].as_str().or(source["metric"]["name"].as_str()).unwrap_or_default();
    let target = &source["target"];
    let found = match (kind, target["type"].as_str()) {
        ("Resource" | "ContainerResource", Some("Utilization")) if name == "cpu" => {
            text(&target["averageUtilization"])
                .map(|percent| (format!("hpa:utilization={percent}%"), "averageUtilization"))
        }
        ("External" | "Object" | "Pods", Some("AverageValue")) if !names_a_rate(name) => {
            quantity(&target["averageValue"])
                .map(|requests| (format!("hpa:requests={requests}"), "averageValue"))
        }
        _ => None,
    };
    let modelled = found.map(|(policy, field)| Modelled { policy, field: format!("{key}/target/{field}") });
    Signal { name: format!("the {kind} metric {name:?}"), modelled }
}

/// Whether a metric or query is plainly not the number of requests inside.
fn names_a_rate(name: &str) -> bool {
    let name = name.to_lowercase().replace('-', "_");
    ["per_second", "rate(", "_rate", "rps", "qps", "latency", "memory", "bytes"]
        .iter()
        .any(|word| name.contains(word))
}

/// The first of these signals that can be modelled. The others are named.
fn choose(signals: Vec<Signal>, path: &str) -> Result<Reading> {
    let names: Vec<&str> = signals.iter().map(|signal| signal.name.as_str()).collect();
    let usable =
        signals.iter().enumerate().find_map(|(place, signal)| Some((place, signal.modelled.as_ref()?)));
    let (place, Modelled { policy, field }) = usable.ok_or_else(|| {
        format!("only CPU utilization and the requests waiting or in service can be modelled, and it scales on {}", names.join(", "))
    })?;
    let mut reading = Reading::parse(policy, format!("{path}/{place}/{field}"))?;
    reading.unmodelled.extend(
        names.iter().enumerate().filter(|(other, _)| *other != place).map(|(_, name)| (*name).to_owned()),
    );
    if reading.policy.takes("requests") {
        reading.unmodelled.push(format!(
            "what {} measures, which was taken as the requests waiting or in service",
            names[place]
        ));
    }
    Ok(reading)
}

fn hpa(spec: &Json) -> Result<Reading> {
    let mut reading = match list(&spec["metrics"]) {
        [] => Reading::parse("hpa:utilization=80%", String::new())?,
        metrics => choose(metrics.iter().map(metric).collect(), "/spec/metrics")?,
    };
    reading.name_others(
        spec,
        "spec",
        &["scaleTargetRef", "minReplicas", "maxReplicas", "metrics", "behavior"],
    );
    reading.set("min", text(&spec["minReplicas"]))?;
    reading.set("max", Some(text(&spec["maxReplicas"]).ok_or("maxReplicas is missing")?))?;
    reading.behavior(&spec["behavior"])?;
    Ok(reading)
}

fn trigger(trigger: &Json) -> Signal {
    let kind = trigger["type"].as_str().unwrap_or_default();
    let metadata = &trigger["metadata"];
    let is_count = !["cpu", "memory", "cron"].contains(&kind)
        && trigger["metricType"].as_str().is_none_or(|kind| kind == "AverageValue")
        && !names_a_rate(metadata["query"].as_str().unwrap_or_default())
        && metadata["mode"] != "MessageRate";
    let found = THRESHOLDS.iter().find_map(|key| Some((text(&metadata[key])?, key))).filter(|_| is_count);
    let modelled = found.map(|(requests, key)| Modelled {
        policy: format!("keda:requests={requests}"),
        field: format!("metadata/{key}"),
    });
    Signal { name: format!("the {kind:?} trigger"), modelled }
}

fn keda(document: &Json) -> Result<Reading> {
    let spec = &document["spec"];
    let mut reading = choose(list(&spec["triggers"]).iter().map(trigger).collect(), "/spec/triggers")?;
    let fields = [
        ("min", "minReplicaCount"),
        ("max", "maxReplicaCount"),
        ("cooldown", "cooldownPeriod"),
        ("poll", "pollingInterval"),
    ];
    reading.set("max", Some("100".into()))?;
    for (name, key) in fields {
        reading.set(name, text(&spec[key]))?;
    }
    let known: Vec<&str> =
        fields.iter().map(|(_, key)| *key).chain(["scaleTargetRef", "triggers", "advanced"]).collect();
    reading.name_others(spec, "spec", &known);
    reading.name_others(
        &spec["advanced"],
        "advanced",
        &["horizontalPodAutoscalerConfig", "restoreToOriginalReplicaCount"],
    );
    let metadata = reading.target.rsplit_once('/').and_then(|(path, _)| document.pointer(path)?.as_object());
    let activation = metadata.into_iter().flatten().find(|(key, _)| key.starts_with("activation"));
    reading.set("activation", activation.and_then(|(_, value)| text(value)))?;
    reading.behavior(&spec["advanced"]["horizontalPodAutoscalerConfig"]["behavior"])?;
    Ok(reading)
}

fn knative(document: &Json) -> Result<Reading> {
    let limit =
        document["spec"]["template"]["spec"]["containerConcurrency"].as_u64().filter(|limit| *limit > 0);
    let mut reading = Reading::parse(&format!("knative:target={}", limit.unwrap_or(100)), String::new())?;
    reading.concurrency = limit;
    reading.set("limit", limit.map(|limit| limit.to_string()))?;
    for (key, value) in document.pointer(ANNOTATIONS).and_then(Json::as_object).into_iter().flatten() {
        let Some(name) = key.strip_prefix(KNATIVE) else { continue };
        let value = text(value).unwrap_or_default();
        let seconds = || go_duration(&value).unwrap_or(value.clone());
        let (setting, value) = match name.replace('-', "").to_lowercase().as_str() {
            "metric" if value == "concurrency" => continue,
            "class" if value.starts_with("kpa") => continue,
            "metric" | "class" => {
                return Err(format!("{key} is {value:?}; only the KPA on concurrency can be modelled"));
            }
            "target" => ("target", value),
            "minscale" => ("min", value),
            "maxscale" if value == "0" => continue,
            "maxscale" => ("max", value),
            "activationscale" => ("activation", value),
            "targetutilizationpercentage" => ("utilization", format!("{value}%")),
            "panicwindowpercentage" => ("panic-window", format!("{value}%")),
            "panicthresholdpercentage" => ("panic-threshold", format!("{value}%")),
            "window" => ("window", seconds()),
            "scaledowndelay" => ("down", seconds()),
            "scaletozeropodretentionperiod" => ("retention", seconds()),
            _ => {
                reading.unmodelled.push(key.clone());
                continue;
            }
        };
        reading.set(setting, Some(value))?;
    }
    Ok(reading)
}

/// What a document says, if it is an autoscaler.
pub fn reading(document: &Json) -> Result<Option<Reading>> {
    let version = document["apiVersion"].as_str().unwrap_or_default();
    Some(match document["kind"].as_str() {
        Some("HorizontalPodAutoscaler") if matches!(version, "autoscaling/v2" | "autoscaling/v2beta2") => {
            hpa(&document["spec"])
        }
        Some("HorizontalPodAutoscaler") => {
            Err(format!("the apiVersion is {version:?}; export it as autoscaling/v2"))
        }
        Some("ScaledObject") => keda(document),
        Some("Service") if version.starts_with("serving.knative.dev") => knative(document),
        _ => return Ok(None),
    })
    .transpose()
}
