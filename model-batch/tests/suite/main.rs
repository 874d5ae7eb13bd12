//! All the tests as one program, which is linked once.

mod formulas;
#[cfg(feature = "sim")]
mod simulate;
