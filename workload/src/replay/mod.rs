//! The logged requests themselves, through n servers or a schedule of them.

mod blocks;
mod cluster;
mod course;
mod needs;
mod range;
mod scheduled;
mod uneven;

use model_core::sim::Settings;
use model_core::sizing::least_resources_near;
use model_core::{
    Accuracy, Class, Classed, Evaluation, Goal, ModelInfo, Query, QueueModel, Resources, Room, Sizing, Trace,
    WarningCode, Warnings, check,
};
use sim_engine::{Deployment, Rule, Scheduler, Served, Servers};

use crate::held::Largest;
use crate::{Log, LogOptions, Result, Source};
pub use cluster::{Cluster, Correction, SizeFrom};
pub use course::Stretch;
pub use needs::Needs;
pub use range::{Doubt, ServerRange};
pub use scheduled::{Scheduled, StepResult};

/// The share of a log's requests on which a choice is made, so that it can be tested on the rest.
pub const CHOSEN_ON: f64 = 0.7;

/// A log as a [`QueueModel`]: what these very requests would have met, starting from an empty system.
///
/// Unless it is given [a rule](Self::with_rule) or [a priority](Classed::with_priority), they are served in order of
/// arrival, with ties in file order, and none overtakes another. Each holds its servers until it ends.
/// Rows without a duration are left out. It takes 40 bytes a row, and while it is
/// evaluated 8 more, and 32 for each request that waits.
///
/// ```
/// use workload::Replay;
/// use workload::model_core::{Job, Metric, QueueModel, Resources, Trace};
///
/// let replay = Replay::new(Trace::new(vec![Job::new(0.0, 3.0), Job::new(1.0, 1.0)])?);
/// assert_eq!(replay.evaluate(Resources::new(1))?.value(Metric::MaxWait)?, 2.0);
/// # Ok::<(), workload::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Replay {
    trace: Trace,
    deployment: Deployment,
    /// The share of the servers that can be used.
    usable: f64,
    /// Its line is 0 if there was no file.
    largest: Largest,
    columns: Vec<(&'static str, String)>,
    warnings: Warnings,
}

impl Replay {
    /// The replay of these requests.
    pub fn new(trace: Trace) -> Self {
        Self {
            largest: Largest { size: trace.largest(), line: 0 },
            trace,
            deployment: Deployment::default(),
            usable: 1.0,
            columns: Vec::new(),
            warnings: Warnings::default(),
        }
    }

    /// Reads a whole log.
    ///
    /// # Errors
    /// As [`Log::read`] and [`Self::of`].
    pub fn read(source: &Source, options: &LogOptions) -> Result<Self> {
        Self::of(&Log::read(source, options)?)
    }

    /// The replay of a log that has been read.
    ///
    /// # Errors
    /// As [`Log::trace`].
    pub fn of(log: &Log) -> Result<Self> {
        let mut replay =
            Self { columns: log.columns().to_vec(), warnings: log.warnings(), ..Self::new(log.trace()?) };
        if replay.largest.size == log.largest.size {
            replay.largest = log.largest;
        }
        Ok(replay)
    }

    /// The same on servers that share cores, or that come in replicas. Each request then takes one.
    ///
    /// # Errors
    /// As [`Trace::without_sizes`].
    pub fn on(mut self, deployment: Deployment) -> model_core::Result<Self> {
        if deployment != Deployment::default() {
            self.trace = self.trace.without_sizes()?;
            self.largest.size = 1;
        }
        Ok(Self { deployment, ..self })
    }

    /// The same under this rule for who may overtake.
    ///
    /// # Errors
    /// As [`Scheduler::with_priority`].
    pub fn with_rule(self, rule: Rule) -> model_core::Result<Self> {
        self.scheduled(rule, self.priority())
    }

    fn scheduled(&self, rule: Rule, priority: &[Class]) -> model_core::Result<Self> {
        let scheduler = Scheduler::new(rule).with_priority(priority, self.trace.classes())?;
        Ok(Self { deployment: self.deployment.clone().with_scheduler(scheduler), ..self.clone() })
    }

