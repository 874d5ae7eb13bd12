//! The one list of models.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use model_batch::{BatchSize, Centre};
use model_core::sim::Settings;
use model_core::{Error, QueueModel, Result, mmc};
use model_jackson::Network;
use model_retrial_mol::Retrial;

use crate::failure::{Failure, Outcome};
use crate::flags::SimulationFlags;
use crate::system::{Admission, Release, System};

pub const SIMULATION: &str = "simulation";

pub type Build = fn(&System, &Settings) -> Result<Box<dyn QueueModel>>;

#[derive(Debug)]
pub struct Model {
    pub name: &'static str,
    pub use_when: &'static str,
    /// Workload flags beyond the arrivals and the service.
    pub flags: &'static [&'static str],
    pub resources: &'static str,
    /// The first is the default.
    pub methods: &'static [(&'static str, Build)],
}

fn queue(system: &System) -> mmc::Queue {
    system.patience.iter().cloned().fold(mmc::Queue::new(system.demand.clone()), mmc::Queue::with_patience)
}

fn network(system: &System) -> Result<Network> {
    system.holds.iter().cloned().try_fold(Network::new(system.demand.clone()), Network::with_hold)
}

fn retrial(system: &System) -> Result<Retrial> {
    let missing = || {
        Error::invalid(
            "retry",
            format_args!("(none)"),
            "give the mean time until a blocked request tries again",
        )
    };
    let model = Retrial::new(system.demand.clone(), system.retry.ok_or_else(missing)?)?;
    system.holds.iter().cloned().try_fold(model, Retrial::with_hold)
}

fn general(system: &System) -> model_ghn::Queue {
    model_ghn::Queue::new(system.demand.clone())
}

fn centre(system: &System) -> Result<Centre> {
    let mut centre =
        Centre::new(system.demand.clone(), system.batch.clone().map_or_else(|| BatchSize::fixed(1), Ok)?);
    if system.release == Some(Release::Together) {
        centre = centre.with_release(model_batch::Release::Together);
    }
    if system.admission == Some(Admission::Partial) {
        centre = centre.with_admission(model_batch::Admission::Partial);
    }
    Ok(centre)
}

fn single(system: &System) -> sim_mg1::Queue {
    sim_mg1::Queue::new(system.demand.clone())
}

static MODELS: &[Model] = &[
    Model {
        name: "mmc",
        use_when: "One pool of servers and one queue, perhaps limited or with requests that give up (Erlang B, C, A)",
        flags: &["patience"],
        resources: "--servers, optional --capacity",
        methods: &[
            ("exact", |s, _| Ok(Box::new(queue(s).exact()))),
            ("qed", |s, _| Ok(Box::new(queue(s).qed()))),
            (SIMULATION, |s, run| Ok(Box::new(queue(s).simulate(run.clone())))),
        ],
    },
    Model {
        name: "jackson",
        use_when: "Requests need a server to start up, then keep a slot; those that find no slot are lost",
        flags: &["hold"],
        resources: "--servers, --capacity",
        methods: &[
            ("exact", |s, _| Ok(Box::new(network(s)?.exact()))),
            ("qed", |s, _| Ok(Box::new(network(s)?.qed()))),
            (SIMULATION, |s, run| Ok(Box::new(network(s)?.simulate(run.clone())))),
        ],
    },
    Model {
        name: "retrial",
        use_when: "As jackson, or as mmc with a capacity, but blocked requests try again until they get in",
        flags: &["retry", "hold"],
        resources: "--servers, --capacity",
        methods: &[
            ("auto", |s, _| Ok(Box::new(retrial(s)?.auto()))),
            ("exact", |s, _| Ok(Box::new(retrial(s)?.exact()))),
            ("aggregated", |s, _| Ok(Box::new(retrial(s)?.aggregated()))),
            ("fixed-point", |s, _| Ok(Box::new(retrial(s)?.fixed_point()))),
            ("qed", |s, _| Ok(Box::new(retrial(s)?.qed()))),
            (SIMULATION, |s, run| Ok(Box::new(retrial(s)?.simulate(run.clone())))),
        ],
    },
    Model {
        name: "ghn",
        use_when: "One pool of servers whose arrivals or durations are more or less variable than exponential",
        flags: &[],
        resources: "--servers",
        methods: &[
            ("auto", |s, _| Ok(Box::new(general(s).auto()))),
            ("exact", |s, _| Ok(Box::new(general(s).exact()))),
            ("scaled", |s, _| Ok(Box::new(general(s).scaled()))),
            ("qed", |s, _| Ok(Box::new(general(s).qed()))),
            (SIMULATION, |s, run| Ok(Box::new(general(s).simulate(run.clone())))),
        ],
    },
    Model {
        name: "batch",
        use_when: "Requests need several servers at once, as cluster jobs do",
        flags: &["batch", "release", "admission"],
        resources: "--servers, --buffer",
        methods: &[
            ("auto", |s, _| Ok(Box::new(centre(s)?.auto()))),
            ("closure", |s, _| Ok(Box::new(centre(s)?.closure()))),
            ("embedded", |s, _| Ok(Box::new(centre(s)?.embedded()))),
            ("exact", |s, _| Ok(Box::new(centre(s)?.exact()))),
            (SIMULATION, |s, run| Ok(Box::new(centre(s)?.simulate(run.clone())))),
        ],
    },
    Model {
        name: "mg1",
        use_when: "One server, with any law of service",
        flags: &[],
        resources: "none",
        methods: &[
            ("exact", |s, _| Ok(Box::new(single(s).exact()))),
            (SIMULATION, |s, run| Ok(Box::new(single(s).simulate(run.clone())))),
        ],
    },
];

