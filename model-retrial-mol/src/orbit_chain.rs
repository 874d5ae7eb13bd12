//! The chain on (orbit j, at servers x, held y), in units of the mean service time.
//!
//! Only a full system adds to the orbit, so an excursion above a level is summed up by where it returns and
//! what it earns, for each full state. Levels are folded in from the top, and none is kept.

use model_core::numeric::chain::Chain;
use model_core::{Cancel, Result};

/// Indices of what an excursion earns. Admissions that find i waiting follow at `FOUND + i`.
pub(crate) mod earned {
    pub const TIME: usize = 0;
    pub const FULL: usize = 1;
    pub const ALL_BUSY: usize = 2;
    pub const PROMPT: usize = 3;
    pub const ORBIT: usize = 4;
    pub const AT_TOP: usize = 5;
    pub const FOUND: usize = 6;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct OrbitChain {
    pub load: f64,
    pub servers: usize,
    pub capacity: usize,
    /// The rate at which one hold ends.
    pub theta: f64,
    /// The rate at which one request retries.
    pub delta: f64,
}

/// What lies above a level, for each of its full states.
struct Above {
    /// For each state of return, its probability from each full state.
    returns: Vec<f64>,
    earnings: Vec<Vec<f64>>,
    /// The factor by which `earnings` have been scaled down to keep them finite.
    scale: f64,
}

impl OrbitChain {
    /// Multiply-adds to fold in one level.
    pub fn work_per_level(&self) -> f64 {
        let n = self.capacity as f64 + 1.0;
        n.powi(3) * (n + 40.0)
    }

    /// The index of the state with n requests inside, x of them at the servers.
    fn index(&self, n: usize, x: usize) -> usize {
        n * (n + 1) / 2 + x
    }

    /// Every (n, x), in the order of its index.
    fn states(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..=self.capacity).flat_map(|n| (0..=n).map(move |x| (n, x)))
    }

    fn fill(&self, chain: &mut Chain, orbit: usize, above: Option<&Above>) {
        let full = self.capacity + 1;
        let first_full = self.index(self.capacity, self.capacity) + 1 - full;
        chain.clear();
        for (state, (n, x)) in self.states().enumerate() {
            if n < self.capacity {
                chain.add(state, self.index(n + 1, x + 1), self.load);
                chain.add_exit(state, orbit as f64 * self.delta);
            } else if let Some(above) = above {
                for (to, share) in above.returns[state - first_full..].iter().step_by(full).enumerate() {
                    chain.add(state, to, self.load * share);
                }
            }
            if x > 0 {
                chain.add(state, state - 1, x.min(self.servers) as f64);
            }
            if n > x {
                chain.add(state, self.index(n - 1, x), (n - x) as f64 * self.theta);
            }
        }
    }

    /// The earnings of spending `times` in the states of one level, with the excursions that start there.
    fn earnings<'a>(
        &self,
        times: impl Iterator<Item = &'a f64>,
        orbit: usize,
        above: Option<&Above>,
    ) -> Vec<f64> {
        let mut sums = vec![0.0; earned::FOUND + self.capacity - self.servers];
        let scale = above.map_or(1.0, |above| above.scale);
        let attempts = self.load + orbit as f64 * self.delta;
        let mut excursions = above.iter().flat_map(|above| &above.earnings);
        let mut own = 0.0;
        for ((n, x), &time) in self.states().zip(times) {
            own += scale * time;
            sums[earned::ALL_BUSY] += if x >= self.servers { scale * time } else { 0.0 };
            if n == self.capacity {
                sums[earned::FULL] += scale * time;
                let excursion = excursions.next().into_iter().flatten();
                sums.iter_mut().zip(excursion).for_each(|(sum, earned)| *sum += time * self.load * earned);
            } else if x >= self.servers {
                sums[earned::FOUND + x - self.servers] += scale * time * attempts;
            } else {
                sums[earned::PROMPT] += scale * time;
            }
        }
        sums[earned::TIME] += own;
        sums[earned::ORBIT] += own * orbit as f64;
        sums[earned::AT_TOP] += if above.is_none() { own } else { 0.0 };
        sums
    }

    /// Earnings per unit of time, with the orbit cut at `top`.
    pub fn solve(&self, top: usize, cancel: &Cancel) -> Result<Vec<f64>> {
        let full = self.capacity + 1;
        let states = self.index(self.capacity, self.capacity) + 1;
        let mut chain = Chain::new(self.states().map(|(n, x)| match n {
            _ if n == self.capacity => 0..states,
            _ => self.index(n.saturating_sub(1), x)..self.index(n + 1, x + 1) + 1,
        }))
        .with_cancel(cancel);
        let mut above: Option<Above> = None;
        for orbit in (1..=top).rev() {
            self.fill(&mut chain, orbit, above.as_ref());
            let times = chain.times_from_last(full)?;
            let from =
                |source: usize| self.earnings(times[source..].iter().step_by(full), orbit, above.as_ref());
            let mut earnings: Vec<_> = (0..full).map(from).collect();
            let longest = earnings.iter().map(|earned| earned[earned::TIME]).fold(1.0, f64::max);
            earnings.iter_mut().flatten().for_each(|earned| *earned /= longest);
            let mut returns = vec![0.0; states * full];
            for ((n, x), times) in
                self.states().zip(times.chunks(full)).filter(|((n, _), _)| *n < self.capacity)
            {
                let into = &mut returns[self.index(n + 1, x + 1) * full..];
                into.iter_mut()
                    .zip(times)
                    .for_each(|(share, time)| *share = time * orbit as f64 * self.delta);
            }
            above =
                Some(Above { returns, earnings, scale: above.map_or(1.0, |above| above.scale) / longest });
        }
        self.fill(&mut chain, 0, above.as_ref());
        let sums = self.earnings(chain.stationary()?.iter(), 0, above.as_ref());
        Ok(sums.iter().map(|sum| sum / sums[earned::TIME]).collect())
    }
}
