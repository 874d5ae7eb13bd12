//! Extreme and malformed values, through every model, method and parser of the command.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::{Run, json, run, run_in, scratch};

const NUMBERS: [&str; 12] =
    ["0", "-1", "1e-300", "1e-9", "0.5", "1", "3", "40", "1e12", "1e300", "NaN", "inf"];
const SCRAPS: [&str; 20] = [
    "",
    ",",
    ":",
    "=",
    "@",
    "..",
    "/",
    "%",
    "-",
    " ",
    "é",
    "e999",
    "e-999",
    "NaN",
    "0",
    "99999999999",
    "[",
    "\"",
    "\n",
    "#",
];

/// Commands that work. The text between the bars is what gets damaged.
const COMMANDS: [&str; 11] = [
    "eval mmc --servers 3 --service 1 --arrival-rate=|90/5min|",
    "eval mmc --servers 3 --arrival-rate 1 --service=|pareto:shape=1.5,min=0.1s,max=2min|",
    "eval mg1 --arrival-rate 1 --service=|discrete:0.9@300ms,0.1@2|",
    "eval ghn --method qed --servers 3 --arrival-rate 1 --service 1 --arrivals=|erlang:k=2|",
    "eval batch --servers 9 --buffer 0 --arrival-rate 1 --service 1 --batch=|geometric:mean=4,max=9|",
    "eval batch --servers 9 --buffer 0 --arrival-rate 1 --service 1 --batch=|discrete:0.7@1,0.3@8|",
    "size mmc --arrival-rate 1 --service 1 --max=|wait_p99=250ms|",
    "size mmc --arrival-rate 1 --service 1 --cost=|server=0.4/h,slot=0.01/h,wait=2/h,block=0.05|",
    "sweep mmc --service 1 --servers 3 --vary=|arrival-rate=0.1..2:3:log|",
    "plan --service 1 --max p_wait=0.2 --sine=|mean=10,amplitude=5,period=1min|",
    "split --servers 9 --buffer 0 --customers 1e3 --class 'rate=1 service=1' --class=|rate=1 batch=2 service=1|",
];

fn damage(text: &str, edits: &[(usize, &str)]) -> String {
    let mut letters: Vec<String> = text.chars().map(String::from).collect();
    let count = letters.len();
    edits.iter().for_each(|&(at, scrap)| letters[at % count] = scrap.to_owned());
    letters.concat()
}

/// JSON has no NaN or infinity, so either would be printed as null.
#[track_caller]
fn assert_answered_or_refused(input: &str, run: &Run) {
    let is_answer = run.status == 0 && run.out.starts_with('{') && !run.out.contains("null");
    let is_refusal = matches!(run.status, 1 | 2) && run.out.is_empty() && run.err.starts_with("error: ");
    assert!(is_answer || is_refusal, "{input}\nended with {}: {}{}", run.status, run.out, run.err);
}

/// The start of a command for each method of each model, with the flags that the model takes.
fn methods() -> Vec<(String, Vec<&'static str>)> {
    let mut methods = Vec::new();
    for model in json("models")["models"].as_array().unwrap() {
        let taken = format!("{} {}", model["flags"], model["resources"]);
        let optional = ["--servers", "--capacity", "--buffer", "--hold", "--patience", "--retry", "--batch"];
        let flags: Vec<_> = optional.into_iter().filter(|flag| taken.contains(flag)).collect();
        for method in model["methods"].as_array().unwrap() {
            let length = if method == "simulation" { "--customers 1e3 --warmup 100" } else { "" };
            methods.push((format!("{} --method {method} {length}", model["model"]), flags.clone()));
        }
    }
    methods
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_method_answers_or_refuses_extreme_values(
        (start, flags) in select(methods()),
        changes in prop::collection::vec((0..9usize, select(&NUMBERS[..])), 1..3),
    ) {
        let flags: Vec<_> = ["--arrival-rate", "--service", "--wait-over"].into_iter().chain(flags).collect();
        let usual = |flag: &&str| match *flag { "--servers" => "4", "--capacity" => "9", _ => "1" };
        let mut values: Vec<_> = flags.iter().map(usual).collect();
        changes.iter().for_each(|&(at, number)| values[at % flags.len()] = number);
        let given: String = flags.iter().zip(values).map(|(flag, value)| format!(" {flag}={value}")).collect();
        let line = format!("eval {start}{given} --format json");
        assert_answered_or_refused(&line, &run(&line));
    }

    #[test]
    fn every_flag_answers_or_refuses_damaged_text(
        command in select(&COMMANDS[..]),
        edits in prop::collection::vec((0..1_000usize, select(&SCRAPS[..])), 1..3),
    ) {
        let (start, value) = command.trim_end_matches('|').split_once('|').unwrap();
        let line = format!("{start}{} --format json", shlex::try_quote(&damage(value, &edits)).unwrap());
        assert_answered_or_refused(&line, &run(&line));
    }

    #[test]
    fn a_damaged_scenario_is_answered_or_refused(edits in prop::collection::vec((0..1_000usize, select(&SCRAPS[..])), 1..3)) {
        let folder = scratch();
        let text = damage(&std::fs::read_to_string(folder.path().join("examples/cloud.toml")).unwrap(), &edits);
        assert_answered_or_refused(&text, &run_in(folder.path(), "run - --format json", &text));
    }
}

#[test]
fn the_commands_work_before_they_are_damaged() {
    for command in COMMANDS {
        assert_eq!(run(&command.replace('|', "'")).status, 0, "{command}");
    }
}
