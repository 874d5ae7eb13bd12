use model_core::sizing::least_resources_guided;
use model_core::{
    Accuracy, Budget, Cancel, Error, Evaluation, Goal, ModelInfo, Query, QueueModel, Resources, Result,
    Sizing,
};

use crate::orbit::Orbit;
use crate::{Retrial, aggregated, exact, fixed_point, qed};

/// Multiply-adds that take about a second.
pub(crate) const SECOND: f64 = 2e9;
/// The most multiply-adds in an exact solve: a capacity of about 100 with a hold.
const MAX_WORK: f64 = 25.0 * SECOND;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// Exact within this many multiply-adds.
    Auto(f64),
    Exact,
    Aggregated,
    FixedPoint,
    Qed,
}

/// A [`Retrial`] with one of its analytic methods. Each result names the one that was used.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver {
    model: Retrial,
    method: Method,
    cancel: Cancel,
}

impl Solver {
    pub(crate) fn new(model: Retrial, method: Method) -> Self {
        Self { model, method, cancel: Cancel::new() }
    }

    /// Lets `cancel` stop a solve part of the way through.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    fn solve(&self, resources: Resources, query: &Query, saturation: f64) -> Result<Evaluation> {
        let model = &self.model;
        let has_hold = !self.model.network.holds().is_empty();
        let orbit = || Orbit::new(model, resources, saturation);
        let budget = |work| Budget::new(work, &self.cancel);
        let exact = |orbit: &Orbit, work| exact::evaluate(orbit, query, budget(work));
        let aggregated = |orbit: &Orbit, work| aggregated::evaluate(orbit, query, budget(work));
        match self.method {
            Method::Auto(work) => {
                let orbit = orbit()?;
                // The first of these that is affordable answers.
                let chains: &[&dyn Fn() -> Result<Evaluation>] = if has_hold {
                    &[
                        &|| exact(&orbit, work),
                        &|| aggregated(&orbit, work / 32.0),
                        // With a hold the chain is an approximation anyway, so a large one may cut its tails sooner.
                        &|| aggregated(&orbit.roughly(), work / 8.0),
                    ]
                } else {
                    &[&|| aggregated(&orbit, work / 4.0)]
                };
                let mut results = chains.iter().map(|chain| chain());
                results
                    .find(|result| !matches!(result, Err(Error::TooLarge { .. })))
                    .unwrap_or_else(|| fixed_point::evaluate(model, resources, query, saturation))
            }
            Method::Exact if has_hold => exact(&orbit()?, MAX_WORK),
            Method::Exact => aggregated(&orbit()?, MAX_WORK),
            Method::Aggregated => aggregated(&orbit()?, 5.0 * SECOND),
            Method::FixedPoint => fixed_point::evaluate(model, resources, query, saturation),
            Method::Qed => qed::evaluate(model, resources, saturation),
        }
    }
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        let (method, accuracy, assumes) = match self.method {
            Method::Auto(_) => {
                ("auto", Accuracy::Exact, "as exact where affordable, else as aggregated or fixed-point")
            }
            Method::Aggregated => (
                "aggregated",
                Accuracy::Approximation,
                "as exact, with the servers always settled to the number inside",
            ),
            Method::Exact => {
                ("exact", Accuracy::Exact, "Poisson arrivals; exponential service, hold and retries")
            }
            Method::FixedPoint => (
                "fixed-point",
                Accuracy::Approximation,
                "Poisson arrivals, exponential service, slow retries",
            ),
            Method::Qed => {
                ("qed", Accuracy::Asymptotic, "as fixed-point, with many servers and square-root margins")
            }
        };
        self.model.info(method, accuracy).assuming(assumes)
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let highest_rate = self.model.highest_rate(resources)?;
        let mut evaluation = self.solve(resources, query, self.model.saturation(highest_rate)?)?;
        evaluation.set_detail("highest_rate", highest_rate);
        self.model.demand().assume_markovian(&mut evaluation);
        evaluation.checked()
    }

    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        if self.method == Method::Exact {
            // Candidates near instability have orbits too long to solve, and are judged by the other methods.
            let sizing = Self { method: Method::Auto(MAX_WORK / 4.0), ..self.clone() }.dimension(goal)?;
            if sizing.evaluation.method() == "exact" {
                return Ok(sizing);
            }
        }
        let is_quick = matches!(self.method, Method::FixedPoint | Method::Qed);
        let guide = (!is_quick).then(|| Self { method: Method::FixedPoint, ..self.clone() });
        least_resources_guided(self, &self.info(), goal, guide)
    }
}
