//! Replicas under a steady rate, by simulation.

use model_core::format::percent;
use model_core::sim::stopping::{length_for, next_length};
use model_core::sim::{Settings, Variates};
use model_core::{Error, Evaluation, Metric, Query, Result, Trace, WarningCode, check};
use rayon::prelude::*;
use sim_engine::{Deployment, RUNS, Servers};

use crate::solver::TOO_LONG;
use crate::{Lengths, Replicas, Saturation, Traffic};

/// A larger fleet is simulated as so many replicas with their share of the traffic. More would even out a little
/// better, so the answer errs on the safe side.
const MOST_SIMULATED: u64 = 16;
/// A run measures at least so many requests, and so many for each that is inside at one time.
const FEWEST: f64 = 4_096.0;
const TURNOVERS: f64 = 16.0;
/// The most requests that one run measures. Each takes about 100 bytes.
const MOST: f64 = 4e6;
/// The metrics whose precision ends a run, if one is asked for.
const WATCHED: [Metric; 2] = [Metric::MeanTtft, Metric::MeanTpot];
/// From this share of the saturation on, a queue builds up too slowly for a run of the usual length.
const NEARLY_FULL: f64 = 0.97;

#[derive(Clone, Debug)]
pub(crate) struct Steady {
    pub traffic: Traffic,
    pub saturation: Saturation,
    pub settings: Settings,
}

/// One size of fleet, as it is simulated.
struct Part<'a> {
    steady: &'a Steady,
    replicas: &'a Replicas,
    deployment: Deployment,
    count: u64,
    rate: f64,
    /// About how many requests are inside at one time.
    inside: f64,
}

impl Part<'_> {
    /// More requests follow those that are measured, so that the last of them do not meet an emptying replica.
    fn run(&self, index: usize, measured: usize, query: &Query) -> Result<Evaluation> {
        let Steady { traffic, settings, .. } = self.steady;
        let lead_in = settings.warmup().map_or(measured / 2, |warmup| warmup as usize);
        let lead_out = (measured / 4).max(self.inside as usize);
        let (mut jobs, mut streams) =
            traffic.lengths.draw(lead_in + measured + lead_out, settings.seed(), index)?;
        let mut gaps = Variates::new(&traffic.arrivals, self.rate, streams.stream())?;
        let mut now = 0.0;
        for job in &mut jobs {
            now += gaps.draw();
            job.arrival = now;
            job.duration = self.replicas.gpu.seconds_alone(job.tokens());
        }
        let whole = Trace::new(jobs)?;
        let trace = whole.split(lead_in as f64 / whole.jobs().len() as f64).map_or(whole, |(_, rest)| rest);
        let routing =
            Settings::new(settings.seed().wrapping_add(index as u64)).with_cancel(settings.cancel().clone());
        let served = self.deployment.serve(Servers::Fixed(self.count), &trace, &routing)?;
        served.first_part(measured as f64 / (measured + lead_out) as f64).measure("simulation", 0.0, query)
    }

    fn pooled(&self, measured: f64, query: &Query) -> Result<Evaluation> {
        let task = self.steady.settings.begin(RUNS as f64 * measured);
        let run =
            |index| self.run(index, measured as usize, query).inspect(|_| task.advance(measured as u64));
        let runs = (0..RUNS).into_par_iter().map(run).collect::<Result<Vec<_>>>()?;
        let mut evaluation = Evaluation::pooled("simulation", &runs.iter().collect::<Vec<_>>())?;
        evaluation.set_detail("customers", RUNS as f64 * measured.floor());
        Ok(evaluation)
    }

    fn simulate(&self, query: &Query) -> Result<Evaluation> {
        let settings = &self.steady.settings;
        let advice = "ask for fewer";
        check::at_most("the warm-up", settings.warmup().unwrap_or(0) as f64, MOST, advice)?;
        if let Some(customers) = settings.customers() {
            let customers =
                check::at_most("the number of requests", customers as f64, RUNS as f64 * MOST, advice)?;
            return self.pooled(customers / RUNS as f64, query);
        }
        // Nearby rates then meet the same requests, which keeps a search smooth.
        let mut measured =
            ((TURNOVERS * self.inside).clamp(FEWEST, MOST / 8.0) as u64).next_power_of_two() as f64;
        let Some(wanted) = settings.precision() else { return self.pooled(measured, query) };
        loop {
            let mut evaluation = self.pooled(measured, &Query::ALL)?;
            let precision =
                |metric| Some(evaluation.interval(metric)?.half_width() / evaluation.get(metric)?);
            let reached = WATCHED.into_iter().filter_map(precision).fold(0.0, f64::max);
            match next_length(measured, length_for(measured, reached, wanted), MOST / 4.0) {
                Some(longer) => measured = longer,
                None => {
                    evaluation =
                        if *query == Query::ALL { evaluation } else { self.pooled(measured, query)? };
                    if reached > wanted {
                        let text = format!("the means are known only to ±{:.2}%", 100.0 * reached);
                        evaluation.warn_as(WarningCode::Imprecise, text);
                    }
                    return Ok(evaluation);
                }
            }
        }
    }
}

impl Steady {
    pub fn evaluate(&self, replicas: &Replicas, servers: u64, query: &Query) -> Result<Evaluation> {
        let Self { traffic, saturation, .. } = self;
        let each = traffic.arrival_rate / servers as f64;
        let utilization = each / saturation.rate;
        if utilization >= 1.0 {
            return Err(Error::Unstable(traffic.beyond(servers as f64 * saturation.rate)));
        }
        let gpu = &replicas.gpu;
        let count = servers.min(MOST_SIMULATED);
        let pace = gpu
            .fluid_pace(each, &traffic.lengths)
            .unwrap_or(f64::INFINITY)
            .min(saturation.pace.max(gpu.costs.step));
        let part = Part {
            steady: self,
            replicas,
            deployment: gpu.fleet_with_capacity(replicas.routing, saturation.capacity)?.into(),
            count,
            // Requests that come more seldom than this never meet, and would cost the clock its digits.
            rate: (each * count as f64).max(1e-4 * saturation.rate / saturation.capacity),
            inside: each * count as f64 * traffic.lengths.output.mean() * pace,
        };
        let mut evaluation = self.settings.install(|| part.simulate(query))?;

        // What is an average over time follows from the rate, by Little's law.
        let rate = traffic.arrival_rate;
        let flows = [
            (Metric::MeanQueue, rate * evaluation.value(Metric::MeanWait)?),
            (Metric::MeanInSystem, rate * evaluation.value(Metric::MeanResponse)?),
            (Metric::Throughput, rate),
            (Metric::Utilization, utilization),
        ];
        for (metric, value) in flows {
            evaluation.remove(metric);
            evaluation.set(metric, value);
        }
        let Lengths { input, output } = &traffic.lengths;
        let too_long = input.distribution().survival((gpu.kv_tokens as f64 - output.mean()).max(0.0));
        if too_long > 1e-4 {
            let text = format!("{} of the requests are {TOO_LONG}", percent(too_long));
            evaluation.warn_as(WarningCode::Unmeasured, text);
        }
        if utilization > NEARLY_FULL {
            let text = "the replicas are within 3% of the most that they can carry, where a queue keeps growing for \
                        longer than was simulated; leave more room";
            evaluation.warn_as(WarningCode::Unsettled, text);
        }
        evaluation.checked()
    }
}
