//! `autoscale`: a log through a fleet that scales itself.

mod fleet;
mod headroom;
mod manifest;
mod output;
mod requests;
mod retuned;

use std::path::PathBuf;

use kube_manifest::Manifest;
use model_core::{Class, Prices, Resources};
use planning::{Entry, Study};
use sim_fleet::Spec;
use sim_fleet::policy::Signal;
use sim_fleet::sim_engine::Scheduler;

use crate::context::Context;
use crate::options::syntax::{CLASS, FACTOR, FILE, PRICES, SHARE, SWITCH, TEXT};
use crate::options::{
    LlmOptions, OrderOptions, QueryOptions, SimulationOptions, Syntax, TargetOptions, options,
};
use crate::report::{Report, Value};
use crate::resolve::{Usage, check_token_targets};
use crate::{Error, Result, evidence};
pub use fleet::FleetOptions;
use headroom::Headroom;
use manifest::Given;
use output::Shown;
pub use requests::RequestOptions;
use requests::Requests;

options! {
    /// `autoscale`: what a policy would have done on a log, or with targets its cheapest settings.
    pub struct Autoscale under "" {
        /// Such as `fixed:10`, `hpa:utilization=70%`, `hpa:requests=4`, `keda:requests=4`, `knative:target=4`,
        /// `pool:spare=2`, `keep-alive:10min` or `square-root:margin=2`. A bare name is tuned; repeat to compare.
        policy: Vec<String> = TEXT.shown_as("POLICY"),
        /// Today's settings: a `HorizontalPodAutoscaler`, a KEDA `ScaledObject` or a Knative `Service`, with any Deployment.
        manifest: Option<PathBuf> = FILE,
        /// Which of the manifest's autoscalers is meant, if it has several.
        autoscaler: Option<String> = TEXT.needs("manifest"),
        /// What the manifest's metric counts, if its name does not tell.
        signal: Option<Signal> = Syntax::choice("WHAT").needs("manifest"),
        /// How many times the fleet's count its metric is, or its rate for a second: 60 for a rate for each minute.
        signal_factor: Option<f64> = FACTOR.needs("manifest"),
        /// Tuned settings must also hold with this much more traffic (default 20% for a manifest, and otherwise 0).
        headroom: Option<f64> = SHARE,
        /// A class that goes first; repeat it, from the highest to the lowest. The others share the last place.
        priority: Vec<Class> = CLASS,
        /// List each change of the replicas. CSV then has these rows.
        events: bool = SWITCH,
        /// Prices such as `server=0.4/h,core=0.04/h,wait=2/h`, where a server is a whole replica.
        cost: Option<Prices> = PRICES,
        /// The traffic.
        requests: RequestOptions,
        /// The replicas.
        fleet: FleetOptions,
        /// The replica, if the requests are for a language model.
        llm: LlmOptions,
        /// What the answer must achieve.
        targets: TargetOptions,
        /// Metrics that need a value of their own.
        query: QueryOptions,
    }
}

/// One question, once its keys have been checked and its files have been read.
struct Scaling<'a> {
    keys: &'a Autoscale,
    context: &'a Context<'a>,
    given: Option<&'a Given>,
    requests: &'a Requests,
    headroom: Headroom,
    /// Whether the share of a request's time that computes is known.
    has_cpu_share: bool,
    /// With the bounds and the schedule of the flags.
    study: Study,
    /// With neither, as a manifest runs once it is deployed.
    alone: Study,
}

impl Scaling<'_> {
    fn shown<'a>(&'a self, best: &'a Entry, entries: &'a [Entry], bound: Option<&'a Entry>) -> Shown<'a> {
        Shown { study: &self.study, best, entries, bound, prices: self.keys.cost, requests: self.requests }
    }

    /// Runs or tunes each policy, and reports the best.
    fn compare(&self, asked: &[Spec]) -> Result<Report> {
        let Self { keys, context, study, .. } = self;
        let _task = study.settings.begin(study.expected_work(asked));
        let entries = study.entries(asked)?;
        let best = study.best(entries.iter()).ok_or_else(|| Error::usage("there is no policy to try"))?;
        let has_bound = keys.policy.is_empty() && self.given.is_none();
        let (bound, held_out) = rayon::join(
            || has_bound.then(|| study.hindsight()).flatten(),
            || (!best.asked.is_complete()).then(|| study.hold_out(&best.asked)),
        );
        let shown = self.shown(best, &entries, bound.as_ref());
        let mut report = shown.report()?;
        if self.given.is_some() && best.policy != entries[0].policy {
            let hours = Value::Number(entries[0].outcome.replica_hours);
            report.say(&format!("Today's settings take {hours}."));
        }
        if let Some(held_out) = held_out {
            evidence::add_policy_holdout(held_out?, &mut report);
        }
        if keys.headroom.is_some() {
            report.tables.push(self.scales(&[("", &best.policy, study)])?);
        }
        if context.wants_manifest() {
            self.write_best(&entries, &mut report)?;
        }
        shown.add_views(keys.events, context.wants_chart(), &mut report)?;
        Ok(report)
    }
}

