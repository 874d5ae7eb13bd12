//! Samplers for every distribution.

use std::fmt;
use std::sync::Arc;

use rand_distr::{Distribution as _, Gamma, Open01, StandardNormal};

use super::vector::{scaled_exp, scaled_ln};
use super::{BLOCK, Block, Stream, vectorized};
use crate::distribution::{Shape, histogram};
use crate::{Distribution, Error, Result};

/// The most values of a mixture that each get a pass over the block. Among more, a draw is found by bisection.
const MOST_SCANNED: usize = 16;

/// One value of a mixture.
#[derive(Clone, Copy)]
struct Step {
    /// The weight of the values before it.
    below: f64,
    value: f64,
}

#[derive(Clone)]
enum Sampler {
    Constant,
    Exponential,
    /// Up to 4 stages, beyond which rejection is faster than a sum of exponentials.
    Erlang(u32),
    Mixture {
        steps: Vec<Step>,
        /// Whether each value is the mean of an exponential draw.
        is_exponential: bool,
    },
    Gamma(Gamma<f64>),
    /// A shape k below 1: the distribution of shape k + 1, times a uniform value to this power, 1/k.
    SmallGamma(Gamma<f64>, f64),
    Lognormal(f64),
    /// The lower end, the share of an endless distribution that is kept, and 1/shape.
    Pareto {
        min: f64,
        kept: f64,
        power: f64,
    },
    Weibull {
        factor: f64,
        power: f64,
    },
    Uniform(f64),
    Quantile(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
    /// Given values by their place, and the place of the next.
    Sequence(Arc<dyn Fn(usize) -> f64 + Send + Sync>, usize),
}

/// An endless supply of independent draws from one distribution, made a block at a time.
// The block starts a line of the cache, so that no vector lies across two.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Variates {
    block: Block,
    stream: Stream,
    sampler: Sampler,
    scale: f64,
    used: usize,
}

impl fmt::Debug for Variates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Variates").field("scale", &self.scale).finish_non_exhaustive()
    }
}

impl Variates {
    /// Draws from `law`, as multiples of `time_unit` seconds.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the distribution's mean is within a factor of 10¹⁵ of the unit.
    pub fn new(law: &Distribution, time_unit: f64, stream: Stream) -> Result<Self> {
        let mixture = |pairs: &[(f64, f64)], is_exponential| {
            let steps = pairs.iter().scan(0.0, |sum, &(weight, value)| {
                Some(Step { below: std::mem::replace(sum, *sum + weight), value })
            });
            Sampler::Mixture { steps: steps.collect(), is_exponential }
        };
        let gamma =
            |k: f64, scale| Gamma::new(k, scale).map_err(|e| Error::invalid("shape", k, e.to_string()));
        let sampler = match law.shape {
            _ if law.is_exponential() => Sampler::Exponential,
            Shape::Discrete(ref atoms) if atoms.len() == 1 => Sampler::Constant,
            Shape::Discrete(ref atoms) => mixture(atoms, false),
            Shape::Hyperexponential(ref branches) => mixture(branches, true),
            Shape::Gamma(k @ (2.0 | 3.0 | 4.0)) => Sampler::Erlang(k as u32),
            Shape::Gamma(k @ ..1.0) => Sampler::SmallGamma(gamma(k + 1.0, k.recip())?, k.recip()),
            Shape::Gamma(k) => Sampler::Gamma(gamma(k, k.recip())?),
            Shape::Lognormal(sigma) => Sampler::Lognormal(sigma),
            Shape::Uniform(half) => Sampler::Uniform(half),
            Shape::Histogram(ref buckets) => {
                let buckets = buckets.clone();
                Sampler::Quantile(Arc::new(move |probability| histogram::quantile(&buckets, probability)))
            }
            Shape::Pareto(law) => {
                Sampler::Pareto { min: law.min, kept: law.below(law.span), power: law.index.recip() }
            }
            Shape::Weibull(law) => Sampler::Weibull { factor: law.scale, power: law.shape.recip() },
        };
        let scale = crate::check::within("mean ÷ time unit", law.mean() / time_unit, 1e-15..=1e15)?;
        Ok(Self { sampler, scale, stream, block: [0.0; BLOCK], used: BLOCK })
    }

    /// Draws by inverse transform: `quantile` is called with uniform values strictly between 0 and 1.
    pub fn from_quantile(quantile: impl Fn(f64) -> f64 + Send + Sync + 'static, stream: Stream) -> Self {
        Self::unscaled(Sampler::Quantile(Arc::new(quantile)), stream)
    }

    /// `value(0)`, `value(1)` and so on. It is asked a block ahead, so it must take any place.
    pub(super) fn from_sequence(
        value: impl Fn(usize) -> f64 + Send + Sync + 'static,
        stream: Stream,
    ) -> Self {
        Self::unscaled(Sampler::Sequence(Arc::new(value), 0), stream)
    }

    /// Exponential draws with a mean of 1.
    pub(super) fn unit_exponential(stream: Stream) -> Self {
        Self::unscaled(Sampler::Exponential, stream)
    }

