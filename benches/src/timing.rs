//! Timings for the scripts under `peers` to read.

use std::hint::black_box;
use std::time::Instant;

/// Prints `name answer seconds` for the best of five rounds, each long enough to time.
///
/// # Errors
/// Those of the work.
pub fn report<E>(name: &str, work: impl Fn() -> Result<f64, E>) -> Result<(), E> {
    let mut best = f64::MAX;
    let mut answer = 0.0;
    for _ in 0..5 {
        let start = Instant::now();
        let mut calls = 0;
        while start.elapsed().as_secs_f64() < 0.1 {
            for _ in 0..=calls {
                answer = black_box(work()?);
            }
            calls = 2 * calls + 1;
        }
        best = best.min(start.elapsed().as_secs_f64() / f64::from(calls));
    }
    println!("{name} {answer:e} {best:e}");
    Ok(())
}
