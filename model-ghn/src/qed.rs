//! The many-server and heavy-traffic limits.

use model_core::mmc::{Limit, halfin_whitt};
use model_core::numeric::quadrature::integrate;
use model_core::{Accuracy, Demand, Distribution, Evaluation, Metric, Query, Result, WarningCode, check};

/// z = 1 + (c² − 1) ∫P(S > t)² dt / E\[S\]: the variance ÷ mean of the number in service, given ample servers.
///
/// # Errors
/// [`InvalidParameter`](model_core::Error::InvalidParameter) if `arrival_scv` is negative or not finite.
pub fn peakedness(arrival_scv: f64, service: &Distribution) -> Result<f64> {
    let unit = service.unit();
    let overlap = integrate(|t| unit.survival(t).powi(2), &unit.landmarks(), 1e-10)?;
    Ok((1.0 + (check::non_negative("arrival_scv", arrival_scv)? - 1.0) * overlap).max(0.0))
}

/// The mean wait of those who wait, in mean service times. `variability` is the sum of the two distributions' scv.
pub(crate) fn heavy_traffic_delay(servers: u64, load: f64, variability: f64) -> f64 {
    variability / (2.0 * (servers as f64 - load))
}

/// [`heavy_traffic_delay`] in seconds.
fn mean_delay(demand: &Demand, servers: u64) -> Result<f64> {
    let load = check::stable(demand.load(), servers)?;
    let service = demand.service();
    Ok(heavy_traffic_delay(servers, load, demand.arrivals().finite_scv()? + service.finite_scv()?)
        * service.mean())
}

/// P(wait > `seconds`) in heavy traffic, where nearly everyone waits (eq. 64).
///
/// # Errors
/// [`InvalidParameter`](model_core::Error::InvalidParameter) unless `seconds` is above 0, and
/// [`Unstable`](model_core::Error::Unstable) unless the load is below the number of servers.
pub fn heavy_traffic_tail(demand: &Demand, servers: u64, seconds: f64) -> Result<f64> {
    Ok((-check::positive("seconds", seconds)? / mean_delay(demand, servers)?).exp())
}

pub(crate) fn evaluate(demand: &Demand, servers: u64, query: &Query) -> Result<Evaluation> {
    let delay = mean_delay(demand, servers)?;
    let z = peakedness(demand.arrivals().scv(), demand.service())?;
    let beta = (servers as f64 - demand.load()) / (servers as f64).sqrt();
    let p_wait = if z > 1e-9 && demand.load() > 0.0 { halfin_whitt(beta / z.sqrt())? } else { 0.0 };
    let is_limit = demand.service().is_exponential();
    let mut evaluation =
        Evaluation::new("qed", if is_limit { Accuracy::Asymptotic } else { Accuracy::Approximation });
    evaluation.set_unlimited_queue(demand, servers, p_wait, p_wait * delay);
    evaluation.set(Metric::PAllBusy, p_wait);
    evaluation.set_exponential_tails(query, demand.service(), delay)?;
    evaluation.set_detail("beta", beta);
    evaluation.set_detail("peakedness", z);

    if !is_limit {
        evaluation.warn_as(
            WarningCode::Inaccurate,
            "with service that is not exponential, the qed mean wait can be off by a third or more",
        );
    }
    Limit::note_range(&mut evaluation, demand.load(), &[beta]);
    evaluation.checked()
}
