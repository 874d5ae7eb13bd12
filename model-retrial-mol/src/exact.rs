//! The Markov chain of a system with a hold, cut where the orbit has no probability to speak of.

use model_core::numeric::erlang_mixture::ErlangMixture;
use model_core::{Accuracy, Budget, Evaluation, Metric, Query, Result, WarningCode};

use crate::orbit::Orbit;
use crate::orbit_chain::{OrbitChain, earned};

/// Refuses at once if it would take more than `budget` multiply-adds.
pub(crate) fn evaluate(orbit: &Orbit, query: &Query, budget: Budget) -> Result<Evaluation> {
    let &Orbit { model, servers, capacity, .. } = orbit;
    let demand = model.demand();
    let load = demand.load();
    let mean_service = demand.service().mean();
    let theta = model.hold_ratio().recip();
    let delta = model.retry_rate();
    let chain = OrbitChain { load, servers: servers as usize, capacity: capacity as usize, theta, delta };

    let (sums, top) = orbit.cut(|top| {
        let advice = "use the aggregated method, or simulate";
        budget.afford("the work of the exact retrial chain", top * chain.work_per_level(), advice)?;
        let sums = chain.solve(top as usize, budget.cancel())?;
        Ok((sums[earned::AT_TOP], sums[earned::ORBIT], sums))
    })?;

    let per_request = |rate: f64| if load > 0.0 { rate / load } else { 0.0 };
    let found: Vec<f64> = sums[earned::FOUND..].iter().copied().map(per_request).collect();
    let p_wait = found.iter().fold(0.0, |sum, share| sum + share);
    let delay = ErlangMixture::new(&found);
    let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
    evaluation.set(Metric::PBlock, sums[earned::FULL]);
    evaluation.set(Metric::PWait, p_wait);
    evaluation.set(Metric::PAllBusy, sums[earned::ALL_BUSY]);
    evaluation.set(Metric::PImmediate, sums[earned::PROMPT]);
    let mean_wait = p_wait * delay.moment(1) / servers as f64 * mean_service;
    orbit.record_flow(&mut evaluation, mean_wait, per_request(sums[earned::ORBIT] * delta));
    evaluation
        .set_tails(query, demand.service(), |t| Ok(delay.tail(servers as f64 * (t / mean_service)).ln()))?;
    evaluation.set_detail("orbit_levels", top.floor());
    if !model.has_one_exponential_hold() {
        let error = orbit.likely_error(sums[earned::FULL]);
        let cause = "the holds are treated as one exponential stage with the same mean";
        evaluation.doubt(WarningCode::LawReplaced, cause, error);
    }
    Ok(evaluation)
}
