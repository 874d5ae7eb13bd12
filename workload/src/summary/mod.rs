//! What a log says about its arrivals and durations.

mod gatherer;

use std::collections::BTreeMap;

use model_core::{Demand, Distribution, WarningCode, Warnings};

use crate::arrivals::Arrivals;
use crate::fit::{self, Laws, Sample};
use crate::log::{Reading, Untimed};
use crate::moments::Moments;
use crate::spacing::Rhythm;
use crate::{Candidate, Finding, LogOptions, LogReader, Result, Source};
pub(crate) use gatherer::Gatherer;

/// The kind of model that suits a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Suits {
    /// Poisson arrivals and exponential durations: the Erlang formulas.
    Mmc,
    /// Steady arrivals, with other distributions of gaps or durations.
    Ghn,
    /// Steady arrivals of requests that take several servers.
    Batch,
    /// A load that drifts: a schedule.
    Plan,
    /// Bursts that no model here describes: the log itself.
    Replay,
    /// The file is not a log: read it as a [`Series`](crate::Series).
    Series,
}

/// The rate and variability of a log's arrivals and durations, and the distributions that fit them.
///
/// ```
/// use workload::{LogOptions, Source, Summary};
///
/// let log = Source::Bytes(b"time,duration\n0,3\n2,3\n4,3\n"[..].into());
/// let demand = Summary::read(&log, &LogOptions::default())?.demand()?;
/// assert_eq!((demand.arrival_rate(), demand.service().to_string()), (0.5, "det:3s".into()));
/// # Ok::<(), workload::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Summary {
    reading: Reading,
    arrivals: Arrivals,
    durations: Moments,
    /// The durations again, each counted once for every server that it held.
    tasks: Moments,
    sample: Sample,
    sizes: BTreeMap<u32, u64>,
    /// The correlation between neighbours in being longer than the mean.
    streakiness: f64,
}

impl Summary {
    /// Reads a whole log. A sorted file takes constant memory; any other, or a pipe, takes 8 bytes a row. One whose
    /// times were cut to whole seconds is held as a [`Log`](crate::Log) is.
    ///
    /// It takes one pass, unless a file's first row out of order comes after half a million others.
    ///
    /// # Errors
    /// As [`Log::read`](crate::Log::read) and [`Log::summary`](crate::Log::summary).
    pub fn read(source: &Source, options: &LogOptions) -> Result<Self> {
        gatherer::summarise(LogReader::open(source, options)?, source, options, !source.can_reopen())
    }

    /// As [`Self::read`], for a long file whose durations show no sign of waiting or of sharing cores. Any other gives
    /// `None`, and is still there to be [recovered](crate::Log::recover).
    ///
    /// # Errors
    /// As [`Self::read`].
    pub fn read_if_plain(source: &Source, options: &LogOptions) -> Result<Option<Self>> {
        /// So many requests cost little to hold, and with more a correlation of 0.01 is beyond chance.
        const LONG: u64 = 200_000;
        if !source.can_reopen() {
            return Ok(None);
        }
        let reader = LogReader::open(source, options)?;
        let Reading { has_cut_times, has_replicas, is_load_test, .. } = reader.reading();
        if has_cut_times || has_replicas || is_load_test {
            return Ok(None);
        }
        let summary = gatherer::summarise(reader, source, options, false)?;
        let is_suspect =
            summary.mean_service().is_some() && (summary.requests() < LONG || summary.streakiness > 0.01);
        Ok((!is_suspect).then_some(summary))
    }

    /// The number of rows with an arrival time.
    pub fn requests(&self) -> u64 {
        self.arrivals.gaps.count + 1
    }

    /// Seconds from the first arrival to the last.
    pub fn span(&self) -> f64 {
        self.arrivals.span()
    }

    /// (requests − 1) ÷ span.
    pub fn arrival_rate(&self) -> f64 {
        self.arrivals.gaps.count as f64 / self.span()
    }

    /// The variance ÷ mean² of the gaps between arrivals, which is 1 for Poisson arrivals.
    pub fn interarrival_scv(&self) -> f64 {
        self.arrivals.gaps.scv()
    }

    /// The mean of the durations, if the log has any above 0.
    pub fn mean_service(&self) -> Option<f64> {
        (self.durations.mean > 1e-15).then_some(self.durations.mean)
    }

    /// The variance ÷ mean² of the durations.
    pub fn service_scv(&self) -> Option<f64> {
        self.mean_service().map(|_| self.durations.scv())
    }

    /// The shape of the gaps: Poisson if they could be, and otherwise a distribution with their variance.
    ///
    /// # Errors
    /// [`Error::Model`](crate::Error::Model) if no distribution has that variance.
    pub fn arrivals(&self) -> Result<Distribution> {
        Ok(match self.interarrival_scv().sqrt() {
            _ if self.arrivals.gaps.looks_exponential() => Distribution::exponential(1.0),
            ..1e-4 => Distribution::deterministic(1.0),
            cv @ ..1.0 => Distribution::gamma(1.0, cv),
            cv => Distribution::balanced_hyperexponential(1.0, cv.min(1e3)),
        }?)
    }

