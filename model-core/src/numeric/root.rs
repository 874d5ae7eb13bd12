//! The one root finder: argmin's Brent solver behind guards.
//!
//! Unguarded, it reports convergence on NaN, misses a lack of sign change between tiny values, and
//! returns `Ok` when it runs out of iterations.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use argmin::core::{CostFunction, Executor, State, TerminationReason};
use argmin::solver::brent::BrentRoot;

use crate::{Error, Result, check};

const MAX_ITERATIONS: u64 = 500;

#[derive(Clone, Copy)]
struct Point {
    x: f64,
    y: f64,
}

fn probe(what: &'static str, f: &mut impl FnMut(f64) -> Result<f64>, x: f64) -> Result<Point> {
    let y = f(x)?;
    // Interpolation multiplies values together, so keep them where products are finite.
    if y.is_nan() { Err(Error::not_converged(what)) } else { Ok(Point { x, y: y.clamp(-1e100, 1e100) }) }
}

struct Guarded<'a, F> {
    what: &'static str,
    f: RefCell<F>,
    ends: [Point; 2],
    failure: &'a RefCell<Option<Error>>,
}

impl<F: FnMut(f64) -> Result<f64>> CostFunction for Guarded<'_, F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, argmin::core::Error> {
        let known = self.ends.iter().find(|end| end.x == *x).copied();
        match known.map_or_else(|| probe(self.what, &mut *self.f.borrow_mut(), *x), Ok) {
            Ok(point) => Ok(point.y),
            Err(error) => {
                // A zero stops the solver at once, and the caller then finds the failure.
                self.failure.replace(Some(error));
                Ok(0.0)
            }
        }
    }
}

fn brent(
    what: &'static str,
    f: impl FnMut(f64) -> Result<f64>,
    ends: [Point; 2],
    tolerance: f64,
) -> Result<f64> {
    if let Some(end) = ends.iter().find(|end| end.y == 0.0) {
        return Ok(end.x);
    }
    if (ends[0].y > 0.0) == (ends[1].y > 0.0) {
        return Err(Error::not_converged(what));
    }
    let failure = RefCell::new(None);
    let problem = Guarded { what, f: RefCell::new(f), ends, failure: &failure };
    let solver = BrentRoot::new(ends[0].x, ends[1].x, check::non_negative("tolerance", tolerance)?);
    let run =
        Executor::new(problem, solver).configure(|state| state.max_iters(MAX_ITERATIONS)).ctrlc(false).run();
    let state = run.ok().map(|run| run.state);
    let converged =
        state.filter(|state| state.get_termination_reason() == Some(&TerminationReason::SolverConverged));
    let root = converged.and_then(|state| state.param).ok_or_else(|| Error::not_converged(what));
    failure.take().map_or(root, Err)
}

/// A root of `f` between `low` and `high`, within the absolute `tolerance` (0 for full precision).
///
/// # Errors
/// [`Error::NotConverged`], naming `what`, for NaN or no change of sign. [`Error::InvalidParameter`] for an
/// end or tolerance that is not finite. Any error from `f`.
pub fn find_root(
    what: &'static str,
    mut f: impl FnMut(f64) -> Result<f64>,
    low: f64,
    high: f64,
    tolerance: f64,
) -> Result<f64> {
    let low = check::finite("low", low)?;
    let high = check::finite("high", high)?;
    let ends = [probe(what, &mut f, low)?, probe(what, &mut f, high)?];
    brent(what, f, ends, tolerance)
}

/// The root of a rising `f` in `range`, bracketed by steps from `start` that grow from `step`.
///
/// # Errors
/// As [`find_root`].
pub fn find_rising_root(
    what: &'static str,
    mut f: impl FnMut(f64) -> Result<f64>,
    start: f64,
    step: f64,
    range: RangeInclusive<f64>,
    tolerance: f64,
) -> Result<f64> {
    let low = check::finite("low", *range.start())?;
    let high = check::finite("high", *range.end())?;
    let mut near = probe(what, &mut f, check::finite("start", start)?.max(low).min(high))?;
    let mut step = check::positive("step", step)?.copysign(-near.y);
    while near.y != 0.0 {
        let far = probe(what, &mut f, (near.x + step).max(low).min(high))?;
        if (far.y > 0.0) != (near.y > 0.0) || far.x == if step > 0.0 { high } else { low } {
            return brent(what, f, [near, far], tolerance);
        }
        near = far;
        step *= 3.0;
    }
    Ok(near.x)
}
