//! Which method answers.

use model_core::{
    Accuracy, Demand, Error, Evaluation, ModelInfo, Query, QueueModel, Resources, Result, Room, check, mmc,
};

use crate::qbd::{MAX_WORK, SECOND};
use crate::{Queue, exact, qed, scaled};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Auto,
    Exact,
    Scaled,
    Qed,
}

/// A [`Queue`] with one of its analytic methods. Each result names the one that was used.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver {
    pub(crate) queue: Queue,
    pub(crate) method: Method,
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        let (method, accuracy, assumes) = match self.method {
            Method::Auto => ("auto", Accuracy::Exact, "as exact where affordable, else as scaled"),
            Method::Exact => ("exact", Accuracy::Exact, "Erlang or hyperexponential laws; others are fitted"),
            Method::Scaled => {
                ("scaled", Accuracy::Approximation, "as exact, extrapolated from smaller systems")
            }
            Method::Qed => {
                ("qed", Accuracy::Asymptotic, "many servers in heavy traffic; mainly two moments of each law")
            }
        };
        self.queue.info(method, accuracy).assuming(assumes)
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let ((servers, _), demand) = (resources.checked(Room::Unlimited)?, &self.queue.demand);
        let load = check::stable(demand.load(), servers)?;
        let is_markov =
            load == 0.0 || demand.arrivals().is_exponential() && demand.service().is_exponential();
        match self.method {
            Method::Qed => qed::evaluate(demand, servers, query),
            _ if is_markov => {
                let demand = Demand::markovian(demand.arrival_rate(), demand.service().mean())?;
                mmc::Queue::new(demand).exact().evaluate_with(resources, query)
            }
            Method::Exact => exact::evaluate(demand, servers, query, MAX_WORK).map_err(|error| match error {
                Error::TooLarge { .. } => error,
                _ => Error::unsupported(
                    "waiting is too rare here for the exact chain to resolve",
                    "use the scaled method",
                ),
            }),
            Method::Auto => exact::evaluate(demand, servers, query, 1.5 * SECOND)
                .or_else(|_| scaled::evaluate(demand, servers, query)),
            Method::Scaled => scaled::evaluate(demand, servers, query),
        }
    }
}
