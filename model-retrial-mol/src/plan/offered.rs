//! The loads R₁ and R₂ that a system with ample servers and capacity would carry (eqs. 24 and 25).

use std::f64::consts::TAU;

use model_core::numeric::special::exp_ratio;
use model_core::{Distribution, Result};

use super::convolution::Convolved;
use super::{Forecast, Start};

/// The mean number of requests in each part of a system that never makes one wait.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Loads {
    /// R₁, in service.
    pub serving: f64,
    /// R₂, in the delay stages.
    pub held: f64,
}

/// A load's mean, and its coefficients of sin ωt and cos ωt.
#[derive(Clone, Copy, Debug, Default)]
struct Wave {
    mean: f64,
    sin: f64,
    cos: f64,
}

#[derive(Debug)]
enum Solution {
    /// The load in service, and that in the holds.
    Sinusoid([Wave; 2]),
    /// The loads at the start of each piece.
    Exponential(Vec<Loads>),
    General(Convolved),
}

impl Loads {
    /// The loads in service and in the holds.
    pub fn new(serving: f64, held: f64) -> Self {
        Self { serving, held }
    }
}

/// The offered loads of a [`Forecast`] over time.
///
/// They are in closed form for a periodic sinusoid with any distributions, and for any profile with exponential
/// service and one exponential hold. Otherwise a convolution gives them to about 0.1% of the load's swing.
#[derive(Debug)]
pub struct OfferedLoad<'a> {
    forecast: &'a Forecast,
    solution: Solution,
}

/// What is left after `time` of loads that nothing feeds.
fn decay(loads: Loads, time: f64, (service, hold): (f64, f64)) -> Loads {
    let left = (-time / service).exp();
    let serving = loads.serving * left;
    if hold == 0.0 {
        return Loads { serving, held: 0.0 };
    }
    let kept = (-time / hold).exp();
    // (e^(−μt) − e^(−θt))/(θ − μ), in a form that holds at θ = μ.
    let between = match time / hold - time / service {
        gap if gap.abs() > 0.01 || service.max(hold) > 2.0 * service.min(hold) => {
            (left - kept) / (hold.recip() - service.recip())
        }
        gap => time * left.max(kept) * exp_ratio(-gap.abs()),
    };
    Loads { serving, held: loads.held * kept + loads.serving / service * between }
}

fn advance(forecast: &Forecast, loads: Loads, piece: usize, time: f64) -> Loads {
    let [first, last] = forecast.profile.pieces[piece];
    let (service, hold) = forecast.means();
    let slope = (last - first) / forecast.profile.width;
    // A linear rate has a solution that trails it by the mean durations.
    let trailing = |u: f64| Loads {
        serving: service * (first + slope * (u - service)),
        held: hold * (first + slope * (u - service - hold)),
    };
    let start = trailing(0.0);
    let end = trailing(time);
    let excess = Loads { serving: loads.serving - start.serving, held: loads.held - start.held };
    let left = decay(excess, time, (service, hold));
    Loads { serving: end.serving + left.serving, held: end.held + left.held }
}

fn exponential(forecast: &Forecast) -> Vec<Loads> {
    let profile = &forecast.profile;
    let (service, hold) = forecast.means();
    let step = |loads, piece| advance(forecast, loads, piece, profile.width);
    let first = match forecast.start {
        Start::Empty => Loads::default(),
        Start::Steady => Loads { serving: profile.rate(0.0) * service, held: profile.rate(0.0) * hold },
        Start::Periodic => {
            let from_empty = (0..profile.pieces.len()).fold(Loads::default(), step);
            let period = profile.horizon();
            let serving = from_empty.serving / -(-period / service).exp_m1();
            let carried = decay(Loads { serving, held: 0.0 }, period, (service, hold)).held;
            Loads { serving, held: (from_empty.held + carried) / -(-period / hold).exp_m1() }
        }
    };
    (0..profile.pieces.len())
        .scan(first, |loads, piece| Some(std::mem::replace(loads, step(*loads, piece))))
        .collect()
}

/// Each stage scales and delays the wave by its transform at the wave's frequency.
fn sinusoid(forecast: &Forecast, mean: f64, amplitude: f64) -> Result<[Wave; 2]> {
    let omega = TAU / forecast.profile.horizon();
    let mut inflow = Wave { mean, sin: amplitude, cos: 0.0 };
    let mut stage = |law: &Distribution| -> Result<Wave> {
        let (re, im) = law.transform_remainders(1e-12 * omega, omega, 2)?[1];
        let gain_re = law.mean() - im / omega;
        let gain_im = re / omega;
        let load = Wave {
            mean: inflow.mean * law.mean(),
            sin: inflow.sin * gain_re - inflow.cos * gain_im,
            cos: inflow.sin * gain_im + inflow.cos * gain_re,
        };
        // What leaves for the next stage is the inflow less the growth of this load.
        inflow.sin += omega * load.cos;
        inflow.cos -= omega * load.sin;
        Ok(load)
    };
    let serving = stage(forecast.service())?;
    let mut held = Wave::default();
    for hold in forecast.holds() {
        let load = stage(hold)?;
        held.mean += load.mean;
        held.sin += load.sin;
        held.cos += load.cos;
    }
    Ok([serving, held])
}

impl<'a> OfferedLoad<'a> {
    /// Takes time in proportion to the pieces of the profile.
    pub fn new(forecast: &'a Forecast) -> Self {
        let periodic = forecast.profile.sine.filter(|_| forecast.start == Start::Periodic);
        let laws = || forecast.model.stages();
        // A tail so long that its transform is out of reach falls through to the convolution.
        let solution = match periodic.and_then(|(mean, amplitude)| sinusoid(forecast, mean, amplitude).ok()) {
            Some(waves) => Solution::Sinusoid(waves),
            None if laws().count() <= 2 && laws().all(Distribution::is_exponential) => {
                Solution::Exponential(exponential(forecast))
            }
            None => Solution::General(Convolved::new(forecast)),
        };
        Self { forecast, solution }
    }

    /// The loads at a time within the profile's horizon.
    pub fn at(&self, time: f64) -> Loads {
        let profile = &self.forecast.profile;
        let loads = match &self.solution {
            Solution::Sinusoid(waves) => {
                let (sin, cos) = (TAU * time / profile.horizon()).sin_cos();
                let [serving, held] = waves.map(|wave| wave.mean + wave.sin * sin + wave.cos * cos);
                Loads { serving, held }
            }
            Solution::Exponential(starts) => {
                let (piece, offset) = profile.locate(time);
                advance(self.forecast, starts[piece], piece, offset)
            }
            Solution::General(convolved) => convolved.at(self.forecast, time),
        };
        Loads { serving: loads.serving.max(0.0), held: loads.held.max(0.0) }
    }
}
