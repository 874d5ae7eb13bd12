//! Decompression, with a limit on how far a small file can swell.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::bufread::GzDecoder;

use crate::stream::{BUFFER_BYTES, Text, peek};
use crate::{Error, Result};

/// Past this many bytes, the text may be at most so many times the size of what it came from. Logs reach about 50.
const ALWAYS_ALLOWED: u64 = 1 << 30;
const MOST_RATIO: u64 = 200;

struct Counted {
    inner: Text,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.count.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

struct Bounded {
    inner: Text,
    packed: Arc<AtomicU64>,
    unpacked: u64,
}

impl Read for Bounded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.unpacked += length as u64;
        if self.unpacked > ALWAYS_ALLOWED.max(MOST_RATIO * self.packed.load(Ordering::Relaxed)) {
            return Err(io::Error::other(format!(
                "it unpacks to over 1 GiB and over {MOST_RATIO} times its size"
            )));
        }
        Ok(length)
    }
}

/// One gzip member after another. Tapes and block devices leave zeros after them.
struct Members(Option<GzDecoder<BufReader<Counted>>>);

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let rest = member.get_mut();
            while rest.fill_buf()?.first() == Some(&0) {
                rest.consume(1);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// The bytes of `raw`, decompressed if they start as gzip or zstd does.
pub fn unpack(raw: Text) -> Result<Text> {
    let (head, raw) = peek(raw, 4)?;
    let packed = Arc::new(AtomicU64::new(0));
    let counted =
        |inner| BufReader::with_capacity(BUFFER_BYTES, Counted { inner, count: Arc::clone(&packed) });
    let inner: Text = match head[..] {
        [0x1f, 0x8b, ..] => Box::new(Members(Some(GzDecoder::new(counted(raw))))),
        // A frame of data, or one to skip.
        #[cfg(feature = "zstd")]
        [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => {
            Box::new(zstd::Decoder::with_buffer(counted(raw))?)
        }
        #[cfg(not(feature = "zstd"))]
        [0x28, 0xb5, 0x2f, 0xfd] => return Err(Error::Content("reading zstd needs the feature zstd".into())),
        [0xfd, b'7', b'z', b'X'] | [b'B', b'Z', b'h', b'1'..=b'9'] => {
            return Err(Error::Content("this is compressed by xz or bzip2; unpack it, or pipe it in".into()));
        }
        _ => return Ok(raw),
    };
    Ok(Box::new(Bounded { inner, packed, unpacked: 0 }))
}
