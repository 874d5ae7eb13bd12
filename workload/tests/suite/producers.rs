//! Each producer's sample holds the same three requests, or the same three buckets.

use std::path::Path;

use approx::assert_relative_eq;
use workload::model_core::{Goal, Metric, QueueModel};
use workload::{Log, LogOptions, LogReader, Replay, Result, Series, SeriesOptions, Source, Traffic};

const REQUESTS: [(f64, Option<f64>); 3] = [(0.0, Some(1.5)), (2.0, Some(2.0)), (6.0, Some(0.25))];

fn sample(name: &str) -> Source {
    Source::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name))
}

fn requests(source: &Source, options: &LogOptions) -> Result<Vec<(f64, Option<f64>)>> {
    let rounded = |seconds: f64| (1e6 * seconds).round() / 1e6;
    LogReader::open(source, options)?
        .map(|own| own.map(|own| (rounded(own.arrival), own.duration.map(rounded))))
        .collect()
}

#[test]
fn every_producer_of_logs_is_named_and_read_in_its_own_units() -> Result<()> {
    let cases = [
        ("nginx.log", "nginx"),
        ("ingress.log", "nginx"),
        ("apache.log", "Apache"),
        ("ltsv.log", "nginx"),
        ("haproxy.log", "HAProxy"),
        ("alb.log", "AWS Application"),
        ("elb.log", "AWS Classic"),
        ("envoy.log", "Envoy"),
        ("istio.log", "Envoy"),
        ("envoy.jsonl", "Envoy"),
        ("caddy.jsonl", "Caddy"),
        ("iis.log", "IIS"),
        ("cloudfront.log", "CloudFront"),
        ("jmeter.jtl", "JMeter"),
        ("k6.csv", "k6"),
        ("k6.jsonl", "k6"),
        ("gatling.log", "Gatling"),
        ("github.json", "GitHub"),
        ("gitlab.json", "GitLab"),
        ("jaeger.json", "Jaeger"),
        ("otlp.jsonl", "OTLP"),
        ("zipkin.json", "Zipkin"),
        ("traefik.log", "Traefik"),
        ("traefik.jsonl", "Traefik"),
        ("morgan.log", "an access log with units"),
        ("gunicorn.log", "gunicorn"),
        ("fastify.jsonl", "pino"),
        ("heroku.log", "Heroku"),
        ("uwsgi.log", "uWSGI"),
        ("postgresql.log", "PostgreSQL"),
        ("tomcat.log", "a W3C log in seconds"),
        ("ghz.json", "ghz"),
        ("pbs.log", "PBS"),
        ("nextflow.tsv", "Nextflow"),
        ("vllm.json", "vLLM"),
    ];
    for (file, producer) in cases {
        let source = sample(&format!("samples/{file}"));
        assert_eq!(
            requests(&source, &LogOptions::default()).map_err(|error| error.to_string()),
            Ok(REQUESTS.to_vec()),
            "{file}"
        );
        let Traffic::Log(log) = Traffic::read(&source, &SeriesOptions::default(), &LogOptions::default())?
        else {
            panic!("{file} passed as a series");
        };
        assert!(log.columns()[0].1.starts_with(producer), "{file}: {:?}", log.columns());
        assert_eq!(log.label(0.0).unwrap().trim_end_matches('Z'), "2024-03-14T09:00:00", "{file}");
    }
    Ok(())
}

#[test]
fn every_producer_of_series_gives_the_same_rates() -> Result<()> {
    for file in ["statistics.json", "latency.json", "metric-data.json", "grafana.csv", "locust.csv"] {
        let series = Series::read(&sample(&format!("samples/{file}")), &SeriesOptions::default())?;
        // Locust's first row ends a bucket before the test began.
        let skipped = usize::from(file == "locust.csv");
        assert_relative_eq!(series.rates()[skipped..], [1.0, 2.0, 0.5][..], max_relative = 1e-12);
        assert!(series.label(60.0 * skipped as f64).unwrap().starts_with("2024-03-14T09:00:00"), "{file}");
        assert_eq!(series.loads(), (file == "latency.json").then_some(&[2.0, 4.0, 1.0][..]));
        let is_summed = series.warnings().iter().any(|text| text.contains("added up"));
        assert_eq!(is_summed, ["metric-data.json", "grafana.csv"].contains(&file), "{file}");
    }
    Ok(())
}

