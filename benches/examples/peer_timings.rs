//! qplan's side of `peers/compare.py`: one line of `name answer seconds` for each piece of work.

use std::hint::black_box;

use benches::baseline::windowed_sum;
use benches::timing::report;
use model_core::mmc::{Queue, erlang_b};
use model_core::sim::Settings;
use model_core::{Demand, Error, Goal, Metric, Query, QueueModel, Resources};
use model_jackson::shares;

fn metric(model: impl QueueModel, resources: Resources, metric: Metric) -> Result<f64, Error> {
    model.evaluate_with(resources, &Query::only([metric]))?.value(metric)
}

fn main() -> Result<(), Error> {
    let mmc = |load| Ok::<_, Error>(Queue::new(Demand::markovian(black_box(load), 1.0)?));
    report("erlang_b", || erlang_b(1_000_000, black_box(999e3)))?;
    report("staffing", || {
        Ok(mmc(999e3)?
            .exact()
            .dimension(&Goal::new().max(Metric::PWait, 0.2)?)?
            .resources
            .servers()
            .unwrap_or(0) as f64)
    })?;
    report("mmck", || {
        metric(mmc(999e3)?.exact(), Resources::new(1_000_000).with_capacity(1_001_000), Metric::PBlock)
    })?;
    report("network", || {
        Ok(shares(black_box(200.0), 12_000.0, Resources::new(214).with_capacity(12_300))?.p_block)
    })?;
    report("product_form", || {
        Ok(shares(black_box(1.6e7), 9.6e8, Resources::new(16_004_000).with_capacity(976_027_000))?.p_block)
    })?;
    report("windowed_sum", || Ok(windowed_sum(black_box(1.6e7), 9.6e8, 16_004_000, 976_027_000).0))?;
    for (name, rate, law, servers) in [
        ("h2", 90.0, "hyperexp:0.9@0.5,0.1@5.5", 100),
        ("h3", 40.0, "hyperexp:0.6@1,0.25@0.125,0.15@0.05", 30),
    ] {
        report(name, || {
            metric(
                model_ghn::Queue::new(Demand::new(rate, law.parse()?)?).exact(),
                Resources::new(servers),
                Metric::MeanWait,
            )
        })?;
    }
    let settings = || Settings::new(1).with_customers(50_000_000)?.with_threads(1);
    report("mm1", || {
        metric(
            sim_mg1::Queue::new(Demand::markovian(0.8, 1.0)?).simulate(settings()?),
            Resources::new(1),
            Metric::MeanWait,
        )
    })?;
    report("mm100", || metric(mmc(90.0)?.simulate(settings()?), Resources::new(100), Metric::MeanWait))
}
