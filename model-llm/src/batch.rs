//! The requests inside one replica, and the steps that it takes for them.
//!
//! Steps that only decode differ by a constant, so a run of them is taken in one jump: to the next finish, to a full
//! cache, or to the step in which a request arrives.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use model_core::Tokens;
use sim_engine::Streamed;

use crate::{Gpu, Prefill};

/// A key of the heap is the number of a request's last step, above this many bits for its seat.
const SEAT_BITS: u32 = 16;

#[derive(Clone, Copy)]
struct Sequence<T> {
    id: T,
    tokens: Tokens,
    /// Its output so far, while it is not decoding.
    generated: u32,
    /// The steps that had been planned when it came. If the next does not take it, it was held back.
    came_at: u64,
    /// Later admissions have higher numbers.
    admission: u64,
    lag: f64,
    streamed: Streamed,
}

impl<T> Sequence<T> {
    /// After an eviction, its output so far is a part of its prompt.
    fn prompt(&self) -> u64 {
        u64::from(self.tokens.input) + u64::from(self.generated)
    }
}

/// What the replica is doing.
#[derive(Clone, Copy)]
enum Work {
    Idle,
    /// It is between steps. Requests that take the place of finished ones can still join the next.
    Planning,
    /// So many steps from `start`, of which each takes `growth` longer than the one before.
    Decoding {
        start: f64,
        first: f64,
        growth: f64,
        steps: u64,
    },
    /// One step with prompts in it.
    Prompting {
        decodes: bool,
        lag: f64,
    },
}

/// A prompt that has had some of its steps.
#[derive(Clone, Copy)]
struct Split {
    seat: usize,
    left: u64,
}

pub(crate) struct Batch<T> {
    gpu: Gpu,
    work: Work,
    next_event: f64,
    waiting: VecDeque<Sequence<T>>,
    /// How many of the first that wait have been passed over.
    held_back: usize,
    /// The requests that were admitted.
    seats: Vec<Sequence<T>>,
    vacant: Vec<usize>,
    decoding: BinaryHeap<Reverse<u64>>,
    split: Option<Split>,
    /// The seats whose prompts end with this step.
    prompted: Vec<usize>,
    /// The tokens of the decoding requests.
    held: u64,
    /// The steps that have decoded, the times that it has planned, and the admissions.
    clock: u64,
    plans: u64,
    admissions: u64,
    finished: Vec<(T, Streamed)>,
}

fn seat_of(key: u64) -> usize {
    (key & ((1 << SEAT_BITS) - 1)) as usize
}

/// The seconds of so many steps.
#[inline]
fn run_seconds(first: f64, growth: f64, steps: u64) -> f64 {
    let k = steps as i64 as f64;
    k * (first + growth * (k - 1.0) / 2.0)
}

impl<T: Copy> Batch<T> {
    pub fn new(gpu: Gpu) -> Self {
        Self {
            gpu,
            work: Work::Idle,
            next_event: f64::INFINITY,
            waiting: VecDeque::new(),
            held_back: 0,
            seats: Vec::new(),
            vacant: Vec::new(),
            decoding: BinaryHeap::new(),
            split: None,
            prompted: Vec::new(),
            held: 0,
            clock: 0,
            plans: 0,
            admissions: 0,
            finished: Vec::new(),
        }
    }

    /// When [`Self::advance`] is next due. It is infinite while the replica is idle.
    #[inline]
    pub fn next_event(&self) -> f64 {
        self.next_event
    }

    /// The requests that a step has passed over, which is what vLLM counts as waiting.
    pub fn held_back(&self) -> usize {
        self.held_back
    }

