//! What a log says about its arrivals and durations, gathered in one pass.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use model_core::{Demand, Distribution, WarningCode, Warnings, check};

use crate::arrivals::Arrivals;
use crate::fit::{self, Sample};
use crate::log::{Reading, Untimed};
use crate::moments::Moments;
use crate::{Candidate, Error, Finding, LogOptions, LogReader, Request, Result, Source};

/// The most rows of a log that can be held in memory, to sort or replay it.
pub const MAX_HELD_ROWS: usize = 200_000_000;
/// Rows whose times are kept in case the file proves unsorted. One that stays sorted for longer is not held.
const TRIAL_ROWS: usize = 500_000;
/// The most different sizes that are told apart.
const MAX_SIZES: usize = 10_000;

pub(crate) fn check_held(rows: usize) -> Result<()> {
    let what = "the number of rows to hold in memory";
    check::at_most(what, rows as f64, MAX_HELD_ROWS as f64, "use a part of the file")?;
    Ok(())
}

/// The kind of model that suits a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Suits {
    /// Poisson arrivals and exponential durations: the Erlang formulas.
    Mmc,
    /// Steady arrivals, with other laws of gaps or durations.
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

/// A [`Summary`] in the making.
#[derive(Clone, Debug)]
pub(crate) struct Gatherer {
    /// `None` once a request has come out of order.
    arrivals: Option<Arrivals>,
    durations: Moments,
    /// The durations again, each counted once for every server that it held, once any has held more than one.
    tasks: Option<Moments>,
    sample: Sample,
    /// The requests for one server, and for each larger number.
    singles: u64,
    sizes: BTreeMap<u32, u64>,
    /// The line at which there came to be too many sizes.
    overflow: Option<u64>,
}

impl Gatherer {
    pub fn new() -> Self {
        Self {
            arrivals: Some(Arrivals::new()),
            durations: Moments::default(),
            tasks: None,
            sample: Sample::default(),
            singles: 0,
            sizes: BTreeMap::new(),
            overflow: None,
        }
    }

    pub fn is_sorted(&self) -> bool {
        self.arrivals.is_some()
    }

    #[inline]
    pub fn add(&mut self, request: &Request) {
        self.arrivals.take_if(|arrivals| !arrivals.add(request.arrival));
        if let Some(duration) = request.duration {
            if request.size > 1 || self.tasks.is_some() {
                self.tasks.get_or_insert(self.durations).add_weighted(duration, request.size);
            }
            self.durations.add(duration);
            self.sample.add(duration);
        }
        if request.size == 1 {
            self.singles += 1;
        } else if self.overflow.is_none() {
            *self.sizes.entry(request.size).or_insert(0) += 1;
            self.overflow =
                (self.sizes.len() + usize::from(self.singles > 0) > MAX_SIZES).then_some(request.line);
        }
    }

    /// `sorted` gives every arrival in order. It is looked at only if the requests came out of order.
    pub fn finish(mut self, reading: Reading, sorted: impl Iterator<Item = f64>) -> Result<Summary> {
        if let Some(line) = self.overflow {
            return Err(Error::row(
                line,
                "there are over 10,000 different sizes; is that column a count of servers?",
            ));
        }
        let arrivals = self.arrivals.unwrap_or_else(|| {
            let mut arrivals = Arrivals::new();
            sorted.for_each(|time| _ = arrivals.add(time));
            arrivals
        });
        if !(arrivals.gaps.mean > 1e-15) {
            return Err(Error::Content(
                "a rate needs at least two requests that arrive at different times".into(),
            ));
        }
        self.sample.values.sort_unstable_by(f64::total_cmp);
        self.sizes.extend((self.singles > 0).then_some((1, self.singles)));
        Ok(Summary {
            reading,
            arrivals,
            durations: self.durations,
            tasks: self.tasks.unwrap_or(self.durations),
            sample: self.sample,
            sizes: self.sizes,
        })
    }
}

/// The rate and variability of a log's arrivals and durations, and the laws that fit them.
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
}

