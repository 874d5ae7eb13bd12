//! An arrival rate as a function of time.

use std::f64::consts::TAU;
use std::sync::Arc;

use model_core::{Error, Result, check};

/// The most pieces in a profile, and the most steps in a schedule.
pub const MAX_STEPS: usize = 5_000_000;

/// Pieces that stand in for a sinusoid where there is no closed form. They are within 3 × 10⁻⁷ of it.
const SINE_PIECES: usize = 4_096;

/// Requests per second from time 0 to a horizon, as equal pieces that are each constant or linear.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    pub(super) width: f64,
    /// The rate at the start and at the end of each piece.
    pub(super) pieces: Arc<Vec<[f64; 2]>>,
    /// Expected arrivals before each piece, and in all.
    before: Arc<Vec<f64>>,
    /// The mean and amplitude, if this is one period of a sinusoid.
    pub(super) sine: Option<(f64, f64)>,
}

pub(super) fn check_steps(steps: f64) -> Result<usize> {
    Ok(check::at_most("the number of steps", steps, MAX_STEPS as f64, "use longer steps")? as usize)
}

impl Profile {
    fn new(width: f64, pieces: Vec<[f64; 2]>) -> Result<Self> {
        check::within("length of a piece", width, 1e-12..=1e12)?;
        if check_steps(pieces.len() as f64)? == 0 {
            return Err(Error::missing("rates", "a profile needs at least one piece"));
        }
        let mut before = Vec::with_capacity(pieces.len() + 1);
        before.push(0.0);
        for piece in &pieces {
            piece.iter().try_for_each(|&rate| check::within("arrival_rate", rate, 0.0..=1e18).map(drop))?;
            before.push(before[before.len() - 1] + width * piece[0].midpoint(piece[1]));
        }
        Ok(Self { width, pieces: Arc::new(pieces), before: Arc::new(before), sine: None })
    }

    /// One constant rate for each bucket of `width` seconds.
    ///
    /// # Errors
    /// [`Error::Missing`] for too few rates, and [`Error::TooLarge`] past [`MAX_STEPS`].
    /// [`Error::InvalidParameter`] unless the rates are from 0 to 10¹⁸ and the width from 10⁻¹² to 10¹².
    pub fn steps(width: f64, rates: &[f64]) -> Result<Self> {
        Self::new(width, rates.iter().map(|&rate| [rate; 2]).collect())
    }

    /// Straight lines between rates that are `width` seconds apart.
    ///
    /// # Errors
    /// [`Error::Missing`] for too few rates, and [`Error::TooLarge`] past [`MAX_STEPS`].
    /// [`Error::InvalidParameter`] unless the rates are from 0 to 10¹⁸ and the width from 10⁻¹² to 10¹².
    pub fn linear(width: f64, rates: &[f64]) -> Result<Self> {
        Self::new(width, rates.windows(2).map(|pair| [pair[0], pair[1]]).collect())
    }

    /// Any function of time, sampled into this many linear pieces.
    ///
    /// # Errors
    /// As [`Self::linear`].
    pub fn from_fn(rate: impl Fn(f64) -> f64, horizon: f64, pieces: usize) -> Result<Self> {
        let width = check::positive("horizon", horizon)? / check_steps(pieces as f64)? as f64;
        Self::linear(width, &(0..=pieces).map(|index| rate(index as f64 * width)).collect::<Vec<_>>())
    }

    /// One period of `mean` + `amplitude` · sin(2πt/`period`).
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless 0 ≤ `amplitude` ≤ `mean`, and the period is above 0.
    pub fn sine(mean: f64, amplitude: f64, period: f64) -> Result<Self> {
        check::within("amplitude", amplitude, 0.0..=check::non_negative("mean", mean)?)?;
        let rate = |t: f64| (mean + amplitude * (TAU * t / period).sin()).max(0.0);
        Ok(Self {
            sine: Some((mean, amplitude)),
            ..Self::from_fn(rate, check::positive("period", period)?, SINE_PIECES)?
        })
    }

    /// The seconds that it covers.
    pub fn horizon(&self) -> f64 {
        self.width * self.pieces.len() as f64
    }

    /// The piece that holds time t, and how far into it t is. Times outside count as the nearest end.
    #[inline]
    pub(super) fn locate(&self, t: f64) -> (usize, f64) {
        let index = ((t / self.width) as usize).min(self.pieces.len() - 1);
        (index, (t - index as f64 * self.width).clamp(0.0, self.width))
    }

    pub(super) fn rate_in(&self, index: usize, offset: f64) -> f64 {
        let [first, last] = self.pieces[index];
        (first + (last - first) * (offset / self.width)).max(0.0)
    }

    /// The rate at time t.
    pub fn rate(&self, t: f64) -> f64 {
        let (index, offset) = self.locate(t);
        self.rate_in(index, offset)
    }

    /// Expected arrivals from time 0 to t.
    pub fn arrivals(&self, t: f64) -> f64 {
        let (index, offset) = self.locate(t);
        self.before[index] + offset * self.rate_in(index, offset / 2.0)
    }

    /// The parts of a span that each lie within `group` pieces, as (first piece, start, end).
    pub(super) fn segments(
        &self,
        from: f64,
        to: f64,
        group: usize,
    ) -> impl Iterator<Item = (usize, f64, f64)> + '_ {
        let width = self.width * group as f64;
        // A boundary missed by rounding must not leave a sliver of the neighbouring piece.
        let first = (from / width + 1e-7) as usize;
        let end = (to / width - 1e-7).ceil() as usize;
        let last = end.max(first + 1) - 1;
        (first..=last).map(move |index| {
            let start = if index == first { from } else { index as f64 * width };
            let end = if index == last { to } else { (index + 1) as f64 * width };
            ((index * group).min(self.pieces.len() - 1), start, end)
        })
    }
}
