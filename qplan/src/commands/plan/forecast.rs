//! The forecast that a series, a log or a sinusoid describes.

use std::path::PathBuf;

use model_core::format::format_duration;
use model_core::sim::Durations;
use model_core::{Cancel, Distribution, Warning, WarningCode};
use model_retrial_mol::plan::{Forecast, Profile, Start};
use planning::Requests;
use workload::{Finding, Log, LongGaps, Repeats, Series, SeriesOptions, Source, Summary, Traffic};

use super::sine::{SINE, Sine};
use crate::context::Context;
use crate::options::syntax::{COLUMN, DURATION, FACTOR, FILE, LAW, UNIT};
use crate::options::{Choice, FileOptions, Options, Syntax, options};
use crate::registry::{missing_service, scale};
use crate::report::{Fields, Report, Value};
use crate::resolve::sizes_ignored;
use crate::{Error, Result};

const DEFAULT_RETRY: f64 = 60.0;
/// The scv of gaps that are equal but for a few missing rows. That of random arrivals is 1.
const EVEN_GAPS: f64 = 0.1;

impl Choice for Start {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Empty, "empty", "Nothing came before"),
        (Self::Steady, "steady", "The first rate had held for ever"),
        (Self::Periodic, "periodic", "The forecast repeats"),
    ];
}

impl Choice for Repeats {
    const ALL: &[(Self, &str, &str)] = &[(Self::Mean, "mean", ""), (Self::Sum, "sum", "")];
}

impl Choice for LongGaps {
    const ALL: &[(Self, &str, &str)] = &[(Self::Interpolate, "interpolate", ""), (Self::Zero, "zero", "")];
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

/// A file as a series.
struct Counted {
    series: Series,
    /// How its values were taken.
    reading: String,
    /// Its requests, already scaled, if it was a log.
    log: Option<(Log, Summary)>,
}

/// The load that a plan is for.
pub(super) struct Load {
    pub forecast: Forecast,
    /// The file as a series, before any scaling of its counts.
    pub series: Option<Series>,
    pub requests: Option<Requests>,
    /// What a formula, which assumes Poisson arrivals within a step and one server a request, would miss in the log.
    pub misfits: Vec<Warning>,
}

impl ForecastOptions {
    fn series_options(&self, cancel: &Cancel) -> SeriesOptions {
        let mut options = self.file.series_options(cancel);
        options.value_col.clone_from(&self.value_col);
        options.duration_col.clone_from(&self.file.duration_col);
        options.duration_unit = self.file.duration_unit;
        options.rate_unit = self.rates;
        options.repeats = self.repeats;
        options.long_gaps = self.long_gaps.unwrap_or_default();
        options
    }

    fn count(&self, source: &Source, step: Option<f64>, cancel: &Cancel) -> workload::Result<Counted> {
        let as_log = self.file.log_options(cancel);
        let traffic = if !self.log.is_empty() || self.file.describe_a_log() {
            Traffic::Log(Box::new(Log::read(source, &as_log)?))
        } else if self.value_col.is_some() || self.rates.is_some() {
            Traffic::Series(Series::read(source, &self.series_options(cancel))?)
        } else {
            Traffic::read(source, &self.series_options(cancel), &as_log)?
        };
        match traffic {
            Traffic::Series(series) => {
                let (kind, per) =
                    series.rate_unit().map_or(("counts", series.bucket()), |unit| ("rates", unit));
                Ok(Counted { series, reading: format!("{kind} per {}", format_duration(per)), log: None })
            }
            Traffic::Log(log) => {
                let log = log.scaled(scale(self.scale)?)?;
                let summary = log.summary()?;
                let bucket = step.unwrap_or_else(|| summary.bucket());
                // A log too long to hold is the one kind that must be read again.
                let series = if log.is_held() {
                    Series::of(&log, bucket)
                } else {
                    Series::from_log(source, &as_log, bucket)
                };
                let reading = format!("a request log, counted per {}", format_duration(bucket));
                Ok(Counted { series: series?, reading, log: Some((log, summary)) })
            }
        }
    }

