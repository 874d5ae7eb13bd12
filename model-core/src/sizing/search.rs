//! What every search for resources shares: the candidates that it may try, those it has tried, and its report.

use std::collections::HashMap;

use super::{DEFAULT_BLOCKING, Sizing, applied_goal, chooses_room, if_stable, wants_room, worst_margin};
use crate::{
    Bound, Error, Evaluation, Goal, MAX_COUNT, Metric, ModelInfo, Query, QueueModel, Resources, Result, Room,
    Target, WarningCode,
};

/// Candidates are a number of servers and an amount of room: the buffer, or the capacity beyond the servers.
pub(super) struct Search<'a> {
    pub model: &'a dyn QueueModel,
    pub info: &'a ModelInfo,
    pub goal: Goal,
    pub query: Query,
    /// The most room to try, or `None` when the room is fixed or unlimited.
    pub most_room: Option<u64>,
    blocking_is_default: bool,
    pub room_guess: u64,
    pub rough_servers: Option<u64>,
    /// The room with which each number of servers passed.
    pub passed: HashMap<u64, u64>,
    seen: HashMap<Resources, Option<Evaluation>>,
}

impl<'a> Search<'a> {
    pub fn new(model: &'a dyn QueueModel, info: &'a ModelInfo, goal: &Goal) -> Result<Self> {
        let fixed = goal.fixed();
        fixed.check_given(info.room)?;
        let chooses_room = chooses_room(info, goal);
        let given = goal.targets().len();
        let goal = applied_goal(info, goal)?;
        let blocking_is_default = goal.targets().len() > given;

        // Probabilities underflow to 0 at some size, which a search would mistake for meeting a limit of 0.
        let mut most_room = chooses_room.then_some(info.most_room);
        let is_random = info.load > 0.0 && !info.is_finite;
        let has_fixed_room = info.room != Room::Unlimited && fixed.capacity().or(fixed.buffer()).is_some();
        for target in goal.targets().iter().filter(|target| is_random && is_absolute(target)) {
            let is_waiting = !wants_room(target) && target.metric() != Metric::PAllBusy;
            if is_waiting && chooses_room {
                most_room = Some(0);
            } else if !(is_waiting && has_fixed_room) {
                let reason = "random arrivals can exceed any finite resources; allow a small share";
                return Err(Error::infeasible(target, reason));
            }
        }

        let blocking = goal.ceiling(Metric::PBlock).unwrap_or(DEFAULT_BLOCKING);
        let room_guess = (info.held_load * (1.0 - blocking) + (info.held_load + info.load).sqrt()) as u64;
        let query = goal.search_query()?;
        Ok(Self {
            model,
            info,
            goal,
            query,
            most_room,
            blocking_is_default,
            room_guess,
            rough_servers: None,
            passed: HashMap::new(),
            seen: HashMap::new(),
        })
    }

    pub fn most_servers(&self) -> u64 {
        (*self.info.servers.end()).min(self.goal.fixed().capacity().unwrap_or(MAX_COUNT))
    }

    pub fn resources(&self, servers: u64, room: u64) -> Resources {
        let resources = self.info.usable(self.goal.fixed().with_servers(servers));
        match (self.most_room, self.info.room) {
            (None, _) => resources,
            (_, Room::Buffer) => resources.with_buffer(room),
            _ => resources.with_capacity(servers + room),
        }
    }

    pub fn evaluate(&mut self, servers: u64, room: u64) -> Result<Option<&Evaluation>> {
        let resources = self.resources(servers, room);
        if !self.seen.contains_key(&resources) {
            self.goal.cancel().check()?;
            self.seen.insert(resources, if_stable(self.model.evaluate_with(resources, &self.query))?);
        }
        Ok(self.seen[&resources].as_ref())
    }

    pub fn margin(&mut self, servers: u64, room: u64, targets: &[Target]) -> Result<f64> {
        worst_margin(self.evaluate(servers, room)?, targets)
    }

    pub fn room_limit(&self, servers: u64) -> u64 {
        self.most_room.unwrap_or(0).min(MAX_COUNT - servers)
    }

    pub fn report(self, resources: Resources) -> Result<Sizing> {
        let mut evaluation = self.model.evaluate_with(resources, &self.goal.report_query())?;
        if self.blocking_is_default {
            evaluation.warn_as(
                WarningCode::DefaultBlocking,
                format!("no blocking target was given, so p_block={DEFAULT_BLOCKING} was used"),
            );
        }
        warn_if_met_by_abandoning(&self.goal, &mut evaluation);
        if let Some(most @ ..MAX_COUNT) = self.most_room
            && let Some(servers @ 2..) = resources.servers()
            && self.goal.prices().is_none()
            && most == self.info.most_room
            && !self.info.is_finite
            && self.seen.contains_key(&self.resources(servers - 1, most))
        {
            evaluation.warn_as(
                WarningCode::SearchLimited,
                format!("fewer servers may do with more room than the {most} that this method can try"),
            );
        }
        Ok(Sizing {
            resources,
            evaluation,
            targets: self.goal.targets().to_vec(),
            candidates: self.seen.len(),
        })
    }
}

/// Those who give up wait less, and shorten the queue for the rest, so too few servers can meet a target on waiting.
fn warn_if_met_by_abandoning(goal: &Goal, evaluation: &mut Evaluation) {
    /// The share that give up from which a user who did not limit it should hear of it.
    const NOTABLE: f64 = 0.05;
    let is_limited = goal.prices().is_some()
        || goal
            .targets()
            .iter()
            .any(|target| matches!(target.metric(), Metric::PAbandon | Metric::Throughput));
    if let Some(share) = evaluation.get(Metric::PAbandon).filter(|share| *share > NOTABLE && !is_limited) {
        let text = format!(
            "the targets are met with {} of requests giving up; to limit that, add a maximum for p_abandon",
            Metric::PAbandon.unit().format(share)
        );
        evaluation.warn_as(WarningCode::MetByAbandoning, text);
    }
}

/// Whether a target forbids an event outright.
fn is_absolute(target: &Target) -> bool {
    match target.bound() {
        Bound::Max => target.limit() == 0.0 && !target.metric().is_wait_percentile(),
        Bound::Min => target.limit() == 1.0 && target.metric() == Metric::PImmediate,
    }
}
