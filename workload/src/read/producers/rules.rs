//! Which rows are requests, and which of those have no true duration.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use model_core::{Warning, WarningCode};

use super::{Producer, Test, general};
use crate::read::{Faults, Row, Table};

/// The most rows that are remembered, to tell a later one that repeats them. Each takes about 16 bytes.
const MOST_REMEMBERED: usize = 5_000_000;

/// What follows for a row that passes a test. A text says what the rows that are left out are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// Only such rows are read, unless the user chooses by the same column.
    Only(&'static str),
    /// Such rows are never requests.
    Skipped(&'static str),
    /// Only such rows are read if there are any, and a warning counts the others. The user can keep those.
    Preferred(&'static str),
    /// Such rows are left out in the same way, unless they are all that there is.
    Suspect(&'static str),
    /// Their duration is only the time so far.
    Unfinished,
    /// A duration of 0 in them means that they never started.
    NeverRan,
    /// The server gave no answer, so they last until the producer's end.
    TimedOut,
    /// They call for this warning.
    Doubted(&'static str),
    /// The producer is this one only if there are such rows.
    Signs,
}

/// The column, the test of its cell, and what follows for a row that passes.
#[derive(Clone, Copy, Debug)]
pub struct Rule(pub &'static str, pub Test, pub Effect);

/// A rule bound to the columns of one table, with the rows that it has left out or doubted.
#[derive(Clone)]
struct Bound {
    column: Option<usize>,
    /// The further columns of its test.
    others: Vec<usize>,
    test: Test,
    effect: Effect,
    faults: Faults,
    /// The hashes of what earlier rows held.
    seen: HashSet<u64>,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Bound {
    fn new(&Rule(name, test, effect): &Rule, table: &Table) -> Option<Self> {
        let column = table.find(name);
        let others = match test {
            Test::Repeats([]) => (0..table.columns.len()).collect(),
            Test::Repeats(names) => names.iter().map(|name| table.find(name)).collect::<Option<_>>()?,
            Test::SlurmStep => Vec::from_iter(table.find("JobName")),
            _ => Vec::new(),
        };
        let applies = column.is_none() == matches!(test, Test::Absent);
        applies.then(|| Self {
            column,
            others,
            test,
            effect,
            faults: Faults::default(),
            seen: HashSet::new(),
        })
    }

    fn cell<'a>(&self, row: &'a Row) -> &'a [u8] {
        self.column.map_or(&[], |column| row.cell(column))
    }

    fn is_met(&self, row: &Row) -> bool {
        self.test.judges(self.cell(row)) == Some(true)
    }

    /// Whether this is new.
    fn remember(&mut self, value: impl Hash) -> bool {
        let key = hash(value);
        if self.seen.len() < MOST_REMEMBERED { self.seen.insert(key) } else { !self.seen.contains(&key) }
    }

    /// The parts of `Login` are `Login-0`, `Login-1` and `Login-1-0`. Without the first, `Login-1` is a sample itself.
    fn is_sub_result(&mut self, label: &[u8]) -> bool {
        let cut =
            label.iter().rposition(|byte| *byte == b'-').map(|dash| (&label[..dash], &label[dash + 1..]));
        let numbered = cut.filter(|(_, number)| !number.is_empty() && number.iter().all(u8::is_ascii_digit));
        let is_part = numbered.is_some_and(|(whole, number)| {
            self.seen.contains(&hash(whole))
                && (number == b"0" || self.seen.contains(&hash(&[whole, b"-0"].concat()[..])))
        });
        self.remember(label);
        is_part
    }

    /// A step's id is its job's, a dot and more. sacct cuts long ids short with a `+`, which may take the dot.
    fn is_step(&self, id: &[u8], row: &Row, last_job: &[u8]) -> bool {
        let is_named_so = self.others.iter().any(|name| matches!(row.cell(*name), b"batch" | b"extern"));
        let is_cut_step = |stem: &[u8]| is_named_so || last_job.starts_with(stem) && last_job != id;
        // A spreadsheet takes `1001.0` for a number, and may save it with a comma.
        let is_numbered = id.contains(&b',') && id.iter().all(|byte| byte.is_ascii_digit() || *byte == b',');
        id.contains(&b'.')
            || is_numbered && id.starts_with(last_job) && !last_job.is_empty()
            || id.strip_suffix(b"+").is_some_and(is_cut_step)
    }

    fn passes(&mut self, row: &Row, last_job: &[u8]) -> bool {
        let cell = self.cell(row);
        match self.test {
            Test::SlurmStep => self.is_step(cell, row, last_job),
            Test::SubResult => self.is_sub_result(cell),
            Test::Repeats(_) => {
                let cells: Vec<&[u8]> = self.others.iter().map(|column| row.cell(*column)).collect();
                !cell.is_empty() && !cell.ends_with(b"+") && !self.remember((cell, cells))
            }
            _ => self.is_met(row),
        }
    }

    /// Whether it lets the row through.
    fn admits(&mut self, row: &Row, last_job: &[u8]) -> bool {
        let effect = self.effect;
        let (is_counted, is_kept) = match effect {
            Effect::Only(_) | Effect::Preferred(_) if !self.passes(row, last_job) => (true, false),
            Effect::Skipped(_) | Effect::Suspect(_) if self.passes(row, last_job) => (true, false),
            Effect::Doubted(_) => (self.is_met(row), true),
            _ => (false, true),
        };
        if is_counted {
            let cell = self.cell(row);
            self.faults.add(row.line, cell);
        }
        is_kept
    }
}

/// The rules of one table.
#[derive(Clone, Default)]
pub struct Rules {
    bound: Vec<Bound>,
    /// Where the lines of one request share an id, its column, and the hashes of those whose first line was left out.
    request_id: Option<usize>,
    left_requests: HashSet<u64>,
    last_job: Vec<u8>,
    /// Whether two ids were cut to the same text, so that a step could not be told from a job.
    has_doubtful_ids: bool,
}

impl Rules {
    /// Whether a table has the rows that mark a producer's, and some that its rules never leave out.
    pub fn suit(producer: &Producer, table: &Table) -> bool {
        let is_firm = |own: &Bound| !matches!(own.effect, Effect::Preferred(_) | Effect::Suspect(_));
        let bound =
            producer.rules.iter().filter_map(|rule| Bound::new(rule, table)).filter(is_firm).collect();
        let mut rules = Self { bound, ..Self::default() };
        let is_signed = |rule: &Rule| {
            Bound::new(rule, table).is_some_and(|own| table.sample.iter().any(|row| own.is_met(row)))
        };
        producer.rules.iter().filter(|rule| rule.2 == Effect::Signs).all(is_signed)
            && table.sample.iter().any(|row| rules.keeps(row))
    }

    /// Those of the table's producer and of any file. `rows` are the sampled ones that the user chose, by the
    /// `filtered` columns.
    pub fn for_rows(table: &Table, rows: &[&Row], filtered: &[usize], keeps_all: bool) -> Self {
        let applies = |own: &Bound| {
            let is_overruled = own.column.is_some_and(|column| filtered.contains(&column));
            let mut trial = own.clone();
            match own.effect {
                Effect::Only(_) => !is_overruled,
                Effect::Preferred(_) | Effect::Suspect(_) => {
                    !is_overruled && !keeps_all && rows.iter().any(|row| trial.admits(row, b""))
                }
                // A log of nothing but files is about them.
                Effect::Doubted(_) if matches!(own.test, Test::AsksForKind(_)) => {
                    !is_overruled
                        && (1..rows.len()).contains(&rows.iter().filter(|row| own.is_met(row)).count())
                }
                Effect::Doubted(_) => !is_overruled && rows.iter().any(|row| own.is_met(row)),
                effect => effect != Effect::Signs,
            }
        };
        let general = general::rules(table, rows, !filtered.is_empty());
        let all = table.producer.rules.iter().chain(&general).filter_map(|rule| Bound::new(rule, table));
        Self { bound: all.filter(applies).collect(), request_id: table.find("reqId"), ..Self::default() }
    }

    /// Each column with the test that would have its row left out or doubted, if the rules do nothing else.
    pub fn plain_tests(&self) -> Option<Vec<(usize, Test)>> {
        let plain = |own: &Bound| {
            let is_plain = matches!(own.effect, Effect::Suspect(_) | Effect::Doubted(_))
                && own.test.judges(b"").is_some();
            own.column.filter(|_| is_plain).map(|column| (column, own.test))
        };
        self.bound.iter().map(plain).collect::<Option<_>>().filter(|_| self.request_id.is_none())
    }

    /// Whether a rule with this effect holds for the row.
    pub fn finds(&self, wanted: Effect, row: &Row) -> bool {
        self.bound.iter().any(|own| own.effect == wanted && own.is_met(row))
    }

    /// Whether the row is to be read. Rows must come in the order of the file.
    pub fn keeps(&mut self, row: &Row) -> bool {
        let request = self.request_id.map(|column| hash(row.cell(column)));
        if request.is_some_and(|request| self.left_requests.remove(&request)) {
            return false;
        }
        let is_kept = self.bound.iter_mut().all(|own| own.admits(row, &self.last_job));
        self.left_requests.extend(request.filter(|_| !is_kept && self.left_requests.len() < MOST_REMEMBERED));
        if let Some(steps) = self.bound.iter().find(|own| is_kept && matches!(own.test, Test::SlurmStep)) {
            let id = steps.cell(row);
            self.has_doubtful_ids |= self.last_job == id && id.ends_with(b"+");
            id.clone_into(&mut self.last_job);
        }
        is_kept
    }

    /// The rows so far that could never be requests, as in `job steps: 120`.
    pub fn left_out(&self) -> Option<String> {
        let counted = |own: &Bound| match own.effect {
            Effect::Only(what) | Effect::Skipped(what) if own.faults.count > 0 => {
                Some(format!("{what}: {}", own.faults.count))
            }
            _ => None,
        };
        self.bound.iter().filter_map(counted).reduce(|all, more| format!("{all}, {more}"))
    }

    /// Those that were left out by a judgement, or doubted.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let warning = |own: &Bound| match own.effect {
            Effect::Preferred(what) | Effect::Suspect(what) => {
                let text = own.faults.describe(&format!("left out as {what}"))?;
                Some(Warning::new(WarningCode::RowsSkipped, format!("{text}; `keeps_all` keeps them")))
            }
            Effect::Doubted(doubt) => {
                Some(Warning::new(WarningCode::DoubtfulReading, own.faults.describe(doubt)?))
            }
            _ => None,
        };
        let text = "sacct has cut the job ids short, so some steps may count as jobs; give it --parsable2 or --allocations";
        let ids = self.has_doubtful_ids.then(|| Warning::new(WarningCode::DoubtfulReading, text));
        self.bound.iter().filter_map(warning).chain(ids)
    }
}
