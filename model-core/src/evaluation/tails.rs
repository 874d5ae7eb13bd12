//! Percentiles and tails of the wait and the response time.

use super::{Evaluation, TailPoint};
use crate::numeric::root::find_rising_root;
use crate::numeric::tail_curve::{Effort, TailCurve};
use crate::{Accuracy, Demand, Distribution, Error, Metric, Query, Result};

/// A smaller share of waiting, or a shorter wait in mean service times, changes no response time.
const NEGLIGIBLE: f64 = 1e-200;
/// A percentile beyond this share is left out where it cannot be computed. Nearer ones are an error.
const FAR: f64 = 0.005;

/// The waiting of the requests that are served.
#[derive(Clone, Copy)]
pub(crate) struct Waiting {
    pub share: f64,
    /// About the mean wait of those who wait, in seconds.
    pub scale: f64,
}

/// `None` for a value that is beyond the method, so that it does not cost the whole result.
fn if_computable(result: Result<f64>) -> Result<Option<f64>> {
    match result {
        Err(Error::NotConverged { .. } | Error::TooLarge { .. }) => Ok(None),
        Ok(value) if !value.is_finite() => Ok(None),
        other => other.map(Some),
    }
}

/// Tails, for those who write a model.
impl Evaluation {
    fn waiting(&self) -> Result<Waiting> {
        let share = self.value(Metric::PWait)?;
        Ok(Waiting { share, scale: self.value(Metric::MeanWait)? / share })
    }

    /// Records the percentiles and the tail of the wait that `query` asks for. [`Metric::PWait`] and
    /// [`Metric::MeanWait`] must be set; `ln_tail(t)` is ln P(wait > t | wait > 0).
    ///
    /// # Errors
    /// [`Error::Unsupported`] if those two metrics are not set, [`Error::NotConverged`] if a percentile cannot be
    /// found, and any error from `ln_tail`.
    pub fn set_wait_tail(
        &mut self,
        query: &Query,
        mut ln_tail: impl FnMut(f64) -> Result<f64>,
    ) -> Result<()> {
        let Waiting { share: p_wait, scale } = self.waiting()?;
        let mut ln_tail =
            |t: f64| if p_wait > 0.0 && t > 0.0 { ln_tail(t).map(|ln| ln.min(0.0)) } else { Ok(0.0) };
        if let Some(threshold) = query.wait_over() {
            self.set(Metric::PWaitOver, p_wait * ln_tail(threshold)?.exp());
        }
        // The wait that this share of those who wait exceed.
        let mut exceeded_by = |share: f64| -> Result<f64> {
            let excess = |x: f64| Ok(share.ln() - ln_tail(x * scale)?);
            // In units of the mean delay, an exponential wait has its root at −ln share.
            let start = -share.ln();
            Ok(scale
                * find_rising_root("a percentile", excess, start, 0.1, 0.0..=2.0 / share, 1e-12 * start)?)
        };
        for (metric, beyond) in query.among(Metric::WAIT_PERCENTILES) {
            let found =
                if p_wait > beyond && scale.is_normal() { exceeded_by(beyond / p_wait) } else { Ok(0.0) };
            if let Some(wait) = if beyond < FAR { if_computable(found)? } else { Some(found?) } {
                self.set(metric, wait);
            }
        }
        if query.wants_wait_curve() && scale.is_normal() {
            self.set_wait_curve(exceeded_by(1e-3)?, |wait| {
                Ok(TailPoint::new(wait, p_wait * ln_tail(wait)?.exp(), None))
            })?;
        }
        Ok(())
    }

    /// As [`Self::set_wait_tail`], and also those of the response time.
    ///
    /// In order of arrival, a request's wait is independent of its own `service`, so the response time is their
    /// convolution. It is found to about 10⁻⁷, and left out where it cannot be.
    ///
    /// # Errors
    /// As [`Self::set_wait_tail`].
    pub fn set_tails(
        &mut self,
        query: &Query,
        service: &Distribution,
        mut ln_tail: impl FnMut(f64) -> Result<f64>,
    ) -> Result<()> {
        self.set_wait_tail(query, &mut ln_tail)?;
        self.set_response_tail(query, service, self.waiting()?, Effort::FULL, ln_tail)
    }