    /// Takes in a request. `now` must not be past the next event.
    #[inline]
    pub fn arrive(&mut self, now: f64, id: T, tokens: Tokens) {
        let tokens = Tokens { input: tokens.input.max(1), output: tokens.output.max(1) };
        let streamed = Streamed::default();
        let mut came_at = self.plans;
        match &mut self.work {
            Work::Idle => {
                self.work = Work::Planning;
                self.next_event = now;
            }
            // Nothing can be admitted before the run ends, or the first in the queue would have been.
            Work::Decoding { .. } if self.held_back > 0 => {
                came_at -= 1;
                self.held_back += 1;
            }
            Work::Decoding { start, first, growth, steps } if *steps > 1 => {
                // The root of growth/2·k² + (first − growth/2)·k = elapsed, in a form that holds for no growth.
                let elapsed = now - *start;
                let linear = *first - *growth / 2.0;
                let root = 2.0 * elapsed / (linear + (linear * linear + 2.0 * *growth * elapsed).sqrt());
                *steps = (root as i64 as u64 + 1).min(*steps);
                self.next_event = (*start + run_seconds(*first, *growth, *steps)).max(now);
            }
            _ => {}
        }
        self.waiting.push_back(Sequence {
            id,
            tokens,
            generated: 0,
            came_at,
            admission: 0,
            lag: 0.0,
            streamed,
        });
    }

