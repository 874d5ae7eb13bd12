//! The engine against queueing theory, and against runs worked by hand.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use approx::assert_relative_eq;
use sim_fleet::model_core::mmc::erlang_c;
use sim_fleet::model_core::sim::{Ratio, Settings, Streams, Variates};
use sim_fleet::model_core::{Goal, Job, Metric, Query, Result, Trace};
use sim_fleet::sim_engine::{Cores, Discipline};
use sim_fleet::{Fleet, Leeway, Outcome, Routing, Spec, Steps, Stress, Trials};

/// Poisson arrivals at this rate, with exponential durations of 1 s.
fn poisson(rate: f64, requests: usize, index: usize) -> Result<Trace> {
    let mut unit = Variates::new(&"1".parse()?, 1.0, Streams::new(1, index).stream())?;
    let mut now = 0.0;
    let job = |_| {
        now += unit.draw() / rate;
        Job::new(now, unit.draw())
    };
    Trace::new((0..requests).map(job).collect::<Vec<_>>())
}

fn run(policy: &str, fleet: &Fleet, trace: &Trace) -> Result<Outcome> {
    policy.parse::<Spec>()?.run(fleet, std::slice::from_ref(trace), &Query::ALL, &Settings::default())
}

fn by_hand(policy: &str, fleet: Fleet, jobs: &[(f64, f64)]) -> Result<Outcome> {
    let jobs: Vec<Job> = jobs.iter().map(|&(arrival, duration)| Job::new(arrival, duration)).collect();
    run(policy, &fleet.with_timeline(), &Trace::new(jobs)?)
}

/// One queue is M/M/12, and random routing is four separate M/M/3 queues.
#[test]
fn waiting_is_erlang_c_for_a_shared_queue_and_for_random_routing() -> Result<()> {
    for (routing, expected) in [(Routing::Shared, erlang_c(12, 9.0)?), (Routing::Random, erlang_c(3, 2.25)?)]
    {
        let fleet = Fleet::new(3)?.with_routing(routing);
        let share = |index| {
            Ok((run("fixed:4", &fleet, &poisson(9.0, 30_000, index)?)?.evaluation.value(Metric::PWait)?, 1.0))
        };
        let shares = (0..12).map(share).collect::<Result<Vec<_>>>()?;
        let mut pooled = run("fixed:4", &fleet, &poisson(9.0, 10, 0)?)?.evaluation;
        Ratio::estimate(shares.into_iter()).unwrap().record(&mut pooled, Metric::PWait, 1.0);
        assert!(pooled.interval(Metric::PWait).unwrap().contains(expected), "{routing:?}");
    }
    Ok(())
}

#[test]
fn each_routing_binds_as_it_says() -> Result<()> {
    let jobs = [(0.0, 10.0), (0.0, 1.0), (0.5, 1.0), (2.0, 1.0)];
    let cases = [
        (Routing::Shared, [0.0, 0.0, 0.5, 0.0]),
        (Routing::RoundRobin, [0.0, 0.0, 9.5, 0.0]),
        (Routing::LeastLoaded, [0.0, 0.0, 9.5, 0.0]),
    ];
    for (routing, waits) in cases {
        assert_eq!(by_hand("fixed:2", Fleet::new(1)?.with_routing(routing), &jobs)?.waits, waits);
    }
    let apart = [(0.0, 10.0), (0.0, 1.0), (2.0, 1.0)];
    for (routing, wait) in
        [(Routing::RoundRobin, 8.0), (Routing::LeastLoaded, 0.0), (Routing::TwoChoices, 0.0)]
    {
        assert_eq!(by_hand("fixed:2", Fleet::new(1)?.with_routing(routing), &apart)?.waits[2], wait);
    }
    Ok(())
}

/// The second replica is ordered at 15 s, ready at 25 s and removed at 45 s, and it drains until 125 s.
#[test]
fn a_removed_replica_finishes_its_work_and_is_paid_until_then() -> Result<()> {
    let fleet = Fleet::new(1)?.with_startup("det:10".parse()?).with_initial(1)?;
    let outcome =
        by_hand("hpa:requests=1,down=0", fleet, &[(0.0, 40.0), (1.0, 100.0), (50.0, 5.0), (200.0, 1.0)])?;
    assert_eq!(outcome.waits, [0.0, 24.0, 0.0, 0.0]);
    assert_relative_eq!(3_600.0 * outcome.replica_hours, 201.0 + 110.0, max_relative = 1e-12);
    Ok(())
}

/// Each keeps a replica for minutes after the first request, and has none a century later.
#[test]
fn scaling_to_zero_skips_the_idle_ticks() -> Result<()> {
    for (policy, wait) in
        [("keda:requests=1", 29.0 + 5.0), ("knative:target=10", 5.0), ("keep-alive:1min", 5.0)]
    {
        let fleet = Fleet::new(1)?.with_startup("det:5".parse()?).with_initial(1)?;
        let outcome = by_hand(policy, fleet, &[(0.0, 40.0), (3e9 + 1.0, 1.0)])?;
        assert_eq!((outcome.waits[1], outcome.cold_starts), (wait, 1.0), "{policy}");
        assert!((90.0..400.0).contains(&(3_600.0 * outcome.replica_hours)), "{policy}");
    }
    Ok(())
}

