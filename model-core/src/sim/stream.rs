//! Seeded, independent streams of random numbers.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::vector::scaled_ln;

/// Values computed side by side.
pub const LANES: usize = 8;

/// Values drawn at a time.
pub const BLOCK: usize = 256;

/// A block of values.
pub type Block = [f64; BLOCK];

/// Runs `work` compiled for the widest vector instructions of this processor. Mark it `#[inline(always)]`.
#[multiversion::multiversion(targets(
    "x86_64+avx2+bmi1+bmi2+fma+lzcnt+popcnt+avx512f+avx512bw+avx512cd+avx512dq+avx512vl",
    "x86_64+avx2+bmi1+bmi2+fma+lzcnt+popcnt",
))]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// The streams of one replication.
///
/// Give each random quantity its own, in a fixed order. Then two systems with the same seed see the same
/// requests, which makes their difference far more precise than either result.
#[derive(Clone, Debug)]
pub struct Streams(Xoshiro256PlusPlus);

impl Streams {
    /// The streams of replication number `replication`, each of them 2¹⁹² draws from the next one's.
    pub fn new(seed: u64, replication: usize) -> Self {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        (0..replication).for_each(|_| generator.long_jump());
        Self(generator)
    }

    /// A separate set of up to 256 streams, for one of many runs within this replication.
    pub fn split(&mut self) -> Self {
        let set = self.clone();
        self.0.jump_ce(1, 136);
        set
    }

    /// The next stream.
    pub fn stream(&mut self) -> Stream {
        let mut scalar = self.0.clone();
        self.0.jump();
        Stream { lanes: [(); 4].map(|()| [(); LANES].map(|()| scalar.next_u64())), scalar }
    }
}

/// One stream: xoshiro256++ generators in vector lanes, and a scalar one for rejection samplers.
#[derive(Clone, Debug)]
pub struct Stream {
    lanes: [[u64; LANES]; 4],
    pub(super) scalar: Xoshiro256PlusPlus,
}

impl Stream {
    /// Fills a block with uniform values strictly between 0 and 1.
    #[inline(always)]
    pub(super) fn fill_uniform(&mut self, block: &mut Block) {
        let [s0, s1, s2, s3] = &mut self.lanes;
        // AVX2 cannot rotate, and a rotation that the compiler recognises is done one lane at a time.
        let (left, right) = std::hint::black_box((45_u32, 19_u32));
        for row in block.as_chunks_mut::<LANES>().0 {
            for lane in 0..LANES {
                let bits = s0[lane].wrapping_add(s3[lane]).rotate_left(23).wrapping_add(s0[lane]);
                let shifted = s1[lane] << 17;
                s2[lane] ^= s0[lane];
                s3[lane] ^= s1[lane];
                s1[lane] ^= s2[lane];
                s0[lane] ^= s3[lane];
                s2[lane] ^= shifted;
                s3[lane] = s3[lane].wrapping_shl(left) | s3[lane].wrapping_shr(right);
                row[lane] = f64::from_bits(bits >> 12 | 1f64.to_bits()) - (1.0 - f64::EPSILON / 2.0);
            }
        }
    }

    /// Fills a block with exponential values of this mean.
    #[inline(always)]
    pub(super) fn fill_exponential(&mut self, block: &mut Block, mean: f64) {
        self.fill_uniform(block);
        scaled_ln(block, -mean);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lane_is_the_library_generator() {
        let mut stream = Streams::new(1, 0).stream();
        let seed: Vec<u8> = stream.lanes.iter().flat_map(|words| words[3].to_le_bytes()).collect();
        let mut library = Xoshiro256PlusPlus::from_seed(seed.try_into().unwrap());
        let mut block = [0.0; BLOCK];
        stream.fill_uniform(&mut block);
        for value in block.iter().skip(3).step_by(LANES) {
            assert_eq!((value / f64::EPSILON) as u64, library.next_u64() >> 12);
        }
    }
}
