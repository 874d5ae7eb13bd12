//! The error of `scaled` in `p_wait` and `mean_wait`, against an exact solve or else a simulation, beside the error
//! that it claims.

use model_ghn::Queue;
use model_ghn::model_core::sim::Settings;
use model_ghn::model_core::{Accuracy, Demand, Distribution, Error, Metric, Query, QueueModel, Resources};

const METRICS: [Metric; 2] = [Metric::PWait, Metric::MeanWait];
const PAPER: &str = "hyperexp:0.6@1,0.25@0.125,0.15@0.05";

/// Gaps, service, servers, and values of β = (n − load)/√n.
const CASES: &[(&str, &str, u64, &[f64])] = &[
    ("poisson", "hyperexp:0.9@0.5,0.1@5.5", 400, &[0.2, 4.0]),
    ("poisson", PAPER, 1_000, &[1.0]),
    ("erlang:k=2", "hyperexp:mean=1,cv=2", 300, &[1.0, 2.0]),
    ("hyperexp:cv=3", "hyperexp:mean=1,cv=2", 300, &[1.0, 5.0]),
    ("hyperexp:cv=3", "erlang:mean=1,k=3", 1_150, &[2.0, 4.4]),
    ("hyperexp:cv=4", "gamma:mean=1,cv=0.6", 1_600, &[3.0, 7.0]),
    ("hyperexp:cv=6", "lognormal:mean=1,cv=3", 100, &[3.7]),
    ("det", PAPER, 400, &[1.0]),
    ("lognormal:cv=2", "1", 50, &[2.0]),
    ("poisson", "gamma:mean=1,cv=0.6", 400, &[1.0]),
    ("poisson", "gamma:mean=1,cv=0.6", 10, &[1.0, 2.0]),
    ("gamma:cv=0.6", "gamma:mean=1,cv=0.8", 10, &[1.0, 1.7]),
    ("poisson", "lognormal:mean=1,cv=0.6", 20, &[1.0, 2.0]),
    ("poisson", "lognormal:mean=1,cv=2", 400, &[1.0]),
    ("poisson", "lognormal:mean=1,cv=3", 16, &[0.7, 1.5]),
    ("poisson", "gamma:mean=1,cv=3", 50, &[1.0, 2.0]),
    ("poisson", "pareto:shape=2.5,mean=1", 50, &[1.0]),
];

fn main() -> Result<(), Error> {
    println!(
        "| Arrivals | Service | n | β | p_wait | Against | Claimed | Error in p_wait | Error in mean_wait |"
    );
    println!("|{}", " --- |".repeat(9));
    for &(arrivals, service, servers, betas) in CASES {
        for beta in betas {
            let law = service.parse::<Distribution>()?;
            let n = servers as f64;
            let demand = Demand::new((n - beta * n.sqrt()) / law.mean(), law)?;
            let queue = Queue::new(demand.with_arrivals(&Distribution::parse_shape(arrivals)?));
            let resources = Resources::new(servers);
            let query = Query::only(METRICS);
            let scaled = queue.clone().scaled().evaluate_with(resources, &query)?;
            let truth = match queue.clone().auto().evaluate_with(resources, &query)? {
                solved if solved.accuracy() == Accuracy::Exact => solved,
                _ => queue
                    .simulate(Settings::new(1).with_customers(100_000_000)?)
                    .evaluate_with(resources, &query)?,
            };
            let claimed = 100.0 * scaled.likely_error().unwrap_or(f64::NAN);
            print!(
                "| {arrivals} | {service} | {servers} | {beta} | {:.1e} | {} | {claimed:.1}% |",
                truth.value(Metric::PWait)?,
                truth.method()
            );
            for metric in METRICS {
                let value = truth.value(metric)?;
                let noise = truth
                    .interval(metric)
                    .map_or(String::new(), |own| format!(" ± {:.1}", 100.0 * own.half_width() / value));
                print!(" {:+.1}%{noise} |", 100.0 * (scaled.value(metric)? / value - 1.0));
            }
            println!();
        }
    }
    Ok(())
}
