//! All the tests as one program, which is linked once.

mod cost;
mod plan;
#[cfg(feature = "sim")]
mod simulate;
mod stationary;
