//! New settings for an autoscaler that is already deployed.

use model_core::{Error, Result};
use sim_fleet::{Leeway, Spec};

use crate::study::AT_MOST_REPLICAS;
use crate::targets::check_durations;
use crate::{Entry, HeldOut, Study};

/// The minimums that are tried when today's will not do, as shares of the least fixed fleet.
const MINIMUMS: [f64; 6] = [0.25, 0.5, 0.7, 0.85, 1.0, 1.2];
/// Settings that have passed on traffic that they were not tuned on may cost this much more than those that have not.
const WORTH_A_TEST: f64 = 0.05;
/// Another minimum is worth naming if it saves this share.
const WORTH_NAMING: f64 = 0.02;

/// Settings to deploy in place of today's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Retuned {
    /// Those settings. They meet the goal, and have headroom.
    pub entry: Entry,
    /// What the same tuning chose on the first part of the traffic. If that is these settings, the rest has tested them.
    pub held_out: Option<HeldOut<Spec>>,
    /// Settings with another minimum that would cost less.
    pub other_minimum: Option<Entry>,
}

fn with_minimum(policy: &Spec, fewest: u64) -> Result<Spec> {
    let mut policy = policy.clone();
    policy.set("min", &fewest.to_string())?;
    Ok(policy)
}

impl Study {
    /// The cheapest careful settings with any of these minimums, and their replica-hours.
    fn careful_among(&self, start: &Spec, leeway: Leeway, minimums: &[u64]) -> Result<Option<(Spec, f64)>> {
        let trials = self.trials()?;
        let mut best: Option<(Spec, f64)> = None;
        for &fewest in minimums {
            let Some(policy) = trials.careful(&with_minimum(start, fewest)?, leeway)? else { continue };
            let hours = trials.hours_if_met(&policy)?.unwrap_or(f64::INFINITY);
            if best.as_ref().is_none_or(|(_, least)| hours < (1.0 - WORTH_NAMING) * least) {
                best = Some((policy, hours));
            }
        }
        Ok(best)
    }

    /// The minimums above that of `start` that leave room to grow.
    fn higher_minimums(&self, start: &Spec) -> Result<Vec<u64>> {
        let fixed = self.trials()?.least_fixed()? as f64;
        let most = self.most_for(start) - 1;
        let mut minimums: Vec<u64> =
            MINIMUMS.iter().map(|share| ((share * fixed).ceil() as u64).min(most)).collect();
        minimums.insert(0, 1);
        minimums.retain(|fewest| *fewest > start.value("min") as u64);
        minimums.dedup();
        Ok(minimums)
    }

    /// Careful settings with the minimum of `start`, which is raised only if nothing else will do.
    fn careful(&self, start: &Spec, leeway: Leeway) -> Result<Spec> {
        if let Some(policy) = self.trials()?.careful(start, leeway)? {
            return Ok(policy);
        } else if let Some((policy, _)) = self.careful_among(start, leeway, &self.higher_minimums(start)?)? {
            return Ok(policy);
        }
        let at_most =
            self.entry(&with_minimum(start, self.most_for(start).min(self.trials()?.least_fixed()?))?)?;
        if !at_most.has_headroom {
            // A target on the utilization is missed by too many replicas, and not by too few.
            let boldest = self.entry(&self.trials()?.boldest(start, leeway)?).ok();
            let missing = [&at_most].into_iter().chain(boldest.as_ref().filter(|own| !own.has_headroom));
            return Err(self.unreachable(self.best(missing).unwrap_or(&at_most))?);
        }
        let reason = format!(
            "only {} replicas at all times meet it, which leaves no room to grow; {AT_MOST_REPLICAS}",
            at_most.policy.value("min")
        );
        Err(Error::infeasible(self.goal.targets()[0], reason))
    }

    /// Settings with a minimum of 1, or else with a higher one, if they cost less than those that were `chosen`.
    fn other_minimum(&self, start: &Spec, leeway: Leeway, chosen: &Entry) -> Result<Option<Entry>> {
        let to_beat = (1.0 - WORTH_NAMING) * chosen.outcome.replica_hours;
        let mut minimums = Vec::new();
        if chosen.policy.value("min") == start.value("min") {
            minimums.extend((start.value("min") > 1.0).then_some(1));
            // A higher minimum is slow to tune, and is worth that only where even a fixed fleet would be cheaper.
            let fixed = Spec::fixed(self.trials()?.least_fixed()?);
            if self.trials()?.hours_if_met(&fixed)?.is_some_and(|hours| hours < to_beat) {
                minimums.extend(self.higher_minimums(start)?);
            }
        }
        let unbounded =
            Self { fleet: self.fleet.clone().with_bounds(0, *self.fleet.bounds().end())?, ..self.clone() };
        let found = unbounded.careful_among(start, leeway, &minimums)?.filter(|(_, hours)| *hours < to_beat);
        found.map(|(policy, _)| unbounded.entry(&policy)).transpose()
    }

    /// Tunes the settings at `start` as [a careful operator would](sim_fleet::Trials::careful).
    ///
    /// # Errors
    /// As [`Self::entries`].
    pub fn retune(&self, start: &Spec, leeway: Leeway) -> Result<Retuned> {
        check_durations(&self.traces, &self.goal)?;
        let mut entry = self.entry(&self.careful(start, leeway)?)?;
        let held_out = match self.hold_out_with(|first| first.careful(start, leeway)) {
            Err(Error::Infeasible { .. } | Error::Unsupported { .. }) => None,
            other => other?,
        };
        let is_other = |own: &&HeldOut<Spec>| own.chosen.differences(&entry.policy).next().is_some();
        if let Some(HeldOut { chosen, missed: None, .. }) = held_out.as_ref().filter(is_other) {
            let tested = self.entry(chosen)?;
            let is_as_good = tested.has_headroom
                && tested.outcome.replica_hours <= (1.0 + WORTH_A_TEST) * entry.outcome.replica_hours
                && chosen.value("min") <= entry.policy.value("min")
                && self.trials()?.is_clear_of_the_edge(chosen, leeway)?;
            if is_as_good && entry.policy != *start {
                entry = tested;
            }
        }
        entry.asked = start.loosened();
        Ok(Retuned { other_minimum: self.other_minimum(start, leeway, &entry)?, entry, held_out })
    }
}
