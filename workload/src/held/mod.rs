//! A whole log in memory, so that one reading serves every use.

mod classes;
mod derived;
mod holder;
mod mark;
mod observed;
mod spread;

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use model_core::{Job, Trace, WarningCode, Warnings};

use crate::log::{Reading, Untimed, check_held};
use crate::summary::Gatherer;
use crate::{Finding, LogOptions, LogReader, Result, Source, Summary};
pub(crate) use holder::Holder;
pub(crate) use mark::Mark;
pub(crate) use observed::Observed;

/// The first of the largest requests that have a duration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Largest {
    pub size: u32,
    pub line: u64,
}

/// A log that was read once, from which a [`Summary`], a [`Replay`](crate::Replay) and a
/// [`Series`](crate::Series) can all be made.
///
/// It takes 32 bytes a row, which its clones and replays share, and 16 more if the rows name replicas or have further
/// times. Past [`MAX_HELD_ROWS`](crate::MAX_HELD_ROWS) it keeps the summary alone.
///
/// ```
/// use workload::{Log, LogOptions, Replay, Series, Source};
///
/// let log = Log::read(&Source::Bytes(b"time,duration\n0,3\n1,1\n4,2\n"[..].into()), &LogOptions::default())?;
/// assert_eq!(log.summary()?.arrival_rate(), 0.5);
/// assert_eq!(Replay::of(&log)?.requests(), 3);
/// assert_eq!(Series::of(&log, 2.0)?.rates()[0], 1.0);
/// # Ok::<(), workload::Error>(())
/// ```
#[derive(Clone)]
pub struct Log {
    jobs: Arc<Vec<Job>>,
    marks: Arc<Vec<Mark>>,
    /// Made once, so that what it finds of itself serves every use.
    trace: Arc<OnceLock<model_core::Result<Trace>>>,
    requests: usize,
    pub(crate) largest: Largest,
    gatherer: Gatherer,
    pub(crate) reading: Reading,
    pub(crate) observed: Arc<Observed>,
    /// Found once, for all the scales of a sweep.
    pub(crate) steady_width: Arc<OnceLock<f64>>,
}

impl std::fmt::Debug for Log {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Log").field("requests", &self.requests).finish_non_exhaustive()
    }
}

impl Log {
    /// Reads a whole log, in one pass.
    ///
    /// # Errors
    /// As [`LogReader::open`]. [`Row`](crate::Error::Row) if a row is damaged or most are unreadable, and
    /// [`Model`](crate::Error::Model) if it is cancelled, or is unsorted and too long to hold.
    pub fn read(source: &Source, options: &LogOptions) -> Result<Self> {
        Self::from_reader(LogReader::open(source, options)?)
    }

    pub(crate) fn from_reader(mut reader: LogReader) -> Result<Self> {
        let mut holder = Holder::default();
        reader.each(
            #[inline(always)]
            |request| holder.add(request).map(ControlFlow::Continue),
        )?;
        Ok(holder.finish(reader.reading()))
    }

    /// Its rate, variability and fitted distributions.
    ///
    /// # Errors
    /// [`Content`](crate::Error::Content) unless two requests arrive at different times, and
    /// [`Row`](crate::Error::Row) for over 10,000 different sizes.
    pub fn summary(&self) -> Result<Summary> {
        self.gatherer.clone().finish(self.reading.clone(), self.jobs.iter().map(|job| job.arrival))
    }

    /// The same as if its requests came a second apart, for the durations and sizes of a log that has no rate.
    ///
    /// # Errors
    /// As [`Self::summary`].
    pub fn summary_in_turn(&self) -> Result<Summary> {
        let mut jobs = self.jobs.to_vec();
        jobs.iter_mut().zip(0_u32..).for_each(|(job, place)| job.arrival = place.into());
        self.with_jobs(jobs).summary()
    }

    /// Whether its requests were kept, as they are up to [`MAX_HELD_ROWS`](crate::MAX_HELD_ROWS).
    pub fn is_held(&self) -> bool {
        self.jobs.len() == self.requests
    }

