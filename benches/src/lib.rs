//! What the benchmarks share: short runs, checked answers, and plain baselines to compare against.

pub mod baseline;
pub mod timing;

use std::time::Duration;

use criterion::Criterion;

/// The manual's Rust examples run from here, since this crate is not packaged. The log that they read is linked
/// from its `examples` folder.
#[cfg(doctest)]
#[doc = concat!(
    include_str!("../../README.md"),
    include_str!("../../docs/adding-a-model.md"),
    include_str!("../../docs/guides/rust.md")
)]
struct Manual;

/// Settings short enough for the whole suite to run in minutes.
pub fn criterion() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
}

/// Panics unless `got` is within a relative `tolerance` of `want`, so that a wrong answer gets no timing.
#[track_caller]
pub fn check(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs(), "got {got}, expected {want}");
}

/// The most memory that this process has held so far, where the system says.
pub fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")).map(|size| size.trim().to_owned())
}
