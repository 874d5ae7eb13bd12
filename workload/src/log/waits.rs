//! The column that tells how long each request waited, and whether its duration holds that wait.

use super::LogOptions;
use super::moments::holds_dates;
use super::origin::part_of;
use crate::read::{Clock, Span, Table, names};
use crate::{DecimalMark, Result};

/// Were the waits apart from the durations, so many would not be over half of theirs with none of them longer.
const TELLING_ROWS: usize = 20;
/// The seconds by which two times that were rounded may disagree.
const ROUNDING: f64 = 2e-3;

pub(super) enum Waits {
    Absent,
    Column(Span),
    /// A column whose time is also counted in the duration.
    Within(Span),
    /// The duration less this column, which is the request's own time.
    Rest(Span),
    Until(Clock),
}

/// Whether the durations hold these waits. None may be longer, and the name or the numbers must show that.
fn is_within(table: &Table, wait: Span, whole: Span) -> bool {
    let pairs = || table.sample.iter().filter_map(|row| wait.read(row).zip(whole.read(row)));
    let is_named_so = table.guess(names::WHOLE_DURATION) == Some(whole.column);
    pairs().all(|(wait, whole)| wait <= whole + ROUNDING)
        && (is_named_so || pairs().filter(|(wait, whole)| *wait > whole / 2.0).count() >= TELLING_ROWS)
}

impl Waits {
    /// `started` is a column of start times beside the arrivals. One that cannot be read costs nothing else.
    pub fn new(
        table: &Table,
        options: &LogOptions,
        duration: Option<Span>,
        started: Option<usize>,
        mark: DecimalMark,
    ) -> Result<Self> {
        let is_other = |column: &usize| duration.is_none_or(|span| span.column != *column);
        // A name such as `queue_time` may be a wait, or the time of the arrival.
        let is_a_span = |column: &usize| !holds_dates(table, *column);
        let named = table.named(options.wait_col.as_ref())?;
        let queued = table.producer.queued.and_then(|name| table.find(name)).filter(|_| named.is_none());
        if let Some((queued, whole)) = queued.zip(duration)
            && table.producer.duration(table) == Some(whole.column)
        {
            return Ok(Self::Within(Span::new(table, queued, Some(whole.unit), mark)));
        }
        if let Some(start) = started.filter(|_| named.is_none()) {
            return Ok(Clock::new(table, start, &options.dialect, mark).map_or(Self::Absent, Self::Until));
        }
        if let Some(column) = named.or(table.guess(names::WAIT).filter(is_a_span)).filter(is_other) {
            let part = part_of(table, column, duration, mark);
            return Ok(if duration.is_some_and(|whole| is_within(table, part, whole)) {
                Self::Within(part)
            } else {
                Self::Column(Span::new(table, column, None, mark))
            });
        }
        let own = table.guess(names::OWN).filter(is_other).filter(|_| duration.is_some());
        Ok(own.map_or(Self::Absent, |column| Self::Rest(Span::new(table, column, None, mark))))
    }

    /// The same beside durations that run from the arrival, and so hold any wait.
    pub fn within(self) -> Self {
        if let Self::Column(span) = self { Self::Within(span) } else { self }
    }

    pub fn are_in_durations(&self) -> bool {
        matches!(self, Self::Within(_) | Self::Rest(_))
    }
}
