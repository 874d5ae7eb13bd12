//! Reading and fitting a sorted CSV log from disk, and replaying it.

use std::io::{BufWriter, Write};

use benches::check;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use model_core::{Metric, QueueModel, Resources};
use workload::{Frame, LogOptions, Replay, Source, Summary, Values};

/// One request every 8 ms, lasting 100 to 199 ms in turn.
fn log(rows: u64) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut out = BufWriter::new(file.reopen().unwrap());
    writeln!(out, "timestamp,route,duration_ms").unwrap();
    for row in 0..rows {
        let ms = 8 * row;
        let hour = ms / 3_600_000;
        let minute = ms / 60_000 % 60;
        let second = ms / 1_000 % 60;
        writeln!(
            out,
            "2026-03-02T{hour:02}:{minute:02}:{second:02}.{:03}Z,/api/items,{}",
            ms % 1_000,
            100 + row % 100
        )
        .unwrap();
    }
    out.flush().unwrap();
    file
}

fn reading(c: &mut Criterion) {
    let mut group = c.benchmark_group("log");
    for rows in [1_000_000, 10_000_000] {
        let file = log(rows);
        let options = LogOptions::default();
        let source = Source::new(file.path());
        group.throughput(Throughput::Elements(rows));
        group.bench_function(format!("fit/{rows}"), |b| {
            b.iter(|| {
                let summary = Summary::read(&source, &options).unwrap();
                check(summary.arrival_rate(), 125.0, 1e-9);
                check(summary.candidates().unwrap()[0].law.mean(), 0.1495, 1e-9);
            });
        });
        if let Some(peak) = benches::peak_memory().filter(|_| rows == 10_000_000) {
            println!("peak memory after fitting: {peak}");
            // 25 servers are enough for requests that come every 8 ms and last under 200 ms.
            let replay = Replay::read(&source, &options).unwrap();
            let p_wait = || replay.evaluate(Resources::new(25)).unwrap().value(Metric::PWait).unwrap();
            group.bench_function(format!("replay/{rows}"), |b| b.iter(|| check(p_wait(), 0.0, 0.0)));
        }
    }
}

/// The same requests, in the typed columns of a frame.
fn frame(c: &mut Criterion) {
    const ROWS: i64 = 1_000_000;
    let ticks = (0..ROWS).map(|row| 1_772_409_600_000 + 8 * row).collect();
    let mut frame = Frame::default();
    frame.push("timestamp", Values::Times { ticks, per_second: 1_000, is_utc: true }).unwrap();
    frame.push("duration_ms", Values::Integers((0..ROWS).map(|row| 100 + row % 100).collect())).unwrap();
    let source = Source::Frame("log".into(), frame.into());
    c.benchmark_group("log").throughput(Throughput::Elements(ROWS as u64)).bench_function("frame", |b| {
        b.iter(|| {
            let summary = Summary::read(&source, &LogOptions::default()).unwrap();
            check(summary.arrival_rate(), 125.0, 1e-9);
            check(summary.mean_service().unwrap(), 0.1495, 1e-9);
        });
    });
}

criterion_group!(name = all; config = benches::criterion(); targets = reading, frame);
criterion_main!(all);