    /// Seconds from the first arrival that is [held](Self::is_held) to the last.
    pub fn span(&self) -> f64 {
        self.jobs.last().map_or(0.0, |job| job.arrival)
    }

    /// The ISO 8601 time that is `offset` seconds after the first arrival, if its times were dates.
    pub fn label(&self, offset: f64) -> Option<String> {
        self.reading.origin?.plus(offset).label()
    }

    /// Which column was used for what.
    pub fn columns(&self) -> &[(&'static str, String)] {
        &self.reading.choices
    }

    /// The rows that a replay skips or leaves out.
    pub fn warnings(&self) -> Warnings {
        self.replay_warnings(Untimed::LeftOut)
    }

    /// The rows that [`arrivals`](Self::arrivals) skips.
    pub fn warnings_without_durations(&self) -> Warnings {
        self.replay_warnings(Untimed::Counted)
    }

    fn replay_warnings(&self, untimed: Untimed) -> Warnings {
        let mut warnings = self.reading.warnings(untimed);
        if self.reading.has_counts
            && self.summary().is_ok_and(|summary| summary.findings() == [Finding::Counts])
        {
            warnings.extend([Finding::Counts.warning()]);
        }
        if self.reading.has_cut_times {
            let text =
                "the log's times are cut to whole seconds, so its requests were spread at random within each";
            warnings.add(WarningCode::ArrivalsAssumed, text);
        } else if self.reading.is_too_coarse {
            let text = "the times are whole seconds that many brief requests share; \
                        if they were rounded, a replay overstates the need";
            warnings.add(WarningCode::DoubtfulReading, text);
        }
        warnings
    }

    /// Whether any request that is [held](Self::is_held) has a duration above 0.
    pub fn has_durations(&self) -> bool {
        self.jobs.iter().any(|job| job.duration > 1e-15)
    }

    /// The requests that have a duration. Time 0 is the first arrival of all.
    ///
    /// # Errors
    /// [`Ambiguous`](crate::Error::Ambiguous) if there are none, and [`Model`](crate::Error::Model) if the log was too
    /// long to hold.
    pub fn trace(&self) -> Result<Trace> {
        let jobs = self.jobs()?;
        if !self.has_durations() {
            return Err(self.reading.lack_of_durations());
        }
        let timed = || match self.is_all_timed() {
            true => Arc::clone(jobs),
            false => Arc::new(jobs.iter().copied().filter(|job| !job.duration.is_nan()).collect()),
        };
        let make = || Trace::new(timed())?.with_classes(Arc::clone(&self.reading.classes));
        Ok(self.trace.get_or_init(make).clone()?)
    }

    pub(crate) fn is_all_timed(&self) -> bool {
        self.gatherer.timed() == self.requests as u64
    }

    /// Every request, with a duration of 0, for a use that has a distribution of its own for them.
    ///
    /// # Errors
    /// [`Model`](crate::Error::Model) if the log was too long to hold.
    pub fn arrivals(&self) -> Result<Trace> {
        let untimed: Vec<Job> = self.jobs()?.iter().map(|job| job.with_duration(0.0)).collect();
        Ok(Trace::new(untimed)?.with_classes(Arc::clone(&self.reading.classes))?)
    }

    /// Whether it has several requests, which all arrive at the same time.
    pub fn is_at_once(&self) -> bool {
        self.jobs.len() > 1 && (self.span() == 0.0 || self.reading.is_untimed)
    }

    /// What the row of the request at this place among the [`jobs`](Self::jobs) says of its machine.
    pub(crate) fn mark(&self, place: usize) -> Mark {
        self.marks.get(place).copied().unwrap_or(Mark::NONE)
    }

    pub(crate) fn has_marks(&self) -> bool {
        !self.marks.is_empty()
    }

    /// The requests in order of arrival, with ties in file order.
    pub(crate) fn jobs(&self) -> Result<&Arc<Vec<Job>>> {
        check_held(self.requests).map(|()| &self.jobs)
    }
}