    /// The exact answer for a demand that [never waits on](Demand::never_waits_on) these servers, if it is one.
    pub fn if_never_waiting(demand: &Demand, servers: u64, query: &Query) -> Option<Result<Self>> {
        demand.never_waits_on(servers).then(|| {
            let mut evaluation = Self::new("exact", Accuracy::Exact);
            evaluation.set_unlimited_queue(demand, servers, 0.0, 0.0);
            evaluation.set(Metric::PAllBusy, (demand.load() - (servers as f64 - 1.0)).clamp(0.0, 1.0));
            evaluation.set_tails(query, demand.service(), |_| Ok(0.0))?;
            evaluation.checked()
        })
    }

    /// The response times alone of [`Self::set_tails`], for a tail that can take milliseconds at each point. It is
    /// asked at no more than a few hundred, and they are found to about 10⁻⁵, or at worst 10⁻³.
    ///
    /// # Errors
    /// As [`Self::set_wait_tail`].
    pub fn set_response_tail_sparingly(
        &mut self,
        query: &Query,
        service: &Distribution,
        ln_tail: impl FnMut(f64) -> Result<f64>,
    ) -> Result<()> {
        self.set_response_tail(query, service, self.waiting()?, Effort::SPARING, ln_tail)
    }

    /// As [`Self::set_tails`] but faster, where those who wait do so for an exponential time with this mean.
    ///
    /// # Errors
    /// As [`Self::set_wait_tail`].
    pub fn set_exponential_tails(
        &mut self,
        query: &Query,
        service: &Distribution,
        mean_delay: f64,
    ) -> Result<()> {
        self.set_wait_tail(query, |t| Ok(-t / mean_delay))?;
        let pushed = |t| service.shape.pushed_past_by_exponential(t, mean_delay / service.mean());
        self.set_convolution(query, service, self.waiting()?, pushed)
    }

    pub(crate) fn set_response_tail(
        &mut self,
        query: &Query,
        service: &Distribution,
        waiting: Waiting,
        effort: Effort,
        mut ln_tail: impl FnMut(f64) -> Result<f64>,
    ) -> Result<()> {
        let unit = service.mean();
        let mut delay = TailCurve::new(
            |t| if t > 0.0 { ln_tail(t * unit) } else { Ok(0.0) },
            waiting.scale / unit,
            effort,
        );
        self.set_convolution(query, service, waiting, |t| service.shape.pushed_past_by(t, &mut delay))
    }

    /// `pushed(t)` is the chance that a delay takes a service from within t to beyond it, in mean service times.
    fn set_convolution(
        &mut self,
        query: &Query,
        service: &Distribution,
        Waiting { share, scale }: Waiting,
        mut pushed: impl FnMut(f64) -> Result<f64>,
    ) -> Result<()> {
        let shape = &service.shape;
        let unit = service.mean();
        let delay = scale / unit;
        let is_felt = share > NEGLIGIBLE && delay > NEGLIGIBLE;
        let mut tail = |t: f64| Ok(shape.survival(t) + if is_felt { share * pushed(t)? } else { 0.0 });
        if let Some(threshold) = query.response_over()
            && let Some(share) = if_computable(tail(threshold / unit))?
        {
            self.set(Metric::PResponseOver, share.min(1.0));
        }
        for (metric, beyond) in query.among(Metric::RESPONSE_PERCENTILES) {
            let mut percentile = || {
                let least = shape.quantile(1.0 - beyond)?;
                if !is_felt || tail(least)? <= beyond * (1.0 + 1e-12) {
                    return Ok(least);
                }
                let excess = |t: f64| Ok((beyond / tail(t)?).ln());
                let start = (least + share * delay).max(delay * (share / beyond).ln());
                find_rising_root("a percentile", excess, start, 0.05 * start, least..=1e300, 1e-10 * start)
            };
            if let Some(time) = if_computable(percentile().map(|time| time * unit))? {
                self.set(metric, time);
            }
        }
        Ok(())
    }
}
