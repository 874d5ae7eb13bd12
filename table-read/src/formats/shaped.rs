//! Logs whose lines have a known shape. The named groups of its pattern are the columns.

use regex::bytes::{CaptureLocations, Captures, Regex};

use super::{Layout, Lines, Opened, Records};
use crate::shape::Share;
use crate::{Faults, Result, Row, Shape};

/// So many lines decide whether most have a shape.
const DECIDING: usize = 40;

/// The first of the shapes that enough of these lines have.
pub(super) fn find<'a>(shapes: &'a [Shape], lines: &[&[u8]]) -> Result<Option<&'a Shape>> {
    // Most tables are ruled out here, without compiling any.
    let has_words = |line: &&[u8]| line.iter().filter(|byte| byte.is_ascii_whitespace()).count() > 3;
    let first = &lines[..lines.len().min(DECIDING)];
    for shape in shapes.iter().filter(|_| first.iter().any(has_words)) {
        let regex = shape.regex()?;
        let is_whole = |found: Captures| shape.needed.is_none_or(|name| found.name(name).is_some());
        let fits = |line: &&[u8]| regex.captures(line).is_some_and(is_whole);
        let is_found = match shape.share {
            Share::Most => 2 * first.iter().copied().filter(fits).count() > first.len(),
            Share::Some => lines.iter().any(fits),
        };
        if is_found {
            return Ok(Some(shape));
        }
    }
    Ok(None)
}

pub(super) fn open_known(shape: &Shape, lines: Lines) -> Result<Opened> {
    Ok(Opened { layout: Some(Layout::Lines(shape.pattern)), ..open(shape.regex()?, shape.share, lines) })
}

pub(super) fn open(regex: &Regex, share: Share, lines: Lines) -> Opened {
    let named = regex.capture_names().enumerate().filter_map(|(place, name)| Some((place, name?.to_owned())));
    let (places, columns) = named.unzip();
    let groups = regex.capture_locations();
    let records = Shaped { regex: regex.clone(), groups, places, share, lines, unfit: Faults::default() };
    Opened::new(records, Some(columns))
}

struct Shaped {
    regex: Regex,
    groups: CaptureLocations,
    /// Those of the groups that have names.
    places: Vec<usize>,
    share: Share,
    lines: Lines,
    unfit: Faults,
}

impl Records for Shaped {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let more = self.lines.begin_row(row)?;
        let line = self.lines.text.trim_ascii();
        let start = &line[..line.len().min(60)];
        if self.regex.captures_read(&mut self.groups, line).is_some() {
            let cell = |place: &usize| self.groups.get(*place).map_or(&[][..], |(from, to)| &line[from..to]);
            row.cells.extend(self.places.iter().map(cell));
        } else if more && !line.starts_with(b"#") {
            match self.share {
                // It becomes a row of unreadable cells, so that a file of them is refused.
                Share::Most => row.cells.extend(self.places.iter().map(|_| start)),
                Share::Some => self.unfit.add(row.line, start),
            }
        }
        Ok(more)
    }

    fn unfit(&self) -> Option<&Faults> {
        Some(&self.unfit)
    }
}
