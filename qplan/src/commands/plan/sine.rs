//! The value of `--sine`.

use std::fmt;
use std::str::FromStr;

use model_core::units::{self, parse_rate};

use crate::options::syntax::VALUE;
use crate::options::{Kind, Syntax};

/// One period of a sinusoidal arrival rate. It parses from `mean=RATE,amplitude=RATE,period=DURATION`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sine {
    /// Requests per second on average.
    pub mean: f64,
    /// How far the rate goes to either side of that.
    pub amplitude: f64,
    /// Seconds in the period.
    pub period: f64,
}

impl FromStr for Sine {
    type Err = model_core::Error;

    fn from_str(text: &str) -> model_core::Result<Self> {
        let fields = units::Fields::parse(VALUE, text, &["mean", "amplitude", "period"])?;
        let rate = |key| parse_rate(key, fields.text(key)?);
        Ok(Self { mean: rate("mean")?, amplitude: rate("amplitude")?, period: fields.duration("period")? })
    }
}

impl fmt::Display for Sine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "mean={},amplitude={},period={}", self.mean, self.amplitude, self.period)
    }
}

pub(super) const SINE: Syntax<Sine> =
    Syntax::new("mean=RATE,amplitude=RATE,period=DURATION", str::parse, Sine::to_string)
        .of_kind(Kind::Settings(','));
