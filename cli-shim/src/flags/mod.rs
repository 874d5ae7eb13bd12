//! Groups of flags that several commands share.

mod file;
pub mod parse;
mod simulation;

use clap::Args;
use model_core::study::Question;
use model_core::{Error, Goal, Query, Resources, Target};

pub use file::FileFlags;
pub use simulation::SimulationFlags;

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Resources")]
pub struct ResourceFlags {
    /// Servers
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub servers: Option<u64>,
    /// The most requests in the whole system
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub capacity: Option<u64>,
    /// The most tasks waiting (batch)
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub buffer: Option<u64>,
}

impl ResourceFlags {
    pub fn resources(&self) -> Resources {
        let resources = self.servers.map_or(Resources::default(), Resources::new);
        let resources = self.capacity.into_iter().fold(resources, Resources::with_capacity);
        self.buffer.into_iter().fold(resources, Resources::with_buffer)
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Output")]
pub struct QueryFlags {
    /// Add p_wait_over, the share of requests that wait longer than this
    #[arg(long, value_name = "DURATION", value_parser = parse::duration)]
    pub wait_over: Option<f64>,
}

impl QueryFlags {
    pub fn query(&self) -> Result<Query, Error> {
        self.wait_over.map_or(Ok(Query::ALL), |threshold| Query::ALL.with_wait_over(threshold))
    }
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Targets")]
pub struct TargetFlags {
    /// A ceiling, such as p_wait=0.1 or wait_p99=2s; repeat for several
    #[arg(long, value_name = "METRIC=VALUE", value_parser = parse::ceiling)]
    pub max: Vec<Target>,
    /// A floor, such as p_immediate=0.9 or utilization=70%; repeat for several
    #[arg(long, value_name = "METRIC=VALUE", value_parser = parse::floor)]
    pub min: Vec<Target>,
}

impl TargetFlags {
    pub fn all(&self) -> impl Iterator<Item = Target> {
        self.max.iter().chain(&self.min).copied()
    }

    /// Sizing if there are targets, and otherwise performance.
    pub fn question(&self, resources: Resources, query: &QueryFlags) -> Result<Question, Error> {
        Ok(match self.all().next() {
            Some(_) => Question::Size(self.goal(resources, query)?),
            None => Question::Evaluate(resources, query.query()?),
        })
    }
    pub fn goal(&self, fixed: Resources, query: &QueryFlags) -> Result<Goal, Error> {
        let goal = self.all().fold(Goal::new().with_fixed(fixed), Goal::with_target);
        query.wait_over.into_iter().try_fold(goal, Goal::with_wait_over)
    }
}
