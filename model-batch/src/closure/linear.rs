//! Linear solves on the states of the chain.
//!
//! While one batch is at the head, servers only come free and the queue only grows. So those states form no
//! cycle, and can be summed up by how many tasks are behind the head when it starts. What is left is a
//! chain on the states with no queue and on the instants at which a head has just started.

use model_core::Result;
use model_core::numeric::chain::Chain;

use super::space::{Space, State};

/// One phase of service, through which a server is followed.
#[derive(Clone, Copy)]
pub struct Phase<'a> {
    /// The rate of leaving it.
    pub leaving: f64,
    /// The rate at which servers enter it, in each state.
    pub inflow: &'a [f64],
}

/// From one state: the probability that the head starts with each number of tasks more behind it than now,
/// and the probability of leaving the chain first.
#[derive(Clone, Default)]
struct Prospect {
    growth: Vec<f64>,
    lost: f64,
}

impl Prospect {
    #[inline]
    fn add(&mut self, other: &Self, shift: usize, weight: f64) {
        self.add_from(0, other, shift, weight);
    }

    /// The same, leaving out the growth below `first`.
    #[inline]
    fn add_from(&mut self, first: usize, other: &Self, shift: usize, weight: f64) {
        self.growth.resize(self.growth.len().max(shift + other.growth.len()), 0.0);
        let skipped = first.saturating_sub(shift).min(other.growth.len());
        let sums = self.growth[shift + skipped..].iter_mut();
        sums.zip(&other.growth[skipped..]).for_each(|(sum, share)| *sum += weight * share);
        self.lost += weight * other.lost;
    }
}

/// How one solve moves: the rate at which a server finishes in each state, how many busy servers do not
/// count, and the rate of leaving the chain.
#[derive(Clone, Copy)]
struct Motion<'a> {
    rates: &'a [f64],
    exempt: usize,
    loss: f64,
}

/// What can happen in one state that has a head.
struct Events<'a> {
    /// The sizes that fit behind, with their probabilities.
    fitting: &'a [(usize, f64)],
    /// The rates of departures, and of all events.
    departing: f64,
    total: f64,
}

