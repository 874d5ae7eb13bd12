//! Logs through fleets.

use approx::assert_relative_eq;

use serde_json::Value;

use crate::{assert_refused, json, number, run_in, scratch, warning};

const FLEET: &str = "autoscale examples/requests.csv --concurrency 4 --startup 60s";

#[test]
fn a_fixed_fleet_with_one_queue_is_a_replay() {
    let fleet = json(&format!("{FLEET} --policy fixed:5"));
    let replay = json("replay examples/requests.csv --servers 20");
    for metric in ["p_wait", "mean_wait", "response_p99", "utilization"] {
        assert_relative_eq!(
            number(&fleet["metrics"][metric]),
            number(&replay["metrics"][metric]),
            max_relative = 1e-9
        );
    }
}

#[test]
fn the_cheapest_policy_is_reported_in_the_form_that_the_flag_takes() {
    let tuned = json(&format!("{FLEET} --max p_wait=0.05"));
    let hours = number(&tuned["details"]["replica_hours"]);
    assert!(
        tuned["policies"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["status"] == "ok")
            .all(|row| number(&row["replica_hours"]) >= hours)
    );
    assert_eq!(json(&format!("{FLEET} --policy {}", tuned["policy"]))["metrics"], tuned["metrics"]);
    assert!(tuned["holdout"]["policy"].is_string());
}

#[test]
fn what_cannot_be_done_says_why() {
    assert_refused(
        &format!("{FLEET} --policy hpa --max-replicas 3 --max p_wait=0.01"),
        1,
        "most replicas allowed",
    );
    assert_refused(&format!("{FLEET} --policy hpa --max response_p99=1s"), 1, "service time alone");
    assert_refused(&format!("{FLEET} --policy hpa:cpu=1"), 2, "utilization, down, min");
    assert_refused(&format!("{FLEET} --policy fixed:9 --max-replicas 3"), 2, "--max-replicas");
    assert_refused(FLEET, 2, "whole policy");
}

const HPA: &str = "apiVersion: autoscaling/v2\nkind: HorizontalPodAutoscaler\nmetadata: {name: 'no'}\nspec:\n  maxReplicas: 30\n  metrics:\n\
    \x20 - {type: Resource, resource: {name: memory, target: {type: Utilization, averageUtilization: 60}}}\n\
    \x20 - {type: Resource, resource: {name: cpu, target: {type: Utilization, averageUtilization: 90}}}\n\
    \x20 behavior: {scaleUp: {policies: [{type: Pods, value: 2, periodSeconds: 60}]}}\n";
const KEDA: &str = "apiVersion: keda.sh/v1alpha1\nkind: ScaledObject\nmetadata: {name: 'no'}\nspec:\n  pollingInterval: 10\n  fallback: {replicas: 2}\n\
    \x20 triggers: [{type: redis, metadata: {listLength: '5'}}]\n";
const KNATIVE: &str = "apiVersion: serving.knative.dev/v1\nkind: Service\nmetadata: {name: 'no'}\nspec:\n  template:\n    metadata:\n      annotations:\n\
    \x20       autoscaling.knative.dev/minScale: '1'\n        autoscaling.knative.dev/window: 1m30s\n\
    \x20       autoscaling.knative.dev/initial-scale: '3'\n    spec: {containerConcurrency: 4}\n";

#[test]
fn a_tuned_manifest_keeps_the_rest_of_the_file_and_reads_back_the_same() {
    let folder = scratch();
    let ask = |flags: &str| -> Value {
        let run = run_in(folder.path(), &format!("{FLEET} {flags} --format json"), "");
        serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{flags}: {}", run.err))
    };
    let other = "# ours\nkind: ConfigMap\ndata: {a: on}\n---\n";
    let cases = [
        (HPA, "hpa:utilization=90%,max=30,up-pods=2,up-pods-period=1min,up-percent=0", "memory"),
        (KEDA, "keda:requests=5,poll=10s,max=100", "spec.fallback"),
        (KNATIVE, "knative:target=4,min=1,window=90s,limit=4", "initial-scale"),
    ];
    for (text, today, unmodelled) in cases {
        std::fs::write(folder.path().join("in.yaml"), format!("{other}{text}")).unwrap();
        let tuned = ask("--manifest in.yaml --max p_wait=0.05 --output out.yaml");
        assert_eq!(tuned["policies"][0]["policy"], today);
        assert!(warning(&tuned, "no_effect").unwrap().contains(unmodelled));
        let written = std::fs::read_to_string(folder.path().join("out.yaml")).unwrap();
        assert!(written.starts_with(other) && !written.contains("name: no"), "{written}");
        assert_eq!(ask("--manifest out.yaml")["metrics"], tuned["metrics"], "{written}");
    }
    for policy in ["hpa:utilization=70%", "hpa:requests=2.5", "keda:3", "knative:4,min=2"] {
        assert_eq!(
            ask(&format!("--policy {policy} --output out.yaml"))["metrics"],
            ask("--manifest out.yaml")["metrics"],
            "{policy}"
        );
    }
}

