//! One small log, saved in many ways, must read the same.

use std::io::Write;

use approx::assert_relative_eq;
use workload::{
    DateOrder, DecimalMark, Error, LogOptions, LogReader, MAX_ROW_BYTES, Result, Source, Summary,
};

const CLEAN: &str =
    "time,duration\n2024-03-14 23:59:58,1.5\n2024-03-15 00:00:00,2\n2024-03-15 00:00:04,3600.25\n";

fn source(bytes: impl AsRef<[u8]>) -> Source {
    Source::Bytes(bytes.as_ref().into())
}

fn read(bytes: impl AsRef<[u8]>, options: &LogOptions) -> Result<Vec<(f64, Option<f64>)>> {
    LogReader::open(&source(bytes), options)?
        .map(|request| request.map(|r| (r.arrival, r.duration)))
        .collect()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_way_of_saving_gives_the_same_requests() -> Result<()> {
    let marked = format!("\u{feff}{CLEAN}");
    let mut files = vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        gzip(CLEAN.as_bytes()),
    ];
    files.push([b"Dur\xe9e des requ\xeates\n\n", CLEAN.as_bytes()].concat());
    files.extend(
        [
            marked,
            CLEAN.replace('\n', "\r\n"),
            CLEAN.replace('\n', "\r"),
            CLEAN.replace(',', "\t"),
            CLEAN.replace('\n', "\n,\n\n"),
            CLEAN.to_uppercase(),
        ]
        .map(Vec::from),
    );
    files.extend(
        [
            "Export of 15 March;\nTime;Duration\n14.03.2024 23:59:58;1,5\n15.03.2024 00:00:00;2\n15.03.2024 00:00:04;3.600,25",
            "time,duration\n3/14/2024 11:59:58 PM,1.5\n3/15/2024 12:00:00 AM,2\n3/15/2024 12:00:04 AM,\"3,600.25\"",
            "time,duration\n2024-03-14T23:59:58Z,1.5s\n2024-03-15T02:00:00+02:00,2000ms\n2024-03-15 00:00:04 UTC,01:00:00.25",
            "ts,latency_ms\n1710460798000,1500\n1710460800000,2000\n1710460804000,3600250",
            "gap,Duration (s)\n,1.5\n2,2\n4,3600.25",
            "When,What\ntime,duration\n0,1.5\n2,2\n6,3600.25",
            "time,duration\nms,[ms]\n0,1500\n2000,2000\n6000,3600250",
            "{\"ts\":0,\"duration\":1.5}\n\n{\"duration\":\"2\",\"ts\":2,\"x\":{\"y\":[]}}\n{\"ts\":6,\"duration\":3600.25}",
            "[{\"ts\":0,\"duration\":1.5},\n{\"ts\":2,\"duration\":2},{\"ts\":6,\"duration\":3600.25}]",
            "; Version: 2.2\n;\n1 0 5 1.5 1 -1 -1 1 9 -1 1 1 1 1 1 1 -1 -1\n2 2 0 2 -1 -1 -1 1 9 -1 1 1 1 1 1 1 -1 -1\n 3  6 0 3600.25 1 -1 -1 1 9 -1 1 1 1 1 1 1 -1 -1",
            "JobID   JobName  Submit               Elapsed\n------- -------- ------------------- -----------\n1       a b      2024-03-14T23:59:58     00:01.5\n2                2024-03-15T00:00:00    00:00:02\n3       c        2024-03-15T00:00:04 01:00:00.25",
            "start,end\n10,11.5\n12,14\n16,3616.25",
            "JobID|Submit|Elapsed\n1|2024-03-14T23:59:58|00:01.5\n1.batch|2024-03-14T23:59:59|00:01\n2|2024-03-15T00:00:00|00:00:02\n3|2024-03-15T00:00:04|0-01:00:00.25",
        ]
        .map(Vec::from),
    );
    for file in files {
        let got = read(&file, &LogOptions::default());
        assert_eq!(
            got.map_err(|e| e.to_string()),
            Ok(vec![(0.0, Some(1.5)), (2.0, Some(2.0)), (6.0, Some(3600.25))]),
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
    Ok(())
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() -> Result<()> {
    let mut options = LogOptions::default();
    let dates = "time\n03/04/2024 10:00\n04/04/2024 10:00\n";
    let numbers = "time,duration\n1,\"1,500\"\n2,\"2,250\"\n";
    assert!(matches!(read(dates, &options), Err(Error::Ambiguous { option: "date_order", .. })));
    assert!(matches!(read(numbers, &options), Err(Error::Ambiguous { option: "decimal_mark", .. })));
    assert!(matches!(read("a,b\n1,2\n", &options), Err(Error::Ambiguous { option: "time_col", .. })));
    options.dialect.date_order = Some(DateOrder::MonthFirst);
    options.dialect.decimal_mark = Some(DecimalMark::Comma);
    assert_eq!(read(dates, &options)?[1].0, 31.0 * 86_400.0);
    assert_eq!(read(numbers, &options)?[1].1, Some(2.25));
    Ok(())
}

#[test]
fn faulty_rows_are_counted_with_their_first_line() -> Result<()> {
    let file = "time,duration\r\n\r\n0,1\r\nsoon,1\r\n2,\r\n3,-4\r\n4,NA\r\n6,3\r\n";
    let summary = Summary::read(&source(file), &LogOptions::default())?;
    assert_eq!((summary.requests(), summary.mean_service()), (5, Some(2.0)));
    let warnings = summary.warnings().join("\n");
    for part in
        ["1 row skipped", "line 4: \"soon\"", "2 rows without a duration", "line 5)", "line 6: \"-4\""]
    {
        assert!(warnings.contains(part), "{part} in {warnings}");
    }
    Ok(())
}

#[test]
fn unusable_files_are_refused_with_the_cause() {
    let long = format!("time\n1\n2\n{}\n", "9".repeat(2 * MAX_ROW_BYTES));
    for (file, cause) in [
        ("", "no rows"),
        ("time,duration\n", "no rows"),
        ("time\n5\n5\n", "different times"),
        ("time,id\nnoon,1\nlater,2\n", "line 2: \"noon\" is not a time"),
        ("time,note\n1,a\n2,\"b\n3,c\n4,d\n", "line 3: a quote"),
        ("PK\x03\x04", "spreadsheet"),
        (&long, "line 4: the row is longer"),
    ] {
        let message = Summary::read(&source(file), &LogOptions::default()).unwrap_err().to_string();
        assert!(message.contains(cause), "{cause} in {message}");
    }
}

#[test]
fn the_order_of_rows_does_not_matter() -> Result<()> {
    // Gaps of 1, 0 and 5: a mean of 2 and a variance of 14/3.
    for file in ["t\n0\n1\n1\n6\n", "t\n6\n1\n0\n1\n"] {
        let summary = Summary::read(&source(file), &LogOptions::default())?;
        assert_relative_eq!(summary.arrival_rate(), 0.5);
        assert_relative_eq!(summary.interarrival_scv(), 14.0 / 12.0, max_relative = 1e-14);
    }
    Ok(())
}

#[test]
fn a_unit_may_be_both_in_the_name_and_under_it() -> Result<()> {
    let requests = read("time,duration_ms\ns,ms\n0,1500\n2,250\n", &LogOptions::default())?;
    assert_eq!(requests, [(0.0, Some(1.5)), (2.0, Some(0.25))]);
    Ok(())
}

#[test]
fn a_comment_above_json_lines_is_a_skipped_row() -> Result<()> {
    let requests =
        read("# export\n{\"ts\":0,\"duration\":1}\n{\"ts\":2,\"duration\":3}\n", &LogOptions::default())?;
    assert_eq!(requests, [(0.0, Some(1.0)), (2.0, Some(3.0))]);
    Ok(())
}
