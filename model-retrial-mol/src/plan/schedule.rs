use model_core::{
    Accuracy, Error, Evaluation, Goal, MAX_COUNT, Resources, Result, Target, WarningCode, check,
};

use super::backlog::steps_behind;
use super::step::{Staffing, Step, Steps};
use super::{Forecast, Limits, OfferedLoad, Row, Start};

pub(super) fn peak(rows: &[Row]) -> Resources {
    let servers = Resources::new(rows.iter().map(|row| row.servers).max().unwrap_or(0));
    match rows.iter().filter_map(Row::limit).max() {
        Some(capacity) => servers.with_capacity(capacity),
        None => servers,
    }
}

/// Unlike a steady system, a step may have no servers, or more of them than it admits requests.
fn checked_levels(given: Resources, has_capacity: bool) -> Result<Staffing> {
    for (name, count) in given.iter() {
        check::within(name, count as f64, 0.0..=MAX_COUNT as f64)?;
    }
    if let Some(buffer) = given.buffer() {
        return Err(Error::invalid("buffer", buffer, "a schedule takes a capacity instead"));
    }
    if has_capacity && given.capacity().is_none() {
        return Err(Error::missing("capacity", "give it in every step or in none"));
    }
    let servers = given.servers().ok_or_else(|| Error::missing("servers", "give them in every step"))?;
    Ok(Staffing { servers, capacity: given.capacity().unwrap_or(Row::UNLIMITED) })
}

/// Hours of one resource, summed over its units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Usage {
    /// Under the schedule.
    pub planned: f64,
    /// With the schedule's peak kept throughout.
    pub at_peak: f64,
}

impl Usage {
    /// The share that the schedule saves.
    pub fn saving(&self) -> f64 {
        if self.at_peak > 0.0 { 1.0 - self.planned / self.at_peak } else { 0.0 }
    }
}

/// Servers and capacity for each step of a forecast.
///
/// A [`Planner`](super::Planner) makes one for a goal. [`Schedule::new`] takes your own, so that it can be costed
/// and, with the feature `sim`, verified.
///
/// ```
/// use model_retrial_mol::model_core::Resources;
/// use model_retrial_mol::plan::{Forecast, Profile, Schedule};
///
/// let forecast = Forecast::new(Profile::steps(3_600.0, &[0.5, 2.0])?, "10s".parse()?, 60.0)?;
/// let schedule = Schedule::new(forecast, 3_600.0, &[Resources::new(8), Resources::new(26)])?;
/// assert_eq!(schedule.server_hours().planned, 34.0);
/// # Ok::<(), model_retrial_mol::model_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    pub(super) forecast: Forecast,
    pub(super) goal: Goal,
    pub(super) step: f64,
    pub(super) rows: Vec<Row>,
    pub(super) needed: Resources,
    pub(super) notes: Evaluation,
}

impl Schedule {
    /// A schedule that keeps each of `levels` for `step` seconds in turn. Without capacities, it turns nothing away.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless there is one level for each step of the forecast, and the step of a
    /// periodic forecast divides its period. [`Error::Missing`] if a level has no servers, or only some have a capacity.
    pub fn new(forecast: Forecast, step: f64, levels: &[Resources]) -> Result<Self> {
        let steps = Steps::new(&forecast, check::positive("step", step)?)?;
        if steps.count > 1 && steps.length < step * (1.0 - 1e-6) {
            return Err(Error::invalid("step", step, "it must divide the period of a periodic forecast"));
        }
        let offered = OfferedLoad::new(&forecast);
        let mut sampled = Step::default();
        let mut rows = Vec::with_capacity(steps.count);
        for index in 0..steps.count {
            steps.sample(index, &|time| offered.at(time), &mut sampled)?;
            rows.push(Row::new(&sampled, Staffing { servers: 0, capacity: Row::UNLIMITED }));
        }
        let notes = Evaluation::new("given", Accuracy::Exact);
        Self { goal: Goal::new(), step: steps.length, needed: peak(&rows), rows, notes, forecast }
            .with_levels(levels)
    }

    /// The same steps with other `levels`, to which no limits have been applied.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn with_levels(mut self, levels: &[Resources]) -> Result<Self> {
        if self.rows.len() != levels.len() {
            let reason =
                format!("the forecast has {} steps of this length, and needs one for each", self.rows.len());
            return Err(Error::invalid("number of levels", levels.len(), reason));
        }
        let has_capacity = levels.iter().any(|level| level.capacity().is_some());
        for (row, &level) in self.rows.iter_mut().zip(levels) {
            let Staffing { servers, capacity } = checked_levels(level, has_capacity)?;
            *row = Row { servers, ready_servers: servers, capacity, ..*row };
        }
        Ok(Self { needed: peak(&self.rows), ..self })
    }

    /// Turns the levels that are needed into the levels to run, with a warning if any gets less than it needs.
    #[must_use]
    pub fn with_limits(mut self, limits: &Limits) -> Self {
        let short = limits.apply(&mut self.rows, self.step, self.forecast.start == Start::Periodic);
        let count = short.iter().filter(|is_short| **is_short).count();
        if count > 0 {
            let steps = self.rows.len();
            let text = match steps_behind(&self.rows, &short, &self.forecast) {
                0 => format!(
                    "{count} of {steps} steps need more than the maximum allows, and will miss the targets"
                ),
                behind => format!(
                    "{} of {steps} steps will miss the targets: {count} need more than the maximum allows, and \
                     {behind} more start behind their backlog",
                    count + behind
                ),
            };
            self.notes.warn_as(WarningCode::TargetMissed, text);
        }
        self
    }

    /// Sets the targets that a verification judges, and the threshold of `p_wait_over`.
    #[must_use]
    pub fn with_goal(self, goal: Goal) -> Self {
        Self { goal, ..self }
    }

    /// The load that it is for.
    pub fn forecast(&self) -> &Forecast {
        &self.forecast
    }

    /// The steps, in order. There is at least one.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The seconds in each step, though the last may be shorter.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The targets that were applied, the default for blocking included.
    pub fn targets(&self) -> &[Target] {
        self.goal.targets()
    }

    /// The method, its own quantities and any warnings. It has no metrics; verify the schedule for those.
    pub fn notes(&self) -> &Evaluation {
        &self.notes
    }

    /// How far the rule can be trusted.
    pub fn accuracy(&self) -> Accuracy {
        self.notes.accuracy()
    }

    /// The most servers and the most capacity in any step.
    pub fn peak(&self) -> Resources {
        peak(&self.rows)
    }

    /// What the [`peak`](Self::peak) would be without any limits.
    pub fn needed(&self) -> Resources {
        self.needed
    }

    fn usage(&self, level: fn(&Row) -> u64) -> Usage {
        let hours = |level: &dyn Fn(&Row) -> u64| {
            self.rows.iter().map(|row| level(row) as f64 * (row.end - row.start)).sum::<f64>() / 3_600.0
        };
        let peak = self.rows.iter().map(level).max().unwrap_or(0);
        Usage { planned: hours(&level), at_peak: hours(&|_| peak) }
    }

    /// The server-hours that it uses.
    pub fn server_hours(&self) -> Usage {
        self.usage(|row| row.servers)
    }

    /// The slot-hours that it uses: none, if it has no capacity.
    pub fn slot_hours(&self) -> Usage {
        self.usage(|row| row.limit().unwrap_or(0))
    }
}