#[test]
fn prometheus_looks_back_is_summed_or_chosen_and_passes_on_its_warnings() -> Result<()> {
    let answer = br#"{"status":"success","data":{"resultType":"matrix","result":[
        {"metric":{"pod":"a"},"values":[[1710406860,"1"],[1710406920,"2"]]},
        {"metric":{"pod":"b"},"values":[[1710406860,"10"],[1710406920,"NaN"]]}]},"warnings":["one store is down"]}"#;
    let source = Source::Bytes(answer[..].into());
    let mut options = SeriesOptions::default();
    options.rate_unit = Some(1.0);
    let all = Series::read(&source, &options)?;
    assert_eq!((all.rates(), all.label(0.0).as_deref()), (&[11.0, 2.0][..], Some("2024-03-14T09:00:00Z")));
    assert!(all.warnings()[0].contains("one store is down"));
    options.dialect.filters.push("metric.pod!=b".parse()?);
    assert_eq!(Series::read(&source, &options)?.rates(), [1.0, 2.0]);
    Ok(())
}

/// Erlang C at a load of 5 needs 12 servers for 1%. All of a second's requests at once would need 100.
#[test]
fn times_that_a_server_cut_to_the_second_make_no_false_bursts() -> Result<()> {
    let line = |request: u32| {
        format!("a - - [14/Mar/2024:09:00:{:02} +0000] \"GET / HTTP/1.1\" 200 1 0.050\n", request / 100)
    };
    let log = Log::read(
        &Source::Bytes((0..6_000).map(line).collect::<String>().into_bytes().into()),
        &LogOptions::default(),
    )?;
    let sizing = Replay::of(&log)?.dimension(&Goal::new().max(Metric::PWait, 0.01)?)?;
    assert!(matches!(sizing.resources.servers(), Some(11..=13)), "{}", sizing.resources);
    Ok(())
}

#[cfg(all(feature = "parquet", feature = "xlsx", feature = "zstd"))]
#[test]
fn binary_files_read_as_text_does_and_never_pass_when_cut_short() -> Result<()> {
    for file in ["log.parquet", "log.xlsx", "log.csv.zst"] {
        let mut options = LogOptions::default();
        options.dialect.sheet = file.ends_with("xlsx").then(|| "calls".into());
        let Source::Path(path) = sample(&format!("binary/{file}")) else { unreachable!() };
        let bytes = std::fs::read(&path)?;
        assert_eq!(requests(&Source::Path(path), &options)?, REQUESTS, "{file}");
        assert_eq!(requests(&Source::Bytes(bytes[..].into()), &options)?, REQUESTS, "{file}");
        assert!(requests(&Source::Bytes(bytes[..bytes.len() - 3].into()), &options).is_err(), "{file}");
    }
    Ok(())
}

/// Polars wrote the first and third, DuckDB the second and openpyxl the last. The means were worked out with NumPy.
#[cfg(all(feature = "parquet", feature = "xlsx"))]
#[test]
fn typed_durations_times_of_day_and_merged_dates_keep_their_meaning() -> Result<()> {
    let summary =
        |file: &str| workload::Summary::read(&sample(&format!("binary/{file}")), &LogOptions::default());
    for file in ["duration.parquet", "interval.parquet"] {
        assert_relative_eq!(summary(file)?.mean_service().unwrap(), 0.014_066_67, max_relative = 1e-6);
    }
    assert_relative_eq!(summary("time.parquet")?.arrival_rate(), 0.030_055_9, max_relative = 1e-5);
    let merged = summary("merged.xlsx")?;
    assert!(merged.requests() == 60 && merged.span() > 2.0 * 86_400.0);
    Ok(())
}
