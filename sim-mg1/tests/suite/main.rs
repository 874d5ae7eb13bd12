//! All the tests as one program, which is linked once.

mod exact;
#[cfg(feature = "sim")]
mod simulate;
