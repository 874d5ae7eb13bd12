//! Writes `examples/llm-sweep.csv` and `examples/llm-traffic.csv`. Run it from the root of the repository.

use std::error::Error;
use std::fmt::Write;

use model_llm::model_core::sim::{Streams, Variates};
use model_llm::model_core::{Distribution, Job, Metric, Query, Trace};
use model_llm::{Gpu, Lengths, Times};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Poisson arrivals for so many seconds, at a rate that may change, with their lengths.
fn requests(seconds: f64, rate: impl Fn(f64) -> f64, lengths: &Lengths, seed: u64) -> Outcome<Trace> {
    let mut gaps = Variates::new(&Distribution::exponential(1.0)?, 1.0, Streams::new(seed, 0).stream())?;
    let times = std::iter::successors(Some(0.0), |time| Some(time + gaps.draw() / rate(*time)));
    let jobs: Vec<Job> = times.take_while(|time| *time < seconds).map(|time| Job::new(time, 0.0)).collect();
    Ok(lengths.give_to(&Trace::new(jobs)?, None, seed)?)
}

/// A replica whose cache fills at the highest rate, measured with an error of about 1%.
fn sweep() -> Outcome<String> {
    const METRICS: [Metric; 4] = [Metric::MeanTtft, Metric::TtftP95, Metric::MeanTpot, Metric::TpotP95];
    let gpu = Gpu::new("step=14ms,token=60us,context=140ns,hidden=4ms,delay=12ms".parse()?)
        .with_kv_tokens(90_000)?;
    let lengths =
        Lengths { input: "uniform:min=600,max=1400".parse()?, output: "uniform:min=100,max=300".parse()? };
    let mut noise = Variates::new(&Distribution::lognormal(1.0, 0.01)?, 1.0, Streams::new(9, 0).stream())?;
    let mut text = "rate,duration_s,input_tokens,output_tokens".to_owned();
    METRICS.iter().try_for_each(|metric| write!(text, ",{metric}_ms"))?;
    for rate in [1, 2, 4, 5, 6, 8] {
        let trace = requests(300.0, |_| rate.into(), &lengths, rate as u64)?;
        let met = trace.jobs().iter().map(Job::tokens).zip(gpu.serve(trace.jobs(), None));
        let measured = Times::measure(met, "measured", &Query::ALL);
        write!(text, "\n{rate},300,\"{}\",\"{}\"", lengths.input, lengths.output)?;
        for metric in METRICS {
            write!(text, ",{:.2}", 1e3 * measured.value(metric)? * noise.draw())?;
        }
    }
    Ok(text + "\n")
}

/// Ten minutes of a chat service, whose traffic rises by half and falls again.
fn traffic() -> Outcome<String> {
    let lengths =
        Lengths { input: "lognormal:mean=900,cv=0.8".parse()?, output: "gamma:mean=220,cv=0.6".parse()? };
    let rate = |time: f64| 9.0 + 4.5 * (std::f64::consts::PI * time / 600.0).sin().powi(2);
    let mut text = "time_s,prompt_tokens,completion_tokens\n".to_owned();
    for job in requests(600.0, rate, &lengths, 20)?.jobs() {
        writeln!(text, "{:.3},{},{}", job.arrival, job.tokens().input, job.tokens().output)?;
    }
    Ok(text)
}

fn main() -> Outcome {
    std::fs::write("examples/llm-sweep.csv", sweep()?)?;
    Ok(std::fs::write("examples/llm-traffic.csv", traffic()?)?)
}