    /// Makes the next event happen, and returns a request that has ended, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Option<(T, Streamed)> {
        match std::mem::replace(&mut self.work, Work::Planning) {
            Work::Decoding { steps, .. } => self.decode(steps),
            Work::Prompting { decodes, lag } => {
                if decodes {
                    self.decode(1);
                }
                self.give_first_tokens(lag);
            }
            Work::Idle | Work::Planning => {}
        }
        let finished = self.finished.pop();
        if finished.is_none() {
            self.plan();
        }
        finished
    }

    #[inline]
    fn finish(&mut self, seat: usize) {
        let Sequence { id, lag, streamed, .. } = self.seats[seat];
        self.finished.push((id, Streamed { last: self.next_event + lag, ..streamed }));
        self.vacant.push(seat);
    }

    #[inline]
    fn decode(&mut self, steps: u64) {
        self.clock += steps;
        self.held += steps * self.decoding.len() as u64;
        while let Some(&Reverse(key)) = self.decoding.peek().filter(|key| key.0 >> SEAT_BITS <= self.clock) {
            self.decoding.pop();
            let Tokens { input, output } = self.seats[seat_of(key)].tokens;
            self.held -= u64::from(input) + u64::from(output);
            self.finish(seat_of(key));
        }
    }

    #[inline]
    fn give_first_tokens(&mut self, lag: f64) {
        while let Some(seat) = self.prompted.pop() {
            let sequence = &mut self.seats[seat];
            if sequence.generated == 0 {
                sequence.lag = lag;
                sequence.streamed.first = self.next_event + lag;
            }
            sequence.generated += 1;
            match u64::from(sequence.tokens.output - sequence.generated) {
                0 => self.finish(seat),
                left => {
                    self.held += sequence.prompt();
                    self.decoding.push(Reverse((self.clock + left) << SEAT_BITS | seat as u64));
                }
            }
        }
    }

    /// The cache that the next step needs before any admission. A split prompt has room for the whole of it.
    #[inline]
    fn cache_needed(&self) -> u64 {
        self.held + self.decoding.len() as u64 + self.split.map_or(0, |split| self.seats[split.seat].prompt())
    }

    fn running(&self) -> usize {
        self.seats.len() - self.vacant.len()
    }

    /// Sends the newest request back to the front of the queue.
    #[cold]
    fn evict(&mut self) {
        let seat = self.split.take().map(|split| split.seat).or_else(|| {
            let admission = |key: &Reverse<u64>| self.seats[seat_of(key.0)].admission;
            let Reverse(newest) = self.decoding.iter().copied().max_by_key(admission)?;
            self.decoding.retain(|key| key.0 != newest);
            let sequence = &mut self.seats[seat_of(newest)];
            sequence.generated = sequence.tokens.output - ((newest >> SEAT_BITS) - self.clock) as u32;
            self.held -= sequence.prompt();
            Some(seat_of(newest))
        });
        if let Some(seat) = seat {
            self.waiting.push_front(self.seats[seat]);
            self.vacant.push(seat);
        }
    }

    /// Seats the first in the queue, if it fits beside so many tokens. An empty replica takes any.
    #[inline]
    fn admit(&mut self, cache: u64) -> Option<usize> {
        let running = self.running() as u64;
        let Gpu { max_sequences, kv_tokens, .. } = self.gpu;
        let fits = |next: &mut Sequence<T>| running < max_sequences && cache + next.prompt() <= kv_tokens;
        let mut sequence = self.waiting.pop_front_if(|next| fits(next) || running == 0)?;
        if sequence.admission == 0 && sequence.came_at < self.plans {
            sequence.streamed.held_until = Some(self.next_event);
        }
        self.admissions += 1;
        sequence.admission = self.admissions;
        let seat = self.vacant.pop().unwrap_or(self.seats.len());
        match self.seats.get_mut(seat) {
            Some(vacant) => *vacant = sequence,
            None => self.seats.push(sequence),
        }
        Some(seat)
    }

    /// Gives the tokens that decoding leaves to prompts in order, and returns how many they took.
    #[inline]
    fn fill_mixed(&mut self, mut cache: u64) -> u64 {
        let budget = self.gpu.step_tokens.saturating_sub(self.decoding.len() as u64);
        let mut taken = 0;
        while taken < budget {
            let Some(Split { seat, left }) = self.split.take().or_else(|| {
                let seat = self.admit(cache)?;
                let left = self.seats[seat].prompt();
                cache += left;
                Some(Split { seat, left })
            }) else {
                break;
            };
            let now = left.min(budget - taken);
            taken += now;
            match left - now {
                0 => self.prompted.push(seat),
                left => self.split = Some(Split { seat, left }),
            }
        }
        taken
    }

    /// The same for whole prompts. The first may be longer than a step's limit.
    fn fill_apart(&mut self, cache: u64) -> u64 {
        let mut taken = 0;
        while let Some(prompt) = self.waiting.front().map(Sequence::prompt)
            && (taken == 0 || taken + prompt <= self.gpu.step_tokens)
            && let Some(seat) = self.admit(cache + taken)
        {
            taken += prompt;
            self.prompted.push(seat);
        }
        taken
    }

    #[inline]
    fn plan(&mut self) {
        while self.cache_needed() > self.gpu.kv_tokens && self.running() > 1 {
            self.evict();
        }
        let cache = self.cache_needed();
        let is_mixed = self.gpu.prefill == Prefill::Mixed;
        let prompt = if is_mixed { self.fill_mixed(cache) } else { self.fill_apart(cache) };
        self.held_back = self.waiting.len();
        self.plans += 1;

        let costs = &self.gpu.costs;
        let decoding = self.decoding.len() as u64;
        let first = costs.seconds(0, decoding, self.held);
        let start = self.next_event;
        if prompt > 0 {
            self.work = Work::Prompting { decodes: is_mixed, lag: costs.lag(first) };
            self.next_event += if is_mixed {
                costs.seconds(prompt, decoding, self.held)
            } else {
                costs.seconds(prompt, 0, 0)
            };
        } else if let Some(Reverse(key)) = self.decoding.peek() {
            let mut steps = (key >> SEAT_BITS) - self.clock;
            if self.running() > 1 && cache + (steps - 1) * decoding > self.gpu.kv_tokens {
                steps = 1 + (self.gpu.kv_tokens - cache) / decoding;
            }
            let growth = costs.context * decoding as i64 as f64;
            self.work = Work::Decoding { start, first, growth, steps };
            self.next_event += run_seconds(first, growth, steps);
        } else {
            self.work = Work::Idle;
            self.next_event = f64::INFINITY;
        }
    }
}
