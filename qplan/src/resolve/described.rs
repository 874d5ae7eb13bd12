//! The parameters, with what a log adds to them.

use model_batch::BatchSize;
use model_core::sim::{Durations, Settings};
use model_core::{Demand, QueueModel, Unit, Warning, WarningCode, Warnings};
use model_llm::Lengths;
use workload::Alternative;

use super::{Feed, Found, optional};
use crate::context::Context;
use crate::parameter::{
    ARRIVAL_RATE, ARRIVALS, Argument, BATCH, CORES, CPU_SHARE, ENGINE, HOLD, Parameters, SCALE, SERVICE,
};
use crate::registry::demand;
use crate::report::{Fields, Report, Value};
use crate::{Method, MethodKind, Result};

/// What a log's columns stand for.
#[derive(Clone, Copy)]
pub(super) struct Roles {
    pub durations_are_holds: bool,
    pub sizes_are_batches: bool,
}

/// The parameters with what the log adds to them.
#[derive(Clone, Debug)]
pub(crate) struct Workload {
    pub parameters: Parameters,
    pub feed: Option<Feed>,
    pub(super) kind: MethodKind,
    /// Where it came from, and what was wrong there.
    pub(super) origin: Fields,
    pub(super) warnings: Warnings,
}

pub(crate) fn sizes_ignored() -> Warning {
    let text = "some requests take several servers, but this model gives each one; use batch or replay";
    Warning::new(WarningCode::SizesIgnored, text)
}

impl Workload {
    /// Fills in from the log what the parameters leave open.
    pub(super) fn take_from(
        &mut self,
        found: Found,
        roles: Roles,
        lengths: Option<Lengths>,
    ) -> workload::Result<()> {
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

    /// The same workload with `factor` times its traffic.
    pub fn scaled(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.parameters.set(&SCALE, factor * self.parameters.get(&SCALE).unwrap_or(&1.0));
        scaled
    }

    /// The requests that it replays, if it replays any.
    pub fn replayed_requests(&self) -> Option<f64> {
        let feed = self.feed.as_ref().filter(|_| self.kind == MethodKind::Replay)?;
        Some(feed.factor(&self.parameters).ok()? * feed.found.summary.requests() as f64)
    }

    /// The same workload on a `share` of its log, in stretches that are spread over the whole.
    pub fn abridged(&self, share: f64) -> Self {
        let mut abridged = self.clone();
        if let Some(found) = abridged.feed.as_mut().map(|feed| &mut feed.found) {
            found.log = found.log.abridged((share * found.summary.requests() as f64) as usize);
        }
        abridged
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
            // A replay has no use for the distributions that were fitted.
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
