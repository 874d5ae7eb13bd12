//! Searches that work on any [`QueueModel`](crate::QueueModel).
//!
//! They rely on what holds in queues generally: more servers shorten waits and reduce blocking, while more
//! room reduces blocking and lengthens waits. Servers that [share cores](crate::ModelInfo::shares_cores) are the
//! exception.

mod cost;
mod crowding;
mod load;
mod resources;
mod search;

pub use load::{LoadLimit, highest_load};
pub use resources::{least_resources, least_resources_guided, least_resources_near};

use crate::format::round;
use crate::{
    Bound, Distribution, Error, Evaluation, Goal, Metric, ModelInfo, Resources, Result, Room, Target, Unit,
};

/// The blocking target that applies when a model must choose its room and the goal sets none.
pub const DEFAULT_BLOCKING: f64 = 0.01;

/// How a refusal ends if the target is out of reach of any number of servers.
pub const NO_HELP: &str = "more servers cannot help";
/// How such a reason ends where only the cores are to blame.
pub const ONLY_SHARED: &str = "; more would only share the same cores";

/// Resources that meet a goal, and how the system performs with them.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Sizing {
    /// The resources chosen, with those that were fixed.
    pub resources: Resources,
    /// Every metric at those resources.
    pub evaluation: Evaluation,
    /// The targets that were applied, the default for blocking included.
    pub targets: Vec<Target>,
    /// How many candidates the search evaluated.
    pub candidates: usize,
}

/// Whether the target gets easier with more servers, and so harder with more load.
pub fn wants_servers(target: &Target) -> bool {
    matches!(target.metric(), Metric::PImmediate | Metric::Throughput) == (target.bound() == Bound::Min)
}

/// Whether the target gets easier with more capacity or buffer.
pub(crate) fn wants_room(target: &Target) -> bool {
    matches!(
        target.metric(),
        Metric::PBlock | Metric::MeanOrbit | Metric::MeanAttempts | Metric::MeanRetryTime
    ) == (target.bound() == Bound::Max)
}

/// Whether the search chooses a capacity or buffer.
pub(crate) fn chooses_room(info: &ModelInfo, goal: &Goal) -> bool {
    let fixed = goal.fixed();
    fixed.capacity().or(fixed.buffer()).is_none()
        && match info.room {
            Room::Unlimited => false,
            Room::OptionalCapacity => {
                goal.ceiling(Metric::PBlock).is_some()
                    || goal.prices().is_some_and(|prices| prices.slot > 0.0)
            }
            Room::Capacity | Room::Buffer => true,
        }
}

/// The goal with the default target on blocking, if the room must be chosen and nothing else limits that.
pub(crate) fn applied_goal(info: &ModelInfo, goal: &Goal) -> Result<Goal> {
    if let Some(class) = goal.targets().iter().find_map(Target::class).filter(|_| !info.has_classes) {
        class.place_among(std::iter::empty())?;
    }
    let limits_blocking = goal.targets().iter().any(|target| {
        wants_room(target) && (target.bound() == Bound::Max || target.metric() == Metric::Throughput)
    });
    if chooses_room(info, goal) && !limits_blocking {
        goal.clone().max(Metric::PBlock, DEFAULT_BLOCKING)
    } else {
        Ok(goal.clone())
    }
}

/// Turns instability into `None`: during a search it only means too few resources.
///
/// # Errors
/// Any other error in the result.
pub fn if_stable(result: Result<Evaluation>) -> Result<Option<Evaluation>> {
    match result {
        Err(Error::Unstable(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// The largest margin among `targets`: −∞ if there are none, and +∞ if the system is unstable.
pub(crate) fn worst_margin<'a>(
    evaluation: Option<&Evaluation>,
    targets: impl IntoIterator<Item = &'a Target>,
) -> Result<f64> {
    let Some(evaluation) = evaluation else { return Ok(f64::INFINITY) };
    targets.into_iter().try_fold(f64::NEG_INFINITY, |worst, target| {
        Ok(worst.max(target.margin(target.achieved(evaluation)?)))
    })
}

/// The error for a target that `evaluation` misses in the best `circumstance` there is.
fn shortfall(target: &Target, evaluation: &Evaluation, circumstance: &str) -> Error {
    let is_response = target.metric().is_response();
    let none_wait = evaluation.get(Metric::PWait).is_some_and(|share| share < 1e-12);
    match target.achieved(evaluation) {
        Ok(value) if is_response && none_wait && target.bound() == Bound::Max => service_alone(target, value),
        Ok(value) if target.metric().is_of_tokens() && circumstance.ends_with(NO_HELP) => {
            let value = Unit::Seconds.format(value);
            Error::infeasible(
                target,
                format!("it is {value} even if each request has a replica to itself; {NO_HELP}"),
            )
        }
        Ok(value) if target.metric().unit() == Unit::Seconds => {
            Error::infeasible(target, format!("it is {} {circumstance}", Unit::Seconds.format(value)))
        }
        Ok(value) => Error::infeasible(target, format!("it is {} {circumstance}", round(value))),
        Err(error) => error,
    }
}

/// The error for a target whose metric has this `value` even when nothing waits.
pub fn service_alone(target: &Target, value: f64) -> Error {
    let value = target.metric().unit().format(value);
    Error::infeasible(target, format!("the service time alone makes it {value}; {NO_HELP}"))
}

/// Refuses a ceiling on the tail of the response time that the service would break without any wait.
///
/// # Errors
/// [`Error::Infeasible`], with the least value that the target's metric can have.
pub fn check_service(service: &Distribution, goal: &Goal) -> Result<()> {
    for target in goal.targets().iter().filter(|target| {
        target.bound() == Bound::Max && target.metric().is_response_tail() && target.class().is_none()
    }) {
        let least = match target.metric().share_beyond() {
            Some(beyond) => service.quantile(1.0 - beyond)?,
            None => goal.report_query().response_over().map_or(0.0, |threshold| service.survival(threshold)),
        };
        if least > target.limit() {
            return Err(service_alone(target, least));
        }
    }
    Ok(())
}

fn no_targets() -> Error {
    Error::missing("target", "give at least one, such as a maximum for p_wait")
}
