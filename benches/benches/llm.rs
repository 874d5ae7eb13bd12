//! The replica of a language model: its fast loop, the engine, and the fit. Each checks its answer.

use benches::check;
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use model_core::sim::Settings;
use model_core::{Cancel, Job, Metric, Query, QueueModel, Resources, Timing, Trace};
use qplan::llm_benchmark::{Source, read};
use qplan::model_llm::{Gpu, Known, Lengths, Replicas};
use sim_fleet::{Routing, draws};

/// A request adds 70 µs × 1,199 + 150 ns × 199 × 1,100 to the steps, or 0.117 s.
const WORK: f64 = 0.116_765;
/// On each replica.
const RATE: f64 = 5.0;

fn requests(count: f64, replicas: f64) -> Trace {
    let lengths =
        Lengths { input: "uniform:min=500,max=1500".parse().unwrap(), output: "200".parse().unwrap() };
    let arrivals = draws(count / (RATE * replicas), &[RATE * replicas], &"1".parse().unwrap(), 1)
        .unwrap()
        .swap_remove(0);
    lengths.give_to(&arrivals, None, 1).unwrap()
}

fn mean_pace(gpu: &Gpu, jobs: &[Job]) -> f64 {
    let times = gpu.serve(jobs, None);
    times.iter().map(|own| own.response - own.first_token).sum::<f64>() / times.len() as f64 / 199.0
}

/// Bursts make a request's steps somewhat slower than in the fluid limit.
fn check_fluid(pace: f64) {
    assert!((0.99..1.15).contains(&(pace * (1.0 - RATE * WORK) / 0.015)), "{pace}");
}

fn llm(c: &mut Criterion) {
    let mut group = c.benchmark_group("llm");
    group.sample_size(10);
    let gpu = Gpu::new("step=15ms,token=70us,context=150ns".parse().unwrap());
    let sweep =
        read(&Source::Bytes(include_bytes!("../../examples/llm-sweep.csv")[..].into()), &Cancel::new())
            .unwrap();
    group.bench_function("fit", |b| {
        b.iter(|| {
            let fit = sweep.fit(Known::default(), &Cancel::new()).unwrap();
            assert!(fit.held_out_error(Timing::PerToken).unwrap() < 0.1);
        })
    });
    for count in [1e5, 1e6] {
        group.throughput(Throughput::Elements(count as u64));
        let lone = requests(count, 1.0);
        group.bench_function(format!("one replica/{count:e}"), |b| {
            b.iter(|| check_fluid(mean_pace(&gpu, lone.jobs())))
        });
        let shared = requests(count, 8.0);
        // In turn, each replica gets every eighth request, which the fast loop can serve alone.
        let share = |first| shared.jobs().iter().skip(first).step_by(8).copied().collect::<Vec<_>>();
        let want = (0..8).map(|first| mean_pace(&gpu, &share(first))).sum::<f64>() / 8.0;
        let fleet = Replicas::new(gpu)
            .with_routing(Routing::RoundRobin)
            .replay(&shared, Settings::default())
            .unwrap();
        let query = Query::only([Metric::MeanTpot]);
        let pace =
            || fleet.evaluate_with(Resources::new(8), &query).unwrap().value(Metric::MeanTpot).unwrap();
        group.bench_function(format!("eight replicas/{count:e}"), |b| b.iter(|| check(pace(), want, 1e-4)));
    }
}

criterion_group!(benches, llm);
criterion_main!(benches);