#[test]
fn tuned_settings_meet_the_goal_and_read_back_the_same() -> Result<()> {
    let trace = poisson(6.0, 4_000, 0)?;
    let fleet = Fleet::new(2)?.with_startup("det:20".parse()?);
    let goal = Goal::new().max(Metric::PWait, 0.1)?;
    for policy in sim_fleet::policy::FAMILIES.iter().map(Spec::new) {
        let tuned = policy.tune(&fleet, std::slice::from_ref(&trace), &goal, &Settings::default())?;
        assert!(tuned.outcome.evaluation.value(Metric::PWait)? <= 0.1, "{}", tuned.policy);
        assert_eq!(
            run(&tuned.policy.to_string(), &fleet, &trace)?.replica_hours,
            tuned.outcome.replica_hours
        );
    }
    assert!(
        !"hpa"
            .parse::<Spec>()?
            .tune(&fleet.with_bounds(0, 3)?, &[trace], &goal, &Settings::default())?
            .is_met
    );
    Ok(())
}

/// Two draws of a traffic have no screen, so the same log twice gives the search that runs every candidate whole.
#[test]
fn a_screen_finds_what_the_whole_search_does() -> Result<()> {
    let rates: Vec<f64> =
        (0..288).map(|step| 0.7 + 0.5 * (f64::from(step) / 144.0 * std::f64::consts::TAU).sin()).collect();
    let trace = sim_fleet::draws(600.0, &rates, &"20s".parse()?, 1)?.swap_remove(0);
    let fleet = Fleet::new(4)?.with_startup("det:30".parse()?);
    let goal = Goal::new().max(Metric::WaitP95, 1.0)?;
    let tune = |traces: &[Trace]| {
        let requests = Arc::new(AtomicU64::new(0));
        let count = Arc::clone(&requests);
        let settings = Settings::default().with_progress(move |done, _| count.store(done, Ordering::Relaxed));
        let tuned = "hpa:min=1".parse::<Spec>()?.tune(&fleet, traces, &goal, &settings)?;
        Ok::<_, sim_fleet::model_core::Error>((
            tuned.policy,
            requests.load(Ordering::Relaxed) / traces.len() as u64,
        ))
    };
    let (screened, few) = tune(std::slice::from_ref(&trace))?;
    let (whole, many) = tune(&[trace.clone(), trace])?;
    assert_eq!(screened, whole);
    assert!(few < many, "{few} requests were run, against {many}");
    Ok(())
}

#[test]
fn a_log_with_a_burst_or_an_idle_night_is_not_screened() -> Result<()> {
    let fleet = Fleet::new(4)?;
    let goal = Goal::new().max(Metric::PWait, 0.05)?;
    let settings = Settings::default();
    for (odd, factor, is_screened) in [(0..0, 1.0, true), (300..301, 4.0, false), (200..300, 0.0, false)] {
        let rates: Vec<f64> =
            (0..600).map(|step| if odd.contains(&step) { 0.7 * factor } else { 0.7 }).collect();
        let traces = sim_fleet::draws(300.0, &rates, &"20s".parse()?, 1)?;
        assert_eq!(
            sim_fleet::Trials::new(&fleet, &traces[..1], &goal, &settings)?.is_screened(),
            is_screened,
            "{odd:?}"
        );
    }
    Ok(())
}

/// Two more replicas are ordered at 90 s, so that they are ready for the floor from 100 s to 200 s.
#[test]
fn a_floor_is_ordered_ahead_and_given_up_on_time() -> Result<()> {
    let fleet =
        Fleet::new(1)?.with_startup("det:10".parse()?).with_floor(vec![(0.0, 1), (100.0, 3), (200.0, 1)])?;
    let outcome =
        by_hand("fixed:1", fleet, &[(0.0, 1.0), (100.0, 5.0), (100.0, 5.0), (100.0, 5.0), (299.0, 1.0)])?;
    assert_eq!(outcome.waits, [0.0; 5]);
    assert_relative_eq!(3_600.0 * outcome.replica_hours, 300.0 + 2.0 * 110.0, max_relative = 1e-12);
    Ok(())
}

/// When each policy first scales one replica of two servers, and to how many, if six requests of 1,000 s come at once.
fn first_rescale(policy: &str, fleet: Fleet) -> Result<(f64, u64)> {
    let outcome = by_hand(policy, fleet.with_startup("det:500".parse()?).with_initial(1)?, &[(0.0, 1e3); 6])?;
    Ok(outcome.rescales.first().map_or((f64::INFINITY, 1), |first| (first.time, first.to)))
}

