//! Extrapolation from chains small enough to solve quickly.
//!
//! The small solves judge themselves. Where they bend too much to be carried further, as with bursty gaps at a light
//! load, the estimate fades into a stand-in that needs no extrapolation. Nothing here switches abruptly with the
//! number of servers, so waiting falls as they are added.

use model_core::{Accuracy, Budget, Cancel, Demand, Error, Evaluation, Query, Result, WarningCode};

use crate::fits::Fits;
use crate::qbd::{MAX_WORK, SECOND};
use crate::ratios::{Estimate, Waiting, baseline};
use crate::{peakedness, stand_in};

/// The `p_wait` down to which ratios are solved for. Below it they are kept as they are.
const LEAST_LEVEL: f64 = 1e-5;
/// Sizes for the largest solve. A half and a quarter of it are solved too.
const SIZES: [u64; 12] = [240, 160, 120, 96, 72, 56, 44, 36, 28, 20, 16, 12];
/// The utilization at which the work of a size is judged, whatever the system's own.
const TYPICAL: f64 = 0.75;
/// The bend at which the extrapolation counts as much as the stand-in.
const HALF_BEND: f64 = 0.1;
/// The weight of the extrapolation at which it has faded out, and the stand-in answers alone.
const LEAST_WEIGHT: f64 = 0.01;
/// The error of an extrapolation, as a multiple of its bend. See the example `ghn_accuracy`.
const ERROR_PER_BEND: f64 = 2.0;

/// The finest fits that still allow a fairly large solve, and its size.
fn affordable(demand: &Demand, servers: u64, effort: f64) -> Result<(Fits, u64)> {
    for fits in Fits::finest_first(demand, 32) {
        let fits = fits?;
        let chain = fits.chain(1, 0.5);
        let (budget, least) = match (chain.service.phases(), chain.arrivals.phases()) {
            (..=2, 1) => (SECOND / 15.0, 12),
            (..=2, ..=2) => (SECOND / 2.0, 12),
            (..=2, _) => (SECOND / 2.0, 56),
            (_, ..=2) if fits.service.is_exact() => (SECOND, 12),
            _ => (SECOND / 2.0, 28),
        };
        let mut sizes = SIZES.into_iter().filter(|&size| size >= least);
        if let Some(size) =
            sizes.find(|&size| fits.chain(size, TYPICAL * size as f64).work() <= effort * budget)
        {
            return Ok((fits, size.min(servers)));
        }
    }
    Err(Error::not_converged("the scaled estimate"))
}

/// `plain` is the waiting of the stand-in.
fn extrapolate(
    plain: Waiting,
    demand: &Demand,
    servers: u64,
    query: &Query,
    effort: f64,
    cancel: &Cancel,
) -> Result<Evaluation> {
    let (fits, size) = affordable(demand, servers, effort)?;
    let sizes = if size == servers { vec![size] } else { vec![size, size / 2, size / 4] };
    let mut estimate =
        Estimate::new(&fits, demand, servers, &sizes, LEAST_LEVEL, Budget::new(MAX_WORK, cancel))?;
    let level = baseline(servers, demand.load(), peakedness(demand.arrivals().scv(), demand.service())?)?;
    let beyond = (LEAST_LEVEL / level.max(1e-300)).max(1.0).log10();
    // With bursty gaps the ratio goes on falling past the least level, which only the stand-in follows.
    let doubt = estimate.bend + if demand.arrivals().scv() > 1.0 { HALF_BEND * beyond } else { 0.0 };
    let weight = (1.0 + (doubt / HALF_BEND).powi(4)).recip();
    if weight < LEAST_WEIGHT {
        return Err(Error::not_converged("the scaled estimate"));
    }
    estimate.waiting = estimate.waiting.blend((weight - LEAST_WEIGHT) / (1.0 - LEAST_WEIGHT), plain);

    let mut evaluation = Evaluation::new("scaled", Accuracy::Approximation);
    evaluation.set_detail("solved_servers", size as f64);
    let error = (ERROR_PER_BEND * doubt).min(stand_in::likely_error(demand)) + 0.05 * beyond.min(10.0);
    evaluation.doubt(
        WarningCode::Unmeasured,
        format!("this system is far from the {size} servers that could be solved"),
        error,
    );
    fits.note(&mut evaluation);
    estimate.record(evaluation, demand, servers, query)
}

/// `effort` is the share of the usual work to spend.
pub(crate) fn evaluate(
    demand: &Demand,
    servers: u64,
    query: &Query,
    effort: f64,
    cancel: &Cancel,
) -> Result<Evaluation> {
    let plain = stand_in::waiting(demand, servers, cancel)?;
    extrapolate(plain, demand, servers, query, effort, cancel)
        .or_else(|_| stand_in::record(plain, demand, servers, query))
}
