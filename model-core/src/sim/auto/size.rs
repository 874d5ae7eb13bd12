//! Sizing under the rule.

use std::cell::LazyCell;

use super::super::race::{Effort, Race};
use super::super::run::REPLICATIONS;
use super::super::simulator::warn_if_marginal;
use super::super::trial::Trial;
use super::super::verdict::scale;
use super::super::{Simulator, System};
use super::{Auto, NOTABLE, PRECISION, fill_in, is_beyond_method, is_trusted, lengthen, rare};
use crate::sizing::{chooses_room, least_resources_near};
use crate::{Error, Evaluation, Goal, Metric, QueueModel, Resources, Result, Sizing, WarningCode};

/// The share of the budget that the answer's own run may always have.
const LAST_SHARE: f64 = 0.1;
/// The work of a typical customer, which only progress depends on.
const TYPICAL_WORK: f64 = 40.0;
/// The error that stands for a search that could not try fewer servers, or whose event was hardly seen.
const LIMITED: f64 = 0.3;

/// How far a simulated size may be from its targets, as a share of them.
fn doubt(sizing: &Sizing) -> f64 {
    let evaluation = &sizing.evaluation;
    let widths = sizing.targets.iter().filter_map(|target| {
        let interval = evaluation.interval(target.metric()).filter(|own| own.contains(target.limit()))?;
        Some(interval.half_width() / scale(target))
    });
    widths.fold(
        if evaluation.coded_warnings().has(WarningCode::SearchLimited) { LIMITED } else { 0.0 },
        f64::max,
    )
}

impl<S: System> Auto<S> {
    pub(super) fn race(&self, goal: &Goal, near: Option<Resources>) -> Result<Sizing> {
        let Simulator { system, settings } = &self.simulator;
        let info = self.simulator.searchable()?;
        let effort =
            Effort { work: self.budget(), precision: PRECISION / 2.0, longest: u64::MAX, is_cautious: true };
        let polish = |trial: &mut Trial<S>, left: f64| {
            let per_customer = trial.experiment.work * REPLICATIONS as f64;
            let more = trial.length() as f64 + left.min(effort.work / 3.0) / per_customer;
            lengthen(trial, more.max(LAST_SHARE * effort.work / per_customer))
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

    fn by_formula(&self, goal: &Goal, near: Option<Resources>) -> Result<Sizing> {
        match near {
            Some(_) => least_resources_near(&self.formula, &self.formula.info(), goal, near),
            None => self.formula.dimension(goal),
        }
    }

    /// A system without a queue can be exact for any law, while those that it was chosen over were not.
    fn was_compared_fairly(&self, goal: &Goal, sizing: &Sizing) -> bool {
        let resources = sizing.resources;
        let has_no_queue = resources.buffer() == Some(0) || resources.capacity() == resources.servers();
        let had_no_choice =
            !chooses_room(&self.formula.info(), goal) || goal.ceiling(Metric::PWait) == Some(0.0);
        self.guide.is_none() || !has_no_queue || had_no_choice || goal.fixed().servers().is_some()
    }

    pub(super) fn size(&self, goal: &Goal) -> Result<Sizing> {
        let rough = match self.guide.as_ref().unwrap_or(&self.formula).dimension(goal) {
            Ok(sizing) if self.guide.is_none() && is_trusted(&sizing.evaluation) => return Ok(sizing),
            Err(error) if self.guide.is_none() && !is_beyond_method(&error) => return Err(error),
            Err(error @ (Error::Cancelled | Error::InvalidParameter { .. } | Error::Missing { .. })) => {
                return Err(error);
            }
            other => other.ok(),
        };
        let near = rough.as_ref().map(|sizing| sizing.resources);
        let probe: Option<Evaluation> = match (&self.guide, near) {
            (None, _) => rough.as_ref().map(|sizing| sizing.evaluation.clone()),
            (_, Some(near)) => self.formula.evaluate_with(near, &goal.search_query()?).ok(),
            _ => None,
        };
        let by_formula = LazyCell::new(|| match (&self.guide, &rough) {
            (None, Some(sizing)) => Ok(sizing.clone()),
            _ => self.by_formula(goal, near),
        });
        let formula = || Result::clone(&by_formula);
        if probe.as_ref().is_some_and(is_trusted)
            && let Ok(sizing) = formula()
            && is_trusted(&sizing.evaluation)
            && self.was_compared_fairly(goal, &sizing)
        {
            return Ok(sizing);
        }

        let likely_error = probe.as_ref().and_then(Evaluation::likely_error).unwrap_or(f64::INFINITY);
        if let Some(rough) = &rough
            && rare::is_out_of_sight(goal, &self.info(), self.budget())
        {
            if likely_error < LIMITED {
                return formula();
            }
            return self.extrapolate(goal, rough).or_else(|error| self.give_way(error, formula, Some(rough)));
        }
        let mut sizing = match self.race(goal, rough.as_ref().map(|rough| self.start_from(rough))) {
            Ok(sizing) if doubt(&sizing) > likely_error => return formula().or(Ok(sizing)),
            Ok(sizing) => sizing,
            Err(error) => return self.give_way(error, formula, rough.as_ref()),
        };
        if doubt(&sizing) > NOTABLE / 2.0 {
            warn_if_marginal(&mut sizing);
        }
        let query = goal.report_query();
        let is_complete = super::estimate::too_rare(&sizing.evaluation).is_empty();
        let filler = if is_complete {
            probe.filter(|_| near == Some(sizing.resources))
        } else {
            self.formula
                .evaluate_with(sizing.resources, &query)
                .ok()
                .or_else(|| self.guess(sizing.resources, &query))
        };
        fill_in(&mut sizing.evaluation, filler.as_ref());
        Ok(sizing)
    }

    /// Where the system cannot be simulated, the formula answers after all.
    fn give_way(
        &self,
        error: Error,
        formula: impl Fn() -> Result<Sizing>,
        rough: Option<&Sizing>,
    ) -> Result<Sizing> {
        if matches!(error, Error::Cancelled | Error::Infeasible { .. } | Error::Unstable(_)) {
            return Err(error);
        }
        match formula() {
            Err(refusal) if is_beyond_method(&refusal) => rough.cloned().ok_or(error),
            answer => answer,
        }
    }
}
