//! The workload that the parameters and any log describe.

mod choice;
mod cluster;
mod feed;
mod serving;
mod subject;
mod traffic;
mod work;

use std::path::PathBuf;

use model_batch::BatchSize;
use model_core::sim::{Durations, Settings};
use model_core::{Demand, Distribution, QueueModel, Target, Unit, Warning, WarningCode, Warnings};
use model_llm::Lengths;
use workload::{Alignment, Alternative, LevelsFile, Log, Source, Times};

use crate::context::Context;
use crate::error::flag;
use crate::options::syntax::FILE;
use crate::options::{FileOptions, LlmOptions, MachineOptions, Options, options};
use crate::parameter::{
    ARRIVAL_RATE, ARRIVALS, Argument, BATCH, CONCURRENCY, CORES, CPU_SHARE, ENGINE, HOLD, INPUT_TOKENS,
    OUTPUT_TOKENS, Parameters, SCALE, SERVICE,
};
use crate::registry::{LOG_ITSELF, common_parameters, demand};
use crate::report::{Fields, Report, Value};
use crate::{Error, Method, MethodKind, Model, Result};
pub(crate) use choice::Clues;
pub(crate) use cluster::Calibrated;
pub(crate) use feed::{Feed, Found};
pub(crate) use serving::Serving;
pub(crate) use subject::Posed;
pub use subject::Subject;
pub(crate) use traffic::{TrafficKeys, rates_and_service};
pub(crate) use work::{Recovered, Usage, own_work};

options! {
    /// The requests that a system is offered. What is given wins over the log, except that a hold adds a stage.
    pub struct WorkloadOptions under "Workload" {
        /// The values of its parameters.
        parameters: Parameters,
        /// Take the arrivals and durations from a request log (- for standard input), or from several parts of one.
        log: Vec<PathBuf> = FILE,
        /// How to read the log.
        file: FileOptions,
    }
}

/// What a log's columns stand for.
#[derive(Clone, Copy)]
struct Roles {
    durations_are_holds: bool,
    sizes_are_batches: bool,
}

/// The parameters with what the log adds to them.
#[derive(Clone, Debug)]
pub(crate) struct Workload {
    pub parameters: Parameters,
    pub feed: Option<Feed>,
    kind: MethodKind,
    /// Where it came from, and what was wrong there.
    origin: Fields,
    warnings: Warnings,
}

/// The log of a command that cannot do without one.
pub(crate) fn named_log(paths: &[PathBuf], context: &Context) -> Result<Source> {
    context
        .sources(paths)
        .ok_or_else(|| Error::usage("no log is named; give its file, or - for standard input"))
}

/// Reads a whole log as its requests' own work, with `scale` times its traffic.
pub(crate) fn read_log(
    source: &Source,
    file: &FileOptions,
    usage: Usage,
    scale: Option<f64>,
    context: &Context,
) -> Result<Log> {
    let factor = crate::registry::scale(scale)?;
    let mut options = file.log_options(context.cancel());
    options.kept_classes.clone_from(&context.named_classes);
    options.reads_tokens = usage.has_tokens;
    if usage.has_rate && options.times == Times::Needed {
        options.times = Times::Optional;
    }
    let log = Log::read(source, &options);
    log.and_then(|log| own_work(log, file, usage, context)?.scaled(factor)).map_err(Error::in_file(source))
}

/// Reads a schedule, whose dates and numbers are written as the log's are.
pub(crate) fn read_levels(source: &Source, file: &FileOptions) -> Result<LevelsFile> {
    LevelsFile::read(source, &file.notation()).map_err(Error::in_file(source))
}

/// Refuses a target on tokens, unless the question `has_tokens`.
pub(crate) fn check_token_targets(targets: &[Target], has_tokens: bool) -> Result<()> {
    match targets.iter().find(|target| target.metric().is_of_tokens() && !has_tokens) {
        Some(target) => Err(Error::usage(format!(
            "{} is a metric of a language model; give --benchmark or --engine to size, plan or autoscale",
            target.metric()
        ))),
        None => Ok(()),
    }
}

pub(crate) fn sizes_ignored() -> Warning {
    let text = "some requests take several servers, but this model gives each one; use batch or replay";
    Warning::new(WarningCode::SizesIgnored, text)
}

