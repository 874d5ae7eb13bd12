//! Every command in the manual and in `--help` is run.

use std::fs;

use serde_json::Value;

use crate::{json, root, run, run_in, scratch};

fn squeeze(line: &str) -> String {
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// In a `console` block, `$ qplan …` is run, and each line below it must be printed. `…` marks an omission.
#[test]
fn the_manual_shows_what_the_command_prints() {
    let pages = ["docs", "docs/guides", "docs/models"]
        .into_iter()
        .filter_map(|folder| fs::read_dir(root().join(folder)).ok())
        .flatten();
    let mut commands = 0;
    for page in pages
        .flatten()
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([root().join("README.md")])
    {
        let text = fs::read_to_string(&page).unwrap().replace("\\\n", "");
        let folder = scratch();
        for block in text.split("```console").skip(1).filter_map(|rest| rest.split("```").next()) {
            for example in block.split("\n$ qplan ").skip(1) {
                let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
                let line = line.split(" > ").next().unwrap_or(line);
                let run = run_in(folder.path(), line, "");
                let printed: Vec<_> = run.out.lines().chain(run.err.lines()).map(squeeze).collect();
                assert_eq!(
                    run.status != 0,
                    shown.contains("error:"),
                    "{}: {line}\n{}",
                    page.display(),
                    run.err
                );
                for expected in shown.lines().map(squeeze).filter(|line| !line.is_empty() && line != "…") {
                    assert!(
                        printed.contains(&expected),
                        "{}: {line}\nlacks {expected}\n{}{}",
                        page.display(),
                        run.out,
                        run.err
                    );
                }
                commands += 1;
            }
        }
    }
    assert!(commands > 0);
}

#[test]
fn every_example_in_the_help_works() {
    let help = run("--help").out;
    let folder = scratch();
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    for command in
        listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help").chain([""])
    {
        let help = run(&format!("{command} --help")).out.replace("\\\n", "");
        let examples: Vec<_> = help.lines().filter_map(|line| line.strip_prefix("  qplan ")).collect();
        assert!(!examples.is_empty(), "{command} has no example");
        for line in examples {
            let run = run_in(folder.path(), line, "");
            assert_eq!(run.status, 0, "{line}: {}", run.err);
        }
    }
}

/// Whether both have the same fields, with numbers that agree to four digits.
fn agree(shown: &Value, printed: &Value) -> bool {
    match (shown, printed) {
        (Value::Object(shown), Value::Object(printed)) => {
            shown.keys().eq(printed.keys()) && shown.values().zip(printed.values()).all(|(x, y)| agree(x, y))
        }
        _ => match shown.as_f64().zip(printed.as_f64()) {
            Some((x, y)) => (x - y).abs() <= 5e-4 * y.abs(),
            None => shown == printed,
        },
    }
}

#[test]
fn the_example_of_json_is_whole() {
    let page = fs::read_to_string(root().join("docs/commands.md")).unwrap();
    let between = |start: &str, end: &str| page.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let printed = json(between("the whole of `qplan ", " --format json`"));
    assert!(agree(&serde_json::from_str(between("```json", "```")).unwrap(), &printed), "{printed:#}");
}
