//! Choosing which chains to solve.

use model_core::{
    Accuracy, Error, Evaluation, Metric, ModelInfo, Query, QueueModel, Resources, Result, Room, check, mmc,
};

use crate::ratios::{Estimate, Fit, Fits, baseline, load_at_level};
use crate::{Queue, peakedness};

/// Floating-point operations that take about a second.
const SECOND: f64 = 2.5e10;
/// The `p_wait` down to which `scaled` was measured.
const LEAST_LEVEL: f64 = 1e-5;
/// Sizes for the largest solve behind `scaled`, which also solves a half and a quarter of it.
const SIZES: [u64; 12] = [240, 160, 120, 96, 72, 56, 44, 36, 28, 20, 16, 12];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Auto,
    Exact,
    Scaled,
}

/// The `exact` and `scaled` methods for a [`Queue`]. Each result names the one that was used.
///
/// An exact result has the details `phases`, and `cut`, the probability on the edge of the states kept.
/// A scaled one has `solved_servers`, the largest system that was solved.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver {
    pub(crate) queue: Queue,
    pub(crate) method: Method,
}

impl Solver {
    /// The most phases in one level of the exact chain.
    pub const MAX_PHASES: usize = crate::qbd::MAX_PHASES;
    /// The most floating-point operations in an exact solve.
    pub const MAX_WORK: f64 = 40.0 * SECOND;

    /// Fits from the finest to the coarsest.
    fn fits(&self, finest: usize) -> impl Iterator<Item = Result<Fits>> {
        let demand = &self.queue.demand;
        [(finest, finest), (32, 6), (16, 4), (8, 4), (8, 3), (4, 3), (2, 3), (8, 2), (4, 2), (2, 2)]
            .into_iter()
            .map(|(gaps, service)| {
                // Many service phases cost far more than they add, unless they are the law itself.
                let is_own = demand.service().branches().is_some()
                    || demand.service().stages().is_some_and(|k| k as usize <= service);
                let gaps = if demand.arrivals().stages().is_some() || demand.arrivals().branches().is_some() {
                    gaps
                } else {
                    gaps.min(32)
                };
                Ok(Fits {
                    arrivals: Fit::new(demand.arrivals(), gaps)?,
                    service: Fit::new(demand.service(), if is_own { service } else { service.min(4) })?,
                })
            })
    }

    fn exact(&self, servers: u64, budget: f64) -> Result<(Fits, Estimate)> {
        let demand = &self.queue.demand;
        let mut chosen = None;
        for fits in self.fits(Self::MAX_PHASES) {
            let fits = chosen.insert(fits?);
            if fits.is_exact() || fits.chain(servers, demand.load()).work() <= SECOND / 2.0 {
                break;
            }
        }
        let fits = chosen.ok_or_else(|| Error::not_converged("a fit"))?;
        let estimate = fits.estimate(demand, servers, &[servers], budget)?;
        Ok((fits, estimate))
    }

    /// The finest fits that still allow a fairly large solve.
    fn scaled(&self, servers: u64, level: f64, z: f64) -> Result<(Fits, Estimate, u64)> {
        for fits in self.fits(32) {
            let fits = fits?;
            let chain = fits.chain(1, 0.5);
            let (budget, least) = match (chain.service.phases(), chain.arrivals.phases()) {
                (..=2, 1) => (SECOND / 15.0, 12),
                (..=2, ..=2) => (SECOND / 2.0, 12),
                (..=2, _) => (SECOND / 2.0, 56),
                (_, ..=2) if fits.service.is_exact() => (SECOND, 12),
                _ => (SECOND / 2.0, 28),
            };
            for size in SIZES.into_iter().filter(|&size| size >= least).map(|size| size.min(servers)) {
                if fits.chain(size, load_at_level(size, level, z)?).work() <= budget {
                    let sizes = if size == servers { vec![size] } else { vec![size, size / 2, size / 4] };
                    let estimate = fits.estimate(&self.queue.demand, servers, &sizes, Self::MAX_WORK)?;
                    return Ok((fits, estimate, size));
                }
            }
        }
        Err(Error::not_converged("the scaled estimate"))
    }

    fn report(
        &self,
        mut evaluation: Evaluation,
        fits: &Fits,
        estimate: Estimate,
        servers: u64,
        query: &Query,
    ) -> Result<Evaluation> {
        let (demand, Estimate { values: [p_wait, p_all_busy, delay], mut nearest }) =
            (&self.queue.demand, estimate);
        let mean_service = demand.service().mean();
        evaluation.set_unlimited_queue(demand, servers, p_wait, p_wait * delay * mean_service);
        evaluation.set(Metric::PAllBusy, p_all_busy);
        evaluation.set_wait_tail(query, |t| {
            Ok(nearest.delay.ln_tail(t / mean_service * (nearest.mean_delay / delay)))
        })?;
        fits.note(&mut evaluation);
        evaluation.checked()
    }
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        match self.method {
            Method::Auto => {
                self.queue.info("auto", Accuracy::Exact).assuming("as exact where affordable, else as scaled")
            }
            Method::Exact => self
                .queue
                .info("exact", Accuracy::Exact)
                .assuming("Erlang or hyperexponential laws; others are fitted"),
            Method::Scaled => self
                .queue
                .info("scaled", Accuracy::Approximation)
                .assuming("as exact, extrapolated from smaller systems"),
        }
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let ((servers, _), demand) = (resources.checked(Room::Unlimited)?, &self.queue.demand);
        let load = check::stable(demand.load(), servers)?;
        if load == 0.0 || demand.arrivals().is_exponential() && demand.service().is_exponential() {
            return mmc::Queue::new(model_core::Demand::markovian(
                demand.arrival_rate(),
                demand.service().mean(),
            )?)
            .exact()
            .evaluate_with(resources, query);
        }
        let z = peakedness(demand.arrivals().scv(), demand.service())?;
        let level = if z > 1e-9 { baseline(servers, load, z)? } else { 0.0 };
        if self.method != Method::Scaled {
            let is_explicit = self.method == Method::Exact;
            match self.exact(servers, if is_explicit { Self::MAX_WORK } else { 1.5 * SECOND }) {
                Ok((fits, estimate)) if estimate.values.iter().all(|value| value.is_finite()) => {
                    let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
                    evaluation.set_detail("phases", estimate.nearest.phases as f64);
                    evaluation.set_detail("cut", estimate.nearest.cut);
                    return self.report(evaluation, &fits, estimate, servers, query);
                }
                Err(error @ Error::TooLarge { .. }) if is_explicit => return Err(error),
                _ if is_explicit => {
                    return Err(Error::unsupported(
                        "waiting is too rare here for the exact chain to resolve",
                        "use the scaled method",
                    ));
                }
                _ => {}
            }
        }
        match (level >= LEAST_LEVEL).then(|| self.scaled(servers, level, z)) {
            Some(Ok((fits, estimate, size))) => {
                let mut evaluation = Evaluation::new("scaled", Accuracy::Approximation);
                evaluation.set_detail("solved_servers", size as f64);
                if size < servers
                    && (size < 20 || demand.arrivals().scv() > 9.1 || demand.service().scv() > 101.0)
                {
                    evaluation.warn("this system is outside the range where scaled was measured to be within 2%; simulate to check");
                }
                self.report(evaluation, &fits, estimate, servers, query)
            }
            _ => {
                let mut evaluation = self.queue.clone().qed().evaluate_with(resources, query)?;
                evaluation.warn("this system is beyond the range where scaled was measured (p_wait of 1e-5 or more), so the qed value is given");
                Ok(evaluation)
            }
        }
    }
}
