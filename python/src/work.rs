//! Long work, with the GIL released and Ctrl-C heeded.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use qplan::model_core::Cancel;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::fault::{Fault, guarded};

/// How long a signal may go unseen.
const POLL: Duration = Duration::from_millis(50);
/// A formula is done within this time, and to sleep and be woken would take as long again.
const BRIEF: Duration = Duration::from_micros(400);
/// As much as the command's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// The threads of the last call and their process. Starting them takes longer than most formulas do.
static SPARE: Mutex<Option<(u32, ThreadPool)>> = Mutex::new(None);

/// Threads for one call. A process that forks, as multiprocessing does, inherits a pool without its threads, and
/// perhaps a lock that nobody will release. So rayon's own pool is never used, and the lock is never waited for.
fn threads() -> Result<ThreadPool, Fault> {
    match SPARE.try_lock().ok().and_then(|mut spare| spare.take()) {
        Some((process, pool)) if process == std::process::id() => return Ok(pool),
        inherited => std::mem::forget(inherited),
    }
    let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build();
    pool.map_err(|error| Fault::Internal(format!("cannot start threads: {error}")))
}

/// Does the work on other threads. If a signal's handler raises, this throws `cancel` and returns at once.
pub fn interruptibly<T: Send + 'static>(
    py: Python,
    cancel: &Cancel,
    work: impl FnOnce() -> qplan::Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = threads()?;
    let (sender, mut receiver) = mpsc::channel();
    pool.spawn(move || _ = sender.send(guarded(work)));
    let began = Instant::now();
    let result = loop {
        let waiting = &mut receiver;
        let wait = move || {
            while began.elapsed() < BRIEF {
                match waiting.try_recv() {
                    Ok(result) => return Ok(result),
                    Err(_) => std::thread::yield_now(),
                }
            }
            waiting.recv_timeout(POLL)
        };
        match py.detach(wait) {
            Ok(result) => break result,
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| cancel.cancel())?,
            Err(lost) => {
                return Err(Fault::Internal(format!("the work ended without a result: {lost}")).into());
            }
        }
    };
    if let Ok(mut spare) = SPARE.try_lock() {
        spare.get_or_insert((std::process::id(), pool));
    }
    Ok(result?)
}
