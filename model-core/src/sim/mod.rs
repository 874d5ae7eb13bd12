//! The simulation kit (feature `sim`). A model describes one replication, as a [`System`]; a [`Simulator`] does
//! the rest.
//!
//! A run is [`REPLICATIONS`] independent replications, each warmed up first. Intervals come from the spread
//! between them, so correlation within a replication cannot narrow them. The seed alone fixes the result.
//! A [`Replayer`] feeds the same system the requests of a log, and [`Auto`] simulates only where no formula will do.
//!
//! ```
//! use model_core::sim::Settings;
//! use model_core::{Demand, Metric, QueueModel, Resources, mmc::Queue};
//!
//! let demand = Demand::new(8.0, "lognormal:mean=1,cv=2".parse()?)?;
//! let simulator = Queue::new(demand).simulate(Settings::new(7).with_precision(0.05)?);
//! let interval = simulator.evaluate(Resources::new(10))?.interval(Metric::Utilization);
//! assert!(interval.is_some_and(|interval| interval.contains(0.8)));
//! # Ok::<(), model_core::Error>(())
//! ```

mod auto;
mod average;
mod erased;
mod estimate;
mod head_start;
mod heavy_tail;
mod histogram;
mod measure;
mod pool;
mod progress;
mod race;
mod relaxation;
mod replayer;
mod run;
mod served;
mod settings;
mod simulator;
mod source;
mod station;
pub mod stopping;
mod stream;
mod system;
mod tally;
mod trial;
mod variates;
mod vector;
mod verdict;

pub use auto::Auto;
pub use average::Average;
pub use estimate::Ratio;
pub use head_start::{fill_pools, poisson_count};
pub use histogram::Histogram;
pub use pool::{MAX_POOL, Pool};
pub use progress::Task;
pub use relaxation::{felt_scv, memory, memory_of_stages, queue_relaxation, turnover};
pub use replayer::Replayer;
pub use run::REPLICATIONS;
pub use served::{Served, Stay};
pub use settings::Settings;
pub use simulator::Simulator;
pub use source::{Durations, Logged, Need, RequestSource, Work};
pub use station::Station;
pub use stream::{BLOCK, Block, LANES, Stream, Streams, vectorized};
pub use system::{Experiment, Replication, System};
pub use tally::Tally;
pub use variates::Variates;
pub use verdict::Verdict;

pub use crate::ties::delay;

/// The released name of [`Replication`]. A replica is now always one machine of a fleet.
pub use Replication as Replica;
/// The released name of [`RequestSource`].
pub use RequestSource as Source;