    /// Counts keep the name of the column that was counted, which may be that of a duration.
    fn if_like_counts(&self, summary: &Summary) -> Option<Warning> {
        let is_guessed = self.log.is_empty() && self.file.duration_col.is_none();
        let text = "the rows are evenly spaced, as counts are, but each was taken as one request; \
                if they are counts, name their column with --value-col";
        (is_guessed && summary.interarrival_scv() < EVEN_GAPS)
            .then(|| Warning::new(WarningCode::DoubtfulReading, text))
    }

    /// Also fills in the report's inputs.
    pub(super) fn read(&self, step: Option<f64>, context: &Context, report: &mut Report) -> Result<Load> {
        let factor = scale(self.scale)?;
        let mut requests = None;
        let mut misfits = Vec::new();
        let mut stages: Vec<Distribution> = self.service.iter().chain(&self.hold).cloned().collect();
        let mut has_service = self.service.is_some();
        let (profile, series) =
            match (context.sources(&self.series).or(context.sources(&self.log)), self.sine) {
                (Some(source), _) => {
                    let Counted { series, reading, log } =
                        self.count(&source, step, context.cancel()).map_err(Error::in_file(&source))?;
                    report.inputs.push("series", Value::text(&source));
                    report.inputs.push("reading", Value::Text(reading));
                    report.inputs.extend(Fields::of_columns(series.columns()));
                    report.warnings.extend(series.coded_warnings().iter());
                    let mut rates = series.rates().to_vec();
                    if let Some((log, summary)) = log {
                        misfits.extend(
                            summary.findings().iter().filter(|own| !own.is_slow()).map(Finding::warning),
                        );
                        misfits.extend(summary.has_batches().then(sizes_ignored));
                        report.warnings.extend(self.if_like_counts(&summary));
                        let mut role = Durations::Unused;
                        if let Ok(durations) = summary.service() {
                            role = if has_service { Durations::LastHold } else { Durations::Service };
                            stages.insert(if has_service { stages.len() } else { 0 }, durations);
                            has_service = true;
                        }
                        requests = log
                            .is_held()
                            .then(|| Requests::new(&log, role))
                            .transpose()
                            .map_err(Error::in_file(&source))?;
                    } else {
                        if let Some(loads) = series.loads().filter(|_| !has_service) {
                            // One law serves every step, so a bucket of longer requests counts as that many more.
                            let mean = loads.iter().sum::<f64>() / rates.iter().sum::<f64>();
                            rates = loads.iter().map(|load| load / mean).collect();
                            stages.insert(0, Distribution::exponential(mean)?);
                            has_service = true;
                        } else if series.loads().is_some() {
                            report.warnings.add(
                                WarningCode::NoEffect,
                                "the file's mean durations are not used, since --service is given",
                            );
                        }
                        rates.iter_mut().for_each(|rate| *rate *= factor);
                    }
                    (Profile::steps(series.bucket(), &rates)?, Some(series))
                }
                (None, Some(_)) if !self.file.given().is_empty() => {
                    return Err(Error::usage("the flags for columns and units cannot be used with --sine"));
                }
                (None, Some(Sine { mean, amplitude, period })) => {
                    (Profile::sine(factor * mean, factor * amplitude, period)?, None)
                }
                (None, None) => return Err(Error::usage("give a series, --log or --sine")),
            };
        let (service, holds) = stages.split_first().filter(|_| has_service).ok_or_else(missing_service)?;
        let retry = self.retry.unwrap_or(DEFAULT_RETRY);
        if let Some(scale) = self.scale {
            report.inputs.push("scale", Value::Number(scale));
        }
        report.inputs.push("service", Value::Law(service.clone()));
        if !holds.is_empty() {
            report.inputs.push("hold", Value::list(holds.iter().cloned(), Value::Law));
        }
        report.inputs.push("retry", Value::Seconds(retry));
        let mut forecast = holds
            .iter()
            .cloned()
            .try_fold(Forecast::new(profile, service.clone(), retry)?, Forecast::with_hold)?;
        if let Some(patience) = &self.patience {
            report.inputs.push("mean_patience", Value::Seconds(patience.mean()));
            report.inputs.push("patience", Value::Law(patience.clone()));
            forecast = forecast.with_patience(patience.clone());
        }
        if let Some(start) = self.start {
            forecast = forecast.with_start(start);
        }
        Ok(Load { forecast, series, requests, misfits })
    }
}
