//! The wait of those who wait.
//!
//! One that finds j waiting needs j + 1 departures, and what arrivals find is geometric in a matrix R.
//! Summing over j leaves a matrix exponential, with the generator D₀ + R D₁ of moves and departures.

use faer::{Mat, Row};

use super::blocks::{Sparse, flush, negated_generator};

/// Taylor terms that give full precision over one step.
const TERMS: u32 = 8;

#[derive(Debug)]
pub struct Delay {
    start: Row<f64>,
    generator: Mat<f64>,
    step: f64,
    /// The exponential over 1, 2, 4, … steps, made as it is needed.
    powers: Vec<Mat<f64>>,
}

impl Delay {
    pub(super) fn new(start: Row<f64>, ratio: &Mat<f64>, moves: &Sparse, ends: &Sparse) -> Self {
        let size = start.ncols();
        let idle = negated_generator(moves.dense(size), &ends.row_sums(size));
        let step = (32.0 * idle.norm_max()).recip();
        Self { start, generator: ends.after(ratio, size) - idle, step, powers: Vec::new() }
    }

    /// ln P(wait > t | wait > 0), with t in mean service times.
    pub fn ln_tail(&mut self, t: f64) -> f64 {
        let steps = (t / self.step).min(1e18).floor();
        let mut term = self.start.clone();
        let rest = (t - steps * self.step).clamp(0.0, self.step);
        let mut left = term.clone();
        for order in 1..=TERMS {
            term = &term * &self.generator * (rest / f64::from(order));
            left += &term;
        }
        let mut steps = steps as u64;
        let mut index = 0;
        while steps > 0 {
            if index == self.powers.len() {
                let next = self.powers.last().map_or_else(|| self.one_step(), |last| last * last);
                self.powers.push(flush(next));
            }
            if self.powers[index].norm_max() == 0.0 {
                return f64::NEG_INFINITY;
            }
            if steps % 2 == 1 {
                left = &left * &self.powers[index];
            }
            steps /= 2;
            index += 1;
        }
        left.sum().max(0.0).ln()
    }

    fn one_step(&self) -> Mat<f64> {
        let identity = Mat::<f64>::identity(self.start.ncols(), self.start.ncols());
        (1..=TERMS).rev().fold(identity.clone(), |rest, order| {
            &identity + &self.generator * rest * (self.step / f64::from(order))
        })
    }
}
