//! Tests of one cell, by which rules tell rows apart.

#[derive(Clone, Copy, Debug)]
pub enum Test {
    Is(&'static [&'static str]),
    StartsWith(&'static [&'static str]),
    Contains(&'static str),
    /// It is a path, an address or a request line that asks for one of these.
    AsksFor(&'static [&'static str]),
    /// The same for a path with one of these endings.
    AsksForKind(&'static [&'static str]),
    /// It is a number that is not whole.
    HasFraction,
    /// The table has no such column.
    Absent,
    /// The id is that of a step within a Slurm job.
    SlurmStep,
    /// The label is that of an earlier row and a number, as JMeter names the parts of a sample.
    SubResult,
    /// The cell is not empty, and an earlier row had the same here and in these columns. With none, in all.
    Repeats(&'static [&'static str]),
}

/// The path in `/a?b`, `https://host/a` or `GET /a HTTP/1.1`, without a last slash.
fn path_in(cell: &[u8]) -> &[u8] {
    let from_slash = |text: &[u8]| text.iter().position(|byte| *byte == b'/').unwrap_or(text.len());
    let rest = &cell[from_slash(cell)..];
    let rest = rest.strip_prefix(b"//").map_or(rest, |host| &host[from_slash(host)..]);
    let path = rest.split(|byte| matches!(byte, b' ' | b'?')).next().unwrap_or_default();
    path.strip_suffix(b"/").unwrap_or(path)
}

impl Test {
    /// Whether a cell passes, if that alone tells.
    pub fn judges(self, cell: &[u8]) -> Option<bool> {
        let is_among =
            |text: &[u8], words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()));
        let starts = |word: &&str| cell.get(..word.len()).is_some_and(|start| is_among(start, &[word]));
        Some(match self {
            Self::Is(words) => is_among(cell, words),
            Self::StartsWith(words) => words.iter().any(starts),
            Self::Contains(word) => cell.windows(word.len()).any(|own| own == word.as_bytes()),
            Self::AsksFor(paths) => is_among(path_in(cell), paths),
            Self::AsksForKind(endings) => path_in(cell)
                .rsplit(|byte| *byte == b'.')
                .next()
                .is_some_and(|ending| is_among(ending, endings)),
            Self::HasFraction => {
                cell.iter().skip_while(|byte| !b".,".contains(byte)).any(|byte| (b'1'..=b'9').contains(byte))
            }
            Self::Absent => true,
            Self::SlurmStep | Self::SubResult | Self::Repeats(_) => return None,
        })
    }
}
