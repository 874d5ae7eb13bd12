//! From the rows of a table to requests.

use model_core::Cancel;

use super::doubts::Doubts;
use super::express::{Column, Form, Line};
use super::layout::{Arrivals, Durations, Layout};
use super::opening::Opening;
use super::waits::Waits;
use super::{Gaps, LogOptions, Reading, Request};
use crate::read::producers::{Effect, Rules};
use crate::read::{Makeup, Row, Span, Table, is_absent, parse_number};
use crate::seconds::DAY;
use crate::{Error, Result};

/// Unreadable times after which the column is judged, so that a wrong one does not cost a whole pass.
const PATIENCE: u64 = 10_000;

pub(crate) struct Parser {
    layout: Layout,
    rules: Rules,
    cancel: Cancel,
    gaps: Gaps,
    /// The last arrival, and the gap in its row.
    elapsed: f64,
    last_gap: Option<f64>,
    requests: u64,
    /// Whether a start before the arrival is to be believed.
    trusts_starts: bool,
    doubts: Doubts,
    reading: Reading,
}

impl Parser {
    pub fn new(table: &Table, options: &LogOptions) -> Result<Self> {
        let layout = Layout::new(table, options).map_err(|error| table.unknown_lines().unwrap_or(error))?;
        let Opening { doubts, reading } = Opening::of(table, &layout, options);
        Ok(Self {
            layout,
            rules: table.rules.clone(),
            cancel: options.cancel.clone(),
            gaps: options.gaps,
            elapsed: 0.0,
            last_gap: None,
            requests: 0,
            trusts_starts: table.producer.is_known(),
            doubts,
            reading,
        })
    }

    /// Whether it reads the lengths of requests to a language model.
    pub fn has_tokens(&self) -> bool {
        self.layout.tokens.as_ref().is_some_and(|columns| columns.input.or(columns.output).is_some())
    }

    /// How the rows so far were read.
    pub fn reading(&self, table: &Table) -> Reading {
        let mut notes = table.warnings();
        notes.extend(self.doubts.warnings());
        Reading {
            choices: self.layout.choices(table),
            notes,
            classes: self.layout.turn.class_names().into(),
            is_too_coarse: self.doubts.is_too_coarse(),
            ..self.reading.clone()
        }
    }

    /// The arrival of a request that took so many seconds in all.
    fn arrival(&mut self, row: &Row, took: f64) -> Option<f64> {
        let origin = &mut self.reading.origin;
        let (column, arrival) = match &mut self.layout.arrivals {
            Arrivals::Times(clock) => {
                (clock.column, clock.read(row).map(|time| time.since(*origin.get_or_insert(time))))
            }
            Arrivals::Ends(clock) => {
                // A time that was cut to the second cannot be placed more finely by a duration.
                let took = if self.reading.has_cut_times { took.floor() } else { took };
                let time = clock.read(row).map(|end| end.plus(-took));
                (clock.column, time.map(|time| time.since(*origin.get_or_insert(time))))
            }
            Arrivals::AtOnce => return Some(0.0),
            Arrivals::Gaps(span) => {
                let own = span.read(row).filter(|gap| *gap >= 0.0);
                let gap =
                    if self.gaps == Gaps::ToNext { std::mem::replace(&mut self.last_gap, own) } else { own };
                // The first arrival is time 0, whatever gap led up to it.
                (span.column, if self.requests == 0 { Some(0.0) } else { gap.map(|gap| self.elapsed + gap) })
            }
        };
        match arrival {
            Some(arrival) => self.elapsed = arrival,
            None => self.reading.bad_times.add(row.line, row.cell(column)),
        }
        arrival
    }

