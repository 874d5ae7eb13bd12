//! What a stream of arrival times says about the assumptions of the models, in constant memory.

use std::fmt;
use std::hint::select_unpredictable;

use model_core::format::{format_duration, round, significant};
use model_core::{Warning, WarningCode};

use crate::moments::Moments;

const BINS: usize = 4_096;
/// One for each exponent that an `f64` can have.
const OCTAVES: usize = 2_048;

/// A way in which a log's arrivals are not the steady renewal stream that the stationary models assume.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// The rows are evenly spaced beside a column of counts, so they are not requests at all.
    Counts,
    /// The rate differs between parts of the log by more than chance.
    #[non_exhaustive]
    Drift {
        /// The lowest rate of any part, per second.
        lowest: f64,
        /// The highest.
        highest: f64,
    },
    /// Counts in neighbouring windows differ by more than independent gaps would make them.
    #[non_exhaustive]
    Bursts {
        /// The length of the windows, in seconds.
        window: f64,
        /// Their variance ÷ that of renewal arrivals with the same gaps.
        excess: f64,
    },
    /// Many requests arrive at the very same instant.
    #[non_exhaustive]
    Clumps {
        /// The most at one instant.
        largest: u64,
    },
    /// Much of the log is taken up by a few long gaps.
    #[non_exhaustive]
    Idle {
        /// Their share of the time.
        share: f64,
        /// The rate outside them, per second.
        active_rate: f64,
    },
}

impl Finding {
    /// The finding as a warning.
    pub fn warning(&self) -> Warning {
        let code = match self {
            Self::Counts => WarningCode::DoubtfulReading,
            Self::Drift { .. } | Self::Idle { .. } => WarningCode::Drift,
            Self::Bursts { .. } | Self::Clumps { .. } => WarningCode::Bursts,
        };
        Warning::new(code, self.to_string())
    }

    /// Whether it is a change slow enough for a schedule to follow.
    pub fn is_slow(&self) -> bool {
        matches!(self, Self::Drift { .. } | Self::Idle { .. })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Counts => f.write_str(
                "each row was taken as one request, but this looks like a series of counts; \
                 if it is, give it to plan or autoscale, and name the counts with `value_col`",
            ),
            Self::Drift { lowest, highest } => write!(
                f,
                "the load drifts between {}/s and {}/s, so sizing for its mean falls short at the peak; \
                 use replay or plan",
                significant(lowest, 3),
                significant(highest, 3)
            ),
            Self::Bursts { window, excess } => write!(
                f,
                "arrivals come in bursts: over {}, counts vary {} times as much as independent gaps explain; \
                 check with replay",
                format_duration(window),
                significant(excess, 2)
            ),
            Self::Clumps { largest } => write!(
                f,
                "up to {largest} requests arrive at the same instant, which the formulas do not allow for; \
                 check with replay"
            ),
            Self::Idle { share, active_rate } => write!(
                f,
                "long idle stretches take {}% of the log and lower its rate; outside them it is {}/s",
                significant(100.0 * share, 2),
                round(active_rate)
            ),
        }
    }
}

/// The gaps that share a binary exponent.
#[derive(Clone, Copy, Debug, Default)]
struct Octave {
    count: f64,
    seconds: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Arrivals {
    pub gaps: Moments,
    first: f64,
    last: Option<f64>,
    /// Counts in equal bins, which are merged in pairs whenever the log outgrows them.
    bins: Vec<f64>,
    width: f64,
    octaves: Vec<Octave>,
    clump: u64,
    largest_clump: u64,
}

impl Arrivals {
    pub fn new() -> Self {
        Self {
            gaps: Moments::default(),
            first: 0.0,
            last: None,
            bins: vec![0.0; BINS],
            width: 2f64.powi(-30),
            octaves: vec![Octave::default(); OCTAVES],
            clump: 1,
            largest_clump: 1,
        }
    }

    /// Of times that are in order.
    pub fn of(sorted: impl Iterator<Item = f64>) -> Self {
        let mut arrivals = Self::new();
        sorted.for_each(|time| _ = arrivals.add(time));
        arrivals
    }

