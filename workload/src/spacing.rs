//! Whether times are evenly spaced, and how far apart.

use crate::seconds::DAY;
use crate::{Error, Result};

/// So many seconds of a log that is busy enough to look evenly spaced would not all have the same number of rows.
const ENOUGH_ALIKE: usize = 30;

/// The bucket length: the usual spacing, made exact from the whole span so that jitter does not add up.
pub(crate) fn spacing(times: &[f64]) -> Result<f64> {
    let mut gaps: Vec<f64> =
        times.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 1e-9).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let short = *gaps
        .get(gaps.len() / 4)
        .ok_or_else(|| Error::Content("a series needs at least two different times".into()))?;
    let single: Vec<f64> = gaps.iter().copied().filter(|gap| (gap / short - 1.0).abs() < 0.3).collect();
    let usual = single[single.len() / 2];
    let irregular =
        gaps.iter().filter(|&gap| (gap / usual - (gap / usual).round().max(1.0)).abs() > 0.2).count();
    if irregular * 4 > gaps.len() {
        return Err(Error::NotASeries);
    }
    if (28.0..=31.0).contains(&(usual / DAY)) && single.iter().any(|gap| (gap - usual).abs() > DAY / 2.0) {
        return Err(Error::Content(
            "the buckets are calendar months, which differ in length; give days or weeks".into(),
        ));
    }
    let is_exact =
        single.iter().filter(|&gap| (gap / usual - 1.0).abs() < 1e-6).count() * 4 > single.len() * 3;
    Ok(if is_exact { usual } else { single.iter().sum::<f64>() / single.len() as f64 })
}

/// What the times of a file's rows suggest that it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Rhythm {
    /// They are evenly spaced, as a series' buckets are.
    Buckets,
    /// So they are, but only because they were cut to the second: the seconds have differing numbers of rows, or none.
    Cut,
    #[default]
    Uneven,
}

impl Rhythm {
    pub fn of(mut times: Vec<f64>) -> Self {
        times.sort_by(f64::total_cmp);
        let Ok(bucket) = spacing(&times) else { return Self::Uneven };
        let mut rows: Vec<usize> = times.chunk_by(|x, y| x == y).map(<[f64]>::len).collect();
        rows.sort_unstable();
        let alike = rows.chunk_by(|x, y| x == y).map(<[usize]>::len).max().unwrap_or(0);
        let buckets = 1.0 + (times[times.len() - 1] - times[0]) / bucket;
        // Of the seconds of Poisson arrivals, no more than 37% have any one number of rows above 0.
        let is_regular = 2.0 * alike as f64 > buckets || alike >= rows.len().max(ENOUGH_ALIKE);
        if is_regular || bucket > 1.5 { Self::Buckets } else { Self::Cut }
    }
}
