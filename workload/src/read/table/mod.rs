//! Any source as named columns and a stream of the rows that are wanted.

mod columns;

use std::collections::{HashSet, VecDeque};

use model_core::{Warning, WarningCode, Warnings};
use table_read::{Faults, Lane, Layout, Note, Notes, Options, Row, Sheet, Unread, places_of, simplify};

use super::filter::Bound;
use super::producers::{Producer, Rules, SHAPES};
use super::{Dialect, Source, Stage, names, unit_in_name};
use crate::{Error, Result};

/// Rows read ahead to settle who wrote them, and how dates and numbers are written.
const SAMPLE_ROWS: usize = 10_000;
const SAMPLE_BYTES: usize = 16 << 20;
/// A row that holds such a list, as a build does, holds no worker itself.
const HOLD_WORKERS: [&str; 3] = ["builds", "jobs", "requests"];

pub(crate) struct Table {
    sheet: Sheet,
    /// The file that is being read if it is not the first, with the places of the columns in it.
    later: Option<(Source, Vec<Option<usize>>)>,
    remaining: VecDeque<Source>,
    options: Options,
    filters: Vec<Bound>,
    overfull: Faults,
    unfit: Faults,
    /// Each column's simplified name without its unit, and the share of the sample in which it has a value.
    bare: Vec<String>,
    fills: Vec<f64>,
    pub has_header: bool,
    pub columns: Vec<String>,
    pub sample: VecDeque<Row>,
    pub delimiter: Option<u8>,
    pub layout: Option<Layout>,
    pub stated_servers: Option<u64>,
    pub producer: &'static Producer,
    pub rules: Rules,
    pub notes: Notes,
}

/// A warning of rows that were not used whole. It completes "N rows …" with `what`, if there were any.
pub(crate) fn skipped(faults: &Faults, what: &str) -> Option<Warning> {
    faults.describe(what).map(|text| Warning::new(WarningCode::RowsSkipped, text))
}

fn sheet_options(dialect: &Dialect) -> Options {
    let mut options = Options::default();
    options.sheet.clone_from(&dialect.sheet);
    options.pattern.clone_from(&dialect.pattern);
    options.rows.clone_from(&dialect.rows);
    options.shapes = &SHAPES;
    options.marks_a_row = |key| {
        names::ARRIVAL.contains(&simplify(key).as_str())
            || !key.contains('.') && Stage::of(key).is_some_and(|stage| stage < Stage::End)
    };
    options.ends_in_unit = |name| unit_in_name(name).is_some();
    options
}

fn check_distinct(parts: &VecDeque<Source>) -> Result<()> {
    let mut seen = HashSet::new();
    for part in parts {
        if let Source::Path(path) = part
            && !seen.insert(path.canonicalize().unwrap_or(path.clone()))
        {
            return Err(Error::Content(format!("{part} is given twice, which would double its traffic")));
        }
    }
    Ok(())
}

impl Table {
    /// Opens a log or a series.
    pub fn open(source: &Source, dialect: &Dialect) -> Result<Self> {
        let table = Self::open_any(source, dialect)?;
        if table.producer.is_benchmark {
            let name = table.producer.name;
            return Err(Error::Content(format!(
                "this is a benchmark of a language model ({name}), and not traffic; give it as `benchmark`"
            )));
        }
        Ok(table)
    }

    /// Opens any table. Where its rows only hold the true ones, it opens those.
    pub fn open_any(source: &Source, dialect: &Dialect) -> Result<Self> {
        let table = Self::open_as_told(source, dialect)?;
        let lists = table.sheet.inner_lists();
        let holds_rows =
            |list: &&String| table.sample.len() == 1 || HOLD_WORKERS.contains(&simplify(list).as_str());
        let Some(list) = lists.iter().find(holds_rows).or(lists.first()).filter(|_| dialect.rows.is_none())
        else {
            return Ok(table);
        };
        let outer = table.sheet.rows_path();
        let path = outer.map_or(list.clone(), |outer| format!("{outer}.{list}"));
        if holds_rows(&list) && source.can_reopen() {
            let inner = Self::open_as_told(source, &Dialect { rows: Some(path), ..dialect.clone() })?;
            if table.sample.len() > 1 {
                let outer = outer.unwrap_or(".");
                inner.notes.doubt(format!(
                    "the {list} within each row were read; to read those rows, give {outer:?} as `rows`"
                ));
            } else {
                let others = lists.iter().filter(|other| *other != list);
                others.for_each(|other| inner.notes.list(table_read::MORE_ROWS, other));
            }
            return Ok(inner);
        }
        if table.sample.len() == 1 {
            return Err(Error::ambiguous("rows", format!("the rows seem to be under {path:?}")));
        }
        // The steps of a job run within it, on the same worker.
        if !table.producer.is_known() && list != "steps" {
            let text = format!(
                "each row holds a list with times of its own; if those are what hold a worker, give {path:?} as `rows`"
            );
            table.notes.doubt(text);
        }
        Ok(table)
    }

