//! Percentiles that are found when they are first read. They take a hundred times as long as the other metrics.

use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use super::Evaluation;
use crate::{Metric, Query, Result};

type Tails = dyn Fn(&mut Evaluation, &Query) -> Result<()> + Send + Sync + RefUnwindSafe;

struct Work<F: ?Sized> {
    /// The result before its tails.
    start: Evaluation,
    /// The same with the percentiles of the wait, and with those of the response time, unless they cannot be found.
    found: [OnceLock<Option<Box<Evaluation>>>; 2],
    tails: F,
}

/// Clones share what has been found.
#[derive(Clone)]
pub(super) struct Later {
    /// The percentiles that have not been removed since.
    pub pending: Query,
    work: Arc<Work<Tails>>,
}

const KINDS: [&[(Metric, f64)]; 2] = [Metric::WAIT_PERCENTILES, Metric::RESPONSE_PERCENTILES];

fn metrics(percentiles: &[(Metric, f64)]) -> impl Iterator<Item = Metric> {
    percentiles.iter().map(|(metric, _)| *metric)
}

impl Later {
    pub fn get(&self, metric: Metric) -> Option<f64> {
        let kind = usize::from(self.pending.wants(metric).then(|| metric.is_response())?);
        let find = || {
            let mut evaluation = self.work.start.clone();
            (self.work.tails)(&mut evaluation, &Query::only(metrics(KINDS[kind]))).ok()?;
            evaluation.checked().ok().map(Box::new)
        };
        self.work.found[kind].get_or_init(find).as_ref()?.get(metric)
    }
}

impl Evaluation {
    /// Has `tails` record what a query asks of the wait and the response time, as [`Self::set_tails`] does.
    ///
    /// A caller who asks for every percentile may read none, so those are then left until one is read. Any that cannot
    /// be found at that point are absent.
    ///
    /// # Errors
    /// Any error from `tails` for what is not left.
    pub fn set_tails_on_demand(
        &mut self,
        query: &Query,
        tails: impl Fn(&mut Self, &Query) -> Result<()> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Result<()> {
        let all = || KINDS.into_iter().flat_map(metrics);
        if !all().all(|metric| query.wants(metric)) {
            return tails(self, query);
        }
        let start = self.clone();
        tails(self, &query.without(all()))?;
        let work = Work { start, found: Default::default(), tails };
        self.later = Some(Later { pending: Query::only(all()), work: Arc::new(work) });
        Ok(())
    }
}

/// A percentile is the same whether or not it has been read.
impl PartialEq for Evaluation {
    fn eq(&self, other: &Self) -> bool {
        let Self { method, accuracy, values: _, later: _, intervals, details, warnings, wait_curve, classes } =
            self;
        (method, accuracy, intervals) == (&other.method, &other.accuracy, &other.intervals)
            && (details, warnings) == (&other.details, &other.warnings)
            && (wait_curve, classes) == (&other.wait_curve, &other.classes)
            && self.metrics().eq(other.metrics())
    }
}
