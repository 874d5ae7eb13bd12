//! The workload that the flags and any log describe.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use model_batch::BatchSize;
use model_core::{Demand, Distribution};
use workload::{LogOptions, Replay, Source, Summary};

use crate::catalog::Model;
use crate::failure::{Failure, Outcome, flag, in_file};
use crate::flags::{FileFlags, parse};
use crate::report::{Report, Value};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Release {
    /// Tasks have their own durations
    Each,
    /// Tasks share one duration
    Together,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Admission {
    /// A batch that does not fit is rejected whole
    Total,
    /// As much of it as fits is taken
    Partial,
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Workload")]
pub struct SystemFlags {
    /// Requests per second, or a rate such as 30/min or 200/h
    #[arg(long, value_name = "RATE", value_parser = parse::rate)]
    pub arrival_rate: Option<f64>,
    /// The shape of the gaps between arrivals, such as det, erlang:k=2 or hyperexp:cv=3 [default: Poisson]
    #[arg(long, value_name = "SHAPE", value_parser = parse::shape)]
    pub arrivals: Option<Distribution>,
    /// Time at a server: a mean such as 40s, or a law such as det:40s or gamma:mean=1,cv=1.4
    #[arg(long, value_name = "LAW", value_parser = parse::value::<Distribution>)]
    pub service: Option<Distribution>,
    /// Time that a request keeps its slot after service; repeat for each stage
    #[arg(long, value_name = "LAW", value_parser = parse::value::<Distribution>)]
    pub hold: Vec<Distribution>,
    /// Time that a request waits before it gives up
    #[arg(long, value_name = "LAW", value_parser = parse::value::<Distribution>)]
    pub patience: Option<Distribution>,
    /// Mean time until a blocked request tries again
    #[arg(long, value_name = "DURATION", value_parser = parse::duration)]
    pub retry: Option<f64>,
    /// Tasks per batch: 4, discrete:0.7@1,0.3@8 or geometric:mean=4,max=9 [default: 1]
    #[arg(long, value_name = "SIZES", value_parser = parse::value::<BatchSize>)]
    pub batch: Option<BatchSize>,
    /// When a batch frees its servers [default: each]
    #[arg(long, value_enum)]
    pub release: Option<Release>,
    /// What happens to a batch that does not fit [default: total]
    #[arg(long, value_enum)]
    pub admission: Option<Admission>,
    /// Take the arrivals and durations from a request log (- for standard input)
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    #[command(flatten)]
    pub file: FileFlags,
}

/// A workload with everything that a model may ask of it.
#[derive(Clone, Debug)]
pub struct System {
    pub demand: Demand,
    pub holds: Vec<Distribution>,
    pub patience: Option<Distribution>,
    pub retry: Option<f64>,
    pub batch: Option<BatchSize>,
    pub release: Option<Release>,
    pub admission: Option<Admission>,
    /// Where it came from, and what was wrong there.
    origin: Vec<(&'static str, Value)>,
    warnings: Vec<String>,
}

pub const SIZES_IGNORED: &str =
    "some requests take several servers, but this model gives each one; use batch or replay";

pub fn missing_service() -> Failure {
    Failure::usage("--service is missing; give the time at a server, such as 40s")
}

impl SystemFlags {
    /// The workload for one model, which must take every flag that was given.
    pub fn resolve(&self, model: &Model) -> Outcome<System> {
        let mut system = self.gather(model.takes("hold"), model.takes("batch"))?;
        if let Some(name) = system.given().find(|name| !model.takes(name)) {
            let takers: Vec<_> =
                Model::all().filter(|other| other.takes(name)).map(|other| other.name).collect();
            return Err(Failure::usage(format!(
                "{} takes no {}; use {}",
                model.name,
                flag(name),
                takers.join(" or ")
            )));
        }
        // Its formulas would refuse the log's own gaps, where those of other models only warn.
        if model.name == "mg1" && self.arrivals.is_none() && !system.demand.arrivals().is_exponential() {
            system.demand = system.demand.with_arrivals(&Distribution::exponential(1.0)?);
            system.warnings.push(
                "the log's arrivals are not Poisson, but are taken to be; give --arrivals, or use ghn".into(),
            );
        }
        Ok(system)
    }

    /// The workload for whichever models can take it. A log's durations are a hold if --service is given.
    pub fn resolve_for_any(&self) -> Outcome<System> {
        self.gather(self.service.is_some(), true)
    }

    /// The log as a model, if the workload is the log's alone and the file can be read again.
    pub fn replay(&self) -> Option<Replay> {
        let is_changed = self.arrival_rate.is_some()
            || self.arrivals.is_some()
            || self.service.is_some()
            || self.batch.is_some();
        let path = self.log.as_ref().filter(|path| path.is_file() && !is_changed)?;
        Replay::read(&Source::new(path), &self.file.log_options()).ok()
    }

    /// Fills in from the log what the flags leave open.
    fn take_from(&mut self, summary: &Summary, as_hold: bool, with_sizes: bool) -> workload::Result<()> {
        self.arrival_rate.get_or_insert(summary.arrival_rate());
        self.arrivals.get_or_insert(summary.arrivals()?);
        if as_hold && (self.hold.is_empty() || summary.mean_service().is_some()) {
            self.hold.push(summary.service()?);
        } else if !as_hold && self.service.is_none() {
            self.service = Some(summary.service()?);
        }
        if with_sizes && summary.has_batches() {
            self.batch.get_or_insert(BatchSize::discrete(&summary.sizes())?);
        }
        Ok(())
    }

    fn gather(&self, log_as_hold: bool, with_sizes: bool) -> Outcome<System> {
        let (mut flags, mut origin, mut warnings) = (self.clone(), Report::default(), Vec::new());
        if let Some(source) = self.log.as_ref().map(Source::new) {
            let summary = Summary::read(&source, &self.file.log_options()).map_err(in_file(&source))?;
            flags.take_from(&summary, log_as_hold, with_sizes).map_err(in_file(&source))?;
            origin.read_from(&source, &summary.columns());
            origin.inputs.push(("requests", Value::Count(summary.requests())));
            warnings = summary.warnings();
            if summary.has_batches() && !with_sizes {
                warnings.push(SIZES_IGNORED.into());
            }
        } else if self.file.log_options() != LogOptions::default() {
            return Err(Failure::usage("the flags for columns and units need a file; add --log FILE"));
        }
        let Self {
            arrival_rate,
            arrivals,
            service,
            hold: holds,
            patience,
            retry,
            batch,
            release,
            admission,
            ..
        } = flags;
        let rate = arrival_rate
            .ok_or_else(|| Failure::usage("--arrival-rate is missing; give it, or --log FILE"))?;
        let demand = arrivals
            .iter()
            .fold(Demand::new(rate, service.ok_or_else(missing_service)?)?, Demand::with_arrivals);
        Ok(System {
            demand,
            holds,
            patience,
            retry,
            batch,
            release,
            admission,
            origin: origin.inputs,
            warnings,
        })
    }
}

impl System {
    /// The optional workload flags that have a value.
    pub fn given(&self) -> impl Iterator<Item = &'static str> + use<> {
        let flags = [
            ("hold", !self.holds.is_empty()),
            ("patience", self.patience.is_some()),
            ("retry", self.retry.is_some()),
            ("batch", self.batch.is_some()),
            ("release", self.release.is_some()),
            ("admission", self.admission.is_some()),
        ];
        flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0)
    }

    /// Adds the workload to a report's inputs, and any warnings about its log.
    pub fn describe(&self, report: &mut Report) {
        let demand = &self.demand;
        report.inputs.extend(self.origin.iter().cloned());
        report.inputs.push(("arrival_rate", Value::Rate(demand.arrival_rate())));
        if !demand.arrivals().is_exponential() {
            report.inputs.push(("arrivals", Value::Law(demand.arrivals().clone())));
        }
        report.inputs.push(("mean_service", Value::Seconds(demand.service().mean())));
        report.inputs.push(("service", Value::Law(demand.service().clone())));
        let mean_batch = self.batch.as_ref().map(BatchSize::mean);
        report.inputs.extend(mean_batch.map(|mean| ("mean_batch", Value::Number(mean))));
        report
            .inputs
            .extend(self.batch.as_ref().map(|batch| ("max_batch", Value::Count(batch.max().into()))));
        let word = |choice: &dyn std::fmt::Debug| Value::Text(format!("{choice:?}").to_lowercase());
        report.inputs.extend(self.release.map(|release| ("release", word(&release))));
        report.inputs.extend(self.admission.map(|admission| ("admission", word(&admission))));
        report.inputs.push(("load", Value::Number(demand.load() * mean_batch.unwrap_or(1.0))));
        if !self.holds.is_empty() {
            report
                .inputs
                .push(("mean_hold", Value::Seconds(self.holds.iter().map(Distribution::mean).sum())));
            report.inputs.push(("hold", Value::List(self.holds.iter().cloned().map(Value::Law).collect())));
        }
        report.inputs.extend(self.patience.clone().map(|law| ("patience", Value::Law(law))));
        report.inputs.extend(self.retry.map(|mean| ("retry", Value::Seconds(mean))));
        report.warnings.splice(..0, self.warnings.iter().cloned());
    }
}
