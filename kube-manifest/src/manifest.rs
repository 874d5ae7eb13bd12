//! A file of Kubernetes objects, one of which is an autoscaler.

use std::str::FromStr;

use model_core::format::round;
use model_core::{WarningCode, Warnings};
use sim_fleet::policy::Signal;
use sim_fleet::{Leeway, Routing, Spec, Steps};

use crate::file::{self, Kind, Object};
use crate::read::{Format, Reading, reading};
use crate::{Cpu, Doubt, Error, Result, admission};

/// What a file itself may not settle.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which of several autoscalers is meant: `NAME`, `NAMESPACE/NAME` or `KIND/NAME`.
    pub autoscaler: Option<String>,
    /// What its metric counts.
    pub signal: Option<Signal>,
    /// How many times the fleet's count of requests its metric is, or their rate for a second.
    pub signal_factor: Option<f64>,
}

/// A file in YAML or JSON, and the autoscaler in it. It parses from the file's text.
#[derive(Clone, Debug)]
pub struct Manifest {
    pub(crate) text: String,
    pub(crate) options: Options,
    pub(crate) object: Object,
    pub(crate) kind: Kind,
    pub(crate) reading: Reading,
}

impl FromStr for Manifest {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text, &Options::default())
    }
}

impl Manifest {
    /// Reads documents, or a list as kubectl prints it.
    ///
    /// # Errors
    /// [`Error::NotFound`] and [`Error::Several`] unless one autoscaler is meant, and [`Error::Document`] if that is
    /// damaged or cannot be modelled.
    pub fn read(text: &str, options: &Options) -> Result<Self> {
        let objects = file::objects(text)?;
        let (object, kind) = file::choose(&objects, options.autoscaler.as_deref())?;
        let reading = reading(object, kind, &objects, options)
            .map_err(|cause| Error::Document { line: object.line, cause })?;
        Ok(Self { text: text.to_owned(), options: options.clone(), object: object.clone(), kind, reading })
    }

    /// The policy that it describes.
    pub fn policy(&self) -> &Spec {
        &self.reading.policy
    }

    /// How its requests find a replica: from one queue for a queue's workers, and in turn behind a Service.
    pub fn routing(&self) -> Routing {
        self.reading.routing
    }

    /// The most requests that a replica is given at once, if it says.
    pub fn concurrency(&self) -> Option<u64> {
        self.reading.concurrency
    }

    /// The CPU of a replica, if its workload is in the same file.
    pub fn cpu(&self) -> Cpu {
        self.reading.cpu
    }

    /// Whether its CPU target is a number of cores, which the policy has as a share of one.
    pub fn aims_at_cores(&self) -> bool {
        self.policy().signal() == Some(Signal::Cpu) && self.reading.target.format == Format::Quantity
    }

    /// Why the file gives no CPU request, if it does not.
    pub fn cpu_gap(&self) -> Option<&str> {
        self.reading.cpu_gap.as_deref().filter(|_| self.reading.cpu.request.is_none())
    }

    /// What had to be guessed about its metric.
    pub fn doubt(&self) -> Option<&Doubt> {
        self.reading.doubt.as_ref()
    }

    /// Why it should not be tuned as it stands, and what to do about that.
    pub fn obstacle(&self) -> Option<&str> {
        self.reading.obstacle.as_deref()
    }

    /// Its metrics that are not modelled, in words. They can only add replicas.
    pub fn other_metrics(&self) -> &[String] {
        &self.reading.other_metrics
    }

    /// What tuning may change in it.
    pub fn leeway(&self) -> Leeway {
        let mut leeway = Leeway::default();
        leeway.keeps_window = self.kind != Kind::Knative && self.reading.behavior.is_none();
        leeway.keeps_cooldown = self.reading.needs_a_replica;
        leeway.target = match self.reading.target.format {
            Format::Whole => Steps::Whole,
            Format::Fixed => Steps::None,
            _ => Steps::Any,
        };
        leeway
    }

    /// What its target is called.
    pub fn target_name(&self) -> &str {
        match (self.policy().signal(), self.kind, self.reading.target.path.last()) {
            (Some(Signal::Cpu), ..) => "the CPU target",
            (_, Kind::Keda, Some(key)) => key,
            _ => "the target",
        }
    }

    /// A policy's target, in the unit that the file has it in.
    pub fn target_of(&self, policy: &Spec) -> String {
        let target = policy.target();
        match policy.signal() {
            Some(Signal::Cpu) if self.aims_at_cores() => format!("{}m", round(1e3 * target)),
            Some(Signal::Cpu) => format!("{}%", round(100.0 * target)),
            _ => round(target),
        }
    }

    pub(crate) fn faults(&self) -> Vec<String> {
        admission::faults(&self.object.value, self.kind, &self.reading)
    }

    /// The rules that it breaks, what was assumed about it, and the parts that the policy leaves out.
    pub fn warnings(&self) -> Warnings {
        let mut warnings = Warnings::default();
        for fault in self.faults() {
            warnings.add(WarningCode::Manifest, format!("a cluster would not take this manifest: {fault}"));
        }
        warnings.extend(self.reading.warnings.iter());
        let metrics = self.other_metrics().iter().map(|name| format!("{name}, which can only add replicas"));
        let unmodelled: Vec<String> = metrics.chain(self.reading.unmodelled.iter().cloned()).collect();
        if !unmodelled.is_empty() {
            let parts = unmodelled.join("; ").replace(char::is_control, " ");
            warnings
                .add(WarningCode::NoEffect, format!("these parts of the manifest are not modelled: {parts}"));
        }
        warnings
    }
}