    fn open_as_told(source: &Source, dialect: &Dialect) -> Result<Self> {
        super::check_unit("time_unit", dialect.time_unit)?;
        let mut remaining = VecDeque::from(source.parts()?);
        check_distinct(&remaining)?;
        let notes = Notes::default();
        let no_rows = || {
            let causes = notes.all().into_iter().map(|note| format!("; {}", note.text));
            Error::Content(format!("there are no rows of data{}", causes.collect::<String>()))
        };
        let options = sheet_options(dialect);
        // A log that has just been rotated is empty.
        let sheet = loop {
            let sheet = Sheet::open(remaining.pop_front().ok_or_else(no_rows)?.open()?, &options, &notes)?;
            if !sheet.columns().is_empty() {
                break sheet;
            }
        };
        let mut table = Self {
            later: None,
            remaining,
            options,
            filters: Vec::new(),
            overfull: Faults::default(),
            unfit: Faults::default(),
            bare: Vec::new(),
            fills: Vec::new(),
            has_header: sheet.has_header(),
            columns: sheet.columns().to_vec(),
            sample: VecDeque::new(),
            delimiter: sheet.delimiter(),
            layout: sheet.layout(),
            stated_servers: sheet.stated_servers(),
            producer: &Producer::UNKNOWN,
            rules: Rules::default(),
            notes: notes.clone(),
            sheet,
        };
        table.fill_sample()?;
        if table.sample.is_empty() {
            let unfit = table.sheet.unfit();
            return Err(match unfit.count {
                0 if !table.has_header || table.columns.len() > 1 => no_rows(),
                0 => table.unknown_lines().unwrap_or_else(no_rows),
                _ => unfit.error("a line that fits the pattern").into(),
            });
        }
        table.measure_columns();
        table.choose_rows(dialect)?;
        Ok(table)
    }

    fn fill_sample(&mut self) -> Result<()> {
        let mut row = Row::default();
        let mut bytes: usize = self.sample.iter().map(Row::bytes).sum();
        while self.sample.len() < SAMPLE_ROWS && bytes < SAMPLE_BYTES && self.read(&mut row)? {
            bytes += row.bytes();
            self.sample.push_back(std::mem::take(&mut row));
        }
        Ok(())
    }

    /// Applies the producer's rules and the user's filters.
    fn choose_rows(&mut self, dialect: &Dialect) -> Result<()> {
        self.producer = Producer::of(self);
        self.filters = dialect.filters.iter().map(|filter| filter.bind(self)).collect::<Result<_>>()?;
        let chosen: Vec<&Row> =
            self.sample.iter().filter(|row| Bound::all_keep(&self.filters, row)).collect();
        let filtered: Vec<usize> = self.filters.iter().map(|filter| filter.column).collect();
        self.rules = Rules::for_rows(self, &chosen, &filtered, dialect.keeps_all);
        let mut sample = std::mem::take(&mut self.sample);
        sample.retain(|row| self.keeps(row));
        self.sample = sample;
        self.fill_sample()?;
        if self.sample.is_empty() {
            let filters: Vec<String> =
                dialect.filters.iter().map(|filter| format!("{:?}", filter.to_string())).collect();
            return Err(Error::Content(match &filters[..] {
                [] => format!(
                    "this is from {}, but none of its rows is a request or a count of them",
                    self.producer.name
                ),
                _ => format!("no row is left by {}", filters.join(" and ")),
            }));
        }
        self.measure_columns();
        Ok(())
    }

