//! Extrapolation from chains small enough to solve quickly.
//!
//! The small solves judge themselves. Where their line in 1/√n is too curved to be carried further, as with bursty gaps
//! at a light load, the estimate fades into a stand-in that needs no extrapolation. Nothing here switches abruptly with
//! the number of servers, so waiting falls as they are added.

use model_core::{Accuracy, Budget, Cancel, Demand, Error, Evaluation, Query, Result, WarningCode};

use crate::fits::Fits;
use crate::qbd::{MAX_WORK, SECOND};
use crate::ratios::Estimate;
use crate::stand_in::StandIn;

/// The `p_wait` down to which ratios are solved for. Below it they are kept as they are.
const LEAST_LEVEL: f64 = 1e-5;
/// Sizes for the largest solve. A half and a quarter of it are solved too.
const SIZES: [u64; 12] = [240, 160, 120, 96, 72, 56, 44, 36, 28, 20, 16, 12];
/// The most phases in a fit of either distribution.
const FINEST_FIT: usize = 32;
/// The utilization at which the work of a size is judged, whatever the system's own.
const TYPICAL: f64 = 0.75;
/// The curvature at which the extrapolation counts as much as the stand-in.
const EVEN_CURVATURE: f64 = 0.1;
/// How steeply its weight falls: 1 / (1 + (curvature / [`EVEN_CURVATURE`])^this).
const FADE_POWER: i32 = 4;
/// The weight of the extrapolation at which it has faded out, and the stand-in answers alone.
const LEAST_WEIGHT: f64 = 0.01;
/// The error of an extrapolation, as a multiple of its curvature. See the example `ghn_accuracy`.
const ERROR_PER_CURVATURE: f64 = 2.0;
/// The further error for each factor of 10 by which waiting is rarer than [`LEAST_LEVEL`], and the most that count.
const ERROR_PER_DECADE: f64 = 0.05;
const MOST_DECADES: f64 = 10.0;

/// The finest fits that still allow a fairly large solve, and its size.
fn affordable(demand: &Demand, servers: u64, effort: f64) -> Result<(Fits, u64)> {
    for fits in Fits::finest_first(demand, FINEST_FIT) {
        let fits = fits?;
        // The most work for the largest solve, and the fewest servers in it before a coarser fit is preferred.
        let (work, fewest) = match (fits.service.phases(), fits.arrivals.phases()) {
            (..=2, 1) => (SECOND / 15.0, 12),
            (..=2, ..=2) => (SECOND / 2.0, 12),
            (..=2, _) => (SECOND / 2.0, 56),
            (_, ..=2) if fits.service.is_exact() => (SECOND, 12),
            _ => (SECOND / 2.0, 28),
        };
        let is_affordable = |&size: &u64| fits.chain(size, TYPICAL * size as f64).work() <= effort * work;
        if let Some(size) = SIZES.into_iter().filter(|&size| size >= fewest).find(is_affordable) {
            return Ok((fits, size.min(servers)));
        }
    }
    Err(Error::not_converged("the scaled estimate"))
}

fn extrapolate(stand_in: &StandIn, query: &Query, effort: f64, cancel: &Cancel) -> Result<Evaluation> {
    let StandIn { demand, servers, waiting } = *stand_in;
    let (fits, size) = affordable(demand, servers, effort)?;
    let sizes = if size == servers { vec![size] } else { vec![size, size / 2, size / 4] };
    let mut estimate =
        Estimate::new(&fits, demand, servers, &sizes, LEAST_LEVEL, Budget::new(MAX_WORK, cancel))?;
    let decades_below = (LEAST_LEVEL / estimate.baseline.max(1e-300)).max(1.0).log10();
    // With bursty gaps the ratio goes on falling past the least level, which only the stand-in follows.
    let unseen_curvature = if demand.arrivals().scv() > 1.0 { EVEN_CURVATURE * decades_below } else { 0.0 };
    let curvature = estimate.curvature + unseen_curvature;
    let weight = (1.0 + (curvature / EVEN_CURVATURE).powi(FADE_POWER)).recip();
    if weight < LEAST_WEIGHT {
        return Err(Error::not_converged("the scaled estimate"));
    }
    estimate.waiting = estimate.waiting.blend((weight - LEAST_WEIGHT) / (1.0 - LEAST_WEIGHT), waiting);

    let mut evaluation = Evaluation::new("scaled", Accuracy::Approximation);
    evaluation.set_detail("solved_servers", size as f64);
    let cause = format!("this system is far from the {size} servers that could be solved");
    let error = (ERROR_PER_CURVATURE * curvature).min(stand_in.likely_error())
        + ERROR_PER_DECADE * decades_below.min(MOST_DECADES);
    evaluation.doubt(WarningCode::Unmeasured, cause, error);
    fits.note(&mut evaluation);
    estimate.record(evaluation, demand, servers, query)
}

/// The extrapolation, or else the stand-in alone. `effort` is the share of the usual work to spend.
pub(crate) fn evaluate(
    stand_in: &StandIn,
    query: &Query,
    effort: f64,
    cancel: &Cancel,
) -> Result<Evaluation> {
    extrapolate(stand_in, query, effort, cancel).or_else(|_| stand_in.evaluate(query))
}
