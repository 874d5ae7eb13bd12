#![doc = include_str!("../README.md")]

mod error;
mod log;
mod read;
mod series;
mod summary;

pub use error::{Error, Result};
pub use log::{LogOptions, LogReader, Request};
pub use read::{DateOrder, DecimalMark, Dialect, MAX_ROW_BYTES, Source};
pub use series::{LongGaps, MAX_BUCKETS, Repeats, Series, SeriesOptions};
pub use summary::Summary;