/// A warning for a schedule that had to be moved to meet its log.
pub(crate) fn if_moved(alignment: Alignment) -> Option<Warning> {
    let text = "the schedule's dates do not meet the log's, so its first step was moved to the first arrival";
    (alignment == Alignment::Moved).then(|| Warning::new(WarningCode::DoubtfulReading, text))
}

impl WorkloadOptions {
    /// Refuses what only a language model takes without one, and a service time with one.
    fn check_tokens(&self, clues: &Clues) -> Result<()> {
        let has_tokens = LlmOptions::of(&self.parameters).is_asked()?;
        if has_tokens && (self.parameters.get(&SERVICE).is_some() || clues.varies(SERVICE.name())) {
            return Err(Error::usage(
                "a language model has no service time; give --input-tokens and --output-tokens",
            ));
        }
        check_token_targets(&clues.targets, has_tokens)
    }

    /// A length that is varied need not be given, if nothing else gives one.
    fn with_stand_ins(&self, clues: &Clues) -> Result<Self> {
        let mut options = self.clone();
        let has_none = self.log.is_empty() && self.parameters.get(&ENGINE).is_some();
        for length in [&INPUT_TOKENS, &OUTPUT_TOKENS] {
            if has_none && clues.varies(length.name()) && self.parameters.get(length).is_none() {
                options.parameters.turn(length.name(), 1.0)?;
            }
        }
        Ok(options)
    }

    /// Its log, if it names one.
    fn read(&self, clues: &Clues, context: &Context) -> Result<Option<Found>> {
        let Some(source) = context.sources(&self.log) else {
            if !self.file.given().is_empty() {
                return Err(Error::usage("the flags for columns and units need a file; add --log FILE"));
            }
            return Ok(None);
        };
        let usage = Usage {
            has_service: self.parameters.get(&SERVICE).is_some(),
            has_tokens: LlmOptions::of(&self.parameters).has_replica(),
            has_rate: self.parameters.get(&ARRIVAL_RATE).is_some() || clues.varies(ARRIVAL_RATE.name()),
            cpu_share: self.parameters.get(&CPU_SHARE).copied(),
            cpu_limit: None,
        };
        let mut log = read_log(&source, &self.file, usage, None, context)?;
        if log.is_at_once() && usage.has_rate {
            let rate = self.parameters.get(&ARRIVAL_RATE).copied().filter(|rate| *rate > 0.0);
            log = log.with_arrivals_at(rate.unwrap_or(1.0)).map_err(Error::in_file(&source))?;
        }
        let summary = if log.is_at_once() { log.summary_in_turn() } else { log.summary() };
        let summary = summary.map_err(Error::in_file(&source))?;
        Ok(Some(Found { source, log, summary: summary.into() }))
    }

    /// The workload for one method of a model.
    fn resolve(
        &self,
        found: Option<Found>,
        model: &Model,
        method: &Method,
        clues: &Clues,
        context: &Context,
    ) -> Result<Workload> {
        let given = &self.parameters;
        let has_service = given.get(&SERVICE).is_some() || clues.varies(SERVICE.name());
        let lacks_its_hold = model.defining.contains(&HOLD.name()) && given.get(&HOLD).is_none();
        let roles = Roles {
            durations_are_holds: model.takes(&HOLD) && (has_service || lacks_its_hold),
            sizes_are_batches: model.takes(&BATCH),
        };
        let mut workload = self.with_log(found, roles, method.kind(), context)?;
        let is_poisson = workload.parameters.get(&ARRIVALS).is_none_or(Distribution::is_exponential);
        if model.needs_poisson
            && !is_poisson
            && given.get(&ARRIVALS).is_none()
            && method.kind() != MethodKind::Replay
        {
            workload.parameters.set_all(&ARRIVALS, Vec::new());
            let text = "the log's arrivals are not Poisson, but are taken to be; give --arrivals, or use ghn";
            workload.warnings.add(WarningCode::ArrivalsAssumed, text);
        }
        Ok(workload)
    }

    /// The workload for whichever models can take it. A log's durations are a hold if a service is given.
    pub(crate) fn resolve_for_any(&self, context: &Context) -> Result<Workload> {
        let roles =
            Roles { durations_are_holds: self.parameters.get(&SERVICE).is_some(), sizes_are_batches: true };
        self.check_tokens(&Clues::default())?;
        let found = self.read(&Clues::default(), context)?;
        self.as_logged(&Clues::default(), context).with_log(found, roles, MethodKind::Formula, context)
    }

