//! Requests as they really came.

mod job;
mod overlap;
mod totals;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use job::{Job, Tokens};
pub use overlap::Overlap;
pub use totals::Totals;

use crate::{Class, Error, Result, check};

/// Requests in order of arrival, each with its own time, duration and size. Its clones and parts share them.
///
/// Durations depend on when requests come, and wide jobs run longer, so the three are never taken apart.
///
/// ```
/// use model_core::{Job, Trace};
///
/// let trace = Trace::new((0..10).map(|second| Job::new(f64::from(second), 2.5)).collect::<Vec<_>>())?;
/// let (first, rest) = trace.split(0.7).ok_or("too short")?;
/// assert_eq!((first.measured().len(), rest.measured().len(), rest.jobs().len()), (7, 3, 10));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Trace {
    jobs: Arc<Vec<Job>>,
    overlap: Arc<OnceLock<Overlap>>,
    /// Those of the lead-in, and of the rest.
    totals: Arc<OnceLock<[Totals; 2]>>,
    classes: Arc<[Class]>,
    len: usize,
    lead_in: usize,
}

impl Trace {
    /// A trace of these requests, which are put in order of arrival. Ties keep their order.
    ///
    /// # Errors
    /// [`Error::Missing`] if there are none, and [`Error::InvalidParameter`] for a size of 0, or a time or duration
    /// that is negative or not finite. [`Error::TooLarge`] past 2³² − 1 requests.
    pub fn new(jobs: impl Into<Arc<Vec<Job>>>) -> Result<Self> {
        let mut jobs = jobs.into();
        if jobs.is_empty() {
            return Err(Error::missing("jobs", "a trace needs at least one request"));
        }
        check::at_most("the number of requests", jobs.len() as f64, u32::MAX.into(), "use a part of them")?;
        let is_time = |time: f64| (0.0..f64::INFINITY).contains(&time);
        let mut is_sorted = true;
        let mut last = 0.0;
        for job in jobs.iter() {
            if !(is_time(job.arrival) && is_time(job.duration) && job.size > 0) {
                check::non_negative("arrival", job.arrival)?;
                check::non_negative("duration", job.duration)?;
                check::positive("size", job.size.into())?;
            }
            is_sorted &= std::mem::replace(&mut last, job.arrival) <= job.arrival;
        }
        if !is_sorted {
            // Adding 0 turns −0 into 0, so that the two tie.
            Arc::make_mut(&mut jobs).sort_by(|x, y| (x.arrival + 0.0).total_cmp(&(y.arrival + 0.0)));
        }
        Ok(Self {
            len: jobs.len(),
            lead_in: 0,
            overlap: Arc::default(),
            totals: Arc::default(),
            classes: Arc::default(),
            jobs,
        })
    }

    /// Names the classes that its requests [belong to](Job::class). Results then have a part for each.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if there are some, and a request's class is not among them.
    pub fn with_classes(self, classes: impl Into<Arc<[Class]>>) -> Result<Self> {
        let classes = classes.into();
        let stray = || self.jobs().iter().find(|job| job.class() >= classes.len());
        match (!classes.is_empty()).then(stray).flatten() {
            Some(job) => Err(Error::invalid(
                "class of a request",
                job.class(),
                format!("only {} are named", classes.len()),
            )),
            None => Ok(Self { classes, ..self }),
        }
    }

    /// Its classes, if it has any.
    pub fn classes(&self) -> &[Class] {
        &self.classes
    }

    /// The requests of these classes alone.
    ///
    /// # Errors
    /// [`Error::Missing`] if none of them is measured.
    pub fn only(&self, classes: &[Class]) -> Result<Self> {
        let is_kept: Vec<bool> = self.classes.iter().map(|own| classes.contains(own)).collect();
        let kept = |jobs: &[Job]| -> Vec<Job> {
            jobs.iter().copied().filter(|job| is_kept.get(job.class()) == Some(&true)).collect()
        };
        let lead_in = kept(&self.jobs()[..self.lead_in]);
        let measured = Self::new(kept(self.measured()))?;
        let whole = Self::new([&lead_in, measured.jobs()].concat())?;
        Ok(Self { lead_in: lead_in.len(), classes: Arc::clone(&self.classes), ..whole })
    }

