//! Sentences and tables, for a terminal.

use std::collections::HashSet;
use std::fmt::{self, Formatter};

use comfy_table::{ColumnConstraint, ContentArrangement, Width, presets};

use super::Report;
use super::grid::TextTable;

/// The width of tables, unless one is asked for.
const USUAL_WIDTH: usize = 120;
const LEAST_WIDTH: usize = 40;
/// The widest cell that is never wrapped.
const UNBROKEN: usize = 24;
/// The width to which headings are broken before a table is split.
const NARROW_HEADING: usize = 9;
/// A cell has a space on each side.
const PADDING: usize = 2;
/// The most columns that are repeated to tell the rows apart.
const MOST_REPEATED: usize = 2;

/// Lines of at most `width` columns. No word is split, and a line that is indented is a command and stays whole.
pub fn wrapped(text: &str, width: usize) -> String {
    let options =
        textwrap::Options::new(width).break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    let wrap =
        |line: &str| if line.starts_with(' ') { line.to_owned() } else { textwrap::fill(line, &options) };
    text.split('\n').map(wrap).collect::<Vec<_>>().join("\n")
}

/// Breaks a word that is longer than `most` after this mark, as at the commas in the settings of a policy.
fn broken(cell: &str, mark: char, most: usize) -> String {
    let mut lines = vec![String::new()];
    for part in cell.split_inclusive(mark).filter(|_| !cell.contains(' ')) {
        match lines.last_mut().filter(|line| line.is_empty() || line.len() + part.len() <= most) {
            Some(line) => line.push_str(part),
            None => lines.push(part.to_owned()),
        }
    }
    if lines.len() > 1 { lines.join("\n") } else { cell.to_owned() }
}

impl TextTable {
    fn column(&self, place: usize) -> impl Iterator<Item = &String> {
        self.header.iter().chain(&self.rows).filter_map(move |row| row.get(place))
    }

    /// The width of a column on one line, and the least that keeps each word whole. A number that is split is misread.
    fn widths(&self, place: usize) -> (usize, usize) {
        let longest = |separators: &[char]| {
            let pieces = self.column(place).flat_map(|cell| cell.split(separators));
            pieces.map(|piece| piece.chars().count()).max().unwrap_or(0)
        };
        let whole = longest(&['\n']);
        (whole + PADDING, whole.min(UNBROKEN).max(longest(&['\n', ' '])) + PADDING)
    }

    /// The places of its columns, in as many groups as it takes to fit. Each starts with those that name the rows.
    fn parts(&self, width: usize) -> Vec<Vec<usize>> {
        let count = self.rows.first().map_or(0, Vec::len);
        if self.header.is_none() {
            return vec![(0..count).collect()];
        }
        let names_rows = |leading: &usize| {
            self.rows.iter().map(|row| &row[..*leading]).collect::<HashSet<_>>().len() == self.rows.len()
        };
        let repeated = (1..count.min(MOST_REPEATED + 1)).find(names_rows).unwrap_or(count.min(1));
        let least: Vec<usize> = (0..count).map(|place| self.widths(place).1).collect();
        let mut parts = vec![(0..repeated).collect::<Vec<_>>()];
        for place in repeated..count {
            let fits = |part: &&mut Vec<usize>| {
                part.len() == repeated
                    || part.iter().map(|own| least[*own]).sum::<usize>() + least[place] <= width + 1
            };
            match parts.last_mut().filter(fits) {
                Some(part) => part.push(place),
                None => parts.push((0..repeated).chain([place]).collect()),
            }
        }
        parts
    }

    fn drawn(&self, places: &[usize], width: usize) -> String {
        let cells = |row: &Vec<String>| places.iter().map(|place| row[*place].clone()).collect::<Vec<_>>();
        let narrow = |width: usize| u16::try_from(width).unwrap_or(u16::MAX);
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_content_arrangement(ContentArrangement::Dynamic);
        // The space after the last column is trimmed.
        table.set_width(narrow(width + 1));
        if let Some(header) = &self.header {
            table.set_header(cells(header));
        }
        table.add_rows(self.rows.iter().map(cells));
        table.set_constraints(places.iter().map(|place| match self.widths(*place) {
            (whole, least) if whole == least => ColumnConstraint::ContentWidth,
            (_, least) => ColumnConstraint::LowerBoundary(Width::Fixed(narrow(least))),
        }));
        table.trim_fmt()
    }
}

struct Printer<'a, 'b> {
    out: &'a mut Formatter<'b>,
    width: Option<usize>,
}

impl Printer<'_, '_> {
    fn sentences(&mut self, text: &str) -> fmt::Result {
        writeln!(self.out, "{}", self.width.map_or_else(|| text.to_owned(), |width| wrapped(text, width)))
    }

    fn table(&mut self, title: Option<&str>, grid: Option<TextTable>) -> fmt::Result {
        let Some(mut grid) = grid else { return Ok(()) };
        let width = self.width.unwrap_or(USUAL_WIDTH);
        let longest_word =
            if grid.header.is_some() && width < USUAL_WIDTH { 2 * width / 5 } else { 2 * width / 3 };
        grid.rows.iter_mut().flatten().for_each(|cell| *cell = broken(cell, ',', longest_word));
        if grid.parts(width).len() > 1 {
            for name in grid.header.iter_mut().flatten() {
                // A percentile alone is that of the response.
                *name = broken(&name.replace("response_p", "p"), '_', NARROW_HEADING);
            }
        }
        for places in grid.parts(width) {
            writeln!(self.out)?;
            title.iter().try_for_each(|title| writeln!(self.out, "{title}"))?;
            writeln!(self.out, "{}", grid.drawn(&places, width))?;
        }
        Ok(())
    }
}

pub fn write(report: &Report, out: &mut Formatter) -> fmt::Result {
    let mut printer = Printer { width: out.width().map(|width| width.max(LEAST_WIDTH)), out };
    if !report.headline.is_empty() {
        printer.sentences(&report.headline)?;
    }
    if let Some(diff) = &report.diff {
        writeln!(printer.out)?;
        for line in diff.lines() {
            // The lines are the user's, and must not steer the terminal.
            writeln!(printer.out, "{}", line.replace(char::is_control, " ").trim_end())?;
        }
    }
    printer.table(None, TextTable::of_classes(report))?;
    let main = TextTable::of_main_metrics(report).filter(|_| !report.shows_all_metrics);
    let is_abridged = main.is_some();
    if is_abridged {
        printer.table(None, main)?;
        printer.table(None, TextTable::of_times(report))?;
    } else {
        printer.table(None, TextTable::of_all_metrics(report))?;
    }
    printer.table(Some("Measured"), TextTable::of_fields(&report.measured))?;
    for table in report.tables.iter().filter(|table| table.shown > 0) {
        printer.table(None, Some(TextTable::of_table(table, table.shown, usize::MAX)))?;
    }
    printer.table(Some("Inputs"), TextTable::of_fields(&report.inputs))?;
    printer.table(Some("Details"), TextTable::of_details(report))?;
    printer.table(None, TextTable::of_sizes(report))?;
    if let Some(source) = report.provenance() {
        printer.sentences(&format!("\n{source}"))?;
    }
    let rest = is_abridged.then_some("For every metric, add --all-metrics.");
    let notes: Vec<&str> = report.notes.iter().map(String::as_str).chain(rest).collect();
    if notes.is_empty() { Ok(()) } else { printer.sentences(&format!("\n{}", notes.join("\n"))) }
}