impl Space<'_> {
    fn events(&self, motion: Motion, head: usize, idle: usize, behind: usize) -> Events<'_> {
        let fitting = self.batch.up_to(self.buffer - head - behind);
        let departing =
            (self.servers - idle - motion.exempt) as f64 * motion.rates[self.index(head, idle, behind)];
        let joining = self.rate * fitting.iter().map(|&(_, share)| share).sum::<f64>();
        Events { fitting, departing, total: departing + motion.loss + joining }
    }

    /// For one size of head: the prospects with no server idle, by free places; and with none behind, by idle.
    ///
    /// With equal rates, all prospects that cannot reach the end of the buffer are alike. The last stands for them.
    fn prospects(
        &self,
        motion: Motion,
        head: usize,
        has_equal_rates: bool,
    ) -> (Vec<Prospect>, Vec<Prospect>) {
        let most = self.buffer - head;
        let mut row = vec![Prospect { growth: vec![1.0], lost: 0.0 }];
        let mut alone = vec![Prospect::default(); head];
        for idle in (0..head).rev() {
            let last = row.len() - 1;
            let mut next: Vec<Prospect> = Vec::with_capacity(row.len());
            for free in 0..=most {
                let Events { fitting, departing, total } = self.events(motion, head, idle, most - free);
                let mut prospect =
                    if free < last { std::mem::take(&mut row[free]) } else { row[last].clone() };
                // With equal rates, growth that ends a whole batch short of the buffer's end is as with one place fewer.
                let alike = if has_equal_rates { free.saturating_sub(self.batch.max() as usize) } else { 0 };
                prospect.growth.iter_mut().skip(alike).for_each(|share| *share *= departing / total);
                prospect.lost = (prospect.lost * departing + motion.loss) / total;
                fitting.iter().for_each(|&(k, share)| {
                    prospect.add_from(alike, &next[free - k], k, self.rate * share / total)
                });
                if let Some(before) = next.last().filter(|_| alike > 0) {
                    let known = before.growth.iter().copied().chain(std::iter::repeat(0.0));
                    prospect
                        .growth
                        .iter_mut()
                        .take(alike)
                        .zip(known)
                        .for_each(|(share, known)| *share = known);
                }
                while prospect.growth.pop_if(|share| *share < 1e-24).is_some() {}
                let is_far = free >= last && free > prospect.growth.len() + self.batch.max() as usize;
                next.push(prospect);
                if has_equal_rates && is_far {
                    break;
                }
            }
            alone[idle] = next[next.len() - 1].clone();
            row = next;
        }
        (row, alone)
    }

    /// Turns the inflow to each state with a head into the time spent there. Returns the rate at which
    /// heads start with each number of tasks behind.
    fn sweep(&self, motion: Motion, values: &mut [f64]) -> Vec<f64> {
        let mut starts = vec![0.0; self.buffer + 1];
        for (index, State { busy, head, behind }) in self.states().enumerate().skip(self.first_head()) {
            let idle = self.servers - busy;
            let Events { fitting, departing, total } = self.events(motion, head, idle, behind);
            values[index] /= total;
            let time = values[index];
            fitting.iter().for_each(|&(k, share)| values[index + k] += time * self.rate * share);
            *(if idle + 1 == head {
                &mut starts[behind]
            } else {
                &mut values[self.index(head, idle + 1, behind)]
            }) += time * departing;
        }
        starts
    }

    /// The chain on the states with no queue, followed by the starts with 1, 2, … tasks behind.
    fn reduced(&self, motion: Motion) -> Result<Chain> {
        let top = self.first_head() - 1;
        let largest = self.batch.max() as usize;
        let heads = self.batch.up_to(self.buffer);
        let mut outlook = vec![Prospect::default(); self.buffer + 1];
        let has_equal_rates = motion.rates.windows(2).all(|pair| pair[0] == pair[1]);
        let mut joining = vec![Prospect::default(); largest];
        for &(head, weight) in heads {
            self.cancel.check()?;
            let (full, alone) = self.prospects(motion, head, has_equal_rates);
            for q in head..=self.buffer {
                let prospect = &full[(self.buffer - q).min(full.len() - 1)];
                if let Some((_, share)) = self.composition.first(q).find(|&(k, _)| k == head) {
                    outlook[q].add(prospect, q.min(largest) - head, share);
                }
            }
            joining
                .iter_mut()
                .zip(&alone)
                .for_each(|(joining, prospect)| joining.add(prospect, 0, self.rate * weight));
        }
        let free_reach = (0..=top).map(|state| {
            state.saturating_sub(1)
                ..joining.get(top - state).map_or(state + largest + 1, |p| top + p.growth.len().max(1))
        });
        let first = |q: usize| top + q.saturating_sub(largest);
        let mut chain = Chain::new(
            free_reach.chain((1..=self.buffer).map(|q| first(q)..first(q) + outlook[q].growth.len())),
        );
        let mut follow = |from: usize, first: usize, prospect: &Prospect| {
            prospect
                .growth
                .iter()
                .enumerate()
                .for_each(|(more, &share)| chain.add(from, first + more, share));
            chain.add_exit(from, prospect.lost);
        };
        joining.iter().enumerate().for_each(|(idle, prospect)| follow(top - idle, top, prospect));
        for (q, prospect) in outlook.iter().enumerate().skip(1) {
            // A number of tasks that cannot occur still needs a way out.
            let way_out = Prospect { growth: vec![1.0], lost: 0.0 };
            follow(
                top + q,
                first(q),
                if prospect.growth.is_empty() && prospect.lost == 0.0 { &way_out } else { prospect },
            );
        }
        for (state, busy) in (self.lowest..=self.servers).enumerate() {
            self.batch
                .up_to(top - state)
                .iter()
                .for_each(|&(k, share)| chain.add(state, state + k, self.rate * share));
            chain.add(
                state,
                state.saturating_sub(1),
                busy.saturating_sub(motion.exempt) as f64 * motion.rates[state],
            );
            chain.add_exit(state, motion.loss);
        }
        Ok(chain.with_cancel(self.cancel))
    }

    /// The probability of each state. With a `phase`, it is instead the probability × the mean number of servers
    /// in that phase.
    pub fn solve(&self, rates: &[f64], phase: Option<Phase>) -> Result<Vec<f64>> {
        // A server that is followed through its phase does not count among those that may finish.
        let motion = Motion {
            rates,
            exempt: usize::from(phase.is_some()),
            loss: phase.map_or(0.0, |phase| phase.leaving),
        };
        let mut chain = self.reduced(motion)?;
        let free = self.first_head();
        let mut values = phase.map_or_else(|| vec![0.0; self.len()], |phase| phase.inflow.to_vec());
        let reduced = if phase.is_some() {
            let starts = self.sweep(motion, &mut values.clone());
            let mut inflow = [&values[..free], &starts[1..]].concat();
            inflow[free - 1] += starts[0];
            chain.times(inflow)?
        } else {
            chain.stationary()?
        };
        values[..free].copy_from_slice(&reduced[..free]);
        for &(head, share) in self.batch.up_to(self.buffer) {
            (0..head).for_each(|idle| {
                values[self.index(head, idle, 0)] += reduced[free - 1 - idle] * self.rate * share
            });
        }
        for (q, flow) in (1..).zip(&reduced[free..]) {
            self.after_start(q).for_each(|(next, share)| values[next] += flow * share);
        }
        self.sweep(motion, &mut values);
        let total = if phase.is_some() { 1.0 } else { values.iter().sum() };
        Ok(values.into_iter().map(|value| value / total).collect())
    }
}
