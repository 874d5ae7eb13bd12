//! Logs whose lines have a known shape. The named groups of its pattern are the columns.

use regex::bytes::{CaptureLocations, Captures, Regex};

use super::{Layout, Lines, Opened, Records};
use crate::{Result, Row, Shape};

/// The first of the shapes that most of these lines have.
pub(super) fn find<'a>(shapes: &'a [Shape], lines: &[&[u8]]) -> Result<Option<&'a Shape>> {
    // Most tables are ruled out here, without compiling any.
    let has_words = |line: &&[u8]| line.iter().filter(|byte| byte.is_ascii_whitespace()).count() > 3;
    for shape in shapes.iter().filter(|_| lines.iter().any(has_words)) {
        let regex = shape.regex()?;
        let is_whole = |found: Captures| shape.needed.is_none_or(|name| found.name(name).is_some());
        if 2 * lines.iter().filter(|line| regex.captures(line).is_some_and(is_whole)).count() > lines.len() {
            return Ok(Some(shape));
        }
    }
    Ok(None)
}

pub(super) fn open(shape: &Shape, lines: Lines) -> Result<Opened> {
    let regex = shape.regex()?.clone();
    let columns = regex.capture_names().flatten().map(String::from).collect();
    let records = Shaped { groups: regex.capture_locations(), regex, lines };
    Ok(Opened { layout: Some(Layout::Lines(shape.pattern)), ..Opened::new(records, Some(columns)) })
}

struct Shaped {
    regex: Regex,
    groups: CaptureLocations,
    lines: Lines,
}

impl Records for Shaped {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let more = self.lines.begin_row(row)?;
        let Self { regex, groups, lines } = self;
        let line = lines.text.trim_ascii();
        let fits = regex.captures_read(groups, line).is_some();
        // Another line becomes a row of unreadable cells, so that it is counted.
        let unfit = &line[..if line.starts_with(b"#") { 0 } else { line.len().min(60) }];
        let cell = |group| {
            if fits { groups.get(group).map_or(&[][..], |(start, end)| &line[start..end]) } else { unfit }
        };
        row.cells.extend((1..groups.len()).map(cell));
        Ok(more)
    }
}
