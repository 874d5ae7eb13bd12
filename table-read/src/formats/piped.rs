//! Rows one at a time from a reader that can only run to its end.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;

use super::{Records, Row};
use crate::{Error, Result};

/// Items cross between the threads this many at a time.
const BATCH: usize = 64;

/// Takes an item, and says whether more are wanted.
pub type Emit<'a, T> = &'a mut dyn FnMut(T) -> bool;

/// What a reader on another thread emits.
pub struct Piped<T> {
    /// An empty batch marks the end, so that a reader that died is not taken for done.
    batches: Option<Mutex<Receiver<Result<Vec<T>>>>>,
    batch: std::vec::IntoIter<T>,
}

impl<T: Send + 'static> Piped<T> {
    pub fn new(read: impl FnOnce(Emit<T>) -> Result<()> + Send + 'static) -> Result<Self> {
        let (sender, receiver) = sync_channel(1);
        thread::Builder::new().spawn(move || {
            let mut batch = Vec::new();
            let outcome = read(&mut |item| {
                batch.push(item);
                batch.len() < BATCH || sender.send(Ok(std::mem::take(&mut batch))).is_ok()
            });
            if !batch.is_empty() {
                sender.send(Ok(batch)).ok();
            }
            sender.send(outcome.map(|()| Vec::new())).ok();
        })?;
        Ok(Self { batches: Some(Mutex::new(receiver)), batch: Vec::new().into_iter() })
    }
}

impl<T> Iterator for Piped<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.batch.len() == 0 {
            let mut batches = self.batches.take()?;
            match batches.get_mut().ok()?.recv() {
                Ok(Ok(batch)) => self.batch = batch.into_iter(),
                Ok(Err(error)) => return Some(Err(error)),
                Err(_) => return Some(Err(Error::Content("the file is damaged".into()))),
            }
            self.batches = (self.batch.len() > 0).then_some(batches);
        }
        self.batch.next().map(Ok)
    }
}

impl Records for Piped<Row> {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        Ok(self.next().transpose()?.map(|next| *row = next).is_some())
    }
}
