//! Estimates from exact solves of other systems.
//!
//! A metric ÷ a simple baseline changes smoothly with 1/√n, and with the variance of either law. So the log
//! of that ratio is solved for in a few affordable systems, and extrapolated to the one that was asked for.

use model_core::mmc::erlang_c;
use model_core::numeric::root::find_rising_root;
use model_core::units::round;
use model_core::{Demand, Distribution, Evaluation, PhaseType, Result};

use crate::peakedness;
use crate::qbd::{Qbd, Solution};

/// Erlang C at a load adjusted for the peakedness z.
pub fn baseline(servers: u64, load: f64, z: f64) -> Result<f64> {
    let n = servers as f64;
    erlang_c(servers, (n * (load / n).powf(z.sqrt().recip())).min(n.next_down()))
}

/// The heavy-traffic mean delay.
fn baseline_delay(servers: u64, load: f64, variability: f64) -> f64 {
    variability / (2.0 * (servers as f64 - load))
}

/// Phase-type laws that stand in for one law, each with its weight in the extrapolation.
#[derive(Clone, Debug)]
pub struct Fit(Vec<(f64, PhaseType, Distribution)>);

impl Fit {
    /// A law too regular for `most` phases is reached from Erlang laws with that many and half as many.
    pub fn new(law: &Distribution, most: usize) -> Result<Self> {
        let fit = PhaseType::fit(law, most)?;
        if fit.scv <= law.scv() * (1.0 + 1e-3) {
            return Ok(Self(vec![(1.0, fit, law.clone())]));
        }
        let (near, far) = (fit.scv, ((fit.phases() / 2) as f64).recip());
        let beyond = (near - law.scv()) / (far - near);
        let erlang = |weight, stages: usize| {
            let law = Distribution::erlang(1.0, stages as u32)?;
            Ok((weight, PhaseType::fit(&law, stages)?, law))
        };
        Ok(Self(vec![erlang(1.0 + beyond, fit.phases())?, erlang(-beyond, fit.phases() / 2)?]))
    }

    pub fn is_exact(&self) -> bool {
        matches!(&self.0[..], [(_, fit, _)] if fit.is_exact)
    }

    fn note(&self, what: &str, evaluation: &mut Evaluation) {
        let (fit, law) = (&self.0[0].1, &self.0[0].2);
        let how = match self.0.len() {
            _ if self.is_exact() => return,
            1 if fit.scv > 1.0 => format!(
                "fitted by two exponential branches with the same three moments (cv {})",
                round(law.cv())
            ),
            1 => format!("fitted by Erlang laws with the same variance (cv {})", round(law.cv())),
            _ => format!("extrapolated from Erlang laws of {} and {} stages", fit.phases() / 2, fit.phases()),
        };
        evaluation.approximate(format!("the law of {what} is {how}; simulate to check"));
    }
}

/// The fits of both laws.
#[derive(Clone, Debug)]
pub struct Fits {
    pub arrivals: Fit,
    pub service: Fit,
}

/// `p_wait`, `p_all_busy` and the mean delay, with the solve whose delay has the nearest shape.
pub struct Estimate {
    pub values: [f64; 3],
    pub nearest: Solution,
}

impl Fits {
    pub fn is_exact(&self) -> bool {
        self.arrivals.is_exact() && self.service.is_exact()
    }

    pub fn note(&self, evaluation: &mut Evaluation) {
        self.arrivals.note("the gaps", evaluation);
        self.service.note("service", evaluation);
    }

    /// The costliest of the chains, at this size and load.
    pub fn chain(&self, servers: u64, load: f64) -> Qbd {
        Qbd { arrivals: self.arrivals.0[0].1.clone(), service: self.service.0[0].1.clone(), load, servers }
    }

    /// Extrapolates to `servers` from these `sizes`, largest first, by a polynomial in 1/√n.
    pub fn estimate(&self, demand: &Demand, servers: u64, sizes: &[u64], budget: f64) -> Result<Estimate> {
        let (load, z) = (demand.load(), peakedness(demand.arrivals().scv(), demand.service())?);
        let level = baseline(servers, load, z)?;
        let x = |n: u64| (n as f64).sqrt().recip();
        let (mut ln_ratios, mut nearest) = ([0.0; 3], None);
        for &size in sizes {
            let lagrange: f64 = sizes
                .iter()
                .filter(|&&n| n != size)
                .map(|&n| (x(servers) - x(n)) / (x(size) - x(n)))
                .product();
            for (gap_weight, arrivals, _) in &self.arrivals.0 {
                for (service_weight, service, law) in &self.service.0 {
                    let own_z = peakedness(arrivals.scv, law)?;
                    let own_load =
                        if size == servers && own_z == z { load } else { load_at_level(size, level, own_z)? };
                    let chain = Qbd {
                        arrivals: arrivals.clone(),
                        service: service.clone(),
                        load: own_load,
                        servers: size,
                    };
                    let solution = chain.solve(budget)?;
                    let values = [solution.p_wait, solution.p_all_busy, solution.mean_delay];
                    if self.is_exact() && size == servers {
                        return Ok(Estimate { values, nearest: solution });
                    }
                    let baselines =
                        [level, level, baseline_delay(size, own_load, arrivals.scv + service.scv)];
                    for ((sum, value), baseline) in ln_ratios.iter_mut().zip(values).zip(baselines) {
                        *sum += lagrange * gap_weight * service_weight * (value / baseline).ln();
                    }
                    nearest.get_or_insert(solution);
                }
            }
        }
        let [p_wait, p_all_busy, delay] = ln_ratios.map(f64::exp);
        let delay = delay * baseline_delay(servers, load, demand.arrivals().scv() + demand.service().scv());
        let nearest = nearest.ok_or_else(|| model_core::Error::not_converged("the scaled estimate"))?;
        Ok(Estimate { values: [(level * p_wait).min(1.0), (level * p_all_busy).min(1.0), delay], nearest })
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
