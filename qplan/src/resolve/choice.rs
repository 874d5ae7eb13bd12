//! Which model answers when none is named.

use model_core::format::listed;
use model_core::{Distribution, Metric, Resource, Resources, Room, Target};

use super::{Found, optional};
use crate::error::flag;
use crate::parameter::{ARRIVALS, Argument, ORDER, Parameters, SERVICE};
use crate::registry::LOG_ITSELF;
use crate::{Error, MethodKind, Model, Registry, Result};

/// What is said of a parameter that no model takes.
pub(super) const ONLY_REPLAY: &str =
    "is only for a log with durations on one pool of servers, with no model named";

/// What a question says beyond its subject.
#[derive(Default)]
pub(crate) struct Clues<'a> {
    pub model: Option<&'a str>,
    pub method: Option<&'a str>,
    pub targets: Vec<Target>,
    /// The dimensions that are swept or solved for.
    pub varied: Vec<&'a str>,
    pub wants_classes: bool,
}

impl Clues<'_> {
    /// Whether a parameter or a resource is varied in any way.
    pub fn varies(&self, name: &str) -> bool {
        self.varied.iter().any(|varied| varied.trim_end_matches("_cv") == name)
    }
}

/// A model that was chosen for the user.
pub(super) struct Chosen<'a> {
    pub model: &'a Model,
    pub is_replay: bool,
    pub why: String,
}

/// Why a model exists.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Purpose {
    /// It is built round something that the question gives.
    Special,
    General,
}

/// How a model's distributions stand to the workload's.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Laws {
    /// Both are exponential, or neither need be.
    Matched,
    Mismatched,
}

/// The servers that a model can have.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Servers {
    /// Such a model suits only a question about one server.
    One,
    Any,
}

/// A model's place among those that suit a question. The first field that differs decides, and the earlier variant
/// wins. Among equals, the model that was registered first answers.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    purpose: Purpose,
    laws: Laws,
    servers: Servers,
}

impl Rank {
    fn of(model: &Model, is_markovian: bool) -> Self {
        Self {
            purpose: if model.defining.is_empty() { Purpose::General } else { Purpose::Special },
            laws: if model.is_for_any_law == is_markovian { Laws::Mismatched } else { Laws::Matched },
            servers: if model.has_one_server { Servers::One } else { Servers::Any },
        }
    }
}

fn is_markovian(parameters: &Parameters, found: Option<&Found>, clues: &Clues) -> bool {
    let summary = found.map(|found| &found.summary);
    let gaps = parameters.get(&ARRIVALS).cloned().or_else(|| summary?.arrivals().ok());
    let service = parameters.get(&SERVICE).cloned().or_else(|| summary?.service().ok());
    gaps.iter().chain(&service).all(Distribution::is_exponential)
        && !clues.varied.iter().any(|name| name.ends_with("_cv"))
}

/// Replay for a log with durations, and otherwise the simplest model that takes everything that is given.
pub(super) fn choose<'a>(
    registry: &'a Registry,
    parameters: &Parameters,
    mut resources: Resources,
    found: Option<&Found>,
    clues: &Clues,
) -> Result<Chosen<'a>> {
    let varied = registry.models().iter().flat_map(Model::parameter_names).filter(|name| clues.varies(name));
    let mut given: Vec<&str> = optional(parameters).map(Argument::name).chain(varied).collect();
    given.sort_unstable();
    given.dedup();
    for &resource in Resource::ALL.iter().filter(|resource| clues.varies(resource.name())) {
        resources = resources.with(resource, 2);
    }
    let rooms: Vec<Resource> =
        resources.given().map(|(own, _)| own).filter(|own| *own != Resource::Servers).collect();
    let blocks = clues.targets.iter().any(|target| target.metric() == Metric::PBlock);
    let mut flags: Vec<String> =
        given.iter().copied().chain(rooms.iter().map(|own| own.name())).map(flag).collect();
    flags.extend(blocks.then(|| "a target on p_block".to_owned()));

    let can_replay = found.is_some_and(|found| found.log.has_durations())
        && parameters.get(&ARRIVALS).is_none()
        && !clues.varies(ARRIVALS.name())
        && !clues.wants_classes
        && clues.method.is_none_or(|name| name == "replay");
    let has_own_service = parameters.get(&SERVICE).is_none() && !clues.varied.contains(&"service_cv");
    let of_order = given.iter().filter(|name| ORDER.contains(name)).count();
    if can_replay && has_own_service && flags.len() == of_order {
        let why = "the log has durations, so its own requests were replayed".to_owned();
        return Ok(Chosen { model: &LOG_ITSELF, is_replay: true, why });
    }

    let is_poisson = parameters.get(&ARRIVALS).is_none_or(Distribution::is_exponential) && found.is_none();
    let suits = |model: &&Model| {
        model.is_called_for(&given, resources)
            && given.iter().all(|name| model.takes_named(name))
            && rooms.iter().all(|resource| model.room().takes(*resource))
            && (!blocks || model.room() != Room::Unlimited)
            && (!clues.wants_classes || model.has_classes)
            && (!model.needs_poisson || is_poisson)
            && clues.method.is_none_or(|name| model.methods().iter().any(|method| method.name() == name))
    };
    let is_markovian = is_markovian(parameters, found, clues);
    let best = registry.models().iter().filter(suits).min_by_key(|model| Rank::of(model, is_markovian));
    let Some(model) = best else {
        flags.extend(clues.method.map(|name| format!("--method {name:?}")));
        flags.extend(clues.wants_classes.then(|| flag("class")));
        if let Some(name) =
            given.iter().find(|name| !registry.models().iter().any(|model| model.takes_named(name)))
        {
            return Err(Error::usage(format!("{} {ONLY_REPLAY}", flag(name))));
        }
        return Err(Error::usage(format!(
            "no model takes {}; `qplan models` lists what each takes",
            flags.join(" with ")
        )));
    };
    let is_replay = can_replay && model.method_of(MethodKind::Replay).is_some();
    let reason = if model.has_tokens {
        "a language model's replica is given".to_owned()
    } else if !flags.is_empty() {
        format!("it takes {}", listed(&flags))
    } else if is_replay {
        "the service time is given".to_owned()
    } else if model.is_for_any_law && !is_markovian {
        "the gaps or the service times are not exponential".to_owned()
    } else if model.is_for_any_law {
        "it has the rule that was asked for".to_owned()
    } else {
        "arrivals are Poisson, and service times exponential".to_owned()
    };
    let fed = if is_replay { ", fed the log's own requests," } else { "" };
    Ok(Chosen { model, is_replay, why: format!("{}{fed} answered because {reason}", model.name()) })
}