impl Autoscale {
    /// The policies that are named. Without those or a manifest, they are all tried.
    /// A whole one of the manifest's kind takes its other settings from `today`.
    fn named(&self, today: Option<&Spec>, is_tuning: bool, context: &Context) -> Result<Vec<Spec>> {
        let families = &context.registry.policies;
        let mut named =
            self.policy.iter().map(|text| Spec::parse(text, families)).collect::<Result<Vec<_>, _>>()?;
        if let Some(today) = today {
            named.iter_mut().filter(|own| own.is_complete()).for_each(|own| *own = own.clone().or(today));
        }
        if named.is_empty() && self.manifest.is_none() {
            named.extend(families.iter().map(|family| Spec::new(family)));
            // A GPU is busy with one request as with a hundred, so only counts of requests tell its load.
            let counts_requests = |own: &Spec| own.signal().is_some_and(|signal| signal != Signal::Cpu);
            named.retain(|own| {
                !self.llm.has_replica() || own.name() == Spec::fixed(1).name() || counts_requests(own)
            });
        }
        if self.llm.has_replica() && named.iter().chain(today).any(|own| own.signal() == Some(Signal::Cpu)) {
            return Err(Error::usage(
                "the CPU does not show a language model's load; scale on its running and waiting requests, as hpa:requests=40 does",
            ));
        }
        if !is_tuning && !named.iter().all(Spec::is_complete) {
            return Err(Error::usage(
                "give a whole policy such as --policy hpa:utilization=70%, or a target such as --max p_wait=5%",
            ));
        }
        Ok(named)
    }

    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let goal = self.targets.goal(Resources::default(), self.query.query()?, context.cancel())?;
        let is_tuning = !goal.targets().is_empty();
        let has_tokens = self.llm.is_asked()?;
        check_token_targets(goal.targets(), has_tokens)?;
        if has_tokens && !self.priority.is_empty() {
            return Err(Error::usage("--priority is not modelled for a language model"));
        }
        let given = Given::read(self, is_tuning, context)?;
        let manifest: Option<&Manifest> = given.as_ref().map(|given| &given.manifest);
        let headroom = Headroom::of(self, is_tuning && manifest.is_some())?;
        // A mistake in the flags is refused before a long log is read.
        let mut plain = self.fleet.clone();
        plain.cpu_share = None;
        self.fleet.bounded(plain.shape(None, None)?.fleet)?;
        let start = manifest.map(|own| self.fleet.rebounded(own.policy())).transpose()?;
        let named = self.named(start.as_ref(), is_tuning, context)?;

        let settings =
            context.settings(&SimulationOptions { seed: self.fleet.seed, ..SimulationOptions::default() })?;
        let cpu_limit = manifest.and_then(|own| own.cpu().limit);
        let requests = match has_tokens {
            true => self.requests.read_for(&self.llm, settings.seed(), context)?,
            false => {
                let usage = Usage { cpu_share: self.fleet.cpu_share, cpu_limit, ..Usage::default() };
                self.requests.read(settings.seed(), usage, context)?
            }
        };
        let shape = match context.serving.get() {
            Some(serving) => self.fleet.batching(serving, manifest, &requests.traces[0])?,
            None => self.fleet.shape(manifest, context.logged_machine())?,
        };
        let scheduler = Scheduler::default().with_priority(&self.priority, requests.traces[0].classes())?;
        let mut alone = Study::new(shape.fleet.with_scheduler(scheduler), &requests.traces, goal, settings)?;
        alone.stresses = headroom.stresses(&requests, &alone)?;
        let mut study = alone.clone();
        study.fleet = self.fleet.bounded(study.fleet)?;
        if let Some(levels) = &requests.schedule {
            study.fleet = study.fleet.with_schedule(levels);
        }

        let scaling = Scaling {
            keys: self,
            context,
            given: given.as_ref(),
            requests: &requests,
            headroom,
            has_cpu_share: shape.has_cpu_share,
            study,
            alone,
        };
        let mut report = match (&given, start) {
            (Some(given), Some(start)) if is_tuning => scaling.retune(given, &start, &named)?,
            (_, start) => scaling.compare(&start.into_iter().chain(named).collect::<Vec<_>>())?,
        };
        report.inputs.extend(requests.inputs.clone());
        report.inputs.extend(shape.inputs);
        report
            .inputs
            .extend(OrderOptions { priority: self.priority.clone(), ..OrderOptions::default() }.inputs());
        report.inputs.push_if_any("headroom", (headroom.share > 0.0).then_some(Value::Share(headroom.share)));
        if let Some(given) = &given {
            given.describe(&self.fleet, &scaling.alone, &mut report);
        }
        report.warnings.extend(shape.warnings.iter().chain(requests.warnings.iter()));
        Ok(report)
    }
}
