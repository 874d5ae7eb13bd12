//! Opening a file: UTF-16, byte-order marks and line endings.

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::stream::{Text, peek};
use crate::unpack::unpack;
use crate::{Error, Frame, Result};

/// The longest row that a file may have, in bytes.
pub const MAX_ROW_BYTES: usize = 1 << 20;

/// The bytes of one file, decompressed if they are gzip or, with that feature, zstd.
pub struct Input {
    pub(crate) bytes: Text,
    /// A file on disk, in which Parquet can seek.
    path: Option<PathBuf>,
    pub(crate) frame: Option<Arc<Frame>>,
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("path", &self.path).finish_non_exhaustive()
    }
}

fn read_all(reader: impl Read, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if reader.take(limit as u64 + 1).read_to_end(&mut bytes)? > limit {
        return Err(Error::Content(format!(
            "it must be held in memory, and is larger than the limit of {} MiB",
            limit >> 20
        )));
    }
    Ok(bytes)
}

impl Input {
    /// What `reader` gives.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, and [`Error::Content`] for another kind of compression.
    pub fn new(reader: impl Read + Send + Sync + 'static) -> Result<Self> {
        Ok(Self { bytes: unpack(Box::new(reader))?, path: None, frame: None })
    }

    /// The file at `path`.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn file(path: impl Into<PathBuf>) -> Result<Self> {
        let path = path.into();
        Ok(Self { bytes: unpack(Box::new(File::open(&path)?))?, path: Some(path), frame: None })
    }

    /// A table in memory. It has rows for a [`Sheet`](crate::Sheet), and no bytes.
    pub fn frame(frame: Arc<Frame>) -> Self {
        Self { bytes: Box::new(io::empty()), path: None, frame: Some(frame) }
    }

    /// Where it is, if it was opened by name.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// All of it.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, and [`Error::Content`] past `limit` bytes.
    pub fn into_bytes(self, limit: usize) -> Result<Vec<u8>> {
        read_all(self.bytes, limit)
    }

    /// All of it, decoded.
    ///
    /// # Errors
    /// As [`Self::into_bytes`].
    pub fn into_text(self, limit: usize) -> Result<String> {
        Ok(text_of(&read_all(decode(self.bytes)?, limit)?).into_owned())
    }

    /// The same for a file that is to be written back. If it is UTF-8, its mark and its line ends stay as they are.
    ///
    /// # Errors
    /// As [`Self::into_bytes`].
    pub fn into_exact_text(self, limit: usize) -> Result<String> {
        let bytes = self.into_bytes(limit)?;
        match str::from_utf8(&bytes) {
            Ok(text) if text.contains('\n') && !text.contains('\0') => Ok(text.to_owned()),
            _ => Self::new(io::Cursor::new(bytes))?.into_text(limit),
        }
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
pub fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}
