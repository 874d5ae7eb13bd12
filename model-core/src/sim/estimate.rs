//! From the tallies of independent replications to estimates with 95% intervals.

use super::{Experiment, Histogram, Tally};
use crate::numeric::special::student_quantile;
use crate::{Accuracy, Distribution, Evaluation, Interval, Metric, Query, Unit};

/// A ratio of two sums, each added up over independent replications.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ratio {
    /// The estimate, unless fewer than half of the replications saw the event.
    pub value: Option<f64>,
    /// Its 95% interval, or for a rare event a rough upper bound.
    pub interval: Interval,
}

/// The sums of the numerators and of the denominators.
pub(super) fn totals(parts: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    parts.fold((0.0, 0.0), |(top, bottom), (y, x)| (top + y, bottom + x))
}

impl Ratio {
    /// From each replication's `(numerator, denominator)`. There is none without two and a denominator.
    pub fn estimate(parts: impl Iterator<Item = (f64, f64)> + Clone) -> Option<Self> {
        Self::with_least_burst(parts, 1.0)
    }

    /// A rare event adds at least `least_burst` to a numerator.
    fn with_least_burst(parts: impl Iterator<Item = (f64, f64)> + Clone, least_burst: f64) -> Option<Self> {
        let (top, bottom) = totals(parts.clone());
        let count = parts.clone().count() as f64;
        let seen = parts.clone().filter(|(y, _)| *y > 0.0).count() as f64;
        if !(bottom > 0.0 && count > 1.0) {
            return None;
        }
        if 2.0 * seen < count {
            // Events come in bursts. Bound the number of bursts as a Poisson count, with the rule of three.
            let burst = (top / seen.max(1.0)).max(least_burst);
            let high = (seen + 2.0 * seen.sqrt() + 3.0) * burst / bottom;
            return Some(Self { value: None, interval: Interval { low: 0.0, high } });
        }
        let value = top / bottom;
        let variance = parts.map(|(y, x)| (y - value * x).powi(2)).sum::<f64>() / (count - 1.0);
        // The usual case is written out, because a schedule asks for it once in each of its rows.
        let t = if count == 16.0 { 2.131_449_545_559_776 } else { student_quantile(count - 1.0, 0.975) };
        let half = t * (variance * count).sqrt() / bottom;
        Some(Self {
            value: Some(value),
            interval: Interval { low: (value - half).max(0.0), high: value + half },
        })
    }

    /// The half-width as a share of the estimate.
    pub fn precision(&self) -> Option<f64> {
        self.value.map(|value| (self.interval.high - value) / value)
    }

    /// Records it as `metric`, with times converted from multiples of `time_unit`.
    pub fn record(&self, evaluation: &mut Evaluation, metric: Metric, time_unit: f64) {
        let convert = |x: f64| metric.unit().scale(x, time_unit);
        evaluation.set_interval(
            metric,
            Interval { low: convert(self.interval.low), high: convert(self.interval.high) },
        );
        if let Some(value) = self.value {
            evaluation.set(metric, convert(value));
        }
    }

    /// Records the ratio of runs on the same requests, with its interval if there are several. What never happened to
    /// those requests is 0, and not an event too rare to estimate.
    pub fn record_finite(
        parts: impl Iterator<Item = (f64, f64)> + Clone,
        metric: Metric,
        time_unit: f64,
        evaluation: &mut Evaluation,
    ) {
        let (top, bottom) = totals(parts.clone());
        if bottom > 0.0 {
            evaluation.set(metric, metric.unit().scale(top / bottom, time_unit));
        }
        // The numerators need not be counts.
        if let Some(ratio) = Self::with_least_burst(parts, 0.0).filter(|_| top > 0.0) {
            ratio.record(evaluation, metric, time_unit);
        }
    }

    /// The value that a share `beyond` exceed. Its interval is that share's interval, read back through
    /// the histogram and widened to whole bins.
    pub fn percentile<'a>(
        histograms: impl Iterator<Item = &'a Histogram> + Clone,
        beyond: f64,
    ) -> Option<Self> {
        let mut pooled = Histogram::default();
        histograms.clone().for_each(|histogram| pooled.merge(histogram));
        let [_, value, _] = pooled.percentile(beyond);
        let share = Self::estimate(histograms.map(|histogram| histogram.beyond(value)))?;
        let half = share.interval.high - share.value.unwrap_or(0.0);
        let [low, ..] = pooled.percentile(beyond + half);
        let [.., high] = pooled.percentile(beyond - half);
        Some(Self { value: Some(value), interval: Interval { low, high } })
    }
}

