//! The requests that a fleet is tried on: a log's own, or drawn from a series or a steady rate.

use std::path::PathBuf;

use model_core::{Distribution, Trace, Warnings};
use sim_fleet::{draw_durations, draws};
use workload::{Levels, Log, LongGaps, Repeats, Series, Source, Traffic};

use crate::context::Context;
use crate::options::syntax::{COLUMN, DURATION, FACTOR, FILE, LAW, RATE, UNIT};
use crate::options::{FileOptions, LlmOptions, Syntax, options};
use crate::registry::{missing_service, scale};
use crate::report::{Fields, Value};
use crate::resolve::{
    Serving, TrafficKeys, Usage, if_moved, own_work, rates_and_service, read_levels, sizes_ignored,
};
use crate::{Error, Result};

options! {
    /// The traffic that a fleet meets.
    pub struct RequestOptions under "Traffic" {
        /// A request log or a series of counts (- for standard input), or several parts of one.
        log: Vec<PathBuf> = FILE.shown_as("FILE").positional().excludes(&["arrival-rate"]),
        /// A steady rate of Poisson arrivals, in place of a file.
        arrival_rate: Option<f64> = RATE,
        /// How long that rate lasts (default 1h).
        horizon: Option<f64> = DURATION.needs("arrival-rate"),
        /// Time at a server, in place of any durations in the file.
        service: Option<Distribution> = LAW,
        /// This many times the traffic, with the same shape over time.
        scale: Option<f64> = FACTOR,
        /// Servers over time that the fleet never goes below, as `plan --output` writes them.
        schedule: Option<PathBuf> = FILE,
        /// The values of a series are rates per second; write `--rates=min` for rates per minute.
        rates: Option<f64> = UNIT.alone("s"),
        /// The column of a series' counts or rates.
        value_col: Option<String> = COLUMN,
        /// How to combine a series' rows with the same timestamp (default: mean, if they are few).
        repeats: Option<Repeats> = Syntax::choice("HOW"),
        /// What gaps in a series of over an hour and over three buckets mean (default: interpolate).
        long_gaps: Option<LongGaps> = Syntax::choice("HOW"),
        /// How to read the file.
        file: FileOptions,
    }
}

/// What requests can be made from, at any scale.
enum Origin {
    Log { log: Box<Log>, service: Option<Distribution> },
    Rates { bucket: f64, rates: Vec<f64>, service: Distribution },
}

pub struct Requests {
    origin: Origin,
    /// The factor of `--scale`, unless the rates include it.
    factor: f64,
    seed: u64,
    /// What gives them their tokens and durations, if they are for a language model.
    serving: Option<Serving>,
    pub traces: Vec<Trace>,
    /// The servers that the fleet never goes below.
    pub schedule: Option<Levels>,
    pub inputs: Fields,
    pub warnings: Warnings,
}

impl Origin {
    fn traces(&self, factor: f64, seed: u64) -> workload::Result<Vec<Trace>> {
        Ok(match self {
            Self::Log { log, service: None } => vec![log.scaled(factor)?.trace()?],
            Self::Log { log, service: Some(law) } => {
                vec![draw_durations(&log.scaled(factor)?.arrivals()?, law, seed)?]
            }
            Self::Rates { bucket, rates, service } => {
                draws(*bucket, &rates.iter().map(|rate| factor * rate).collect::<Vec<_>>(), service, seed)?
            }
        })
    }
}

impl Requests {
    /// The same traffic, this many times as much.
    pub fn scaled(&self, factor: f64) -> Result<Vec<Trace>> {
        if factor == 1.0 {
            return Ok(self.traces.clone());
        }
        let traces =
            self.origin.traces(self.factor * factor, self.seed).map_err(workload::Error::into_model)?;
        self.finished(&traces)
    }

    fn finished(&self, traces: &[Trace]) -> Result<Vec<Trace>> {
        let finish = |(trace, index): (&Trace, u64)| match &self.serving {
            Some(serving) => serving.requests(trace, self.seed.wrapping_add(index)),
            None => trace.without_sizes(),
        };
        Ok(traces.iter().zip(0..).map(finish).collect::<Result<_, _>>()?)
    }

    /// The date so many seconds after the first arrival, if there are dates.
    pub fn label(&self, seconds: f64) -> Option<String> {
        let Origin::Log { log, .. } = &self.origin else { return None };
        log.label(self.traces[0].jobs()[0].arrival + seconds)
    }

    fn of_rates(bucket: f64, rates: Vec<f64>, service: Option<Distribution>, seed: u64) -> Result<Self> {
        let service = service.ok_or_else(missing_service)?;
        let traces = draws(bucket, &rates, &service, seed)?;
        Ok(Self::new(Origin::Rates { bucket, rates, service }, 1.0, seed, traces))
    }

