//! What programs written against the released command rely on. The expected values are its own output.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::{Run, root, run_in};

fn folder() -> PathBuf {
    root().join("cli-shim/tests/released")
}

fn read(name: &str) -> String {
    fs::read_to_string(folder().join(name)).unwrap()
}

fn answer(line: &str) -> Run {
    let run = run_in(&folder(), line, "");
    assert_eq!(run.status, 0, "{line}: {}", run.err);
    run
}

fn answers() -> Vec<Value> {
    read("answers.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The paths in `released` that `now` lacks, holds in another type or, with `same_numbers`, has changed.
fn losses(path: &str, released: &Value, now: &Value, same_numbers: bool) -> Vec<String> {
    let is_kept = match (released, now) {
        (Value::Object(fields), Value::Object(_)) => {
            // A simulated event that has become too rare to see has only a bound.
            let is_bound =
                |name: &str| !same_numbers && now[name].is_null() && now[format!("{name}_high")].is_number();
            let inside = |(name, old)| losses(&format!("{path}.{name}"), old, &now[name], same_numbers);
            return fields.iter().filter(|(name, _)| !is_bound(name)).flat_map(inside).collect();
        }
        (Value::Array(items), Value::Array(_)) => {
            let inside = |(index, old)| losses(&format!("{path}.{index}"), old, &now[index], same_numbers);
            return items.iter().enumerate().flat_map(inside).collect();
        }
        (Value::Number(old), Value::Number(new)) => {
            let distance = (new.as_f64().unwrap() - old.as_f64().unwrap()).abs();
            let is_close = distance <= 1e-6 * old.as_f64().unwrap().abs() + 1e-9;
            old.is_u64() == new.is_u64() && (is_close || !same_numbers)
        }
        (Value::String(_), Value::String(_)) => true,
        _ => false,
    };
    if is_kept { Vec::new() } else { vec![format!("{path} was {released}, and is {now}")] }
}

#[track_caller]
fn assert_keeps_json(line: &str, case: &Value) {
    let now = serde_json::from_str(&answer(&format!("{line} --format json")).out).unwrap();
    assert_eq!(losses("", &case["json"], &now, case["same_numbers"] == true), [""; 0], "{line}");
    assert_eq!(case["json"]["model"], now["model"], "{line}");
}

#[test]
fn json_keeps_its_fields() {
    for case in answers() {
        assert_keeps_json(case["args"].as_str().unwrap(), &case);
    }
}

#[test]
fn version_1_scenarios_give_the_same_answers() {
    for case in answers() {
        if let Some(file) = case["scenario"].as_str() {
            assert_keeps_json(&format!("run {file}"), &case);
        }
    }
}

#[test]
fn csv_keeps_its_columns() {
    for case in answers() {
        let line = case["args"].as_str().unwrap();
        let csv = answer(&format!("{line} --format csv")).out;
        let columns: Vec<_> = csv.lines().next().unwrap().split(',').collect();
        for column in case["csv"].as_str().unwrap().split(',') {
            assert!(columns.contains(&column), "{line} lacks {column}");
        }
    }
}

#[test]
fn exit_statuses_stay() {
    for line in read("statuses.txt").lines() {
        let (status, line) = line.split_once(' ').unwrap();
        let run = run_in(&folder(), line, "");
        assert_eq!(run.status.to_string(), status, "{line}: {}", run.err);
    }
}

#[test]
fn a_lost_or_changed_field_is_noticed() {
    let released = serde_json::json!({"a": {"b": 1, "c": [0.5]}});
    let now = serde_json::json!({"a": {"c": [0.6], "d": 1}});
    assert_eq!(losses("", &released, &now, true).len(), 2);
    assert_eq!(losses("", &released, &now, false), [".a.b was 1, and is null"]);
}
