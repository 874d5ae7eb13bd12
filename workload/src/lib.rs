#![doc = include_str!("../README.md")]

mod arrivals;
mod cells;
mod error;
mod fit;
mod forecast;
mod held;
mod histogram;
mod levels_file;
mod log;
mod moments;
mod read;
mod recover;
mod replay;
mod scale;
mod seconds;
mod series;
mod spacing;
mod steadiness;
mod summary;
mod traffic;
mod zone;

pub use arrivals::Finding;
pub use cells::Cells;
pub use error::{Error, Result};
pub use fit::Candidate;
pub use forecast::{Cycle, Forecasts, Rolling};
pub use held::Log;
pub use histogram::{Histogram, Selector};
pub use levels_file::{Alignment, LevelsFile};
pub use log::{Gaps, LogOptions, LogReader, MAX_HELD_ROWS, Request, Times};
pub use model_core;
pub use read::{DateOrder, DecimalMark, Dialect, Filter, Source};
pub use recover::{Alternative, Check, LoggedMachine, LoggedOn, Recovery};
pub use replay::{
    CHOSEN_ON, Cluster, Correction, Doubt, Needs, Replay, Scheduled, ServerRange, SizeFrom, StepResult,
    Stretch,
};
pub use series::{LongGaps, MAX_BUCKETS, Repeats, Series, SeriesOptions};
pub use sim_engine::{Cores, Deployment, Level, Levels, Routing, Rule};
pub use summary::{Suits, Summary};
pub use table_read::{Frame, MAX_ROW_BYTES, Pattern, Values};
pub use traffic::Traffic;
pub use zone::LocalClock;
