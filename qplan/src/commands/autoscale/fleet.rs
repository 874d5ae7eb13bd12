//! The replicas: as the flags say, or else the manifest, or else the machine that wrote the log.

use kube_manifest::Manifest;
use model_core::format::{percent, round};
use model_core::units::parse_duration;
use model_core::{Distribution, Trace, WarningCode, Warnings};
use sim_fleet::policy::Signal;
use sim_fleet::sim_engine::Discipline;
use sim_fleet::{Fleet, MAX_REPLICAS, Routing, Spec};
use workload::LoggedMachine;

use crate::options::syntax::{COUNT, CPU, DURATION, SEED, SHARE, VALUE};
use crate::options::{Choice, Kind, MachineOptions, Syntax, options};
use crate::report::{Fields, Value};
use crate::resolve::Serving;
use crate::{Error, Result};

/// A bare time is constant here, and one of 0 is none.
fn parse_startup(text: &str) -> model_core::Result<Option<Distribution>> {
    match parse_duration(VALUE, text) {
        Ok(0.0) => Ok(None),
        Ok(seconds) => Distribution::deterministic(seconds).map(Some),
        Err(_) => text.parse().map(Some),
    }
}

const STARTUP: Syntax<Option<Distribution>> = Syntax::new("TIME", parse_startup, |law| {
    law.as_ref().map_or("0".to_owned(), Distribution::to_exact_string)
})
.of_kind(Kind::Duration);

options! {
    /// The replicas, whatever scales them.
    pub struct FleetOptions under "Fleet" {
        /// Time from ordering a replica until it takes requests: a constant such as 60s, or a distribution (default 0).
        startup: Option<Option<Distribution>> = STARTUP,
        /// Requests that one replica serves at once (default 1).
        concurrency: Option<u64> = COUNT,
        /// How a request finds its replica (default: shared, but round-robin for a manifest's Service).
        routing: Option<Routing> = Syntax::choice("ROUTING"),
        /// The cores of one replica, which its requests share (default: the CPU limit in the manifest).
        cores: Option<f64> = CPU,
        /// The cores that a replica requests, of which its utilization is a share (default: as in the manifest, or all).
        cpu_request: Option<f64> = CPU,
        /// The share of a request's own time that needs a core (default: found from a log, or else 100%).
        cpu_share: Option<f64> = SHARE,
        /// Replicas that are ready at the first arrival (default: those for the load of the first five minutes).
        initial_replicas: Option<u64> = COUNT,
        /// The fewest replicas to keep (default: as in the manifest).
        min_replicas: Option<u64> = COUNT,
        /// The most replicas available (default: as in the manifest).
        max_replicas: Option<u64> = COUNT,
        /// How late the autoscaler sees its metric (default 0, but a tuned manifest must also hold with 15s).
        metric_lag: Option<f64> = DURATION,
        /// Fixes random start-ups and routing (default 1).
        seed: Option<u64> = SEED,
    }
}

/// A fleet without bounds, and what is to be said of it.
pub(super) struct Shape {
    pub fleet: Fleet,
    pub has_cpu_share: bool,
    pub inputs: Fields,
    pub warnings: Warnings,
}

impl FleetOptions {
    /// The cores that a replica may use.
    pub(super) fn cpu_limit(&self, manifest: Option<&Manifest>) -> Option<f64> {
        self.cores.or(manifest.and_then(|own| own.cpu().limit))
    }

    fn cpu_request(&self, manifest: Option<&Manifest>) -> Option<f64> {
        let own = manifest.and_then(|own| own.cpu().request);
        if manifest.is_some_and(Manifest::aims_at_cores) { own } else { self.cpu_request.or(own) }
    }

