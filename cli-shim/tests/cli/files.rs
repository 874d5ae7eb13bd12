//! The files that the command reads and writes.

use std::fs;

use crate::{json_from, run_in, scratch};

const PLAN: &str = "plan examples/forecast.csv --service 1 --max p_wait=0.1";

/// Erlang C: 200 calls of 300 s in half an hour are a load of 33.3, which needs 40 servers for 20% waiting.
#[test]
fn counts_beside_a_mean_duration_are_a_series() {
    let file = "interval,calls,aht\n09:00,100,600\n09:30,100,600\n10:00,100,600\n10:30,50,100\n";
    let report = json_from("plan - --no-capacity --max p_wait=0.2", file);
    assert!(matches!(report["schedule"][0]["servers"].as_u64(), Some(40 | 41)), "{}", report["schedule"][0]);
}

#[test]
fn several_files_follow_a_command_or_one_log_flag() {
    let folder = scratch();
    fs::write(folder.path().join("a.csv"), "time,duration\n10,4\n").unwrap();
    fs::write(folder.path().join("-b.csv"), "time,duration\n0,4\n8,4\n").unwrap();
    for line in [
        "replay a.csv ./-b.csv",
        "size --log a.csv ./-b.csv",
        "size --log a.csv ./-b.csv ghn --method replay",
    ] {
        let run = run_in(folder.path(), &format!("{line} --max p_wait=0"), "");
        assert!(
            run.out.lines().next().is_some_and(|line| line.ends_with(" 2 servers.")),
            "{line}: {}",
            run.err
        );
    }
    assert!(run_in(folder.path(), "fit a.csv ./a.csv", "").err.contains("twice"));
    let advice = run_in(folder.path(), "fit --where time!=-1 -- -b.csv a.csv", "").out;
    let command = advice.lines().find_map(|line| line.strip_prefix("  qplan ")).unwrap();
    assert_eq!(run_in(folder.path(), command, "").status, 0, "{command}");
}

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let folder = scratch();
    assert_eq!(run_in(folder.path(), &format!("{PLAN} --save s.toml"), "").status, 0);
    let lines = [
        format!("{PLAN} --output examples/forecast.csv"),
        format!("{PLAN} --output x.svg --plot x.svg"),
        "run s.toml --output s.toml".into(),
    ];
    for line in lines {
        assert_eq!(run_in(folder.path(), &line, "").status, 2, "{line}");
    }
}

#[cfg(unix)]
#[test]
fn writing_keeps_a_private_file_private_and_standard_output_open() {
    use std::os::unix::fs::PermissionsExt;
    let folder = scratch();
    let path = folder.path().join("out.csv");
    fs::write(&path, "kept\n").unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_qplan"));
    command.current_dir(folder.path()).args(PLAN.split(' ')).args(["--output", "/dev/stdout"]);
    assert!(
        command
            .stdout(fs::File::options().append(true).open(&path).unwrap())
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(fs::read_to_string(&path).unwrap().starts_with("kept\ntime,start"));
    assert_eq!(run_in(folder.path(), &format!("{PLAN} --output out.csv"), "").status, 0);
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    fs::copy(folder.path().join("examples/requests.csv"), folder.path().join("a\x1b[2Jb")).unwrap();
    assert!(!run_in(folder.path(), "fit 'a\x1b[2Jb'", "").out.contains('\x1b'));
}

#[test]
fn an_assumed_unit_is_the_second_line_of_the_answer() {
    let out =
        crate::run_in(&crate::root(), "size --log - --max p_wait=0", "time_s,duration\n0,2\n1,2\n9,2\n").out;
    assert!(
        out.starts_with("You need 2 servers.\nThe file gives no unit for \"duration\", so seconds"),
        "{out}"
    );
}

#[test]
fn jobs_that_arrive_at_once_are_replayed() {
    // Six jobs of a minute start within two minutes in three rounds.
    for (flags, file) in [("", "time_s,duration_s\n5,60\n"), ("--at-once", "id,duration_s\n5,60\n")] {
        let file = file.to_owned() + &"5,60\n".repeat(5);
        let report = crate::json_from(&format!("size --log - {flags} --max max_wait=2min"), &file);
        assert_eq!(report["resources"]["servers"], 2);
        assert!(report["inputs"]["arrival_rate"].is_null() && report["warnings"] == serde_json::json!([]));
    }
}

#[test]
fn durations_alone_are_sized_at_a_given_rate() {
    let report = crate::json_from("eval --log - --arrival-rate 0.5 --servers 1", "duration_s\n0.5\n1.5\n");
    // By Pollaczek and Khinchine it is 0.5 × 1.25 ÷ (2 × 0.5). The replay has 50,000 requests.
    approx::assert_relative_eq!(crate::number(&report["metrics"]["mean_wait"]), 0.625, max_relative = 0.05);
}

#[test]
fn a_doubt_about_the_reading_comes_before_other_warnings() {
    let report = crate::json_from("fit -", "time_s,duration_s,num_gpus\n0,2,4\nsoon,2,1\n9,2,2\n");
    assert_eq!(report["coded_warnings"][0]["code"], "doubtful_reading");
}

#[test]
fn a_bad_pattern_is_refused_with_its_cause() {
    crate::assert_refused("fit examples/access.log --pattern '(?<time>'", 2, "unclosed group");
    crate::assert_refused("fit examples/access.log --log-format ' - [] '", 2, "single quotes");
}
