//! All the tests as one program, which is linked once.

#[cfg(feature = "sim")]
mod auto;
mod distribution;
mod mmc;
mod numeric;
mod outside_model;
mod response;
#[cfg(feature = "serde")]
mod serde;
#[cfg(feature = "sim")]
mod sim;
mod sizing;
