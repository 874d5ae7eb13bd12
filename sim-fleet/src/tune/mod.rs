//! Settings that meet a goal.

mod careful;
mod cheapest;
mod ladder;
mod screen;
mod smooth;
mod trials;

pub use careful::Leeway;
pub use ladder::Steps;
use model_core::sim::Settings;
use model_core::{Goal, Result, Trace};
pub use trials::{Stress, Trials};

use crate::{Fleet, Outcome, Spec};

/// The best settings that were found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuned {
    /// The policy with those settings.
    pub policy: Spec,
    /// What it achieves.
    pub outcome: Outcome,
    /// Whether it meets the goal. If not, it is what came closest.
    pub is_met: bool,
}

impl Spec {
    /// The settings, beside those that it has, that meet `goal` on these requests with the fewest replica-hours.
    ///
    /// It is a search, so cheaper settings may exist.
    ///
    /// # Errors
    /// [`Missing`](model_core::Error::Missing) without a target, [`Unsupported`](model_core::Error::Unsupported) for one on a
    /// metric that a fleet does not give, and as
    /// [`Self::run`].
    pub fn tune(&self, fleet: &Fleet, traces: &[Trace], goal: &Goal, settings: &Settings) -> Result<Tuned> {
        let policy = Trials::new(fleet, traces, goal, settings)?.cheapest(self)?;
        let outcome = policy.run(fleet, traces, &goal.report_query(), settings)?;
        Ok(Tuned { is_met: goal.missed(&outcome.evaluation)?.is_none(), policy, outcome })
    }
}
