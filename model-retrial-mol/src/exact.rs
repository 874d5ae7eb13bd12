//! The Markov chain, cut where the orbit has no probability to speak of.

use model_core::numeric::erlang_mixture::ErlangMixture;
use model_core::{Accuracy, Evaluation, Metric, Query, Resources, Result, Room, check};

use crate::orbit_chain::{OrbitChain, earned};
use crate::{Retrial, fixed_point};

/// Refuses at once if it would take more than `budget` multiply-adds.
pub(crate) fn evaluate(
    model: &Retrial,
    resources: Resources,
    query: &Query,
    budget: f64,
) -> Result<Evaluation> {
    let (servers, capacity) = resources.checked(Room::Capacity)?;
    let (demand, saturation) = (model.demand(), model.saturation(resources)?);
    let (load, mean_service) = (demand.load(), demand.service().mean());
    let theta = Some(model.hold_ratio().recip()).filter(|theta| theta.is_finite());
    let delta = mean_service / model.mean_retry;
    let chain = OrbitChain { load, servers: servers as usize, capacity: capacity as usize, theta, delta };

    // The orbit is at least its slow-retry value, and its tail ends up geometric in the saturation.
    let slow = fixed_point::solve(load, model.network.held_load(), resources, 1e-3)?;
    let centre = load * slow.p_block / slow.p_admit / delta;
    let mut top = 4.0 + centre + 8.0 * (centre / (1.0 - saturation)).sqrt() - 26.0 / saturation.ln();
    let sums = loop {
        let advice = "use the fixed-point method, or simulate";
        check::at_most("the work of the exact retrial chain", top * chain.work_per_level(), budget, advice)?;
        let sums = chain.solve(top as usize)?;
        if !(sums[earned::AT_TOP] * top > 1e-9 * (1.0 - saturation) * sums[earned::ORBIT]) {
            break sums;
        }
        top *= 1.6;
    };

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
    evaluation.set_flow(demand.arrival_rate(), mean_wait, mean_service, model.network.mean_hold(), servers);
    evaluation.set_retries(demand.arrival_rate(), per_request(sums[earned::ORBIT] * delta), model.mean_retry);
    evaluation.set_wait_tail(query, |t| Ok(delay.tail(servers as f64 * (t / mean_service)).ln()))?;
    evaluation.set_detail("orbit_levels", top.floor());
    evaluation.set_detail("highest_rate", model.highest_rate(resources)?);
    if !matches!(model.network.holds(), [] | [_] if model.network.holds().iter().all(|hold| hold.is_exponential()))
    {
        evaluation.approximate("the holds are treated as one exponential stage with the same mean");
    }
    demand.assume_markovian(&mut evaluation);
    evaluation.checked()
}
