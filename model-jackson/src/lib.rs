#![doc = include_str!("../README.md")]

mod exact;
mod idle_states;
mod limit;
mod network;
mod product_form;
mod qed;
mod rule;

pub use exact::Exact;
pub use limit::QedLimit;
pub use model_core;
pub use network::Network;
pub use product_form::{ProductForm, shares};
pub use qed::Qed;
pub use rule::Margins;