    /// Returns false, and adds nothing, if the time is out of order.
    #[inline(always)]
    pub fn add(&mut self, time: f64) -> bool {
        match self.last.map(|last| time - last) {
            Some(..0.0) => return false,
            Some(gap) => {
                self.gaps.add(gap);
                let octave = &mut self.octaves[(gap.abs().to_bits() >> 52) as usize];
                octave.count += 1.0;
                octave.seconds += gap;
                self.clump = 1 + select_unpredictable(gap == 0.0, self.clump, 0);
                self.largest_clump = self.largest_clump.max(self.clump);
            }
            None => self.first = time,
        }
        self.last = Some(time);
        while time - self.first >= self.width * BINS as f64 {
            self.widen();
        }
        self.bins[((time - self.first) / self.width) as i64 as usize] += 1.0;
        true
    }

    #[cold]
    fn widen(&mut self) {
        self.bins = self.bins.chunks(2).map(|pair| pair[0] + pair[1]).chain([0.0; BINS / 2]).collect();
        self.width *= 2.0;
    }

    pub fn span(&self) -> f64 {
        self.last.unwrap_or(0.0) - self.first
    }

    /// The counts in about this many whole windows, and their length.
    pub fn windows(&self, count: usize) -> (Vec<f64>, f64) {
        let full = (self.span() / self.width) as usize;
        let group = (full / count.max(1)).max(1);
        (
            self.bins[..full].chunks_exact(group).map(|bins| bins.iter().sum()).collect(),
            group as f64 * self.width,
        )
    }

    /// Whether most gaps are within a factor of two of each other.
    pub fn are_even(&self) -> bool {
        let untied = self.gaps.count as f64 - self.octaves[0].count;
        self.octaves[1..].iter().any(|octave| octave.count > 0.8 * untied)
    }

    pub fn findings(&self) -> Vec<Finding> {
        [self.drift(), self.bursts(), self.clumps(), self.idleness()].into_iter().flatten().collect()
    }

    /// The variance ÷ mean of a long window's count if the gaps are independent, but no less than Poisson's.
    fn noise(&self) -> f64 {
        self.gaps.scv().max(1.0)
    }

    fn drift(&self) -> Option<Finding> {
        let (parts, length) = self.windows(((self.gaps.count as f64 / 30.0) as usize).clamp(1, 12));
        let mean = length / self.gaps.mean;
        let lowest = parts.iter().copied().fold(f64::MAX, f64::min);
        let highest = parts.iter().copied().fold(0.0, f64::max);
        let matters = highest > 1.1 * mean;
        let is_beyond_chance =
            (highest - mean).max(mean - lowest) > 4.0 * (self.noise().min(10.0) * mean).sqrt();
        (matters && is_beyond_chance)
            .then(|| Finding::Drift { lowest: lowest / length, highest: highest / length })
    }

    /// At the shortest window that shows any.
    fn bursts(&self) -> Option<Finding> {
        // Short windows are skipped, because there even a renewal stream has not reached its long-run variance.
        let is_long_enough = |count: &usize| self.gaps.count as f64 >= 10.0 * *count as f64;
        [2_048, 512, 128, 32].into_iter().filter(is_long_enough).find_map(|count| {
            let (counts, window) = self.windows(count);
            // Differences between neighbours leave a slow drift out.
            let squares: f64 = counts.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
            let variance = squares / (2.0 * (counts.len().max(2) - 1) as f64);
            let excess = variance / (self.noise() * window / self.gaps.mean);
            let bar = 1.5 + 4.0 * (3.0 / count as f64).sqrt();
            (excess > bar).then_some(Finding::Bursts { window, excess })
        })
    }

    fn clumps(&self) -> Option<Finding> {
        // Times rounded to the second also tie, but only about as many as arrive in a second.
        let by_rounding = 10.0 + 3.0 / self.gaps.mean;
        (self.largest_clump as f64 > by_rounding).then_some(Finding::Clumps { largest: self.largest_clump })
    }

    fn idleness(&self) -> Option<Finding> {
        let long_gap = (30.0 * self.gaps.mean).max(1.5);
        let mut count = 0.0;
        let mut idle = 0.0;
        for octave in self.octaves.iter().filter(|octave| octave.seconds > long_gap * octave.count) {
            count += octave.count;
            idle += octave.seconds;
        }
        (idle > 0.1 * self.span() && idle < self.span()).then(|| Finding::Idle {
            share: idle / self.span(),
            active_rate: (self.gaps.count as f64 - count) / (self.span() - idle),
        })
    }
}
