//! Markov chains whose states each reach a contiguous range of others.
//!
//! States are eliminated in order, and each pivot is the sum of the rates that remain (Grassmann, Taksar
//! and Heyman). Nothing is subtracted, so even the smallest probabilities are accurate.

use std::ops::Range;

use crate::{Cancel, Error, Result};

#[derive(Clone, Copy, Debug)]
struct Row {
    /// Its first column.
    first: usize,
    /// Where it starts among the rates.
    start: usize,
}

/// The rates of a continuous-time chain, or the probabilities of a discrete one. Self-loops are ignored.
#[derive(Clone, Debug)]
pub struct Chain {
    /// One for each state, and one more that marks the end of the last.
    rows: Vec<Row>,
    rates: Vec<f64>,
    /// The rate at which each state leaves the chain altogether.
    exits: Vec<f64>,
    cancel: Cancel,
}

impl Chain {
    /// A chain with no transitions yet, in which state i may move to the i-th range of states.
    pub fn new(reach: impl IntoIterator<Item = Range<usize>>) -> Self {
        let mut rows = Vec::new();
        let mut length = 0;
        let mut end = 0;
        for (state, range) in reach.into_iter().enumerate() {
            // Elimination fills a row as far right as any row above it.
            end = range.end.max(end).max(state + 1);
            rows.push(Row { first: range.start.min(state), start: length });
            length += end - range.start.min(state);
        }
        let exits = vec![0.0; rows.len()];
        rows.push(Row { first: 0, start: length });
        Self { rows, rates: vec![0.0; length], exits, cancel: Cancel::new() }
    }

    /// Lets `cancel` stop a solve.
    #[must_use]
    pub fn with_cancel(self, cancel: &Cancel) -> Self {
        Self { cancel: cancel.clone(), ..self }
    }

    /// Removes every transition.
    pub fn clear(&mut self) {
        self.rates.fill(0.0);
        self.exits.fill(0.0);
    }

    /// Adds a transition.
    ///
    /// # Panics
    /// If `to` is outside the range that was declared for `from`.
    #[inline]
    pub fn add(&mut self, from: usize, to: usize, rate: f64) {
        let Row { first, start } = self.rows[from];
        self.rates[start..self.rows[from + 1].start][to - first] += rate;
    }

    /// Adds a rate of leaving the chain.
    pub fn add_exit(&mut self, from: usize, rate: f64) {
        self.exits[from] += rate;
    }

    fn row(&self, state: usize) -> (usize, &[f64]) {
        (self.rows[state].first, &self.rates[self.rows[state].start..self.rows[state + 1].start])
    }

    /// Leaves multipliers left of the diagonal, and returns the pivots.
    fn eliminate(&mut self) -> Result<Vec<f64>> {
        let mut pivots: Vec<f64> = Vec::with_capacity(self.exits.len());
        for state in 0..self.exits.len() {
            self.cancel.check()?;
            let Row { first, start } = self.rows[state];
            let (above, rest) = self.rates.split_at_mut(start);
            let row = &mut rest[..self.rows[state + 1].start - start];
            for gone in first..state {
                let (factor, later) =
                    row[gone - first..].split_first_mut().expect("a row holds its diagonal");
                if *factor == 0.0 {
                    continue;
                }
                *factor /= pivots[gone];
                let pivot_row = self.rows[gone];
                let onward = &above[pivot_row.start + gone + 1 - pivot_row.first..self.rows[gone + 1].start];
                let factor = *factor;
                later.iter_mut().zip(onward).for_each(|(rate, onward)| *rate += factor * onward);
                self.exits[state] += factor * self.exits[gone];
            }
            // The floor stands in for a rate that underflowed; it only keeps the multipliers finite.
            pivots.push((self.exits[state] + row[state + 1 - first..].iter().sum::<f64>()).max(1e-150));
        }
        Ok(pivots)
    }

    /// The stationary distribution of a chain without exits. This uses up the rates.
    ///
    /// # Errors
    /// [`Error::NotConverged`] if the chain has no single one, and [`Error::Cancelled`].
    pub fn stationary(&mut self) -> Result<Vec<f64>> {
        self.eliminate()?;
        let mut mass = vec![0.0_f64; self.exits.len()];
        mass.last_mut().into_iter().for_each(|last| *last = 1.0);
        // Only this range holds anything, so a long chain is not rescaled whole each time.
        let mut live = mass.len()..mass.len();
        for state in (0..mass.len()).rev() {
            let (first, row) = self.row(state);
            live.start = live.start.min(first);
            if mass[state] > 1e100 {
                let scale = mass[state].recip();
                mass[live.clone()].iter_mut().for_each(|mass| *mass *= scale);
                live.end =
                    mass[..live.end].iter().rposition(|mass| *mass > 0.0).map_or(live.end, |last| last + 1);
            }
            let weight = mass[state];
            mass[first..state].iter_mut().zip(row).for_each(|(mass, factor)| *mass += weight * factor);
        }
        let total: f64 = mass.iter().sum();
        if !total.is_normal() {
            return Err(Error::not_converged("a stationary distribution"));
        }
        Ok(mass.into_iter().map(|mass| mass / total).collect())
    }

    /// The expected time in each state before leaving the chain, given how much enters each from outside.
    /// This uses up the rates.
    ///
    /// # Errors
    /// [`Error::Cancelled`], if the chain was given a switch that has been thrown.
    pub fn times(&mut self, inflow: Vec<f64>) -> Result<Vec<f64>> {
        let pivots = self.eliminate()?;
        Ok(self.substitute(&pivots, inflow, 1, 0))
    }

    /// The expected time in each state before leaving the chain, from each of the last `sources` states.
    /// The result has a row of `sources` values for each state. This uses up the rates.
    ///
    /// # Errors
    /// [`Error::Cancelled`], if the chain was given a switch that has been thrown.
    pub fn times_from_last(&mut self, sources: usize) -> Result<Vec<f64>> {
        let pivots = self.eliminate()?;
        let states = self.exits.len();
        let mut inflow = vec![0.0; states * sources];
        (0..sources).for_each(|source| inflow[(states - sources + source) * sources + source] = 1.0);
        Ok(self.substitute(&pivots, inflow, sources, states - sources))
    }

    /// Solves for several inflows at once. None of them enters before the state `entry`.
    fn substitute(&self, pivots: &[f64], mut times: Vec<f64>, sources: usize, entry: usize) -> Vec<f64> {
        let spread = |from: &[f64], into: &mut [f64], factors: &[f64]| {
            let rows = into.chunks_exact_mut(sources).zip(factors);
            for (into, &factor) in rows.filter(|(_, factor)| **factor != 0.0) {
                into.iter_mut().zip(from).for_each(|(time, from)| *time += factor * from);
            }
        };
        for (state, pivot) in pivots.iter().enumerate().skip(entry) {
            let (first, row) = self.row(state);
            let (own, later) = times[state * sources..].split_at_mut(sources);
            own.iter_mut().for_each(|time| *time /= pivot);
            spread(own, later, &row[state + 1 - first..]);
        }
        for state in (0..pivots.len()).rev() {
            let (first, row) = self.row(state);
            let (earlier, own) = times.split_at_mut(state * sources);
            spread(&own[..sources], &mut earlier[first * sources..], row);
        }
        times
    }
}
