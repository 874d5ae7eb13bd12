//! Logs whose lines have a known shape. The named groups of its pattern are the columns.

use std::sync::LazyLock;

use regex::bytes::{CaptureLocations, Regex, RegexBuilder};

use super::{Lines, Opened, Records, Row};
use crate::Result;
use crate::read::producers::{Layout, PRODUCERS, Producer, Signature};

#[derive(Clone)]
pub struct Shape {
    pattern: &'static str,
    regex: Regex,
    groups: CaptureLocations,
}

/// Each producer that has a shape, with its pattern.
static SHAPES: LazyLock<Vec<(&Producer, Shape)>> = LazyLock::new(|| {
    let compiled = |producer: &'static Producer| {
        let Signature::Layout(Layout::Lines(pattern)) = producer.signature else { return None };
        let regex = RegexBuilder::new(pattern).unicode(false).build().ok()?;
        Some((producer, Shape { pattern, groups: regex.capture_locations(), regex }))
    };
    PRODUCERS.iter().filter_map(compiled).collect()
});

impl Shape {
    /// Whether most of these lines have it, with any duration that the producer promises.
    fn fits(&self, producer: &Producer, lines: &[&[u8]]) -> bool {
        let is_timed = |found: regex::bytes::Captures| {
            producer.durations.first().is_none_or(|(name, _)| found.name(name).is_some())
        };
        2 * lines.iter().filter(|line| self.regex.captures(line).is_some_and(is_timed)).count() > lines.len()
    }

    /// The first known shape that these lines have.
    pub fn of(lines: &[&[u8]]) -> Option<Self> {
        // Every shape has several words, so most tables are ruled out without compiling any.
        let has_words = |line: &&[u8]| line.iter().filter(|byte| byte.is_ascii_whitespace()).count() > 3;
        let shapes = lines.iter().any(has_words).then(|| &*SHAPES)?;
        shapes.iter().find(|(producer, shape)| shape.fits(producer, lines)).map(|(_, shape)| shape.clone())
    }

    pub fn open(self, lines: Lines) -> Opened {
        let columns = self.regex.capture_names().flatten().map(String::from).collect();
        Opened {
            layout: Some(Layout::Lines(self.pattern)),
            ..Opened::new(Shaped { shape: self, lines }, Some(columns))
        }
    }
}

struct Shaped {
    shape: Shape,
    lines: Lines,
}

impl Records for Shaped {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let more = self.lines.begin_row(row)?;
        let Shape { regex, groups, .. } = &mut self.shape;
        let line = self.lines.text.trim_ascii();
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
