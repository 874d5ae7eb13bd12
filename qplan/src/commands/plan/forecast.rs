//! The forecast that a series, a log or a sinusoid describes.

use std::path::PathBuf;

use model_core::format::format_duration;
use model_core::sim::Durations;
use model_core::{Cancel, Distribution, Warning, Warnings};
use model_retrial_mol::plan::{Forecast, Profile, Start};
use planning::Requests;
use sim_fleet::{Fleet, Routing, draws};
use workload::{Deployment, Finding, Log, LongGaps, Repeats, Series, Source, Traffic};

use super::Plan;
use super::sine::{SINE, Sine};
use crate::context::Context;
use crate::options::syntax::{COLUMN, DURATION, FACTOR, FILE, LAW, UNIT};
use crate::options::{Choice, FileOptions, Options, Syntax, options};
use crate::registry::{missing_service, scale};
use crate::report::{Fields, Report, Value};
use crate::resolve::{Serving, TrafficKeys, Usage, own_work, rates_and_service, sizes_ignored};
use crate::{Error, Result};

const DEFAULT_RETRY: f64 = 60.0;

impl Choice for Start {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Empty, "empty", "Nothing came before"),
        (Self::Steady, "steady", "The first rate had held for ever"),
        (Self::Periodic, "periodic", "The forecast repeats"),
    ];
}

options! {
    /// The load over time, and what each request needs.
    pub struct ForecastOptions under "Forecast" {
        /// Timestamped counts per bucket, or a request log (- for standard input), or several parts of one.
        series: Vec<PathBuf> = FILE.shown_as("SERIES").positional().excludes(&["sine", "log"]),
        /// A request log, to be counted into steps.
        log: Vec<PathBuf> = FILE.excludes(&["sine"]),
        /// One period of a sinusoidal arrival rate.
        sine: Option<Sine> = SINE.excludes(&["rates", "value-col", "repeats", "long-gaps"]),
        /// This many times the traffic, with the same shape over time.
        scale: Option<f64> = FACTOR,
        /// Time at a server.
        service: Option<Distribution> = LAW,
        /// Time that a request keeps its slot after service; repeat for each stage.
        hold: Vec<Distribution> = LAW,
        /// Mean time until a blocked request tries again (default 1min).
        retry: Option<f64> = DURATION,
        /// Time that a request waits for a server before it gives up.
        patience: Option<Distribution> = LAW,
        /// What came before the forecast (default: steady, or periodic for `--sine`).
        start: Option<Start> = Syntax::choice("HOW"),
        /// The values are rates per second, not counts; write `--rates=min` for rates per minute.
        rates: Option<f64> = UNIT.alone("s"),
        /// The column of counts or rates.
        value_col: Option<String> = COLUMN,
        /// How to combine rows with the same timestamp (default: mean, if they are few).
        repeats: Option<Repeats> = Syntax::choice("HOW"),
        /// What gaps of over an hour and over three buckets mean (default: interpolate).
        long_gaps: Option<LongGaps> = Syntax::choice("HOW"),
        /// How to read the file.
        file: FileOptions,
    }
}

/// The load that a plan is for.
pub(super) struct Load {
    pub forecast: Forecast,
    /// The file as a series, before any scaling of its counts.
    pub series: Option<Series>,
    pub requests: Option<Requests>,
    /// What a formula, which assumes Poisson arrivals within a step and one server a request, would miss in the log.
    pub misfits: Vec<Warning>,
    /// Whether the service is that of the file's durations.
    has_own_service: bool,
}

impl Load {
    /// Puts its requests on servers that share cores or come in replicas. No formula covers those, so counts are drawn
    /// as requests, at `factor` times their rates.
    pub fn deploy(&mut self, deployment: Deployment, factor: f64, seed: u64) -> Result<()> {
        let requests = match (self.requests.take(), &self.series) {
            (Some(requests), _) => requests,
            (None, Some(series)) => {
                let given = (!self.has_own_service).then(|| self.forecast.service());
                let (rates, _) = rates_and_service(series, factor, given, &mut Warnings::default());
                Requests::arriving(
                    draws(series.bucket(), &rates, self.forecast.service(), seed)?.swap_remove(0),
                )
            }
            (None, None) => {
                return Err(Error::usage("cores and replicas need a log or a series, not --sine"));
            }
        };
        self.requests = Some(requests.on(deployment));
        Ok(())
    }

    /// The same for the replicas of a language model, which it returns.
    pub fn serve(
        &mut self,
        serving: &Serving,
        routing: Option<Routing>,
        factor: f64,
        seed: u64,
    ) -> Result<Fleet> {
        self.deploy(Deployment::default(), factor, seed)?;
        let arrivals = self.requests.take().ok_or_else(missing_service)?;
        let trace = serving.requests(arrivals.trace(), seed)?;
        let fleet = serving.fleet(routing, &trace)?;
        self.requests = Some(arrivals.with_trace(trace).on(fleet.clone().into()));
        Ok(fleet)
    }
}

/// What a file or a sinusoid gives to a [`Load`].
struct Offered {
    profile: Profile,
    service: Option<Distribution>,
    holds: Vec<Distribution>,
    series: Option<Series>,
    requests: Option<Requests>,
    misfits: Vec<Warning>,
}

fn describe(source: &Source, series: &Series, reading: String, report: &mut Report) {
    report.inputs.push("series", Value::text(source));
    report.inputs.push("reading", Value::Text(reading));
    report.inputs.extend(Fields::of_columns(series.columns()));
    report.warnings.extend(series.coded_warnings().iter());
}

