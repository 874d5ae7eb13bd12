//! The error of `closure` against simulation, beside the error that it claims.

use model_batch::model_core::sim::Settings;
use model_batch::model_core::{Demand, Error, Metric, QueueModel, Resources};
use model_batch::{BatchSize, Centre};

const METRICS: [Metric; 4] = [Metric::PBlock, Metric::PWait, Metric::MeanWait, Metric::WaitP99];
const SERVICES: [&str; 5] =
    ["1", "det:1", "lognormal:mean=1,cv=0.5", "gamma:mean=1,cv=1.4", "gamma:mean=1,cv=3"];

/// Batches, servers, buffer and utilization.
const POOLS: [(&str, u64, u64, f64); 5] = [
    ("geometric:mean=4,max=9", 200, 60, 0.88),
    ("geometric:mean=4,max=9", 60, 40, 0.8),
    ("geometric:mean=4,max=9", 60, 12, 0.8),
    ("geometric:mean=4,max=9", 24, 30, 0.65),
    ("discrete:0.7@1,0.3@8", 14, 8, 0.25),
];

fn main() -> Result<(), Error> {
    println!("| Batch | Servers | Buffer | Service | Claimed | p_block | p_wait | mean_wait | wait_p99 |");
    println!("|{}", " --- |".repeat(9));
    for (text, servers, buffer, utilization) in POOLS {
        for service in SERVICES {
            let batch: BatchSize = text.parse()?;
            let demand = Demand::new(utilization * servers as f64 / batch.mean(), service.parse()?)?;
            let centre = Centre::new(demand, batch);
            let resources = Resources::new(servers).with_buffer(buffer);
            let closure = centre.clone().closure().evaluate(resources)?;
            let truth = centre.simulate(Settings::new(1).with_customers(10_000_000)?).evaluate(resources)?;
            print!(
                "| {text} | {servers} | {buffer} | {service} | {:.0}% |",
                100.0 * closure.likely_error().unwrap_or(f64::NAN)
            );
            for metric in METRICS {
                print!(" {:+.0}% |", 100.0 * (closure.value(metric)? / truth.value(metric)? - 1.0));
            }
            println!();
        }
    }
    Ok(())
}