    fn unscaled(sampler: Sampler, stream: Stream) -> Self {
        Self { sampler, scale: 1.0, stream, block: [0.0; BLOCK], used: BLOCK }
    }

    /// The work of one draw from `law`, in the units of [`Experiment::work`](super::Experiment::work).
    pub fn work(law: &Distribution) -> f64 {
        match &law.shape {
            Shape::Discrete(atoms) if atoms.len() > MOST_SCANNED => 5.0 * (atoms.len() as f64).log2(),
            Shape::Discrete(_) | Shape::Uniform(_) => 1.0,
            Shape::Hyperexponential(branches) => 1.0 + branches.len().min(30) as f64,
            Shape::Gamma(k @ (2.0 | 3.0 | 4.0)) => 2.0 * k,
            Shape::Gamma(..1.0) => 28.0,
            Shape::Gamma(_) => 20.0,
            Shape::Histogram(buckets) => 20.0 + buckets.len() as f64 / 2.0,
            Shape::Lognormal(_) => 8.0,
            Shape::Pareto(_) | Shape::Weibull(_) => 4.0,
        }
    }

    /// Whether another seed would give other values.
    pub fn is_random(&self) -> bool {
        !matches!(self.sampler, Sampler::Constant | Sampler::Sequence(..))
    }

    /// The next draw.
    #[inline(always)]
    pub fn draw(&mut self) -> f64 {
        if self.used >= BLOCK {
            self.draw_block();
            self.used = 0;
        }
        self.used += 1;
        self.block[(self.used - 1) % BLOCK]
    }

    /// A block of fresh draws.
    #[inline(never)]
    pub fn draw_block(&mut self) -> &Block {
        let Self { sampler, scale, stream, block, .. } = self;
        vectorized(
            #[inline(always)]
            || sampler.fill(*scale, stream, block),
        );
        self.used = BLOCK;
        &self.block
    }
}

impl Sampler {
    #[inline(always)]
    fn fill(&mut self, scale: f64, stream: &mut Stream, block: &mut Block) {
        if let Self::Sequence(_, next) = self {
            *next += BLOCK;
        }
        match &*self {
            Self::Sequence(value, next) => {
                (next - BLOCK..).zip(block).for_each(|(place, x)| *x = value(place))
            }
            Self::Constant => block.fill(scale),
            Self::Exponential => stream.fill_exponential(block, scale),
            Self::Erlang(stages) => {
                let mut stage = [0.0; BLOCK];
                block.fill(0.0);
                for _ in 0..*stages {
                    stream.fill_exponential(&mut stage, scale / f64::from(*stages));
                    block.iter_mut().zip(&stage).for_each(|(sum, stage)| *sum += stage);
                }
            }
            Self::Mixture { steps, is_exponential } => {
                let mut factors = [0.0; BLOCK];
                stream.fill_uniform(&mut factors);
                if steps.len() <= MOST_SCANNED {
                    for &Step { below, value } in steps {
                        block
                            .iter_mut()
                            .zip(&factors)
                            .for_each(|(x, &u)| *x = if u > below { value } else { *x });
                    }
                } else {
                    for (x, &u) in block.iter_mut().zip(&factors) {
                        *x = steps[steps.partition_point(|step| step.below < u) - 1].value;
                    }
                }
                if *is_exponential {
                    stream.fill_exponential(&mut factors, scale)
                } else {
                    factors.fill(scale)
                }
                block.iter_mut().zip(&factors).for_each(|(x, factor)| *x *= factor);
            }
            Self::Gamma(law) => block.fill_with(|| scale * law.sample(&mut stream.scalar)),
            Self::SmallGamma(law, power) => {
                let mut factors = [0.0; BLOCK];
                for (x, factor) in block.iter_mut().zip(&mut factors) {
                    *factor = Open01.sample(&mut stream.scalar);
                    *x = law.sample(&mut stream.scalar);
                }
                scaled_ln(&mut factors, *power);
                scaled_exp(&mut factors, scale);
                block.iter_mut().zip(&factors).for_each(|(x, factor)| *x *= factor);
            }
            Self::Lognormal(sigma) => {
                // A copy of the generator stays in registers.
                let mut generator = stream.scalar.clone();
                block.fill_with(|| StandardNormal.sample(&mut generator));
                stream.scalar = generator;
                block.iter_mut().for_each(|z| *z = sigma * (*z - sigma / 2.0));
                scaled_exp(block, scale);
            }
            &Self::Pareto { min, kept, power } => {
                stream.fill_uniform(block);
                block.iter_mut().for_each(|u| *u = u.mul_add(-kept, 1.0));
                scaled_ln(block, -power);
                scaled_exp(block, scale * min);
            }
            &Self::Weibull { factor, power } => {
                stream.fill_exponential(block, 1.0);
                scaled_ln(block, power);
                scaled_exp(block, scale * factor);
            }
            Self::Uniform(half) => {
                stream.fill_uniform(block);
                block.iter_mut().for_each(|u| *u = scale * (1.0 + half * (2.0 * *u - 1.0)));
            }
            Self::Quantile(quantile) => {
                stream.fill_uniform(block);
                block.iter_mut().for_each(|u| *u = scale * quantile(*u));
            }
        }
    }
}
