//! All the tests as one program, which is linked once.

mod classes;
#[cfg(feature = "sim")]
mod simulate;
mod solve;