impl Model {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        MODELS.iter()
    }

    /// Whether it takes a workload flag or a resource.
    pub fn takes(&self, name: &str) -> bool {
        self.flags.contains(&name) || self.resources.contains(name) || name == "servers"
    }

    /// Whether a comparison should include it: a model built round one feature needs that feature.
    pub fn is_called_for(&self, given: &[&str], resources: model_core::Resources) -> bool {
        match self.name {
            "jackson" => given.contains(&"hold"),
            "retrial" => given.contains(&"retry"),
            "batch" => given.contains(&"batch") || given.contains(&"buffer"),
            "mg1" => resources.servers() == Some(1),
            _ => true,
        }
    }

    pub fn method_names(&self) -> Vec<&'static str> {
        self.methods.iter().map(|method| method.0).collect()
    }

    pub fn parser() -> impl TypedValueParser<Value = &'static Self> {
        PossibleValuesParser::new(
            Self::all().map(|model| PossibleValue::new(model.name).help(model.use_when)),
        )
        .try_map(|name| Self::all().find(|model| model.name == name).ok_or("no such model"))
    }

    pub fn method(&self, name: Option<&str>, simulation: &SimulationFlags) -> Outcome<Method> {
        let found = self.methods.iter().find(|method| name.is_none_or(|name| method.0 == name));
        let &(name, build) = found.ok_or_else(|| {
            let methods = self.method_names().join(", ");
            Failure::usage(format!(
                "invalid --method {:?}: {} has {methods}",
                name.unwrap_or_default(),
                self.name
            ))
        })?;
        if name != SIMULATION
            && *simulation != (SimulationFlags { threads: simulation.threads, ..Default::default() })
        {
            return Err(Failure::usage(
                "--seed, --customers, --precision and --warmup need --method simulation",
            ));
        }
        Ok(Method { build, settings: simulation.settings()? })
    }
}

/// A way to turn a workload into a model.
pub struct Method {
    build: Build,
    pub settings: Settings,
}

impl Method {
    pub fn apply(&self, system: &System) -> Result<Box<dyn QueueModel>> {
        (self.build)(system, &self.settings)
    }
}

#[derive(Args, Clone, Debug)]
pub struct ModelFlags {
    /// The model; `qplan models` says when to use each
    #[arg(value_parser = Model::parser())]
    pub model: &'static Model,
    /// How to compute it, as `qplan models` lists [default: the most accurate that answers in about a second]
    #[arg(long, value_name = "NAME")]
    pub method: Option<String>,
}

impl ModelFlags {
    pub fn method(&self, simulation: &SimulationFlags) -> Outcome<Method> {
        self.model.method(self.method.as_deref(), simulation)
    }
}
