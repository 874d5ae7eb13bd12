//! A whole log in memory, so that one reading serves every use.

mod classes;
mod holder;
mod mark;
mod spread;

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use model_core::{
    Accuracy, Evaluation, Job, Metric, Query, Timing, Tokens, Trace, WarningCode, Warnings, check,
};

use crate::log::{MAX_HELD_ROWS, Reading, Untimed, check_held};
use crate::scale;
use crate::summary::Gatherer;
use crate::{Finding, LogOptions, LogReader, Request, Result, Source, Summary};
pub(crate) use holder::Holder;
pub(crate) use mark::Mark;

/// The first of the largest requests that have a duration.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Largest {
    pub size: u32,
    pub line: u64,
}

/// What the requests met in the real system, where the log says.
#[derive(Default)]
pub(crate) struct Observed {
    pub waits: Vec<f64>,
    pub responses: Vec<f64>,
    first_tokens: Vec<f64>,
    paces: Vec<f64>,
}

impl Observed {
    fn add_streamed(&mut self, tokens: Tokens, first_token: f64, response: Option<f64>) {
        self.first_tokens.push(first_token);
        self.responses.extend(response);
        self.paces.extend(response.and_then(|response| tokens.pace(first_token, response)));
    }
}

/// A log that was read once, from which a [`Summary`], a [`Replay`](crate::Replay) and a
/// [`Series`](crate::Series) can all be made.
///
/// It takes 32 bytes a row, which its clones and replays share, and 16 more if the rows name replicas or have further
/// times. Past [`MAX_HELD_ROWS`] it keeps the summary alone.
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

    /// Its rate, variability and fitted laws.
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

    /// Whether its requests were kept, as they are up to [`MAX_HELD_ROWS`].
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

    /// Every request, with a duration of 0, for a use that has a law of its own for them.
    ///
    /// # Errors
    /// [`Model`](crate::Error::Model) if the log was too long to hold.
    pub fn arrivals(&self) -> Result<Trace> {
        let untimed: Vec<Job> = self.jobs()?.iter().map(|job| job.with_duration(0.0)).collect();
        Ok(Trace::new(untimed)?.with_classes(Arc::clone(&self.reading.classes))?)
    }

    /// What its requests met in the real system, if it has their start times, waits or first tokens as well as their arrivals,
    /// and is [held](Self::is_held).
    pub fn observed(&self, query: &Query) -> Option<Evaluation> {
        let Observed { waits, responses, first_tokens, paces } = &*self.observed;
        let mut evaluation = Evaluation::new("observed", Accuracy::Exact);
        if self.is_held() && 2 * first_tokens.len() > self.requests {
            for (timing, times) in
                [(Timing::FirstToken, first_tokens), (Timing::PerToken, paces), (Timing::Response, responses)]
            {
                evaluation.set_observed_timing(timing, query, &mut times.clone());
            }
            return Some(evaluation);
        }
        if !self.is_held() || !self.has_waits() {
            return None;
        }
        evaluation.set_observed_waiting(waits.len(), waits);
        evaluation.set(Metric::MeanResponse, responses.iter().sum::<f64>() / responses.len() as f64);
        evaluation.set_observed_tails(query, &mut waits.clone(), &mut responses.clone());
        Some(evaluation)
    }

    /// The log as it would be with `factor` times the traffic, in the same shape over time.
    ///
    /// Below 1, requests are dropped at random. Above, each is copied with its duration and size, and every copy is
    /// moved at random within the time over which the log's rate is steady. Exact copies would make every chance
    /// cluster a burst, and copies moved further would flatten the real bursts. The same factor always gives the same
    /// log, and a larger one only adds to it.
    ///
    /// # Errors
    /// [`Model`](crate::Error::Model) for a factor that is not above 0, or that leaves fewer than two requests or more
    /// than [`MAX_HELD_ROWS`].
    pub fn scaled(&self, factor: f64) -> Result<Self> {
        if check::positive("scale", factor)? == 1.0 {
            return Ok(self.clone());
        }
        let jobs = self.jobs()?;
        check::at_most(
            "the number of scaled requests",
            factor * jobs.len() as f64,
            MAX_HELD_ROWS as f64,
            "use a part of the log",
        )?;
        let width =
            if factor > 1.0 { *self.steady_width.get_or_init(|| scale::steady_width(jobs)) } else { 0.0 };
        let scaled = scale::copies(jobs, factor, width);
        if scaled.len() < 2 {
            return Err(model_core::Error::invalid(
                "factor on the log's traffic",
                factor,
                "it leaves fewer than two requests; use a longer log",
            )
            .into());
        }
        Ok(self.with_jobs(scaled))
    }

    /// Evenly spaced stretches of the log, joined end to end, with about `most` requests in all.
    #[must_use]
    pub fn abridged(&self, most: usize) -> Self {
        if self.jobs.len() <= most.max(scale::STRETCHES * 2) {
            return self.clone();
        }
        self.with_jobs(scale::stretches(&self.jobs, most))
    }

    /// The same durations in random order, arriving at the same rate as from users who do not wait for each other.
    /// A short log is used several times, so that the result is that of a steady state.
    ///
    /// # Errors
    /// As [`Self::trace`] and [`Self::summary`].
    pub fn with_open_arrivals(&self) -> Result<Self> {
        self.with_arrivals_at(self.summary()?.arrival_rate())
    }

    /// Whether it has several requests, which all arrive at the same time.
    pub fn is_at_once(&self) -> bool {
        self.jobs.len() > 1 && (self.span() == 0.0 || self.reading.is_untimed)
    }

    /// As [`Self::with_open_arrivals`], at so many requests a second.
    ///
    /// # Errors
    /// As [`Self::trace`], and [`Model`](crate::Error::Model) for a rate that is not above 0.
    pub fn with_arrivals_at(&self, rate: f64) -> Result<Self> {
        let rate = check::within("arrival_rate", rate, 1e-9..=1e12)?;
        let has_only_tokens = !self.has_durations() && self.jobs.iter().any(|job| job.tokens().output > 0);
        let requests = if has_only_tokens { self.arrivals() } else { self.trace() }?;
        let mut open = self.with_jobs(scale::poisson(requests.jobs(), rate));
        if self.is_at_once() {
            let text = format!(
                "the file has no arrival times, so its {} requests were repeated at random times",
                self.requests
            );
            open.reading.notes.add(WarningCode::ArrivalsAssumed, text);
        }
        open.reading.is_untimed = false;
        open.reading.has_cut_times = false;
        open.reading.is_too_coarse = false;
        Ok(open)
    }

    /// A log of other requests, in order of arrival, that was read as this one was.
    pub(crate) fn with_jobs(&self, jobs: Vec<Job>) -> Self {
        let mut gatherer = Gatherer::default();
        for job in &jobs {
            let duration = Some(job.duration).filter(|duration| !duration.is_nan());
            gatherer.add(&Request::new(0, job.arrival, duration, job.size));
        }
        Self {
            requests: jobs.len(),
            jobs: Arc::new(jobs),
            marks: Arc::default(),
            trace: Arc::default(),
            largest: self.largest,
            gatherer,
            reading: self.reading.clone(),
            observed: Arc::default(),
            steady_width: Arc::default(),
        }
    }

    /// What the row of the request at this place among the [`jobs`](Self::jobs) says of its machine.
    pub(crate) fn mark(&self, place: usize) -> Mark {
        self.marks.get(place).copied().unwrap_or(Mark::NONE)
    }

    pub(crate) fn has_marks(&self) -> bool {
        !self.marks.is_empty()
    }

    /// Whether most rows say how long they waited.
    pub(crate) fn has_waits(&self) -> bool {
        let waits = self.observed.waits.len();
        waits > 0 && 2 * waits as u64 >= self.gatherer.timed()
    }

    /// The requests in order of arrival, with ties in file order.
    pub(crate) fn jobs(&self) -> Result<&Arc<Vec<Job>>> {
        check_held(self.requests).map(|()| &self.jobs)
    }
}
