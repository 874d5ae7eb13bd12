//! Writes the synthetic files under `examples/`: `generate requests`, `forecast`, `week`, `history`, `access`,
//! `render`, `sacct`, `tasks` or `metrics`.

use std::f64::consts::TAU;

use jiff::{SignedDuration, Timestamp};
use model_core::sim::{Streams, Variates};
use model_core::{Cancel, Job, Trace};
use sim_engine::{Cores, Discipline, Rule, Scheduler, Servers};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// An hour of Poisson arrivals with lognormal durations.
fn requests(start: Timestamp, mut streams: Streams) -> Outcome {
    let mut gaps = Variates::new(&"0.8s".parse()?, 1.0, streams.stream())?;
    let mut durations = Variates::new(&"lognormal:mean=12s,cv=1.5".parse()?, 1e-3, streams.stream())?;
    println!("timestamp,duration_ms");
    let mut now = gaps.draw();
    while now < 3_600.0 {
        println!("{:.3},{:.0}", start + SignedDuration::from_secs_f64(now), durations.draw());
        now += gaps.draw();
    }
    Ok(())
}

/// Two days of requests per 15 minutes, with a morning and an evening peak.
fn forecast(start: Timestamp, mut streams: Streams) -> Outcome {
    let mut noise = Variates::new(&"gamma:mean=1,cv=0.04".parse()?, 1.0, streams.stream())?;
    println!("timestamp,requests");
    for bucket in 0..192 {
        let phase = TAU * f64::from(bucket) / 96.0;
        let mean = 900.0 - 600.0 * (phase - 0.6).cos() - 220.0 * (2.0 * phase - 1.6).cos();
        println!("{},{:.0}", start + SignedDuration::from_mins(15 * i64::from(bucket)), mean * noise.draw());
    }
    Ok(())
}

/// The load at a time since a Monday began, as a share of a working day's mean.
fn cycle(seconds: f64) -> f64 {
    let days = seconds / 86_400.0;
    let weekend = if days % 7.0 >= 5.0 { 0.6 } else { 1.0 };
    weekend * (1.0 - 0.65 * (TAU * days - 0.6).cos() - 0.25 * (2.0 * TAU * days - 1.6).cos())
}

/// A week of jobs with a daily cycle. Every few hours comes a burst of them, and those run longer.
fn week(start: Timestamp, mut streams: Streams) -> Outcome {
    let mut variates = |law: &str| Variates::new(&law.parse()?, 1.0, streams.stream());
    let mut unit = variates("1")?;
    let mut durations = variates("lognormal:mean=3min,cv=0.8")?;
    println!("timestamp,duration_s");
    let mut now = 0.0;
    while now < 7.0 * 86_400.0 {
        for (length, times, slowness) in
            [(7_200.0 * unit.draw(), 1.0, 1.0), (240.0 + 120.0 * unit.draw(), 6.0, 1.3)]
        {
            let end = f64::min(now + length, 7.0 * 86_400.0);
            while now < end {
                now += unit.draw() * 80.0 / (times * cycle(now));
                if now < end {
                    println!(
                        "{:.0},{:.0}",
                        start + SignedDuration::from_secs_f64(now),
                        slowness * durations.draw()
                    );
                }
            }
            now = end;
        }
    }
    Ok(())
}

/// Ten weeks of requests per hour, with both cycles, slow growth, busy and quiet days, and noise.
fn history(start: Timestamp, mut streams: Streams) -> Outcome {
    let mut days = Variates::new(&"gamma:mean=1,cv=0.06".parse()?, 1.0, streams.stream())?;
    let mut noise = Variates::new(&"gamma:mean=1,cv=0.05".parse()?, 1.0, streams.stream())?;
    println!("timestamp,requests");
    for day in 0..70 {
        let level = 3_600.0 * (1.0 + 0.002 * f64::from(day)) * days.draw();
        for hour in 24 * day..24 * (day + 1) {
            let requests = level * cycle(3_600.0 * (f64::from(hour) + 0.5)) * noise.draw();
            println!("{},{requests:.0}", start + SignedDuration::from_hours(hour.into()));
        }
    }
    Ok(())
}

