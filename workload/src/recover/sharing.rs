//! The share of a request's time that needs a core, and the cores if that is known.

use model_core::numeric::search::least_integer;
use model_core::{Interval, Result};
use sim_engine::Cores;

use super::pool::Precision;
use super::sample::{Sample, Score, peak};
use super::walk::Shape;

/// A search has this many steps from a share of 0.1% to one of 100%, each 0.5% more than the last.
const LAST: u64 = 1_400;
const STEPS: f64 = 200.0;
/// The relative error of a measured CPU time.
const MEASURED: f64 = 0.01;
/// The fall in merit at each end of the share's range. It would be 1.92 if its two parts were independent.
const FALL: f64 = 3.0;
/// The shares in that range whose merit is weighed.
const POINTS: u32 = 12;
/// The gain in merit that shows cores to have been short.
const SHOWN: f64 = 8.0;
/// The sizes that replicas come in.
const USUAL_CORES: [f64; 16] =
    [0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 32.0, 48.0, 64.0];

fn share_at(step: u64) -> f64 {
    if step == 0 { 0.0 } else { ((step as f64 - LAST as f64) / STEPS).exp() }
}

fn best_step(sample: &Sample, shape: Shape, cores: f64, merit: impl Fn(&Score, Cores) -> f64) -> Result<u64> {
    peak(LAST, |step| {
        let cores = Cores::new(cores, share_at(step))?;
        Ok(merit(&sample.score(shape.with_cores(cores))?, cores))
    })
}

/// The shape with so many cores, and the share that has the most merit.
pub fn best_share(
    sample: &Sample,
    shape: Shape,
    cores: f64,
    merit: impl Fn(&Score, Cores) -> f64,
) -> Result<Shape> {
    Ok(shape.with_cores(Cores::new(cores, share_at(best_step(sample, shape, cores, merit)?))?))
}

/// What was measured of the cores.
#[derive(Clone, Copy, Debug)]
pub enum Measured {
    Nothing,
    /// The seconds of a core for each request.
    Seconds(f64),
    /// The same, if a replica has one core. It is as many times more as it has cores.
    SecondsPerCore(f64),
}

impl Measured {
    pub fn seconds(self, cores: f64) -> Option<f64> {
        match self {
            Self::Nothing => None,
            Self::Seconds(seconds) => Some(seconds),
            Self::SecondsPerCore(seconds) => Some(seconds * cores),
        }
    }
}

/// A search for the sharing in a sample whose workers are known.
#[derive(Clone, Copy)]
pub struct Sharing<'a> {
    pub sample: &'a Sample,
    pub workers: Option<u64>,
    pub times: Precision,
    pub measured: Measured,
}

/// Cores with the share that fits, and the shares that would too.
#[derive(Clone, Copy, Debug)]
pub struct Fitted {
    pub cores: Cores,
    pub range: Interval,
}

impl Sharing<'_> {
    fn shape(&self) -> Shape {
        Shape { workers: self.workers, cores: None }
    }

    /// The likelihood is the sharper, but it takes a stall of the whole host for sharing. The lean, which sees only
    /// what a request found on arrival, holds it back. Noisy times leave only the lean.
    fn fit(&self, score: &Score) -> f64 {
        match self.times {
            Precision::Fine => score.likelihood - score.ln_work_in_service.lean().powi(2) / 2.0,
            Precision::Cut => -score.work.lean().powi(2) / 2.0,
        }
    }

    fn merit(&self, score: &Score, cores: Cores) -> f64 {
        let implied = cores.cpu_share() * score.mean_work();
        let error =
            self.measured.seconds(cores.count()).map_or(0.0, |seconds| (implied / seconds).ln() / MEASURED);
        self.fit(score) - error * error / 2.0
    }

    fn merit_of(&self, cores: Cores) -> Result<f64> {
        Ok(self.merit(&self.sample.score(self.shape().with_cores(cores))?, cores))
    }

    /// The mean of the shares in a range, each weighted by its merit. Where that is flat, its peak is an accident.
    fn centre(&self, cores: f64, range: Interval, top: f64) -> Result<f64> {
        let mut weights = 0.0;
        let mut sum = 0.0;
        for point in 0..POINTS {
            let share = range.low + (range.high - range.low) * (f64::from(point) + 0.5) / f64::from(POINTS);
            let weight = (self.merit_of(Cores::new(cores, share)?)? - top).clamp(-FALL, FALL).exp();
            weights += weight;
            sum += weight * share;
        }
        Ok((sum / weights).min(1.0))
    }

    /// A log that would fit any share is given 100%.
    pub fn share(&self, cores: f64) -> Result<Fitted> {
        let best = best_step(self.sample, self.shape(), cores, |score, cores| self.merit(score, cores))?;
        let merit = |step| self.merit_of(Cores::new(cores, share_at(step))?);
        let least = merit(best)? - FALL;
        let stride = (STEPS / 10.0) as u64;
        let low =
            least_integer(0..=best, best.saturating_sub(stride), stride, |step| Ok(least - merit(step)?))?;
        let beyond = least_integer(best..=LAST, best + stride, stride, |step| Ok(merit(step)? - least))?;
        let range = Interval { low: share_at(low.unwrap_or(best)), high: share_at(beyond.unwrap_or(LAST)) };
        let share = if range.low == 0.0 && range.high == 1.0 {
            1.0
        } else {
            self.centre(cores, range, least + FALL)?
        };
        Ok(Fitted { cores: Cores::new(cores, share)?, range })
    }

    /// The cores, if the log shows them to have been short. That takes the `share`, or a measurement.
    pub fn cores(&self, share: Option<f64>) -> Result<Option<f64>> {
        if share.is_none() && matches!(self.measured, Measured::Nothing) {
            return Ok(None);
        }
        let mut best = (None, self.fit(&self.sample.score(self.shape())?) + SHOWN);
        for count in USUAL_CORES {
            let share = match share {
                Some(share) => share,
                None => share_at(best_step(self.sample, self.shape(), count, |score, cores| {
                    self.merit(score, cores)
                })?),
            };
            let merit = self.merit_of(Cores::new(count, share)?)?;
            if merit > best.1 {
                best = (Some(count), merit);
            }
        }
        Ok(best.0)
    }
}
