//! Several draws of the streams, each replayed through the engine. Every size meets the same draws.

use model_core::sim::stopping::{length_for, next_length};
use model_core::sim::{Settings, Streams, Variates, felt_scv, memory, queue_relaxation};
use model_core::{
    Class, Error, Evaluation, Instability, Job, Metric, Query, Resources, Result, Trace, WarningCode, check,
};
use rayon::prelude::*;
use sim_engine::{Deployment, RUNS, Servers};

use crate::{Queue, Stream};

/// The fewest and the most requests that a run measures unasked, and the most that it can. Each takes 32 bytes.
const USUAL: [f64; 2] = [5e4, 5e5];
const MOST: f64 = 5e6;
/// A run warms up for so many times the requests that the system takes to settle, and measures so many times as many.
const WARMING: f64 = 3.0;
const MEASURING: f64 = 50.0;
/// Past this squared variation, a run meets too few of the long requests.
const HEAVY: f64 = 100.0;

/// The requests of one run.
#[derive(Clone, Copy)]
struct Length {
    lead_in: f64,
    measured: f64,
}

fn draw(queue: &Queue, Length { lead_in, measured }: Length, mut random: Streams) -> Result<Trace> {
    let rate = queue.total().arrival_rate();
    let mut gaps = Variates::new(&model_core::Distribution::exponential(1.0)?, rate, random.stream())?;
    let mut uniforms = Variates::from_quantile(|share| share, random.stream());
    let mut durations = Vec::new();
    let mut rates_so_far: Vec<f64> = Vec::new();
    for demand in queue.streams.iter().map(Stream::demand) {
        durations.push(Variates::new(demand.service(), 1.0, random.stream())?);
        rates_so_far.push(rates_so_far.last().unwrap_or(&0.0) + demand.arrival_rate());
    }
    let mut now = 0.0;
    let job = |_| {
        now += gaps.draw();
        let pick = rate * uniforms.draw();
        let class = rates_so_far.partition_point(|so_far| *so_far < pick).min(durations.len() - 1);
        Job::new(now, durations[class].draw()).with_class(class as u8)
    };
    let trace = Trace::new((0..(lead_in + measured) as usize).map(job).collect::<Vec<_>>())?
        .with_classes(queue.classes())?;
    Ok(trace.split(lead_in / (lead_in + measured)).map_or(trace, |(_, rest)| rest))
}

fn run(
    queue: &Queue,
    servers: u64,
    length: Length,
    query: &Query,
    settings: &Settings,
) -> Result<Evaluation> {
    let task = settings.begin(RUNS as f64 * length.measured);
    let one = |index: usize| {
        // The engine's own routing takes the first replications.
        let trace = draw(queue, length, Streams::new(settings.seed(), RUNS + index))?;
        // Runs that shared their routing would not be independent.
        let own =
            Settings::new(settings.seed().wrapping_add(index as u64)).with_cancel(settings.cancel().clone());
        let served = queue.deployment.serve(Servers::Fixed(servers), &trace, &own)?;
        task.advance(length.measured as u64);
        queue.deployment.measure(Servers::Fixed(servers), &served, query)
    };
    let runs = settings.install(|| (0..RUNS).into_par_iter().map(one).collect::<Result<Vec<_>>>())?;
    let mut evaluation = Evaluation::pooled("simulation", &runs.iter().collect::<Vec<_>>())?;
    // It would only grow with the length of the run.
    evaluation.remove(Metric::MaxWait);
    evaluation.classes_mut().iter_mut().for_each(|(_, own)| own.remove(Metric::MaxWait));
    evaluation.set_detail("customers", RUNS as f64 * length.measured);
    Ok(evaluation)
}

/// The requests that arrive while the system settles.
fn settling(queue: &Queue, resources: Resources) -> Result<f64> {
    let total = queue.total();
    let capacity = queue.deployment.capacity(resources)?;
    if queue.is_one_pool() {
        check::stable(total.load(), capacity as u64)?;
    } else if total.load() >= capacity {
        let highest_rate = capacity / total.service().mean();
        return Err(Error::Unstable(Instability::Rate { arrival_rate: total.arrival_rate(), highest_rate }));
    }
    let queues = match &queue.deployment {
        Deployment::Replicas(fleet) if fleet.routing() != sim_engine::Routing::Shared => {
            capacity / fleet.capacity()
        }
        _ => 1.0,
    };
    let longest = queue
        .streams
        .iter()
        .map(|stream| memory(stream.demand().service(), total.load()))
        .fold(0.0, f64::max);
    let variability = 1.0 + felt_scv(total.service(), (capacity - total.load()) / queues);
    Ok(total.arrival_rate() * longest
        + queues * queue_relaxation(total.load() / capacity, variability, f64::INFINITY))
}

/// The length that brings every class's mean wait within this share of itself.
fn length_needed(precision: f64, length: f64, evaluation: &Evaluation) -> f64 {
    let needed = |(_, own): &(Class, Evaluation)| {
        let wanted = precision * own.get(Metric::MeanWait)?;
        Some(length_for(length, own.interval(Metric::MeanWait)?.half_width(), wanted))
    };
    evaluation.classes().iter().filter_map(needed).fold(0.0, f64::max)
}

pub fn evaluate(
    queue: &Queue,
    resources: Resources,
    query: &Query,
    settings: &Settings,
) -> Result<Evaluation> {
    let settling = settling(queue, resources)?;
    let servers = resources.servers().unwrap_or(1);
    let [fewest, most] = USUAL;
    let asked = settings.customers().map(|customers| (customers as f64 / RUNS as f64).ceil());
    let measured = asked.unwrap_or((MEASURING * settling).clamp(fewest, most).round());
    let lead_in =
        settings.warmup().map_or((WARMING * settling).clamp(fewest / 10.0, most).round(), |own| own as f64);
    check::at_most("the requests in each of eight runs", measured.max(lead_in), MOST, "simulate fewer")?;
    let mut length = Length { lead_in, measured };
    let mut evaluation = run(queue, servers, length, query, settings)?;
    if let Some(precision) = settings.precision() {
        let needed =
            |length: Length, evaluation: &Evaluation| length_needed(precision, length.measured, evaluation);
        while let Some(measured) = next_length(length.measured, needed(length, &evaluation), MOST) {
            length.measured = measured;
            evaluation = run(queue, servers, length, query, settings)?;
        }
        if needed(length, &evaluation) > length.measured {
            let text = format!(
                "the mean waits are not within {precision} after the most requests that can be simulated"
            );
            evaluation.warn_as(WarningCode::Imprecise, text);
        }
    }
    if lead_in < settling {
        let text = "the simulation was too short for this system to settle, so it understates the waits";
        evaluation.warn_as(WarningCode::Unsettled, text);
    }
    if let Some(stream) = queue.streams.iter().find(|stream| stream.demand().service().scv() > HEAVY) {
        let text = format!(
            "the longest requests of {:?} are too rare to simulate, so the waits may be longer",
            stream.class()
        );
        evaluation.warn_as(WarningCode::HeavyTail, text);
    }
    queue.deployment.scheduler().annotate(&mut evaluation);
    queue.deployment.describe(resources, &mut evaluation)?;
    Ok(evaluation)
}