/// Noon in UTC on 2 March is seven in the morning in New York.
#[test]
fn a_plan_becomes_cron_triggers_in_the_stated_zone() {
    let folder = scratch();
    let series = "time,count\n2026-03-02T00:00:00Z,43200\n2026-03-02T12:00:00Z,432000\n";
    let run = run_in(
        folder.path(),
        "plan - --service 1 --max p_wait=0.1 --time-zone America/New_York --output c.yaml",
        series,
    );
    let written =
        std::fs::read_to_string(folder.path().join("c.yaml")).unwrap_or_else(|_| panic!("{}", run.err));
    assert!(
        ["America/New_York", "0 7 * * *", "0 19 * * *"].iter().all(|part| written.contains(part)),
        "{written}"
    );
}

/// Random routing makes two M/M/1 queues at a load of 0.6, where one shared queue has Erlang C's 0.45.
#[test]
fn a_load_balancer_is_a_model_like_any_other() {
    for (routing, expected) in [("random", 0.6), ("shared", 0.45)] {
        let covers = |seed: &u32| {
            let system = "--arrival-rate 1.2 --service 1 --servers 2 --customers 1e5";
            let report = json(&format!("eval {system} --routing {routing} --seed {seed}"));
            let [low, high] = [0, 1].map(|end| number(&report["intervals"]["p_wait"][end]));
            low < expected && expected < high
        };
        // True 95% intervals cover fewer than 17 of 20 once in 60 tries.
        assert!((1..=20).filter(covers).count() >= 17, "{routing}");
    }
}

#[test]
fn a_series_is_drawn_with_intervals_and_priced() {
    let report = json(
        "autoscale examples/forecast.csv --service 40s --scale 0.2 --policy square-root:2 --cost server=2/h",
    );
    assert!(report["intervals"]["p_wait"].is_array());
    assert_relative_eq!(
        number(&report["details"]["cost"]),
        2.0 * number(&report["details"]["replica_hours"]),
        max_relative = 1e-12
    );
}

#[test]
fn servers_that_fill_no_replica_are_not_counted() {
    let report = json("eval fleet --arrival-rate 5 --service 1 --servers 11 --concurrency 4 --customers 1e4");
    assert_eq!(report["resources"]["servers"], 8);
    assert!(warning(&report, "no_effect").unwrap().contains("only 8 of the 11"));
}

#[test]
fn the_bound_gives_a_request_one_server_as_the_policies_do() {
    // Jobs of 8 nodes, which come ten times as often in the first ten minutes.
    let times = (0..60).map(|job| 10 * job).chain((6..36).map(|job| 100 * job));
    let rows: String = times.map(|time| format!("{time},45,8\n")).collect();
    let line = "autoscale - --max p_wait=10% --format json";
    let run = run_in(scratch().path(), line, &format!("time,duration,nodes\n{rows}"));
    let report: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.err));
    let hours = |row: &Value| number(&row["replica_hours"]);
    let rows = report["policies"].as_array().unwrap();
    assert!(
        rows[0]["policy"].as_str().unwrap().starts_with("fixed") && rows[rows.len() - 1]["status"] == "bound"
    );
    assert!(hours(&rows[rows.len() - 1]) < hours(&rows[0]));
}

/// 600 a minute of 2 s each is a load of 20, at which Erlang C needs 27 servers for 10%.
#[test]
fn counts_with_mean_durations_are_a_series_to_every_command() {
    let rows: String =
        (0..30).filter(|minute| minute % 4 != 3).map(|minute| format!("{},600,2\n", 60 * minute)).collect();
    let ask = |line: &str| -> Value {
        let run = run_in(
            scratch().path(),
            &format!("{line} --format json"),
            &format!("time,count,duration\n{rows}"),
        );
        serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{line}: {}", run.err))
    };
    assert_eq!(ask("plan - --no-capacity --max p_wait=0.1")["resources"]["servers"], 27);
    assert_eq!(ask("autoscale - --policy fixed --max p_wait=0.1")["details"]["peak_replicas"], 27);
    assert!(
        warning(&ask("replay - --servers 1 --time-unit s"), "doubtful_reading")
            .unwrap()
            .contains("series of counts")
    );
}
