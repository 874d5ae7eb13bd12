use model_core::{Demand, Distribution, Result};

use super::Profile;
use crate::Retrial;

/// What came before time 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Nothing.
    Empty,
    /// The rate at time 0, for ever.
    Steady,
    /// The whole profile, again and again.
    Periodic,
}

/// A workload whose Poisson arrivals follow a [`Profile`].
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    pub(super) profile: Profile,
    pub(super) start: Start,
    /// Everything but the arrival rate.
    pub(super) model: Retrial,
    pub(super) patience: Option<Distribution>,
}

impl Forecast {
    /// A sinusoid starts periodic, and any other profile steady.
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) unless the mean service, and its ratio to
    /// `mean_retry`, are from 10⁻¹² to 10¹².
    pub fn new(profile: Profile, service: Distribution, mean_retry: f64) -> Result<Self> {
        model_core::check::within("mean service", service.mean(), 1e-12..=1e12)?;
        let start = if profile.sine.is_some() { Start::Periodic } else { Start::Steady };
        Ok(Self {
            profile,
            start,
            model: Retrial::new(Demand::new(0.0, service)?, mean_retry)?,
            patience: None,
        })
    }

    /// Adds a delay stage after the service.
    ///
    /// # Errors
    /// As [`Retrial::with_hold`].
    pub fn with_hold(self, hold: Distribution) -> Result<Self> {
        Ok(Self { model: self.model.with_hold(hold)?, ..self })
    }

    /// Makes a request give up once it has waited this long for a server.
    #[must_use]
    pub fn with_patience(self, patience: Distribution) -> Self {
        Self { patience: Some(patience), ..self }
    }

    /// The time that a request waits before it gives up, if any does.
    pub fn patience(&self) -> Option<&Distribution> {
        self.patience.as_ref()
    }

    /// The same requests at other rates.
    #[must_use]
    pub fn with_profile(self, profile: Profile) -> Self {
        Self { profile, ..self }
    }

    /// Sets what came before time 0.
    #[must_use]
    pub fn with_start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// The arrival rate over time.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// What came before time 0.
    pub fn start(&self) -> Start {
        self.start
    }

    /// The distribution of the service time.
    pub fn service(&self) -> &Distribution {
        self.model.demand().service()
    }

    /// The delay stages, in order.
    pub fn holds(&self) -> &[Distribution] {
        self.model.network.holds()
    }

    /// The mean service and the mean of all holds together.
    pub(super) fn means(&self) -> (f64, f64) {
        (self.service().mean(), self.model.network.mean_hold())
    }
}
