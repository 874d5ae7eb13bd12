//! A file that may be either a series or a log.

use crate::held::Holder;
use crate::log::Parser;
use crate::read::{Row, Table};
use crate::series::Collector;
use crate::spacing::Rhythm;
use crate::{Error, Log, LogOptions, LogReader, Result, Series, SeriesOptions, Source};

/// What a file of traffic turned out to be.
#[derive(Clone, Debug)]
pub enum Traffic {
    /// Counts or rates in equal buckets.
    Series(Series),
    /// A row for each request.
    Log(Box<Log>),
}

/// A reading as a log, until its first error.
struct AsLog {
    parser: Parser,
    holder: Holder,
}

impl AsLog {
    fn add(&mut self, row: &Row) -> Result<()> {
        self.parser.parse(row)?.map_or(Ok(()), |request| self.holder.add(&request))
    }
}

impl Traffic {
    /// The log, if it is one.
    pub fn log(&self) -> Option<&Log> {
        if let Self::Log(log) = self { Some(log) } else { None }
    }

    /// Reads a file as a series if it is one, and otherwise as a log, in one pass.
    ///
    /// # Errors
    /// As [`Series::read`], or for a file that is no series as [`Log::read`]. One pass cannot follow two
    /// dialects, so [`Error::Model`] if theirs differ.
    pub fn read(source: &Source, as_series: &SeriesOptions, as_log: &LogOptions) -> Result<Self> {
        if as_series.dialect != as_log.dialect {
            let reason = "the series and the log must have the same one";
            return Err(model_core::Error::invalid("dialect", &as_log.dialect, reason).into());
        }
        let mut table = Table::open(source, &as_series.dialect)?;
        let parser = Parser::new(&table, as_log);
        if parser.as_ref().is_ok_and(Parser::has_tokens) {
            return Ok(Self::Log(Box::new(Log::from_reader(LogReader::of(table, as_log)?)?)));
        }
        let reading = parser.as_ref().ok().map(|parser| parser.reading(&table));
        let timed_rhythm = reading.filter(|own| own.has_duration_column).map(|own| own.rhythm);
        let has_log_options = as_log.duration_col.is_some() || as_log.duration_unit.is_some();
        // If the file fails as a series, it is then a log.
        let is_likely_a_log = has_log_options || timed_rhythm == Some(Rhythm::Uneven);
        let is_cut_log = timed_rhythm == Some(Rhythm::Cut) && as_series.repeats.is_none();
        let mut series = match Collector::new(&table, as_series) {
            Ok(collector) if !is_cut_log => Some(collector),
            Err(error) if !is_likely_a_log && !is_cut_log && !matches!(error, Error::NotASeries) => {
                return Err(error);
            }
            _ => return Ok(Self::Log(Box::new(Log::from_reader(LogReader::of(table, as_log)?)?))),
        };
        // Only the spacing of all the rows tells a series from a log that has a column of numbers.
        let mut log = parser.map(|parser| AsLog { parser, holder: Holder::default() });
        let mut row = Row::default();
        while (series.is_some() || log.is_ok()) && table.next(&mut row)? {
            match series.as_mut().map(|series| series.add(&row)) {
                Some(Err(_)) if is_likely_a_log => series = None,
                Some(Err(error)) => return Err(error),
                _ => {}
            }
            if let Ok(Err(error)) = log.as_mut().map(|log| log.add(&row)) {
                log = Err(error);
            }
        }
        match series.map(|series| series.finish(&table)).filter(|series| series.is_ok() || !is_likely_a_log) {
            None | Some(Err(Error::NotASeries)) => {
                let AsLog { parser, holder } = log?;
                parser.judge()?;
                Ok(Self::Log(Box::new(holder.finish(parser.reading(&table)))))
            }
            Some(Err(Error::Ambiguous { cause, option })) if timed_rhythm.is_some() => Err(Error::ambiguous(
                option,
                format!("{cause} (if each row is one request, give `duration_col`)"),
            )),
            Some(series) => series.map(Self::Series),
        }
    }
}
