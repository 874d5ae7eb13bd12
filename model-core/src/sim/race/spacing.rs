//! The sizes that a simulated search tells apart.
//!
//! A share such as `p_wait` falls by a factor of about e² for each standard deviation of the requests in the system.
//! That says how far apart candidates must be, what caution costs, and how far to move after a miss.

use crate::sizing::{chooses_room, wants_room, wants_servers};
use crate::{Evaluation, Goal, ModelInfo, Resources, Target};

/// The fall in the logarithm of a share for each standard deviation.
const SLOPE: f64 = 2.0;
/// The most that neighbours may differ by, as a share of the load.
const WIDEST_STRIDE: f64 = 0.006;
/// A size should be neither this share too large, nor this share past a limit.
const EXCESS: f64 = 0.02;
const MISS: f64 = 0.2;

#[derive(Clone, Debug)]
pub(super) struct Spacing {
    first: u64,
    server_step: u64,
    load: f64,
    /// The load with the held load.
    pub population: f64,
    peakedness: f64,
    chooses_servers: bool,
    chooses_room: bool,
}

impl Spacing {
    pub fn new(info: &ModelInfo, goal: &Goal, peakedness: f64) -> Self {
        // Costs change with every server and slot.
        let is_free = goal.prices().is_none();
        Self {
            first: *info.servers.start(),
            server_step: info.server_step.max(1),
            load: info.load,
            population: info.load + info.held_load,
            peakedness,
            chooses_servers: is_free && goal.fixed().servers().is_none(),
            chooses_room: is_free && chooses_room(info, goal),
        }
    }

    fn deviation(&self, load: f64) -> f64 {
        (self.peakedness * load).sqrt()
    }

    /// In a large system, neighbours differ by less than a run can show. These differ by about a quarter.
    fn stride(&self, load: f64) -> u64 {
        let stride = (self.deviation(load) / 8.0).min(WIDEST_STRIDE * load) as u64;
        (stride - stride % self.server_step).max(self.server_step)
    }

    /// Whether a step to the next candidate costs so little that it beats another search.
    pub fn is_fine(&self) -> bool {
        self.chooses_servers && EXCESS * self.load >= 3.0
    }

    /// With other servers, and with the room changed if it is to be chosen.
    pub fn with(&self, resources: Resources, servers: u64, room: impl Fn(u64) -> u64) -> Resources {
        let moved = resources.with_servers(servers);
        match (resources.capacity().zip(resources.servers()), resources.buffer()) {
            _ if !self.chooses_room => moved,
            (Some((capacity, before)), _) => moved.with_capacity(servers + room(capacity - before)),
            (_, Some(buffer)) => moved.with_buffer(room(buffer)),
            _ => moved,
        }
    }

    /// The candidate at or below these resources.
    pub fn round_down(&self, resources: Resources) -> Resources {
        let Some(servers) = resources.servers() else { return resources };
        let spare = if self.chooses_servers {
            servers.saturating_sub(self.first) % self.stride(self.load)
        } else {
            0
        };
        self.with(resources, servers - spare, |room| room - room % self.stride(self.population))
    }

    /// How far to stay inside a limit at most, as a share of it: halfway between missing it and buying too much.
    pub fn most_caution(&self, target: &Target) -> f64 {
        let load = if wants_room(target) { self.population } else { self.load };
        ((SLOPE * EXCESS * load / self.deviation(load) - MISS) / 2.0).max(0.0)
    }

    /// A candidate that should meet the targets that `evaluation` misses, if more of everything can.
    pub fn step_up(
        &self,
        resources: Resources,
        targets: &[Target],
        evaluation: &Evaluation,
    ) -> Option<Resources> {
        if !self.chooses_servers || !targets.iter().all(wants_servers) {
            return None;
        }
        let worst = |by_room: bool| {
            let own = targets.iter().filter(|target| (self.chooses_room && wants_room(target)) == by_room);
            own.filter_map(|target| Some(target.margin(target.achieved(evaluation).ok()?)))
                .fold(0.0, f64::max)
        };
        let step = |load: f64, margin: f64| {
            let stride = self.stride(load);
            stride * (self.deviation(load) * (margin / SLOPE).min(1.0) / stride as f64).ceil() as u64
        };
        let blocking = worst(true);
        // More room lengthens the waits, so servers go with it.
        let servers = resources.servers()? + step(self.load, worst(false).max(blocking / 2.0));
        let next = self.with(resources, servers, |room| room + step(self.population, blocking));
        (next != resources && next.capacity().is_none_or(|capacity| capacity >= servers)).then_some(next)
    }
}
