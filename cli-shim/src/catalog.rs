//! The one list of models.

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use model_core::mmc::Queue;
use model_core::{QueueModel, Result};
use model_jackson::Network;

use crate::failure::{Failure, Outcome};
use crate::system::System;

pub type Build = fn(&System) -> Result<Box<dyn QueueModel>>;

#[derive(Debug)]
pub struct Model {
    pub name: &'static str,
    pub use_when: &'static str,
    /// Workload flags beyond the arrival rate and the service.
    pub flags: &'static [&'static str],
    pub resources: &'static str,
    pub default: Build,
    pub methods: &'static [(&'static str, Build)],
}

fn queue(system: &System) -> Queue {
    system.patience.iter().cloned().fold(Queue::new(system.demand.clone()), Queue::with_patience)
}

fn network(system: &System) -> Result<Network> {
    system.holds.iter().cloned().try_fold(Network::new(system.demand.clone()), Network::with_hold)
}

static MODELS: &[Model] = &[
    Model {
        name: "mmc",
        use_when: "One pool of servers and one queue, perhaps limited or with requests that give up (Erlang B, C, A)",
        flags: &["patience"],
        resources: "--servers, optional --capacity",
        default: |s| Ok(Box::new(queue(s).exact())),
        methods: &[("exact", |s| Ok(Box::new(queue(s).exact()))), ("qed", |s| Ok(Box::new(queue(s).qed())))],
    },
    Model {
        name: "jackson",
        use_when: "Requests need a server to start up, then keep a slot; those that find no slot are lost",
        flags: &["hold"],
        resources: "--servers, --capacity",
        default: |s| Ok(Box::new(network(s)?.exact())),
        methods: &[
            ("exact", |s| Ok(Box::new(network(s)?.exact()))),
            ("qed", |s| Ok(Box::new(network(s)?.qed()))),
        ],
    },
];

impl Model {
    pub fn all() -> impl Iterator<Item = &'static Self> {
        MODELS.iter()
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
}

#[derive(Args, Clone, Debug)]
pub struct ModelFlags {
    /// The model; `qplan models` says when to use each
    #[arg(value_parser = Model::parser())]
    pub model: &'static Model,
    /// How to compute it [default: the most accurate that answers in about a second]
    #[arg(long, value_name = "NAME")]
    pub method: Option<String>,
}

impl ModelFlags {
    pub fn build(&self) -> Outcome<Build> {
        let Some(name) = &self.method else { return Ok(self.model.default) };
        self.model.methods.iter().find(|method| method.0 == name).map(|method| method.1).ok_or_else(|| {
            let methods = self.model.method_names().join(", ");
            Failure::usage(format!("invalid --method {name:?}: {} has {methods}", self.model.name))
        })
    }
}
