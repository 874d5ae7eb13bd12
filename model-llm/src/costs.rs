//! How long one step of the GPU takes.

use std::fmt;
use std::str::FromStr;

use model_core::format::significant;
use model_core::units::{Fields, parse_duration};
use model_core::{Error, Result, check};

const NAME: &str = "engine";

/// The coefficients of a step. With P prompt tokens and D decoding requests, which hold C tokens between them, it takes
///
/// ```text
/// T = step + max(0, token·(P + D) − hidden) + context·C
/// ```
///
/// ```
/// use model_llm::StepCosts;
///
/// let costs: StepCosts = "step=10ms,token=50us,context=100ns".parse()?;
/// assert!((costs.seconds(100, 20, 10_000) - 0.017).abs() < 1e-12);
/// # Ok::<(), model_llm::model_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepCosts {
    pub(crate) step: f64,
    pub(crate) token: f64,
    pub(crate) context: f64,
    pub(crate) hidden: f64,
    pub(crate) delay: f64,
    pub(crate) delay_share: f64,
}

impl StepCosts {
    /// The seconds of a step with nothing in it.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The seconds for any step, for each token that it computes, and for each that it reads from the cache.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the step is from 1 µs to 1,000 s, and the others from 0 to 1,000 s.
    pub fn new(step: f64, token: f64, context: f64) -> Result<Self> {
        Ok(Self {
            step: check::within("step", step, 1e-6..=1e3)?,
            token: check::within("token", token, 0.0..=1e3)?,
            context: check::within("context", context, 0.0..=1e3)?,
            hidden: 0.0,
            delay: 0.0,
            delay_share: 0.0,
        })
    }

    /// Sets the seconds of arithmetic that are done while the weights load, and so cost nothing.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless they are from 0 to 1,000.
    pub fn with_hidden(self, hidden: f64) -> Result<Self> {
        Ok(Self { hidden: check::within("hidden", hidden, 0.0..=1e3)?, ..self })
    }

    /// Makes the client see each token later by these seconds, and by this share of the decoding part of the step that
    /// gave the first one.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless both are from 0 to 1,000.
    pub fn with_delay(self, delay: f64, share: f64) -> Result<Self> {
        Ok(Self {
            delay: check::within("delay", delay, 0.0..=1e3)?,
            delay_share: check::within("delay_share", share, 0.0..=1e3)?,
            ..self
        })
    }

    /// The seconds of a step with so many prompt tokens, decoding requests, and tokens that those hold.
    #[inline]
    pub fn seconds(&self, prompt: u64, decoding: u64, held: u64) -> f64 {
        // A signed number converts in one instruction.
        self.smooth_seconds((prompt + decoding) as i64 as f64, held as i64 as f64)
    }

    #[inline]
    pub(crate) fn smooth_seconds(&self, computed: f64, held: f64) -> f64 {
        let arithmetic = self.token * computed - self.hidden;
        self.step + if arithmetic > 0.0 { arithmetic } else { 0.0 } + self.context * held
    }

    /// How much later the client sees the tokens, if the first came of a step whose decoding took so long.
    #[inline]
    pub(crate) fn lag(&self, decoding_seconds: f64) -> f64 {
        self.delay + self.delay_share * decoding_seconds
    }

    fn times(&self) -> [(&'static str, f64); 5] {
        let Self { step, token, context, hidden, delay, .. } = *self;
        [("step", step), ("token", token), ("context", context), ("hidden", hidden), ("delay", delay)]
    }
}

impl FromStr for StepCosts {
    type Err = Error;

    /// Reads `step=15ms,token=70us,context=150ns`, and any `hidden`, `delay` and `delay_share`.
    fn from_str(text: &str) -> Result<Self> {
        let keys = ["step", "token", "context", "hidden", "delay", "delay_share"];
        let fields = Fields::parse(NAME, text, &keys)?;
        let time = |key| fields.get(key).map_or(Ok(0.0), |text| parse_duration(key, text));
        let share = fields.get("delay_share").map_or(Ok(0.0), |_| fields.number("delay_share"))?;
        Self::new(fields.duration("step")?, fields.duration("token")?, time("context")?)?
            .with_hidden(time("hidden")?)?
            .with_delay(time("delay")?, share)
    }
}

/// It can be read back. A precision, as in `{:.4}`, sets the significant digits; the default is 15.
impl fmt::Display for StepCosts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(15);
        let time = |(name, seconds): (&str, f64)| {
            let (factor, unit) = match seconds {
                1e-3.. => (1e3, "ms"),
                1e-6.. => (1e6, "us"),
                _ => (1e9, "ns"),
            };
            format!("{name}={}{unit}", significant(factor * seconds, digits))
        };
        let times = self.times().into_iter().filter(|(name, seconds)| *seconds > 0.0 || *name == "token");
        let share = (self.delay_share > 0.0)
            .then(|| format!("delay_share={}", significant(self.delay_share, digits)));
        f.write_str(&times.map(time).chain(share).collect::<Vec<_>>().join(","))
    }
}
