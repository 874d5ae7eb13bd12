//! The event calendar.

use std::hint::select_unpredictable;

use super::{Block, delay};
use crate::{Result, check};

/// The most units in a [`Pool`].
pub const MAX_POOL: u64 = 2_000_000;

/// Pools that [`Pool::serve_in_turn`] works on at once.
pub(super) const TURNS: usize = 2;

/// When each of a set of servers or slots is next free. Times must not be negative.
///
/// It is a tournament tree. Unlike in a heap, the path that an update takes is known before any
/// comparison, so the update has no branch to mispredict. A unit's number replaces the last bits of its
/// time, which rounds the time down by at most size × 2⁻⁵¹ of itself.
#[derive(Clone, Debug)]
pub struct Pool {
    /// The root is at 1 and the leaves are the second half.
    nodes: Vec<u64>,
    /// Nodes of units out of use, each with the time at which its last work ends. Those times ascend.
    withdrawn: Vec<u64>,
}

/// The bits of a node that hold its unit's number.
#[inline(always)]
fn mask(nodes: &[u64]) -> u64 {
    nodes.len() as u64 / 2 - 1
}

#[inline(always)]
fn time_of(node: u64, nodes: &[u64]) -> f64 {
    f64::from_bits(node & !mask(nodes))
}

/// Gives the unit of `node` a new time, replays its matches, and returns the new root.
#[inline(always)]
fn replay(nodes: &mut [u64], node: u64, time: f64) -> u64 {
    let leaves = nodes.len() / 2;
    let unit = node & mask(nodes);
    let mut index = leaves | unit as usize;
    let mut winner = time.to_bits() & !mask(nodes) | unit;
    for _ in 0..leaves.trailing_zeros() {
        nodes[index] = winner;
        let rival = nodes[index ^ 1];
        // Written as `rival < winner`, this is compiled to a branch, which is three times slower.
        winner = select_unpredictable(rival.wrapping_sub(winner).cast_signed() < 0, rival, winner);
        index /= 2;
    }
    nodes[1] = winner;
    winner
}

impl Pool {
    /// `size` units, all free at time 0.
    ///
    /// # Errors
    /// [`TooLarge`](crate::Error::TooLarge) past [`MAX_POOL`].
    pub fn new(size: u64) -> Result<Self> {
        let advice = "use a formula, or simulate a smaller system";
        check::at_most("the number of simulated servers or slots", size as f64, MAX_POOL as f64, advice)?;
        let leaves = size.next_power_of_two();
        let mut nodes = vec![0; leaves as usize];
        nodes.extend((0..leaves).map(|unit| if unit < size { unit } else { f64::INFINITY.to_bits() | unit }));
        for index in (1..leaves as usize).rev() {
            nodes[index] = nodes[2 * index].min(nodes[2 * index + 1]);
        }
        Ok(Self { nodes, withdrawn: Vec::new() })
    }

    /// The work of one turn in a pool of this size, in the units of [`Experiment::work`](super::Experiment::work).
    pub fn work(size: u64) -> f64 {
        let levels = f64::from(size.next_power_of_two().ilog2());
        // Levels past the twelfth do not stay in the cache.
        2.5 * levels + 8.0 * (levels - 12.0).max(0.0)
    }

    /// When the first unit is free: infinity if there is none.
    #[inline(always)]
    pub fn earliest(&self) -> f64 {
        time_of(self.nodes[1], &self.nodes)
    }

    /// When the last unit that is in use is free.
    pub fn latest(&self) -> f64 {
        let leaves = self.nodes[self.nodes.len() / 2..].iter().map(|&node| time_of(node, &self.nodes));
        leaves.filter(|time| time.is_finite()).fold(0.0, f64::max)
    }

    /// Takes the first free unit until `time`, and returns the new [`earliest`](Self::earliest).
    #[inline(always)]
    pub fn occupy(&mut self, time: f64) -> f64 {
        let root = self.nodes[1];
        time_of(replay(&mut self.nodes, root, time), &self.nodes)
    }

    /// Takes a unit from `now` for each of the `durations`, if so many are free. Otherwise it changes nothing that
    /// matters from `now` on, and returns false.
    #[inline]
    pub fn occupy_at_once(&mut self, now: f64, durations: &[f64]) -> bool {
        let before = self.withdrawn.len();
        for &duration in durations {
            // A unit that was free again at once would be counted twice.
            if delay(now, self.earliest()) > 0.0 || duration <= 1e-8 * now {
                while self.withdrawn.len() > before
                    && let Some(node) = self.withdrawn.pop()
                {
                    let time = time_of(node, &self.nodes);
                    replay(&mut self.nodes, node, time);
                }
                return false;
            }
            self.withdrawn.push(self.nodes[1]);
            self.occupy(now + duration);
        }
        self.withdrawn.truncate(before);
        true
    }

    /// Withdraws or restores units at time `now`, until `count` of the original ones are out of use.
    ///
    /// Work on a withdrawn unit goes on, and still counts against the pool if the unit comes back.
    #[inline]
    pub fn set_withdrawn(&mut self, count: usize, now: f64) {
        while self.withdrawn.len() < count && self.earliest().is_finite() {
            self.withdrawn.push(self.nodes[1]);
            self.occupy(f64::INFINITY);
        }
        while self.withdrawn.len() > count {
            let Some(node) = self.withdrawn.pop() else { break };
            let time = time_of(node, &self.nodes).max(now);
            replay(&mut self.nodes, node, time);
        }
    }

    /// Deals requests to equal pools in turn, given their arrival `times`, and records
    /// [`earliest`](Self::earliest) after each one in `free`.
    #[inline(never)]
    pub(super) fn serve_in_turn(
        pools: &mut [Self; TURNS],
        times: &Block,
        services: &Block,
        free: &mut [f64],
    ) {
        // A length known at compile time unrolls the replay and drops its bounds checks.
        macro_rules! by_length {
            ($($length:literal)*) => {
                match pools[0].nodes.len() {
                    $($length => serve(pools, $length, times, services, free),)*
                    length => serve(pools, length, times, services, free),
                }
            };
        }
        by_length!(4 8 16 32 64 128 256 512 1_024 2_048);
    }
}

#[inline(always)]
fn serve(pools: &mut [Pool; TURNS], length: usize, times: &Block, services: &Block, free: &mut [f64]) {
    for (index, ((&time, service), free)) in times.iter().zip(services).zip(free).enumerate() {
        let nodes = &mut pools[index % TURNS].nodes[..length];
        let root = nodes[1];
        let earliest = time_of(nodes[1], nodes);
        let start = if earliest > time { earliest } else { time };
        *free = time_of(replay(nodes, root, start + service), nodes);
    }
}
