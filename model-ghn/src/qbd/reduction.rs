//! The levels with a queue, which all look alike.

use model_core::{Cancel, Error, Result};

use super::blocks::{Sparse, negated_generator};
use super::dense::{Matrix, Vector, flush, inverse, largest};

/// The time in each phase of a level before the first visit to the level below, from each phase.
///
/// It needs the matrix G of phases on that first visit. G has an eigenvalue of 1, which slows cyclic
/// reduction and spoils it in heavy traffic, so that eigenvalue is shifted to 0 first.
pub fn sojourn_above(
    within: &Sparse,
    up: &Sparse,
    down: &Sparse,
    size: usize,
    cancel: &Cancel,
) -> Result<Matrix> {
    let ups = up.row_sums(size);
    let downs = down.row_sums(size);
    let shift = |sums: &Vector| Matrix::from_shape_fn((size, size), |(row, _)| sums[row] / size as f64);
    let first_down = down.dense(size) - shift(&downs);
    let mut local = negated_generator(within.dense(size), &(&ups + &downs)) - shift(&ups);
    let mut rise = up.dense(size);
    let mut fall = first_down.clone();
    let mut boundary = local.clone();
    for _ in 0..60 {
        cancel.check()?;
        let sojourn = inverse(local.clone());
        let next_rise = flush(sojourn.dot(&rise));
        let next_fall = flush(sojourn.dot(&fall));
        let round_trip = rise.dot(&next_fall);
        boundary -= &round_trip;
        // The next correction is about the square of this one.
        if largest(&round_trip) <= 1e-13 * largest(&boundary) {
            let shifted = inverse(boundary).dot(&first_down);
            let first_visit = shifted.mapv_into(|share| (share + 1.0 / size as f64).max(0.0));
            let mut rates = up.times(&first_visit, size);
            within.add_to(&mut rates);
            return Ok(inverse(negated_generator(rates, &downs)));
        }
        local -= &(round_trip + fall.dot(&next_rise));
        rise = flush(rise.dot(&next_rise));
        fall = flush(fall.dot(&next_fall));
    }
    Err(Error::not_converged("the queue of the exact chain"))
}