    /// The same on the machine that wrote the log, as far as the parameters leave that open.
    fn as_logged(&self, clues: &Clues, context: &Context) -> Self {
        let mut given = MachineOptions::of(&self.parameters);
        // What is varied gets its values later, but already calls for its companions.
        given.cores = given.cores.or(clues.varies(CORES.name()).then_some(1.0));
        given.concurrency = given.concurrency.or(clues.varies(CONCURRENCY.name()).then_some(1));
        let mut options = self.clone();
        given.or_as(context.logged_machine()).put_in(&mut options.parameters);
        options
    }

    fn with_log(
        &self,
        found: Option<Found>,
        roles: Roles,
        kind: MethodKind,
        context: &Context,
    ) -> Result<Workload> {
        let mut parameters = self.parameters.clone();
        parameters.declare(context.registry.parameters());
        let llm = LlmOptions::of(&parameters);
        let serving = llm
            .has_replica()
            .then(|| llm.serving(found.as_ref().map(|own| &own.log), context))
            .transpose()?;
        serving.inspect(|serving| serving.put_in(&mut parameters));
        let mut workload = Workload {
            parameters,
            feed: None,
            kind,
            origin: Fields::default(),
            warnings: Warnings::default(),
        };
        if let Some(found) = found {
            let source = found.source.clone();
            workload
                .take_from(found, roles, serving.and_then(|own| own.logged.clone()))
                .map_err(Error::in_file(&source))?;
        }
        Ok(workload)
    }
}

/// The parameters with values, beyond those that every model takes.
pub(crate) fn optional(parameters: &Parameters) -> impl Iterator<Item = &dyn Argument> {
    let common = common_parameters();
    parameters.iter().filter(move |argument| argument.is_given() && common.find(argument.name()).is_none())
}

/// Refuses a parameter that the model would ignore, and says which models take it.
pub(crate) fn check_taken(parameters: &Parameters, model: &Model, context: &Context) -> Result<()> {
    let Some(name) = optional(parameters).map(Argument::name).find(|name| !model.takes_named(name)) else {
        return Ok(());
    };
    let takers = context.registry.models().iter().filter(|other| other.takes_named(name));
    let advice = match takers.map(Model::name).collect::<Vec<_>>() {
        takers if takers.is_empty() && LOG_ITSELF.takes_named(name) => {
            format!("that {}", choice::ONLY_REPLAY)
        }
        takers if takers.is_empty() => "no model in the registry does".to_owned(),
        takers => format!("use {}", takers.join(" or ")),
    };
    Err(Error::usage(format!("{} takes no {}; {advice}", model.name(), flag(name))))
}

impl Workload {
    /// Fills in from the log what the parameters leave open.
    fn take_from(&mut self, found: Found, roles: Roles, lengths: Option<Lengths>) -> workload::Result<()> {
        let Found { source, log, summary } = &found;
        if log.is_at_once() && self.kind != MethodKind::Replay {
            let cause = "its requests all arrive at once, so they have no rate for a model; give `arrival_rate`, or name no \
                         model and they will be replayed";
            return Err(workload::Error::Content(cause.into()));
        }
        let parameters = &mut self.parameters;
        if parameters.get(&ARRIVAL_RATE).is_none() {
            parameters.set(&ARRIVAL_RATE, summary.arrival_rate());
        }
        let gaps = parameters.get(&ARRIVALS).is_none().then(|| summary.arrivals()).transpose()?;
        if let Some(gaps) = &gaps {
            parameters.set(&ARRIVALS, gaps.clone());
        }
        let has_sizes = summary.has_batches() && roles.sizes_are_batches && parameters.get(&BATCH).is_none();
        if has_sizes {
            parameters.set(&BATCH, BatchSize::discrete(&summary.sizes())?);
        }
        let mut holds = parameters.all(&HOLD).to_vec();
        let mut durations = None;
        if roles.durations_are_holds && (holds.is_empty() || summary.mean_service().is_some()) {
            let law = summary.service()?;
            holds.push(law.clone());
            parameters.set_all(&HOLD, holds);
            durations = Some((Durations::LastHold, law));
        } else if !roles.durations_are_holds && parameters.get(&SERVICE).is_none() && lengths.is_none() {
            let law = if has_sizes { summary.task_service()? } else { summary.service()? };
            parameters.set(&SERVICE, law.clone());
            durations = Some((Durations::Service, law));
        }
        self.origin = Fields::of_log(source, &summary.columns());
        self.origin.push("requests", Value::Count(summary.requests()));
        self.warnings = match self.kind {
            // Bursts and drift are faults in a formula's picture of the log, but not in a replay.
            MethodKind::Replay if durations.is_some() => log.warnings(),
            MethodKind::Replay => log.warnings_without_durations(),
            _ => summary.coded_warnings(),
        };
        if summary.has_batches() && !roles.sizes_are_batches {
            self.warnings.extend([sizes_ignored()]);
        }
        self.feed = Some(Feed { found, gaps, durations, has_sizes, lengths });
        Ok(())
    }