    /// The same, if only this share of any fixed number of servers can be used, as [`Cluster::correct`] finds it. A
    /// request that is wider than those is [narrowed](model_core::Job::narrowed).
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) unless it is from 0.1 to 2.
    pub fn with_usable_share(self, share: f64) -> model_core::Result<Self> {
        Ok(Self { usable: check::within("usable_share", share, 0.1..=2.0)?, ..self })
    }

    /// How many of so many servers can be used.
    pub fn usable_of(&self, servers: u64) -> u64 {
        ((self.usable * servers as f64 + 1e-6) as u64).max(servers.min(self.deployment.step()))
    }

    /// The same servers for other requests with the same classes, such as a part of these.
    #[must_use]
    pub fn with_trace(&self, trace: Trace) -> Self {
        Self { deployment: self.deployment.clone(), usable: self.usable, ..Self::new(trace) }
    }

    /// How its servers are arranged.
    pub fn deployment(&self) -> &Deployment {
        &self.deployment
    }

    /// The number of requests replayed.
    pub fn requests(&self) -> usize {
        self.trace.measured().len()
    }

    /// Those requests.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// Which column was used for what.
    pub fn columns(&self) -> &[(&'static str, String)] {
        &self.columns
    }

    fn check_fits(&self, name: &'static str, servers: u64) -> model_core::Result<()> {
        let Largest { size, line } = self.largest;
        if servers >= size.into() {
            return Ok(());
        }
        let which =
            if line > 0 { format!("the request at line {line}") } else { "the largest request".to_owned() };
        Err(model_core::Error::invalid(name, servers, format!("{which} needs {size}, and could never start")))
    }

    /// The servers in use that this share of the arrivals would exceed, were there no limit. Waiting only adds to them.
    fn usual_need(&self, share: f64) -> u64 {
        /// Arrivals that tell it well enough.
        const SAMPLE: usize = 100_000;
        let in_use = &self.trace.in_use()[self.trace.lead_in()..];
        let mut sample: Vec<u32> = in_use.iter().step_by((in_use.len() / SAMPLE).max(1)).copied().collect();
        let place = ((share * sample.len() as f64) as usize).min(sample.len() - 1);
        let (_, &mut need, _) = sample.select_nth_unstable_by(place, |x, y| y.cmp(x));
        need.into()
    }

    fn serve(&self, servers: Servers) -> model_core::Result<Served> {
        let Servers::Fixed(count) = servers else {
            return self.deployment.serve(servers, &self.trace, &Settings::default());
        };
        let usable = self.usable_of(count);
        self.deployment.serve(Servers::Fixed(usable), &self.trace.narrowed(usable)?, &Settings::default())
    }

    /// The metrics, with the log's own warnings.
    fn measure(&self, servers: Servers, served: &Served, query: &Query) -> model_core::Result<Evaluation> {
        let mut evaluation = self.deployment.measure(servers, served, query)?;
        self.warnings.iter().for_each(|warning| evaluation.warn_as(warning.code, warning.text));
        Ok(evaluation.with_accuracy(self.accuracy()))
    }

    /// The fewest servers that carry the load, if the goal leaves some class without a target. Fewer might meet the
    /// others' targets, but only while that class's queue grew without end.
    fn floor_for(&self, goal: &Goal) -> Option<u64> {
        let is_for = |class: Option<Class>| goal.targets().iter().any(|target| target.class() == class);
        let is_neglected = !is_for(None) && self.trace.classes().iter().any(|class| !is_for(Some(*class)));
        (is_neglected && goal.fixed().servers().is_none()).then(|| self.carrying())
    }

    /// Its [`info`](QueueModel::info), with no fewer servers than that.
    fn info_for(&self, goal: &Goal) -> ModelInfo {
        let info = self.info();
        let (fewest, most) = info.servers.clone().into_inner();
        info.with_servers(self.floor_for(goal).unwrap_or(0).clamp(fewest, most.max(fewest))..=most)
    }

    fn accuracy(&self) -> Accuracy {
        // Random routing is drawn once.
        if self.usable == 1.0 && !self.deployment.is_random() {
            Accuracy::Exact
        } else {
            Accuracy::Approximation
        }
    }
}

