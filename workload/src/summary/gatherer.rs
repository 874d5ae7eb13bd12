//! Gathering a summary as the requests go past.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use model_core::Job;

use super::Summary;
use crate::arrivals::Arrivals;
use crate::fit::Sample;
use crate::log::{Reading, check_held};
use crate::moments::Moments;
use crate::{Error, Log, LogOptions, LogReader, Request, Result, Source};

/// Rows whose times are kept in case the file proves unsorted. One that stays sorted for longer is not held.
const TRIAL_ROWS: usize = 500_000;
/// The most different sizes that are told apart.
const MAX_SIZES: usize = 10_000;

/// Whether long durations follow each other, as they do when they hold the same wait or share the same cores.
#[derive(Clone, Copy, Debug, Default)]
struct Streaks {
    long: u64,
    /// Those that follow a long one.
    repeated: u64,
    was_long: bool,
}

impl Streaks {
    #[inline]
    fn add(&mut self, is_long: bool) {
        self.long += u64::from(is_long);
        self.repeated += u64::from(is_long & self.was_long);
        self.was_long = is_long;
    }

    /// The correlation between neighbours, among so many durations.
    fn correlation(self, count: u64) -> f64 {
        let share = self.long as f64 / count as f64;
        (self.repeated as f64 / self.long as f64 - share) / (1.0 - share)
    }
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
    streaks: Streaks,
    /// The requests for one server, and for each larger number.
    singles: u64,
    sizes: BTreeMap<u32, u64>,
    /// The line at which there came to be too many sizes.
    overflow: Option<u64>,
}

impl Default for Gatherer {
    fn default() -> Self {
        Self {
            arrivals: Some(Arrivals::new()),
            durations: Moments::default(),
            tasks: None,
            sample: Sample::default(),
            streaks: Streaks::default(),
            singles: 0,
            sizes: BTreeMap::new(),
            overflow: None,
        }
    }
}

impl Gatherer {
    pub fn is_sorted(&self) -> bool {
        self.arrivals.is_some()
    }

    /// The requests that had a duration.
    pub fn timed(&self) -> u64 {
        self.durations.count
    }

    #[inline(always)]
    pub fn add(&mut self, request: &Request) {
        if self.arrivals.as_mut().is_some_and(|arrivals| !arrivals.add(request.arrival)) {
            self.arrivals = None;
        }
        if let Some(duration) = request.duration {
            if request.size > 1 || self.tasks.is_some() {
                self.tasks.get_or_insert(self.durations).add_weighted(duration, request.size);
            }
            self.durations.add(duration);
            self.sample.add(duration);
            self.streaks.add(duration > self.durations.mean);
        }
        if request.size == 1 {
            self.singles += 1;
        } else if self.overflow.is_none() {
            *self.sizes.entry(request.size).or_insert(0) += 1;
            self.overflow =
                (self.sizes.len() + usize::from(self.singles > 0) > MAX_SIZES).then_some(request.line);
        }
    }

    /// Takes the arrivals from a log whose times were cut to `whole` seconds, and then `spread` within them. Where many
    /// share a second, the gaps are those of the spread times. The span is that of the whole ones in any case.
    pub fn retime(&mut self, whole: &[f64], spread: &[Job], share_seconds: bool) {
        let first = spread[0].arrival;
        let stretch = (whole[whole.len() - 1] - whole[0]) / (spread[spread.len() - 1].arrival - first);
        self.arrivals = Some(if share_seconds {
            Arrivals::of(spread.iter().map(|job| stretch * (job.arrival - first)))
        } else {
            Arrivals::of(whole.iter().copied())
        });
    }

    /// `sorted` gives every arrival in order. It is looked at only if the requests came out of order.
    pub fn finish(mut self, reading: Reading, sorted: impl Iterator<Item = f64>) -> Result<Summary> {
        if let Some(line) = self.overflow {
            return Err(Error::row(
                line,
                "there are over 10,000 different sizes; is that column a count of servers?",
            ));
        }
        let arrivals = self.arrivals.unwrap_or_else(|| Arrivals::of(sorted));
        if !(arrivals.gaps.mean > 1e-15) {
            let advice = if arrivals.gaps.count > 0 {
                "; jobs that all arrive at once can go to size or replay"
            } else {
                ""
            };
            return Err(Error::Content(format!(
                "a rate needs at least two requests that arrive at different times{advice}"
            )));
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
            streakiness: self.streaks.correlation(self.durations.count),
        })
    }
}

/// `must_hold` keeps every arrival from the start, so that no second pass can be needed.
pub(super) fn summarise(
    mut reader: LogReader,
    source: &Source,
    options: &LogOptions,
    must_hold: bool,
) -> Result<Summary> {
    if reader.reading().has_cut_times {
        return Log::from_reader(reader)?.summary();
    }
    let mut gatherer = Gatherer::default();
    let mut held = Some(Vec::new());
    reader.each(
        #[inline(always)]
        |request| {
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
        },
    )?;
    if held.is_none() && !gatherer.is_sorted() && gatherer.overflow.is_none() {
        return summarise(LogReader::open(source, options)?, source, options, true);
    }
    let mut times = held.unwrap_or_default();
    times.sort_unstable_by(f64::total_cmp);
    gatherer.finish(reader.reading(), times.into_iter())
}
