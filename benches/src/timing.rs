//! Timings for the scripts under `peers` to read.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Many short rounds are likelier than a few long ones to include one that a shared machine did not disturb.
const ROUND: Duration = Duration::from_millis(2);
const IN_ALL: Duration = Duration::from_secs(3);

/// Prints `name answer seconds` for the best round, of as many as fit in three seconds.
///
/// # Errors
/// Those of the work.
pub fn report<E>(name: &str, work: impl Fn() -> Result<f64, E>) -> Result<(), E> {
    let mut best = f64::MAX;
    let mut answer = 0.0;
    let began = Instant::now();
    while began.elapsed() < IN_ALL {
        let start = Instant::now();
        let mut calls = 0;
        while start.elapsed() < ROUND {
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