impl Summary {
    /// Reads a whole log. A sorted file takes constant memory; any other, or a pipe, takes 8 bytes a row.
    ///
    /// It takes one pass, unless a file's first row out of order comes after half a million others.
    ///
    /// # Errors
    /// As [`Log::read`](crate::Log::read) and [`Log::summary`](crate::Log::summary).
    pub fn read(source: &Source, options: &LogOptions) -> Result<Self> {
        Self::pass(source, options, !source.can_reopen())
    }

    fn pass(source: &Source, options: &LogOptions, must_hold: bool) -> Result<Self> {
        let mut reader = LogReader::open(source, options)?;
        let mut gatherer = Gatherer::new();
        let mut held = Some(Vec::new());
        reader.each(|request| {
            gatherer.add(request);
            match &mut held {
                _ if gatherer.overflow.is_some() => return Ok(ControlFlow::Break(())),
                Some(times) if times.len() == TRIAL_ROWS && gatherer.is_sorted() && !must_hold => held = None,
                Some(times) => {
                    times.push(request.arrival);
                    check_held(times.len())?;
                }
                None if gatherer.is_sorted() => {}
                None => return Ok(ControlFlow::Break(())),
            }
            Ok(ControlFlow::Continue(()))
        })?;
        if held.is_none() && !gatherer.is_sorted() && gatherer.overflow.is_none() {
            return Self::pass(source, options, true);
        }
        let mut times = held.unwrap_or_default();
        times.sort_unstable_by(f64::total_cmp);
        gatherer.finish(reader.into_reading(), times.into_iter())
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

    /// The shape of the gaps: Poisson if they could be, and otherwise a law with their variance.
    ///
    /// # Errors
    /// [`Error::Model`] if no law has that variance.
    pub fn arrivals(&self) -> Result<Distribution> {
        Ok(match self.interarrival_scv().sqrt() {
            _ if self.arrivals.gaps.looks_exponential() => Distribution::exponential(1.0),
            ..1e-4 => Distribution::deterministic(1.0),
            cv @ ..1.0 => Distribution::gamma(1.0, cv),
            cv => Distribution::balanced_hyperexponential(1.0, cv.min(1e3)),
        }?)
    }

    fn rank(&self, all: bool) -> Result<Vec<Candidate>> {
        let mean = self.mean_service().ok_or_else(|| self.reading.lack_of_durations())?;
        fit::rank(&self.sample.values, mean, self.durations.scv(), self.durations.third(), all)
    }

    /// Laws for the durations, best first.
    ///
    /// # Errors
    /// [`Error::Ambiguous`] if the log has no durations.
    pub fn candidates(&self) -> Result<Vec<Candidate>> {
        self.rank(true)
    }

    /// The best law among those with the durations' own mean and variance, which waiting depends on most.
    ///
    /// # Errors
    /// [`Error::Ambiguous`] if the log has no durations.
    pub fn service(&self) -> Result<Distribution> {
        Ok(self.rank(false)?.swap_remove(0).law)
    }

    /// As [`service`](Self::service), for the duration of one task of a batch. Wide jobs tend to run longer, so
    /// this is what gives the log's true load when it is multiplied by the mean size.
    ///
    /// # Errors
    /// [`Error::Ambiguous`] if the log has no durations.
    pub fn task_service(&self) -> Result<Distribution> {
        let Some(mean) = self.mean_service().filter(|_| self.has_batches()) else { return self.service() };
        // The sample is of jobs, so it only chooses the family.
        let sample: Vec<f64> =
            self.sample.values.iter().map(|value| value * self.tasks.mean / mean).collect();
        Ok(fit::rank(&sample, self.tasks.mean, self.tasks.scv(), self.tasks.third(), false)?
            .swap_remove(0)
            .law)
    }

    /// The log as a demand: its rate, with [`arrivals`](Self::arrivals) and [`service`](Self::service).
    ///
    /// # Errors
    /// [`Error::Ambiguous`] if the log has no durations.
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
        if self.reading.has_counts && self.arrivals.are_even() {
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