    /// The duration as written, and the column to blame if it is unusable.
    fn written_duration(&mut self, row: &Row) -> Option<(Option<f64>, usize)> {
        Some(match &mut self.layout.durations {
            Durations::Absent => return None,
            Durations::Column(span) => (span.read(row), span.column),
            Durations::Between { start, end } => {
                let Some(started) = start.read(row) else { return Some((None, start.column)) };
                // An end without a date of its own may be past midnight.
                let is_undated = end.is_daily && end.date_column() == start.date_column();
                let duration = end.read(row).map(|ended| ended.since(started));
                (
                    duration.map(|duration| if is_undated { duration.rem_euclid(DAY) } else { duration }),
                    end.column,
                )
            }
        })
    }

    fn duration(&mut self, row: &Row, written: Option<f64>, column: usize) -> Option<f64> {
        let faults = match written {
            Some(0.0) if self.rules.finds(Effect::NeverRan, row) => &mut self.reading.no_durations,
            Some(0.0..) if self.rules.finds(Effect::Unfinished, row) => &mut self.reading.unfinished,
            Some(0.0..) => return written,
            _ if self.rules.finds(Effect::TimedOut, row) => &mut self.reading.timed_out,
            None if is_absent(row.cell(column)) => &mut self.reading.no_durations,
            _ => &mut self.reading.bad_durations,
        };
        faults.add(row.line, row.cell(column));
        None
    }

    /// The time that a request which timed out held its server, if the row shows it.
    fn until_time_out(&mut self, row: &Row, arrival: f64) -> Option<f64> {
        let clock = self.layout.last_resort.as_mut().filter(|_| self.rules.finds(Effect::TimedOut, row))?;
        Some(clock.read(row)?.since(self.reading.origin?) - arrival)
    }

    /// The wait as written, which may be below 0.
    fn wait(&mut self, row: &Row, arrival: f64, took: f64) -> Option<f64> {
        match &mut self.layout.waits {
            Waits::Absent => None,
            Waits::Column(span) | Waits::Within(span) => span.read(row),
            Waits::Rest(own) => Some((took - own.read(row)?).max(0.0)),
            Waits::Until(clock) => Some(clock.read(row)?.since(self.reading.origin?) - arrival),
        }
    }

    fn size(&mut self, row: &Row) -> u32 {
        let Some(cell) = self.layout.size.map(|index| row.cell(index)) else { return 1 };
        // Slurm abbreviates large counts, as in 2K.
        let (digits, factor) = cell.strip_suffix(b"K").map_or((cell, 1.0), |digits| (digits, 1_024.0));
        match parse_number(digits, self.layout.mark).map(|size| size * factor) {
            Some(size @ 1.0..4e9) if size.fract() == 0.0 => size as u32,
            _ => {
                self.reading.bad_sizes.add(row.line, cell);
                1
            }
        }
    }

    /// Refuses a file in which most rows so far were unreadable.
    pub fn judge(&self) -> Result<()> {
        let Reading { bad_times, bad_durations, no_tokens, .. } = &self.reading;
        if bad_times.count > self.requests + no_tokens.count {
            return Err(self
                .reading
                .unknown_lines
                .clone()
                .map_or_else(|| bad_times.error("a time").into(), Error::Content));
        }
        if no_tokens.count > self.requests {
            return Err(no_tokens.error("a number of tokens above 0").into());
        }
        if bad_durations.count * 2 > self.requests && self.layout.tokens.is_none() {
            return Err(bad_durations.error("a duration").into());
        }
        Ok(())
    }

    /// The form of the usual line, if nothing but its own cells bears on its request.
    pub fn form(&self, table: &Table) -> Option<Form> {
        let Layout {
            waits: Waits::Absent,
            arrivals: Arrivals::Times(clock),
            durations,
            last_resort: None,
            is_of_events: false,
            size,
            origin,
            turn,
            tokens: None,
            mark,
        } = &self.layout
        else {
            return None;
        };
        let mut columns = vec![Column::Other; table.columns.len()];
        let mut assign = |place: usize, role| {
            matches!(std::mem::replace(columns.get_mut(place)?, role), Column::Other).then_some(())
        };
        assign(clock.column, Column::Time(clock.plain_form()?))?;
        match durations {
            Durations::Absent => {}
            Durations::Column(span) if span.makeup == Makeup::One => {
                assign(span.column, Column::Duration(span.unit))?
            }
            _ => return None,
        }
        if let Some(size) = size {
            assign(*size, Column::Size)?;
        }
        for (column, test) in self.rules.plain_tests()? {
            assign(column, Column::Tested(test))?;
        }
        let is_plain = *mark == crate::DecimalMark::Point && origin.is_empty() && turn.is_empty();
        // A frame has no delimiter, and no need of one.
        let delimiter = table.delimiter.unwrap_or_default();
        Some(Form { delimiter, columns, origin: self.reading.origin.filter(|_| is_plain)? })
    }

