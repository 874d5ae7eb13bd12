//! The workload that the parameters and any log describe.

mod choice;
mod cluster;
mod described;
mod feed;
mod files;
pub(crate) mod histogram;
mod serving;
mod subject;
mod traffic;
mod work;

use std::path::PathBuf;

use model_core::{Distribution, WarningCode, Warnings};
use workload::Selector;

use crate::context::Context;
use crate::error::flag;
use crate::options::syntax::FILE;
use crate::options::{FileOptions, LlmOptions, MachineOptions, Options, Syntax, options};
use crate::parameter::{
    ARRIVAL_RATE, ARRIVALS, Argument, BATCH, CONCURRENCY, CORES, CPU_SHARE, ENGINE, HOLD, INPUT_TOKENS,
    OUTPUT_TOKENS, Parameters, SERVICE,
};
use crate::registry::{LOG_ITSELF, common_parameters};
use crate::report::Fields;
use crate::{Error, Method, MethodKind, Model, Result};
pub(crate) use choice::Clues;
pub(crate) use cluster::Calibrated;
use described::Roles;
pub(crate) use described::{Workload, sizes_ignored};
pub(crate) use feed::{Feed, Found};
pub(crate) use files::{if_moved, named_log, read_levels, read_log};
pub(crate) use serving::{Serving, check_token_targets};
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
        /// Take the durations from a Prometheus histogram, in a file of the text that it scrapes (- for standard input).
        histogram: Option<PathBuf> = FILE.excludes(&["service"]),
        /// Which histogram is meant, as in `request_seconds{handler="/api"}`. The series that match are added up.
        select: Option<Selector> = Syntax::new("METRIC", str::parse, Selector::to_string).needs("histogram"),
        /// How to read the log.
        file: FileOptions,
    }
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
        let options = self.with_histogram(context)?;
        let durations_are_holds = options.parameters.get(&SERVICE).is_some();
        let roles = Roles { durations_are_holds, sizes_are_batches: true };
        options.check_tokens(&Clues::default())?;
        let found = options.read(&Clues::default(), context)?;
        options.as_logged(&Clues::default(), context).with_log(found, roles, MethodKind::Formula, context)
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
