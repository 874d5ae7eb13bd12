//! Slow retries look like extra Poisson arrivals, at the rate Λ with Λ(1 − p_block(Λ)) = λ.

use model_core::mmc::bounded::Shares;
use model_core::numeric::root::find_rising_root;
use model_core::{Accuracy, Evaluation, Query, Resources, Result};
use model_jackson::shares;

use crate::{Retrial, pace};

/// The steady state at the rate that retries bring about, for a stable system.
pub(crate) fn solve(load: f64, held_load: f64, resources: Resources, tolerance: f64) -> Result<Shares> {
    let ln_admitted =
        |shares: &Shares| if shares.p_block < 0.5 { (-shares.p_block).ln_1p() } else { shares.p_admit.ln() };
    let mut latest = shares(load, held_load, resources)?;
    let least = -ln_admitted(&latest);
    if least < 1e-25 {
        return Ok(latest);
    }
    // The unknown is ln(Λ/λ). The search ends within its tolerance of the point that it tried last.
    let miss = |x: f64| {
        latest = shares(load * x.exp(), held_load * x.exp(), resources)?;
        Ok(x + ln_admitted(&latest))
    };
    find_rising_root(
        "the retry fixed point",
        miss,
        least,
        least,
        0.0..=80.0,
        (tolerance * least).max(1e-17),
    )?;
    Ok(latest)
}

pub(crate) fn evaluate(
    model: &Retrial,
    resources: Resources,
    query: &Query,
    saturation: f64,
) -> Result<Evaluation> {
    let demand = model.demand();

    let shares = solve(demand.load(), model.network.held_load(), resources, 1e-13)?;
    let mut evaluation = Evaluation::new("fixed-point", Accuracy::Approximation);
    model.record(&shares, &mut evaluation, query)?;
    evaluation.set_retries(demand.arrival_rate(), shares.p_block / shares.p_admit, model.mean_retry);
    evaluation.set_detail("attempt_rate", demand.arrival_rate() / shares.p_admit);
    pace::warn_if_fast(model, resources, saturation, &mut evaluation)?;
    Ok(evaluation)
}
