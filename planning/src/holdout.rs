//! A choice that is made on the first part of a log, and judged on the rest.

use model_core::{Class, Error, Evaluation, Goal, Metric, QueueModel, Resources, Result, Target, Trace};
pub use workload::CHOSEN_ON;

use crate::missed_by;

/// The rest has missed a target once it is this many times over.
pub const SLACK: f64 = 1.2;

/// A choice from the first 70% of the requests, and what it gave on the rest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct HeldOut<T> {
    /// The choice.
    pub chosen: T,
    /// What it gave. The first part leads in to the rest, so its backlog counts.
    pub evaluation: Evaluation,
    /// The first target that it missed by more than a fifth.
    pub missed: Option<Target>,
}

/// A size as a choice.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Size {
    /// What the first part needed.
    pub resources: Resources,
    /// What the rest needed, if any size would do.
    pub needed: Option<Resources>,
}

/// A class that has a target, and no requests in one of the parts.
fn absent_class(parts: [&Trace; 2], targets: &[Target]) -> Option<Class> {
    let has = |part: &Trace, class: Class| {
        part.measured().iter().any(|job| part.classes().get(job.class()) == Some(&class))
    };
    targets.iter().filter_map(Target::class).find(|class| !parts.iter().all(|part| has(part, *class)))
}

impl<T> HeldOut<T> {
    /// `trial(first, rest)` chooses on the first part of each trace, and evaluates that on the rest. There is no
    /// hold-out if a trace is too short to split, or if a part lacks the class of a target.
    ///
    /// # Errors
    /// Any from `trial`.
    pub fn new(
        traces: &[Trace],
        targets: &[Target],
        trial: impl FnOnce(&[Trace], &[Trace]) -> Result<(T, Evaluation)>,
    ) -> Result<Option<Self>> {
        let parts: Option<(Vec<_>, Vec<_>)> = traces.iter().map(|trace| trace.split(CHOSEN_ON)).collect();
        let parts = parts.filter(|(first, rest)| {
            first.iter().zip(rest).all(|parts| absent_class(parts.into(), targets).is_none())
        });
        let Some((first, rest)) = parts else { return Ok(None) };
        let (chosen, evaluation) = trial(&first, &rest)?;
        Ok(Some(Self { missed: missed_by(SLACK, targets, &evaluation), chosen, evaluation }))
    }
}

impl HeldOut<Size> {
    /// Sizes the model that `build` makes of the first part. There is no hold-out if all the `targets` are averages
    /// over time, which would count the rest's servers as idle while they work off the first part.
    ///
    /// # Errors
    /// Any from building, sizing or evaluating the model, and [`Error::Unsupported`] if a part lacks the class of a target.
    pub fn of_size<M: QueueModel>(
        trace: &Trace,
        build: impl Fn(Trace) -> Result<M>,
        goal: &Goal,
        targets: &[Target],
    ) -> Result<Option<Self>> {
        let mut targets = targets.to_vec();
        targets.retain(|target| {
            !matches!(target.metric(), Metric::Utilization | Metric::CpuUtilization | Metric::Throughput)
        });
        if targets.is_empty() {
            return Ok(None);
        }
        if let Some(class) =
            trace.split(CHOSEN_ON).and_then(|(first, rest)| absent_class([&first, &rest], &targets))
        {
            let what = format!("the class {class:?} is in only one part of the log");
            return Err(Error::unsupported(what, "use a longer one"));
        }
        // Only the sizes are wanted of the two searches.
        let brief = goal.clone().with_report(goal.search_query()?);
        Self::new(std::slice::from_ref(trace), &targets, |first, rest| {
            let found = build(first[0].clone())?.dimension(&brief)?.resources;
            let rest = build(rest[0].clone())?;
            // What is too small for the largest request of the rest would never finish it.
            let resources =
                found.with_servers(found.servers().unwrap_or(1).max(*rest.info().servers.start()));
            let evaluation = rest.evaluate_with(resources, &goal.report_query())?;
            let needed = match rest.dimension(&brief) {
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                found => found.ok().map(|sizing| sizing.resources),
            };
            Ok((Size { resources, needed }, evaluation))
        })
    }
}
