//! The keys of a question. Each is a typed field, and also a flag of the command and a key of a scenario file.
//!
//! A field is declared once, with its [`Syntax`]. Its name is the key, and its documentation is the flag's help.

pub(crate) mod command_line;
mod file;
mod groups;
mod key;
mod llm;
mod machine;
mod order;
pub mod syntax;

pub use file::FileOptions;
pub use groups::{QueryOptions, ResourceOptions, SimulationOptions, TargetOptions};
pub use key::{Arity, Key};
pub(crate) use key::{Declared, Field, Holder, Options, Slot, options};
pub use llm::LlmOptions;
pub(crate) use llm::{COSTS, LENGTH, missing_replica};
pub use machine::MachineOptions;
pub use order::OrderOptions;
pub use syntax::{Choice, Kind, Spelling, Syntax};
