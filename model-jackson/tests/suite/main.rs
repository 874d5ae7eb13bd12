//! All the tests as one program, which is linked once.

mod exact;
mod qed;
#[cfg(feature = "sim")]
mod simulate;
