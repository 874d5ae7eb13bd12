//! Offered loads for any distributions: R(t) = ∫ inflow(t − u) P(duration > u) du.
//!
//! The survival function is replaced by its average over blocks of lags that widen with the lag. Each block
//! then needs only a difference of cumulative inflows, so the cost does not depend on how long requests stay.

use model_core::Distribution;

use super::{Forecast, Loads, Start};

/// The share of a distribution's mean that may lie beyond the last block.
const NEGLIGIBLE: f64 = 1e-7;
/// About how many cells the horizon is cut into for the loads of the holds.
const CELLS: usize = 32_768;

/// The lags from the end of the block before.
#[derive(Debug)]
struct Block {
    end: f64,
    /// The mean survival within it.
    survival: f64,
}

type Kernel = Vec<Block>;

fn kernel(law: &Distribution) -> Kernel {
    let landmarks = law.landmarks();
    let mut kernel = Kernel::new();
    let mut lag = 0.0;
    while law.excess(lag) > NEGLIGIBLE * law.mean() {
        let step = (law.mean() / 32.0).max(lag / 16.0);
        let end = landmarks
            .iter()
            .copied()
            .find(|mark| *mark > lag + step / 1e3)
            .map_or(lag + step, |mark| mark.min(lag + step));
        let survival = (law.excess(lag) - law.excess(end)) / (end - lag);
        match kernel.last_mut() {
            Some(last) if (last.survival - survival).abs() < 1e-12 * survival => last.end = end,
            _ => kernel.push(Block { end, survival }),
        }
        lag = end;
    }
    kernel
}

/// The load at `time`, where `inflow(t)` is the cumulative inflow for t within the horizon.
fn convolve(forecast: &Forecast, kernel: &Kernel, time: f64, inflow: impl Fn(f64) -> f64) -> f64 {
    let profile = &forecast.profile;
    let horizon = forecast.profile.horizon();
    let extended = |t: f64| match forecast.start {
        _ if t >= 0.0 => inflow(t),
        Start::Empty => inflow(0.0),
        Start::Steady => inflow(0.0) + t * profile.rate(0.0),
        Start::Periodic => inflow(t.rem_euclid(horizon)) + t.div_euclid(horizon) * profile.arrivals(horizon),
    };
    let mut later = extended(time);
    kernel.iter().fold(0.0, |load, &Block { end: lag, survival }| {
        let earlier = extended(time - lag);
        load + survival * (std::mem::replace(&mut later, earlier) - earlier)
    })
}

/// Linear interpolation in values that span the horizon evenly.
fn interpolate(values: &[f64], share: f64) -> f64 {
    let position = share * (values.len() - 1) as f64;
    let index = (position as usize).min(values.len() - 2);
    values[index] + (values[index + 1] - values[index]) * (position - index as f64)
}

#[derive(Debug)]
pub(super) struct Convolved {
    service: Kernel,
    held: Vec<f64>,
}

impl Convolved {
    pub fn new(forecast: &Forecast) -> Self {
        let profile = &forecast.profile;
        let service = kernel(forecast.service());
        if forecast.holds().is_empty() {
            return Self { service, held: vec![0.0; 2] };
        }
        let pieces = profile.pieces.len();
        let horizon = profile.horizon();
        let cells = pieces * (CELLS / pieces).max(2);
        let times = || (0..=cells).map(|cell| horizon * cell as f64 / cells as f64);
        // What has left a stage is what entered it, less its load.
        let served = |t| profile.arrivals(t) - convolve(forecast, &service, t, |t| profile.arrivals(t));
        let mut inflow: Vec<f64> = times().map(served).collect();
        let mut held = vec![0.0; cells + 1];
        for kernel in forecast.holds().iter().map(kernel) {
            let load = |t| convolve(forecast, &kernel, t, |t| interpolate(&inflow, t / horizon));
            for (cell, load) in times().map(load).collect::<Vec<_>>().into_iter().enumerate() {
                held[cell] += load;
                inflow[cell] -= load;
            }
        }
        Self { service, held }
    }

    pub fn at(&self, forecast: &Forecast, time: f64) -> Loads {
        let serving = convolve(forecast, &self.service, time, |t| forecast.profile.arrivals(t));
        Loads { serving, held: interpolate(&self.held, time / forecast.profile.horizon()) }
    }
}
