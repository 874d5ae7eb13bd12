//! The error of a method that takes a demand's distributions to be exponential.

use super::Evaluation;
use crate::format::round;
use crate::{Demand, Distribution, WarningCode};

impl Demand {
    /// Labels the answer of a method that needs Poisson arrivals as an approximation, if these are not.
    pub fn assume_poisson(&self, evaluation: &mut Evaluation) {
        if !self.arrivals().is_exponential() {
            let cause = format!(
                "arrivals are treated as Poisson, though their gaps have a cv of {}",
                round(self.arrivals().cv())
            );
            // The gaps change how often every server is busy, and also how long the queue then lasts.
            evaluation.doubt(
                WarningCode::ArrivalsAssumed,
                cause,
                delay_factor(self.arrivals()).powi(2) - 1.0,
            );
        }
    }

    /// As [`Self::assume_poisson`], for a method that needs exponential service too.
    pub fn assume_markovian(&self, evaluation: &mut Evaluation) {
        self.assume_poisson(evaluation);
        if !self.service().is_exponential() {
            let cause = format!(
                "service (cv {}) is treated as exponential with the same mean",
                round(self.service().cv())
            );
            evaluation.doubt(WarningCode::LawReplaced, cause, delay_factor(self.service()) - 1.0);
        }
    }
}

/// The factor by which a distribution changes the wait in heavy traffic from that of the exponential distribution. Even
/// with the same variance, another shape changes it somewhat.
fn delay_factor(law: &Distribution) -> f64 {
    let factor = 1f64.midpoint(law.scv()).min(1e6);
    factor.max(factor.recip()).max(1.15)
}
