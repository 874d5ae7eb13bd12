//! Whether the rows, as they were read, give a log that could be real.

use model_core::format::{counted, format_duration, percent, round};
use model_core::{Warning, WarningCode};

use super::Request;

/// More servers busy than this, on average, is more often a mistake of units than a fact.
const HUGE_LOAD: f64 = 500.0;
/// The seconds that few web requests outlast.
const LONG_REQUEST: f64 = 30.0;
/// The seconds that few of them outlast on average, for a column that may as well be in milliseconds.
const SLOW_REQUESTS: f64 = 1.0;
/// So many of the longest rows are a few, if they are no more than this share of all.
const FEW: usize = 10;
const FEW_SHARE: f64 = 0.05;

#[derive(Default)]
pub(super) struct Doubts {
    /// The columns that were taken as seconds.
    pub times: Option<String>,
    pub durations: Option<String>,
    /// Whether not even their producer suggests a unit for the durations.
    pub is_unit_unknown: bool,
    pub is_web: bool,
    pub is_of_events: bool,
    pub is_workbook: bool,
    /// Whether its times are numbers in a unit below a second, as its durations may then be.
    pub has_fine_clock: bool,
    requests: f64,
    timed: f64,
    work: f64,
    earliest: f64,
    latest: f64,
    has_fractions: bool,
    /// The longest durations and their lines, longest first.
    longest: [(f64, u64); FEW],
}

impl Doubts {
    #[inline(always)]
    pub fn add(&mut self, request: &Request) {
        self.requests += 1.0;
        let arrival = request.arrival;
        self.latest = if arrival > self.latest { arrival } else { self.latest };
        self.earliest = if arrival < self.earliest { arrival } else { self.earliest };
        self.has_fractions = self.has_fractions || arrival != (arrival as i64) as f64;
        if let Some(duration) = request.duration {
            self.timed += 1.0;
            self.work += duration;
            if duration > self.longest[FEW - 1].0 {
                self.add_long(duration, request.line);
            }
        }
    }

    #[cold]
    fn add_long(&mut self, duration: f64, line: u64) {
        self.longest[FEW - 1] = (duration, line);
        self.longest.sort_by(|x, y| y.0.total_cmp(&x.0));
    }

    fn on_longest(&self) -> Option<String> {
        let few = &self.longest[..FEW.min((FEW_SHARE * self.timed) as usize)];
        let held = |count: usize| few[..count].iter().map(|(duration, _)| duration).sum::<f64>() / self.work;
        let count = (1..=few.len()).find(|count| held(*count) > 0.5)?;
        let (longest, line) = few[0];
        Some(format!(
            "{} of the work is in {} of {} (the longest is at line {line}: {}); check that such rows are requests, and not \
             streams or jobs that hung",
            percent(held(count)),
            counted(count as f64, "row"),
            self.timed,
            format_duration(longest)
        ))
    }

    /// Whether so many brief requests share each whole second that a replay would take them for bursts.
    pub fn is_too_coarse(&self) -> bool {
        !self.has_fractions
            && self.span() > 0.0
            && self.requests > 2.0 * (self.span() + 1.0)
            && self.work < 5.0 * self.timed
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let texts = self.on_durations().into_iter().chain(self.on_times()).chain(self.on_longest());
        texts.map(|text| Warning::new(WarningCode::DoubtfulReading, text))
    }

    fn span(&self) -> f64 {
        self.latest - self.earliest
    }

    fn load(&self) -> f64 {
        self.work / self.span()
    }

    fn on_durations(&self) -> Option<String> {
        let name = self.durations.as_ref()?;
        let mean = self.work / self.timed;
        let is_long = self.timed > 2.0
            && (mean > self.span()
                || self.load() > HUGE_LOAD && mean > 5.0
                || (self.is_web || self.has_fine_clock) && mean > LONG_REQUEST
                || (self.is_web || self.is_of_events) && self.is_unit_unknown && mean > SLOW_REQUESTS);
        let may_be_days = self.is_workbook && mean < 0.1;
        ((is_long || may_be_days) && self.span() > 0.0).then(|| {
            format!(
                "{name:?} has no unit; as seconds, requests last {} and keep {} servers busy. \
                 If that is wrong, set `duration_unit`",
                format_duration(mean),
                round(self.load())
            )
        })
    }

    fn on_times(&self) -> Option<String> {
        let name = self.times.as_ref()?;
        let gap = self.span() / (self.requests - 1.0);
        let is_sparse = self.requests > 2.0 && !self.has_fractions && gap > 10.0 && self.load() < 0.1;
        is_sparse.then(|| {
            format!(
                "{name:?} has no unit; as seconds, a request comes every {}. If that is wrong, set `time_unit`",
                format_duration(gap)
            )
        })
    }
}
