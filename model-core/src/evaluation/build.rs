use super::{Accuracy, Detail, Evaluation, Interval, LIKELY_ERROR, TailPoint};
use crate::format::format_error;
use crate::{Class, Demand, Error, Metric, Result, Unit, WarningCode, Warnings};

/// Building a result, for those who write a model.
impl Evaluation {
    /// A result with no metrics yet.
    pub fn new(method: &'static str, accuracy: Accuracy) -> Self {
        let values = [None; Metric::COUNT];
        Self {
            method,
            accuracy,
            values,
            later: None,
            intervals: Vec::new(),
            details: Vec::new(),
            warnings: Warnings::default(),
            wait_curve: Vec::new(),
            classes: Vec::new(),
        }
    }

    /// The same result, under the name of another method.
    #[must_use]
    pub fn with_method(self, method: &'static str) -> Self {
        Self { method, ..self }
    }

    /// The same result, with another label for how far it can be trusted.
    #[must_use]
    pub fn with_accuracy(self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self }
    }

    /// Its [`classes`](Self::classes), to record or change them.
    pub fn classes_mut(&mut self) -> &mut Vec<(Class, Self)> {
        &mut self.classes
    }

    /// Records a metric.
    pub fn set(&mut self, metric: Metric, value: f64) {
        self.values[metric as usize] = Some(value);
    }

    /// Takes a metric and its interval away.
    pub fn remove(&mut self, metric: Metric) {
        self.values[metric as usize] = None;
        self.later.iter_mut().for_each(|later| later.pending = later.pending.without([metric]));
        self.intervals.retain(|(own, _)| *own != metric);
    }

    /// Records a metric's interval.
    pub fn set_interval(&mut self, metric: Metric, interval: Interval) {
        self.intervals.retain(|(own, _)| *own != metric);
        self.intervals.push((metric, interval));
    }

    /// Records one of the method's own quantities. One that is not finite is left out.
    pub fn set_detail(&mut self, name: &'static str, detail: impl Into<Detail>) {
        self.details.retain(|(own, _)| *own != name);
        match detail.into() {
            Detail::Number(value) if !value.is_finite() => {}
            detail => self.details.push((name, detail)),
        }
    }

    /// Records the distribution of the wait at even steps from 0 to `longest`.
    ///
    /// # Errors
    /// Any error from `point`.
    pub fn set_wait_curve(
        &mut self,
        longest: f64,
        point: impl FnMut(f64) -> Result<TailPoint>,
    ) -> Result<()> {
        self.wait_curve = super::curve_places(longest).map(point).collect::<Result<_>>()?;
        Ok(())
    }

    /// Adds a warning of this kind, once.
    pub fn warn_as(&mut self, code: WarningCode, warning: impl Into<String>) {
        self.warnings.add(code, warning);
    }

    /// Adds a warning with the code [`WarningCode::Other`], once.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warn_as(WarningCode::Other, warning);
    }

    fn stop_calling_exact(&mut self) {
        if self.accuracy == Accuracy::Exact {
            self.accuracy = Accuracy::Approximation;
        }
    }

    /// Adds a warning of this kind, and stops calling the result exact.
    pub fn approximate_as(&mut self, code: WarningCode, warning: impl Into<String>) {
        self.stop_calling_exact();
        self.warn_as(code, warning);
    }

    /// As [`Self::approximate_as`], with the code [`WarningCode::Other`].
    pub fn approximate(&mut self, warning: impl Into<String>) {
        self.approximate_as(WarningCode::Other, warning);
    }

    /// Compounds the [`likely_error`](Self::likely_error) with a further one, and stops calling the result exact.
    pub fn add_likely_error(&mut self, share: f64) {
        self.stop_calling_exact();
        let before = self.detail(LIKELY_ERROR).unwrap_or(0.0);
        self.set_detail(LIKELY_ERROR, (before + share + before * share).min(1e6));
    }

    /// Adds a likely error, and a warning that gives its `cause` and its size unless it is too small to matter.
    pub fn doubt(&mut self, code: WarningCode, cause: impl std::fmt::Display, share: f64) {
        self.add_likely_error(share);
        if share > Self::SMALL_ERROR {
            self.warn_as(
                code,
                format!("{cause}, so waiting and blocking may be off by {}", format_error(share)),
            );
        }
    }

    /// The likely error up to which an approximation is as good as a simulation of a few seconds.
    pub const SMALL_ERROR: f64 = 0.03;

    /// Records the mean wait and all that follows from it by Little's law, when every admitted request
    /// is served. `mean_hold` is the time that a request stays after its service.
    pub fn set_flow(
        &mut self,
        throughput: f64,
        mean_wait: f64,
        mean_service: f64,
        mean_hold: f64,
        servers: u64,
    ) {
        let queue = throughput * mean_wait;
        let busy = throughput * mean_service;
        self.set(Metric::MeanWait, mean_wait);
        self.set(Metric::MeanResponse, mean_wait + mean_service);
        self.set(Metric::MeanQueue, queue);
        self.set(Metric::MeanInSystem, queue + busy + throughput * mean_hold);
        self.set(Metric::Utilization, busy / servers as f64);
        self.set(Metric::Throughput, throughput);
    }

    /// Records the means of a queue that admits and serves every request.
    pub fn set_unlimited_queue(&mut self, demand: &Demand, servers: u64, p_wait: f64, mean_wait: f64) {
        self.set(Metric::PBlock, 0.0);
        self.set(Metric::PWait, p_wait);
        self.set(Metric::PImmediate, 1.0 - p_wait);
        self.set_flow(demand.arrival_rate(), mean_wait, demand.service().mean(), 0.0, servers);
    }

    /// Records what follows from the mean number of `retries` per request, each after `mean_retry` seconds.
    pub fn set_retries(&mut self, arrival_rate: f64, retries: f64, mean_retry: f64) {
        self.set(Metric::MeanAttempts, 1.0 + retries);
        self.set(Metric::MeanRetryTime, retries * mean_retry);
        self.set(Metric::MeanOrbit, arrival_rate * (retries * mean_retry));
    }

    /// Refuses a result that overflowed or left its range by more than rounding, and trims rounding.
    ///
    /// # Errors
    /// [`Error::TooLarge`] for an infinite metric, and [`Error::NotConverged`] for one that is NaN or out of
    /// range.
    pub fn checked(mut self) -> Result<Self> {
        for &metric in Metric::ALL {
            let Some(value) = &mut self.values[metric as usize] else { continue };
            let top = if metric.unit() == Unit::Share { 1.0 } else { f64::MAX };
            if *value == f64::INFINITY {
                return Err(Error::too_large(metric.name(), *value, top, "check the units of the inputs"));
            }
            if !(*value >= -1e-9 && *value - top <= 1e-8) {
                return Err(Error::not_converged(metric.name()));
            }
            *value = value.clamp(0.0, top).abs();
        }
        Ok(self)
    }
}
