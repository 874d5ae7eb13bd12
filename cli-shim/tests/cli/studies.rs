//! `fit`, `replay`, `compare`, `sweep`, `split`, costs and scenarios.

use std::fs;

use approx::assert_relative_eq;

use crate::{assert_refused, json, json_from, run, run_in, scratch};

#[test]
fn fit_ends_with_a_command_that_works() {
    let fit = json("fit examples/requests.csv --duration-col duration_ms --duration-unit ms");
    // The example was drawn from a lognormal distribution, at 1.25 requests a second.
    assert_eq!([&fit["laws"][0]["family"], &fit["details"]["suggested_model"]], ["lognormal", "ghn"]);
    assert_relative_eq!(fit["metrics"]["arrival_rate"].as_f64().unwrap(), 1.25, max_relative = 0.05);
    let sized = json(fit["details"]["suggested_command"].as_str().unwrap().trim_start_matches("qplan "));
    assert_eq!(sized["inputs"]["mean_service"], fit["metrics"]["mean_service"]);
}

#[test]
fn replay_shows_the_model_beside_it() {
    let replay = json("replay examples/requests.csv --max p_wait=0.1");
    assert_eq!(replay["comparison"][0]["servers"], replay["resources"]["servers"]);
    assert!(replay["comparison"][1]["servers"].is_u64());
    assert_refused("replay examples/requests.csv", 2, "--servers");
}

#[test]
fn compare_measures_each_model_against_simulation() {
    let table = json("compare --arrival-rate 0.8 --service det:1 --servers 1");
    let row = |model: &str| {
        table["comparison"]
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["model"] == model && row["method"] == "exact")
            .unwrap()
    };
    // Constant service halves the wait of M/M/1.
    assert_relative_eq!(row("mmc")["mean_wait_off"].as_f64().unwrap(), 1.0, epsilon = 0.04);
    assert_relative_eq!(row("mg1")["mean_wait_off"].as_f64().unwrap(), 0.0, epsilon = 0.02);
    assert!(
        run("compare --arrival-rate 2 --service 1 --hold 3 --servers 4 --capacity 12 --precision 5%")
            .out
            .contains("ignores --hold")
    );
}

#[test]
fn an_unstable_point_is_a_marked_gap() {
    let points = &json("sweep mmc --service 1 --servers 1 --vary arrival-rate=0.5..1.5:3")["points"];
    assert_relative_eq!(points[0]["mean_wait"].as_f64().unwrap(), 1.0, max_relative = 1e-12);
    assert!(
        points[2]["mean_wait"].is_null() && points[2]["status"].as_str().unwrap().starts_with("unstable")
    );
    assert_refused("sweep mmc --service 1 --vary arrival-rate=1..2", 2, "--servers is missing");
    assert_refused(
        "sweep mmc --service 1 --vary arrival-rate=1..2:1000 --vary servers=1..1000:1000",
        1,
        "too large",
    );
}

#[test]
fn costs_choose_the_servers() {
    // M/M/c at load 1 has a mean queue of 1/3, 1/22 and 1/147 with 2, 3 and 4 servers.
    let answer = json("size mmc --arrival-rate 1 --service 1 --cost server=1/h,wait=11/h");
    assert_eq!(answer["resources"]["servers"], 3);
    assert_relative_eq!(answer["details"]["cost_per_hour"].as_f64().unwrap(), 3.5, max_relative = 1e-12);
}

#[test]
fn a_saved_scenario_gives_the_same_answer_from_anywhere() {
    let folder = scratch();
    let first = run_in(
        folder.path(),
        "size jackson --log examples/requests.csv --service 2s --max p_wait=0.1 --max p_block=1% --save examples/a.toml",
        "",
    );
    let saved = fs::read_to_string(folder.path().join("examples/a.toml")).unwrap();
    assert!(saved.starts_with("version = 1\n") && saved.contains("log = \"requests.csv\""), "{saved}");
    assert_eq!(run_in(folder.path(), "run examples/a.toml", "").out, first.out);
    assert_eq!(
        run_in(&folder.path().join("examples"), "run a.toml", "").out.lines().next(),
        first.out.lines().next()
    );
    assert_eq!(json("run examples/cloud.toml")["resources"]["capacity"], 1_250);
    assert_eq!(
        json("run examples/cloud.toml --arrival-rate 5 --max p_wait=0.05 --max p_block=0.001")["resources"]["capacity"],
        12_381
    );
}

