//! Files that are not tables.

use workload::{Log, LogOptions, Pattern, Source, Times};

use crate::meaning::{read, try_read};

fn refusal(text: &str) -> String {
    try_read(text, |_| {}).err().unwrap().to_string()
}

#[test]
fn lines_of_pairs_are_rows_and_other_events_are_counted() {
    let log = read(
        "ts=2024-03-14T09:00:00.1Z level=info msg=\"ready to serve a=1\"\n\
         ts=2024-03-14T09:01:03.5Z level=info msg=\"say \\\"hi\\\"\" url=/a?duration=9 duration=1m2.5s\n\
         ts=2024-03-14T09:01:04Z level=info msg=done duration=250µs\n",
    );
    // A line is written when its request ends.
    assert_eq!((log.durations(), log.arrivals()), (vec![62.5, 0.000_25], vec![0.0, 62.999_75]));
    assert!(log.warnings.starts_with("1 row left out as lines about other events"));
    assert_eq!(
        read("time,note,duration\n1,a=1 b=2 c=3 d=4,5\n2,a=1 b=2 c=3 d=4,6\n").durations(),
        [5.0, 6.0]
    );
}

#[test]
fn durations_may_have_several_units() {
    let cells = ["3m 19s", "1m2.5s", "1d 2h", "2 min 3 sec", "\"1 hour, 2 minutes\"", "5m", "1e-3s", "5s 1m"];
    let rows: Vec<String> = (0..).zip(cells).map(|(time, cell)| format!("{time},{cell}\n")).collect();
    let log = read(&format!("time,duration\n{}", rows.concat()));
    assert_eq!(log.durations(), [199.0, 62.5, 93_600.0, 123.0, 3_720.0, 300.0, 0.001]);
}

#[test]
fn dates_may_be_written_as_kibana_and_c_do_or_once_for_their_day() {
    for form in ["Mar 14, 2024 @ 09:00:0#.000", "March 14th 2024, 09:00:0#.000", "Thu Mar 14 09:00:0# 2024"] {
        let [first, second] = ["1", "4"].map(|second| form.replace('#', second));
        assert_eq!(
            read(&format!("time,duration\n\"{first}\",1\n\"{second}\",1\n")).arrivals(),
            [0.0, 3.0],
            "{form}"
        );
    }
    let log = read("date,time,duration\n2024-03-14,09:00,1\n,09:01,1\n2024-03-15,09:00,1\n");
    assert_eq!(log.arrivals(), [0.0, 60.0, 86_400.0]);
}

#[test]
fn a_pattern_reads_any_line_and_counts_the_others() {
    let text = "the server is starting up now\nI [2024-03-14 09:00:01] GET /a was done in 15ms (ok)\nI [2024-03-14 09:00:03] PUT /b was done in 2s (ok)\n";
    assert!(refusal(text).contains("not a table") && refusal(text).contains("`pattern`"));
    let with =
        |pattern| try_read(text, |options| options.dialect.pattern = Some(Pattern::regex(pattern).unwrap()));
    let log = with(r"\[(?<time>.*)\] (GET|PUT) .* in (?<duration>\S+)").unwrap();
    assert_eq!((log.durations(), log.arrivals()), (vec![0.015, 2.0], vec![0.0, 2.0]));
    assert!(log.warnings.starts_with("1 row left out"));
    assert!(with("took (?<duration>.*)").err().unwrap().to_string().contains("fits the pattern"));
}

#[test]
fn nginx_lines_are_read_by_their_own_format() {
    let directive =
        "log_format main escape=json '$msec|${request_time}s '\n  '\"$request\" $upstream_addr $status';";
    let text = "1710406801.500|1.500s \"GET /a\\\" HTTP/1.1\" 10.0.0.1:80, 10.0.0.2:80 200\n\
                1710406809.000|7.000s \"GET /ws HTTP/1.1\" 10.0.0.1:80 101\n\
                1710406804.000|2.000s \"GET /b HTTP/1.1\" 10.0.0.2:80 200\n";
    let log =
        try_read(text, |options| options.dialect.pattern = Some(Pattern::nginx(directive).unwrap())).unwrap();
    assert_eq!((log.durations(), log.arrivals()), (vec![1.5, 2.0], vec![0.0, 2.0]));
    assert_eq!(log.requests[0].replica, log.requests[1].replica);
}

