//! A stream of bytes, and a look at its start.

use std::io::{self, Cursor, Read};

pub(crate) const BUFFER_BYTES: usize = 1 << 16;

/// A stream of bytes that may move between threads.
pub(crate) type Text = Box<dyn Read + Send + Sync>;

/// The first `count` bytes, and a reader that still starts at the beginning.
pub(crate) fn peek(mut reader: Text, count: usize) -> io::Result<(Vec<u8>, Text)> {
    let mut head = Vec::new();
    reader.by_ref().take(count as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}
