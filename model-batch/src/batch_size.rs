use std::fmt;
use std::str::FromStr;

use model_core::format::significant;
use model_core::units::{Fields, parse_number};
use model_core::{Error, Result, check};

/// The distribution of the number of tasks in a batch, from 1 to 10⁶, with up to 10⁴ different sizes.
///
/// ```
/// use model_batch::BatchSize;
///
/// assert_eq!("discrete:0.75@1,0.25@9".parse::<BatchSize>()?.mean(), 3.0);
/// assert_eq!("geometric:mean=4,max=9".parse::<BatchSize>()?.max(), 9);
/// # Ok::<(), model_batch::model_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BatchSize(Vec<(usize, f64)>);

impl BatchSize {
    /// Always this many tasks.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `tasks` is from 1 to 10⁶.
    pub fn fixed(tasks: u32) -> Result<Self> {
        Self::discrete(&[(1.0, tasks)])
    }

    /// `(weight, tasks)` pairs whose weights add up to 1 within 10⁻⁶.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for a size outside 1 to 10⁶, more than 10⁴ sizes, or weights that are
    /// negative or do not add up to 1.
    pub fn discrete(pairs: &[(f64, u32)]) -> Result<Self> {
        let mut shares = std::collections::BTreeMap::new();
        for &(weight, tasks) in pairs {
            check::within("batch size", f64::from(tasks), 1.0..=1e6)?;
            *shares.entry(tasks as usize).or_insert(0.0) += check::non_negative("weight", weight)?;
        }
        check::within("number of batch sizes", shares.len() as f64, 1.0..=1e4)?;
        let total = check::unit_sum(shares.values().sum())?;
        Ok(Self(
            shares
                .into_iter()
                .filter(|&(_, weight)| weight > 0.0)
                .map(|(tasks, weight)| (tasks, weight / total))
                .collect(),
        ))
    }

    /// P(k) ∝ (1 − 1/`mean`)^(k − 1) on 1 to `max`, so `mean` is the mean before truncation.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `mean` is from 1 to 10⁹ and `max` from 1 to 10⁴.
    pub fn geometric(mean: f64, max: u32) -> Result<Self> {
        let ratio = 1.0 - check::within("mean", mean, 1.0..=1e9)?.recip();
        let weights: Vec<f64> =
            (0..check::within("max", f64::from(max), 1.0..=1e4)? as i32).map(|k| ratio.powi(k)).collect();
        let total: f64 = weights.iter().sum();
        Self::discrete(&weights.iter().map(|weight| weight / total).zip(1..).collect::<Vec<_>>())
    }

    /// The mean number of tasks.
    pub fn mean(&self) -> f64 {
        self.expect(|k| k as f64)
    }

    /// The largest batch.
    pub fn max(&self) -> u32 {
        let (tasks, _) = self.0[self.count() - 1];
        tasks as u32
    }

    /// Each `(weight, tasks)`, smallest first.
    pub fn pairs(&self) -> impl Iterator<Item = (f64, u32)> + '_ {
        self.0.iter().map(|&(tasks, weight)| (weight, tasks as u32))
    }

    /// Each size with its probability, smallest first.
    #[inline]
    pub(crate) fn sizes(&self) -> &[(usize, f64)] {
        &self.0
    }

    /// The number of different sizes.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn smallest(&self) -> usize {
        let (tasks, _) = self.0[0];
        tasks
    }

    pub(crate) fn expect(&self, f: impl Fn(usize) -> f64) -> f64 {
        self.0.iter().map(|&(tasks, weight)| weight * f(tasks)).sum()
    }

    /// The sizes up to `most`, with their probabilities.
    pub(crate) fn up_to(&self, most: usize) -> &[(usize, f64)] {
        &self.0[..self.0.partition_point(|&(tasks, _)| tasks <= most)]
    }

    /// E\[X²\]/E\[X\], the factor by which batches inflate the variance of the work that arrives.
    pub(crate) fn clumping(&self) -> f64 {
        self.expect(|k| (k as f64).powi(2)) / self.mean()
    }

    /// The servers that are busy on average behind a long queue, whose head leaves some of them idle.
    pub(crate) fn usable(&self, servers: usize) -> f64 {
        servers as f64 - (self.clumping() - 1.0) / 2.0
    }
}

impl FromStr for BatchSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unknown = || {
            Error::invalid(
                "batch",
                text,
                "expected a whole number, discrete:0.7@1,0.3@8 or geometric:mean=4,max=9",
            )
        };
        let whole = |text: &str| text.trim().parse::<u32>().map_err(|_| unknown());
        match text.trim().split_once(':') {
            None => Self::fixed(whole(text)?),
            Some(("geometric", rest)) => {
                let fields = Fields::parse("batch", rest, &["mean", "max"])?;
                Self::geometric(fields.number("mean")?, whole(fields.text("max")?)?)
            }
            Some(("discrete", rest)) => {
                let pair = |item: &str| {
                    let (weight, tasks) = item.split_once('@').ok_or_else(unknown)?;
                    Ok((parse_number("weight", weight)?, whole(tasks)?))
                };
                Self::discrete(&rest.split(',').map(pair).collect::<Result<Vec<_>>>()?)
            }
            Some(_) => Err(unknown()),
        }
    }
}

/// A precision, as in `{:.4}`, sets the significant digits of the weights; the default is 8.
impl fmt::Display for BatchSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(8);
        let pairs: Vec<_> =
            self.pairs().map(|(weight, tasks)| format!("{}@{tasks}", significant(weight, digits))).collect();
        if pairs.len() == 1 { self.max().fmt(f) } else { write!(f, "discrete:{}", pairs.join(",")) }
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for BatchSize {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{self:.17}"))
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for BatchSize {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
