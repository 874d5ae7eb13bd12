//! What a report is made of. Parameters describe themselves in these, and need know nothing of reports.

mod fields;
mod value;

pub use fields::{Fields, Table};
pub use value::Value;
