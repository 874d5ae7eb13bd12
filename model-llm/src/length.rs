//! How long prompts and answers are.

use std::fmt;
use std::str::FromStr;

use model_core::sim::{Streams, Variates};
use model_core::{Distribution, Error, Job, Result, Tokens, Trace, check};

/// The equally likely values that stand for a sample, or for a table of percentiles.
const ATOMS: usize = 400;
/// The quantiles that draws are taken from.
const STRATA: usize = 4_096;
/// The engine's runs take the first replications of a seed.
const FIRST_REPLICATION: usize = 64;

pub(crate) fn check_tokens(tokens: Tokens) -> Result<()> {
    if tokens.output == 0 {
        return Err(Error::missing("output_tokens", "every request needs its lengths"));
    }
    let longest = tokens.input.max(tokens.output);
    check::at_most("a length in tokens", longest.into(), Length::MOST, "check the columns").map(drop)
}

fn whole(tokens: f64) -> u32 {
    tokens.round().clamp(1.0, Length::MOST) as u32
}

/// A number of tokens, or its distribution.
///
/// ```
/// use model_llm::Length;
///
/// assert_eq!("512".parse::<Length>()?.to_string(), "512");
/// assert_eq!("uniform:min=100,max=300".parse::<Length>()?.mean(), 200.0);
/// # Ok::<(), model_llm::model_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Length(Distribution);

impl Length {
    /// The most tokens in a prompt or an answer.
    pub const MOST: f64 = 1e7;

    /// Tokens with this distribution, rounded to whole ones.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless its mean is from 1 to [`Self::MOST`].
    pub fn new(distribution: Distribution) -> Result<Self> {
        check::within("number of tokens", distribution.mean(), 1.0 - 1e-9..=Self::MOST)?;
        Ok(Self(distribution))
    }

    /// Always so many.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn fixed(tokens: f64) -> Result<Self> {
        Self::new(Distribution::deterministic(check::within("number of tokens", tokens, 1.0..=Self::MOST)?)?)
    }

    /// The distribution of a sample, with its very mean.
    ///
    /// # Errors
    /// As [`Self::new`], which an empty sample fails.
    pub fn of_sample(sample: impl Iterator<Item = f64>) -> Result<Self> {
        let mut sorted: Vec<f64> = sample.map(|tokens| tokens.max(1.0)).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let count = sorted.len() as f64;
        let groups = sorted.chunks(sorted.len().div_ceil(ATOMS).max(1));
        let atom =
            |group: &[f64]| (group.len() as f64 / count, group.iter().sum::<f64>() / group.len() as f64);
        let mut atoms: Vec<(f64, f64)> = groups.map(atom).collect();
        atoms.dedup_by(|(weight, tokens), (kept, same)| {
            *kept += if tokens == same { *weight } else { 0.0 };
            tokens == same
        });
        Self::new(Distribution::discrete(&atoms)?)
    }

    /// The distribution that runs straight between `(share, tokens)` points from 0 to 1, stretched to this mean.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn of_percentiles(points: &[(f64, f64)], mean: f64) -> Result<Self> {
        let at = |atom: usize| {
            let share = (atom as f64 + 0.5) / ATOMS as f64;
            let (pair, _) = points
                .get(points.partition_point(|(own, _)| *own < share).checked_sub(1)?..)?
                .split_first_chunk()?;
            let [(below, low), (above, high)] = *pair;
            Some(low + (high - low) * (share - below) / (above - below))
        };
        Self::of_sample((0..ATOMS).filter_map(at))?.with_mean(mean)
    }

    /// The same shape with another mean.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn with_mean(&self, mean: f64) -> Result<Self> {
        Self::new(self.0.with_mean(check::within("number of tokens", mean, 1.0..=Self::MOST)?)?)
    }

    /// The mean number of tokens.
    pub fn mean(&self) -> f64 {
        self.0.mean()
    }

    /// Their distribution.
    pub fn distribution(&self) -> &Distribution {
        &self.0
    }

    /// So many lengths in random order. They are evenly spread quantiles, so that their mean is not left to chance.
    fn spread(&self, count: usize, streams: &mut Streams) -> Result<Vec<u32>> {
        let mut uniforms = Variates::from_quantile(|share| share, streams.stream());
        let strata = if self.0.is_constant() { 1 } else { count.min(STRATA) };
        let quantile = |stratum: usize| self.0.quantile((stratum as f64 + 0.5) / strata as f64).map(whole);
        let values = (0..strata).map(quantile).collect::<Result<Vec<u32>>>()?;
        let mut all: Vec<u32> = (0..count).map(|place| values[place * strata / count]).collect();
        for last in (1..count).rev().filter(|_| strata > 1) {
            all.swap(last, ((uniforms.draw() * (last + 1) as f64) as usize).min(last));
        }
        Ok(all)
    }

    /// These lengths for requests whose `own` have the distribution `logged`. Where only the mean differs, they are
    /// stretched.
    fn replacing(&self, logged: Option<&Self>, own: Vec<u32>, streams: &mut Streams) -> Result<Vec<u32>> {
        match logged.filter(|logged| logged.0.unit() == self.0.unit()) {
            Some(logged) => {
                let factor = self.mean() / logged.mean();
                Ok(own.into_iter().map(|tokens| whole(factor * f64::from(tokens.max(1)))).collect())
            }
            None => self.spread(own.len(), streams),
        }
    }
}

