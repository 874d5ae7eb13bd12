//! Sizing for an event that is too rare to simulate.
//!
//! Other distributions mostly change the rate at which a tail falls, so the log of the true share is about a multiple
//! of the log of a formula's. That multiple is measured where the event can still be seen, and carried further.

use super::super::simulator::Runner;
use super::Rule;
use crate::format::{format_error, round};
use crate::{Bound, Evaluation, Goal, Metric, ModelInfo, Result, Sizing, Target, Unit, WarningCode};

/// The work that it takes to see one event, times the event's share, for a search to judge it.
const WORK_TO_SEE: f64 = 1e5;
/// The measured share is this many times the least that can be judged, so that it is well known.
const CLEARANCE: f64 = 10.0;
/// The error of the log of the share, for each unit by which that log is carried further.
const DRIFT: f64 = 0.3;

/// What turns a target's limit into a share, if it is a ceiling on something that can be rare.
fn unit(target: &Target, info: &ModelInfo) -> Option<f64> {
    let unit = match target.metric() {
        Metric::MeanWait => info.service.as_ref()?.mean() / info.load.max(1.0).sqrt(),
        metric if metric.unit() == Unit::Share => 1.0,
        _ => return None,
    };
    (target.bound() == Bound::Max && target.limit() > 0.0).then_some(unit)
}

/// The unit of a target that a search with this budget could not judge.
fn unit_if_rare(target: &Target, info: &ModelInfo, budget: f64) -> Option<f64> {
    unit(target, info).filter(|unit| target.limit() / unit < (WORK_TO_SEE / budget).min(1e-3))
}

pub(super) fn is_out_of_sight(goal: &Goal, info: &ModelInfo, budget: f64) -> bool {
    goal.targets().iter().any(|target| unit_if_rare(target, info, budget).is_some())
}

/// How a formula's value of one metric turns into the simulated one.
#[derive(Clone, Copy)]
enum Correction {
    Power { unit: f64, exponent: f64 },
    Factor(f64),
}

impl Correction {
    fn new(metric: Metric, unit: Option<f64>, simulated: &Evaluation, formula: &Evaluation) -> Self {
        let values = simulated.get(metric).zip(formula.get(metric)).filter(|(x, y)| *x > 0.0 && *y > 0.0);
        match (values, unit) {
            (Some((seen, said)), Some(unit)) if seen.max(said) < 0.5 * unit => {
                Self::Power { unit, exponent: (seen / unit).ln() / (said / unit).ln() }
            }
            (Some((seen, said)), _) => Self::Factor(seen / said),
            (None, _) => Self::Factor(1.0),
        }
    }

    fn apply(self, value: f64) -> f64 {
        match self {
            Self::Power { unit, exponent } => unit * (value / unit).powf(exponent),
            Self::Factor(factor) => factor * value,
        }
    }

    fn inverse(self) -> Self {
        match self {
            Self::Power { unit, exponent } => Self::Power { unit, exponent: exponent.recip() },
            Self::Factor(factor) => Self::Factor(factor.recip()),
        }
    }
}

impl Rule<'_> {
    pub(super) fn extrapolate(&self, goal: &Goal, rough: &Sizing) -> Result<Sizing> {
        let info = self.info();
        let guide = self.quickest();
        let rare = |target: &Target| unit_if_rare(target, &info, self.budget());
        let visible = (CLEARANCE * WORK_TO_SEE / self.budget()).min(1e-2);
        let loosened =
            |target: &Target| target.with_limit(rare(target).map_or(target.limit(), |unit| visible * unit));
        let loose =
            goal.clone().with_targets(rough.targets.iter().map(loosened).collect::<Result<Vec<_>>>()?);
        let seen = self.race(&loose, guide.dimension(&loose).ok().map(|sizing| sizing.resources))?;
        let said = guide.evaluate_with(seen.resources, &goal.report_query())?;

        let correction =
            |target: &Target| Correction::new(target.metric(), rare(target), &seen.evaluation, &said);
        let corrected = |target: &Target| {
            let limit = correction(target).inverse().apply(target.limit());
            target.with_limit(if limit > 0.0 {
                target.metric().unit().scale(limit, 1.0)
            } else {
                target.limit()
            })
        };
        let targets = rough.targets.iter().map(corrected).collect::<Result<Vec<_>>>()?;
        let found = guide.dimension(&goal.clone().with_targets(targets))?;

        // The other metrics have a short run of their own.
        let mut settings = self.simulator.settings.clone();
        settings.effort /= 4.0;
        let brief = Rule { simulator: Runner { settings: &settings, ..self.simulator }, ..*self };
        let mut evaluation = brief.evaluate(found.resources, &goal.report_query())?;
        for target in rough.targets.iter().filter(|target| rare(target).is_some()) {
            let metric = target.metric();
            evaluation.remove(metric);
            evaluation.set(metric, correction(target).apply(found.evaluation.value(metric)?));
            let measured = loosened(target)?.limit();
            let error = (measured / target.limit()).powf(DRIFT) - 1.0;
            evaluation.add_likely_error(error);
            let text = format!(
                "{target} is too rare to simulate, so the size is carried on from a run at {}; {metric} may be off by {}",
                round(measured),
                format_error(error)
            );
            evaluation.warn_as(WarningCode::RareEvent, text);
        }
        for warning in
            rough.evaluation.coded_warnings().iter().filter(|own| own.code == WarningCode::DefaultBlocking)
        {
            evaluation.warn_as(warning.code, warning.text);
        }
        Ok(Sizing { evaluation, targets: rough.targets.clone(), ..found })
    }
}
