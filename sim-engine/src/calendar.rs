use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Numbers in order of their times. Those are not negative, so their bits are in the same order as they are, and a
/// time above its number is one key that compares without a branch.
#[derive(Debug, Default)]
pub struct Calendar(BinaryHeap<Reverse<u128>>);

impl Calendar {
    #[inline]
    pub fn add(&mut self, time: f64, number: u64) {
        self.0.push(Reverse(u128::from(time.abs().to_bits()) << 64 | u128::from(number)));
    }

    /// The first time, or infinity if there is none.
    #[inline]
    pub fn next(&self) -> f64 {
        self.0.peek().map_or(f64::INFINITY, |Reverse(key)| f64::from_bits((key >> 64) as u64))
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u64> {
        self.0.pop().map(|Reverse(key)| key as u64)
    }

    /// Every time with its number, in no order.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (f64, u64)> {
        self.0.iter().map(|Reverse(key)| (f64::from_bits((key >> 64) as u64), *key as u64))
    }

    /// The first, if it is due by `now`.
    #[inline]
    pub fn pop_due(&mut self, now: f64) -> Option<u64> {
        if self.next() <= now { self.pop() } else { None }
    }
}
