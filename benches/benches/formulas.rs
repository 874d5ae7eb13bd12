//! The product form, the Erlang formulas, the root finders and sizing.

use std::hint::black_box;

use benches::baseline::{plain_recurrence, windowed_sum};
use benches::check;
use criterion::{Criterion, criterion_group, criterion_main};
use model_core::mmc::{Queue, erlang_b, erlang_c, halfin_whitt, halfin_whitt_inverse};
use model_core::{Demand, Goal, Metric, QueueModel, Resources};
use model_jackson::{Margins, Network, QedLimit, shares};

fn network(rate: f64) -> Network {
    Network::new(Demand::markovian(rate, 40.0).unwrap()).with_hold("40min".parse().unwrap()).unwrap()
}

fn product_form(c: &mut Criterion) {
    let mut group = c.benchmark_group("product_form");
    for (size, rate, servers, capacity) in [
        ("1e3", 0.5, 25, 1_260),
        ("12300", 5.0, 214, 12_300),
        ("1e5", 50.0, 2_045, 122_300),
        ("1e7", 5e3, 200_447, 12_203_000),
        ("1e9", 4e5, 16_004_000, 976_027_000),
        ("1e12", 4e8, 16_000_126_000, 976_001_000_000),
    ] {
        let a = 40.0 * rate;
        let b = 2_400.0 * rate;
        let resources = Resources::new(servers).with_capacity(capacity);
        let want = windowed_sum(a, b, servers, capacity);
        let mut bench = |name: &str, solve: &dyn Fn(f64) -> (f64, f64)| {
            group.bench_function(format!("{name}/{size}"), |bench| {
                bench.iter(|| {
                    let got = solve(black_box(a));
                    check(got.0, want.0, 1e-8);
                    check(got.1, want.1, 1e-8);
                });
            });
        };
        bench("qplan", &|a| shares(a, b, resources).map(|shares| (shares.p_block, shares.p_wait)).unwrap());
        let model = network(rate).exact();
        for (name, reads_all) in [("evaluate", false), ("every_metric", true)] {
            bench(name, &|_| {
                let all = black_box(&model).evaluate(resources).unwrap();
                black_box(reads_all.then(|| all.metrics().count()));
                (all.value(Metric::PBlock).unwrap(), all.value(Metric::PWait).unwrap())
            });
        }
        bench("windowed_sum", &|a| windowed_sum(a, b, servers, capacity));
        if capacity < 1 << 30 {
            bench("plain_recurrence", &|a| plain_recurrence(a, b, servers, capacity));
        }
    }
}

fn erlang(c: &mut Criterion) {
    // Erlang C by 30-digit birth–death sums.
    for (servers, load, want) in [
        (144, 143.0, 0.901283301371241),
        (1_000_000, 999e3, 0.223303390291344),
        (1_000_000_000, 999_968e3, 0.218665791220763),
    ] {
        let spare = 1.0 - load / servers as f64;
        let lost = want * spare / (1.0 - want * (1.0 - spare));
        c.bench_function(&format!("erlang_b/{servers}"), |b| {
            b.iter(|| check(erlang_b(servers, black_box(load)).unwrap(), lost, 1e-9))
        });
        c.bench_function(&format!("erlang_c/{servers}"), |b| {
            b.iter(|| check(erlang_c(servers, black_box(load)).unwrap(), want, 1e-9))
        });
    }
}

fn roots(c: &mut Criterion) {
    c.bench_function("roots/psi", |b| {
        b.iter(|| {
            check(halfin_whitt(halfin_whitt_inverse(black_box(0.005)).unwrap()).unwrap(), 0.005, 1e-12)
        });
    });
    c.bench_function("roots/qed_limit", |b| {
        b.iter(|| {
            check(QedLimit::new(black_box(1.0), 1.0, 0.2).unwrap().limit().unwrap().p_wait, 0.177_753, 1e-5)
        });
    });
    // The limit gives these shares at K = 4,063 and N = 244,424.
    let network = network(100.0);
    c.bench_function("roots/margins", |b| {
        b.iter(|| {
            let margins =
                Margins::for_targets(&network, black_box(0.205456360592264), 0.000717752543253932).unwrap();
            check(margins.alpha, 63.0 / 4_000f64.sqrt(), 1e-8);
        });
    });
}

fn sizing(c: &mut Criterion) {
    let goal = Goal::new().max(Metric::PWait, 0.2).unwrap();
    let model = Queue::new(Demand::markovian(999e3, 1.0).unwrap()).exact();
    c.bench_function("sizing/mmc/999000", |b| {
        b.iter(|| {
            assert_eq!(black_box(&model).dimension(&goal).unwrap().resources.servers(), Some(1_000_062))
        });
    });
    let goal = goal.max(Metric::PBlock, 1e-4).unwrap();
    for (size, rate) in [("1e3", 0.5), ("1e7", 5e3), ("1e9", 4e5)] {
        let model = network(rate).exact();
        let want = model.dimension(&goal).unwrap().resources;
        let servers = want.servers().unwrap();
        let capacity = want.capacity().unwrap();
        let at = |capacity| windowed_sum(40.0 * rate, 2_400.0 * rate, servers, capacity);
        assert!(at(capacity).0 <= 1e-4 && at(capacity).1 <= 0.2 && at(capacity - 1).0 > 1e-4);
        c.bench_function(&format!("sizing/jackson/{size}"), |b| {
            b.iter(|| assert_eq!(black_box(&model).dimension(&goal).unwrap().resources, want));
        });
    }
}

criterion_group!(name = all; config = benches::criterion(); targets = product_form, erlang, roots, sizing);
criterion_main!(all);