impl ForecastOptions {
    fn offered(&self, profile: Profile, series: Option<Series>) -> Offered {
        let service = self.service.clone();
        Offered { profile, service, holds: self.hold.clone(), series, requests: None, misfits: Vec::new() }
    }

    fn keys(&self, has_tokens: bool) -> TrafficKeys<'_> {
        TrafficKeys {
            has_tokens,
            file: &self.file,
            is_log: !self.log.is_empty(),
            value_col: self.value_col.as_ref(),
            rates: self.rates,
            repeats: self.repeats,
            long_gaps: self.long_gaps,
        }
    }

    fn of_series(
        &self,
        source: &Source,
        series: Series,
        factor: f64,
        report: &mut Report,
    ) -> Result<Offered> {
        let (kind, per) = series.rate_unit().map_or(("counts", series.bucket()), |unit| ("rates", unit));
        describe(source, &series, format!("{kind} per {}", format_duration(per)), report);
        let (rates, service) =
            rates_and_service(&series, factor, self.service.as_ref(), &mut report.warnings);
        Ok(Offered { service, ..self.offered(Profile::steps(series.bucket(), &rates)?, Some(series)) })
    }

    fn of_log(
        &self,
        source: &Source,
        log: &Log,
        step: Option<f64>,
        has_tokens: bool,
        cancel: &Cancel,
        report: &mut Report,
    ) -> workload::Result<Offered> {
        let summary = log.summary()?;
        let bucket = step.unwrap_or_else(|| summary.bucket());
        // A log too long to hold is the one kind that must be read again.
        let series = if log.is_held() {
            Series::of(log, bucket)?
        } else {
            Series::from_log(source, &self.file.log_options(cancel), bucket)?
        };
        describe(source, &series, format!("a request log, counted per {}", format_duration(bucket)), report);
        report.warnings.extend(self.keys(has_tokens).if_like_counts(&summary));
        let mut offered = self.offered(Profile::steps(series.bucket(), series.rates())?, Some(series));
        offered.misfits.extend(summary.findings().iter().filter(|own| !own.is_slow()).map(Finding::warning));
        offered.misfits.extend(summary.has_batches().then(sizes_ignored));
        let role = match summary.service() {
            _ if has_tokens => Durations::Unused,
            Ok(durations) if offered.service.is_some() => {
                offered.holds.push(durations);
                Durations::LastHold
            }
            Ok(durations) => {
                offered.service = Some(durations);
                Durations::Service
            }
            Err(_) => Durations::Unused,
        };
        offered.requests = log.is_held().then(|| Requests::new(log, role)).transpose()?;
        Ok(offered)
    }

    /// Also fills in the report's inputs.
    pub(super) fn read(
        &self,
        step: Option<f64>,
        plan: &Plan,
        context: &Context,
        report: &mut Report,
    ) -> Result<Load> {
        let factor = scale(self.scale)?;
        let cancel = context.cancel();
        let has_tokens = plan.llm.has_replica();
        let usage = Usage {
            has_service: self.service.is_some(),
            has_tokens,
            cpu_share: plan.machine.cpu_share,
            ..Usage::default()
        };
        let offered = match (context.sources(&self.series).or(context.sources(&self.log)), self.sine) {
            (Some(source), _) => {
                let traffic =
                    self.keys(has_tokens).read(&source, &[], cancel).map_err(Error::in_file(&source))?;
                let serving = has_tokens.then(|| plan.llm.serving(traffic.log(), context)).transpose()?;
                let mut offered = match traffic {
                    Traffic::Series(series) => self.of_series(&source, series, factor, report)?,
                    Traffic::Log(log) => own_work(*log, &self.file, usage, context)
                        .and_then(|log| log.scaled(factor))
                        .and_then(|log| self.of_log(&source, &log, step, has_tokens, cancel, report))
                        .map_err(Error::in_file(&source))?,
                };
                if let Some(Serving { gpu, lengths, .. }) = serving {
                    // A request takes this much of a full replica, so the load is in replicas.
                    offered.service =
                        Some(Distribution::deterministic(gpu.saturation(lengths)?.rate.recip())?);
                }
                offered
            }
            (None, Some(_)) if !self.file.given().is_empty() => {
                return Err(Error::usage("the flags for columns and units cannot be used with --sine"));
            }
            (None, Some(Sine { mean, amplitude, period })) => {
                self.offered(Profile::sine(factor * mean, factor * amplitude, period)?, None)
            }
            (None, None) => return Err(Error::usage("give a series, --log or --sine")),
        };
        let Offered { profile, service, holds, series, requests, misfits } = offered;
        let service = service.ok_or_else(missing_service)?;
        let retry = self.retry.unwrap_or(DEFAULT_RETRY);
        report.inputs.push_if_any("scale", self.scale.map(Value::Number));
        report.inputs.push_if_any("service", (!has_tokens).then(|| Value::Law(service.clone())));
        if !holds.is_empty() {
            report.inputs.push("hold", Value::list(holds.iter().cloned(), Value::Law));
        }
        report.inputs.push_if_any("retry", (!has_tokens).then_some(Value::Seconds(retry)));
        let mut forecast =
            holds.into_iter().try_fold(Forecast::new(profile, service, retry)?, Forecast::with_hold)?;
        if let Some(patience) = &self.patience {
            report.inputs.push("mean_patience", Value::Seconds(patience.mean()));
            report.inputs.push("patience", Value::Law(patience.clone()));
            forecast = forecast.with_patience(patience.clone());
        }
        if let Some(start) = self.start {
            forecast = forecast.with_start(start);
        }
        Ok(Load {
            forecast,
            series,
            requests,
            misfits,
            has_own_service: self.service.is_none() && !has_tokens,
        })
    }
}
