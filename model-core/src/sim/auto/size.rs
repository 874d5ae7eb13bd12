//! Sizing under the rule: a first size from the quickest formula, and then one of three [`Regime`]s.

use std::cell::OnceCell;

use super::super::estimate;
use super::super::race::{Effort, Race};
use super::super::simulator::{Runner, warn_if_marginal};
use super::super::trial::Trial;
use super::super::verdict::scale;
use super::{NOTABLE, PRECISION, Rule, fill_in, is_beyond_method, is_trusted, lengthen, rare};
use crate::sizing::{chooses_room, least_resources_near};
use crate::{Error, Evaluation, Goal, Metric, QueueModel, Resources, Result, Sizing, WarningCode};

/// The share of the budget that the answer's own run may always have.
const LAST_SHARE: f64 = 0.1;
/// The work of a typical customer, which only progress depends on.
const TYPICAL_WORK: f64 = 40.0;
/// The error that stands for a search that could not try fewer servers, or whose event was hardly seen.
const LIMITED: f64 = 0.3;

/// Where a size comes from.
enum Regime<'a> {
    /// The formula: it is trusted, or a target is too rare to simulate and no run would come closer.
    Formula,
    /// A run at a looser target than one that is too rare to simulate, carried on from this first size.
    Extrapolation(&'a Sizing),
    /// A search over simulated candidates.
    Simulation,
}

/// A goal, with what the formulas say of it before anything is simulated.
struct Sizer<'a> {
    auto: &'a Rule<'a>,
    goal: &'a Goal,
    /// The size that the quickest model gives, if it gives one.
    first: Option<Sizing>,
    /// What the formula says of those resources.
    formula_at_first: Option<Evaluation>,
    /// The formula's own size. That search can be slow, so it is made only when it is needed.
    by_formula: OnceCell<Result<Sizing>>,
}

/// How far a simulated size may be from its targets, as a share of them.
fn sampling_error(sizing: &Sizing) -> f64 {
    let evaluation = &sizing.evaluation;
    let least = if evaluation.coded_warnings().has(WarningCode::SearchLimited) { LIMITED } else { 0.0 };
    let widths = sizing.targets.iter().filter_map(|target| {
        let interval = evaluation.interval(target.metric()).filter(|own| own.contains(target.limit()))?;
        Some(interval.half_width() / scale(target))
    });
    widths.fold(least, f64::max)
}

impl Rule<'_> {
    pub(super) fn size(&self, goal: &Goal) -> Result<Sizing> {
        let sizer = Sizer::new(self, goal)?;
        match sizer.regime() {
            Regime::Formula => sizer.by_formula().clone(),
            Regime::Extrapolation(first) => {
                self.extrapolate(goal, first).or_else(|error| sizer.fall_back(error))
            }
            Regime::Simulation => sizer.by_simulation(),
        }
    }

    pub(super) fn race(&self, goal: &Goal, near: Option<Resources>) -> Result<Sizing> {
        let Runner { system, settings } = self.simulator;
        let info = self.simulator.searchable()?;
        let effort =
            Effort { work: self.budget(), precision: PRECISION / 2.0, longest: u64::MAX, is_cautious: true };
        let polish = |trial: &mut Trial, left: f64| {
            let more = trial.length() as f64 + trial.experiment.length_within(left.min(effort.work / 3.0));
            lengthen(trial, more.max(trial.experiment.length_within(LAST_SHARE * effort.work)))
        };
        let _task = settings.begin(effort.work / TYPICAL_WORK);
        settings.install(|| Race::new(system, settings, info, goal, effort)?.run(near, polish, |_, _| ()))
    }

    /// A formula that takes the arrivals to be Poisson has margins for too small a spread, or too large.
    fn start_from(&self, rough: &Sizing) -> Resources {
        let assumes_poisson = rough.evaluation.coded_warnings().has(WarningCode::ArrivalsAssumed);
        let Some(servers) = rough.resources.servers().filter(|_| assumes_poisson) else {
            return rough.resources;
        };
        let info = self.info();
        let stretch = self.simulator.system.peakedness().sqrt();
        let stretched = |count: u64, load: f64| {
            (load + stretch * (count as f64 - load)).max(count as f64 / 2.0).ceil() as u64
        };
        let more = stretched(servers, info.load.min(servers as f64));
        match rough.resources.capacity() {
            Some(capacity) => Resources::new(more).with_capacity(
                more + stretched(capacity - servers, info.held_load.min((capacity - servers) as f64)),
            ),
            None => rough.resources.with_servers(more),
        }
    }

    /// Whether no other method need be tried. A guide does not suit these distributions, so it can refuse only the
    /// question.
    fn is_final(&self, error: &Error) -> bool {
        match self.guide {
            Some(_) => {
                matches!(error, Error::Cancelled | Error::InvalidParameter { .. } | Error::Missing { .. })
            }
            None => !is_beyond_method(error),
        }
    }
}

