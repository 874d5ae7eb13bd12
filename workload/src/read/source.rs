//! Opening a file: UTF-16, byte-order marks and line endings.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::unpack::unpack;
use crate::{Error, Result};

/// The longest row that a file may have, in bytes.
pub const MAX_ROW_BYTES: usize = 1 << 20;

pub(crate) const BUFFER_BYTES: usize = 1 << 16;

/// A stream of bytes that may move between threads.
pub(crate) type Text = Box<dyn Read + Send + Sync>;

/// Where a log or series comes from. Any of them may be compressed by gzip or, with that feature, zstd.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Source {
    /// A file.
    Path(PathBuf),
    /// Standard input, which can be read only once.
    Stdin,
    /// Bytes already in memory.
    Bytes(Arc<[u8]>),
    /// The same, with a name for messages and reports.
    Named(String, Arc<[u8]>),
    /// Parts of one log or series, as rotated files are. Each has its own header, and they may be in any order.
    Several(Vec<Source>),
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(f),
            Self::Stdin => f.write_str("standard input"),
            Self::Bytes(_) => f.write_str("the input"),
            Self::Named(name, _) => f.write_str(name),
            Self::Several(parts) => match parts.split_first() {
                Some((first, others)) => write!(f, "{first} and {} more", others.len()),
                None => f.write_str("no input"),
            },
        }
    }
}

/// The first `count` bytes, and a reader that still starts at the beginning.
pub(crate) fn peek(mut reader: Text, count: usize) -> io::Result<(Vec<u8>, Text)> {
    let mut head = Vec::new();
    reader.by_ref().take(count as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}

pub(crate) fn read_all(reader: impl Read, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if reader.take(limit as u64 + 1).read_to_end(&mut bytes)? > limit {
        return Err(Error::Content(format!(
            "it must be held in memory, and is larger than the limit of {} MiB",
            limit >> 20
        )));
    }
    Ok(bytes)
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
    pub(crate) fn parts(&self) -> Vec<Self> {
        match self {
            Self::Several(parts) => parts.iter().flat_map(Self::parts).collect(),
            single => vec![single.clone()],
        }
    }

    /// Whether a second pass sees the same bytes. It does not for pipes.
    pub(crate) fn can_reopen(&self) -> bool {
        match self {
            Self::Path(path) => path.is_file(),
            Self::Stdin => false,
            Self::Bytes(_) | Self::Named(..) => true,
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
            _ => Self::Bytes(read_all(self.open()?, 1 << 31)?.into()),
        })
    }

    /// The whole of a small text file, decoded. One of more than `limit` bytes is refused.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, and [`Error::Content`] past that size.
    pub fn text(&self, limit: usize) -> Result<String> {
        Ok(text_of(&read_all(decode(self.open()?)?, limit)?).into_owned())
    }

    /// Its bytes, decompressed.
    pub(crate) fn open(&self) -> Result<Text> {
        unpack(match self {
            Self::Path(path) => Box::new(File::open(path)?),
            Self::Stdin => Box::new(io::stdin()),
            Self::Bytes(bytes) | Self::Named(_, bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
            Self::Several(_) => return Err(Error::Content("this must be a single file".into())),
        })
    }
}

/// The text, in UTF-8 or a one-byte code page, with every line ended by `\n`.
pub(crate) fn decode(raw: Text) -> Result<Text> {
    let (head, raw) = peek(raw, 4)?;
    let unmarked = match head[..] {
        [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
        _ => None,
    };
    let text = DecodeReaderBytesBuilder::new()
        .encoding(unmarked)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(raw);
    Ok(Box::new(LineEnds { inner: text.chain(&b"\n"[..]), after_return: false }))
}

/// Turns CRLF and lone CR into LF, so that line numbers are right for all three.
struct LineEnds<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.inner.read(buffer)?;
            if !self.after_return && !buffer[..length].contains(&b'\r') {
                return Ok(length);
            }
            let mut kept = 0;
            for index in 0..length {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 || length == 0 {
                return Ok(kept);
            }
        }
    }
}

/// A cell as text: UTF-8 if it is valid, and otherwise the Western code page.
pub(crate) fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}
