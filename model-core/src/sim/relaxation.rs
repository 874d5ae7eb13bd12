//! How long a system takes to forget that it started empty. These set the least warm-up.

use crate::Distribution;

/// Seconds until a stage with ample servers lacks too little of its `load` to matter.
pub fn memory(law: &Distribution, load: f64) -> f64 {
    let shortfall = (0.02 / load.sqrt()).min(1e-3) * law.mean();
    let mut time = law.mean();
    while law.excess(time) > shortfall && time.is_finite() {
        time *= 1.25;
    }
    time
}

/// [`memory`] of stages that requests pass in turn, at `arrival_rate` per second.
pub fn memory_of_stages<'a>(stages: impl IntoIterator<Item = &'a Distribution>, arrival_rate: f64) -> f64 {
    stages.into_iter().map(|law| memory(law, arrival_rate * law.mean())).sum()
}

/// Arrivals until a queue settles: four relaxation times of reflected Brownian motion.
///
/// `variability` is the sum of the squared coefficients of variation of gaps and service, and `room` is the
/// most that can wait, which may be infinite.
pub fn queue_relaxation(utilization: f64, variability: f64, room: f64) -> f64 {
    let variance = variability.max(0.1);
    let drift = (1.0 - utilization).abs();
    let filling = if utilization > 1.0 { 2.0 * room * utilization / drift } else { 0.0 };
    let diffusing = 2.0 * room * room / variance * utilization.max(1.0);
    (8.0 * variance / (drift * drift) + filling).min(diffusing)
}

/// The squared coefficient of variation of service that a queue feels. A very long request holds up only one of the
/// `spare` servers, so the more there are, the less the tail counts.
pub fn felt_scv(service: &Distribution, spare: f64) -> f64 {
    // Fitted so that lognormal service with a cv of 4 counts in full up to three spare servers.
    const PER_SPARE: f64 = 50.0;
    service.scv().min(2.0 + PER_SPARE / spare.abs().max(0.2))
}

/// Arrivals until stages that were given a head start have settled: two passes through them.
pub fn turnover<'a>(stages: impl IntoIterator<Item = &'a Distribution>, arrival_rate: f64) -> f64 {
    2.0 * arrival_rate * stages.into_iter().map(Distribution::mean).sum::<f64>()
}