impl<'a> Sizer<'a> {
    fn new(auto: &'a Rule<'a>, goal: &'a Goal) -> Result<Self> {
        let first = match auto.quickest().dimension(goal) {
            Err(error) if auto.is_final(&error) => return Err(error),
            other => other.ok(),
        };
        let formula_at_first = match (&first, &auto.guide) {
            (Some(first), Some(_)) => auto.formula.evaluate_with(first.resources, &goal.search_query()?).ok(),
            (Some(first), None) => Some(first.evaluation.clone()),
            (None, _) => None,
        };
        Ok(Self { auto, goal, first, formula_at_first, by_formula: OnceCell::new() })
    }

    fn regime(&self) -> Regime<'_> {
        let is_too_rare = || rare::is_out_of_sight(self.goal, &self.auto.info(), self.auto.budget());
        match &self.first {
            _ if self.trusts_formula() => Regime::Formula,
            Some(first) if is_too_rare() => {
                if self.formula_error() < LIMITED {
                    Regime::Formula
                } else {
                    Regime::Extrapolation(first)
                }
            }
            _ => Regime::Simulation,
        }
    }

    /// The formula's likely error at the first size: infinite if it is not known.
    fn formula_error(&self) -> f64 {
        self.formula_at_first.as_ref().and_then(Evaluation::likely_error).unwrap_or(f64::INFINITY)
    }

    /// It must be trusted at the first size, which is quick to tell, and then at its own.
    fn trusts_formula(&self) -> bool {
        let stands =
            |sizing: &Sizing| is_trusted(&sizing.evaluation) && self.was_compared_fairly(sizing.resources);
        self.formula_at_first.as_ref().is_some_and(is_trusted) && self.by_formula().as_ref().is_ok_and(stands)
    }

    /// A system without a queue can be exact for any distribution, while those that it was chosen over were not.
    fn was_compared_fairly(&self, resources: Resources) -> bool {
        let Self { auto, goal, .. } = *self;
        let has_no_queue = resources.buffer() == Some(0) || resources.capacity() == resources.servers();
        let had_no_choice =
            || !chooses_room(&auto.formula.info(), goal) || goal.ceiling(Metric::PWait) == Some(0.0);
        auto.guide.is_none() || !has_no_queue || had_no_choice() || goal.fixed().servers().is_some()
    }

    fn by_formula(&self) -> &Result<Sizing> {
        let Rule { formula, guide, .. } = self.auto;
        self.by_formula.get_or_init(|| match (&self.first, guide) {
            (Some(first), Some(_)) => {
                least_resources_near(*formula, &formula.info(), self.goal, Some(first.resources))
            }
            (Some(first), None) => Ok(first.clone()),
            (None, _) => formula.dimension(self.goal),
        })
    }

    /// The simulated size, unless the formula's is likely to be closer.
    fn by_simulation(&self) -> Result<Sizing> {
        let start = self.first.as_ref().map(|first| self.auto.start_from(first));
        let mut sizing = match self.auto.race(self.goal, start) {
            Ok(sizing) => sizing,
            Err(error) => return self.fall_back(error),
        };
        let error = sampling_error(&sizing);
        if error > self.formula_error() {
            return self.by_formula().clone().or(Ok(sizing));
        }
        if error > NOTABLE / 2.0 {
            warn_if_marginal(&mut sizing);
        }
        let formula = self.formula_at(&sizing);
        fill_in(&mut sizing.evaluation, formula.as_ref());
        Ok(sizing)
    }

    /// What a formula says of a simulated size. It is worth a new solve only if the run left a metric without a value.
    fn formula_at(&self, sizing: &Sizing) -> Option<Evaluation> {
        let resources = sizing.resources;
        if estimate::too_rare(&sizing.evaluation).is_empty() {
            let is_first = self.first.as_ref().is_some_and(|first| first.resources == resources);
            return self.formula_at_first.clone().filter(|_| is_first);
        }
        let query = self.goal.report_query();
        self.auto.formula.evaluate_with(resources, &query).ok().or_else(|| self.auto.guess(resources, &query))
    }

    /// Where the system cannot be simulated, the formula answers after all, or failing that the guide.
    fn fall_back(&self, error: Error) -> Result<Sizing> {
        if matches!(error, Error::Cancelled | Error::Infeasible { .. } | Error::Unstable(_)) {
            return Err(error);
        }
        match self.by_formula() {
            Err(refusal) if is_beyond_method(refusal) => self.first.clone().ok_or(error),
            answer => answer.clone(),
        }
    }
}