/// The nginx log of a service that is too slow. Its requests take 100 ms of their own, of which 15% needs a core, and
/// it has six workers on two cores.
fn access(start: Timestamp, mut streams: Streams) -> Outcome {
    let mut unit = Variates::new(&"1".parse()?, 1.0, streams.stream())?;
    let mut work = Variates::new(&"lognormal:mean=100ms,cv=0.6".parse()?, 1.0, streams.stream())?;
    let mut jobs = Vec::new();
    let mut now = 0.0;
    while now < 150.0 {
        jobs.push(Job::new(now, work.draw()));
        now += unit.draw() / (52.0 + 12.0 * (TAU * now / 15.0).sin());
    }
    let machine = Discipline::default().with_cores(Cores::new(2.0, 0.15)?);
    let served = Servers::Fixed(6).serve(&Trace::new(jobs)?, &machine, &Cancel::new())?;
    let took = served.stays().map(|(job, stay)| Job::new(job.arrival, stay.wait + stay.service));
    let mut lines: Vec<Job> = took.collect();
    lines.sort_by(|x, y| x.end().total_cmp(&y.end()));
    for line in lines {
        let end = start.as_second() as f64 + line.end();
        println!(r#"{{"msec":{end:.3},"request_time":{:.3}}}"#, line.duration);
    }
    Ok(())
}

/// Two hours of an nginx log of slow requests, in which the traffic swells sixfold and falls again.
fn render(start: Timestamp, mut streams: Streams) -> Outcome {
    let mut unit = Variates::new(&"1".parse()?, 1.0, streams.stream())?;
    let mut durations = Variates::new(&"lognormal:mean=20s,cv=0.7".parse()?, 1.0, streams.stream())?;
    let mut ended = Vec::new();
    let mut now = 0.0;
    while now < 7_200.0 {
        let duration = durations.draw();
        ended.push((now + duration, duration));
        now += unit.draw() / (0.49 - 0.35 * (TAU * now / 7_200.0).cos());
    }
    ended.sort_by(|x, y| x.0.total_cmp(&y.0));
    for (end, duration) in ended {
        let time = (start + SignedDuration::from_secs_f64(end)).strftime("%d/%b/%Y:%H:%M:%S +0000");
        println!("192.0.2.1 - - [{time}] \"POST /render HTTP/1.1\" 200 9 {duration:.3}");
    }
    Ok(())
}

/// Eight weeks of jobs on a cluster of 64 nodes that backfills, as `sacct --parsable2` prints them. Four of the nodes are
/// kept for other uses, which the log does not show. Every tenth job has its step too.
fn sacct(start: Timestamp, mut streams: Streams) -> Outcome {
    const USABLE: u64 = 60;
    let mut variates = |law: &str| Variates::new(&law.parse()?, 1.0, streams.stream());
    let mut unit = variates("1")?;
    let mut sizes = variates("discrete:0.6@1,0.2@2,0.11@4,0.05@8,0.03@16,0.01@32")?;
    let mut durations = variates("lognormal:mean=4h,cv=1")?;
    let mut jobs = Vec::new();
    let mut now = 0.0;
    while now < 56.0 * 86_400.0 {
        now += (unit.draw() * 450.0).floor();
        // Thinning keeps the arrivals on the cycle, however long a gap is.
        if (-unit.draw()).exp() < cycle(now) / 2.0 {
            let seconds = durations.draw().ceil().min(82_800.0);
            // People ask for whole hours, and for more than they need.
            let hours = (seconds * (1.0 + unit.draw()) / 3_600.0).ceil().min(23.0);
            jobs.push(
                Job::new(now, seconds).with_size(sizes.draw().round() as u32).with_limit(3_600.0 * hours),
            );
        }
    }
    let backfill = Discipline::default().with_scheduler(Scheduler::new(Rule::Backfill));
    let served = Servers::Fixed(USABLE).serve(&Trace::new(jobs)?, &backfill, &Cancel::new())?;
    let date = |seconds: f64| (start + SignedDuration::from_secs_f64(seconds)).strftime("%FT%T");
    let clock = |seconds: f64| (start + SignedDuration::from_secs_f64(seconds)).strftime("%T");
    println!("JobID|Submit|Start|End|Elapsed|Timelimit|NNodes|State");
    for (id, (job, stay)) in (1_001..).zip(served.stays()) {
        let started = job.arrival + stay.wait;
        let run = format!("{}|{}|{}", date(started), date(started + job.duration), clock(job.duration));
        let limit = clock(job.limit().unwrap_or(0.0));
        println!("{id}|{}|{run}|{limit}|{}|COMPLETED", date(job.arrival), job.size);
        if id % 10 == 0 {
            println!("{id}.0|{}|{run}||{}|COMPLETED", date(started), job.size);
        }
    }
    Ok(())
}

/// Two hours of a task queue: brief mail that someone waits for, thumbnails, and slow reports.
fn tasks(start: Timestamp, mut streams: Streams) -> Outcome {
    let queues = [
        ("mail", 0.4, "lognormal:mean=1s,cv=0.5"),
        ("thumbnail", 0.2, "6s"),
        ("report", 0.1, "gamma:mean=60s,cv=0.7"),
    ];
    let mut rows = Vec::new();
    for (queue, rate, law) in queues {
        let mut gaps = Variates::new(&"1".parse()?, rate, streams.stream())?;
        let mut durations = Variates::new(&law.parse()?, 1.0, streams.stream())?;
        let mut now = gaps.draw();
        while now < 7_200.0 {
            rows.push((now, queue, durations.draw()));
            now += gaps.draw();
        }
    }
    rows.sort_by(|x, y| x.0.total_cmp(&y.0));
    println!("enqueued_at,queue,runtime_s");
    for (time, queue, duration) in rows {
        println!("{:.3},{queue},{duration:.2}", start + SignedDuration::from_secs_f64(time));
    }
    Ok(())
}

/// A histogram of lognormal durations, as Prometheus scrapes one.
fn metrics(mut streams: Streams) -> Outcome {
    const NAME: &str = "http_request_duration_seconds";
    let mut variates = Variates::new(&"lognormal:p50=20ms,p99=400ms".parse()?, 1.0, streams.stream())?;
    let durations: Vec<f64> = (0..100_000).map(|_| variates.draw()).collect();
    println!("# TYPE {NAME} histogram");
    for bound in ["0.005", "0.01", "0.025", "0.05", "0.1", "0.25", "0.5", "1", "2.5", "5", "10", "+Inf"] {
        let most: f64 = bound.parse()?;
        let count = durations.iter().filter(|duration| **duration <= most).count();
        println!("{NAME}_bucket{{handler=\"/api\",le=\"{bound}\"}} {count}");
    }
    println!("{NAME}_sum{{handler=\"/api\"}} {:.3}", durations.iter().sum::<f64>());
    println!("{NAME}_count{{handler=\"/api\"}} {}", durations.len());
    Ok(())
}

fn main() -> Outcome {
    let start = "2026-03-02T00:00:00Z".parse()?;
    let streams = Streams::new(1, 0);
    match std::env::args().nth(1).as_deref() {
        Some("forecast") => forecast(start, streams),
        Some("week") => week(start, streams),
        Some("history") => history(start, streams),
        Some("access") => access(start, streams),
        Some("render") => render(start, streams),
        Some("sacct") => sacct(start, streams),
        Some("tasks") => tasks(start, streams),
        Some("metrics") => metrics(streams),
        _ => requests(start, streams),
    }
}
