//! Shares, percentiles and tails from the times of single requests.

use super::{Evaluation, TailPoint};
use crate::ties::{Resolution, exceeds};
use crate::{Metric, Query, Timing};

/// Observed times, for those who write a replay.
impl Evaluation {
    /// Records the shares of `count` requests that waited and did not, and their mean wait. Those that are not among
    /// `waits` did not wait. Returns the sum of the waits, in seconds.
    pub fn set_observed_waiting(&mut self, count: usize, waits: &[f64]) -> f64 {
        let count = count as f64;
        let waited = waits.iter().filter(|wait| **wait > 0.0).count() as f64;
        let total: f64 = waits.iter().sum();
        self.set(Metric::PWait, waited / count);
        self.set(Metric::PImmediate, (count - waited) / count);
        self.set(Metric::MeanWait, total / count);
        total
    }

    /// Records the percentiles and tails that `query` asks for, and the longest wait, from the `waits` and
    /// `responses` of single requests in seconds. Their order is changed.
    pub fn set_observed_tails(&mut self, query: &Query, waits: &mut [f64], responses: &mut [f64]) {
        self.set_observed_waits(query, waits.len(), waits);
        self.set_observed_responses(query, responses.len(), responses);
    }

    /// The waits alone of [`Self::set_observed_tails`], for `count` requests. Those that are not among `waits` are 0.
    pub fn set_observed_waits(&mut self, query: &Query, count: usize, waits: &mut [f64]) {
        if count == 0 {
            return;
        }
        if let Some(threshold) = query.wait_over() {
            self.set(Metric::PWaitOver, share_beyond(waits, threshold, count));
        }
        let longest = waits.iter().copied().fold(0.0, f64::max);
        self.set(Metric::MaxWait, longest);
        if query.wants_wait_curve() && longest > 0.0 {
            let point = |wait| TailPoint::new(wait, share_beyond(waits, wait, count), None);
            self.wait_curve = super::curve_places(longest).map(point).collect();
        }
        self.set_observed_percentiles(query.among(Metric::WAIT_PERCENTILES), count, waits);
    }

    /// The same for responses. `longest` must hold all that are past the threshold or at a percentile of `query`.
    pub fn set_observed_responses(&mut self, query: &Query, count: usize, longest: &mut [f64]) {
        if count == 0 {
            return;
        }
        if let Some(threshold) = query.response_over() {
            self.set(Metric::PResponseOver, share_beyond(longest, threshold, count));
        }
        self.set_observed_percentiles(query.among(Metric::RESPONSE_PERCENTILES), count, longest);
    }

    /// Records the mean of one time of each request, and those of its percentiles that `query` asks for.
    pub fn set_observed_timing(&mut self, timing: Timing, query: &Query, times: &mut [f64]) {
        if !times.is_empty() {
            self.set(timing.mean(), times.iter().sum::<f64>() / times.len() as f64);
            self.set_observed_percentiles(query.among(timing.percentiles()), times.len(), times);
        }
    }

    fn set_observed_percentiles(
        &mut self,
        percentiles: impl Iterator<Item = (Metric, f64)>,
        count: usize,
        mut longest: &mut [f64],
    ) {
        // Each percentile lies among the times that the one before left above it.
        for (metric, share) in percentiles {
            let place = (share * count as f64 + 1e-9) as usize;
            if place >= longest.len() {
                self.set(metric, 0.0);
                continue;
            }
            let (_, time, _) = longest.select_nth_unstable_by(place, |x, y| y.total_cmp(x));
            self.set(metric, Resolution::of(*time).round(*time));
            longest = &mut longest[..=place];
        }
    }
}

fn share_beyond(times: &[f64], threshold: f64, count: usize) -> f64 {
    times.iter().filter(|time| exceeds(**time, threshold)).count() as f64 / count as f64
}
