//! The command as a user runs it.

mod ahead;
mod autoscale;
mod classes;
mod clusters;
mod docs;
mod files;
mod llm;
mod machines;
mod manifests;
mod methods;
mod plan;
mod plugin;
mod released;
mod robustness;
mod schedules;
mod stationary;
mod studies;
mod traffic;
mod words;

use std::path::{Path, PathBuf};

use assert_cmd::Command;
use serde_json::Value;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

struct Run {
    status: i32,
    out: String,
    err: String,
}

fn run_in(folder: &Path, line: &str, input: &str) -> Run {
    run_program(Path::new(env!("CARGO_BIN_EXE_qplan")), folder, line, input)
}

fn run_program(program: &Path, folder: &Path, line: &str, input: &str) -> Run {
    let mut command = Command::new(program);
    let output =
        command.current_dir(folder).args(shlex::split(line).unwrap()).write_stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn run(line: &str) -> Run {
    run_in(&root(), line, "")
}

fn json_from(line: &str, input: &str) -> Value {
    let run = run_in(&root(), &format!("{line} --format json"), input);
    assert_eq!(run.status, 0, "{line}: {}", run.err);
    serde_json::from_str(&run.out).unwrap()
}

fn json(line: &str) -> Value {
    json_from(line, "")
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The text of the first warning with this code.
fn warning<'a>(report: &'a Value, code: &str) -> Option<&'a str> {
    report["coded_warnings"].as_array()?.iter().find(|warning| warning["code"] == code)?["text"].as_str()
}

#[track_caller]
fn assert_refused(line: &str, status: i32, cause: &str) {
    let run = run(line);
    assert!(
        run.status == status && run.out.is_empty() && run.err.contains(cause),
        "{line}: {} {}",
        run.status,
        run.err
    );
}

/// An empty folder with a copy of the example files, for commands that write.
fn scratch() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("examples")).unwrap();
    for file in std::fs::read_dir(root().join("examples")).unwrap().flatten() {
        std::fs::copy(file.path(), folder.path().join("examples").join(file.file_name())).unwrap();
    }
    folder
}
