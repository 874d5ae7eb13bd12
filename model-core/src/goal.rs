use std::time::Duration;

use crate::{Bound, Cancel, Error, Evaluation, Metric, Prices, Query, Resources, Result, Target, Unit};

/// What sizing must achieve, and what it may not change.
///
/// ```
/// use std::time::Duration;
///
/// use model_core::{Demand, Goal, Metric, QueueModel, mmc::Queue};
///
/// let goal = Goal::new().max(Metric::PWait, 0.2)?.max_duration(Metric::WaitP95, Duration::from_secs(20))?;
/// let calls = Demand::new(200.0 / 3_600.0, Duration::from_mins(3).try_into()?)?;
/// assert_eq!(Queue::new(calls).exact().dimension(&goal)?.resources.servers(), Some(16));
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Goal {
    targets: Vec<Target>,
    fixed: Resources,
    report: Query,
    prices: Option<Prices>,
    cancel: Cancel,
}

impl Goal {
    /// A goal with no targets yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a ceiling on a metric.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the limit is negative or not finite, or is a share above 1.
    pub fn max(self, metric: Metric, limit: f64) -> Result<Self> {
        Ok(self.with_target(Target::new(metric, Bound::Max, limit)?))
    }

    /// Adds a ceiling on a metric that is a time.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the metric is not a time.
    pub fn max_duration(self, metric: Metric, limit: Duration) -> Result<Self> {
        if metric.unit() != Unit::Seconds {
            return Err(Error::invalid(metric.name(), limit, "this metric is not a time"));
        }
        self.max(metric, limit.as_secs_f64())
    }

    /// Adds a floor under a metric.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the limit is negative or not finite, or is a share above 1.
    pub fn min(self, metric: Metric, limit: f64) -> Result<Self> {
        Ok(self.with_target(Target::new(metric, Bound::Min, limit)?))
    }

    /// Adds a target.
    #[must_use]
    pub fn with_target(mut self, target: Target) -> Self {
        self.targets.push(target);
        self
    }

    /// Replaces all its targets.
    #[must_use]
    pub fn with_targets(self, targets: impl IntoIterator<Item = Target>) -> Self {
        Self { targets: targets.into_iter().collect(), ..self }
    }

    /// Keeps the resources that are given in `fixed`, so that sizing chooses only the others.
    #[must_use]
    pub fn with_fixed(self, fixed: Resources) -> Self {
        Self { fixed, ..self }
    }

    /// Sets the threshold of [`Metric::PWaitOver`], in seconds.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it is negative or not finite.
    pub fn with_wait_over(self, threshold: f64) -> Result<Self> {
        Ok(Self { report: self.report.with_wait_over(threshold)?, ..self })
    }

    /// Sets the threshold of [`Metric::PResponseOver`], in seconds.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it is negative or not finite.
    pub fn with_response_over(self, threshold: f64) -> Result<Self> {
        Ok(Self { report: self.report.with_response_over(threshold)?, ..self })
    }

    /// Sets what is reported of the answer, with any thresholds. It must include the targets' metrics.
    #[must_use]
    pub fn with_report(self, report: Query) -> Self {
        Self { report, ..self }
    }

    /// Asks for the cheapest resources that meet the targets, in place of the fewest.
    #[must_use]
    pub fn with_prices(self, prices: Prices) -> Self {
        Self { prices: Some(prices), ..self }
    }

    /// Lets `cancel` stop a search for this goal, between one candidate and the next.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// The switch that stops a search.
    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    /// The prices, if the goal is the lowest cost.
    pub fn prices(&self) -> Option<&Prices> {
        self.prices.as_ref()
    }

    /// The targets.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The resources that sizing keeps.
    pub fn fixed(&self) -> Resources {
        self.fixed
    }

    /// The tightest ceiling on a metric of all the requests, if it has one.
    pub fn ceiling(&self, metric: Metric) -> Option<f64> {
        let ceilings =
            self.targets.iter().filter(|target| target.metric() == metric && target.bound() == Bound::Max);
        ceilings.filter(|target| target.class().is_none()).map(|target| target.limit()).reduce(f64::min)
    }

    /// The query for a full report, with this goal's thresholds.
    pub fn report_query(&self) -> Query {
        self.report
    }

    /// The query for the targets alone.
    ///
    /// # Errors
    /// [`Error::Missing`] if a target needs a threshold that was not set.
    pub fn search_query(&self) -> Result<Query> {
        let priced = self.prices.iter().flat_map(|_| Prices::METRICS);
        let mut query = Query::only(self.targets.iter().map(Target::metric).chain(priced));
        if query.wants(Metric::PWaitOver) {
            let missing = || Error::missing("wait_over", "a p_wait_over target needs a threshold");
            query = query.with_wait_over(self.report.wait_over().ok_or_else(missing)?)?;
        }
        if query.wants(Metric::PResponseOver) {
            let missing = || Error::missing("response_over", "a p_response_over target needs a threshold");
            query = query.with_response_over(self.report.response_over().ok_or_else(missing)?)?;
        }
        Ok(query)
    }

    /// Whether it asks for the fewest servers: they are not fixed, and there are no prices.
    pub fn seeks_fewest_servers(&self) -> bool {
        self.fixed.servers().is_none() && self.prices.is_none()
    }

    /// The largest [margin](Target::margin) among its targets: zero or less if they are all met.
    ///
    /// # Errors
    /// As [`Self::missed`].
    pub fn margin(&self, evaluation: &Evaluation) -> Result<f64> {
        crate::sizing::worst_margin(Some(evaluation), &self.targets)
    }

    /// The first target that an evaluation misses.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the evaluation lacks a target's metric.
    pub fn missed(&self, evaluation: &Evaluation) -> Result<Option<Target>> {
        for target in &self.targets {
            if !target.is_met(evaluation)? {
                return Ok(Some(*target));
            }
        }
        Ok(None)
    }
}