impl Classed for Replay {
    fn classes(&self) -> Vec<(Class, f64)> {
        let classes = self.trace.classes();
        let mut sums = vec![(0.0, 0.0); classes.len().max(1)];
        for job in self.trace.measured().iter().filter(|_| !classes.is_empty()) {
            let (count, seconds) = &mut sums[job.class()];
            *count += 1.0;
            *seconds += job.duration;
        }
        let present = classes.iter().zip(sums).filter(|(_, (count, _))| *count > 0.0);
        present.map(|(class, (count, seconds))| (*class, seconds / count)).collect()
    }

    fn priority(&self) -> &[Class] {
        self.deployment.scheduler().priority()
    }

    fn with_priority(&self, priority: &[Class]) -> model_core::Result<Self> {
        self.scheduled(self.deployment.scheduler().rule(), priority)
    }

    fn only(&self, classes: &[Class]) -> model_core::Result<Self> {
        Ok(self.with_trace(self.trace.only(classes)?))
    }

    fn carrying(&self) -> u64 {
        let info = self.info();
        self.deployment.servers_for(info.load.next_up()).max(*info.servers.start())
    }
}

impl QueueModel for Replay {
    fn info(&self) -> ModelInfo {
        let [lead_in, totals] = self.trace.totals();
        let step = self.deployment.step();
        let enough = self
            .deployment
            .most_servers(((lead_in.size + totals.size) as f64 / self.usable.min(1.0)).ceil() as u64);
        let work = lead_in.work + totals.work;
        let end = lead_in.end.max(totals.end).max(f64::MIN_POSITIVE);
        let mut info = ModelInfo::new("replay", "replay", self.accuracy())
            .assuming("only that the future is like this log")
            .with_load(work / end / self.usable, 0.0)
            .with_servers(step.max(self.largest.size.into())..=enough)
            .with_server_step(step);
        info.shares_cores = self.deployment.has_fixed_cores();
        info.is_finite = true;
        info.has_classes = true;
        info
    }

    fn evaluate(&self, resources: Resources) -> model_core::Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> model_core::Result<Evaluation> {
        let (servers, _) = resources.checked(Room::Unlimited)?;
        self.check_fits("servers", servers)?;
        let mut evaluation =
            self.measure(Servers::Fixed(servers), &self.serve(Servers::Fixed(servers))?, query)?;
        self.deployment.describe(resources, &mut evaluation)?;
        Ok(evaluation)
    }

    /// The search starts from what the arrivals would find in use, which is within a server or two for `p_wait`. Where
    /// requests overtake, more servers can make waits longer, so the answer is the size from which the larger ones pass.
    fn dimension(&self, goal: &Goal) -> model_core::Result<Sizing> {
        /// The share that wait at a typical size for any other target.
        const USUAL: f64 = 0.05;
        let info = self.info_for(goal);
        let mut sizing = if let Some(servers) = self.if_uneven(goal, &info)? {
            least_resources_near(
                self,
                &info,
                &goal.clone().with_fixed(goal.fixed().with_servers(servers)),
                None,
            )?
        } else {
            let unslowed = self.usual_need(goal.ceiling(model_core::Metric::PWait).unwrap_or(USUAL));
            let near = Resources::new(self.deployment.servers_for(unslowed as f64 / self.usable));
            least_resources_near(self, &info, goal, Some(near))?
        };
        if self.floor_for(goal).is_some_and(|floor| sizing.resources.servers() == Some(floor)) {
            let text = "these servers only just carry the load, so the classes without a target may wait very long; give them one";
            sizing.evaluation.warn_as(WarningCode::Starved, text);
        }
        Ok(sizing)
    }
}
