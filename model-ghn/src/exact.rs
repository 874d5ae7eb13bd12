//! The chain at the system's own size.

use model_core::{Accuracy, Budget, Demand, Error, Evaluation, Query, QueueModel, Resources, Result};

use crate::constant;
use crate::fits::Fits;
use crate::qbd::{MAX_PHASES, SECOND};
use crate::ratios::Estimate;

/// M/G/1 needs no phases.
fn one_server(demand: &Demand, query: &Query) -> Result<Evaluation> {
    let mut evaluation =
        sim_mg1::Queue::new(demand.clone()).exact().evaluate_with(Resources::new(1), query)?;
    evaluation.set_detail("phases", 1.0);
    evaluation.set_detail("cut", 0.0);
    Ok(evaluation)
}

/// The answer for Poisson arrivals at one server or with constant service, which no phases could give exactly.
pub(crate) fn without_phases(
    demand: &Demand,
    servers: u64,
    query: &Query,
    budget: Budget,
) -> Option<Evaluation> {
    let service = demand.service();
    let answer = match servers {
        _ if !demand.arrivals().is_exponential() || service.branches().is_some() => return None,
        1 => one_server(demand, query),
        _ if service.is_constant() => constant::evaluate(demand, servers, query, budget),
        _ => return None,
    };
    answer.ok()
}

/// Refuses at once if it would take more than `budget` floating-point operations.
pub(crate) fn evaluate(demand: &Demand, servers: u64, query: &Query, budget: Budget) -> Result<Evaluation> {
    let mut chosen = None;
    for fits in Fits::finest_first(demand, MAX_PHASES) {
        let fits = chosen.insert(fits?);
        if fits.is_exact() || fits.chain(servers, demand.load()).work() <= budget.work().min(SECOND / 2.0) {
            break;
        }
    }
    let fits = chosen.ok_or_else(|| Error::not_converged("a fit"))?;
    let estimate = Estimate::new(&fits, demand, servers, &[servers], 0.0, budget)?;
    let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
    evaluation.set_detail("phases", estimate.nearest.phases as f64);
    evaluation.set_detail("cut", estimate.nearest.cut);
    fits.note(&mut evaluation);
    estimate.record(evaluation, demand, servers, query)
}