    /// The model of it by this method.
    pub fn build(&self, method: &Method, settings: &Settings) -> model_core::Result<Box<dyn QueueModel>> {
        let feed = self.feed.as_ref().filter(|_| method.kind() == MethodKind::Replay);
        let log = feed.map(|feed| feed.requests(&self.parameters)).transpose()?;
        method.build_on(log, &self.parameters, settings)
    }

    pub fn demand(&self) -> model_core::Result<Demand> {
        demand(&self.parameters)
    }

    /// The same workload with one dimension of its parameters set. An arrival rate is then the whole of it.
    pub fn with(&self, dimension: &str, value: f64) -> model_core::Result<Self> {
        let mut changed = self.clone();
        changed.parameters.turn(dimension, value)?;
        if dimension == ARRIVAL_RATE.name() {
            changed.parameters.set_all(&SCALE, Vec::new());
        }
        Ok(changed)
    }

    /// The same workload at each end of the doubt about the machine that wrote its log, if it is replayed.
    pub fn alternatives(&self, context: &Context) -> Result<Vec<Self>> {
        let Some(recovered) = context.recovered.get().filter(|_| self.kind == MethodKind::Replay) else {
            return Ok(Vec::new());
        };
        let with = |other: &Alternative| {
            let mut workload = self.clone();
            if let Some(feed) = &mut workload.feed {
                feed.found.log = recovered.as_traffic(&other.log)?;
            }
            if let Some(share) = other.cpu_share.filter(|_| self.parameters.get(&CORES).is_some()) {
                workload.parameters.set(&CPU_SHARE, share);
            }
            Ok(workload)
        };
        let all = recovered.recovery.alternatives().and_then(|all| all.iter().map(with).collect());
        Ok(all.map_err(workload::Error::into_model)?)
    }

    /// The demand and what shapes it, then its load, then any further times.
    pub fn inputs(&self) -> model_core::Result<Fields> {
        let is_time =
            |argument: &&dyn Argument| argument.dimensions().iter().any(|way| way.unit == Unit::Seconds);
        let times: Vec<_> = optional(&self.parameters).filter(is_time).collect();
        let mut inputs = self.origin.clone();
        let mut scaled = self.parameters.clone();
        scaled.set(&ARRIVAL_RATE, self.demand()?.arrival_rate());
        for argument in scaled.iter().filter(|own| times.iter().all(|time| time.name() != own.name())) {
            argument.describe(&mut inputs);
        }
        let tasks = self.parameters.get(&BATCH).map_or(1.0, BatchSize::mean);
        let load = self.demand()?.load() * tasks;
        inputs.push_if_any("load", self.parameters.get(&ENGINE).is_none().then_some(Value::Number(load)));
        times.iter().for_each(|argument| argument.describe(&mut inputs));
        if let Some(feed) = self.feed.as_ref().filter(|_| self.kind == MethodKind::Replay) {
            // A replay has no use for the laws that were fitted.
            let has_own_service = feed.durations(&self.parameters).0 == Durations::Service;
            inputs.retain(|name, _| name != ARRIVALS.name() && !(has_own_service && name == SERVICE.name()));
            inputs.retain(|name, _| {
                !feed.found.log.is_at_once() || name != ARRIVAL_RATE.name() && name != "load"
            });
        }
        Ok(inputs)
    }

    /// Adds the workload to a report's inputs, and puts any warnings about its log first.
    pub fn describe(&self, report: &mut Report) -> Result<()> {
        report.inputs.extend(self.inputs()?);
        report.warnings = self.warnings.iter().chain(report.warnings.iter()).collect();
        Ok(())
    }
}
