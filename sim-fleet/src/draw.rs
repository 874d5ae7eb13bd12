//! Requests drawn from a forecast or a steady demand.

use model_core::sim::{Streams, Variates};
use model_core::{Demand, Distribution, Error, Job, Result, Trace, check};
use sim_engine::RUNS;

/// The most requests in one draw. Each takes 32 bytes, and 24 more in each run that is under way.
pub const MAX_DRAWN: f64 = 2e7;

/// Traffic is drawn until there are about this many requests in all, though at least twice and at most eight times.
const ENOUGH: f64 = 1e6;

/// The random times of one draw.
struct Draw {
    gaps: Variates,
    durations: Variates,
}

impl Draw {
    /// The gaps are those of the distribution `gaps`, divided by `rate`.
    fn new(gaps: &Distribution, rate: f64, service: &Distribution, seed: u64, index: usize) -> Result<Self> {
        // Runs use the first replications for start-ups and routing, so draws take those that follow.
        let mut streams = Streams::new(seed, RUNS + index);
        let gaps = Variates::new(gaps, rate, streams.stream())?;
        Ok(Self { gaps, durations: Variates::new(service, 1.0, streams.stream())? })
    }
}

fn check_drawn(requests: f64, advice: &'static str) -> Result<f64> {
    check::at_most("the number of requests", requests, MAX_DRAWN, advice)
}

/// Several draws of Poisson arrivals at these `rates`, each of which holds for `bucket` seconds.
///
/// # Errors
/// [`Error::TooLarge`] past [`MAX_DRAWN`], and [`Error::InvalidParameter`] for a negative rate or if nothing arrives.
pub fn draws(bucket: f64, rates: &[f64], service: &Distribution, seed: u64) -> Result<Vec<Trace>> {
    let expected = check::positive("bucket", bucket)?
        * rates.iter().map(|&rate| check::non_negative("rate", rate)).sum::<Result<f64>>()?;
    check_drawn(expected, "use a part of the series, or scale it down")?;
    let draw = |index: usize| {
        let Draw { mut gaps, mut durations } =
            Draw::new(&Distribution::exponential(1.0)?, 1.0, service, seed, index)?;
        let mut jobs = Vec::with_capacity(expected as usize);
        for (place, rate) in rates.iter().enumerate() {
            let mut time = gaps.draw() / rate;
            while time < bucket {
                jobs.push(Job::new(place as f64 * bucket + time, durations.draw()));
                time += gaps.draw() / rate;
            }
        }
        if jobs.is_empty() {
            Err(Error::invalid("expected number of requests", expected, "none arrived"))
        } else {
            Trace::new(jobs)
        }
    };
    (0..(ENOUGH / expected).clamp(2.0, RUNS as f64) as usize).map(draw).collect()
}

/// Eight draws of a steady demand, with so many requests in all after a lead-in of a quarter as many.
///
/// # Errors
/// [`Error::TooLarge`] past [`MAX_DRAWN`], and [`Error::InvalidParameter`] for a rate of 0.
pub fn steady_draws(demand: &Demand, requests: u64, seed: u64) -> Result<Vec<Trace>> {
    check_drawn(requests as f64, "simulate fewer, or at a lower load")?;
    let rate = check::positive("arrival_rate", demand.arrival_rate())?;
    let draw = |index: usize| {
        let Draw { mut gaps, mut durations } =
            Draw::new(&demand.arrivals().unit(), rate, demand.service(), seed, index)?;
        let mut now = 0.0;
        let job = |_| {
            now += gaps.draw();
            Job::new(now, durations.draw())
        };
        // A quarter more than its share, so that the first fifth can be the lead-in.
        let count = (requests * 5 / (4 * RUNS as u64)).max(5);
        let trace = Trace::new((0..count).map(job).collect::<Vec<_>>())?;
        Ok(trace.split(0.2).map_or(trace, |(_, rest)| rest))
    };
    (0..RUNS).map(draw).collect()
}

/// The same arrivals, with durations that are drawn from `service`.
///
/// # Errors
/// As [`Variates::new`].
pub fn draw_durations(arrivals: &Trace, service: &Distribution, seed: u64) -> Result<Trace> {
    let mut durations = Variates::new(service, 1.0, Streams::new(seed, RUNS).stream())?;
    arrivals.with_durations(|_| durations.draw())
}
