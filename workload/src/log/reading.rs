//! How a log was read, and what was wrong with its rows.

use std::sync::Arc;

use model_core::{Class, Warning, WarningCode, Warnings};

use crate::Error;
use crate::read::{Faults, Stamp, skipped};
use crate::spacing::Rhythm;

#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    /// Which column was used for what.
    pub choices: Vec<(&'static str, String)>,
    /// What to say in place of a lack of times or durations, if its lines are no table.
    pub unknown_lines: Option<String>,
    /// The names of all columns, for messages.
    pub listed: Vec<String>,
    pub has_duration_column: bool,
    /// Whether there is a column that may hold counts.
    pub has_counts: bool,
    /// That of the first rows, if there is.
    pub rhythm: Rhythm,
    /// Whether its producer cut the times to whole seconds.
    pub has_cut_times: bool,
    /// Whether it has no times, or they were not wanted.
    pub is_untimed: bool,
    /// Whether a row's time is that of its end.
    pub has_end_times: bool,
    /// Whether the durations as written held the waits, which were taken out of them.
    pub has_waits_within: bool,
    /// Whether there is a column of replicas.
    pub has_replicas: bool,
    /// The classes, by the numbers that the requests have.
    pub classes: Arc<[Class]>,
    /// Those that must not be grouped with the rest.
    pub kept_classes: Vec<Class>,
    /// The size of the machine, if the file states it.
    pub stated_servers: Option<u64>,
    /// Whether it has the lengths of requests to a language model, which were not asked for.
    pub has_unread_tokens: bool,
    /// Whether a tool for load tests wrote it.
    pub is_load_test: bool,
    /// Whether its times are whole seconds that many brief requests share.
    pub is_too_coarse: bool,
    /// What is doubtful about the file as a whole.
    pub notes: Warnings,
    /// A column that may count servers, and was not used.
    pub possible_sizes: Option<String>,
    /// The time of the first row, or once a log is held, of the first arrival.
    pub origin: Option<Stamp>,
    pub bad_times: Faults,
    pub no_durations: Faults,
    pub unfinished: Faults,
    pub timed_out: Faults,
    pub other_events: Faults,
    pub early_starts: Faults,
    pub bad_durations: Faults,
    pub bad_sizes: Faults,
    pub bad_limits: Faults,
    pub no_tokens: Faults,
}

/// What a use of the log does with rows that have no duration.
#[derive(Clone, Copy)]
pub(crate) enum Untimed {
    Counted,
    LeftOut,
}

impl Reading {
    pub fn warnings(&self, untimed: Untimed) -> Warnings {
        let fate = match untimed {
            Untimed::Counted => "counted as arrivals only",
            Untimed::LeftOut => "left out",
        };
        let sizes = self.possible_sizes.as_ref().map(|column| {
            let text =
                format!("each request is given one server; if {column:?} counts its servers, name that with `size_col`");
            Warning::new(WarningCode::DoubtfulReading, text)
        });
        let warnings = [
            skipped(&self.bad_times, "skipped for lack of a readable arrival time"),
            skipped(&self.no_durations, &format!("without a duration, {fate}")),
            skipped(
                &self.unfinished,
                &format!("still running and so without a duration, {fate}; the long ones are missed most"),
            ),
            skipped(
                &self.timed_out,
                &format!(
                    "that got no answer and have no duration, {fate}; any that timed out were the longest"
                ),
            ),
            skipped(&self.other_events, "left out as lines about other events, since they have no duration"),
            skipped(
                &self.early_starts,
                "that started before arriving, as a job does that is listed again with a re-run",
            ),
            skipped(&self.bad_durations, &format!("with a negative or unreadable duration, {fate}")),
            skipped(&self.bad_sizes, "without a whole size of 1 or more, given a size of 1"),
            skipped(&self.bad_limits, "with an unreadable time limit, planned at the time that it ran"),
            skipped(
                &self.no_tokens,
                "skipped for having failed without an answer, or for lack of a number of tokens",
            ),
            sizes,
        ];
        self.notes.iter().chain(warnings.into_iter().flatten()).collect()
    }

    /// The error for a use that needs durations from a log that has none.
    pub fn lack_of_durations(&self) -> Error {
        if self.has_unread_tokens && !self.has_duration_column {
            let cause = "no column looks like a duration, and the rows are requests to a language model; \
                         give `benchmark` or `engine` to size its replicas, or name a duration";
            return Error::ambiguous(
                "duration_col",
                format!("{cause}; the columns are {}", self.listed.join(", ")),
            );
        }
        if let Some(cause) = self.unknown_lines.clone().filter(|_| !self.has_duration_column) {
            return Error::Content(cause);
        }
        let cause = if self.has_duration_column {
            "no row has a duration above 0"
        } else {
            "no column looks like a duration (without any, size and eval take `service`)"
        };
        Error::ambiguous("duration_col", format!("{cause}; the columns are {}", self.listed.join(", ")))
    }
}