impl FromStr for Length {
    type Err = Error;

    /// A bare number is a constant.
    fn from_str(text: &str) -> Result<Self> {
        match text.trim().replace('_', "").parse() {
            Ok(tokens) => Self::fixed(tokens),
            Err(_) if text.contains(':') => Self::new(text.parse()?),
            Err(_) => Err(Error::invalid(
                "number of tokens",
                text,
                "expected a number such as 512, or a distribution such as lognormal:mean=512,cv=1",
            )),
        }
    }
}

/// It can be read back. A precision, as in `{:.4}`, sets the significant digits.
impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text =
            f.precision().map_or_else(|| self.0.to_exact_string(), |digits| format!("{:.digits$}", self.0));
        // A distribution writes its values as seconds.
        let values = text.strip_prefix("det:").unwrap_or(&text).split(',');
        f.write_str(&values.map(|value| value.trim_end_matches('s')).collect::<Vec<_>>().join(","))
    }
}

/// The lengths of prompts and of answers, which are taken to be independent.
#[derive(Clone, Debug, PartialEq)]
pub struct Lengths {
    /// Those of the prompts.
    pub input: Length,
    /// Those of the answers.
    pub output: Length,
}

impl Lengths {
    /// Those of these requests.
    ///
    /// # Errors
    /// As [`Length::of_sample`].
    pub fn of(tokens: impl Iterator<Item = Tokens> + Clone) -> Result<Self> {
        Ok(Self {
            input: Length::of_sample(tokens.clone().map(|tokens| tokens.input.into()))?,
            output: Length::of_sample(tokens.map(|tokens| tokens.output.into()))?,
        })
    }

    /// The mean tokens that a decoding request holds. Long answers count for more, since they decode for longer.
    pub(crate) fn mean_held(&self) -> f64 {
        let output = self.output.distribution();
        self.input.mean() + output.mean() * (1.0 + output.scv().min(100.0)) / 2.0
    }

    /// So many requests, which all arrive at time 0, as the draw of this `index`.
    pub(crate) fn draw(&self, count: usize, seed: u64, index: usize) -> Result<(Vec<Job>, Streams)> {
        let mut streams = Streams::new(seed, FIRST_REPLICATION + index);
        let inputs = self.input.spread(count, &mut streams)?;
        let outputs = self.output.spread(count, &mut streams)?;
        let job = |(input, output)| Job::new(0.0, 0.0).with_tokens(Tokens { input, output });
        Ok((inputs.into_iter().zip(outputs).map(job).collect(), streams))
    }

    /// Gives these lengths to the requests of a trace. If those have lengths of their own, which are `logged`, they
    /// keep any that are the same, and are stretched where only the mean differs.
    ///
    /// # Errors
    /// As [`Distribution::quantile`].
    pub fn give_to(&self, trace: &Trace, logged: Option<&Self>, seed: u64) -> Result<Trace> {
        if logged == Some(self) {
            return Ok(trace.clone());
        }
        let mut streams = Streams::new(seed, FIRST_REPLICATION);
        let (inputs, outputs) =
            trace.jobs().iter().map(|job| (job.tokens().input, job.tokens().output)).unzip();
        let inputs = self.input.replacing(logged.map(|own| &own.input), inputs, &mut streams)?;
        let outputs = self.output.replacing(logged.map(|own| &own.output), outputs, &mut streams)?;
        let mut all = inputs.into_iter().zip(outputs).map(|(input, output)| Tokens { input, output });
        trace.map(|job| job.with_tokens(all.next().unwrap_or_default()))
    }
}
