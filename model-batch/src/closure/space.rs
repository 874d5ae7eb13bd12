//! The states of the chain, and their order.

use model_core::{Cancel, Result};

use crate::composition::Composition;
use crate::{BatchSize, Centre};

/// A `head` of 0 means that nothing waits.
#[derive(Clone, Copy, Debug)]
pub struct State {
    pub busy: usize,
    pub head: usize,
    pub behind: usize,
}

pub struct Space<'a> {
    pub servers: usize,
    pub buffer: usize,
    /// Fewer busy servers than this have no probability to speak of.
    pub lowest: usize,
    pub composition: Composition,
    pub batch: &'a BatchSize,
    /// Batches per mean service time.
    pub rate: f64,
    /// For each size of head, the index of its first state.
    offsets: Vec<usize>,
    len: usize,
    pub cancel: &'a Cancel,
}

impl<'a> Space<'a> {
    pub fn lowest(centre: &Centre, servers: usize) -> usize {
        let centre_of_mass = centre.load().min(servers as f64);
        (centre_of_mass
            - 10.0 * (centre_of_mass * centre.batch.clumping()).sqrt()
            - 2.0 * f64::from(centre.batch.max())) as usize
    }

    pub fn new(centre: &'a Centre, servers: usize, buffer: usize, cancel: &'a Cancel) -> Result<Self> {
        let batch = &centre.batch;
        let rate = centre.demand.load();
        let lowest = Self::lowest(centre, servers);
        let mut offsets = vec![0; batch.max() as usize + 1];
        let mut len = servers + 1 - lowest;
        for &(head, _) in batch.up_to(buffer) {
            offsets[head] = len;
            len += head * (buffer - head + 1);
        }
        let composition = Composition::new(batch, Composition::tilt(batch, rate, servers)?, buffer);
        Ok(Self { servers, buffer, lowest, composition, batch, rate, offsets, len, cancel })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn first_head(&self) -> usize {
        self.servers + 1 - self.lowest
    }

    #[inline]
    pub fn index(&self, head: usize, idle: usize, behind: usize) -> usize {
        self.offsets[head] + idle * (self.buffer - head + 1) + behind
    }

    /// Every state, in the order of its index.
    pub fn states(&self) -> impl Iterator<Item = State> + '_ {
        let with_head = self.batch.up_to(self.buffer).iter().flat_map(move |&(head, _)| {
            (0..head).flat_map(move |idle| {
                (0..=self.buffer - head).map(move |behind| State { busy: self.servers - idle, head, behind })
            })
        });
        (self.lowest..=self.servers).map(|busy| State { busy, head: 0, behind: 0 }).chain(with_head)
    }

    /// The states that follow the start of a head with q tasks behind it, and their probabilities.
    pub fn after_start(&self, q: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let heads =
            self.composition.first(q).map(move |(head, share)| (self.index(head, 0, q - head), share));
        heads.chain((q == 0).then_some((self.first_head() - 1, 1.0)))
    }

    /// The rate at which tasks start, by the state that they lead to.
    pub fn tasks_started(&self, mass: &[f64], rates: &[f64]) -> Vec<f64> {
        let mut started = vec![0.0; self.len];
        for (index, State { busy, head, behind }) in self.states().enumerate() {
            if head == 0 {
                self.batch
                    .up_to(self.servers - busy)
                    .iter()
                    .for_each(|&(k, share)| started[index + k] += mass[index] * self.rate * share * k as f64);
            } else if busy + head == self.servers + 1 {
                let tasks = mass[index] * busy as f64 * rates[index] * head as f64;
                self.after_start(behind).for_each(|(next, share)| started[next] += tasks * share);
            }
        }
        started
    }
}
