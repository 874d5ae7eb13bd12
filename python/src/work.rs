//! Long work, with the GIL released and Ctrl-C heeded.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;
use qplan::model_core::Cancel;

use crate::fault::{Fault, guarded};

/// How long a signal may go unseen.
const POLL: Duration = Duration::from_millis(50);
/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Does the work on other threads. If a signal's handler raises, this throws `cancel` and returns at once.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    cancel: &Cancel,
    work: impl FnOnce() -> qplan::Result<T> + Send + 'static,
) -> PyResult<T> {
    // A process that forks, as multiprocessing does, would inherit the global pool without its threads, and hang.
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    let pool = pool.map_err(|error| Fault::Internal(format!("cannot start threads: {error}")))?;
    let (sender, mut receiver) = mpsc::channel();
    pool.spawn(move || _ = sender.send(guarded(work)));
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(POLL)) {
            Ok(result) => return Ok(result?),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| cancel.cancel())?,
            Err(lost) => {
                return Err(Fault::Internal(format!("the work ended without a result: {lost}")).into());
            }
        }
    }
}
