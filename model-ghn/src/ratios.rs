//! Estimates from exact solves of other systems.
//!
//! A metric ÷ a simple baseline changes smoothly with 1/√n, and with the variance of either distribution. So the log
//! of that ratio is solved for in a few affordable systems, and extrapolated to the one that was asked for.

use model_core::mmc::erlang_c;
use model_core::numeric::root::find_rising_root;
use model_core::{Budget, Demand, Error, Evaluation, Metric, Query, Result};

use crate::fits::{Fits, Term};
use crate::qbd::{Qbd, Solution};
use crate::qed::{heavy_traffic_delay, peakedness};

/// Erlang C at a load adjusted for the peakedness z.
pub fn baseline(servers: u64, load: f64, z: f64) -> Result<f64> {
    let n = servers as f64;
    erlang_c(servers, (n * (load / n).powf(z.sqrt().recip())).min(n.next_down()))
}

/// Who waits, and the mean wait of those who do, in mean service times.
#[derive(Clone, Copy, Debug)]
pub struct Waiting {
    pub p_wait: f64,
    pub p_all_busy: f64,
    pub delay: f64,
}

impl Waiting {
    /// The geometric mean that has `weight` of this, and the rest of `other`.
    pub fn blend(self, weight: f64, other: Self) -> Self {
        let mean = |own: f64, other: f64| own.powf(weight) * other.powf(1.0 - weight);
        Self {
            p_wait: mean(self.p_wait, other.p_wait),
            p_all_busy: mean(self.p_all_busy, other.p_all_busy),
            delay: mean(self.delay, other.delay),
        }
    }
}

/// The waiting, with the solve whose delay has the nearest shape.
pub struct Estimate {
    pub waiting: Waiting,
    pub nearest: Solution,
    /// The [`baseline`] of the system that was asked for.
    pub baseline: f64,
    /// How far the smallest solve moves the log of `p_wait`, or of the mean wait, from a line through the others.
    pub curvature: f64,
}

/// The weight of one of the `sizes` in a polynomial in 1/√n through them all, at `servers`.
fn lagrange(sizes: &[u64], size: u64, servers: u64) -> f64 {
    let x = |n: u64| (n as f64).sqrt().recip();
    let others = sizes.iter().filter(|&&n| n != size);
    if sizes.contains(&size) {
        others.map(|&n| (x(servers) - x(n)) / (x(size) - x(n))).product()
    } else {
        0.0
    }
}

impl Estimate {
    /// Extrapolates to `servers` from these `sizes`, largest first. Ratios are solved for at a baseline of at least
    /// `least_level`.
    pub fn new(
        fits: &Fits,
        demand: &Demand,
        servers: u64,
        sizes: &[u64],
        least_level: f64,
        budget: Budget,
    ) -> Result<Self> {
        let load = demand.load();
        let z = peakedness(demand.arrivals().scv(), demand.service())?;
        let own_level = baseline(servers, load, z)?;
        let level = own_level.max(least_level);
        let mut ln_ratios = [0.0; 3];
        let mut off_line = [0.0; 3];
        let mut nearest = None;
        for &size in sizes {
            let curved = lagrange(sizes, size, servers);
            let straight = lagrange(&sizes[..sizes.len().min(2)], size, servers);
            for Term { weight: gap_weight, phases: arrivals, .. } in &fits.arrivals.terms {
                for Term { weight: service_weight, phases: service, law } in &fits.service.terms {
                    let own_z = peakedness(arrivals.scv, law)?;
                    let is_itself = size == servers && own_z == z && level == own_level;
                    let own_load = if is_itself { load } else { load_at_level(size, level, own_z)? };
                    let chain = Qbd {
                        arrivals: arrivals.clone(),
                        service: service.clone(),
                        load: own_load,
                        servers: size,
                    };
                    let solution = chain.solve(budget)?;
                    let Solution { p_wait, p_all_busy, mean_delay: delay, .. } = solution;
                    if fits.is_exact() && is_itself {
                        return Ok(Self {
                            waiting: Waiting { p_wait, p_all_busy, delay },
                            nearest: solution,
                            baseline: own_level,
                            curvature: 0.0,
                        });
                    }
                    let usual_delay = heavy_traffic_delay(size, own_load, arrivals.scv + service.scv);
                    for (place, ratio) in
                        [p_wait / level, p_all_busy / level, delay / usual_delay].into_iter().enumerate()
                    {
                        let term = gap_weight * service_weight * ratio.ln();
                        ln_ratios[place] += curved * term;
                        off_line[place] += (curved - straight) * term;
                    }
                    nearest.get_or_insert(solution);
                }
            }
        }
        let [p_wait, p_all_busy, delay] = ln_ratios.map(f64::exp);
        let waiting = Waiting {
            p_wait: (own_level * p_wait).min(1.0),
            p_all_busy: (own_level * p_all_busy).min(1.0),
            delay: delay * heavy_traffic_delay(servers, load, fits.arrivals.scv() + fits.service.scv()),
        };
        let nearest = nearest.ok_or_else(|| Error::not_converged("the scaled estimate"))?;
        let [p_wait_off, _, delay_off] = off_line;
        let curvature = p_wait_off.abs().max((p_wait_off + delay_off).abs());
        Ok(Self { waiting, nearest, baseline: own_level, curvature })
    }

    /// Adds the metrics to `evaluation`.
    pub fn record(
        self,
        mut evaluation: Evaluation,
        demand: &Demand,
        servers: u64,
        query: &Query,
    ) -> Result<Evaluation> {
        let Self { waiting: Waiting { p_wait, p_all_busy, delay }, mut nearest, .. } = self;
        let unit = demand.service().mean();
        if !(p_wait + p_all_busy + delay).is_finite() {
            return Err(Error::not_converged("the chain"));
        }
        evaluation.set_unlimited_queue(demand, servers, p_wait, p_wait * delay * unit);
        evaluation.set(Metric::PAllBusy, p_all_busy);
        evaluation.set_tails(query, demand.service(), |t| {
            Ok(nearest.delay.ln_tail(t / unit * (nearest.mean_delay / delay)))
        })?;
        evaluation.checked()
    }
}

/// The load at which a system of another size or peakedness has the same baseline. Matching that, and not
/// β itself, keeps the ratios close even where the small system could not have so large a β.
pub fn load_at_level(servers: u64, level: f64, z: f64) -> Result<f64> {
    let n = servers as f64;
    let load = |odds: f64| n / (1.0 + (-odds).exp());
    let miss = |odds| Ok(baseline(servers, load(odds), z)?.ln() - level.ln());
    Ok(load(find_rising_root("a matching load", miss, 1.0, 1.0, -700.0..=35.0, 1e-12)?))
}