    /// Every request to replay. There is at least one.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs[..self.len]
    }

    /// How many of the first only fill the system, and are not measured.
    pub fn lead_in(&self) -> usize {
        self.lead_in
    }

    /// The requests after those. There is at least one.
    pub fn measured(&self) -> &[Job] {
        &self.jobs()[self.lead_in..]
    }

    /// The first `share` of the measured requests, and the rest with those as its lead-in, unless one has none.
    pub fn split(&self, share: f64) -> Option<(Self, Self)> {
        let cut = self.lead_in + (share * self.measured().len() as f64).round() as usize;
        self.part(self.lead_in..cut).zip(self.part(cut..self.len))
    }

    /// The requests that arrive in this stretch of time, with all before it as their lead-in, unless there are none.
    pub fn between(&self, start: f64, end: f64) -> Option<Self> {
        let before = |time: f64| self.jobs().partition_point(|job| job.arrival < time);
        self.part(before(start)..before(end))
    }

    /// A copy of the measured requests at these places alone, of which the first so many are its lead-in.
    ///
    /// # Errors
    /// [`Error::Missing`] if that leaves none to measure.
    pub fn excerpt(&self, places: Range<usize>, lead_in: usize) -> Result<Self> {
        let jobs = self.measured().get(places).filter(|jobs| jobs.len() > lead_in).unwrap_or_default();
        Ok(Self { lead_in, classes: Arc::clone(&self.classes), ..Self::new(jobs.to_vec())? })
    }

    fn part(&self, measured: Range<usize>) -> Option<Self> {
        let Range { start: lead_in, end: len } = measured;
        (lead_in < len && len <= self.len).then(|| Self {
            lead_in,
            len,
            totals: Arc::default(),
            ..self.clone()
        })
    }

    /// The same requests with other durations.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn with_durations(&self, mut duration: impl FnMut(&Job) -> f64) -> Result<Self> {
        self.map(|job| job.with_duration(duration(job)))
    }

    /// The same requests, each holding one server.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn without_sizes(&self) -> Result<Self> {
        if self.largest() == 1 { Ok(self.clone()) } else { self.map(|job| job.with_size(1)) }
    }

    /// The same work, with each request [narrowed](Job::narrowed) to at most so many servers.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn narrowed(&self, servers: u64) -> Result<Self> {
        if servers >= self.largest().into() {
            Ok(self.clone())
        } else {
            self.map(|job| job.narrowed(servers as u32))
        }
    }

    /// The same number of requests, each as `change` makes it.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn map(&self, change: impl FnMut(&Job) -> Job) -> Result<Self> {
        let jobs: Vec<Job> = self.jobs().iter().map(change).collect();
        Ok(Self { lead_in: self.lead_in, classes: Arc::clone(&self.classes), ..Self::new(jobs)? })
    }

    /// Every request of the trace that this is a part of, and how they overlap. It is found once, for all the parts.
    pub fn overlap(&self) -> (&[Job], &Overlap) {
        (&self.jobs, self.overlap.get_or_init(|| Overlap::of(&self.jobs)))
    }

    /// For each of its [`jobs`](Self::jobs), the servers in use once it has started, if none ever waits.
    pub fn in_use(&self) -> &[u32] {
        let (_, overlap) = self.overlap();
        &overlap.in_use[..self.len]
    }

    /// The totals of its lead-in, and of the requests that are measured. They are found once.
    pub fn totals(&self) -> [Totals; 2] {
        *self.totals.get_or_init(|| [Totals::of(&self.jobs()[..self.lead_in]), Totals::of(self.measured())])
    }

    /// The seconds from its first arrival to its last.
    pub fn span(&self) -> f64 {
        let jobs = self.jobs();
        jobs[jobs.len() - 1].arrival - jobs[0].arrival
    }

    /// The mean duration of the requests that are measured.
    pub fn mean_duration(&self) -> f64 {
        let [_, measured] = self.totals();
        measured.duration / self.measured().len() as f64
    }

    /// The most servers that one request holds.
    pub fn largest(&self) -> u32 {
        let [lead_in, measured] = self.totals();
        lead_in.largest.max(measured.largest)
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace").field("jobs", &self.len).field("lead_in", &self.lead_in).finish()
    }
}
