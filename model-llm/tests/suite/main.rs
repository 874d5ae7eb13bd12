//! The simulator against plain stepping and the fluid limit, and the fit against replicas that are known.

mod fitting;
mod stepping;
mod theory;

use model_llm::model_core::sim::{Streams, Variates};
use model_llm::model_core::{Distribution, Job, Trace};
use model_llm::{Gpu, Lengths};

fn gpu(costs: &str) -> Gpu {
    Gpu::new(costs.parse().unwrap())
}

fn lengths(input: &str, output: &str) -> Lengths {
    Lengths { input: input.parse().unwrap(), output: output.parse().unwrap() }
}

/// So many Poisson arrivals.
fn requests(count: usize, rate: f64, lengths: &Lengths, seed: u64) -> Trace {
    let mut gaps =
        Variates::new(&Distribution::exponential(1.0).unwrap(), rate, Streams::new(seed, 0).stream())
            .unwrap();
    let times = std::iter::successors(Some(0.0), |time| Some(time + gaps.draw())).take(count);
    let trace = Trace::new(times.map(|time| Job::new(time, 0.0)).collect::<Vec<_>>()).unwrap();
    lengths.give_to(&trace, None, seed).unwrap()
}
