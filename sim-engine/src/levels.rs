//! Servers over time.

use model_core::{Error, MAX_COUNT, Result, check};

/// The servers in one stretch of time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// Its start, in seconds.
    pub start: f64,
    /// Its end, in seconds.
    pub end: f64,
    /// The servers that are paid for.
    pub servers: u64,
    /// Those of them that can take work.
    pub ready: u64,
}

impl Level {
    /// Servers that are all ready.
    pub fn new(start: f64, end: f64, servers: u64) -> Self {
        Self { start, end, servers, ready: servers }
    }

    /// Sets how many of them can take work.
    #[must_use]
    pub fn with_ready(self, ready: u64) -> Self {
        Self { ready, ..self }
    }

    /// The server time that is paid for.
    pub fn server_seconds(&self) -> f64 {
        self.servers as f64 * (self.end - self.start)
    }
}

/// A schedule of servers. Time that no step covers has none.
///
/// ```
/// use sim_engine::{Level, Levels};
///
/// let levels = Levels::new(vec![Level::new(0.0, 60.0, 2), Level::new(90.0, 120.0, 1)])?;
/// assert_eq!(levels.steps()[levels.place(75.0)].servers, 0);
/// # Ok::<(), sim_engine::model_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Levels(Vec<Level>);

impl Levels {
    /// A schedule of these steps, in any order.
    ///
    /// # Errors
    /// [`Error::Missing`] if there are none. [`Error::InvalidParameter`] for a step that does not end after its start,
    /// overlaps another, has more than 10¹² servers, or has more ready than in all.
    pub fn new(mut given: Vec<Level>) -> Result<Self> {
        given.sort_by(|x, y| x.start.total_cmp(&y.start));
        let mut steps: Vec<Level> = Vec::with_capacity(given.len());
        for step in given {
            if !(check::finite("start", step.start)? < check::finite("end", step.end)?) {
                return Err(Error::invalid(
                    "end",
                    step.end,
                    format!("a step must end after its start, which is {}", step.start),
                ));
            }
            check::within("servers", step.servers as f64, 0.0..=MAX_COUNT as f64)?;
            check::within("ready_servers", step.ready as f64, 0.0..=step.servers as f64)?;
            if let Some(last) = steps.last_mut() {
                // Times that were rounded when they were written still meet.
                let slack = 1e-6 * (last.end - last.start).min(step.end - step.start);
                if step.start < last.end - slack {
                    let reason = format!("it overlaps the step from {} to {}", last.start, last.end);
                    return Err(Error::invalid("start", step.start, reason));
                } else if step.start > last.end + slack {
                    let gap = Level::new(last.end, step.start, 0);
                    steps.push(gap);
                } else {
                    last.end = step.start;
                }
            }
            steps.push(step);
        }
        if steps.is_empty() {
            return Err(Error::missing("steps", "a schedule needs at least one"));
        }
        Ok(Self(steps))
    }

    /// So many `servers` between each two `edges`.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn between(edges: &[f64], servers: impl IntoIterator<Item = u64>) -> Result<Self> {
        let steps =
            edges.windows(2).zip(servers).map(|(ends, servers)| Level::new(ends[0], ends[1], servers));
        Self::new(steps.collect())
    }

    /// The same levels, so many seconds later.
    #[must_use]
    pub fn shifted(&self, seconds: f64) -> Self {
        let moved = |step: &Level| Level { start: step.start + seconds, end: step.end + seconds, ..*step };
        Self(self.0.iter().map(moved).collect())
    }

    /// The most servers that are ever paid for.
    pub fn peak(&self) -> u64 {
        self.0.iter().map(|step| step.servers).max().unwrap_or(0)
    }

    /// The hours of all those servers.
    pub fn server_hours(&self) -> f64 {
        self.0.iter().map(Level::server_seconds).sum::<f64>() / 3_600.0
    }

    /// The most servers that are ever ready.
    pub fn most_ready(&self) -> u64 {
        self.0.iter().map(|step| step.ready).max().unwrap_or(0)
    }

    /// The steps in order, with one of no servers in each gap.
    pub fn steps(&self) -> &[Level] {
        &self.0
    }

    /// The start of each step, and the end of the last.
    pub fn edges(&self) -> Vec<f64> {
        self.0.iter().map(|step| step.start).chain(self.0.last().map(|step| step.end)).collect()
    }

    /// The step in force at this time: before the schedule the first, and after it the last.
    pub fn place(&self, time: f64) -> usize {
        self.0[1..].partition_point(|step| step.start <= time)
    }

    /// The server time of the steps from the one that holds `from` to the one that holds `to`, and of any time
    /// between those two that is outside the schedule.
    pub(crate) fn server_seconds(&self, from: f64, to: f64) -> f64 {
        let first = self.place(from);
        let last = self.0[1..].partition_point(|step| step.start < to).max(first);
        let before = self.0[first].servers as f64 * (self.0[first].start - from).max(0.0);
        let after = self.0[last].servers as f64 * (to - self.0[last].end).max(0.0);
        before + self.0[first..=last].iter().map(Level::server_seconds).sum::<f64>() + after
    }
}
