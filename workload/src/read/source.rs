//! Where a log or a series comes from.

use std::fmt;
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use table_read::{Frame, Input};

use crate::{Error, Result};

/// The most folders within folders that hold the parts of one source, and the most entries in them.
const MOST_DEPTH: usize = 6;
const MOST_ENTRIES: usize = 100_000;

/// Adds the files under a folder. Spark and its kin keep their own notes in names that start with `_` or a dot.
fn gather(folder: &Path, depth: usize, files: &mut Vec<PathBuf>, seen: &mut usize) -> Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let path = entry.path();
        *seen += 1;
        if *seen > MOST_ENTRIES || depth == 0 {
            return Err(Error::Content(format!(
                "a folder may hold up to {MOST_ENTRIES} files, and up to {MOST_DEPTH} levels of folders"
            )));
        }
        if entry.file_name().to_string_lossy().starts_with(['_', '.']) {
            continue;
        }
        if path.is_dir() {
            gather(&path, depth - 1, files, seen)?;
        } else if path.is_file() {
            files.push(path);
        }
    }
    Ok(())
}

/// Where a log or series comes from. Any of them may be compressed by gzip or, with that feature, zstd.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Source {
    /// A file, or a folder that holds the parts of one log or series.
    Path(PathBuf),
    /// Standard input, which can be read only once.
    Stdin,
    /// Bytes already in memory.
    Bytes(Arc<[u8]>),
    /// The same, with a name for messages and reports.
    Named(String, Arc<[u8]>),
    /// A table in memory, with such a name.
    Frame(String, Arc<Frame>),
    /// Parts of one log or series, as rotated files are. Each has its own header, and they may be in any order.
    Several(Vec<Source>),
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(f),
            Self::Stdin => f.write_str("standard input"),
            Self::Bytes(_) => f.write_str("the input"),
            Self::Named(name, _) | Self::Frame(name, _) => f.write_str(name),
            Self::Several(parts) => match parts.split_first() {
                Some((first, others)) => write!(f, "{first} and {} more", others.len()),
                None => f.write_str("no input"),
            },
        }
    }
}

impl Source {
    /// The file at `path`, or standard input for `-`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        if path.as_os_str() == "-" { Self::Stdin } else { Self::Path(path) }
    }

    /// These parts as one source, unless there are none.
    pub fn of_all(parts: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut parts: Vec<Self> = parts.into_iter().collect();
        if parts.len() > 1 { Some(Self::Several(parts)) } else { parts.pop() }
    }

    /// The single sources that it is made of.
    pub(crate) fn parts(&self) -> Result<Vec<Self>> {
        match self {
            Self::Several(parts) => Ok(parts.iter().map(Self::parts).collect::<Result<Vec<_>>>()?.concat()),
            Self::Path(folder) if folder.is_dir() => {
                let mut files = Vec::new();
                gather(folder, MOST_DEPTH, &mut files, &mut 0)?;
                if files.is_empty() {
                    return Err(Error::Content("this folder holds no files of data".into()));
                }
                files.sort();
                Ok(files.into_iter().map(Self::Path).collect())
            }
            single => Ok(vec![single.clone()]),
        }
    }

    /// Whether a second pass sees the same bytes. It does not for pipes.
    pub(crate) fn can_reopen(&self) -> bool {
        match self {
            Self::Path(path) => path.is_file() || path.is_dir(),
            Self::Stdin => false,
            Self::Bytes(_) | Self::Named(..) | Self::Frame(..) => true,
            Self::Several(parts) => parts.iter().all(Self::can_reopen),
        }
    }

    /// A source that can be read more than once. A pipe is taken into memory, up to 2 GiB.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, and [`Error::Content`] past that size.
    pub fn rereadable(&self) -> Result<Self> {
        Ok(match self {
            Self::Several(parts) => Self::Several(parts.iter().map(Self::rereadable).collect::<Result<_>>()?),
            _ if self.can_reopen() => self.clone(),
            _ => Self::Bytes(self.open()?.into_bytes(1 << 31)?.into()),
        })
    }

    /// The whole of a small text file, decoded. One of more than `limit` bytes is refused.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, and [`Error::Content`] past that size.
    pub fn text(&self, limit: usize) -> Result<String> {
        Ok(self.open()?.into_text(limit)?)
    }

    /// The same, with the mark and the line ends of a UTF-8 file as they are.
    ///
    /// # Errors
    /// As [`Self::text`].
    pub fn exact_text(&self, limit: usize) -> Result<String> {
        Ok(self.open()?.into_exact_text(limit)?)
    }

    pub(crate) fn open(&self) -> Result<Input> {
        Ok(match self {
            Self::Path(path) => Input::file(path)?,
            Self::Stdin => Input::new(io::stdin())?,
            Self::Bytes(bytes) | Self::Named(_, bytes) => Input::new(Cursor::new(Arc::clone(bytes)))?,
            Self::Frame(_, frame) => Input::frame(Arc::clone(frame)),
            Self::Several(_) => return Err(Error::Content("this must be a single file".into())),
        })
    }
}
