use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Things in order of their times. Those are not negative, so their bits are in the same order as they are.
#[derive(Debug)]
pub struct Calendar<T>(BinaryHeap<Reverse<(u64, T)>>);

impl<T: Ord> Default for Calendar<T> {
    fn default() -> Self {
        Self(BinaryHeap::new())
    }
}

impl<T: Ord> Calendar<T> {
    #[inline]
    pub fn add(&mut self, time: f64, thing: T) {
        self.0.push(Reverse((time.abs().to_bits(), thing)));
    }

    /// The first time, or infinity if there is none.
    #[inline]
    pub fn next(&self) -> f64 {
        self.0.peek().map_or(f64::INFINITY, |Reverse((time, _))| f64::from_bits(*time))
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.0.pop().map(|Reverse((_, thing))| thing)
    }

    /// The first, if it is due by `now`.
    #[inline]
    pub fn pop_due(&mut self, now: f64) -> Option<T> {
        if self.next() <= now { self.pop() } else { None }
    }
}