#[test]
fn rows_inside_json_are_found_or_named() {
    let builds = r#"{"data":[{"created_at":0,"jobs":[{"time":1,"duration":5},{"time":2,"duration":6}],
        "checks":[{"time":3,"duration":7}]},{"created_at":9,"jobs":[{"time":9,"duration":8}]}]}"#;
    let found = read(builds);
    assert_eq!((found.durations(), found.column("rows")), (vec![5.0, 6.0, 8.0], Some("data.jobs")));
    assert!(found.warnings.contains("\"data\" as `rows`"));
    let under = |path: &str| try_read(builds, |options| options.dialect.rows = Some(path.into()));
    assert_eq!(under(".data[].checks[]").unwrap().durations(), [7.0]);
    assert!(under("data.steps").err().unwrap().to_string().contains("no rows under"));
    assert!(read(&builds.replace("jobs", "parts")).warnings.contains("\"data.parts\""));
}

#[test]
fn json_may_have_a_list_for_each_field() {
    let lists = r#"{"date":"2024-03-14","tags":["a"],"timestamps":[0,2,6],"latencies_ms":[5,null,7]}"#;
    let by_row_number = r#"{"time":{"0":0,"1":2,"2":6},"duration_ms":{"0":5,"1":null,"2":7}}"#;
    for text in [lists, by_row_number] {
        assert_eq!(
            (read(text).arrivals(), read(text).durations()),
            (vec![0.0, 2.0, 6.0], vec![0.005, 0.007])
        );
    }
}

#[test]
fn json_that_is_too_deep_says_so() {
    assert!(
        refusal(&format!("{}1{}", "{\"a\":".repeat(300), "}".repeat(300))).contains("nested more deeply")
    );
}

#[test]
fn a_further_header_may_add_columns() {
    for header in ["host,time,duration,5xx", "host,Time,duration,95%"] {
        let log = read(&format!("time,duration\n1,1\n2,2\n{header}\n{}", "a,3,3,0\n".repeat(9)));
        assert_eq!((log.requests.len(), log.durations()[10]), (11, 3.0));
    }
}

#[test]
fn a_cell_keeps_a_quote_that_only_ends_it() {
    let text = "time,duration,kind\n1,1,\"disk 3.5\"\"\"\n";
    let log = try_read(text, |options| options.dialect.filters.push("kind=disk 3.5\"".parse().unwrap()));
    assert_eq!(log.unwrap().requests.len(), 1);
}

#[test]
fn durations_alone_arrive_at_once_if_that_is_allowed() {
    assert!(refusal("latency_ms\n5\n7\n").contains("`arrival_rate`"));
    let log = try_read("latency_ms\n5\n7\n", |options| options.times = Times::Optional).unwrap();
    assert_eq!((log.arrivals(), log.durations()), (vec![0.0, 0.0], vec![0.005, 0.007]));
}

#[test]
fn a_folder_is_read_as_its_parts() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("parts");
    std::fs::create_dir_all(folder.join("day=2"))?;
    std::fs::write(folder.join("part-0.csv"), "time,duration\n0,1\n1,1\n")?;
    std::fs::write(folder.join("day=2/part-1.csv"), "duration,time\n1,4\n")?;
    std::fs::write(folder.join("_SUCCESS"), "no data")?;
    let summary = Log::read(&Source::new(folder), &LogOptions::default())?.summary()?;
    assert_eq!((summary.requests(), summary.span()), (3, 4.0));
    Ok(())
}
