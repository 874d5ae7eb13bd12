//! Files that could be misread. The expected times are worked by hand.

use std::io::Write;

use workload::{Gaps, LogOptions, LogReader, Result, Series, SeriesOptions, Source, Summary};

fn source(text: impl AsRef<[u8]>) -> Source {
    Source::Bytes(text.as_ref().into())
}

/// Each arrival and duration, with −1 for none, and the warnings.
fn read(source: &Source, options: &LogOptions) -> Result<(Vec<[f64; 2]>, String)> {
    let mut reader = LogReader::open(source, options)?;
    let rows = reader
        .by_ref()
        .map(|own| own.map(|own| [own.arrival, own.duration.unwrap_or(-1.0)]))
        .collect::<Result<_>>()?;
    Ok((rows, reader.warnings().join("\n")))
}

#[test]
fn each_trap_is_read_rightly_and_warned_of_only_if_in_doubt() -> Result<()> {
    let days = &[[0.0, 5.0], [90_000.0, 7.0]][..];
    let near = &[[0.0, 5.0], [20.0, 7.0]][..];
    let swf = "1 0 0 2 1 -1 -1 1 9 -1 2 1 1 1 1 1 -1 -1\n1 -1 9 3 1 -1 -1 1 9 -1 3 1 1 1 1 1 -1 -1\n2 20 0 7 1 -1 -1 1 9 -1 1 1 1 1 1 1 -1 -1\n2 20 0 4 1 -1 -1 1 9 -1 2 1 1 1 1 1 -1 -1";
    let cases: &[(&str, &[[f64; 2]], &str)] = &[
        ("date,time,duration\n2024-03-14,09:00,5\n2024-03-15,10:00,7", days, ""),
        ("Date;Call Time;Duration\n14.03.2024;9:00 AM;5\n15.03.2024;10:00 AM;7", days, ""),
        ("day,time,duration\n20240314,09:00:00,5\n20240315,10:00:00,7", days, ""),
        ("time,duration\n20240314090000,5\n20240315100000,7", days, ""),
        ("time,duration\n24-03-14 09:00:00,5\n24-03-15 10:00:00,7", days, ""),
        ("time,duration\n14-03-24 09:00:00,5\n15-03-24 10:00:00,7", days, ""),
        ("date,start,end\n2024-03-14,23:59:58,00:00:03\n2024-03-15,00:00:18,00:00:25", near, ""),
        (
            "time,duration\n23:59:40,1\n23:59:45,1\n23:59:50,1\n23:59:55,1\n00:00:10,1",
            &[[0.0, 1.0], [5.0, 1.0], [10.0, 1.0], [15.0, 1.0], [30.0, 1.0]],
            "midnight",
        ),
        ("time,duration\n2024-03-14T09:00:00+05:30,5\n2024-03-14T09:00:20,7", near, "zone"),
        (
            "submit,start,end\n2024-03-14T09:00:00Z,2024-03-14T09:00:00Z,2024-03-14T09:00:05Z\n2024-03-14T09:00:20Z,0001-01-01T00:00:00Z,2024-03-14T09:00:27Z",
            &[[0.0, 5.0], [20.0, -1.0]],
            "without a duration",
        ),
        (
            "7|2024-03-14T09:00:00|00:00:05\n7.batch|2024-03-14T09:00:01|00:00:04\n8|2024-03-14T09:00:20|00:00:07",
            near,
            "",
        ),
        ("end_time,exec_time_seconds\n105,5\n127,7", near, ""),
        (
            "request_time,started_at,completed_at\n2024-03-14T09:00:00,2024-03-14T09:00:00,2024-03-14T09:00:05\n2024-03-14T09:00:20,2024-03-14T09:00:20,2024-03-14T09:00:27",
            near,
            "",
        ),
        ("time,duration\n0,1.02:00:00\n20,00:00:07", &[[0.0, 93_600.0], [20.0, 7.0]], ""),
        ("time,duration\n0,120\n0.5,80\n1,95", &[[0.0, 120.0], [0.5, 80.0], [1.0, 95.0]], "`duration_unit`"),
        (
            "start_time,elapsed_time\n1710406800000,1900\n1710496800000,1800\n1710586800000,1700",
            &[[0.0, 1900.0], [9e4, 1800.0], [18e4, 1700.0]],
            "`duration_unit`",
        ),
        ("time\n0\n611\n718", &[[0.0, -1.0], [611.0, -1.0], [718.0, -1.0]], "`time_unit`"),
        ("time,duration,list\n0,1.125,\"1,5\"\n20,7,\"2,5\"", &[[0.0, 1.125], [20.0, 7.0]], ""),
        ("time\tq\tduration\n0\t\"new york\t5\n20\t15\" tv\t7", near, ""),
        ("time,q,duration\n0,\"two\nlines\",5\n20,x,7", near, ""),
        ("time,duration\n0,5\n9,1,060\n20,7", near, "more cells"),
        ("time,duration,note\n0,5,fine\n20,7,slow, but fine", near, ""),
        ("time,duration,bytes\n0,5,900\nbytes,time,duration\n900,20,7", near, ""),
        ("time,duration,50%\n0,5,1\n20,7,1", near, ""),
        ("{\"ts\":0,\"duration\":5,\"x\":NaN}\n{\"ts\":20,\"duration\":7,\"errorType\":-Infinity}", near, ""),
        (
            "{\"meta\":[{\"a\":1}],\"page\":{\"calls\":[{\"ts\":0,\"duration\":5,\"x\":NaN},\n{\"ts\":20,\"duration\":7}]}}",
            near,
            "",
        ),
        ("{\n\"ts\":0,\"duration\":5,\"steps\":[{\"ts\":1}]\n}\n{\n\"ts\":20,\"duration\":7\n}", near, ""),
        ("jobName,time,duration\nbatch,0,5\nextern,20,7", near, ""),
        (
            "JobID  JobName Submit Elapsed\n------ ------- ------ -------\n123456  模型      0   00:05\n12345+   batch      1   00:04\n123457     sim     20   00:07",
            near,
            "",
        ),
        (
            "JobID|Submit|Elapsed|State\n1|0|00:05|CANCELLED\n2|20|00:07|RUNNING",
            &[[0.0, 5.0], [20.0, -1.0]],
            "still running",
        ),
        ("JobID|Submit|Elapsed\n1|0|00:05\n2|20|00:00", &[[0.0, 5.0], [20.0, -1.0]], "without a duration"),
        (swf, near, ""),
        ("arrival,duration,due_date\n09:00:00,5,2024-05-01\n09:00:20,7,2024-06-09", near, "`date_col`"),
        ("date,time,duration\n2024-03-14,0900,5\n2024-03-15,1000,7", days, "930 is 9:30"),
        ("date,time,duration\n2024-03-14,1899-12-30 09:00:00,5\n2024-03-15,1899-12-30 10:00:00,7", days, ""),
        ("date,interval,duration\n2024-03-14,09:00-09:30,5\n2024-03-15,10:00-10:30,7", days, ""),
        ("time,service,latency_ms\n0,api,5000\n20,web,7000", near, ""),
        ("time,service,latency_ms\n0,5,90\n20,7,80", near, "if it is an id"),
        ("time,duration\n0,0 days 00:00:05\n20,P0DT0H0M7S", near, ""),
        (
            "time\n00:00:10\n00:00:05\n23:59:55\n23:59:50\n23:59:45",
            &[[0.0, -1.0], [-5.0, -1.0], [-15.0, -1.0], [-20.0, -1.0], [-25.0, -1.0]],
            "midnight",
        ),
        (
            "a - - [14/Mar/2024:09:00:05 +0000] \"GET / HTTP/1.1\" 200 1 0.001 4.000 5.000\na - - [14/Mar/2024:09:00:27 +0000] \"GET / HTTP/1.1\" 200 1 - \"7.000\" 1710406827.000",
            near,
            "",
        ),
    ];
    for (text, expected, doubt) in cases {
        let (rows, warnings) =
            read(&source(text), &LogOptions::default()).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(rows, *expected, "{text}");
        assert!(warnings.contains(doubt) && warnings.is_empty() == doubt.is_empty(), "{text}: {warnings}");
    }
    Ok(())
}

