//! Erlang C at many nearby loads.
//!
//! With s servers, I(a) = 1/B(s, a) satisfies a I′ = (a − s) I − a. So one value of B gives its whole Taylor series,
//! and a dozen terms give it to 10⁻¹² within a sixteenth of a standard deviation.

use std::collections::HashMap;

use model_core::Result;
use model_core::mmc::{erlang_b, erlang_c};

const TERMS: usize = 12;
/// Series for each standard deviation, and the most standard deviations of spare servers that have any.
const DENSITY: f64 = 8.0;
const REACH: f64 = 5.0;
/// The series has a pole at a load of 0, and below this load Erlang's formula is quick anyway.
const LEAST_LOAD: f64 = 4.0;
/// The most numbers of servers to keep series for.
const MOST_KEPT: usize = 4_096;

/// Erlang C for one number of servers.
pub(super) struct Curve {
    servers: u64,
    /// The load between one series and the next.
    spacing: f64,
    series: Vec<Option<[f64; TERMS]>>,
}

impl Curve {
    fn expand(&self, centre: f64) -> Result<[f64; TERMS]> {
        let mut terms = [erlang_b(self.servers, centre)?.recip(); TERMS];
        for k in 0..TERMS - 1 {
            let source = match k {
                0 => -centre,
                1 => terms[0] - 1.0,
                _ => terms[k - 1],
            };
            terms[k + 1] =
                ((centre - self.servers as f64 - k as f64) * terms[k] + source) / (centre * (k + 1) as f64);
        }
        Ok(terms)
    }

    /// For a load below the servers.
    pub fn p_wait(&mut self, load: f64) -> Result<f64> {
        let servers = self.servers as f64;
        let spare = servers - load;
        if load < LEAST_LOAD || spare * spare > REACH * REACH * load {
            return erlang_c(self.servers, load);
        }
        let place = (spare / self.spacing) as i64;
        let centre = servers - (place as f64 + 0.5) * self.spacing;
        let terms = match &self.series[place as usize] {
            Some(terms) => terms,
            None => {
                let terms = self.expand(centre)?;
                self.series[place as usize].insert(terms)
            }
        };
        let x = load - centre;
        let inverse = terms
            .as_chunks::<2>()
            .0
            .iter()
            .rev()
            .fold(0.0, |sum, [even, odd]| sum * (x * x) + (even + odd * x));
        Ok((servers / (spare * inverse + load)).min(1.0))
    }
}

#[derive(Default)]
pub(super) struct ErlangTable(HashMap<u64, Curve>);

impl ErlangTable {
    pub fn curve(&mut self, servers: u64) -> &mut Curve {
        if self.0.len() > MOST_KEPT {
            self.0.clear();
        }
        let spacing = (servers as f64).sqrt() / DENSITY;
        self.0.entry(servers).or_insert_with(|| Curve {
            servers,
            spacing,
            series: vec![None; (REACH * DENSITY) as usize + 1],
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_erlang_c() {
        let mut table = ErlangTable::default();
        for servers in [1, 5, 9, 14, 100, 3_000, 1_000_000] {
            for step in 1..700 {
                let load = (servers as f64 - 0.01 * f64::from(step) * (servers as f64).sqrt()).max(0.0);
                let got = table.curve(servers).p_wait(load).unwrap();
                approx::assert_relative_eq!(
                    got,
                    erlang_c(servers, load).unwrap(),
                    max_relative = 1e-9,
                    epsilon = 0.0
                );
            }
        }
    }
}
