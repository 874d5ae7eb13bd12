//! Fleets under an autoscaler, which check that the servers were busy for as long as the requests last, and the loops
//! for fixed ones, which check the share that waits.

use benches::check;
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use model_core::mmc::erlang_c;
use model_core::sim::Settings;
use model_core::{Goal, Metric, Query, Trace};
use sim_fleet::policy::FAMILIES;
use sim_fleet::sim_engine::{Deployment, Servers};
use sim_fleet::{Fleet, Outcome, Routing, Spec, draws};

/// About so many requests of 10 s on average, at a steady rate.
fn traffic(rate: f64, requests: f64) -> [Trace; 1] {
    [draws(requests / rate, &[rate], &"10s".parse().unwrap(), 1).unwrap().swap_remove(0)]
}

fn check_work(outcome: &Outcome, trace: &Trace) {
    let busy = 4.0 * 3_600.0 * outcome.replica_hours * outcome.evaluation.value(Metric::Utilization).unwrap();
    check(busy, trace.jobs().iter().map(|job| job.duration).sum(), 1e-6);
}

fn fleet(c: &mut Criterion) {
    let mut group = c.benchmark_group("fleet");
    group.sample_size(10);
    let fleet = Fleet::new(4).unwrap().with_startup("det:60".parse().unwrap());
    let settings = Settings::default();
    let query =
        Query::ALL.without(Metric::ALL.iter().copied().filter(|metric| *metric != Metric::Utilization));
    let cases = [
        ("hpa:70%", 3.0, 1e6),
        ("hpa:70%", 30.0, 1e6),
        ("hpa:70%", 3e3, 1e6),
        ("fixed:30", 9.0, 1e6),
        ("knative:4", 1e3 / 2.6e6, 1e3),
    ];
    for (text, rate, requests) in cases {
        let policy: Spec = text.parse().unwrap();
        let traces = traffic(rate, requests);
        group.bench_function(format!("{}/{rate:.0}", policy.name()), |b| {
            b.iter(|| check_work(&policy.run(&fleet, &traces, &query, &settings).unwrap(), &traces[0]));
        });
    }
    let [trace] = traffic(3.0, 1e6);
    // A Poisson arrival finds the mean load of 30 in use, and then takes one more.
    group.bench_function("order_of_ends", |b| {
        let mean = |in_use: &[u32]| in_use.iter().copied().map(f64::from).sum::<f64>() / in_use.len() as f64;
        let fresh = || Trace::new(trace.jobs().to_vec()).unwrap();
        b.iter_batched_ref(fresh, |trace| check(mean(trace.in_use()), 31.0, 0.01), BatchSize::LargeInput);
    });
    // In turn, 16 replicas of one server each get Erlang gaps, for which Takács's root of σ = (8 ÷ (9 − σ))¹⁶ is the
    // share that waits. One queue has Erlang C.
    let root = (0..200).fold(0.5, |share: f64, _| (1.0 + (1.0 - share) / 8.0).powi(-16));
    for (name, rate, routing, servers, p_wait) in [
        ("in_turn", 0.8, Routing::RoundRobin, 16, root),
        ("skipping", 3.0, Routing::Shared, 42, erlang_c(42, 30.0).unwrap()),
        ("crowded", 0.6, Routing::Shared, 8, erlang_c(8, 6.0).unwrap()),
    ] {
        let [trace] = traffic(rate, 1e6);
        let deployment = Deployment::new(Some(1), routing, None).unwrap();
        let serve = || deployment.serve(Servers::Fixed(servers), &trace, &settings).unwrap();
        group.bench_function(name, |b| b.iter(|| check(serve().waited() as f64 / 1e6, p_wait, 0.1)));
    }
    let goal = Goal::new().max(Metric::PWait, 0.05).unwrap();
    let traces = traffic(3.0, 1e4);
    group.bench_function("tune_all/1e4", |b| {
        b.iter(|| {
            for family in &FAMILIES {
                check_work(
                    &Spec::new(family).tune(&fleet, &traces, &goal, &settings).unwrap().outcome,
                    &traces[0],
                );
            }
        });
    });
}

criterion_group!(benches, fleet);
criterion_main!(benches);
