//! Percentiles in constant memory.

/// Bins are a float's exponent and its first 7 bits, so each spans at most 0.8%.
const SHIFT: u32 = 52 - 7;
const FIRST: u64 = (1_023 - 32) << 7;
const BINS: usize = 72 << 7;
/// The most that a bin spans, as a share of its values: 2⁻⁷, rounded up.
pub(super) const BIN_WIDTH: f64 = 0.008;

/// Counts of values from 2⁻³² to 2⁴⁰. Smaller ones count as 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Histogram(Vec<u64>);

#[inline(always)]
fn bin(value: f64) -> usize {
    (value.to_bits() >> SHIFT).saturating_sub(FIRST) as usize
}

fn edge(bin: usize) -> f64 {
    f64::from_bits((FIRST + bin as u64) << SHIFT)
}

impl Histogram {
    /// Counts a value, which must not be negative.
    #[inline(always)]
    pub fn record(&mut self, value: f64) {
        match self.0.get_mut(bin(value)) {
            Some(count) => *count += 1,
            None => self.record_beyond(bin(value)),
        }
    }

    /// Bins are made as they are needed, so an empty one costs nothing.
    #[cold]
    fn record_beyond(&mut self, bin: usize) {
        let bin = bin.min(BINS - 1);
        self.0.resize(bin + 1, 0);
        self.0[bin] += 1;
    }

    /// As [`Self::record`], but a value on the edge of two bins counts in the lower, so that a constant service
    /// time of 1 is not read back as more than itself.
    #[inline(always)]
    pub fn record_duration(&mut self, value: f64) {
        self.record(f64::from_bits(value.to_bits().saturating_sub(1)));
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(other.0.iter()).for_each(|(count, more)| *count += more);
    }

    /// The counts in the bins above `value`'s, and in all.
    pub fn beyond(&self, value: f64) -> (f64, f64) {
        let sum = |counts: &[u64]| counts.iter().sum::<u64>() as f64;
        (self.0.get(bin(value) + 1..).map_or(0.0, sum), sum(&self.0))
    }

    /// The value that a share `beyond` of the counts exceed, as the middle of `[low, value, high]`, where
    /// the others are the ends of its bin.
    pub fn percentile(&self, beyond: f64) -> [f64; 3] {
        let (_, total) = self.beyond(0.0);
        let mut left = beyond.max(0.0) * total;
        for (bin, &count) in self.0.iter().enumerate().skip(1).rev() {
            if count as f64 > left {
                let low = edge(bin);
                let high = edge(bin + 1);
                return [low, high - (high - low) * left / count as f64, high];
            }
            left -= count as f64;
        }
        [0.0; 3]
    }
}
