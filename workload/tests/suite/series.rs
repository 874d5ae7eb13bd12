//! Gaps, repeats and clock changes in a load series.

use workload::{Error, LogOptions, LongGaps, Repeats, Result, Series, SeriesOptions, Source};

fn source(text: &str) -> Source {
    Source::Bytes(text.as_bytes().into())
}

fn counts(text: &str, options: &SeriesOptions) -> Result<(Vec<f64>, String)> {
    let series = Series::read(&source(text), options)?;
    Ok((
        series.rates().iter().map(|rate| (rate * series.bucket()).round()).collect(),
        series.warnings().join("\n"),
    ))
}

#[test]
fn values_are_counts_unless_told_otherwise() -> Result<()> {
    let file = source("when,hits\n2024-05-01 00:05,600\n2024-05-01 00:00,300\n");
    let mut options = SeriesOptions::default();
    assert_eq!(Series::read(&file, &options)?.rates(), [1.0, 2.0]);
    options.rate_unit = Some(60.0);
    let series = Series::read(&file, &options)?;
    assert_eq!(
        (series.rates(), series.label(300.0).as_deref()),
        (&[5.0, 10.0][..], Some("2024-05-01T00:05:00"))
    );
    Ok(())
}

#[test]
fn gaps_are_counted_and_never_silently_zero() -> Result<()> {
    let file = "t,count\n0,10\n3600,20\n7200,\n10800,40\n14400,50\n32400,100\n";
    let mut options = SeriesOptions::default();
    let (values, warnings) = counts(file, &options)?;
    assert_eq!(values, [10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0, 100.0]);
    assert!(
        warnings.contains("1 missing bucket(s) in 1 short")
            && warnings.contains("4 missing bucket(s) in 1 long"),
        "{warnings}"
    );
    options.long_gaps = LongGaps::Zero;
    assert_eq!(counts(file, &options)?.0, [10.0, 20.0, 30.0, 40.0, 50.0, 0.0, 0.0, 0.0, 0.0, 100.0]);
    Ok(())
}

#[test]
fn the_hour_that_repeats_is_averaged_without_a_zone_and_exact_with_one() -> Result<()> {
    let rows = [("00", "-04", 10), ("01", "-04", 60), ("01", "-05", 20), ("02", "-05", 10)];
    let file = |zoned: bool| {
        let rows = rows.map(|(hour, zone, count)| {
            format!("2024-11-03T{hour}:00{},{count}\n", if zoned { zone } else { "" })
        });
        format!("time,count\n{}", rows.concat())
    };
    assert_eq!(
        counts(&file(true), &SeriesOptions::default())?,
        (vec![10.0, 60.0, 20.0, 10.0], String::new())
    );
    let (values, warnings) = counts(&file(false), &SeriesOptions::default())?;
    assert_eq!(values, [10.0, 40.0, 10.0]);
    assert!(warnings.contains("line 4") && warnings.contains("clocks may have gone back"), "{warnings}");
    Ok(())
}

#[test]
fn a_row_for_each_host_needs_a_choice() -> Result<()> {
    let file = "t,host,count\n0,a,1\n0,b,2\n60,a,3\n60,b,4\n";
    let mut options = SeriesOptions::default();
    assert!(matches!(counts(file, &options), Err(Error::Ambiguous { option: "repeats", .. })));
    options.repeats = Some(Repeats::Sum);
    assert_eq!(counts(file, &options)?.0, [3.0, 7.0]);
    Ok(())
}

#[test]
fn reads_a_prometheus_range_query() -> Result<()> {
    let file = r#"{"status":"success","data":{"resultType":"matrix","result":[
        {"metric":{"job":"api"},"values":[[1714521600.5,"10"],[1714521660.5,"NaN"],[1714521720.5,"30"]]}]}}"#;
    assert_eq!(counts(file, &SeriesOptions::default())?.0, [10.0, 20.0, 30.0]);
    Ok(())
}

#[test]
fn a_log_is_told_from_a_series_and_counted_into_buckets() -> Result<()> {
    let log = source("time,duration\n0,1\n0.4,1\n7,1\n12,1\n25,1\n31,1\n");
    assert!(matches!(Series::read(&log, &SeriesOptions::default()), Err(Error::NotASeries)));
    // The last bucket has 1 request in 1 s, and borrows 1.5 s at its neighbour's rate.
    let rates = Series::from_log(&log, &LogOptions::default(), 10.0)?.rates().to_vec();
    approx::assert_relative_eq!(&rates[..], &[0.3, 0.1, 0.1, 1.15 / 2.5][..], max_relative = 1e-12);
    Ok(())
}

#[test]
fn values_that_may_not_be_counts_get_a_warning() -> Result<()> {
    let warnings = |header: &str, value: fn(u32) -> f64| {
        let rows: String = (0..24).map(|index| format!("{},{}\n", 60 * index, value(index))).collect();
        counts(&format!("{header}\n{rows}"), &SeriesOptions::default()).map(|series| series.1)
    };
    assert_eq!(warnings("t,count", |index| f64::from(index % 5))?, "");
    assert!(warnings("t,value", |_| 2.5)?.contains("may be rates"));
    assert!(warnings("t,requests_per_second", |_| 50.0)?.contains("may be rates"));
    assert!(warnings("t,total", |index| f64::from(600 * index))?.contains("running total"));
    assert!(counts("t,calls\n0,5\n1,7\n2,4\n", &SeriesOptions::default())?.1.contains("taken as seconds"));
    assert_eq!(
        Series::read(&source("hour_of_day,calls\n0,5\n1,7\n2,4\n"), &SeriesOptions::default())?.bucket(),
        3_600.0
    );
    Ok(())
}

#[test]
fn impossible_series_are_refused() {
    for (file, cause) in [
        ("t,count\n0,1\n60,-2\n", "line 3"),
        ("t,count\n0,1\n", "two different times"),
        ("t,count\n2024-01-01,1\n2024-02-01,1\n2024-03-01,1\n", "calendar months"),
        ("t,count\n0,1\n1,1\n2,1\n900000000,1\n", "stray"),
    ] {
        let message = counts(file, &SeriesOptions::default()).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn one_pass_cannot_follow_two_dialects() {
    let mut as_log = LogOptions::default();
    as_log.dialect.time_unit = Some(60.0);
    let read =
        workload::Traffic::read(&source("time,duration\n0,1\n5,1\n"), &SeriesOptions::default(), &as_log);
    assert!(read.is_err_and(|error| error.to_string().contains("dialect")));
}
