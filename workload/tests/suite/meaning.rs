//! What rows, columns and units mean. The expected values follow from how each text is made.

use std::fmt::Write;

use approx::assert_relative_eq;
use workload::{LogOptions, LogReader, Request, Series, SeriesOptions, Source};

pub struct Read {
    pub requests: Vec<Request>,
    pub warnings: String,
    pub columns: Vec<(&'static str, String)>,
}

impl Read {
    pub fn durations(&self) -> Vec<f64> {
        self.requests
            .iter()
            .filter_map(|request| request.duration)
            .map(|own| (1e6 * own).round() / 1e6)
            .collect()
    }

    pub fn arrivals(&self) -> Vec<f64> {
        self.requests.iter().map(|request| (1e6 * request.arrival).round() / 1e6).collect()
    }

    pub fn column(&self, role: &str) -> Option<&str> {
        self.columns.iter().find(|(own, _)| *own == role).map(|(_, name)| name.as_str())
    }
}

pub fn try_read(text: &str, set: impl FnOnce(&mut LogOptions)) -> workload::Result<Read> {
    let mut options = LogOptions::default();
    set(&mut options);
    let mut reader = LogReader::open(&Source::Bytes(text.as_bytes().into()), &options)?;
    let requests = reader.by_ref().collect::<workload::Result<_>>()?;
    Ok(Read { requests, warnings: reader.warnings().join("\n"), columns: reader.columns() })
}

#[track_caller]
pub fn read(text: &str) -> Read {
    try_read(text, |_| {}).unwrap()
}

/// A header and so many rows.
fn table(header: &str, rows: u32, row: impl Fn(u32) -> String) -> String {
    (0..rows).fold(format!("{header}\n"), |mut text, place| {
        writeln!(text, "{}", row(place)).unwrap();
        text
    })
}

fn at(ms: u32) -> String {
    format!("2024-03-14T09:{:02}:{:02}.{:03}Z", ms / 60_000, ms / 1_000 % 60, ms % 1_000)
}

#[test]
fn a_start_and_an_end_show_the_unit_of_a_duration() {
    let read = read(&table("start,end,duration", 20, |i| {
        format!("{},{},{}", at(900 * i), at(901 * i + 40), i + 40)
    }));
    assert_eq!((read.durations()[0], read.column("assumed_seconds")), (0.04, None));
}

#[test]
fn lines_in_the_order_of_their_ends_show_it_too() {
    let took = |i: u32| 50 + 137 * (i * i % 11);
    let read = read(&table("time,duration", 60, |i| {
        format!("{},{}", at(5_000 + 200 * i - took(i)), 1_000 * took(i))
    }));
    assert_eq!(read.column("duration_col"), Some("duration × 1us"));
}

#[test]
fn a_column_may_name_the_unit_of_each_row() {
    assert_eq!(read("time,duration,unit\n1,250,ms\n2,3,s\n").durations(), [0.25, 3.0]);
}

#[test]
fn a_unit_that_nothing_shows_is_said_to_be_assumed() {
    let read = read(&table("time,path,duration", 20, |i| format!("{},/a,7", at(9_000 * i))));
    assert_eq!(read.column("assumed_seconds"), Some("\"duration\""));
    assert!(read.warnings.contains("duration_unit"));
}

#[test]
fn the_earliest_and_finest_time_is_the_arrival() {
    let job = |i| format!("{},{},{}", at(10_000 * i + 5_000), at(10_000 * i + 8_000), at(9_000 * i));
    assert_eq!(read(&table("startTime,finishTime,queueTime", 9, job)).column("time_col"), Some("queueTime"));
    let request = |i| format!("{}Z,{},5", &at(330 * i)[..19], at(330 * i));
    assert_eq!(read(&table("time,seen,duration_ms", 30, request)).column("time_col"), Some("seen"));
    let unsure = read(&table("time,done,approved", 9, job));
    assert!(unsure.column("time_col") == Some("time") && unsure.warnings.contains("\"approved\" is earlier"));
    // The start of a host is earlier than everything.
    let hosted =
        read(&table("time,start_time,duration_ms", 9, |i| format!("{},{},5", at(9_000 * i + 50), at(0))));
    assert_eq!(hosted.column("time_col"), Some("time"));
}

#[test]
fn a_lone_column_of_dates_is_the_time_whatever_its_name() {
    assert_eq!(
        read(&table("id,zeitpunkt,duration", 3, |i| format!("{i},{},5", at(500 * i)))).arrivals(),
        [0.0, 0.5, 1.0]
    );
}

#[test]
fn a_wait_is_not_taken_for_work() {
    let job = |i: u32| format!("{},{},{}", at(9_000 * i), at(9_000 * i + 4_000 + 7_000 * (i % 2)), 4_000);
    assert_eq!(read(&table("submit,end,exec_time", 8, job)).durations(), [4.0; 8]);
    assert_eq!(read("submit,end,waiting_time\n0,10,4\n5,12,0\n").durations(), [6.0, 7.0]);
    let job = |i| format!("{},{},{}", at(9_000 * i), at(9_000 * i + 3_000), at(9_000 * i + 8_000));
    assert!(read(&table("submit,got_slot,end", 8, job)).warnings.contains("if work starts at \"got_slot\""));
}

#[test]
fn unused_columns_like_a_size_or_a_wait_are_pointed_out() {
    let warnings = |name: &str| read(&format!("time,duration_s,{name}\n0,5,4\n9,5,2\n")).warnings;
    for name in ["num_gpus", "cores_requested", "gpu_count", "slots", "nprocs"] {
        assert!(warnings(name).contains("size_col"), "{name}");
    }
    assert!(warnings("pending_secs").contains("wait_col"));
    for name in ["node_id", "cpu_percent", "score", "queue_length", "server_port", "core"] {
        assert_eq!(warnings(name), "", "{name}");
    }
}

#[test]
fn a_nearly_empty_column_never_beats_a_full_one() {
    let rare = |i: u32, cell: &'static str| if i == 0 { cell } else { "" };
    let read = read(&table("arrival,time,duration,latency_ms", 20, |i| {
        format!("{},{i},{},7", rare(i, "3"), rare(i, "9"))
    }));
    assert_eq!((read.requests.len(), read.durations()[0]), (20, 0.007));
}

#[test]
fn health_checks_and_upgraded_connections_are_counted_and_can_be_kept() {
    let text = "time,path,status,user_agent,duration_s\n0,/a,200,x,1\n1,/live,101,x,900\n2,/,200,kube-probe/1.30,0\n\
                3,/healthz?full=1,200,x,0\n4,/healthy-food,200,x,2\n";
    let usual = read(text);
    assert_eq!(usual.durations(), [1.0, 2.0]);
    assert!(
        usual.warnings.contains("1 row left out as upgraded") && usual.warnings.contains("health checks")
    );
    assert_eq!(try_read(text, |options| options.dialect.keeps_all = true).unwrap().requests.len(), 5);
    let chosen = try_read(text, |options| options.dialect.filters.push("path~HEALTH".parse().unwrap()));
    assert_eq!(chosen.unwrap().durations(), [0.0, 2.0]);
    // A log of nothing else is about them, and a job's status is no HTTP status.
    assert_eq!(read("time,path,duration_s\n0,/health,1\n1,/health,2\n").requests.len(), 2);
    assert_eq!(read("time,status,duration_s\n0,101,1\n1,0,2\n").requests.len(), 2);
}

#[test]
fn a_request_is_a_server_span_that_no_other_called() {
    let header = "trace_id,span_id,parent_id,kind,service_name,start,duration_s\n";
    let called = format!(
        "{header}a,1,,SERVER,web,0,5\na,2,1,CLIENT,web,1,3\na,3,2,SERVER,stock,1,2\nb,1,,SERVER,web,9,4\n"
    );
    assert_eq!(read(&called).durations(), [5.0, 4.0]);
    let inner =
        try_read(&called, |options| options.dialect.filters.push("service_name=stock".parse().unwrap()));
    assert_eq!(inner.unwrap().durations(), [2.0]);
    let remote = format!("{header}a,1,,SERVER,web,0,5\nb,1,9,SERVER,web,9,4\nb,2,1,CLIENT,web,9,1\n");
    assert_eq!(read(&remote).durations(), [5.0, 4.0]);
}

#[test]
fn a_sidecars_own_calls_are_left_out_and_a_gateways_are_not() {
    let line = |ms: u32, cluster: &str| {
        format!(
            "[{}] \"GET /a HTTP/1.1\" 200 - via_upstream - \"-\" 0 9 {ms} 1 \"-\" \"t/1\" \"id\" \"web\" \"10.0.0.1:80\" {cluster} - -\n",
            at(ms)
        )
    };
    assert_eq!(read(&(line(70, "inbound|80||") + &line(30, "outbound|80||db"))).durations(), [0.07]);
    assert_eq!(read(&(line(70, "-") + &line(30, "outbound|80||db"))).durations(), [0.07, 0.03]);
}

#[test]
fn the_parts_of_a_jmeter_sample_are_not_counted_again() {
    let labels = ["Home", "Home-0", "Home-0-0", "Home-1", "Step", "Step-1", "Home"];
    let read = read(&table("timeStamp,elapsed,label", 7, |i| {
        format!("171040680000{i},{i}000,{}", labels[i as usize])
    }));
    assert_eq!(read.durations(), [0.0, 4.0, 5.0, 6.0]);
}

#[test]
fn jobs_that_never_ran_or_are_listed_twice_are_no_work() {
    let job = |created: u32, started: u32, runner: &str| {
        let [created, started, ended] = [created, started, started + 9_000].map(at);
        format!("1,test,{created},{started},{ended},{runner}\n")
    };
    let jobs =
        [job(60_000, 2_000, "box"), job(0, 2_000, "box"), job(3_000, 3_000, ""), job(4_000, 5_000, "box")];
    let github =
        read(&format!("run_id,name,created_at,started_at,completed_at,runner_name\n{}", jobs.concat()));
    assert_eq!(github.arrivals(), [-58.0, -56.0]);

    let slurm = read(
        "JobID|Submit|Eligible|Elapsed|NNodes|State\n1|2024-03-14T09:00:00|2024-03-14T09:00:00|00:01:00|1|COMPLETED\n\
         2|2024-03-14T09:00:01|2024-03-14T09:01:00|00:02:00|1|COMPLETED\n2.0|2024-03-14T09:01:00|2024-03-14T09:01:00|00:02:00|1|COMPLETED\n\
         3|2024-03-14T09:00:02|2024-03-14T09:02:00|00:00:00|64|DEADLINE\n",
    );
    assert_eq!((slurm.durations(), slurm.arrivals()), (vec![60.0, 120.0], vec![0.0, 60.0, 120.0]));
    assert_eq!(slurm.column("left_out"), Some("job steps: 1"));
}

#[test]
fn a_proxy_holds_a_server_only_while_it_waits_for_one_to_answer() {
    let line = |server: &str, timers: &str| {
        format!(
            "lb: 192.0.2.1:4 [14/Mar/2024:09:00:00.000] fe be/{server} {timers} 200 9 - - ---- 1/1/0/0/0 0/0 \"GET / HTTP/1.1\"\n"
        )
    };
    let haproxy = read(
        &[line("s1", "900/0/1/99/1000"), line("<NOSRV>", "-1/-1/-1/-1/5000"), line("s1", "0/0/1/-1/+3000")]
            .concat(),
    );
    assert!(haproxy.durations() == [0.1, 3.0] && haproxy.warnings.contains("logasap"));

    let line = |target: &str, times: &str, end: u32| {
        format!(
            "h2 {} app/a 192.0.2.1:4 {target} {times} 504 - 9 9 \"GET https://a/ HTTP/2.0\" \"t\" - - 0 {} \"forward\"\n",
            at(end),
            at(0)
        )
    };
    let lines = [
        line("-", "-1 -1 -1", 0),
        line("-", "-1 -1 -1", 0),
        line("10.0.0.1:80", "0.0 -1 -1", 60_000),
        line("10.0.0.1:80", "0.0 0.2 0.0", 200),
    ];
    assert_eq!(read(&lines.concat()).durations(), [60.0, 0.2]);
}

#[test]
fn a_few_rows_that_hold_most_of_the_work_get_a_warning() {
    let read = read(&table("time_s,duration_s", 100, |i| format!("{i},{}", if i == 40 { 297 } else { 1 })));
    assert!(
        read.warnings.starts_with("75% of the work is in 1 row of 100 (the longest is at line 42"),
        "{}",
        read.warnings
    );
}

fn rates(text: &str) -> Vec<f64> {
    Series::read(&Source::Bytes(text.as_bytes().into()), &SeriesOptions::default()).unwrap().rates().to_vec()
}

#[test]
fn cloudwatch_gives_counts_rates_or_means_of_samples() {
    let points = |fields: &str| {
        let point = |minute: u32| format!("{{\"Timestamp\":\"{}\",{fields}}}", at(60_000 * minute));
        format!("{{\"Datapoints\":[{},{}]}}", point(0), point(1))
    };
    assert_eq!(rates(&points(r#""SampleCount":4,"Average":30,"Unit":"Count""#)), [2.0; 2]);
    assert_eq!(rates(&points(r#""Sum":8,"Average":2,"Unit":"Count/Second""#)), [2.0; 2]);
}

#[test]
fn each_raw_counter_of_prometheus_is_followed_through_its_restarts() {
    let series = |pod: &str, totals: [u32; 6]| {
        let values: Vec<String> =
            (0..).zip(totals).map(|(i, total)| format!("[{},\"{total}\"]", 1_710_406_800 + 60 * i)).collect();
        format!(r#"{{"metric":{{"__name__":"hits_total","pod":"{pod}"}},"values":[{}]}}"#, values.join(","))
    };
    let both = [series("a", [900, 960, 1_020, 60, 120, 180]), series("b", [0, 120, 240, 360, 480, 600])];
    let found = rates(&format!(r#"{{"data":{{"resultType":"matrix","result":[{}]}}}}"#, both.join(",")));
    assert_relative_eq!(found[..], [3.0; 6][..], max_relative = 1e-12);
}

#[test]
fn the_date_of_an_account_is_no_arrival() {
    let row = |i| format!("2023-0{}-01T10:00:0{i}Z,{},5", 1 + i % 7, at(500 * i));
    let read = read(&table("created_at,time,duration_ms", 9, row));
    assert_eq!((read.column("time_col"), read.warnings.as_str()), (Some("time"), ""));
}

#[test]
fn a_duration_that_holds_the_wait_gives_way_to_the_start_and_the_end() {
    let row = |i| format!("{},{},{},20", at(30_000 * i), at(30_000 * i + 15_000), at(30_000 * i + 20_000));
    assert_eq!(read(&table("submitted_at,started_at,finished_at,duration_s", 4, row)).durations(), [5.0; 4]);
}

#[test]
fn of_several_numbers_with_units_the_duration_is_told_by_its_label() {
    for ending in ["rt=0.314 cache_ttl=60s", "connect=1ms total=314ms", "- 314 millis"] {
        let line =
            format!("a - - [14/Mar/2024:09:00:00 +0000] \"GET / HTTP/1.1\" 200 1 \"-\" \"t 5s\" {ending}\n");
        assert_eq!(read(&line).durations(), [0.314], "{ending}");
    }
}

#[test]
fn tomcat_writes_seconds_even_if_they_are_whole() {
    let log =
        "#Fields: date time cs-method time-taken\n#Software: Apache Tomcat/10.1\n2024-03-14 09:00:09 GET 2\n";
    assert_eq!(read(log).durations(), [2.0]);
}

#[test]
fn both_lines_of_a_health_check_are_left_out() {
    let lines = |id: u32, url: &str| {
        let start = format!(r#"{{"level":30,"time":171040680000{id},"reqId":"req-{id}","#);
        format!("{start}\"req\":{{\"url\":\"{url}\"}}}}\n{start}\"responseTime\":{id}}}\n")
    };
    assert_eq!(read(&(lines(1, "/healthz") + &lines(2, "/a"))).durations(), [0.002]);
}
