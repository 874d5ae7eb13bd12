//! Fitting and replay on logs whose truth is known.

use approx::assert_relative_eq;
use model_core::sim::{Streams, Variates};
use model_core::{Goal, Metric, QueueModel, Resources, mmc};
use workload::{Finding, LogOptions, Replay, Result, Source, Suits, Summary};

/// 60,000 requests. `stretch(i)` multiplies the i-th gap.
fn log(seed: u64, gaps: &str, durations: &str, stretch: impl Fn(usize) -> f64) -> Result<Source> {
    let mut streams = Streams::new(seed, 0);
    let mut gaps = Variates::new(&gaps.parse()?, 1.0, streams.stream())?;
    let mut durations = Variates::new(&durations.parse()?, 1.0, streams.stream())?;
    let rows: String =
        (0..60_000).map(|i| format!("{},{}\n", gaps.draw() * stretch(i), durations.draw())).collect();
    Ok(Source::Bytes(format!("gap,duration\n{rows}").into_bytes().into()))
}

fn summary(source: &Source) -> Result<Summary> {
    Summary::read(source, &LogOptions::default())
}

#[test]
fn the_true_family_ranks_first() -> Result<()> {
    for (law, family) in [
        ("gamma:mean=2,cv=0.5", "gamma"),
        ("lognormal:mean=2,cv=1.3", "lognormal"),
        ("hyperexp:0.6@0.05,0.3@1,0.1@20", "EM, 3"),
        ("det:2", "constant"),
    ] {
        let best = summary(&log(1, "1", law, |_| 1.0)?)?.candidates()?.swap_remove(0);
        assert!(best.name.contains(family) && best.distance < 0.02, "{law}: {best:?}");
    }
    Ok(())
}

#[test]
fn steady_renewal_arrivals_raise_no_finding() -> Result<()> {
    for (seed, (gaps, suits)) in (0..).zip(
        [("1", Suits::Mmc), ("erlang:mean=1,k=4", Suits::Ghn), ("hyperexp:mean=1,cv=2", Suits::Ghn)]
            .repeat(5),
    ) {
        let summary = summary(&log(seed, gaps, "1", |_| 1.0)?)?;
        assert_eq!((summary.findings(), summary.suits()), (vec![], suits), "{gaps} with seed {seed}");
    }
    Ok(())
}

#[test]
fn drift_bursts_clumps_and_idle_stretches_are_told_apart() -> Result<()> {
    let findings = |stretch: fn(usize) -> f64| {
        Ok::<_, workload::Error>(summary(&log(1, "1", "1", stretch)?)?.findings())
    };
    assert!(matches!(findings(|i| 1.0 + i as f64 / 1e5)?[..], [Finding::Drift { .. }]));
    assert!(matches!(findings(|i| if i / 100 % 2 == 0 { 0.3 } else { 1.7 })?[..], [Finding::Bursts { .. }]));
    assert!(matches!(
        findings(|i| f64::from(!(500..540).contains(&i)))?[..],
        [Finding::Clumps { largest: 41, .. }]
    ));
    let idle = findings(|i| if i % 10_000 == 9_000 { 2e4 } else { 1.0 })?;
    assert!(
        idle.iter().any(
            |finding| matches!(finding, Finding::Idle { active_rate, .. } if (active_rate - 1.0).abs() < 0.02)
        ),
        "{idle:?}"
    );
    Ok(())
}

#[test]
fn replay_keeps_file_order_in_ties_and_lets_nobody_overtake() -> Result<()> {
    // On 3 servers the waits are 0, 10 and 9: the last could fit at once, but it is behind the second.
    let log = Source::Bytes(b"time,duration,servers\n1,1,1\n0,10,2\n0,5,2\n"[..].into());
    let replay = Replay::read(&log, &LogOptions::default())?;
    let run = replay.evaluate(Resources::new(3))?;
    assert_eq!(
        [Metric::MeanWait, Metric::MaxWait, Metric::WaitP50].map(|metric| run.get(metric)),
        [19.0 / 3.0, 10.0, 9.0].map(Some)
    );
    assert_relative_eq!(run.value(Metric::Utilization)?, 31.0 / 45.0);
    assert_eq!(replay.dimension(&Goal::new().max(Metric::MaxWait, 0.0)?)?.resources, Resources::new(5));
    assert!(replay.evaluate(Resources::new(1)).unwrap_err().to_string().contains("line 3 needs 2"));
    Ok(())
}

#[test]
fn a_markovian_log_needs_what_erlang_c_says() -> Result<()> {
    // Erlang C at a load of 5 is 0.167 with 8 servers and 0.081 with 9, both far from the target.
    let log = log(1, "1", "5", |_| 1.0)?;
    let goal = Goal::new().max(Metric::PWait, 0.12)?;
    let replayed = Replay::read(&log, &LogOptions::default())?.dimension(&goal)?.resources;
    assert_eq!(replayed, mmc::Queue::new(summary(&log)?.demand()?).exact().dimension(&goal)?.resources);
    Ok(())
}
