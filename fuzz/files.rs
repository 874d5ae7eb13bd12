//! Any bytes as a log and as a series.

#![no_main]

#[path = "../workload/tests/support/lawful.rs"]
mod lawful;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    lawful::check(bytes);
});