    fn rank(&self, wanted: Laws) -> Result<Vec<Candidate>> {
        self.mean_service().ok_or_else(|| self.reading.lack_of_durations())?;
        fit::rank(&self.sample.values, &self.durations, wanted)
    }

    /// Distributions for the durations, best first.
    ///
    /// # Errors
    /// [`Error::Ambiguous`](crate::Error::Ambiguous) if the log has no durations.
    pub fn candidates(&self) -> Result<Vec<Candidate>> {
        self.rank(Laws::All)
    }

    /// The best distribution among those with the durations' own mean and variance, which waiting depends on most.
    ///
    /// # Errors
    /// [`Error::Ambiguous`](crate::Error::Ambiguous) if the log has no durations.
    pub fn service(&self) -> Result<Distribution> {
        Ok(self.rank(Laws::KeepingVariance)?.swap_remove(0).law)
    }

    /// As [`service`](Self::service), for the duration of one task of a batch. Wide jobs tend to run longer, so
    /// this is what gives the log's true load when it is multiplied by the mean size.
    ///
    /// # Errors
    /// [`Error::Ambiguous`](crate::Error::Ambiguous) if the log has no durations.
    pub fn task_service(&self) -> Result<Distribution> {
        let Some(mean) = self.mean_service().filter(|_| self.has_batches()) else { return self.service() };
        // The sample is of jobs, so it only chooses the family.
        let sample: Vec<f64> =
            self.sample.values.iter().map(|value| value * self.tasks.mean / mean).collect();
        Ok(fit::rank(&sample, &self.tasks, Laws::KeepingVariance)?.swap_remove(0).law)
    }

    /// The log as a demand: its rate, with [`arrivals`](Self::arrivals) and [`service`](Self::service).
    ///
    /// # Errors
    /// [`Error::Ambiguous`](crate::Error::Ambiguous) if the log has no durations.
    pub fn demand(&self) -> Result<Demand> {
        Ok(Demand::new(self.arrival_rate(), self.service()?)?.with_arrivals(&self.arrivals()?))
    }

    /// An ascending, even sample of up to 40,000 durations.
    pub fn sampled_durations(&self) -> &[f64] {
        &self.sample.values
    }

    /// Each `(share, size)` of the requests, smallest first.
    pub fn sizes(&self) -> Vec<(f64, u32)> {
        self.sizes.iter().map(|(&size, &count)| (count as f64 / self.requests() as f64, size)).collect()
    }

    /// Whether any request takes more than one server.
    pub fn has_batches(&self) -> bool {
        self.sizes.keys().any(|&size| size > 1)
    }

    /// `(seconds from the first arrival, requests per second)` at the middle of about `parts` equal parts.
    pub fn rates(&self, parts: usize) -> Vec<(f64, f64)> {
        let (counts, length) = self.arrivals.windows(parts);
        (0..).zip(counts).map(|(index, count)| ((f64::from(index) + 0.5) * length, count / length)).collect()
    }

    /// A round length of bucket, in seconds, that holds 400 requests on average, so that its count is known to 5%.
    pub fn bucket(&self) -> f64 {
        const ROUND: [f64; 10] = [1.0, 10.0, 60.0, 300.0, 600.0, 900.0, 1_800.0, 3_600.0, 21_600.0, 86_400.0];
        let wanted = (400.0 / self.arrival_rate()).max(self.span() / 2_000.0);
        ROUND.into_iter().find(|length| *length >= wanted).unwrap_or(wanted).min(self.span() / 2.0)
    }

    /// Where the arrivals break the assumptions of the stationary models.
    pub fn findings(&self) -> Vec<Finding> {
        if self.reading.rhythm == Rhythm::Buckets || self.reading.has_counts && self.arrivals.are_even() {
            vec![Finding::Counts]
        } else {
            self.arrivals.findings()
        }
    }

    /// The kind of model to use.
    pub fn suits(&self) -> Suits {
        let findings = self.findings();
        let drifts = findings.iter().any(Finding::is_slow);
        if findings == [Finding::Counts] {
            Suits::Series
        } else if !findings.iter().all(Finding::is_slow) || drifts && self.has_batches() {
            Suits::Replay
        } else if drifts {
            Suits::Plan
        } else if self.has_batches() {
            Suits::Batch
        } else if self.arrivals.gaps.looks_exponential()
            && self.mean_service().is_none_or(|_| self.durations.looks_exponential())
        {
            Suits::Mmc
        } else {
            Suits::Ghn
        }
    }

    /// Which column was used for what.
    pub fn columns(&self) -> Vec<(&'static str, String)> {
        self.reading.choices.clone()
    }

    /// Rows that were skipped or incomplete, and then the [`findings`](Self::findings).
    pub fn warnings(&self) -> Vec<String> {
        self.coded_warnings().texts().to_vec()
    }

    /// The [`warnings`](Self::warnings), each with a code that a program can test.
    pub fn coded_warnings(&self) -> Warnings {
        let mut warnings = self.reading.warnings(Untimed::Counted);
        if self.requests() < 100 {
            let text = format!("with only {} requests, these estimates are rough", self.requests());
            warnings.add(WarningCode::ShortLog, text);
        }
        warnings.extend(self.findings().iter().map(Finding::warning));
        warnings
    }
}
