use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result, check};

/// A switch that stops long work from another thread. Its clones share it.
///
/// | To stop | Give it to |
/// | --- | --- |
/// | Sizing of any model, and planning | [`Goal::with_cancel`](crate::Goal::with_cancel) |
/// | A simulation | `sim::Settings::with_cancel` |
/// | One long solve of a Markov chain | `with_cancel` on that model's `Solver` |
///
/// The work then ends with [`Error::Cancelled`].
///
/// ```
/// use model_core::{Cancel, Demand, Error, Goal, Metric, QueueModel, mmc::Queue};
///
/// let cancel = Cancel::new();
/// let goal = Goal::new().max(Metric::PWait, 0.1)?.with_cancel(cancel.clone());
/// cancel.cancel();
/// assert_eq!(Queue::new(Demand::markovian(8.0, 1.0)?).exact().dimension(&goal), Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that has not been thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks all work that holds this switch to stop. It cannot be undone.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it has been thrown.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// What long work calls between its steps.
    ///
    /// # Errors
    /// [`Error::Cancelled`] once the switch has been thrown.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Switches are equal when they are in the same state, so that equal questions stay equal.
impl PartialEq for Cancel {
    fn eq(&self, other: &Self) -> bool {
        self.is_cancelled() == other.is_cancelled()
    }
}

/// The most work that a solve may take, in the solver's own count of operations, and the switch that stops it.
#[derive(Clone, Copy, Debug)]
pub struct Budget<'a> {
    work: f64,
    cancel: &'a Cancel,
}

impl<'a> Budget<'a> {
    /// A budget of this much `work`.
    pub fn new(work: f64, cancel: &'a Cancel) -> Self {
        Self { work, cancel }
    }

    /// The most work.
    pub fn work(&self) -> f64 {
        self.work
    }

    /// The switch that stops the solve.
    pub fn cancel(&self) -> &'a Cancel {
        self.cancel
    }

    /// What a solve calls before it starts on `work`.
    ///
    /// # Errors
    /// [`Error::TooLarge`], with `what` and `advice`, if the work is past the budget, and [`Error::Cancelled`].
    pub fn afford(&self, what: &'static str, work: f64, advice: &'static str) -> Result<()> {
        check::at_most(what, work, self.work, advice)?;
        self.cancel.check()
    }
}
