use model_core::numeric::erlang_mixture::ErlangMixture;
use model_core::{
    Accuracy, Evaluation, Metric, ModelInfo, Query, QueueModel, Resources, Result, Room, check,
};

use crate::orbit_chain::{OrbitChain, earned};
use crate::{Retrial, fixed_point};

/// The exact steady state of a [`Retrial`], to a relative error of 10⁻⁸.
///
/// The work is about (orbit levels) × (capacity + 1)⁴ with a hold, and 150 × levels × capacity without.
/// Past [`Exact::MAX_WORK`] it refuses at once. Its detail `orbit_levels` is where the orbit was cut.
#[derive(Clone, Debug, PartialEq)]
pub struct Exact(pub(crate) Retrial);

impl Exact {
    /// The most multiply-adds that a solve may take: a capacity of about 100 with a hold.
    pub const MAX_WORK: f64 = 5e10;

    pub(crate) fn within(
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
            check::at_most(
                "the work of the exact retrial chain",
                top * chain.work_per_level(),
                budget,
                advice,
            )?;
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
        evaluation.set_flow(
            demand.arrival_rate(),
            mean_wait,
            mean_service,
            model.network.mean_hold(),
            servers,
        );
        evaluation.set_retries(
            demand.arrival_rate(),
            per_request(sums[earned::ORBIT] * delta),
            model.mean_retry,
        );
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
}

impl QueueModel for Exact {
    fn info(&self) -> ModelInfo {
        self.0
            .info("exact", Accuracy::Exact)
            .assuming("Poisson arrivals; exponential service, hold and retries")
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        Self::within(&self.0, resources, query, Self::MAX_WORK)
    }

    /// Candidates near instability have orbits too long to solve, and are judged by the fixed point.
    fn dimension(&self, goal: &model_core::Goal) -> Result<model_core::Sizing> {
        let mut sizing = crate::Auto::within(&self.0, Self::MAX_WORK / 4.0).dimension(goal)?;
        if sizing.evaluation.method() != "exact" {
            sizing = model_core::sizing::least_resources(self, &self.info(), goal)?;
        }
        Ok(sizing)
    }
}
