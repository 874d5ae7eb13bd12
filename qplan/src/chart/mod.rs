//! Charts as data. With the feature `charts`, they can be drawn as SVG.

mod course;
mod crowding;
mod data;
mod scale;
mod shapes;
mod sliders;
mod style;
#[cfg(feature = "charts")]
mod svg;
mod timeline;
mod tokens;
mod waiting;

pub(crate) use course::{Capacity, load_over_time};
pub(crate) use crowding::crowding;
pub(crate) use scale::time_unit;
pub use shapes::{Band, Chart, Curve, Panel};
pub(crate) use shapes::{GridAxis, Quantity, Reading, Shape, axis_of, quantity};
pub(crate) use sliders::{Level, Setting, Sliders};
pub(crate) use timeline::{groups, replayed_waiting, waiting_over_time};
pub(crate) use tokens::{fitted, percentiles, shown_metrics};
pub(crate) use waiting::waiting;
