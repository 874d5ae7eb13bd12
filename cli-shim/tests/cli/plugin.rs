//! The example `cold_start`: a model from outside, in every command.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use approx::assert_relative_eq;
use serde_json::Value;

use crate::{Run, run_program, scratch};

/// Cargo builds examples for `cargo test`, but not when it is told which test to run.
static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let name = format!("cold_start{}", std::env::consts::EXE_SUFFIX);
    let command = Path::new(env!("CARGO_BIN_EXE_qplan"));
    let program = command.with_file_name("examples").join(name);
    if !program.exists() {
        let is_release = command.parent().is_some_and(|folder| folder.ends_with("release"));
        let mut build = Command::new(env!("CARGO"));
        build.args(["build", "--example", "cold_start"]).args(is_release.then_some("--release"));
        assert!(build.status().unwrap().success());
    }
    program
});

const SYSTEM: &str = "--arrival-rate 2 --service 1s --wake 3s";

fn run(folder: &Path, line: &str) -> Run {
    run_program(&PROGRAM, folder, line, "")
}

fn json(folder: &Path, line: &str) -> Value {
    let run = run(folder, &format!("{line} --format json"));
    assert_eq!(run.status, 0, "{line}: {}", run.err);
    serde_json::from_str(&run.out).unwrap()
}

// With exponential distributions, waking adds its own mean to the wait of M/M/1, which is ρ/(1 − ρ).

#[test]
fn it_is_listed_evaluated_and_sized() {
    let folder = scratch();
    let models = json(folder.path(), "models");
    assert_eq!([&models["models"][10]["model"], &models["models"][10]["flags"][0]], ["cold-start", "--wake"]);
    assert!(run(folder.path(), "eval --help").out.contains("--wake <DISTRIBUTION>"));

    let answer = json(folder.path(), &format!("eval cold-start {SYSTEM} --servers 4"));
    assert_relative_eq!(answer["metrics"]["mean_wait"].as_f64().unwrap(), 4.0, max_relative = 1e-12);
    assert_eq!(answer["inputs"]["mean_wake"], 3.0);
    let sized = json(folder.path(), &format!("size cold-start {SYSTEM} --max mean_wait=3.26s"));
    assert_eq!(sized["resources"]["servers"], 10);
}

#[test]
fn it_is_compared_and_swept() {
    let folder = scratch();
    let compared = json(folder.path(), &format!("compare {SYSTEM} --servers 4 --customers 1e4"));
    let lines = compared["comparison"].as_array().unwrap();
    assert_eq!(lines.last().unwrap()["model"], "cold-start");
    assert!(lines[0]["assumes"].as_str().unwrap().starts_with("ignores --wake"));

    let swept =
        json(folder.path(), "sweep cold-start --arrival-rate 2 --service 1s --servers 4 --vary wake=1s,1min");
    assert_relative_eq!(swept["points"][1]["mean_wait"].as_f64().unwrap(), 61.0, max_relative = 1e-12);
}

#[test]
fn its_parameter_is_kept_in_scenarios_and_refused_elsewhere() {
    let folder = scratch();
    let first = json(folder.path(), &format!("eval cold-start {SYSTEM} --servers 4 --save a.toml"));
    assert_eq!(json(folder.path(), "run a.toml"), first);
    assert_eq!(json(folder.path(), "run a.toml --wake 5s")["inputs"]["mean_wake"], 5.0);
    for (line, cause) in [
        (format!("eval mmc {SYSTEM} --servers 4"), "mmc takes no --wake; use cold-start"),
        ("eval cold-start --arrival-rate 2 --service 1s --servers 4".into(), "--wake is missing"),
        (format!("simulate cold-start {SYSTEM} --servers 4"), "has no simulator"),
    ] {
        let run = run(folder.path(), &line);
        assert!(run.status == 2 && run.err.contains(cause), "{line}: {}", run.err);
    }
}
