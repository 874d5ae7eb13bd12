//! Every faster loop, held to the engine over every metric.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use sim_engine::model_core::sim::{Logged, Settings};
use sim_engine::model_core::{
    Cancel, Demand, Evaluation, Job, Metric, Query, QueueModel, Resources, Result, Trace, conformance, mmc,
};
use sim_engine::{
    Balanced, Cores, Discipline, FirstCome, FixedSpeed, Fleet, Levels, Observation, Pace, Policy, Routing,
    Servers,
};

/// The default order under a name, which makes the engine run.
fn in_engine() -> Discipline {
    Discipline::default().with_order(FirstCome::default)
}

/// The same for the default speed. Replicas that share a queue then stay apart too.
fn in_seats() -> Discipline {
    Discipline::default().with_inside(FixedSpeed::default)
}

/// It follows the requests inside and the work done, so that a difference in either grows into one of replicas.
struct Restless(Pace);

impl Policy for Restless {
    fn pace(&self) -> Pace {
        self.0
    }

    fn decide(&mut self, seen: &Observation) -> u64 {
        1 + (seen.inside + seen.waiting + (seen.busy_time + 1e-6) as u64 % 2) / 2
    }
}

fn query() -> Result<Query> {
    Query::ALL.with_wait_over(0.3)?.with_response_over(0.7)
}

/// Tenths of a second give ties that rounding breaks, and durations of 0. The last part has a lead-in.
fn traces(largest: u32) -> impl Strategy<Value = Trace> {
    let duration = prop_oneof![30 => 0..9_u32, 1 => 0..200_u32];
    (prop::collection::vec((0..3_u32, duration, 1..=largest), 4..400), 0..3_usize).prop_map(|(rows, part)| {
        let mut tenths = 0;
        let job = |(gap, duration, size)| {
            tenths += gap;
            Job::new(f64::from(tenths) / 10.0, f64::from(duration) / 10.0).with_size(size)
        };
        let whole = Trace::new(rows.into_iter().map(job).collect::<Vec<_>>()).unwrap();
        let (first, rest) = whole.split(0.7).unwrap();
        [whole, first, rest][part].clone()
    })
}

/// The metrics of `expected` that are missing or differ. A percentile or the longest wait must never be above, where it
/// would miss a limit that it equals. It may be a little below, since the kit's pools round times down.
fn differences(found: &Evaluation, expected: &Evaluation) -> Vec<String> {
    let differs = |&(metric, value): &(Metric, f64)| {
        let is_picked = metric.share_beyond().is_some() || metric == Metric::MaxWait;
        let most = if is_picked { value } else { value * (1.0 + 1e-9) };
        !found.get(metric).is_some_and(|own| (value * (1.0 - 1e-9)..=most).contains(&own))
    };
    let said = |(metric, value)| format!("{metric} is {:?} for {value}", found.get(metric));
    expected.metrics().filter(differs).map(said).collect()
}

