#![doc = include_str!("../README.md")]

mod arrivals;
mod error;
mod fit;
mod log;
mod read;
mod replay;
mod series;
mod slurm;
mod summary;

pub use arrivals::Finding;
pub use error::{Error, Result};
pub use fit::Candidate;
pub use log::{LogOptions, LogReader, Request};
pub use model_core;
pub use read::{DateOrder, DecimalMark, Dialect, MAX_ROW_BYTES, Source};
pub use replay::Replay;
pub use series::{LongGaps, MAX_BUCKETS, Repeats, Series, SeriesOptions};
pub use summary::{MAX_HELD_ROWS, Suits, Summary};
