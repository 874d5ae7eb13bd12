//! The targets of a plan, as ceilings on averages over requests. Times are in mean service times.

use model_core::sizing::check_service;
use model_core::{Bound, Distribution, Error, Goal, Metric, Result, Target};

/// What a ceiling limits.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Measure {
    MeanWait,
    WaitOver(f64),
    ResponseOver { threshold: f64, service: Distribution },
    Abandoning,
}

#[derive(Clone, Debug)]
pub(super) struct Ceiling {
    pub measure: Measure,
    pub limit: f64,
    /// What a simulation showed the formulas' waiting must be multiplied by.
    pub correction: f64,
}

/// What every step is sized for.
#[derive(Clone, Debug)]
pub(super) struct Aim {
    pub ceilings: Vec<Ceiling>,
    /// `None` if nothing is turned away.
    pub blocking: Option<f64>,
}

impl Ceiling {
    /// There is none for a target on blocking.
    fn new(target: &Target, goal: &Goal, service: &Distribution, has_patience: bool) -> Result<Option<Self>> {
        let unreachable =
            || Error::infeasible(target, "random arrivals can exceed any schedule; allow a small share");
        let unit = service.mean();
        let (measure, limit) = match (
            target.bound(),
            target.metric(),
            target.per_request(&goal.search_query()?),
        ) {
            (Bound::Max, Metric::PBlock, _) if target.limit() > 0.0 && target.limit() < 1.0 => {
                return Ok(None);
            }
            (Bound::Max, Metric::PBlock, _) => return Err(unreachable()),
            (Bound::Max, Metric::PAbandon, _) if has_patience => (Measure::Abandoning, target.limit()),
            (Bound::Max, _, Some(own)) => match own.threshold {
                None => (Measure::MeanWait, own.limit / unit - f64::from(own.is_response)),
                Some(seconds) if own.is_response => {
                    (Measure::ResponseOver { threshold: seconds / unit, service: service.unit() }, own.limit)
                }
                Some(seconds) => (Measure::WaitOver(seconds / unit), own.limit),
            },
            _ => {
                let advice =
                    "set maximums on waiting, response times and p_block, or with a patience on p_abandon";
                return Err(Error::unsupported(format!("a plan cannot aim at {target}"), advice));
            }
        };
        match limit {
            0.0 => Err(unreachable()),
            ..0.0 => Err(Error::infeasible(target, "the service time alone is longer")),
            _ => Ok(Some(Self { measure, limit, correction: 1.0 })),
        }
    }

    /// One for each target but that on blocking.
    pub fn all(goal: &Goal, service: &Distribution, has_patience: bool) -> Result<Vec<Self>> {
        check_service(service, goal)?;
        let mut ceilings = Vec::new();
        for target in goal.targets() {
            ceilings.extend(Self::new(target, goal, service, has_patience)?);
        }
        if ceilings.is_empty() {
            return Err(Error::missing("target", "a plan needs a maximum on waiting"));
        }
        Ok(ceilings)
    }

    pub fn is_response(&self) -> bool {
        matches!(self.measure, Measure::ResponseOver { .. })
    }

    /// Its value when nothing waits.
    pub fn floor(&self) -> f64 {
        match &self.measure {
            Measure::ResponseOver { threshold, service } => service.survival(*threshold),
            _ => 0.0,
        }
    }

    /// The part of `value` that waiting causes, with the correction, as a share of what the limit leaves for it.
    pub fn strain(&self, value: f64) -> f64 {
        self.correction * (value - self.floor()).max(0.0) / (self.limit - self.floor()).max(f64::MIN_POSITIVE)
    }

    /// What it limits, when a share `p_wait` wait for an exponential time with the mean `delay`.
    #[inline]
    pub fn value(&self, p_wait: f64, delay: f64) -> Result<f64> {
        Ok(match self.measure {
            Measure::MeanWait => p_wait * delay,
            Measure::WaitOver(0.0) => p_wait,
            Measure::WaitOver(threshold) => p_wait * (-threshold / delay).exp(),
            Measure::ResponseOver { threshold, ref service } => {
                (1.0 - p_wait) * self.floor() + p_wait * service.survival_after_delay(delay, threshold)?
            }
            Measure::Abandoning => 0.0,
        })
    }
}