fn evaluate(servers: Servers, trace: &Trace, discipline: &Discipline) -> Result<(Vec<f64>, Evaluation)> {
    let served = servers.serve(trace, discipline, &Cancel::new())?;
    Ok((served.stays().map(|(_, stay)| stay.wait).collect(), servers.measure(&served, &query()?)?))
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn one_queue_gives_what_the_engine_does(trace in prop_oneof![traces(1), traces(3)], servers in 3..25_u64) {
        let servers = Servers::Fixed(servers);
        let (waits, fast) = evaluate(servers, &trace, &Discipline::default())?;
        let (expected_waits, expected) = evaluate(servers, &trace, &in_engine())?;
        prop_assert_eq!(waits, expected_waits);
        prop_assert_eq!(differences(&fast, &expected), [""; 0]);
    }

    /// Levels of 0 strand requests, and steps fall on the times of arrivals and ends.
    #[test]
    fn a_schedule_gives_what_the_engine_does(trace in traces(3), mut levels in prop::collection::vec(0..22_u64, 1..12)) {
        levels[0] += 3;
        let edges: Vec<f64> = (0..=levels.len()).map(|edge| 2.5 * edge as f64 - 3.0).collect();
        let levels = Levels::between(&edges, levels)?;
        let (waits, fast) = evaluate(Servers::Scheduled(&levels), &trace, &Discipline::default())?;
        let (expected_waits, expected) = evaluate(Servers::Scheduled(&levels), &trace, &in_engine())?;
        prop_assert_eq!(waits, expected_waits);
        prop_assert_eq!(differences(&fast, &expected), [""; 0]);
        prop_assert_eq!(fast.warnings(), expected.warnings());
    }

    #[test]
    fn one_machine_gives_what_the_engine_does(trace in traces(1), workers in 1..12_u64, cores in 0.5..4.0, share in 0.0..=1.0) {
        let cores = Cores::new(cores, share)?;
        let (_, fast) = evaluate(Servers::Fixed(workers), &trace, &Discipline::default().with_cores(cores))?;
        let (_, expected) = evaluate(Servers::Fixed(workers), &trace, &in_engine().with_cores(cores))?;
        prop_assert_eq!(differences(&fast, &expected), [""; 0]);
    }

    #[test]
    fn a_fixed_fleet_gives_what_the_engine_does(
        trace in traces(1),
        replicas in 1..6_u64,
        concurrency in 1..5_u64,
        routing in prop::sample::select(vec![Routing::Shared, Routing::RoundRobin]),
    ) {
        let demand = Demand::markovian(1.0, 1.0)?;
        let evaluate = |discipline| {
            let fleet = Fleet::new(concurrency)?.with_routing(routing).with_discipline(discipline);
            Balanced::replay(fleet, &demand, trace.clone(), Settings::default())
                .evaluate_with(Resources::new(replicas * concurrency), &query()?)
        };
        let mut expected = evaluate(in_seats())?;
        // Replicas are paid for until the lead-in has ended too.
        if trace.lead_in() > 0 {
            expected.remove(Metric::Utilization);
        }
        prop_assert_eq!(differences(&evaluate(Discipline::default())?, &expected), [""; 0]);
    }

    #[test]
    fn foreseen_ends_give_what_seats_do(
        trace in traces(1),
        concurrency in 1..4_u64,
        routing in prop::sample::select(vec![Routing::Shared, Routing::RoundRobin, Routing::LeastLoaded]),
        pace in prop::sample::select(vec![
            Pace::Every { period: 0.5, memory: 9.0 },
            Pace::EachEvent,
            Pace::OnDemand { keep_alive: 0.7 },
        ]),
    ) {
        // Another origin would break ties by other roundings.
        let origin = trace.jobs()[0].arrival;
        let trace = trace.map(|job| Job::new(job.arrival - origin, job.duration))?;
        let run = |discipline| {
            let fleet = Fleet::new(concurrency)?.with_routing(routing).with_startup("det:0.3".parse()?);
            let fleet = fleet.with_discipline(discipline).with_timeline();
            fleet.run(|| Box::new(Restless(pace)), std::slice::from_ref(&trace), &query()?, &Settings::default())
        };
        let found = run(Discipline::default())?;
        let expected = run(in_seats())?;
        prop_assert_eq!(found.waits, expected.waits);
        prop_assert_eq!(found.rescales, expected.rescales);
        prop_assert!((found.replica_hours / expected.replica_hours - 1.0).abs() < 1e-12);
    }

    /// The servers in use are counted here by a look at every earlier request.
    #[test]
    fn the_overlap_is_that_of_a_plain_count(trace in traces(3), copies in 1..16_u32) {
        let later = |copy: u32| trace.jobs().iter().map(move |job| {
            Job::new(job.arrival + 37.0 * f64::from(copy), job.duration).with_size(job.size)
        });
        let trace = Trace::new((0..copies).flat_map(later).collect::<Vec<_>>())?;
        let (jobs, overlap) = trace.overlap();
        for (place, job) in jobs.iter().enumerate().step_by(7) {
            let inside = jobs[..place].iter().filter(|other| other.end() > job.arrival);
            prop_assert_eq!(overlap.in_use[place], job.size + inside.map(|other| other.size).sum::<u32>());
        }
        prop_assert!(overlap.by_end.is_sorted_by_key(|place| jobs[*place as usize].end()));
        prop_assert_eq!(overlap.by_end.len(), jobs.len());
    }

    /// The kit's own loop works in mean service times, here 0.7 s.
    #[test]
    fn the_kits_replay_gives_what_the_engine_does(trace in traces(1), servers in 1..20_u64) {
        let queue = mmc::Queue::new(Demand::markovian(1.0, 0.7)?);
        let replayer = queue.replay(Logged::new(trace.clone()), Settings::default());
        let found = replayer.evaluate_with(Resources::new(servers), &query()?)?;
        let (_, mut expected) = evaluate(Servers::Fixed(servers), &trace, &in_engine())?;
        // After a lead-in, its clock runs from the arrival before the first that is measured.
        if trace.lead_in() > 0 {
            [Metric::MeanQueue, Metric::MeanInSystem, Metric::Throughput, Metric::Utilization]
                .into_iter()
                .for_each(|metric| expected.remove(metric));
        }
        prop_assert_eq!(differences(&found, &expected), [""; 0]);
    }
}

/// The fast loop runs fifty times as long, so it stands for the truth.
#[test]
fn steady_queues_give_what_the_engine_does() -> Result<()> {
    let poisson = Demand::new(4.5, "gamma:mean=2,cv=1.3".parse()?)?;
    // The fewest replicas whose gaps a gamma distribution stands in for.
    let bursty = poisson.with_arrival_rate(100.0)?.with_arrivals(&"hyperexp:mean=1,cv=1.99".parse()?);
    let cases = [
        (Routing::Shared, &poisson, 12),
        (Routing::RoundRobin, &poisson, 12),
        (Routing::Random, &poisson, 12),
        (Routing::RoundRobin, &bursty, 300),
        (Routing::Random, &bursty, 300),
    ];
    for (routing, demand, servers) in cases {
        let evaluate = |discipline, customers| {
            let fleet = Fleet::new(3)?.with_routing(routing).with_discipline(discipline);
            let settings = Settings::default().with_customers(customers)?;
            Balanced::simulate(fleet, demand, settings)?.evaluate_with(Resources::new(servers), &query()?)
        };
        let mut fast = evaluate(Discipline::default(), 20_000_000)?;
        // It grows with the run.
        fast.remove(Metric::MaxWait);
        assert_eq!(
            conformance::disagreements(&evaluate(in_engine(), 400_000)?, &fast),
            [""; 0],
            "{routing:?}"
        );
    }
    Ok(())
}
