//! From timestamped values to equal buckets, across repeats, gaps and clock changes.

use jiff::civil::Weekday;
use model_core::{WarningCode, check};

use super::{LongGaps, MAX_BUCKETS, Repeats, Series};
use crate::read::{Faults, simplify};
use crate::seconds::HOUR;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub time: f64,
    pub value: Option<f64>,
    pub duration: Option<f64>,
    pub line: u64,
}

/// The gaps of one kind, short or long.
#[derive(Default)]
struct Missing {
    buckets: usize,
    runs: usize,
    /// The first of those buckets.
    first: usize,
}

pub(super) fn check_buckets(count: f64) -> Result<usize> {
    let advice = "look for a stray timestamp, or use longer buckets";
    Ok(check::at_most("the number of buckets", count, MAX_BUCKETS as f64, advice)? as usize)
}

impl Series {
    /// One value for each bucket that has any.
    pub(super) fn gather(&mut self, points: &[Point], repeats: Option<Repeats>) -> Result<Vec<Option<f64>>> {
        let mut sums = Vec::<(f64, f64)>::new();
        let mut repeated = Faults::default();
        let mut index = 0.0;
        let mut anchor = points[0].time;
        for point in points {
            // Counting from the last bucket keeps a drifting clock from skipping or doubling one.
            let steps = ((point.time - anchor) / self.bucket).round();
            if steps > 0.0 {
                index += steps;
                anchor = point.time;
            }
            sums.resize(check_buckets(index + 1.0)?, (0.0, 0.0));
            let Some(value) = point.value else { continue };
            let (sum, count) = &mut sums[index as usize];
            if *count > 0.0 {
                repeated.add(point.line, b"");
            }
            *sum += value;
            *count += 1.0;
        }
        if repeats.is_none() {
            if repeated.count * 3 > points.len() as u64 {
                return Err(Error::ambiguous(
                    "repeats",
                    "most timestamps repeat, as with a series for each host, and their values could be summed or averaged",
                ));
            }
            if let Some(text) =
                repeated.describe("with a repeated timestamp, averaged as when clocks go back")
            {
                self.warnings.add(WarningCode::RepeatedTimes, text);
            }
        }
        let combine = |(sum, count): (f64, f64)| {
            (count > 0.0).then(|| if repeats == Some(Repeats::Sum) { sum } else { sum / count })
        };
        Ok(sums.into_iter().map(combine).collect())
    }

    pub(super) fn fill(&mut self, values: Vec<Option<f64>>, long_gaps: LongGaps) -> Vec<f64> {
        let mut filled: Vec<f64> = Vec::with_capacity(values.len());
        let mut short = Missing::default();
        let mut long = Missing::default();
        for run in values.chunk_by(|x, y| x.is_none() && y.is_none()) {
            if let [Some(value)] = run {
                filled.push(*value);
                continue;
            }
            let is_long = run.len() > 3 && run.len() as f64 * self.bucket > HOUR + 0.5;
            let missing = if is_long { &mut long } else { &mut short };
            if missing.runs == 0 {
                missing.first = filled.len();
            }
            missing.buckets += run.len();
            missing.runs += 1;
            let before = filled.last().copied();
            let after = values.get(filled.len() + run.len()).copied().flatten();
            let (before, after) = match (is_long, long_gaps) {
                (true, LongGaps::Zero) => (0.0, 0.0),
                _ => (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0)),
            };
            filled.extend(
                (1..=run.len()).map(|k| before + (after - before) * k as f64 / (run.len() + 1) as f64),
            );
        }
        let long_treatment = match long_gaps {
            LongGaps::Interpolate => "interpolated; if the service was closed, set `long_gaps` to zero",
            LongGaps::Zero => "taken as zero",
        };
        for (Missing { buckets, runs, first }, kind, treatment) in
            [(short, "short", "interpolated"), (long, "long", long_treatment)]
        {
            if buckets > 0 {
                let at =
                    self.label(first as f64 * self.bucket).unwrap_or_else(|| format!("bucket {}", first + 1));
                self.warnings.add(
                    WarningCode::MissingBuckets,
                    format!(
                        "{buckets} missing bucket(s) in {runs} {kind} gap(s), first at {at}: {treatment}"
                    ),
                );
            }
        }
        filled
    }

    /// Warns of values that do not look like what they were read as.
    pub(super) fn note_reading(&mut self, buckets: &[Option<f64>], column: &str) {
        let are_rates = self.rate_unit.is_some();
        let values: Vec<f64> = buckets.iter().flatten().copied().collect();
        let name = simplify(&column.replace("/s", "persec").replace("/m", "permin"));
        let names_a_rate = ["rate", "persec", "permin", "perhour", "rps", "qps", "rpm"].iter().any(|word| {
            name.starts_with(word) || name.ends_with(word) || word.len() > 4 && name.contains(word)
        });
        let fractions = values.iter().filter(|value| value.fract() != 0.0).count();
        let rises = values.windows(2).filter(|pair| pair[1] > pair[0]).count();
        let falls = values.windows(2).filter(|pair| pair[1] < pair[0]).count();
        // A counter that begins again falls to about what one step adds.
        let restarts = values.windows(2).filter(|pair| pair[1] < pair[0] / 3.0).count();
        let doubts = [
            (
                !are_rates && (names_a_rate || 2 * fractions > values.len()),
                "the values were read as counts per bucket, but may be rates; if so, set `rate_unit`",
            ),
            (
                rises >= 10 && rises > 20 * (falls - restarts) && rises > 5 * restarts,
                "the values keep rising, as a running total does; if they are one, give its increase in each bucket",
            ),
            (
                buckets.chunk_by(|x, y| x.is_some() == y.is_some()).count() * 4 > buckets.len().max(40),
                "so many buckets are missing that they may differ in length; all were taken to be the shortest",
            ),
        ];
        for (applies, doubt) in doubts {
            if applies {
                self.warnings.add(WarningCode::DoubtfulReading, doubt);
            }
        }
    }

    /// A count by local time holds two hours of traffic in the hour that repeats.
    pub(super) fn note_clock_change(&mut self) {
        let peak =
            (0..self.rates.len()).max_by(|&x, &y| self.rates[x].total_cmp(&self.rates[y])).unwrap_or(0);
        let Some(time) = self
            .origin
            .plus(peak as f64 * self.bucket)
            .date()
            .filter(|_| self.origin.is_local && self.bucket <= HOUR)
        else {
            return;
        };
        let in_season = matches!((time.month(), time.day()), (10, 25..) | (11 | 4, ..=7));
        if in_season && time.weekday() == Weekday::Sunday && (1..=3).contains(&time.hour()) {
            self.warnings.add(
                WarningCode::RepeatedTimes,
                format!(
                    "the peak is at {time}, when clocks may have gone back; its count may cover two hours"
                ),
            );
        }
    }
}
