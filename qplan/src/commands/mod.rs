//! The commands, each as a struct whose fields are its keys.

mod autoscale;
mod class;
mod compare;
mod eval;
mod fit;
mod models;
mod plan;
mod replay;
mod size;
mod split;
mod sweep;

pub use autoscale::{Autoscale, FleetOptions, RequestOptions};
pub use class::{ClassName, ClassOptions};
pub use compare::Compare;
pub use eval::{Eval, Simulate};
pub use fit::Fit;
pub use models::{Completions, Models};
pub use plan::{ForecastOptions, LimitOptions, Plan, PlanMethod, Sine};
pub use replay::Replay;
pub use size::{Size, Unknown};
pub use split::{BatchClass, Split};
pub use sweep::{Axis, Sweep};

pub use crate::resolve::{Subject, WorkloadOptions};
