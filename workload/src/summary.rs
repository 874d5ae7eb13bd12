//! What a log says about its arrivals and durations, gathered in one pass.

use model_core::{Distribution, check};

use crate::{Error, LogOptions, LogReader, Result, Source};

/// The most rows of a log that must be held in memory, to sort or replay it.
pub(crate) const MAX_HELD_ROWS: usize = 200_000_000;

pub(crate) fn check_held(rows: usize) -> Result<()> {
    let advice = "sort the file by arrival time, or use a part of it";
    check::at_most("the number of rows to hold in memory", rows as f64, MAX_HELD_ROWS as f64, advice)?;
    Ok(())
}

/// A running mean and variance (Welford's method).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub count: u64,
    pub mean: f64,
    squares: f64,
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let step = value - self.mean;
        self.mean += step / self.count as f64;
        self.squares += step * (value - self.mean);
    }

    pub fn scv(&self) -> f64 {
        self.squares / self.count as f64 / self.mean / self.mean
    }
}

/// Statistics of arrival times that come in order.
#[derive(Clone, Debug, Default)]
struct Arrivals {
    last: Option<f64>,
    gaps: Moments,
}

impl Arrivals {
    /// Returns false, and adds nothing, if the time is out of order.
    fn add(&mut self, time: f64) -> bool {
        match self.last {
            Some(last) if time < last => return false,
            Some(last) => self.gaps.add(time - last),
            None => {}
        }
        self.last = Some(time);
        true
    }
}

/// The rate and variability of a log's arrivals and durations.
#[derive(Debug)]
pub struct Summary {
    reader: LogReader,
    arrivals: Arrivals,
    durations: Moments,
}

impl Summary {
    /// Reads a whole log. A sorted file takes constant memory; any other takes 8 bytes a row.
    pub fn read(source: &Source, options: &LogOptions) -> Result<Self> {
        Self::pass(source, options, !source.can_reopen())
    }

    fn pass(source: &Source, options: &LogOptions, hold: bool) -> Result<Self> {
        let mut reader = LogReader::open(source, options)?;
        let (mut arrivals, mut durations, mut held) = (Arrivals::default(), Moments::default(), Vec::new());
        for request in reader.by_ref() {
            let request = request?;
            if hold {
                held.push(request.arrival);
                check_held(held.len())?;
            } else if !arrivals.add(request.arrival) {
                return Self::pass(source, options, true);
            }
            if let Some(duration) = request.duration {
                durations.add(duration);
            }
        }
        held.sort_unstable_by(f64::total_cmp);
        for time in held {
            arrivals.add(time);
        }
        if !(arrivals.gaps.mean > 1e-100) {
            return Err(Error::Content(
                "a rate needs at least two requests that arrive at different times".into(),
            ));
        }
        Ok(Self { reader, arrivals, durations })
    }

    /// The number of rows with an arrival time.
    pub fn requests(&self) -> u64 {
        self.arrivals.gaps.count + 1
    }

    /// Seconds from the first arrival to the last.
    pub fn span(&self) -> f64 {
        self.arrivals.gaps.mean * self.arrivals.gaps.count as f64
    }

    /// (requests − 1) ÷ span.
    pub fn arrival_rate(&self) -> f64 {
        self.arrivals.gaps.mean.recip()
    }

    /// The variance ÷ mean² of the gaps between arrivals, which is 1 for Poisson arrivals.
    pub fn interarrival_scv(&self) -> f64 {
        self.arrivals.gaps.scv()
    }

    /// The mean of the durations, if the log has any above 0.
    pub fn mean_service(&self) -> Option<f64> {
        (self.durations.mean > 1e-100).then_some(self.durations.mean)
    }

    /// The variance ÷ mean² of the durations.
    pub fn service_scv(&self) -> Option<f64> {
        self.mean_service().map(|_| self.durations.scv())
    }

    /// A law for the durations, with their mean and variance.
    pub fn service(&self) -> Result<Distribution> {
        let mean = self.mean_service().ok_or_else(|| self.reader.no_durations())?;
        let cv = self.durations.scv().sqrt();
        Ok(Distribution::gamma(mean, if cv < 1e-4 { 0.0 } else { cv.min(1e3) })?)
    }

    /// A round length of bucket, in seconds, that holds 400 requests on average, so that its count is known to 5%.
    pub fn bucket(&self) -> f64 {
        const ROUND: [f64; 10] = [1.0, 10.0, 60.0, 300.0, 600.0, 900.0, 1_800.0, 3_600.0, 21_600.0, 86_400.0];
        let wanted = (400.0 / self.arrival_rate()).max(self.span() / 2_000.0);
        ROUND.into_iter().find(|length| *length >= wanted).unwrap_or(wanted).min(self.span() / 2.0)
    }

    /// Which column was used for what.
    pub fn columns(&self) -> Vec<(&'static str, String)> {
        self.reader.describe()
    }

    /// Rows that were skipped or incomplete.
    pub fn warnings(&self) -> Vec<String> {
        self.reader.warnings()
    }
}
