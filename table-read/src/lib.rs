#![doc = include_str!("../README.md")]

mod error;
mod formats;
mod frame;
mod input;
mod notes;
mod options;
mod pattern;
mod row;
mod shape;
mod sheet;
mod stream;
mod unpack;

pub use error::{Error, Result};
pub use formats::{Lane, Layout, Lenient};
pub use frame::{Frame, Unread, Value, Values};
pub use input::{Input, MAX_ROW_BYTES, text_of};
pub use notes::{Faults, MORE_ROWS, Note, Notes};
pub use options::Options;
pub use pattern::Pattern;
pub use row::{Row, simplify};
pub use shape::Shape;
pub use sheet::{Sheet, places_of};
