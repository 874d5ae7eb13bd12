//! Robust least squares on a function that is rough on a fine scale.
//!
//! It is Levenberg and Marquardt's method, reweighted for a soft-L1 loss. argmin's Gauss–Newton solver has no damping,
//! and needs a matrix library for its inverse.

use model_core::{Cancel, Result};
use rayon::prelude::*;

/// Errors beyond this count by their size, and not by its square.
const SCALE: f64 = 0.03;
/// The differences are this wide, since a simulation is rough on a finer scale.
const WIDTH: f64 = 0.03;
/// No coordinate moves further than this in one step.
const LONGEST_STEP: f64 = 1.0;
const MOST_STEPS: usize = 30;
/// It stops once two steps in a row gain less than this share of the loss.
const SMALL_GAIN: f64 = 0.01;

/// One error, and how much it counts.
#[derive(Clone, Copy)]
pub struct Residual {
    pub error: f64,
    pub weight: f64,
}

impl Residual {
    fn softness(self) -> f64 {
        (1.0 + (self.error / SCALE).powi(2)).sqrt()
    }
}

/// A coordinate, its bounds, and how strongly it is pulled towards its start.
#[derive(Clone, Copy)]
pub struct Coordinate {
    pub start: f64,
    pub low: f64,
    pub high: f64,
    pub pull: f64,
}

pub struct Problem<'a> {
    pub coordinates: Vec<Coordinate>,
    /// It must give as many at every point.
    pub residuals: &'a (dyn Fn(&[f64]) -> Vec<Residual> + Sync),
    pub cancel: &'a Cancel,
}

pub struct Point {
    pub at: Vec<f64>,
    pub loss: f64,
    residuals: Vec<Residual>,
}

/// Solves a symmetric, positive definite system whose rows end in their right sides.
fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        let lead = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(place, _)| *place != pivot) {
            let factor = row[pivot] / lead[pivot];
            row.iter_mut().zip(&lead).for_each(|(x, lead)| *x -= factor * lead);
        }
    }
    rows.iter().enumerate().map(|(place, row)| row[rows.len()] / row[place]).collect()
}

impl Problem<'_> {
    pub fn point(&self, at: Vec<f64>) -> Point {
        let residuals = (self.residuals)(&at);
        let misfit: f64 =
            residuals.iter().map(|own| own.weight * 2.0 * SCALE * SCALE * (own.softness() - 1.0)).sum();
        let drift: f64 =
            self.coordinates.iter().zip(&at).map(|(own, x)| own.pull * (x - own.start).powi(2)).sum();
        Point { at, loss: misfit + drift, residuals }
    }

    /// The slope of every residual along each coordinate. A `width` below 0 looks backwards.
    fn slopes(&self, from: &Point, width: f64) -> Vec<Vec<f64>> {
        let along = |place: usize| {
            let mut at = from.at.clone();
            at[place] += width;
            let moved = (self.residuals)(&at);
            moved.iter().zip(&from.residuals).map(|(moved, own)| (moved.error - own.error) / width).collect()
        };
        (0..from.at.len()).into_par_iter().map(along).collect()
    }

    fn step(&self, from: &Point, slopes: &[Vec<f64>], damping: f64) -> Point {
        let weights: Vec<f64> = from.residuals.iter().map(|own| own.weight / own.softness()).collect();
        let errors: Vec<f64> = from.residuals.iter().map(|own| own.error).collect();
        let dot =
            |x: &[f64], y: &[f64]| x.iter().zip(y).zip(&weights).map(|((x, y), w)| x * y * w).sum::<f64>();
        let row = |(place, own): (usize, &Coordinate)| {
            let mut row: Vec<f64> = slopes.iter().map(|other| dot(&slopes[place], other)).collect();
            row[place] += own.pull + damping;
            row.push(-dot(&slopes[place], &errors) - own.pull * (from.at[place] - own.start));
            row
        };
        let moves = solve(self.coordinates.iter().enumerate().map(row).collect());
        let shrink = (LONGEST_STEP / moves.iter().fold(0.0, |most, x| x.abs().max(most))).min(1.0);
        let moved = |((x, by), own): ((&f64, f64), &Coordinate)| match x + shrink * by {
            x if x.is_finite() => x.clamp(own.low, own.high),
            _ => *x,
        };
        self.point(from.at.iter().zip(moves).zip(&self.coordinates).map(moved).collect())
    }

    pub fn descend(&self, mut best: Point) -> Result<Point> {
        let mut damping = 1e-2;
        let mut stalls = 0;
        for round in 0..MOST_STEPS {
            self.cancel.check()?;
            // Looking forwards and backwards in turn keeps the width from biasing the result.
            let slopes = self.slopes(&best, if round % 2 == 0 { WIDTH } else { -WIDTH });
            let before = best.loss;
            for _ in 0..3 {
                let (bold, careful) = rayon::join(
                    || self.step(&best, &slopes, damping / 4.0),
                    || self.step(&best, &slopes, damping * 2.0),
                );
                let (next, factor) = if bold.loss <= careful.loss { (bold, 0.25) } else { (careful, 2.0) };
                if next.loss < best.loss {
                    best = next;
                    damping *= factor;
                    break;
                }
                damping *= 64.0;
            }
            damping = damping.clamp(1e-6, 1.0);
            stalls = if best.loss > (1.0 - SMALL_GAIN) * before { stalls + 1 } else { 0 };
            if stalls == 2 {
                break;
            }
        }
        Ok(best)
    }
}
