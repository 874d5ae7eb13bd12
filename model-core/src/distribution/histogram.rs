//! Durations that are known only by how many fell in each bucket.

use super::{Distribution, Shape};
use crate::format::format_duration;
use crate::{Error, Result, check};

const MAX_BUCKETS: usize = 1_000;
/// A mean that is stated can move that of each bucket no nearer to an end than this share of its width.
const NEAREST_END: f64 = 1e-3;
/// How far the true mean of a bucket usually is from its middle, as a share of its width. The second is for the
/// bucket beyond the last bound, which is as wide as that bound.
const USUAL_LEAN: f64 = 0.2;
const USUAL_REACH: f64 = 3.0;

/// Values that are spread evenly between two ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bucket {
    pub weight: f64,
    pub low: f64,
    pub high: f64,
}

impl Bucket {
    pub fn mean(&self) -> f64 {
        self.low.midpoint(self.high)
    }

    /// Half its width, as a share of its mean.
    pub fn half(&self) -> f64 {
        (self.high - self.low) / (self.high + self.low)
    }

    /// Its two parts, if its mean is to be this `place` of the way across it.
    fn leaning(self, place: f64) -> [Self; 2] {
        let cut = self.low + place * (self.high - self.low);
        let lower = Self { weight: (1.0 - place) * self.weight, high: cut, ..self };
        let upper = Self { weight: place * self.weight, low: cut, ..self };
        [lower, upper]
    }
}

/// The weighted sum of `value(shape, mean)`, where each bucket is a uniform shape with a mean of 1, stretched.
pub(super) fn mixed(buckets: &[Bucket], value: impl Fn(Shape, f64) -> f64) -> f64 {
    buckets.iter().map(|bucket| bucket.weight * value(Shape::Uniform(bucket.half()), bucket.mean())).sum()
}

pub(crate) fn quantile(buckets: &[Bucket], probability: f64) -> f64 {
    let mut left = probability;
    for bucket in buckets {
        if left <= bucket.weight {
            return bucket.low + left / bucket.weight * (bucket.high - bucket.low);
        }
        left -= bucket.weight;
    }
    buckets[buckets.len() - 1].high
}

/// The buckets that hold anything. One without an upper bound reaches to twice its lower one.
fn occupied(counts: &[(f64, f64)]) -> Result<Vec<Bucket>> {
    check::within("number of buckets", counts.len() as f64, 1.0..=MAX_BUCKETS as f64)?;
    let total = check::positive("count of the last bucket", counts[counts.len() - 1].1)?;
    let mut buckets = Vec::new();
    let mut low = 0.0;
    let mut below = 0.0;
    for (place, &(bound, count)) in counts.iter().enumerate() {
        if !(bound > low || bound == 0.0 && place == 0) {
            return Err(Error::invalid(
                "bound",
                bound,
                "the bounds must rise from 0, and none may be repeated",
            ));
        }
        if !(count >= below) {
            let reason = format!("each count includes the buckets before it, so it cannot be below {below}");
            return Err(Error::invalid("count", count, reason));
        }
        // What took no measurable time is counted with the next bucket.
        if bound > 0.0 && count > below {
            let high = if bound.is_finite() { bound } else { 2.0 * low };
            buckets.push(Bucket { weight: (count - below) / total, low, high });
            below = count;
        }
        low = bound;
    }
    if buckets.last().is_none_or(|last| last.high == 0.0) {
        return Err(Error::invalid("bound", low, "a histogram needs a finite bound above 0"));
    }
    Ok(buckets)
}

/// The same buckets, with their values placed so as to have this mean. If the last `is_open`, it may grow.
fn with_mean(mut buckets: Vec<Bucket>, mean: f64, is_open: bool) -> Result<Vec<Bucket>> {
    let ends = |buckets: &[Bucket]| {
        let weighted = |end: fn(&Bucket) -> f64| buckets.iter().map(|own| own.weight * end(own)).sum::<f64>();
        (weighted(|bucket| bucket.low), weighted(|bucket| bucket.high))
    };
    let (least, most) = ends(&buckets);
    let excess = mean - least.midpoint(most);
    if let Some(mut open) = buckets.pop_if(|_| is_open && excess > 0.0) {
        // The excess is shared by how uncertain each part is, so a few time-outs do not take the blame for the rest.
        let (low, high) = ends(&buckets);
        let ratio = USUAL_LEAN * (high - low) / (USUAL_REACH * open.weight * open.low);
        let leaned = (excess / (1.0 + ratio.powi(-2))).min((0.5 - NEAREST_END) * (high - low));
        open.high += 2.0 * (excess - leaned) / open.weight;
        let leaning = |bucket: Bucket| bucket.leaning(0.5 + leaned / (high - low));
        return Ok(buckets.into_iter().flat_map(leaning).chain([open]).collect());
    }
    let place = (mean - least) / (most - least);
    if !(-1e-6..=1.0 + 1e-6).contains(&place) {
        let reason = format!(
            "these buckets allow a mean from {} to {}",
            format_duration(least),
            format_duration(most)
        );
        return Err(Error::invalid("mean", format_duration(mean), reason));
    }
    let place = place.clamp(NEAREST_END, 1.0 - NEAREST_END);
    Ok(buckets.into_iter().flat_map(|bucket| bucket.leaning(place)).collect())
}

impl Distribution {
    /// A histogram as Prometheus keeps one: `(bound, count)` pairs, where each count is of the values up to that
    /// bound. The last bound may be infinite.
    ///
    /// Without a `mean`, the values are spread evenly within each bucket. With one, they lean towards the same end of
    /// every bucket, and reach further beyond the last finite bound, as far as it takes to have that mean.
    ///
    /// ```
    /// use model_core::Distribution;
    ///
    /// let durations = Distribution::histogram(&[(0.1, 900.0), (0.5, 1_000.0)], None)?;
    /// assert!((durations.quantile(0.95)? - 0.3).abs() < 1e-12);
    /// # Ok::<(), model_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for more than 1,000 buckets, bounds that do not rise, counts that fall or are all 0,
    /// a mean that the buckets rule out, or values beyond the last finite bound without a mean.
    pub fn histogram(counts: &[(f64, f64)], mean: Option<f64>) -> Result<Self> {
        let mut buckets = occupied(counts)?;
        let (bound, _) = counts[counts.len() - 1];
        let last = buckets[buckets.len() - 1];
        let is_open = bound.is_infinite() && last.low == counts[counts.len() - 2].0;
        match mean {
            Some(mean) => buckets = with_mean(buckets, check::positive("mean", mean)?, is_open)?,
            None if is_open => {
                let reason =
                    "some values lie beyond the last bound; say how far by adding mean=, the sum ÷ the count";
                return Err(Error::invalid("bound", bound, reason));
            }
            None => {}
        }
        let mean = check::positive("mean", mixed(&buckets, |_, mean| mean))?;
        for bucket in &mut buckets {
            bucket.low /= mean;
            bucket.high = check::within("largest value ÷ mean", bucket.high / mean, 1e-30..=1e30)?;
        }
        buckets.retain(|bucket| bucket.high > bucket.low);
        Self::new(mean, Shape::Histogram(buckets))
    }
}
