//! Schedules of servers and capacity for a load that varies over time, by the modified offered load.
//!
//! ```
//! use model_retrial_mol::model_core::{Goal, Metric};
//! use model_retrial_mol::plan::{Forecast, Planner, Profile};
//!
//! // Requests per second in three hours; 40 s of set-up, a 40-minute hold, and retries after a minute.
//! let profile = Profile::steps(3_600.0, &[0.5, 2.0, 1.0])?;
//! let forecast = Forecast::new(profile, "40s".parse()?, 60.0)?.with_hold("40min".parse()?)?;
//! let schedule = Planner::new(forecast).plan(&Goal::new().max(Metric::PWait, 0.2)?)?;
//! let servers: Vec<u64> = schedule.rows().iter().map(|row| row.servers).collect();
//! assert!(servers[0] < servers[2] && servers[2] < servers[1]);
//! # Ok::<(), model_retrial_mol::model_core::Error>(())
//! ```

mod backlog;
#[cfg(feature = "sim")]
mod calibrate;
mod capacity;
mod ceiling;
mod convolution;
mod erlang_table;
mod finite_size;
mod forecast;
mod impatient;
mod lattice;
mod limits;
mod offered;
#[cfg(feature = "sim")]
mod passes;
mod planner;
mod plateau;
mod profile;
mod row;
mod schedule;
mod step;
mod stepwise;
#[cfg(feature = "sim")]
mod sums;
#[cfg(feature = "sim")]
mod timeline;
#[cfg(feature = "sim")]
mod verify;

pub use forecast::{Forecast, Start};
pub use limits::Limits;
pub use offered::{Loads, OfferedLoad};
pub use planner::{Planner, Rule};
pub use profile::{MAX_STEPS, Profile};
pub use row::Row;
pub use schedule::{Schedule, Usage};
pub use stepwise::{Met, Stepwise};
#[cfg(feature = "sim")]
pub use verify::{Observed, Verification};
