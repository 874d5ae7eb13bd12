//! Candidates that no run can judge, and how a search gets past them.
//!
//! | The candidate | The search is told that it |
//! | --- | --- |
//! | Cannot carry what it must admit, or is still filling after its run | Is unstable |
//! | Would not settle within the budget, but would with more room | Is unstable |
//! | Would not settle within the budget | Has ample room and too few servers, or with prices is unstable |
//!
//! A search that ends on one that would not settle starts again above it, and its answer says that fewer may do.

use super::Race;
use crate::sim::Experiment;
use crate::sim::trial::{SETTLED, Trial};
use crate::sizing::{least_resources_near, wants_room};
use crate::{Accuracy, Bound, Error, Evaluation, Instability, Metric, Resources, Result, Room, Sizing};

/// The share of the budget that one candidate's warm-up may take.
const WARMUP_SHARE: f64 = 1.0 / 16.0;
/// About the steps in which servers are doubled, in looking for the fewest that settle.
const STEPS_TO_DOUBLE: u64 = 500;

/// What makes a search try more resources.
pub(super) fn too_few() -> Error {
    Error::Unstable(Instability::Limit)
}

pub(super) fn too_slow() -> Error {
    let what = "this system settles too slowly to size by simulation";
    Error::unsupported(what, "use a formula, or set the warm-up yourself")
}

impl Race<'_> {
    fn can_add_servers(&self) -> bool {
        self.goal.fixed().servers().is_none()
    }

    pub(super) fn most_warmup(&self, experiment: &Experiment) -> f64 {
        experiment.length_within(WARMUP_SHARE * self.effort.work)
    }

    pub(super) fn settles(&self, experiment: &Experiment) -> bool {
        self.settings.warmup.is_some() || SETTLED * experiment.settling <= self.most_warmup(experiment)
    }

    fn would_settle(&self, resources: Resources) -> bool {
        self.system.experiment(resources).is_ok_and(|experiment| self.settles(&experiment))
    }

    /// Whether its servers cannot carry what it must admit. A long queue hides that until it is full.
    pub(super) fn is_overloaded(&self, experiment: &Experiment) -> bool {
        let all_stay = !experiment.can_happen(Metric::PAbandon);
        // The batches that are turned away are the large ones, so their share is not that of the load.
        let blocking =
            self.applied.ceiling(Metric::PBlock).filter(|_| all_stay && self.info.room != Room::Buffer);
        self.can_add_servers()
            && blocking.is_some_and(|share| self.info.load * (1.0 - share) > experiment.servers as f64)
    }

    /// Whether a run shows the same, and no warm-up of the caller's own is to blame.
    pub(super) fn keeps_filling(&self, trial: &Trial) -> bool {
        trial.is_filling() && self.can_add_servers() && self.settings.warmup.is_none()
    }

    /// What settles too slowly has a long queue. If more room would cure it, it has a long orbit instead.
    pub(super) fn in_place_of_run(&self, resources: Resources) -> Result<Evaluation> {
        let with_ample_room =
            |capacity: u64| resources.with_capacity(2 * capacity + self.spacing.population as u64);
        let lacks_room = resources.capacity().is_some_and(|own| self.would_settle(with_ample_room(own)));
        if lacks_room || self.goal.prices().is_some() {
            return Err(too_few());
        }
        let mut evaluation = Evaluation::new("simulation", Accuracy::Simulation);
        for target in self.applied.targets() {
            let is_low = wants_room(target) == (target.bound() == Bound::Max);
            evaluation.set(target.metric(), if is_low { 0.0 } else { f64::MAX });
        }
        Ok(evaluation)
    }

    /// A target on blocking alone is met by servers that are never idle and a very long queue, which no run can settle.
    /// These are the fewest that can be run, if that rules out the `rough` answer.
    pub(super) fn least_that_settles(&self, rough: Resources) -> Option<u64> {
        let servers = rough.servers().filter(|_| self.applied.targets().iter().all(wants_room))?;
        let settles = |servers: &u64| self.would_settle(self.spacing.with(rough, *servers, |room| 2 * room));
        let step = (servers / STEPS_TO_DOUBLE).max(1) as usize;
        let least = (servers..=2 * servers).step_by(step).find(settles)?;
        (least > servers && self.can_add_servers()).then_some(least)
    }

    /// One ordinary search from `floor` servers up, whose answer is never a candidate that could not be run.
    pub(super) fn search(&self, near: Option<Resources>, mut floor: Option<u64>) -> Result<Sizing> {
        let (fewest, most) = self.info.servers.clone().into_inner();
        // If servers that are idle half of the time do not settle, more are not tried.
        let ample = 2.0 * self.info.load + fewest as f64 + 2.0;
        let mut step = 1;
        self.state().open.clear();
        loop {
            self.state().floor = floor;
            let info = self.info.clone().with_servers(floor.unwrap_or(fewest)..=most);
            let found = least_resources_near(self, &info, self.goal, near);
            let rests_on_slow = match &found {
                Ok(sizing) => self.state().too_slow.contains(&self.spacing.round_down(sizing.resources)),
                Err(_) => !self.can_add_servers() && !self.state().too_slow.is_empty(),
            };
            if !rests_on_slow {
                return found;
            }
            if !self.can_add_servers() {
                return Err(too_slow());
            }
            let servers = found?.resources.servers().unwrap_or(1);
            if servers as f64 > ample {
                return Err(too_slow());
            }
            floor = Some(servers + step);
            step += step.div_ceil(2);
        }
    }

    /// Whether the search could not try fewer servers.
    pub(super) fn is_limited(&self, resources: Resources) -> bool {
        let state = self.state();
        let servers = resources.servers().unwrap_or(1);
        let below = self.spacing.round_down(Resources::new(servers - 1)).servers();
        let is_at_floor = state.floor.is_some_and(|floor| below < Some(floor));
        self.can_add_servers() && (is_at_floor || state.too_slow.iter().any(|slow| slow.servers() == below))
    }
}
