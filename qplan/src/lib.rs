#![doc = include_str!("../README.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

pub mod chart;
pub mod commands;
mod context;
#[cfg(feature = "charts")]
mod destinations;
mod error;
mod evidence;
pub mod files;
pub mod options;
pub mod parameter;
mod registry;
pub mod report;
mod resolve;
mod run;
mod scenario;
mod values;

pub use context::Controls;
#[cfg(feature = "charts")]
pub use destinations::Destinations;
pub use error::{Error, Result};
pub use parameter::Parameter;
pub use registry::{Method, MethodKind, Model, Registry, Setup};
pub use report::{Format, Report};
pub use scenario::{Question, Scenario};
pub use {
    kube_manifest, llm_benchmark, model_batch, model_core, model_ghn, model_jackson, model_llm,
    model_machine, model_priority, model_retrial_mol, planning, sim_fleet, sim_mg1, workload,
};
