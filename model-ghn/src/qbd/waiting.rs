//! The wait of those who wait.
//!
//! One that finds j waiting needs j + 1 departures, and what arrivals find is geometric in a matrix R.
//! Summing over j leaves a matrix exponential, with the generator D₀ + R D₁ of moves and departures.

use super::blocks::{Sparse, negated_generator};
use super::dense::{Matrix, Vector, after, flush, largest};

/// Taylor terms that give full precision over one step.
const TERMS: u32 = 8;

#[derive(Debug)]
pub struct Delay {
    start: Vector,
    generator: Matrix,
    step: f64,
    /// The exponential over 1, 2, 4, … steps, made as it is needed.
    powers: Vec<Matrix>,
}

impl Delay {
    pub(super) fn new(start: Vector, ratio: &Matrix, moves: &Sparse, ends: &Sparse) -> Self {
        let size = start.len();
        let idle = negated_generator(moves.dense(size), &ends.row_sums(size));
        let step = (32.0 * largest(&idle)).recip();
        Self { start, generator: ends.after(ratio, size) - idle, step, powers: Vec::new() }
    }

    /// ln P(wait > t | wait > 0), with t in mean service times.
    pub fn ln_tail(&mut self, t: f64) -> f64 {
        let steps = (t / self.step).min(1e18).floor();
        let mut term = self.start.clone();
        let rest = (t - steps * self.step).clamp(0.0, self.step);
        let mut left = term.clone();
        for order in 1..=TERMS {
            term = after(&term, &self.generator) * (rest / f64::from(order));
            left += &term;
        }
        let mut steps = steps as u64;
        let mut index = 0;
        while steps > 0 {
            if index == self.powers.len() {
                let next = self.powers.last().map_or_else(|| self.one_step(), |last| last.dot(last));
                self.powers.push(flush(next));
            }
            if largest(&self.powers[index]) == 0.0 {
                return f64::NEG_INFINITY;
            }
            if steps % 2 == 1 {
                left = after(&left, &self.powers[index]);
            }
            steps /= 2;
            index += 1;
        }
        left.sum().max(0.0).ln()
    }

    fn one_step(&self) -> Matrix {
        let identity = Matrix::eye(self.start.len());
        (1..=TERMS).rev().fold(identity.clone(), |rest, order| {
            self.generator.dot(&rest) * (self.step / f64::from(order)) + &identity
        })
    }
}