    fn keeps(&mut self, row: &Row) -> bool {
        Bound::all_keep(&self.filters, row) && self.rules.keeps(row)
    }

    /// Moves to the next file. Its columns are matched by name, so they may be in another order.
    fn open_next(&mut self, source: Source) -> Result<()> {
        self.later = Some((source.clone(), Vec::new()));
        let sheet = Sheet::open(source.open()?, &self.options, &self.notes)?;
        let places = places_of(&self.columns, sheet.columns());
        let is_alike = sheet.layout() == self.layout
            && 2 * places.iter().flatten().count() > places.len().min(sheet.columns().len());
        if !sheet.columns().is_empty() && !is_alike {
            return Err(Error::Content("its columns or its format are not those of the first file".into()));
        }
        let done = std::mem::replace(&mut self.sheet, sheet);
        self.overfull.merge(done.overfull());
        self.unfit.merge(&done.unfit());
        self.later = Some((source, places));
        Ok(())
    }

    fn read_any(&mut self, row: &mut Row) -> Result<bool> {
        while !self.sheet.read(row)? {
            let Some(source) = self.remaining.pop_front() else { return Ok(false) };
            self.open_next(source)?;
        }
        if let Some((_, places)) = &self.later {
            row.rearrange(places);
        }
        Ok(true)
    }

    fn read(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            let more = self.read_any(row).map_err(|error| match &self.later {
                Some((source, _)) => Error::Content(format!("in {source}: {error}")),
                None => error,
            })?;
            if !more || self.keeps(row) {
                return Ok(more);
            }
        }
    }

    /// Reads the next row that is wanted.
    pub fn next(&mut self, row: &mut Row) -> Result<bool> {
        match self.sample.pop_front() {
            Some(sampled) => {
                *row = sampled;
                Ok(true)
            }
            None => self.read(row),
        }
    }

    /// Whether every row that follows is wanted as it stands, and none has been read ahead.
    #[inline]
    fn is_plain(&self) -> bool {
        let is_in_order = |(_, places): &(Source, Vec<Option<usize>>)| {
            places.iter().enumerate().all(|(place, own)| *own == Some(place))
        };
        self.sample.is_empty()
            && self.filters.is_empty()
            && self.sheet.columns().len() == self.columns.len()
            && self.later.iter().all(is_in_order)
    }

    /// The raw lines that follow, if they are plain.
    #[inline]
    pub fn lane(&mut self) -> Option<&mut dyn Lane> {
        let is_plain = self.sheet.delimiter() == self.delimiter && self.is_plain();
        self.sheet.lane().filter(|_| is_plain)
    }

    /// The same for the rows of a frame.
    #[inline]
    pub fn unread(&mut self) -> Option<&mut Unread> {
        let is_plain = self.sheet.unread().is_some() && self.is_plain();
        self.sheet.unread().filter(|_| is_plain)
    }

    /// Who wrote it, where its rows are, and which of them were left out as a matter of course.
    pub fn choices(&self) -> Vec<(&'static str, String)> {
        let rows = self.options.rows.clone().map(|path| ("rows", path));
        let left_out = self.rules.left_out().map(|counts| ("left_out", counts));
        [self.producer.choice(), rows, left_out].into_iter().flatten().collect()
    }

    /// What was wrong with the file so far, whichever columns are used.
    pub fn warnings(&self) -> Warnings {
        let mut overfull = self.overfull.clone();
        overfull.merge(self.sheet.overfull());
        let coded = |Note { text, is_loss, .. }| {
            Warning::new(if is_loss { WarningCode::RowsSkipped } else { WarningCode::DoubtfulReading }, text)
        };
        let mut warnings: Warnings = self.notes.all().into_iter().map(coded).collect();
        warnings.extend(skipped(&overfull, "skipped for having more cells than the header"));
        let mut unfit = self.unfit.clone();
        unfit.merge(&self.sheet.unfit());
        warnings.extend(skipped(&unfit, "left out for not having the shape of a request's line"));
        warnings.extend(self.rules.warnings());
        warnings
    }
}
