//! Which moment of a request's life a column is named for.

use super::span::without_unit;

/// In the order that they come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Arrival,
    Start,
    End,
}

const STEMS: [(Stage, &[&str]); 3] = [
    (
        Stage::Arrival,
        &[
            "accept",
            "accepted",
            "arrival",
            "arrive",
            "arrived",
            "create",
            "created",
            "creation",
            "enqueue",
            "enqueued",
            "inserted",
            "queue",
            "queued",
            "receive",
            "received",
            "requested",
            "submission",
            "submit",
            "submitted",
            "triggered",
        ],
    ),
    (
        Stage::Start,
        &[
            "attempted",
            "began",
            "begin",
            "dequeued",
            "dispatch",
            "dispatched",
            "launch",
            "launched",
            "pickedup",
            "start",
            "started",
            "starting",
        ],
    ),
    (
        Stage::End,
        &[
            "complete",
            "completed",
            "completion",
            "done",
            "end",
            "ended",
            "ending",
            "finish",
            "finished",
            "finishing",
            "stop",
            "stopped",
            "succeeded",
        ],
    ),
];
/// Words that may stand round a stem without changing whose moment it is.
const FILLERS: &[&str] = &[
    "timestamp",
    "time",
    "date",
    "at",
    "on",
    "ts",
    "utc",
    "local",
    "unix",
    "epoch",
    "nano",
    "request",
    "req",
    "job",
    "task",
    "build",
    "run",
    "execution",
    "exec",
    "processing",
    "service",
    "t",
];

fn is_filler(text: &str) -> bool {
    text.is_empty() || FILLERS.iter().filter_map(|word| text.strip_prefix(word)).any(is_filler)
}

impl Stage {
    /// That of a name such as `queueTime` or `status.job_started_at`. `user_created_at` has none.
    pub fn of(name: &str) -> Option<Self> {
        let inner = without_unit(name.rsplit('.').next()?);
        let is_in = |stem: &&str| {
            inner.split_once(stem).is_some_and(|(before, after)| is_filler(before) && is_filler(after))
        };
        STEMS.iter().find(|(_, stems)| inner.len() < 40 && stems.iter().any(is_in)).map(|(stage, _)| *stage)
    }
}