pub(super) fn metric(tallies: &[Tally], metric: Metric, experiment: &Experiment) -> Option<Ratio> {
    let mut ratio =
        Ratio::estimate(tallies.iter().filter_map(|tally| tally.ratio(metric, experiment.servers as f64)))?;
    // An event that always happened is no more certain than one that never did.
    if metric.unit() == Unit::Share && ratio.interval.low == 1.0 {
        ratio.interval.low -= (3.0 / tallies.iter().map(|tally| tally.arrivals as f64).sum::<f64>()).min(1.0);
    }
    Some(ratio)
}

pub(super) fn evaluation(
    tallies: &[Tally],
    experiment: &Experiment,
    query: &Query,
) -> crate::Result<Evaluation> {
    let mut evaluation = Evaluation::new("simulation", Accuracy::Simulation);

    for &name in Metric::ALL.iter().filter(|&&name| experiment.reports(name, query)) {
        if experiment.impossible.contains(&name) {
            evaluation.set(name, 0.0);
        } else if let Some(ratio) = metric(tallies, name, experiment) {
            ratio.record(&mut evaluation, name, experiment.time_unit);
        }
    }
    record_tails(tallies, experiment.time_unit, query, &mut evaluation)?;
    Ok(evaluation)
}

/// The metrics that have a bound and no value.
pub(super) fn too_rare(evaluation: &Evaluation) -> Vec<Metric> {
    evaluation
        .intervals()
        .map(|(metric, _)| metric)
        .filter(|metric| evaluation.get(*metric).is_none())
        .collect()
}

pub(super) fn names(metrics: &[Metric]) -> String {
    metrics.iter().map(|metric| metric.name()).collect::<Vec<_>>().join(", ")
}

/// No percentile of the response time is below that of the service, which is known.
pub(super) fn raise_to_service(evaluation: &mut Evaluation, service: &Distribution) -> crate::Result<()> {
    for &(metric, beyond) in Metric::RESPONSE_PERCENTILES {
        if let Some((value, Interval { low, high })) = evaluation.get(metric).zip(evaluation.interval(metric))
        {
            let least = service.quantile(1.0 - beyond)?;
            evaluation.set(metric, value.max(least));
            evaluation.set_interval(metric, Interval { low: low.max(least), high: high.max(least) });
        }
    }
    Ok(())
}

/// The percentiles and the curve of the wait that `query` asks for.
pub(super) fn record_tails(
    tallies: &[Tally],
    time_unit: f64,
    query: &Query,
    evaluation: &mut Evaluation,
) -> crate::Result<()> {
    for (name, beyond) in query.among(Metric::WAIT_PERCENTILES) {
        if let Some(ratio) = Ratio::percentile(tallies.iter().map(|tally| &tally.waits), beyond) {
            ratio.record(evaluation, name, time_unit);
        }
    }
    for (name, beyond) in query.among(Metric::RESPONSE_PERCENTILES) {
        if let Some(ratio) =
            Ratio::percentile(tallies.iter().filter_map(|tally| tally.responses.as_ref()), beyond)
        {
            ratio.record(evaluation, name, time_unit);
        }
    }
    let waits = || tallies.iter().map(|tally| &tally.waits);
    let p_wait = evaluation.get(Metric::PWait).filter(|share| *share > 0.0 && query.wants_wait_curve());
    if let Some(longest) = p_wait.and_then(|share| Ratio::percentile(waits(), 1e-3 * share)?.value) {
        evaluation.set_wait_curve(longest, |wait| {
            let ratio = Ratio::estimate(waits().map(|waits| waits.beyond(wait)));
            let share = ratio.and_then(|ratio| ratio.value).unwrap_or(0.0);
            Ok(crate::TailPoint::new(wait * time_unit, share, ratio.map(|ratio| ratio.interval)))
        })?;
    }
    Ok(())
}
