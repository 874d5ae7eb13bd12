//! JSON as programs really write it.

use std::io::{self, BufRead, Read};

use crate::{MAX_ROW_BYTES, text_of};

/// Turns Python's `NaN` and `Infinity` into `null` and Western text into UTF-8, and refuses a token past the limit
/// for a row.
#[derive(Debug)]
pub struct Lenient<R> {
    inner: R,
    /// The string or bare word that is being read.
    token: Vec<u8>,
    is_escaped: bool,
    ready: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> Lenient<R> {
    /// Mends the JSON that `inner` gives, as it is read.
    pub fn new(inner: R) -> Self {
        Self { inner, token: Vec::new(), is_escaped: false, ready: io::Cursor::default() }
    }

    /// Returns false at the end.
    fn refill(&mut self) -> io::Result<bool> {
        self.ready.set_position(0);
        let ready = self.ready.get_mut();
        ready.clear();
        let bytes = self.inner.fill_buf()?;
        let length = bytes.len();
        for &byte in bytes {
            if self.token.first() == Some(&b'"') {
                self.token.push(byte);
                if byte == b'"' && !self.is_escaped {
                    ready.extend(text_of(&self.token).bytes());
                    self.token.clear();
                }
                self.is_escaped = byte == b'\\' && !self.is_escaped;
            } else if byte.is_ascii_alphanumeric() || b"+-.".contains(&byte) {
                self.token.push(byte);
            } else {
                let is_unknown = matches!(&self.token[..], b"NaN" | b"Infinity" | b"-Infinity");
                ready.extend(if is_unknown { b"null" } else { &self.token[..] });
                self.token.clear();
                if byte == b'"' { self.token.push(byte) } else { ready.push(byte) }
            }
        }
        self.inner.consume(length);
        if self.token.len() > MAX_ROW_BYTES {
            return Err(io::Error::other("a value is longer than the limit of 1 MiB"));
        }
        if length == 0 {
            ready.append(&mut self.token);
        }
        Ok(length > 0)
    }
}

impl<R: BufRead> Read for Lenient<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() && self.refill()? {}
        self.ready.read(buffer)
    }
}