/// Six are inside, four wait, two are served, and 6 ÷ 15 s arrive in a second.
#[test]
fn each_signal_counts_its_own_requests() -> Result<()> {
    let cases = [("inside", 6), ("waiting", 4), ("serving", 2), ("rate,factor=60", 24)];
    for (signal, expected) in cases {
        let policy = format!("hpa:requests=1,up-pods=99,signal={signal}");
        assert_eq!(first_rescale(&policy, Fleet::new(2)?)?, (15.0, expected), "{signal}");
    }
    assert_eq!(first_rescale("hpa:requests=1,up-pods=99", Fleet::new(2)?.with_metric_lag(7.0)?)?, (22.0, 6));
    Ok(())
}

/// Two requests that compute for half of their time keep one core 80% busy, by the closed network's formula.
#[test]
fn utilization_is_the_cpu_used_over_the_cpu_requested() -> Result<()> {
    let shared = Discipline::default().with_cores(Cores::new(1.0, 0.5)?);
    let cases = [
        (Fleet::new(2)?, 1.0),
        (Fleet::new(2)?.with_cpu_request(0.5)?, 4.0),
        (Fleet::new(2)?.with_discipline(shared.clone()), 0.8),
        (Fleet::new(2)?.with_discipline(shared).with_cpu_request(0.25)?, 3.2),
    ];
    for (fleet, utilization) in cases {
        assert_relative_eq!(fleet.most_utilization(), utilization, max_relative = 1e-12);
        let replicas = (utilization / 0.125).ceil() as u64;
        assert_eq!(first_rescale("hpa:utilization=12.5%,up-pods=99", fleet)?, (15.0, replicas));
    }
    Ok(())
}

/// By Knative's `kpa/scaler.go`: the grace of 30 s runs while the activator is in front, which by default it always is.
#[test]
fn knative_keeps_its_last_pod_for_a_window_and_any_grace_that_is_left() -> Result<()> {
    for (settings, gone) in [("", 62.0), (",burst=0", 92.0), (",retention=45", 108.0)] {
        let outcome =
            by_hand(&format!("knative:10{settings}"), Fleet::new(10)?, &[(0.0, 0.5), (500.0, 0.5)])?;
        assert_eq!((outcome.rescales[0].time, outcome.rescales[0].to), (gone, 0), "{settings}");
    }
    Ok(())
}

/// By `aggregation/bucketing.go`, a series begins again after a whole window with no pod.
#[test]
fn knative_meets_a_burst_after_a_sleep_as_it_would_at_the_start() -> Result<()> {
    let peak = |first: &[(f64, f64)]| -> Result<u64> {
        let fleet = Fleet::new(1)?.with_startup("det:4".parse()?).with_initial(0)?;
        Ok(by_hand("knative:1,utilization=100%,window=5min", fleet, &[first, &[(1e3, 1.0); 30]].concat())?
            .peak_replicas)
    };
    assert_eq!([peak(&[])?, peak(&[(0.0, 0.5)])?], [30, 30]);
    Ok(())
}

#[test]
fn tuning_never_picks_a_cpu_target_that_cannot_scale() -> Result<()> {
    let goal = Goal::new().max(Metric::PWait, 0.5)?;
    let fleet = Fleet::new(2)?;
    let tuned =
        "hpa:min=4".parse::<Spec>()?.tune(&fleet, &[poisson(6.0, 4_000, 0)?], &goal, &Settings::default())?;
    assert!(tuned.policy.value("utilization") <= 0.9, "{}", tuned.policy);
    for (policy, grows) in
        [("hpa:90%", true), ("hpa:91%", false), ("hpa:requests=2,signal=rate", false), ("keda:50", true)]
    {
        assert_eq!(policy.parse::<Spec>()?.can_grow(&fleet, 1.0), grows, "{policy}");
    }
    Ok(())
}

#[test]
fn careful_settings_are_round_and_so_are_safe_nearby_and_under_stress() -> Result<()> {
    let traces = [poisson(12.0, 20_000, 0)?];
    let stresses = [Stress::new(vec![poisson(14.4, 24_000, 1)?], 15.0)];
    let fleet = Fleet::new(8)?.with_startup("det:20".parse()?);
    let goal = Goal::new().max(Metric::PWait, 0.05)?;
    let settings = Settings::default();
    let trials = Trials::new(&fleet, &traces, &goal, &settings)?.with_stresses(&stresses);
    let mut leeway = Leeway::default();
    leeway.target = Steps::Whole;
    let policy = trials.careful(&"keda:20,min=2,max=50".parse()?, leeway)?.unwrap();
    let target = policy.value("requests");
    assert_eq!((target.fract(), policy.value("min"), policy.value("down") % 60.0), (0.0, 2.0, 0.0));
    let late = fleet.clone().with_metric_lag(15.0)?;
    for factor in [1.0 / 1.1, 1.0, 1.1] {
        let mut near = policy.clone();
        near.set("requests", &(factor * target).to_string())?;
        assert!(
            run(&near.to_string(), &late, &stresses[0].traces[0])?.evaluation.value(Metric::PWait)? <= 0.05
        );
    }
    assert_eq!(trials.careful(&policy, leeway)?, Some(policy));
    Ok(())
}
