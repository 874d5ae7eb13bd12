//! Schedules, scaling, ranges and forecasts.

#[path = "../support/synthetic.rs"]
mod synthetic;

use std::fmt::Write;

use approx::assert_relative_eq;
use model_core::conformance::{Case, violations};
use model_core::{Goal, Job, Metric, Query, QueueModel, Resources, Trace, WarningCode};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use synthetic::Kind;
use workload::{
    Alignment, Cycle, Dialect, Doubt, Level, Levels, LevelsFile, Log, LogOptions, Replay, Rolling,
    SeriesOptions, Source, Traffic,
};

fn source(text: &str) -> Source {
    Source::Bytes(text.as_bytes().into())
}

fn log(text: &str) -> Log {
    Log::read(&source(text), &LogOptions::default()).unwrap()
}

fn levels(length: f64, servers: &[u64]) -> Levels {
    let level = |(step, &servers): (usize, &u64)| {
        Level::new(length * step as f64, length * (step + 1) as f64, servers)
    };
    Levels::new(servers.iter().enumerate().map(level).collect()).unwrap()
}

/// Brute force: at each whole second, start the head of the queue for as long as it fits.
fn waits_by_the_clock(jobs: &[Job], length: usize, servers: &[u64]) -> Vec<f64> {
    let mut starts: Vec<f64> = Vec::new();
    let mut second = 0;
    while let Some(next) = jobs.get(starts.len()) {
        let now = second as f64;
        let running = jobs.iter().zip(&starts).filter(|(job, start)| *start + job.duration > now);
        let busy: u32 = running.map(|(job, _)| job.size).sum();
        if next.arrival <= now
            && u64::from(busy + next.size) <= servers[(second / length).min(servers.len() - 1)]
        {
            starts.push(now);
        } else {
            second += 1;
        }
    }
    jobs.iter().zip(starts).map(|(job, start)| start - job.arrival).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_schedule_gives_the_waits_of_a_ticking_clock(
        rows in prop::collection::vec((0..40u32, 1..12u32, 1..4u32), 1..40),
        mut servers in prop::collection::vec(0..7u64, 0..10),
    ) {
        servers.push(3);
        let job = |&(arrival, duration, size): &(u32, u32, u32)| Job::new(arrival.into(), duration.into()).with_size(size);
        let replay = Replay::new(Trace::new(rows.iter().map(job).collect::<Vec<_>>()).unwrap());
        let whole = replay.follow(&levels(6.0, &servers), &Query::ALL).unwrap();
        prop_assert_eq!(&whole.waits, &waits_by_the_clock(replay.trace().jobs(), 6, &servers));
        let repeated: Vec<u64> = servers.iter().flat_map(|&level| [level; 3]).collect();
        prop_assert_eq!(&whole.waits, &replay.follow(&levels(2.0, &repeated), &Query::ALL).unwrap().waits);
    }
}

#[test]
fn requests_that_no_level_takes_are_reported() {
    let replay = Replay::of(&log("time,duration\n0,5\n12,5\n")).unwrap();
    let followed = replay.follow(&levels(10.0, &[1, 0]), &Query::ALL).unwrap();
    assert_eq!(followed.waits, [0.0, 8.0]);
    assert_eq!(followed.steps.iter().map(|step| step.utilization).collect::<Vec<_>>(), [Some(0.5), None]);
    assert!(followed.overall.coded_warnings().has(WarningCode::Stranded));
}

#[test]
fn a_schedule_is_placed_by_whatever_times_it_has() {
    let dated = log("time,duration\n2026-03-02T09:00:30Z,5\n2026-03-02T09:01:40Z,5\n");
    let cases = [
        ("start,end,servers\n0,60,1\n60,120,2\n", Alignment::FromFirstArrival, 0.0),
        ("start,end,servers\n2026-03-02T09:00:00Z,2026-03-02T09:02:00Z,1\n", Alignment::SameClock, -30.0),
        ("start,end,servers\n09:00:00,09:02:00,1\n", Alignment::TimeOfDay, -30.0),
        ("time,start,end,servers\n2026-04-01T00:00:00Z,0,120,1\n", Alignment::Moved, 0.0),
    ];
    for (text, alignment, start) in cases {
        let (levels, found) = LevelsFile::read(&source(text), &Dialect::default()).unwrap().against(&dated);
        assert_eq!((found, levels.steps()[0].start), (alignment, start), "{text}");
    }
}

