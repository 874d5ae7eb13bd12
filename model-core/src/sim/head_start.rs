//! A start from the steady state of ample servers, so that a warm-up need not outlast the longest requests.

use super::{Pool, Stream, Streams, Variates};
use crate::{Demand, Distribution, Result};

/// The ratio between neighbouring times in the table of a residual distribution.
const SPACING: f64 = 1.1;
/// The table runs from this share of the mean, to where this share of the distribution is left.
const EDGE: f64 = 1e-7;

impl Variates {
    /// Draws what is left of a duration that is under way at a random moment, in multiples of `time_unit` seconds.
    pub fn residual(law: &Distribution, time_unit: f64, stream: Stream) -> Self {
        let unit = law.unit();
        let times =
            std::iter::successors(Some(1e-3), |time| (unit.excess(*time) > EDGE).then_some(time * SPACING));
        let table: Vec<(f64, f64)> =
            [0.0].into_iter().chain(times).map(|time| (time, unit.excess(time))).collect();
        let scale = law.mean() / time_unit;
        let quantile = move |left: f64| {
            let place = table.partition_point(|(_, beyond)| *beyond > left).clamp(1, table.len() - 1);
            let (early, more) = table[place - 1];
            let (late, less) = table[place];
            scale * (early + (late - early) * ((more - left) / (more - less)).min(1.0))
        };
        Self::from_quantile(quantile, stream)
    }
}

/// A Poisson count with this mean, in time that grows with it.
pub fn poisson_count(mean: f64, stream: Stream) -> usize {
    let mut gaps = Variates::unit_exponential(stream);
    let times = std::iter::successors(Some(gaps.draw()), |time| Some(time + gaps.draw()));
    times.take_while(|time| *time < mean).count()
}

/// Fills empty `servers` and `slots` with the requests that would be under way, as far as they fit. A share
/// `carried` of the demand gets in.
///
/// # Errors
/// As [`Variates::new`].
pub fn fill_pools(
    demand: &Demand,
    holds: &[Distribution],
    carried: f64,
    servers: &mut Pool,
    mut slots: Option<&mut Pool>,
    streams: &mut Streams,
) -> Result<()> {
    let unit = demand.service().mean();
    let stages = [demand.service()].into_iter().chain(holds.iter().filter(|_| slots.is_some()));
    for (place, law) in stages.collect::<Vec<_>>().into_iter().enumerate() {
        let mut residuals = Variates::residual(law, unit, streams.stream());
        let draws = |law| Variates::new(law, unit, streams.stream());
        let mut later = holds[place..].iter().map(draws).collect::<Result<Vec<_>>>()?;
        for _ in 0..poisson_count(carried * demand.arrival_rate() * law.mean(), streams.stream()) {
            let residual = residuals.draw();
            if place == 0 && servers.earliest() > 0.0
                || slots.as_ref().is_some_and(|slots| slots.earliest() > 0.0)
            {
                break;
            }
            if place == 0 {
                servers.occupy(residual);
            }
            if let Some(slots) = &mut slots {
                slots.occupy(residual + later.iter_mut().map(Variates::draw).sum::<f64>());
            }
        }
    }
    Ok(())
}