    fn concurrency(
        &self,
        manifest: Option<&Manifest>,
        logged: Option<&LoggedMachine>,
        warnings: &mut Warnings,
    ) -> u64 {
        let limit = manifest.and_then(Manifest::concurrency);
        if let Some((given, limit)) = self.concurrency.zip(limit).filter(|(given, limit)| given > limit) {
            let text = format!(
                "containerConcurrency lets in only {limit} at once, so that is used for --concurrency {given}"
            );
            warnings.add(WarningCode::NoEffect, text);
            return limit;
        }
        // Without cores or replicas in the log, a replica is one server, as it is without a log.
        let shaped = logged.filter(|logged| logged.replicas > 1 || logged.cores.or(self.cores).is_some());
        let known = self.concurrency.or(limit).or(shaped.and_then(|logged| logged.concurrency));
        if known.is_none() && (manifest.is_some() || shaped.is_some() || self.cores.is_some()) {
            let text = "a replica was taken to serve one request at a time; if it has more workers, give --concurrency";
            warnings.add(WarningCode::Assumed, text);
        }
        known.unwrap_or(1)
    }

    fn machine(
        &self,
        concurrency: u64,
        manifest: Option<&Manifest>,
        logged: Option<&LoggedMachine>,
    ) -> MachineOptions {
        let Self { cpu_share, routing, .. } = *self;
        // A limit slows only the share of a request that computes. Without that, the logged durations stand.
        let has_share = cpu_share.or(logged.and_then(|logged| logged.cpu_share)).is_some();
        let cores = if has_share { self.cpu_limit(manifest) } else { self.cores };
        let mut machine =
            MachineOptions { cores, cpu_share, routing, concurrency: Some(concurrency) }.or_as(logged);
        if cpu_share.is_some() && self.cpu_request(manifest).is_some() {
            machine.cores.get_or_insert(concurrency as f64);
        }
        machine.routing = machine.routing.or(manifest.map(Manifest::routing));
        machine
    }

    pub(super) fn shape(&self, manifest: Option<&Manifest>, logged: Option<&LoggedMachine>) -> Result<Shape> {
        let mut warnings = Warnings::default();
        let concurrency = self.concurrency(manifest, logged, &mut warnings);
        let machine = self.machine(concurrency, manifest, logged);
        if let Some(gap) = manifest
            .and_then(Manifest::cpu_gap)
            .filter(|_| self.cpu_share.is_some() && machine.cores.is_none())
        {
            return Err(Error::usage(format!(
                "--cpu-share needs the CPU of a replica, and {gap}; give --cpu-request and --cores"
            )));
        }
        let discipline = machine.shared_cores()?.map(|cores| Discipline::default().with_cores(cores));
        let fleet = Fleet::new(concurrency)?
            .with_routing(machine.routing.unwrap_or_default())
            .with_discipline(discipline.unwrap_or_default());
        let mut fleet = self.timed(fleet)?;
        let request = self.cpu_request(manifest);
        if let Some(request) = request {
            // Where cores are not shared, a busy server counts as a whole one. A limit leaves each less than that.
            let limit = self.cpu_limit(manifest).filter(|_| machine.cores.is_none());
            let each = limit.map_or(1.0, |limit| (limit / concurrency as f64).min(1.0));
            fleet = fleet.with_cpu_request(request / each)?;
        }
        if let Some(manifest) = manifest.filter(|own| own.policy().signal() == Some(Signal::Cpu)) {
            check_cpu(manifest, &fleet, request.is_some(), machine.cpu_share.is_some(), &mut warnings)?;
        }
        let mut inputs = Fields::from_iter([
            ("concurrency", Value::Count(concurrency)),
            ("mean_startup", Value::Seconds(fleet.mean_startup())),
            ("routing", Value::text(fleet.routing().word())),
        ]);
        inputs.extend(MachineOptions { concurrency: None, routing: None, ..machine }.inputs());
        inputs.push_if_any(
            "cpu_request",
            request.filter(|_| !manifest.is_some_and(Manifest::aims_at_cores)).map(Value::Number),
        );
        inputs.push_if_any("metric_lag", self.metric_lag.map(Value::Seconds));
        Ok(Shape { fleet, has_cpu_share: machine.cpu_share.is_some(), inputs, warnings })
    }