#[test]
fn scenario_faults_name_their_line() {
    let start = "\u{feff}version = 1\r\ncommand = \"eval\"\r\nmodel = \"mmc\"\r\n";
    for (text, cause) in [
        (format!("{start}sevrers = 3"), "line 4: unknown key \"sevrers\""),
        (format!("{start}servers = 3\narrival_rate = nan"), "line 5: invalid value 'nan'"),
        (format!("{start}plot = \"x.svg\""), "line 4: unknown key"),
        (format!("{start}servers = "), "line 4"),
        (start.replace('1', "2"), "line 1: version 2"),
    ] {
        let run = run_in(&crate::root(), "run -", &text);
        assert!(run.status == 2 && run.err.contains(cause), "{cause} in {}", run.err);
    }
}

#[test]
fn users_text_stays_text() {
    let csv = run(
        "split --servers 9 --buffer 8 --class 'name==SUM(A1) rate=2 service=1' --class 'rate=1 batch=2 service=1' --customers 1e5 --format csv",
    );
    assert!(csv.out.contains(",'=SUM(A1),"), "{}", csv.out);
    let folder = scratch();
    fs::copy(folder.path().join("examples/requests.csv"), folder.path().join("a<b&c.csv")).unwrap();
    assert_eq!(run_in(folder.path(), "fit 'a<b&c.csv' --plot fit.svg", "").status, 0);
    assert!(fs::read_to_string(folder.path().join("fit.svg")).unwrap().contains("a&lt;b&amp;c.csv"));
}

#[test]
fn sizes_in_a_log_become_batches() {
    let answer = json_from(
        "eval batch --log - --servers 8 --buffer 8",
        "time,duration,servers\n0,1,1\n3,2,4\n4,3,1\n",
    );
    assert_eq!([&answer["inputs"]["mean_batch"], &answer["inputs"]["mean_service"]], [2.0, 2.0]);
}

#[test]
fn fit_sends_a_series_of_counts_to_plan() {
    let command = &json("fit examples/forecast.csv")["details"]["suggested_command"];
    assert_eq!(command, "qplan plan examples/forecast.csv --service 1s --max p_wait=0.1");
}

#[test]
fn slurm_steps_and_jobs_that_never_ran_are_not_durations() {
    let log = "JobName|Submit|Elapsed|NCPUS|State\n\
        a|2024-03-13T08:00:00|00:10:00|4|COMPLETED\n\
        batch|2024-03-13T08:00:05|00:10:00|4|COMPLETED\n\
        b|2024-03-13T08:10:00|00:30:00|1|FAILED\n\
        c|2024-03-13T08:20:00|00:00:00|1|PENDING\n";
    let fit = crate::json_from("fit -", log);
    assert_eq!((&fit["metrics"]["requests"], &fit["metrics"]["mean_service"]), (&3.into(), &1_200.0.into()));
    assert!(fit["warnings"].to_string().contains("--size-col"));
}

#[test]
fn compare_keeps_each_methods_accuracy_and_warnings() {
    let table =
        json("compare --arrival-rate 18 --service lognormal:mean=1,cv=2 --servers 22 --customers 1e5");
    let rows = table["comparison"].as_array().unwrap();
    let row = rows.iter().find(|row| row["model"] == "ghn" && row["method"] == "exact").unwrap();
    assert_eq!(row["accuracy"], "approximation");
    assert!(row["warnings"][0].as_str().unwrap().contains("is fitted"));
    let warnings = table["coded_warnings"].as_array().unwrap();
    let warning =
        warnings.iter().find(|warning| warning["text"].as_str().unwrap().starts_with("ghn exact")).unwrap();
    assert_eq!(warning["code"], "law_replaced");
    assert!(table["warnings"].as_array().unwrap().contains(&warning["text"]));
}

#[test]
fn a_sweep_reports_the_inputs_that_its_points_share() {
    let inputs =
        &json("sweep ghn --arrival-rate 2 --servers 3 --service 1.1 --vary service-cv=1,2")["inputs"];
    assert_eq!(*inputs, serde_json::json!({"arrival_rate": 2.0, "mean_service": 1.1, "load": 2.2}));
    assert_refused("sweep mmc --service 1 --servers 3 --vary arrival-rate=1s,2s", 2, "expected rates");
    assert_refused("sweep mmc --service 1 --servers 3 --arrival-rate 1 --vary hold=1,2", 2, "use jackson");
}

#[test]
fn a_piped_log_serves_every_model() {
    let log = fs::read_to_string(crate::root().join("examples/requests.csv")).unwrap();
    let table = json_from("compare --log - --servers 22 --customers 1e4", &log);
    assert_eq!(table["comparison"].as_array().unwrap().last().unwrap()["model"], "replay");
}
