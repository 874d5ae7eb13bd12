use model_core::{Accuracy, Evaluation, Goal, Resources, Target};

use super::{Forecast, Loads};

/// One step of a [`Schedule`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Seconds from the start of the forecast.
    pub start: f64,
    /// Seconds from the start of the forecast to the end of this step.
    pub end: f64,
    /// The mean arrival rate.
    pub arrival_rate: f64,
    /// R₁ as arrivals see it on average, and R₂ when the total load peaks.
    pub loads: Loads,
    /// Servers to have running, including those that are still starting.
    pub servers: u64,
    /// Those of them that can take work.
    pub ready_servers: u64,
    /// The most requests to admit.
    pub capacity: u64,
}

pub(super) fn peak(rows: &[Row]) -> Resources {
    let most = |level: fn(&Row) -> u64| rows.iter().map(level).max().unwrap_or(0);
    Resources::new(most(|row| row.servers)).with_capacity(most(|row| row.capacity))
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

    /// The slot-hours that it uses.
    pub fn slot_hours(&self) -> Usage {
        self.usage(|row| row.capacity)
    }
}