#[test]
fn options_choose_rows_dates_and_the_direction_of_gaps() -> Result<()> {
    let mut options = LogOptions::default();
    options.gaps = Gaps::ToNext;
    assert_eq!(
        read(&source("gap,service\n10,5\n3,1\n,2"), &options)?.0,
        [[0.0, 5.0], [10.0, 1.0], [13.0, 2.0]]
    );
    options.dialect.date_col = Some("closed".into());
    options.dialect.filters = vec!["queue=a".parse()?, "queue=B".parse()?, "status!=500".parse()?];
    let file = "opened,time,closed,queue,status\n2024-01-01,09:00,2024-03-14,a,200\n2024-01-01,09:10,2024-03-14,c,200\n\
                2024-01-01,09:20,2024-03-14,a,500.0\n2024-01-01,09:00,2024-03-15,b,200";
    assert_eq!(read(&source(file), &options)?.0, [[0.0, -1.0], [86_400.0, -1.0]]);
    options.dialect.filters = vec!["queue=z".parse()?];
    assert!(read(&source(file), &options).unwrap_err().to_string().contains("queue=z"));
    Ok(())
}

#[test]
fn rotated_files_are_one_log() -> Result<()> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(b"Duration,Time\n1,0\n3,10\n")?;
    let padded = [packed.finish()?, vec![0; 512]].concat();
    let parts = vec![source(""), source("time,duration\n20,5\n"), source(padded)];
    let summary = Summary::read(&Source::Several(parts.clone()), &LogOptions::default())?;
    assert_eq!((summary.arrival_rate(), summary.mean_service()), (0.1, Some(3.0)));
    let odd = Source::Several([parts, vec![source("when,count\n1,2\n")]].concat());
    assert!(
        Summary::read(&odd, &LogOptions::default())
            .unwrap_err()
            .to_string()
            .contains("not those of the first")
    );
    Ok(())
}

#[test]
fn counts_are_never_taken_for_requests_in_silence() -> Result<()> {
    for header in ["time,web,api", "time,calls,duration"] {
        let rows: String = (0..30).map(|minute| format!("{},5{minute},7\n", 60 * minute)).collect();
        let log = workload::Log::read(&source(format!("{header}\n{rows}")), &LogOptions::default())?;
        for warnings in [log.warnings(), log.summary()?.coded_warnings()] {
            assert!(warnings.texts().iter().any(|text| text.contains("series of counts")), "{header}");
        }
    }
    let series = Series::read(
        &source("date,hour,calls,aht\n2024-03-14,23,36,100\n2024-03-15,0,72,\n"),
        &SeriesOptions::default(),
    )?;
    assert_eq!((series.rates(), series.loads()), (&[0.01, 0.02][..], Some(&[1.0, 2.0][..])));
    Ok(())
}
