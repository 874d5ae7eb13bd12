//! Which method answers.

use model_core::sizing::least_resources_guided;
use model_core::{
    Accuracy, Budget, Cancel, Demand, Error, Evaluation, Goal, ModelInfo, Query, QueueModel, Resources,
    Result, Room, Sizing, check, mmc,
};

use crate::qbd::{MAX_WORK, SECOND};
use crate::stand_in::StandIn;
use crate::{Queue, exact, qed, scaled};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Auto,
    /// As `Auto`, but quick enough to leave time for a simulation.
    Thrifty,
    Exact,
    Scaled,
    Qed,
    /// What `scaled` falls back on. It starts searches.
    StandIn,
}

/// A [`Queue`] with one of its analytic methods. Each result names the one that was used.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver {
    queue: Queue,
    method: Method,
    cancel: Cancel,
}

impl Solver {
    pub(crate) fn new(queue: Queue, method: Method) -> Self {
        Self { queue, method, cancel: Cancel::new() }
    }

    /// Lets `cancel` stop a solve part of the way through.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        let (method, accuracy, assumes) = match self.method {
            Method::Auto | Method::Thrifty => {
                ("auto", Accuracy::Exact, "as exact where affordable, else as scaled")
            }
            Method::Exact => {
                ("exact", Accuracy::Exact, "Erlang or hyperexponential distributions; others are fitted")
            }
            Method::Scaled | Method::StandIn => {
                ("scaled", Accuracy::Approximation, "as exact, extrapolated from smaller systems")
            }
            Method::Qed => (
                "qed",
                Accuracy::Asymptotic,
                "many servers in heavy traffic; mainly two moments of each distribution",
            ),
        };
        self.queue.info(method, accuracy).assuming(assumes)
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let (servers, _) = resources.checked(Room::Unlimited)?;
        let demand = &self.queue.demand;
        if let Some(exact) = Evaluation::if_never_waiting(demand, servers, query)
            .filter(|_| !matches!(self.method, Method::Qed))
        {
            return exact;
        }
        let load = check::stable(demand.load(), servers)?;
        let is_markov = load == 0.0 || demand.is_markovian();
        let budget = |work| Budget::new(work, &self.cancel);
        let without_phases = |work| exact::without_phases(demand, servers, query, budget(work));
        let chain = |work| exact::evaluate(demand, servers, query, budget(work));
        let exact = |work| without_phases(work).map_or_else(|| chain(work), Ok);
        let stand_in = || StandIn::new(demand, servers, &self.cancel);
        let scaled = |effort| scaled::evaluate(&stand_in()?, query, effort, &self.cancel);
        let evaluation = match self.method {
            Method::Qed => qed::evaluate(demand, servers, query),
            _ if is_markov => {
                let markovian = Demand::markovian(demand.arrival_rate(), demand.service().mean())?;
                let mut evaluation = mmc::Queue::new(markovian).exact().evaluate_with(resources, query)?;
                if load == 0.0 {
                    // Nothing waits under any distribution, but a response still takes the service's own.
                    evaluation.set_tails(query, demand.service(), |_| Ok(0.0))?;
                }
                Ok(evaluation)
            }
            Method::Exact => exact(MAX_WORK).map_err(|error| match error {
                Error::TooLarge { .. } | Error::Unsupported { .. } => error,
                _ => Error::unsupported(
                    "waiting is too rare here for the exact chain to resolve",
                    "use the scaled method",
                ),
            }),
            Method::Auto => exact(1.5 * SECOND).or_else(|_| scaled(1.0)),
            Method::Thrifty if self.queue.has_own_phases() => exact(0.4 * SECOND).or_else(|_| scaled(0.1)),
            // A fit is seldom trusted, so it gets little.
            Method::Thrifty => match without_phases(0.5 * SECOND) {
                Some(evaluation) => Ok(evaluation),
                None => chain(0.02 * SECOND).or_else(|_| scaled(0.03)),
            },
            Method::Scaled => scaled(1.0),
            Method::StandIn => stand_in().and_then(|stand_in| stand_in.evaluate(query)),
        };
        // A method that was stopped falls back on a cruder one, whose answer was not asked for.
        self.cancel.check()?;
        evaluation
    }

    /// Each solve is slow, so the search starts from the stand-in's answer.
    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let is_quick =
            matches!(self.method, Method::Qed | Method::StandIn) || self.queue.demand.is_markovian();
        let guide = (!is_quick).then(|| Self { method: Method::StandIn, ..self.clone() });
        least_resources_guided(self, &self.info(), goal, guide)
    }
}
