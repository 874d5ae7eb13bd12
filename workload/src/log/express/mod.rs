//! The fast way through a large, regular CSV file or frame.
//!
//! Chunks of whole lines are parsed on other threads, while the reader's own takes in the requests. At the first line
//! that is in any way unusual, all that was read ahead goes back to the full reader, so both ways give the same result.

pub(super) mod frame;
mod line;

use std::collections::VecDeque;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use line::Cursor;
pub(crate) use line::{Column, Form, Line};

use crate::Result;
use crate::read::Lane;

/// The first chunk is small, since what follows an unusual line is parsed in vain.
const FIRST_BYTES: usize = 1 << 14;
const CHUNK_BYTES: usize = 1 << 19;
/// Taking in the requests keeps up with no more threads than this.
const MOST_THREADS: usize = 4;

/// The lines at the start of a chunk that have the form.
pub(super) struct Parsed {
    pub lines: Vec<Line>,
    /// The zone of the last that had one, in seconds.
    pub offset: Option<i32>,
    bytes: usize,
}

fn parse(text: &[u8], form: &Form) -> Parsed {
    let mut cursor = Cursor::new(text);
    let mut parsed = Parsed { lines: Vec::with_capacity(text.len() / 24), offset: None, bytes: 0 };
    while let Some(line) = cursor.line(form) {
        parsed.lines.push(line);
        parsed.offset = cursor.offset;
        parsed.bytes = text.len() - cursor.rest.len();
    }
    parsed
}

struct Chunk {
    text: Arc<Vec<u8>>,
    /// `None` if it is to be parsed when its turn comes.
    thread: Option<JoinHandle<Parsed>>,
}

pub(super) struct Express {
    form: Arc<Form>,
    ahead: VecDeque<Chunk>,
    bytes: usize,
    threads: usize,
    has_stopped: bool,
}

impl Express {
    pub fn new(form: Form) -> Self {
        let threads = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        Self { form: Arc::new(form), ahead: VecDeque::new(), bytes: FIRST_BYTES, threads, has_stopped: false }
    }

    fn read_ahead(&mut self, lane: &mut dyn Lane) -> Result<()> {
        let is_parallel = self.bytes == CHUNK_BYTES && self.threads > 1;
        while self.ahead.len() < if is_parallel { self.threads + 2 } else { 1 } {
            let text = Arc::new(lane.take_lines(self.bytes)?);
            if text.is_empty() {
                break;
            }
            let shared = Arc::clone(&text);
            let form = Arc::clone(&self.form);
            let thread = is_parallel
                .then(|| thread::Builder::new().spawn(move || parse(&shared, &form)).ok())
                .flatten();
            self.ahead.push_back(Chunk { text, thread });
        }
        self.bytes = (2 * self.bytes).min(CHUNK_BYTES);
        Ok(())
    }

    /// The next lines and the number of the first, or `None` once the full reader must go on.
    pub fn next(&mut self, lane: &mut dyn Lane) -> Result<Option<(Parsed, u64)>> {
        if self.has_stopped {
            return Ok(None);
        }
        self.read_ahead(lane)?;
        let Some(Chunk { text, thread }) = self.ahead.pop_front() else { return Ok(None) };
        let parsed = thread.and_then(|thread| thread.join().ok()).unwrap_or_else(|| parse(&text, &self.form));
        if parsed.bytes < text.len() {
            self.has_stopped = true;
            let mut rest = text[parsed.bytes..].to_vec();
            self.ahead.drain(..).for_each(|chunk| rest.extend_from_slice(&chunk.text));
            lane.put_back(rest);
        }
        let first = lane.pass(parsed.lines.len() as u64);
        Ok(Some((parsed, first)))
    }
}
