//! The levels with a queue, which all look alike.

use faer::Mat;
use faer::linalg::solvers::Solve;
use model_core::{Cancel, Error, Result};

use super::blocks::{Sparse, flush, inverse, negated_generator};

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
) -> Result<Mat<f64>> {
    let ups = up.row_sums(size);
    let downs = down.row_sums(size);
    let shift = |sums: &faer::Col<f64>| Mat::from_fn(size, size, |row, _| sums[row] / size as f64);
    let first_down = down.dense(size) - shift(&downs);
    let mut local = negated_generator(within.dense(size), &(&ups + &downs)) - shift(&ups);
    let mut rise = up.dense(size);
    let mut fall = first_down.clone();
    let mut boundary = local.clone();
    for _ in 0..60 {
        cancel.check()?;
        let factors = local.partial_piv_lu();
        let next_rise = flush(factors.solve(&rise));
        let next_fall = flush(factors.solve(&fall));
        let round_trip = &rise * &next_fall;
        boundary -= &round_trip;
        // The next correction is about the square of this one.
        if round_trip.norm_max() <= 1e-13 * boundary.norm_max() {
            let mut first_visit = boundary.partial_piv_lu().solve(&first_down);
            for column in 0..size {
                first_visit
                    .col_as_slice_mut(column)
                    .iter_mut()
                    .for_each(|share| *share = (*share + 1.0 / size as f64).max(0.0));
            }
            let mut rates = up.times(&first_visit, size);
            within.add_to(&mut rates);
            return Ok(inverse(negated_generator(rates, &downs)));
        }
        local -= round_trip + &fall * &next_rise;
        rise = flush(&rise * next_rise);
        fall = flush(&fall * next_fall);
    }
    Err(Error::not_converged("the queue of the exact chain"))
}