    fn new(origin: Origin, factor: f64, seed: u64, traces: Vec<Trace>) -> Self {
        Self {
            origin,
            factor,
            seed,
            serving: None,
            traces,
            schedule: None,
            inputs: Fields::default(),
            warnings: Warnings::default(),
        }
    }
}

impl RequestOptions {
    fn keys(&self, has_tokens: bool) -> TrafficKeys<'_> {
        TrafficKeys {
            has_tokens,
            file: &self.file,
            is_log: false,
            value_col: self.value_col.as_ref(),
            rates: self.rates,
            repeats: self.repeats,
            long_gaps: self.long_gaps,
        }
    }

    fn of_series(&self, source: &Source, series: &Series, factor: f64, seed: u64) -> Result<Requests> {
        let mut warnings = series.coded_warnings().clone();
        let (rates, service) = rates_and_service(series, factor, self.service.as_ref(), &mut warnings);
        let mut requests =
            Requests { warnings, ..Requests::of_rates(series.bucket(), rates, service, seed)? };
        requests.inputs.push("series", Value::text(source));
        requests.inputs.extend(Fields::of_columns(series.columns()));
        Ok(requests)
    }

    /// The log's durations are each request's own.
    fn of_log(&self, source: &Source, log: Log, factor: f64, seed: u64) -> workload::Result<Requests> {
        let inputs = Fields::of_log(source, log.columns());
        let mut warnings =
            if self.service.is_some() { log.warnings_without_durations() } else { log.warnings() };
        let origin = Origin::Log { log: Box::new(log), service: self.service.clone() };
        let traces = origin.traces(factor, seed)?;
        warnings.extend((traces[0].largest() > 1).then(sizes_ignored));
        Ok(Requests { inputs, warnings, ..Requests::new(origin, factor, seed, traces) })
    }

    /// The requests of a language model, whose durations follow from their tokens.
    pub(super) fn read_for(&self, llm: &LlmOptions, seed: u64, context: &Context) -> Result<Requests> {
        let untimed = Self { service: Some(Distribution::deterministic(1.0)?), ..self.clone() };
        let mut requests = untimed.read(seed, Usage { has_tokens: true, ..Usage::default() }, context)?;
        let log = if let Origin::Log { log, .. } = &requests.origin { Some(&**log) } else { None };
        requests.serving = Some(llm.serving(log, context)?.clone());
        requests.traces = requests.finished(&requests.traces)?;
        requests.inputs.retain(|name, _| name != "service");
        Ok(requests)
    }

    pub(super) fn read(&self, seed: u64, usage: Usage, context: &Context) -> Result<Requests> {
        let keys = self.keys(usage.has_tokens);
        let factor = scale(self.scale)?;
        let mut requests = match (context.sources(&self.log), self.arrival_rate) {
            (Some(source), _) => {
                match keys
                    .read(&source, &context.named_classes, context.cancel())
                    .map_err(Error::in_file(&source))?
                {
                    Traffic::Series(series) => self.of_series(&source, &series, factor, seed)?,
                    Traffic::Log(log) => {
                        let doubt = log.summary().ok().and_then(|summary| keys.if_like_counts(&summary));
                        let usage = Usage { has_service: self.service.is_some(), ..usage };
                        let mut requests = own_work(*log, &self.file, usage, context)
                            .and_then(|log| self.of_log(&source, log, factor, seed))
                            .map_err(Error::in_file(&source))?;
                        requests.warnings.extend(doubt);
                        requests
                    }
                }
            }
            (None, Some(rate)) => {
                let horizon = self.horizon.unwrap_or(3_600.0);
                let mut requests =
                    Requests::of_rates(horizon, vec![factor * rate], self.service.clone(), seed)?;
                requests.inputs.push("arrival_rate", Value::Rate(factor * rate));
                requests
            }
            (None, None) => return Err(Error::usage("give a log, a series or --arrival-rate")),
        };
        let (log, service) = match &requests.origin {
            Origin::Log { log, service } => (Some(log), service.clone()),
            Origin::Rates { service, .. } => (None, Some(service.clone())),
        };
        if let Some(path) = &self.schedule {
            let file = read_levels(&context.source(path), &self.file)?;
            // It runs by the log's clock if there is one, and otherwise from its own start.
            let (levels, alignment) = log.map(|log| file.against(log)).unzip();
            requests.warnings.extend(alignment.and_then(if_moved));
            requests.schedule = Some(levels.unwrap_or_else(|| file.levels().clone()));
        }
        requests.inputs.push("requests", Value::Count(requests.traces[0].jobs().len() as u64));
        requests.inputs.push_if_any("service", service.map(Value::Law));
        requests.inputs.push_if_any("scale", self.scale.map(Value::Number));
        Ok(requests)
    }
}