    /// Comes between one lot of such lines and the next. `offset` is their last zone.
    pub fn resume(&mut self, offset: Option<i32>) -> Result<()> {
        if let Arrivals::Times(clock) = &mut self.layout.arrivals {
            clock.note_zone(offset);
        }
        Ok(self.cancel.check()?)
    }

    /// The request in a line of that form.
    #[inline(always)]
    pub fn accept(&mut self, Line { arrival, duration, size }: Line, line: u64) -> Request {
        let request = Request::new(line, arrival, duration, size);
        self.requests += 1;
        self.doubts.add(&request);
        request
    }

    /// The request in a row, if it holds one.
    pub fn parse(&mut self, row: &Row) -> Result<Option<Request>> {
        self.cancel.check()?;
        if self.reading.bad_times.count > PATIENCE {
            self.judge()?;
        }
        let written = self.written_duration(row);
        if let Some((None, column)) =
            written.filter(|(_, column)| self.layout.is_of_events && row.cell(*column).is_empty())
        {
            self.reading.other_events.add(row.line, row.cell(column));
            return Ok(None);
        }
        let took = written.and_then(|(seconds, _)| seconds).unwrap_or(0.0).max(0.0);
        let Some(arrival) = self.arrival(row, took) else { return Ok(None) };
        let tokens = match self.layout.tokens.as_ref().map(|columns| columns.lengths(row)).transpose() {
            Ok(tokens) => tokens,
            Err(column) => {
                self.reading.no_tokens.add(row.line, row.cell(column));
                return Ok(None);
            }
        };
        self.requests += 1;
        let is_started = self.trusts_starts && matches!(self.layout.waits, Waits::Until(_));
        let (arrival, wait) = match self.wait(row, arrival, took) {
            // A job that is listed again with a later attempt keeps its old start.
            Some(wait @ ..0.0) if is_started => (arrival + wait, Some(0.0)),
            Some(..-2.0) if matches!(self.layout.waits, Waits::Until(_)) => {
                self.reading.early_starts.add(row.line, b"");
                (arrival, None)
            }
            wait => (arrival, wait.filter(|wait| *wait >= 0.0)),
        };
        let queued = wait.filter(|_| self.reading.has_waits_within).unwrap_or(0.0);
        let held = self.until_time_out(row, arrival);
        let duration = written.and_then(|(seconds, column)| self.duration(row, held.or(seconds), column));
        let duration = duration.map(|seconds| (seconds - queued).max(0.0));
        let size = self.size(row);
        let limit = self.layout.turn.limit(row, &mut self.reading.bad_limits);
        let origin = &mut self.layout.origin;
        let part = |span: Option<Span>| span?.read(row).filter(|seconds| *seconds >= 0.0);
        let request = Request {
            wait,
            replica: origin.replicas.as_mut().and_then(|replicas| replicas.read(row)),
            cpu: part(origin.cpu),
            upstream: part(origin.upstream),
            class: self.layout.turn.classes.as_mut().map(|classes| classes.read(row)),
            limit,
            tokens,
            first_token: self
                .layout
                .tokens
                .as_mut()
                .and_then(|own| own.first_token(row, self.reading.origin, arrival)),
            has_failed: self.layout.tokens.as_ref().is_some_and(|own| own.has_failed(row)),
            ..Request::new(row.line, arrival, duration, size)
        };
        self.doubts.add(&request);
        Ok(Some(request))
    }
}