#[test]
fn a_faulty_schedule_is_refused() {
    let cases = [
        ("0,60,1.5", "1.5"),
        ("0,60,-1", "-1"),
        ("60,0,1", "after the start"),
        ("0,60,1\n30,90,2", "overlaps"),
    ];
    for (rows, cause) in cases {
        let error = LevelsFile::read(&source(&format!("start,end,servers\n{rows}\n")), &Dialect::default())
            .unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_quarter_of_a_log_scaled_by_four_needs_what_the_whole_does() {
    let goal = Goal::new().max(Metric::PWait, 0.05).unwrap();
    let servers =
        |log: &Log| Replay::of(log).unwrap().dimension(&goal).unwrap().resources.servers().unwrap() as f64;
    for kind in Kind::ALL {
        let mut text = "time,duration\n".to_owned();
        for job in kind.log(20_000, 7).unwrap().jobs() {
            writeln!(text, "{},{}", job.arrival, job.duration).unwrap();
        }
        let whole = log(&text);
        let regrown = whole.scaled(0.25).unwrap().scaled(4.0).unwrap();
        assert_relative_eq!(
            regrown.summary().unwrap().arrival_rate(),
            whole.summary().unwrap().arrival_rate(),
            max_relative = 0.05
        );
        assert_relative_eq!(servers(&regrown), servers(&whole), max_relative = 0.3);
    }
}

#[test]
fn the_range_holds_the_need_of_a_far_longer_log() {
    let goal = Goal::new().max(Metric::PWait, 0.1).unwrap();
    let mut covered = 0;
    for kind in Kind::ALL {
        let (truth, _) = kind.sized(1_000_000, 0, &goal).unwrap();
        let ranges = (1..=25).map(|seed| kind.sized(20_000, seed, &goal).unwrap().1);
        covered += ranges.filter(|range| (range.low..=range.high).contains(&truth)).count();
    }
    // At 95%, fewer than 89 of 100 has a chance of 0.4%.
    assert!(covered >= 89, "{covered}");
}

#[test]
fn one_burst_is_too_little_to_tell() {
    let steady = (0..2_000).map(|second| Job::new(f64::from(second), 2.0));
    let replay =
        Replay::new(Trace::new(steady.chain([Job::new(700.0, 2.0); 200]).collect::<Vec<_>>()).unwrap());
    let goal = Goal::new().max(Metric::PWait, 0.01).unwrap();
    let servers = replay.dimension(&goal).unwrap().resources.servers().unwrap();
    assert_eq!(replay.range(&goal, servers).unwrap().doubt, Some(Doubt::FewBursts));
}

#[test]
fn a_forecast_finds_the_week_and_never_looks_ahead() {
    let value = |hour: usize| if hour / 24 % 7 < 5 { 10.0 + (hour % 24) as f64 } else { 5.0 };
    let mut history: Vec<f64> = (0..4 * 168).map(value).collect();
    let before = Rolling::new(&history, 3_600.0, 24).unwrap();
    let best = before.best_before(history.len());
    assert_eq!(best.cycle, Cycle::Weekly);
    assert_relative_eq!(
        best.values[4 * 168..],
        (0..24).map(value).collect::<Vec<_>>()[..],
        max_relative = 1e-12
    );
    let origin = 3 * 168;
    history[origin..].fill(1e3);
    let after = Rolling::new(&history, 3_600.0, 24).unwrap();
    assert_eq!(
        after.best_before(origin).values[..origin + 24],
        before.best_before(origin).values[..origin + 24]
    );
}

/// The last request comes after all the others have ended, so the log's rate is the same on any servers.
#[test]
fn a_replay_conforms() -> model_core::Result<()> {
    let mut jobs = Kind::Bursts.log(2_000, 1)?.jobs().to_vec();
    let work: f64 = jobs.iter().map(|job| job.duration).sum();
    let end = jobs[jobs.len() - 1].arrival + work;
    jobs.push(Job::new(end, 0.0));
    let count = jobs.len() as f64;
    let case = Case::new(count / (end - jobs[0].arrival), work / count, Resources::new(12))
        .with_goal(Goal::new().max(Metric::PWait, 0.1)?);
    let build = |factor: f64| {
        let stretched = jobs.iter().map(|job| Job::new(factor * job.arrival, factor * job.duration));
        Ok(Replay::new(Trace::new(stretched.collect::<Vec<_>>())?))
    };
    assert_eq!(violations(build, &case)?, [""; 0]);
    Ok(())
}

/// In floats, 0.1 + 0.2 is above 0.3.
#[test]
fn a_wait_that_equals_its_limit_meets_it() -> model_core::Result<()> {
    let replay = Replay::of(&log("time,duration\n0,0.1\n0,0.2\n0,0.4\n")).unwrap();
    let goal = Goal::new().max(Metric::MaxWait, 0.3)?.max(Metric::ResponseP99, 0.7)?;
    assert_eq!(replay.dimension(&goal)?.resources, Resources::new(1));
    Ok(())
}

/// A float is 10⁻⁷ from each of these times.
#[test]
fn decimal_epoch_times_keep_their_ties() -> model_core::Result<()> {
    let rows: String = (0..50).map(|tenth| format!("170000000{}.{},0.1\n", tenth / 10, tenth % 10)).collect();
    let replay = Replay::of(&log(&format!("time,duration\n{rows}"))).unwrap();
    assert_eq!(replay.evaluate(Resources::new(1))?.value(Metric::PWait)?, 0.0);
    Ok(())
}

/// All have a column that could be counts, and one that could be durations.
#[test]
fn times_cut_to_the_second_are_told_from_buckets() {
    let read = |times: &mut dyn Iterator<Item = f64>| {
        let rows: String = times.map(|time| format!("{time},0.5,7\n")).collect();
        let file = source(&format!("time,duration,count\n{rows}"));
        Traffic::read(&file, &SeriesOptions::default(), &LogOptions::default())
    };
    let poisson = Kind::Poisson.log(900, 1).unwrap();
    let mean_gap = poisson.jobs()[899].arrival / 900.0;
    for rate in [0.03, 0.1, 0.3, 1.0, 20.0] {
        let mut times = poisson.jobs().iter().map(|job| (job.arrival / mean_gap / rate).floor());
        assert!(matches!(read(&mut times), Ok(Traffic::Log(_))), "{rate}");
    }
    assert!(matches!(
        read(&mut (0..900).filter(|second| second % 9 < 4).map(f64::from)),
        Ok(Traffic::Series(_))
    ));
    // Hosts that come and go could be summed or averaged.
    let mut hosts = (0..90).flat_map(|minute| vec![f64::from(60 * minute); 2 + minute as usize % 3]);
    assert!(matches!(read(&mut hosts), Err(workload::Error::Ambiguous { option: "repeats", .. })));
}