    /// The same replicas, with their start and the lag of their metrics.
    fn timed(&self, mut fleet: Fleet) -> Result<Fleet> {
        if let Some(Some(startup)) = &self.startup {
            fleet = fleet.with_startup(startup.clone());
        }
        if let Some(initial) = self.initial_replicas {
            fleet = fleet.with_initial(initial)?;
        }
        Ok(fleet.with_metric_lag(self.metric_lag.unwrap_or(0.0))?)
    }

    /// The replicas of a language model, for these requests.
    pub(super) fn batching(
        &self,
        serving: &Serving,
        manifest: Option<&Manifest>,
        requests: &Trace,
    ) -> Result<Shape> {
        let fleet = self.timed(serving.fleet(self.routing.or(manifest.map(Manifest::routing)), requests)?)?;
        let mut inputs = serving.inputs(fleet.routing());
        inputs.push("mean_startup", Value::Seconds(fleet.mean_startup()));
        inputs.push_if_any("metric_lag", self.metric_lag.map(Value::Seconds));
        let mut warnings = Warnings::default();
        if self.startup.is_none() {
            let text =
                "a replica was taken to start at once, though loading a model takes minutes; give --startup";
            warnings.add(WarningCode::Assumed, text);
        }
        if manifest.and_then(Manifest::concurrency).is_some_and(|limit| limit < fleet.concurrency()) {
            warnings.add(
                WarningCode::NoEffect,
                "containerConcurrency is not modelled here; give it as --max-sequences",
            );
        }
        Ok(Shape { fleet, has_cpu_share: false, inputs, warnings })
    }

    pub(super) fn bounded(&self, fleet: Fleet) -> Result<Fleet> {
        Ok(fleet.with_bounds(self.min_replicas.unwrap_or(0), self.max_replicas.unwrap_or(MAX_REPLICAS))?)
    }

    /// A manifest's policy, with any bounds of the flags in place of its own.
    pub(super) fn rebounded(&self, policy: &Spec) -> Result<Spec> {
        let mut policy = policy.clone();
        if let Some(fewest) = self.min_replicas {
            let has_none = |_| Error::invalid("min_replicas", fewest, "an HPA keeps at least 1");
            policy.set("min", &fewest.to_string()).map_err(has_none)?;
        }
        self.max_replicas.map_or(Ok(()), |most| policy.set("max", &most.to_string()))?;
        let (fewest, most) = (policy.value("min"), policy.value("max"));
        if fewest > most {
            let text = format!(
                "the minimum of {fewest} replicas is above the maximum of {most}; those that --min-replicas and --max-replicas do not give are the manifest's"
            );
            return Err(Error::usage(text));
        }
        Ok(policy)
    }
}

/// Refuses a CPU target that makes sense only with the request, and says what was assumed of the CPU.
fn check_cpu(
    manifest: &Manifest,
    fleet: &Fleet,
    has_request: bool,
    has_share: bool,
    warnings: &mut Warnings,
) -> Result<()> {
    let target = manifest.policy().value("utilization");
    let most = fleet.most_utilization();
    if target > most.max(1.0) {
        let cause = match has_request {
            true => format!("a replica of {} servers can use only {} of its CPU request; check --concurrency and the limit", fleet.concurrency(), percent(most)),
            false => "that needs the CPU request and the limit; put the Deployment in the file, or give --cpu-request and --cores".to_owned(),
        };
        return Err(Error::usage(format!(
            "the CPU target is {}, and {cause}",
            manifest.target_of(manifest.policy())
        )));
    }
    let mut unknown = Vec::new();
    let mut remedies = Vec::new();
    if !has_share {
        unknown.push("the CPU share".to_owned());
        remedies.push("--cpu-share");
    }
    if !has_request {
        unknown.push(format!("the request ({})", manifest.cpu_gap().unwrap_or_default()));
        remedies.push("--cpu-request");
    }
    if !unknown.is_empty() {
        let text = format!(
            "a replica whose servers are all busy was taken to use {}% of its CPU request, since nothing gives {}; if it uses \
             less, the real fleet scales later than shown; give {}",
            round(100.0 * most),
            unknown.join(" or "),
            remedies.join(", and ")
        );
        warnings.add(WarningCode::Assumed, text);
    }
    Ok(())
}
