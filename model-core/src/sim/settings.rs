use std::fmt;
use std::sync::Arc;

use super::progress::{Meter, Task};
use crate::{Cancel, Error, Result, check};

/// The half-width that a run aims at unless told otherwise, as a share of the value.
pub(super) const DEFAULT_PRECISION: f64 = 0.01;
/// The most customers in a run whose precision was left at its default.
pub(super) const DEFAULT_BUDGET: u64 = 200_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Length {
    Customers(u64),
    /// A relative half-width, and the most customers to spend on it.
    Precision(f64, u64),
}

/// How a simulation is seeded, warmed up and stopped.
#[derive(Clone)]
pub struct Settings {
    seed: u64,
    pub(super) length: Length,
    pub(super) warmup: Option<u64>,
    pub(super) effort: f64,
    threads: Option<usize>,
    meter: Option<Arc<Meter>>,
    cancel: Cancel,
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("seed", &self.seed)
            .field("length", &self.length)
            .finish_non_exhaustive()
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(1)
    }
}

impl Settings {
    /// Aims at a precision of 1%, and stops after 2 × 10⁸ customers if that is not enough.
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            length: Length::Precision(DEFAULT_PRECISION, DEFAULT_BUDGET),
            warmup: None,
            effort: 1.0,
            threads: None,
            meter: None,
            cancel: Cancel::new(),
        }
    }

    /// Measures this many arrivals in all, from 1,000 to 10¹², after the warm-up.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] outside that range.
    pub fn with_customers(self, customers: u64) -> Result<Self> {
        check::within("customers", customers as f64, 1e3..=1e12)?;
        Ok(Self { length: Length::Customers(customers), ..self })
    }

    /// Runs until the intervals of `p_wait`, `mean_wait` and `p_block` are within this share of their
    /// values. A metric that would need more than 10¹⁰ customers is left wider, with a warning.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless it is from 10⁻⁵ to 0.5.
    pub fn with_precision(self, precision: f64) -> Result<Self> {
        Ok(Self {
            length: Length::Precision(check::within("precision", precision, 1e-5..=0.5)?, 10_000_000_000),
            ..self
        })
    }

    /// Discards this many arrivals at the start of each replication, in place of the automatic warm-up.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] past 10¹¹.
    pub fn with_warmup(self, customers: u64) -> Result<Self> {
        check::within("warmup", customers as f64, 0.0..=1e11)?;
        Ok(Self { warmup: Some(customers), ..self })
    }

    /// Gives the default method this many times its usual budget, which is one or two seconds on two cores. Many
    /// questions can share one budget in this way.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless it is from 10⁻⁶ to 1,000.
    pub fn with_effort(self, effort: f64) -> Result<Self> {
        Ok(Self { effort: check::within("effort", effort, 1e-6..=1e3)?, ..self })
    }

    /// The same for one of so many `runs` that together may take about as long as one of the default method. They
    /// report no progress.
    #[must_use]
    pub fn shared_among(&self, runs: usize) -> Self {
        /// The customers that the slower simulators get through in about that time.
        const CUSTOMERS: u64 = 4_000_000;
        let share = (CUSTOMERS / runs.max(1) as u64).max(1_000);
        let length = Length::Customers(self.customers().map_or(share, |own| own.min(share)));
        Self { length, effort: self.effort / runs.max(1) as f64, meter: None, ..self.clone() }
    }

    /// Uses this many threads in place of rayon's current pool. The result is the same.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless they are from 1 to 1,024.
    pub fn with_threads(self, threads: usize) -> Result<Self> {
        check::within("threads", threads as f64, 1.0..=1_024.0)?;
        Ok(Self { threads: Some(threads), ..self })
    }

    /// Calls `progress(done, planned)`, in customers, as work goes on. Clones of these settings add to one count.
    ///
    /// `done` never falls. The plan is an estimate that can grow, but within one [`Task`], such as a whole
    /// search for a size, `done` ÷ `planned` never falls either, and it ends at 1.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { meter: Some(Arc::new(Meter::new(progress))), ..self }
    }

    /// Lets `cancel` stop a run.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// The switch that stops a run.
    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The number of arrivals to measure, if it is fixed.
    pub fn customers(&self) -> Option<u64> {
        if let Length::Customers(customers) = self.length { Some(customers) } else { None }
    }

    /// The precision that was asked for, if one was.
    pub fn precision(&self) -> Option<f64> {
        match self.length {
            Length::Precision(precision, budget) if budget != DEFAULT_BUDGET => Some(precision),
            _ => None,
        }
    }

    /// The warm-up that was asked for, if one was.
    pub fn warmup(&self) -> Option<u64> {
        self.warmup
    }

    /// Begins work that is expected to take this many `customers`. Hold the task round several runs, as in a
    /// sweep, and their progress is reported as one.
    pub fn begin(&self, customers: f64) -> Task {
        Task::begin(self.meter.clone(), customers)
    }

    /// The customers in one run: their fixed number, or else a guess.
    pub fn customers_per_run(&self) -> f64 {
        self.customers().unwrap_or(DEFAULT_BUDGET) as f64
    }

    /// Runs `work` with the chosen number of threads behind rayon.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the threads cannot be started, and any error from `work`.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let Some(threads) = self.threads else { return work() };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|error| Error::invalid("threads", threads, error.to_string()))?.install(work)
    }
}
